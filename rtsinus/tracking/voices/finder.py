"""The stage that frames pass through when several voices are wanted."""

import dataclasses
import itertools
import math
from collections.abc import Iterable

import numpy as np

from rtsinus.spectrum.records import Records, dtype_of, new_records
from rtsinus.tracking.frame import PEAK, Frame, Pitch
from rtsinus.tracking.pitch.search import SAME_NOTE
from rtsinus.tracking.reading.steady import STILLNESS
from rtsinus.tracking.settings import Settings
from rtsinus.tracking.voices import WINDOW_S
from rtsinus.tracking.voices.candidates import HeldVoice, VoiceCandidate
from rtsinus.tracking.voices.choice import choose_voices
from rtsinus.tracking.voices.features import PeakFeatures, peak_features
from rtsinus.tracking.voices.reading import VoiceReading, read_voice
from rtsinus.tracking.voices.sharing import SERIES, share_peaks

# A voice's presence moves towards 1 while it is chosen and towards 0 while it is not, with this time constant. It is
# shown from the first level, which the resonance of a knock seldom reaches, and forgotten under the second.
PRESENCE_S = 0.1
SHOWN, FORGOTTEN = 0.5, 0.1
# Tracks whose new numbers are kept: several times as many as can be alive.
MAX_REMEMBERED = 4096


@dataclasses.dataclass
class _Voice:
    frequency_hz: float
    response: dataclasses.InitVar[str]
    is_stiff: bool = False
    confidence: float = 0.0
    presence: float = 0.0

    def __post_init__(self, response: str) -> None:
        self.reading = new_records(VoiceReading, 1)
        self.reading[0].steady.stillness = STILLNESS[response]
        self.partials_hz = self.reading[0].steady.partials_hz


class VoiceFinder:
    """Groups the peaks of successive frames, `hop_s` apart, into voices."""

    def __init__(self, settings: Settings, hop_s: float) -> None:
        self._settings, self._hop_s = settings, float(hop_s)
        self._new_ids = itertools.count(1)
        self.forget()
        self._load_kernels()

    def forget(self) -> None:
        """Begin afresh, as after a gap."""
        self._voices: list[_Voice] = []
        self._features = new_records(PeakFeatures, 0)
        self._track_ids: dict[tuple[int, int], tuple[int, float]] = {}

    def regroup(self, frame: Frame) -> Frame:
        """Return the frame with its voices, strongest first, and with each peak's voice and number."""
        peaks, bin_hz, settings = np.asarray(frame.peaks).view(PEAK), 1 / frame.window_s, self._settings
        self._features = peak_features(peaks, frame.level_db, frame.time_s, self._hop_s, self._features)
        held = np.array([(voice.frequency_hz, voice.presence) for voice in self._voices], dtype_of(HeldVoice))
        limits_hz = float(settings.lowest_hz), float(settings.highest_hz)
        shown = self._follow(choose_voices(self._features, held, bin_hz, *limits_hz, int(settings.voices)))
        series = np.array([(voice.frequency_hz, voice.is_stiff) for voice in shown], SERIES)
        peaks = np.asarray(share_peaks(peaks, self._features, series, bin_hz))
        ranked = [shown[index] for index in _rank_by_power(peaks, len(shown))]
        self._renumber_tracks(peaks, frame.time_s)
        pitches = [self._read(voice, rank, peaks, frame) for rank, voice in enumerate(ranked, 1)]
        frame = Frame(frame.time_s, frame.window_s, frame.level_db, pitches[0] if pitches else None, peaks, pitches)
        frame._steady = b"".join(voice.partials_hz.tobytes() for voice in ranked)
        return frame

    def _follow(self, chosen: Records[VoiceCandidate]) -> list[_Voice]:
        """Match the chosen series to the known voices, and return those to show, lowest first."""
        kept = math.exp(-self._hop_s / PRESENCE_S)
        unheard, heard = self._voices, []
        for voice in unheard:
            voice.presence *= kept
        for first_hz, stiffness, _, credit, cost in sorted(np.asarray(chosen).tolist()):
            known = nearest_pitch((voice.frequency_hz for voice in unheard), first_hz)
            voice = _Voice(first_hz, self._settings.response) if known is None else unheard.pop(known)
            voice.frequency_hz, voice.is_stiff, voice.confidence = first_hz, stiffness > 0, 1 - cost / credit
            voice.presence += 1 - kept
            heard.append(voice)
        self._voices = heard + [voice for voice in unheard if voice.presence > FORGOTTEN]
        return [voice for voice in heard if voice.presence > SHOWN]

    def _renumber_tracks(self, peaks: np.ndarray, time_s: float) -> None:
        """Give each share of a divided peak a track of its own."""
        known, ids = self._track_ids, []
        for track_id, shares in itertools.groupby(peaks["track_id"].tolist()):
            for share, _ in enumerate(shares):
                ids.append(known[track_id, share][0] if (track_id, share) in known else next(self._new_ids))
                known[track_id, share] = ids[-1], time_s
        peaks["track_id"] = ids
        if len(known) > MAX_REMEMBERED:
            self._track_ids = dict(sorted(known.items(), key=lambda item: item[1][1])[-MAX_REMEMBERED // 2 :])

    def _read(self, voice: _Voice, rank: int, peaks: np.ndarray, frame: Frame) -> Pitch:
        first_hz, *rest = read_voice(voice.reading, peaks, rank, frame.time_s, frame.window_s, self._hop_s)
        return Pitch(first_hz, voice.confidence, *rest)

    def _load_kernels(self) -> None:
        """Run each once, so that the first note is not kept waiting."""
        self.regroup(Frame(0.0, WINDOW_S, 0.0, None, b""))
        read_voice(new_records(VoiceReading, 1), np.array([(440, 0, 0, 1, 1, 1)], PEAK), 1, 0.0, WINDOW_S, self._hop_s)


def nearest_pitch(earlier_hz: Iterable[float], hz: float) -> int | None:
    """Return the index of the earlier pitch that `hz` goes on from, or None if none is near enough."""
    step, index = min(((abs(other_hz / hz - 1), i) for i, other_hz in enumerate(earlier_hz)), default=(1.0, 0))
    return index if step < SAME_NOTE else None


def _rank_by_power(peaks: np.ndarray, count: int) -> list[int]:
    """Renumber the peaks' voices from the strongest. Return the former index of each voice that has any peak."""
    powers = np.bincount(peaks["voice"], 10 ** (peaks["amplitude_db"] / 10), count + 1)[1:]
    order = np.argsort(-powers, kind="stable")
    peaks["voice"] = np.concatenate([[0], np.argsort(order) + 1])[peaks["voice"]]
    return order[: np.count_nonzero(powers)].tolist()
