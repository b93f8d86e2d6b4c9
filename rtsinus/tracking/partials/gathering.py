"""One list of partials from the peaks of several resolutions."""

from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.peaks import FAINT_SNR_DB, MAX_SPECTRAL_PEAKS, SURE_SNR_DB, SpectralPeak, leak_db
from rtsinus.spectrum.records import Float32, Float32s, Int32, Records, record
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.lines import find_line
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed, peaks_of, recent_levels
from rtsinus.tracking.resolution.survey import Survey

MAX_PARTIALS = MAX_SPECTRAL_PEAKS + 64


@record
class Partial:
    frequency_hz: float
    phase_rad: float
    amplitude_db: Float32
    snr_db: Float32
    contrast_db: Float32
    resolution: Int32
    harmonic: Int32  # its number in the note's series, or 0
    track: Int32  # its place among the tracks, or -1
    is_sure: bool  # it is published even with no track to support it
    is_attack: bool  # it is sure only as part of an attack
    is_dwarfed: bool  # it does not stand clear of its neighbours, which disturb it too much for the reading
    is_likely: bool  # it is published if its series goes on to it


@record
class PartialList:
    items: Annotated[Records[Partial], MAX_PARTIALS]
    recent_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # of the resolution in hand


@stage
def gather_partials(found: PartialList, spectra: Spectra, published: int) -> int:
    """Take the `published` resolution's peaks, and above its band each shorter one's. Return how many there are."""
    partials, bank, count, from_hz = found.items, spectra.bank, 0, 0.0
    for r in range(published, -1, -1):
        top_hz, lobe_hz = bank.resolutions[r].top_hz, bank.resolutions[r].lobe_hz
        if not is_transformed(spectra.frame, r) or top_hz < from_hz + PARTIALS.apart_lobes * lobe_hz:
            continue
        peaks, strongest_db = peaks_of(spectra, r, from_hz), spectra.frame.spectra[r].strongest_db
        recent_levels(spectra, r if r == published else 0, peaks, found.recent_db)
        for i in range(len(peaks)):
            peak = peaks[i]
            if not from_hz < peak.frequency_hz <= top_hz or count == MAX_PARTIALS:
                continue
            if peak.sharpness > PARTIALS.max_sharpness or found.recent_db[i] < peak.amplitude_db - PARTIALS.ended_db:
                continue
            while count and partials[count - 1].resolution > r and _is_side_lobe(bank, partials[count - 1], peak):
                count -= 1
            partial = partials[count]
            partial.frequency_hz, partial.amplitude_db = peak.frequency_hz, peak.amplitude_db
            partial.snr_db, partial.contrast_db = peak.snr_db, peak.contrast_db
            partial.is_sure = peak.contrast_db > SURE_SNR_DB
            partial.is_dwarfed = (not partial.is_sure) & (peak.amplitude_db < strongest_db - PARTIALS.dwarfed_db)
            is_plausible = (peak.contrast_db > FAINT_SNR_DB) | (
                peak.amplitude_db > strongest_db - PARTIALS.likely_range_db
            )
            partial.is_likely = is_plausible & (abs(peak.sharpness - 1) < PARTIALS.likely_sharpness)
            partial.resolution, partial.harmonic, partial.track, partial.is_attack = r, 0, -1, False
            count += 1
        # A partial on the border is taken from one side, whichever way each resolution's estimate of it errs.
        from_hz = max(
            top_hz - lobe_hz, partials[count - 1].frequency_hz + PARTIALS.apart_lobes * lobe_hz if count else 0
        )
    return count


@subkernel
def confirm_partials(partials: Records[Partial], survey: Survey, bank: WindowBank) -> None:
    """Mark as sure the partials that are well over the floor, or that a longer window has lately seen so."""
    for r in range(1, bank.count):
        lines, first = survey.probes[r].lines, 0
        for partial in partials:
            if first == lines.count:
                break
            if not partial.is_sure and partial.resolution < r:
                lobe_hz = bank.resolutions[partial.resolution].lobe_hz
                partial.is_sure, first = find_line(lines, first, partial.frequency_hz, partial.amplitude_db, lobe_hz)
    for partial in partials:
        if not partial.is_sure and partial.snr_db > SURE_SNR_DB:
            partial.is_sure = partial.is_dwarfed = True


@subkernel
def _is_side_lobe(bank: WindowBank, partial: Partial, above: SpectralPeak) -> bool:
    """Tell whether a partial is the side lobe of a peak just above its own resolution's band."""
    resolution_hz = bank.resolutions[partial.resolution].grid.resolution_hz
    return partial.amplitude_db < leak_db(above, partial.frequency_hz, resolution_hz, bank.leakage_db)
