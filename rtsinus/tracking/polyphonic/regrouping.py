"""The voices of peaks that were logged, and so do not come through the engine."""

import numpy as np

from rtsinus.compiled import kernel
from rtsinus.spectrum.records import Records, dtype_of, new_records, plain_array
from rtsinus.tracking.attack.onsets import Onsets, follow_onsets
from rtsinus.tracking.estimator import FrameOutput
from rtsinus.tracking.frame import Frame, FrameBlock
from rtsinus.tracking.polyphonic.estimator import PolyphonicState, find_voices, set_up
from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW, FrameRow, Peak, VoiceRow
from rtsinus.tracking.settings import MAX_PEAKS, MAX_VOICES, Settings


class Regrouper:
    """Takes the peaks of successive frames, `hop_s` apart."""

    def __init__(self, settings: Settings, hop_s: float) -> None:
        states = new_records(PolyphonicState, 1)
        set_up(states[0], settings)
        self._states, self._hop_s = (plain_array(PolyphonicState, states), np.zeros(1, dtype_of(Onsets))), hop_s

    def regroup(self, time_s: float, window_s: float, peaks: np.ndarray) -> Frame:
        """Return a frame of the strongest `MAX_PEAKS`, with their voices."""
        peaks = peaks[np.sort(np.argsort(-peaks["amplitude_db"])[:MAX_PEAKS])]
        rows, voices = (
            np.array([(time_s, window_s, -np.inf, 0, 0, len(peaks))], FRAME_ROW),
            np.zeros(MAX_VOICES, VOICE_ROW),
        )
        room = np.resize(np.asarray(peaks, PEAK), MAX_VOICES * len(peaks))
        regroup_peaks(*self._states, rows, voices, room, self._hop_s)
        return FrameBlock(rows, voices, room)[0]


@kernel
def regroup_peaks(
    states: Records[PolyphonicState],
    onsets: Records[Onsets],
    rows: Records[FrameRow],
    voices: Records[VoiceRow],
    peaks: Records[Peak],
    hop_s: float,
) -> None:
    follow_onsets(onsets[0], rows[0], peaks, hop_s)
    find_voices(states[0], onsets[0], FrameOutput(rows[0], voices, peaks), hop_s)
