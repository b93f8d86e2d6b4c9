"""The kernel that takes a block of samples through the stages, frame by frame. Each estimator has its own copy."""

from typing import Annotated, Any

from rtsinus.compiled import brief_kernel, inlined, subkernel
from rtsinus.spectrum.interpreter import call, release_gil, take_gil
from rtsinus.spectrum.records import Float32Cube, Float32Rows, Float32s, Int64s, Records, record
from rtsinus.tracking.attack.envelope import Envelope, attack_level_db, restart_envelope, update_envelope
from rtsinus.tracking.attack.onsets import Onsets, follow_onsets, restart_onsets
from rtsinus.tracking.estimator import Estimator, Evidence, FrameOutput
from rtsinus.tracking.partials.gathering import MAX_PARTIALS
from rtsinus.tracking.partials.stage import PartialsState, find_partials
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.framing import (
    FrameSpectra,
    Framing,
    Samples,
    load_windows,
    restart_framing,
    take_samples,
)
from rtsinus.tracking.resolution.schedule import Schedule, choose_resolutions, restart_schedule
from rtsinus.tracking.resolution.spectra import Spectra, level_db, take_power, timing_of
from rtsinus.tracking.resolution.survey import needed_resolution, restart_survey
from rtsinus.tracking.rows import FrameRow, Peak, VoiceRow
from rtsinus.tracking.settings import MAX_PEAKS, MAX_VOICES

_MAX_ROWS = 256  # of one call to the kernel, between which Ctrl-C is heard
_PEAK_ROOM = max(MAX_PARTIALS, MAX_PEAKS * MAX_VOICES)  # what one frame may need: a shared peak comes for each voice
_MAX_BRIEF_POINTS = 2**15  # of a block's transforms: half a millisecond of work, for which the GIL is kept


@record
class EngineState:
    """The state of the stages that all estimators share, and the room for the frames of one call."""

    must_restart: bool
    with_onsets: bool
    bank: WindowBank
    framing: Framing
    schedule: Schedule
    envelope: Envelope
    onsets: Onsets
    partials: PartialsState
    rows: Annotated[Records[FrameRow], _MAX_ROWS]
    voices: Annotated[Records[VoiceRow], _MAX_ROWS * MAX_VOICES]
    peaks: Annotated[Records[Peak], 5 * _PEAK_ROOM]


def make_engine(estimator: Estimator, home: str) -> Any:
    """Return the kernel for an estimator. `home` is the module that makes it."""

    def track(
        states: Records[EngineState],
        estimators: Records[estimator.State],  # type: ignore[name-defined]
        frames: Records[FrameSpectra],
        history: Float32s,
        windows: Float32s,
        transforms: Float32Cube,
        fft_calls: Int64s,
        mirrors: Float32Cube,
        power: Float32Cube,
        twiddles: Float32s,
        peak_workspace: Float32Rows,
        block: Samples,
        start: int,
    ) -> tuple[int, int, int, int]:
        """Take samples from `start` until they end, or until the state's `rows` or `peaks` is full.

        Each frame is searched at once, and the rest is done `lag_frames` later. `frames` and `mirrors` are rings of
        the frames that wait.

        Returns:
            Where that stopped, and how many rows, voices and peaks have been written.
        """
        state, count, voice_count, peak_count = states[0], 0, 0, 0
        bank, framing, schedule = state.bank, state.framing, state.schedule
        rows, voices, peaks = state.rows, state.voices, state.peaks
        is_brief = ((len(block) - start) // bank.hop + 1) * bank.fft_size <= _MAX_BRIEF_POINTS
        thread = 0 if is_brief else release_gil()
        if state.must_restart:
            _restart(state, history)
            estimator.restart(estimators[0])
        while count < len(rows) and peak_count + _PEAK_ROOM <= len(peaks):
            taken, is_due = take_samples(framing, bank, history, block[start:])
            start += taken
            if not is_due:
                break
            slot = framing.frame_count % len(frames)
            chosen = choose_resolutions(schedule, bank, needed_resolution(state.partials.survey))
            frames[slot].probe = schedule.probe
            row_count = load_windows(frames[slot], framing, bank, chosen, history, windows, transforms[0])
            framing.next_frame += bank.hop
            if row_count < bank.least_count:
                continue
            if not call(fft_calls[row_count], thread):
                break
            newest = Spectra(bank, frames[slot], mirrors[slot], power, twiddles, peak_workspace)
            take_power(newest, transforms[1])
            update_envelope(state.envelope, attack_level_db(newest), bank.hop_s)
            estimator.search(estimators[0], newest, state.envelope, schedule)
            framing.frame_count += 1
            if framing.frame_count > bank.lag_frames:
                slot = framing.frame_count % len(frames)
                oldest = Spectra(bank, frames[slot], mirrors[slot], power, twiddles, peak_workspace)
                out = FrameOutput(rows[count], voices[voice_count:], peaks[peak_count:])
                _publish(state, oldest, out)
                estimator.describe(estimators[0], Evidence(oldest, state.partials, state.onsets), out)
                count += 1
                voice_count, peak_count = voice_count + out.row.voice_count, peak_count + out.row.peak_count
        take_gil(thread)
        return start, count, voice_count, peak_count

    track.__name__ = f"track_{estimator.__name__.split('.')[-2]}"
    made: Any = brief_kernel(track)
    made.home = home
    return made


@inlined
def _publish(state: EngineState, spectra: Spectra, out: FrameOutput) -> None:
    """Write a frame with its peaks, and as yet no voices."""
    row = out.row
    row.peak_count = find_partials(state.partials, spectra, state.schedule, state.envelope, out.peaks)
    timing = timing_of(spectra, state.partials.published)
    row.time_s, row.window_s, row.level_db = timing.time_s, timing.window_s, level_db(spectra, state.partials.published)
    row.voice_count, row.out_of_range_hz = 0, 0.0
    if state.with_onsets:
        follow_onsets(state.onsets, row, out.peaks, timing.hop_s)


@subkernel
def _restart(state: EngineState, history: Float32s) -> None:
    """Forget all that came before `framing.origin`."""
    restart_framing(state.framing, state.bank, history)
    restart_schedule(state.schedule)
    restart_envelope(state.envelope)
    restart_survey(state.partials.survey)
    restart_onsets(state.onsets)
    state.partials.tracks.count = 0
    state.must_restart = False
