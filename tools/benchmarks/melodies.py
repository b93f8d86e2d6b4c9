"""Score rtsinus and its peers on melodies and speech: as recorded, in noise, in rooms and over a band.

    python -m tools.benchmarks.melodies SOUND ... [--noises FILE ...] [--rooms FILE ...] [--bands FILE ...]

Beside each recording is a CSV of the same name: a header, then seconds and Hz, with 0 in rests and nan if unknown.
Each recording is tried with each room's impulse response, and with three of the noises and of the bands.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from rtsinus import analyze
from tools.benchmarks.pitch import like, off_cents
from tools.benchmarks.trackers import ENTRANTS, Entrant, installed
from tools.corpus.labelled_notes import read_mono

RIGHT_CENTS, NOISE_DB, BAND_DB, ROOM_NOISE_DB, TRIES = 50, 0, -10, -30, 3
CONFIDENCE_EDGES = (0, 0.6, 0.8, 0.95, 0.99, 1.01)
Recording = tuple[np.ndarray, int]


class Melody(NamedTuple):
    samples: np.ndarray
    rate_hz: int
    true_s: np.ndarray
    true_hz: np.ndarray


def read_melody(path: Path) -> Melody:
    true_s, true_hz = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1, unpack=True)
    return Melody(*read_mono(path), true_s, true_hz)


def mixed(melodies: list[Melody], others: list[Recording], level_db: float) -> Iterator[Melody]:
    for number, melody in enumerate(each for each in melodies for _ in range(TRIES if others else 0)):
        samples, rate_hz = others[number % len(others)]
        other = np.resize(signal.resample_poly(samples, melody.rate_hz, rate_hz), len(melody.samples))
        yield melody._replace(samples=melody.samples + like(other, melody.samples, level_db))


def in_rooms(melodies: list[Melody], responses: list[Recording]) -> Iterator[Melody]:
    for melody in melodies:
        for response, rate_hz in responses:
            response = signal.resample_poly(response, melody.rate_hz, rate_hz)
            response = response[np.argmax(np.abs(response) > 0.1 * np.abs(response).max()) :]
            wet = like(signal.fftconvolve(melody.samples, response)[: len(melody.samples)], melody.samples, 0)
            air = signal.lfilter([1], [1, -0.97], np.random.default_rng(0).standard_normal(len(wet)))
            yield melody._replace(samples=wet + like(air, wet, ROOM_NOISE_DB))


def nearest(time_s: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    return np.searchsorted((time_s[1:] + time_s[:-1]) / 2, wanted_s)


def is_right(heard_hz: np.ndarray, true_hz: np.ndarray) -> np.ndarray:
    return np.where(true_hz > 0, off_cents(heard_hz, np.maximum(true_hz, 1)) < RIGHT_CENTS, np.isnan(heard_hz))


def score(melodies: list[Melody], entrant: Entrant) -> str:
    """Return the per cent right of the frames that have a pitch, and of all."""
    rows = []
    for samples, rate_hz, true_s, true_hz in melodies:
        time_s, pitch_hz, *_ = entrant.listen(samples, rate_hz)
        right = is_right(pitch_hz[nearest(time_s, true_s)], true_hz)
        rows.append((right[true_hz > 0].mean(), right[true_hz >= 0].mean()))
    return "{:.1f} / {:.1f}".format(*100 * np.mean(rows, axis=0))


def print_confidence(melodies: list[Melody]) -> None:
    rows = []
    for samples, rate_hz, true_s, true_hz in melodies:
        frames = [frame for frame in analyze(samples, rate_hz).frames if frame.pitch]
        time_s, heard_hz, confidence = np.reshape(
            [(each.time_s, each.pitch.frequency_hz, each.pitch.confidence) for each in frames if each.pitch], (-1, 3)
        ).T
        own_hz = true_hz[nearest(true_s, time_s)]
        rows.append(np.column_stack([confidence, is_right(heard_hz, own_hz)])[own_hz >= 0])
    table = np.concatenate(rows)
    print("\n| Confidence from | Frames | Mean confidence, % | Right, % |\n| --- | --- | --- | --- |")
    for low, high in pairwise(CONFIDENCE_EDGES):
        if len(band := table[(low <= table[:, 0]) & (table[:, 0] < high)]):
            print("| {} | {} | {:.1f} | {:.1f} |".format(low, len(band), *100 * band.mean(axis=0)))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("melodies", type=Path, nargs="+", metavar="SOUND")
    for name in ("--noises", "--rooms", "--bands"):
        parser.add_argument(name, type=Path, nargs="+", default=[], metavar="FILE")
    args = parser.parse_args(argv)
    try:
        melodies = [read_melody(path) for path in args.melodies]
        noises, rooms, bands = ([read_mono(path) for path in paths] for paths in (args.noises, args.rooms, args.bands))
    except (OSError, ValueError, soundfile.SoundFileError) as error:
        raise SystemExit(f"cannot read a recording or its labels: {error}; --help gives their form") from None
    without_rests = [each._replace(true_hz=np.where(each.true_hz > 0, each.true_hz, np.nan)) for each in melodies]
    trials = {
        "As recorded": melodies,
        "In noise": list(mixed(melodies, noises, NOISE_DB)),
        "In a room": list(in_rooms(melodies, rooms)),
        "Over a band": list(mixed(without_rests, bands, BAND_DB)),  # whose notes may fairly be read in the rests
    }
    names = [name for name in installed() if not ENTRANTS[name].is_live]
    print(f"| Right, % of voiced / of all frames | {' | '.join(names)} |\n|{' --- |' * (len(names) + 1)}")
    for title, heard in trials.items():
        if heard:
            print(f"| {title} | {' | '.join(score(heard, ENTRANTS[name]) for name in names)} |", flush=True)
    print_confidence([each for heard in trials.values() for each in heard])


if __name__ == "__main__":
    main()
