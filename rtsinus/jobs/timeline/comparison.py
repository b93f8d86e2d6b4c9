"""A melody or another take, laid under a take, and how far each note was from it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtsinus import logs
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import AudioError, Samples
from rtsinus.config.setup import Setup
from rtsinus.jobs.timeline.audition import play_notes
from rtsinus.jobs.timeline.frames import EVENT
from rtsinus.jobs.timeline.melody import TABLE_SUFFIXES, is_midi, read_melody
from rtsinus.jobs.timeline.take import FileTake, LogTake, Stretch, Take
from rtsinus.logs.reading import is_log
from rtsinus.music.notes import note_hz
from rtsinus.music.tuning import Tuning

# A note that was meant, and what came of it. `played` is the index of the take's note, or -1 with NaN if there is none.
MARK = np.dtype(
    [(name, "f8") for name in ("start_s", "end_s", "target_hz", "frequency_hz", "cents", "late_s")] + [("played", "i8")]
)
REPORT_VERSION = 1
REPORT_HEADER = "start_s,end_s,note,target_hz,frequency_hz,error_hz,error_cents,late_s,version"
GUIDE_DB = -16.0
LEAST_OVERLAP = 0.3  # of the shorter of two notes, for one to stand for the other
FIT_STEP_S, MOST_FIT_STEPS = 0.05, 2**18
MOST_OCTAVES = 5


class Comparison:
    """What a take is compared with.

    Attributes:
        take: the other take, if it is one.
        parts: the names of a melody's parts, of which `part` is chosen.
        shift_s, octaves: how far it has been moved.
        keeps_time, keeps_octave: whether each is settled, so that `fit` leaves it alone.
    """

    def __init__(self, path: Path, setup: Setup) -> None:
        self.path, self.name = path, path.name
        self.take: Take | None = None
        self._written: dict[str, np.ndarray] = {}
        if is_midi(path) or (path.suffix.lower() in TABLE_SUFFIXES and not _reads_as_log(path)):
            self._written = read_melody(path, setup.tuning.transpose)
        elif is_log(path):
            self.take = LogTake(path)
        elif path.exists() and not (path.is_file() or path.is_dir()):
            raise AudioError(f"{path} is a pipe or a device; name a file")
        else:
            self.take = FileTake(open_source(path), setup.settings)
        self.parts = list(self._written)
        self.part = self.parts[0] if self.parts else ""
        self.shift_s, self.octaves = 0.0, 0
        self.keeps_time = self.keeps_octave = False

    @property
    def state(self) -> tuple[object, ...]:
        """Differs whenever `laid` does, for one tuning."""
        return self, self.part, self.shift_s, self.octaves, len(self.take.notes.events) if self.take else 0

    def laid(self, tuning: Tuning) -> np.ndarray:
        """Return its notes as `EVENT` rows, where they now lie."""
        if self.take:
            notes = self.take.notes.events.copy()
            notes["frequency_hz"] *= 2.0**self.octaves
        else:
            written = self._written[self.part]
            notes, keys = np.zeros(len(written), EVENT), written["midi"] + 12 * self.octaves
            notes["start_s"], notes["end_s"] = written["start_s"], written["end_s"]
            notes["frequency_hz"] = written["frequency_hz"] * 2.0**self.octaves
            for key in np.unique(keys[np.isfinite(keys)]).tolist():
                target = tuning.target(key)
                is_there = abs(target.midi - key) < 1 if key.is_integer() else target.midi == key
                notes["frequency_hz"][keys == key] = target.frequency_hz if is_there else note_hz(key, tuning.a4_hz)
        notes["start_s"] += self.shift_s
        notes["end_s"] += self.shift_s
        notes["level_db"] = GUIDE_DB
        return notes

    def guide(self, tuning: Tuning, rate_hz: float, span_s: Stretch) -> Iterator[Samples]:
        laid = self.laid(tuning)
        return play_notes(lambda: laid, rate_hz, span_s)

    def fit(self, played: np.ndarray, tuning: Tuning, *, in_time: bool = True) -> None:
        """Move it to where it shares most with the take's notes, in any octave, and then to their octave."""
        if not (len(played) and len(laid := self.laid(tuning))):
            return
        if in_time := in_time and not self.keeps_time:
            self.shift_s += _best_shift_s(played, laid, tuning.a4_hz)
        marks = mark_against(played, self.laid(tuning))
        if len(marks := marks[marks["played"] >= 0]):
            octaves = self.octaves + (not self.keeps_octave) * round(float(np.median(marks["cents"])) / 1200)
            self.octaves = min(max(octaves, -MOST_OCTAVES), MOST_OCTAVES)
            self.shift_s = round(self.shift_s + in_time * float(np.median(marks["late_s"])), 2)

    def close(self) -> None:
        if self.take:
            self.take.close()


