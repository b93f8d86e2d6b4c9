"""The voices of peaks that were logged, and so do not come through the engine."""

from dataclasses import replace

import numpy as np

from rtsinus.compiled import kernel
from rtsinus.spectrum.records import Records, new_records, plain_array
from rtsinus.tracking.estimator import FrameOutput
from rtsinus.tracking.frame import Frame, FrameBlock
from rtsinus.tracking.polyphonic.estimator import PolyphonicState, set_up, write_voices
from rtsinus.tracking.polyphonic.hearing import hear, restart_hearing, steps_due
from rtsinus.tracking.polyphonic.places import add_peak
from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW, FrameRow, Peak, VoiceRow
from rtsinus.tracking.settings import MAX_PEAKS, MAX_VOICES, Settings


class Regrouper:
    """Takes the peaks of successive frames, `hop_s` apart. Their voices come as late as those of live frames do."""

    def __init__(self, settings: Settings, hop_s: float) -> None:
        states = new_records(PolyphonicState, 1)
        set_up(states[0], replace(settings, aligned=False))
        restart_hearing(states[0].hearing)
        self._states, self._hop_s = plain_array(PolyphonicState, states), hop_s

    def regroup(self, time_s: float, window_s: float, peaks: np.ndarray) -> Frame:
        """Return a frame of the strongest `MAX_PEAKS`, with their voices."""
        peaks = peaks[np.sort(np.argsort(-peaks["amplitude_db"])[:MAX_PEAKS])]
        rows, voices = (
            np.array([(time_s, window_s, -np.inf, 0, 0, len(peaks))], FRAME_ROW),
            np.zeros(MAX_VOICES, VOICE_ROW),
        )
        room = np.resize(np.asarray(peaks, PEAK), MAX_VOICES * len(peaks))
        regroup_peaks(self._states, rows, voices, room, self._hop_s)
        return FrameBlock(rows, voices, room)[0]


@kernel
def regroup_peaks(
    states: Records[PolyphonicState],
    rows: Records[FrameRow],
    voices: Records[VoiceRow],
    peaks: Records[Peak],
    hop_s: float,
) -> None:
    hearing, row = states[0].hearing, rows[0]
    hearing.long.count, hearing.long.window_s = 0, row.window_s
    for peak in peaks[: row.peak_count]:
        add_peak(hearing.long, peak.frequency_hz, peak.amplitude_db)
    hear(hearing, steps_due(hearing, hop_s), row.time_s + row.window_s / 2)
    write_voices(states[0], FrameOutput(row, voices, peaks), hop_s)
