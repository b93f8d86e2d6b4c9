"""Measure the beats of intervals and unisons on mixes of a piano's recorded keys.

    python -m tools.benchmarks.piano_beats FOLDER [--only PATTERN]

FOLDER has a sound file for each key, and an index.csv with the columns path and midi. A key that is missing is made
from the nearest by resampling. An interval's true beat is the distance between the two partials, each measured in its
own key's recording as the mean frequency of its strings, weighted by power. A unison is a key with a copy of itself.
"""

import argparse
from pathlib import Path

import numpy as np

from rtsinus.fit.unison import confirm_unison, since_strike
from rtsinus.music.notes import note_hz
from rtsinus.music.piano.interval_beat import measure_interval
from rtsinus.music.piano.intervals import SEPARABLE
from rtsinus.tracking.stiff_string import partial_ratio
from tools.corpus.labelled_notes import LabelledNote, key_from, read_notes

F3, F4 = 53, 65
ATTACK_S, REACH_HZ, WITHIN_HZ = 0.1, 4.0, 0.3
UNISON_KEYS, UNISON_BEAT_HZ = range(45, 76, 3), 1.5


def own_partial_hz(key: LabelledNote, number: int) -> tuple[float, float]:
    """Return a partial's mean frequency, and that of its strongest line."""
    samples = key.samples[round(ATTACK_S * key.rate_hz) :]
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 1 << 20)) ** 2
    bins_hz = np.fft.rfftfreq(1 << 20, 1 / key.rate_hz)
    is_near = np.abs(bins_hz / (note_hz(key.midi) * partial_ratio(number, 3e-4)) - 1) < 0.025
    peak_hz = bins_hz[np.argmax(power * is_near)]
    return np.average(bins_hz, weights=power * (np.abs(bins_hz - peak_hz) < REACH_HZ)), peak_hz


def report_intervals(notes: list[LabelledNote]) -> None:
    for interval in (each for each in SEPARABLE if each.semitones <= 7):
        errors_hz = []
        for midi in range(F3, F4 - interval.semitones + 1):
            low, high = key_from(notes, midi), key_from(notes, midi + interval.semitones)
            count = min(len(low.samples), len(high.samples))
            low, high = (key._replace(samples=key.samples[:count]) for key in (low, high))
            true_hz = np.subtract(
                own_partial_hz(high, interval.high_partial), own_partial_hz(low, interval.low_partial)
            )
            heard = measure_interval(since_strike(low.samples + high.samples, low.rate_hz), low.rate_hz)
            errors_hz.append(np.abs(true_hz - (heard.beat_hz if heard and heard.interval == interval else np.inf)))
        by_mean, by_peak = np.transpose(errors_hz)
        print(
            f"{interval.name:12} {np.sum(by_mean <= WITHIN_HZ)} of {len(by_mean)} within {WITHIN_HZ} Hz, "
            f"worst {by_mean.max():.2f} Hz; {np.sum(by_peak <= WITHIN_HZ)} by the strongest lines"
        )


def report_unisons(notes: list[LabelledNote]) -> None:
    counts = {"right": 0, "wrong": 0, "unsure": 0}
    for midi in UNISON_KEYS:
        one, rate_hz = key_from(notes, midi), notes[0].rate_hz
        other = key_from([one], midi, 1200 * np.log2(1 + UNISON_BEAT_HZ / note_hz(midi))).samples
        mix = one.samples[: len(other)] + 0.8 * other
        for end in range(rate_hz, len(mix), round(0.3 * rate_hz)):
            unison, is_sure = confirm_unison(mix[:end], rate_hz, note_hz(midi))
            is_right = unison and abs((unison.beat_hz or 0) - UNISON_BEAT_HZ) <= WITHIN_HZ
            counts["unsure" if not is_sure else "right" if is_right else "wrong"] += 1
    print("unisons     ", ", ".join(f"{count} {name}" for name, count in counts.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", metavar="PATTERN", help="use the notes whose path matches this")
    args = parser.parse_args()
    notes = list(read_notes(args.folder, only=args.only))
    report_intervals(notes)
    report_unisons(notes)
    mistaken = [n.name for n in notes if measure_interval(since_strike(n.samples, n.rate_hz), n.rate_hz)]
    print(f"{len(mistaken)} of {len(notes)} single keys were taken for two", *mistaken)


if __name__ == "__main__":
    main()