def mark_in_scale(played: np.ndarray, tuning: Tuning) -> np.ndarray:
    """Return a `MARK` for each note, against the nearest of the scale."""
    marks, targets_hz = np.zeros(len(played), MARK), np.array([target.frequency_hz for target in tuning.targets])
    for name in ("start_s", "end_s", "frequency_hz"):
        marks[name] = played[name]
    marks["target_hz"] = targets_hz[tuning.nearest_places(played["frequency_hz"])]
    marks["cents"] = 1200 * np.log2(marks["frequency_hz"] / marks["target_hz"])
    marks["late_s"], marks["played"] = np.nan, np.arange(len(played))
    return marks


def mark_against(played: np.ndarray, laid: np.ndarray) -> np.ndarray:
    """Return a `MARK` for each laid note. Of the notes that overlap it most, the nearest in pitch stands for it."""
    marks = np.zeros(len(laid), MARK)
    marks["start_s"], marks["end_s"], marks["target_hz"] = laid["start_s"], laid["end_s"], laid["frequency_hz"]
    marks["frequency_hz"], marks["cents"], marks["late_s"], marks["played"] = np.nan, np.nan, np.nan, -1
    firsts = np.searchsorted(np.maximum.accumulate(played["end_s"]), laid["start_s"], "right")
    counts = np.maximum(np.searchsorted(played["start_s"], laid["end_s"]) - firsts, 0)
    owners = np.repeat(np.arange(len(laid)), counts)
    others = np.arange(len(owners)) - np.repeat(counts.cumsum() - counts - firsts, counts)
    meant, came = laid[owners], played[others]
    overlaps_s = np.minimum(meant["end_s"], came["end_s"]) - np.maximum(meant["start_s"], came["start_s"])
    shorter_s = np.minimum(meant["end_s"] - meant["start_s"], came["end_s"] - came["start_s"])
    most_s = np.zeros(len(laid))
    np.maximum.at(most_s, owners, overlaps_s)
    cents = 1200 * np.log2(came["frequency_hz"] / meant["frequency_hz"])
    fitting = np.flatnonzero((overlaps_s >= LEAST_OVERLAP * shorter_s) & (overlaps_s >= most_s[owners] / 2))
    # By the nearest semitone and then by overlap, or of two tries at one note the luckier would count.
    fitting = fitting[np.lexsort((-overlaps_s[fitting], np.abs(cents[fitting] / 100).round(), owners[fitting]))]
    marked, first_of_each = np.unique(owners[fitting], return_index=True)
    best = fitting[first_of_each]
    marks["played"][marked], marks["frequency_hz"][marked] = others[best], came["frequency_hz"][best]
    marks["cents"][marked], marks["late_s"][marked] = cents[best], (came["start_s"] - meant["start_s"])[best]
    return marks


def marks_csv(marks: np.ndarray, tuning: Tuning) -> str:
    """Return a row for each mark. A note that was missed has empty cells."""
    rows = [
        f"{start_s:z.3f},{end_s:z.3f},{tuning.nearest(target_hz).note},{target_hz:.4f},{hz:.4f},{hz - target_hz:z.4f},"
        f"{cents:z.2f},{late_s:z.3f},{REPORT_VERSION}".replace("nan", "")
        for start_s, end_s, target_hz, hz, cents, late_s, _ in marks.tolist()
    ]
    return "\n".join([REPORT_HEADER, *rows, ""])


def _best_shift_s(played: np.ndarray, laid: np.ndarray, a4_hz: float) -> float:
    """Cross-correlate the two as piano rolls of pitch classes. Of equal fits, the latest is taken."""
    spans_s = [(notes["start_s"].min(), notes["end_s"].max()) for notes in (played, laid)]
    step_s = max(FIT_STEP_S, sum(end_s - start_s for start_s, end_s in spans_s) / MOST_FIT_STEPS)
    lengths = [int((end_s - start_s) / step_s) + 2 for start_s, end_s in spans_s]
    size, spectra = 2 ** sum(lengths).bit_length(), []
    for notes, (from_s, _), length in zip((played, laid), spans_s, lengths, strict=True):
        roll, semitones = np.zeros((12, length), np.float32), 12 * np.log2(notes["frequency_hz"] / a4_hz)
        below = np.floor(semitones).astype(int)
        for row, weight in ((below % 12, 1 - semitones % 1), ((below + 1) % 12, semitones % 1)):
            for name, sign in (("start_s", 1), ("end_s", -1)):
                np.add.at(roll, (row, ((notes[name] - from_s) / step_s).round().astype(int)), sign * weight)
        spectra.append(np.fft.rfft(roll.cumsum(axis=1), size))
    scores = np.roll(np.fft.irfft((spectra[0] * spectra[1].conj()).sum(axis=0), size), lengths[1])
    best = np.flatnonzero(scores >= (1 - 1e-4) * scores.max())[-1]
    return float(spans_s[0][0] - spans_s[1][0] + (best - lengths[1]) * step_s)


def _reads_as_log(path: Path) -> bool:
    try:
        return next(logs.iter_frames(path), None) is not None
    except logs.LogError:
        return False
