"""Read a folder of labelled notes: sound files of one note each, and an index.csv with the columns path and midi."""

import csv
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.signal import resample_poly


class LabelledNote(NamedTuple):
    name: str
    midi: int
    samples: np.ndarray
    rate_hz: int
    sharp_semitones: float = 0.0  # a label may have a fraction

    @property
    def nominal_hz(self) -> float:
        return 440 * 2 ** ((self.midi + self.sharp_semitones - 69) / 12)


def read_mono(path: Path) -> tuple[np.ndarray, int]:
    """Return a file's first channel and its rate."""
    samples, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return np.ascontiguousarray(samples[:, 0]), rate_hz


def read_notes(folder: Path, every: int = 1, only: str = "") -> Iterator[LabelledNote]:
    """Yield the notes in the order of the index, or one in so many of those whose paths match `only`."""
    try:
        with (folder / "index.csv").open(newline="", encoding="utf-8-sig") as index:
            rows = [(row["path"], float(row["midi"])) for row in csv.DictReader(index) if re.search(only, row["path"])]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise SystemExit(f"{folder} needs an index.csv with the columns path and midi ({error})") from None
    for name, midi in rows[::every]:
        try:
            yield LabelledNote(name, round(midi), *read_mono(folder / name), midi - round(midi))
        except (soundfile.SoundFileError, ValueError, OverflowError) as error:
            raise SystemExit(f"cannot read {folder / name}, which index.csv lists ({error})") from None


def key_from(notes: Sequence[LabelledNote], midi: int, cents: float = 0.0) -> LabelledNote:
    """Return a key, so many cents sharp, from the nearest of the notes by resampling."""
    note = min(notes, key=lambda each: abs(each.midi - midi))
    ratio = Fraction(2 ** ((note.midi - midi - cents / 100) / 12)).limit_denominator(2000)
    return note._replace(midi=midi, samples=resample_poly(note.samples, *ratio.as_integer_ratio()).astype(np.float32))
