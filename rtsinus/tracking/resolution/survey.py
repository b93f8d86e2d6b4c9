"""Which resolution to publish: the note's own, or a longer one that parts steady peaks or lifts them from noise."""

from typing import Annotated

from rtsinus.compiled import inlined, subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, SpectralPeak
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS, natural_resolution
from rtsinus.tracking.resolution.lines import Lines, is_clean, is_line_hidden, keep_lines
from rtsinus.tracking.resolution.model import WINDOWS
from rtsinus.tracking.resolution.schedule import Schedule, locked_resolution
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed, peaks_of, power_from, recent_levels

# A longer window is slower to follow a change. So all of these trade peaks that are merged or lost against delay.
_MAX_REMEMBERED = 24
_DB_PER_DOUBLING = 3  # of a window's length: its processing gain


@record
class ProbedPeak:
    frequency_hz: float
    amplitude_db: float


@record
class Probe:
    """The strong peaks that one resolution last saw, and the resolution that they need."""

    needed: int
    for_snr: int  # the one that lifts them from the noise
    misses: int  # of probes in a row that found none
    is_steady: bool  # nearly all its power is in peaks that it saw last time too
    lines: Lines
    count: int
    peaks: Annotated[Records[ProbedPeak], _MAX_REMEMBERED]


@record
class Survey:
    was_sure: bool  # the last frame's note
    probes: Annotated[Records[Probe], MAX_RESOLUTIONS]
    new_peaks: Annotated[Records[ProbedPeak], _MAX_REMEMBERED]
    recent_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]


@inlined
def choose_published(survey: Survey, spectra: Spectra, schedule: Schedule, dip_db: float) -> int:
    """Return the resolution that the frame describes, having looked at its probe, if any.

    `dip_db` is how far the level has just fallen. A sound that breaks off has no steady peaks, though one that does so
    in time shows sidebands in a long window. Only a low note may do so, between its pulses.
    """
    frame, probe, note = spectra.frame, spectra.frame.probe, schedule.note
    is_broken = dip_db > WINDOWS.break_db and not (note.is_heard and note.frequency_hz * WINDOWS.shortest_s < 1)
    # Among steady tones that are no series, the note may pass from one to another though nothing has changed.
    has_changed = note.is_new and note.is_sure and (survey.was_sure or note.since_onset_s < WINDOWS.settled_s)
    if is_broken or (has_changed and note.resolution < needed_resolution(survey)):
        restart_survey(survey)
    survey.was_sure = note.is_sure
    if probe > 0 and is_transformed(frame, probe):
        peaks = peaks_of(spectra, probe, 0.0)
        recent_levels(spectra, probe, peaks, survey.recent_db)
        strongest_db = max(frame.spectra[probe].strongest_db, frame.spectra[0].strongest_db - WINDOWS.merged_gain_db)
        lobe_hz, is_plain = (
            spectra.bank.resolutions[probe].lobe_hz,
            note.is_sure and note.summed_snr_db > WINDOWS.plain_snr_db,
        )
        _update_probe(survey, probe, peaks, lobe_hz, strongest_db, power_from(spectra, probe, 0.0), is_plain)
        seen = survey.probes[probe]
        keep_lines(seen.lines, peaks)
        if note.is_heard and seen.is_steady:
            natural = natural_resolution(spectra.bank, note.frequency_hz, note.resolution)
            if seen.needed <= natural < probe and is_line_hidden(peaks, strongest_db, spectra.bank, natural):
                seen.needed = natural + 1
    own = note.resolution if note.is_heard else int(spectra.bank.count > 1 and is_transformed(frame, 1))
    needed = max(needed_resolution(survey), locked_resolution(schedule, spectra.bank, note))
    return needed if needed > own and is_transformed(frame, needed) else own


@subkernel
def needed_resolution(survey: Survey) -> int:
    needed = 0
    for probe in survey.probes:
        needed = max(needed, probe.needed)
    return needed


@subkernel
def needed_for_snr(survey: Survey) -> int:
    """Return the resolution that lifts a faint sound out of the noise, or 0 if any will do."""
    needed = 0
    for probe in survey.probes:
        needed = max(needed, probe.for_snr)
    return needed


@subkernel
def restart_survey(survey: Survey) -> None:
    for probe in survey.probes:
        probe.needed = probe.for_snr = probe.count = probe.lines.count = 0


@subkernel
def _update_probe(
    survey: Survey,
    r: int,
    peaks: Records[SpectralPeak],
    lobe_hz: float,
    strongest_db: float,
    band_power: float,
    is_plain: bool,
) -> None:
    """Set the resolution that is needed by the strong, steady ones among resolution `r`'s peaks."""
    probe = survey.probes[r]
    count = for_spacing = 0
    last_hz = steady_power = best_snr_db = 0.0
    is_dominant = False
    for i in range(len(peaks)):
        peak = peaks[i]
        if (
            min(peak.amplitude_db, survey.recent_db[i] + WINDOWS.dip_db) < strongest_db - WINDOWS.range_db
            or count == _MAX_REMEMBERED
        ):
            continue
        if not is_clean(peak):
            continue
        new = survey.new_peaks[count]
        new.frequency_hz, new.amplitude_db = peak.frequency_hz, peak.amplitude_db
        count += 1
        if _was_seen(probe, new, lobe_hz) and peak.frequency_hz > last_hz + WINDOWS.sideband_hz:
            steady_power += from_db(peak.amplitude_db)
            is_dominant |= peak.amplitude_db > strongest_db - WINDOWS.dominant_db
            halvings = _halvings((peak.frequency_hz - last_hz) / (WINDOWS.resolved_lobes * lobe_hz))
            for_spacing, last_hz = max(for_spacing, r - halvings), peak.frequency_hz
            best_snr_db = max(best_snr_db, peak.contrast_db)
    for i in range(count):
        probe.peaks[i] = survey.new_peaks[i]
    for_snr = 0 if is_plain else r - max(0, int((best_snr_db - WINDOWS.wanted_snr_db) / _DB_PER_DOUBLING))
    # Vibrato also puts sharp peaks in a long window, at the ends of its swing, but leaves much power between them.
    probe.is_steady = is_dominant and steady_power > WINDOWS.steady_share * band_power
    needed = max(for_snr, probe.for_snr, for_spacing if probe.is_steady else 0)
    probe.needed = needed if is_dominant else probe.for_snr
    probe.count, probe.misses = count, 0 if is_dominant else probe.misses + 1
    if is_dominant or probe.misses >= WINDOWS.max_misses:
        probe.for_snr = for_snr if is_dominant else 0


@subkernel
def _was_seen(probe: Probe, peak: ProbedPeak, lobe_hz: float) -> bool:
    for other in probe.peaks[: probe.count]:
        is_near = abs(other.frequency_hz - peak.frequency_hz) < WINDOWS.still_lobes * lobe_hz
        if is_near and abs(other.amplitude_db - peak.amplitude_db) < WINDOWS.still_db:
            return True
    return False


@subkernel
def _halvings(room: float) -> int:
    count = 0
    while room >= 2:
        room, count = room / 2, count + 1
    return count
