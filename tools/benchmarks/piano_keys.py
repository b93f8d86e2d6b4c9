"""Play a piano's recorded keys in a run, and count those that are filed under the right key.

    python -m tools.benchmarks.piano_keys FOLDER [--only PATTERN]

FOLDER has a sound file for each key, and an index.csv with the columns path and midi. A key that is missing is made
from the nearest by resampling, as is a flat piano. Only the run's first key is chosen; the rest must be followed.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtsinus import Tracker
from rtsinus.config.setup import Setup
from rtsinus.music.guides.key_measures import KeyMeasurement
from rtsinus.music.guides.key_stepper import KeyStepper
from rtsinus.music.notes import note_name
from rtsinus.music.tuning import Tuning
from tools.corpus.labelled_notes import LabelledNote, key_from, read_notes

DAMPING_S, NOISE = 0.06, 1e-4
FLATNESSES_CENTS = (0, 40, 90)


def play_run(keys: Sequence[LabelledNote], held_s: float, a4_hz: float = 440.0) -> list[list[KeyMeasurement]]:
    """Return what is measured while each key is held."""
    rate_hz, rng = keys[0].rate_hz, np.random.default_rng(0)
    tracker = Tracker(rate_hz, Setup(preset="piano", unattended=False).settings)
    stepper, measured = KeyStepper(Tuning(a4_hz=a4_hz), keys[0].midi), []
    for key in keys:
        samples = key.samples[: round(held_s * rate_hz)]
        samples = samples * np.minimum(np.arange(len(samples))[::-1] / rate_hz / DAMPING_S, 1)
        stepper.hear(tracker.process(samples + rng.normal(0, NOISE, len(samples))))
        measured.append(stepper.take_measurements())
    return measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", metavar="PATTERN", help="use the notes whose path matches this")
    parser.add_argument("--held", type=float, default=1.5, metavar="SECONDS")
    args = parser.parse_args()
    notes = list(read_notes(args.folder, only=args.only))
    compass = range(min(note.midi for note in notes), max(note.midi for note in notes) + 1)
    for flat_cents in FLATNESSES_CENTS:
        keys = [key_from(notes, midi, -flat_cents) for midi in compass]
        for way, run in (("up", keys), ("down", keys[::-1])):
            filed = [{each.key for each in measured} for measured in play_run(run, args.held)]
            faults = [
                f"{note_name(key.midi)}: {' '.join(map(note_name, under)) or 'missed'}"
                for key, under, before in zip(run, filed, [set(), *filed], strict=False)
                if under - before != {key.midi}  # a key's last frames come while the next is struck
            ]
            print(
                f"{flat_cents:2} cents flat, {way:4} {len(run) - len(faults)} of {len(run)} right",
                *faults[:8],
                sep="; ",
            )


if __name__ == "__main__":
    main()
