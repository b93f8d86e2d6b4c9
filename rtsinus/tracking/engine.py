"""The two kernels that take a frame through the stages. Between them, Python runs the FFTs."""

from typing import Annotated

from rtsinus.compiled import brief_kernel, subkernel
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.frame import Peak
from rtsinus.tracking.partials.fundamental import fit_fundamental
from rtsinus.tracking.partials.gathering import PartialList, gather_partials
from rtsinus.tracking.partials.numbering import number_partials
from rtsinus.tracking.partials.publishing import measure_phases, publish_peaks
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit, SeriesPoint
from rtsinus.tracking.partials.tracks import Tracks, link_tracks
from rtsinus.tracking.pitch.decision import note_feedback, restart_pitch, update_pitch
from rtsinus.tracking.pitch.state import PitchState
from rtsinus.tracking.reading.own_partials import OwnPartials, choose_own_resolution, take_own_partials
from rtsinus.tracking.reading.steady import STILLNESS, SteadyReading, restart_reading, update_reading
from rtsinus.tracking.resolution.bank import BankPlan, WindowBank
from rtsinus.tracking.resolution.framing import (
    FrameTiming,
    Framing,
    frame_centre,
    load_windows,
    restart_framing,
    take_samples,
)
from rtsinus.tracking.resolution.schedule import Schedule, choose_resolutions
from rtsinus.tracking.resolution.spectra import Spectra, level_db, take_power
from rtsinus.tracking.resolution.survey import (
    Survey,
    choose_published,
    needed_for_snr,
    needed_resolution,
    restart_survey,
)
from rtsinus.tracking.settings import Settings

_GUIDING_PARTIALS = 3  # a pitch that rests on fewer would only guide each track by its own peak
_UNFITTED_SIGMA_LOBES = 0.2  # the error of a pitch that has no sure partial


@record
class TrackerState:
    """Each stage's own state. Only this module sees the whole."""

    must_restart: bool
    max_peaks: int
    bank: WindowBank
    framing: Framing
    schedule: Schedule
    survey: Survey
    pitch: PitchState
    partials: PartialList
    points: Annotated[Records[SeriesPoint], MAX_POINTS]
    tracks: Tracks
    own: OwnPartials
    reading: SteadyReading


def set_up(state: TrackerState, plan: BankPlan, settings: Settings) -> None:
    state.must_restart, state.max_peaks = True, settings.max_peaks
    state.bank, state.framing.decimator = plan.bank, plan.decimator
    state.pitch.lowest_hz, state.pitch.highest_hz = settings.lowest_hz, settings.highest_hz
    state.reading.stillness = STILLNESS[settings.response]


@brief_kernel
def begin_frame(
    states: Records[TrackerState], history: Float32s, windows: Float32s, rows: Float32s, block: Float32s, start: int
) -> tuple[int, int]:
    """Take samples from `start` until a frame is due. Return where that stopped, and how many rows to transform."""
    state = states[0]
    bank, framing = state.bank, state.framing
    if state.must_restart:
        _restart(state, history)
    while True:
        taken, is_due = take_samples(framing, bank, history, block[start:])
        start += taken
        if not is_due:
            return start, 0
        chosen = choose_resolutions(state.schedule, bank, note_feedback(state.pitch), needed_resolution(state.survey))
        row_count = load_windows(framing, bank, chosen, history, windows, rows)
        if row_count:
            return start, row_count
        framing.next_frame += bank.hop


@brief_kernel
def finish_frame(
    states: Records[TrackerState],
    transforms: Float32s,
    power: Float32s,
    twiddles: Float32s,
    mirror: Float32s,
    peak_workspace: Float32s,
    out: Records[Peak],
) -> tuple[int, float, float, float, float, float, float, float, float]:
    """Analyse the transformed rows, and put the peaks in `out`.

    Returns:
        How many peaks there are, the frame's time, window and level, and the fields of its `Pitch`, of which the
        first is 0 if there is none.
    """
    state = states[0]
    bank, framing, note, reading = state.bank, state.framing, state.pitch.note, state.reading
    spectra = Spectra(bank, framing, transforms, power, twiddles, peak_workspace)

    # Resolution and pitch. Which resolution is published depends on the note.
    take_power(spectra, mirror)
    update_pitch(state.pitch, spectra, state.schedule.follows_onset or state.schedule.probe >= 0)
    published = choose_published(state.survey, spectra, state.schedule.probe, note_feedback(state.pitch))
    timing = _timing(framing, bank, published)

    # Partials.
    partials = state.partials.items[: gather_partials(state.partials, spectra, published)]
    fit = SeriesFit(0.0, 0.0, 0.0, 0)
    if note.is_heard:
        held = note.candidate
        number_partials(partials, held.frequency_hz, held.stiffness, bank.resolutions[note.resolution].lobe_hz)
        fit = fit_fundamental(state.points, partials, bank, 0.0 if note.is_new else reading.stiffness)
        if fit.point_count == 0:
            fit = SeriesFit(held.frequency_hz, _UNFITTED_SIGMA_LOBES * timing.lobe_hz, 0.0, 0)
    is_guide = fit.point_count >= _GUIDING_PARTIALS and not note.is_new
    link_tracks(state.tracks, partials, bank, timing, fit.first_hz, is_guide)
    measure_phases(partials, spectra, frame_centre(framing, bank, published))
    peak_count = publish_peaks(out, partials, state.tracks, state.max_peaks)

    # Reading.
    if note.is_heard:
        own, hz = state.own, note.candidate.frequency_hz
        choose_own_resolution(own, spectra, hz, published, min(needed_for_snr(state.survey), note.resolution))
        count = take_own_partials(own, spectra, hz, note.candidate.stiffness, published, partials)
        update_reading(reading, own.found.items[:count], fit, _timing(framing, bank, own.resolution), note.is_new)

    frame_db = level_db(spectra, published)
    framing.next_frame += bank.hop
    framing.frame_count += 1
    return (
        peak_count, timing.time_s, timing.window_s, frame_db,
        fit.first_hz, min(note.candidate.confidence, 1.0), fit.stiffness, reading.frequency_hz, reading.sigma_hz,
    )  # fmt: skip


@subkernel
def _timing(framing: Framing, bank: WindowBank, r: int) -> FrameTiming:
    resolution = bank.resolutions[r]
    return FrameTiming(
        frame_centre(framing, bank, r) / bank.rate_hz, resolution.window_s, resolution.lobe_hz, bank.hop_s
    )


@subkernel
def _restart(state: TrackerState, history: Float32s) -> None:
    """Forget all that came before `framing.origin`."""
    restart_framing(state.framing, state.bank, history)
    restart_survey(state.survey)
    restart_pitch(state.pitch)
    restart_reading(state.reading)
    state.tracks.count = 0
    state.must_restart = False
