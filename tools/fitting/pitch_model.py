"""Fit the constants of the harmonic estimator, starting from the present ones, and say how right it then is.

python -m tools.fitting.pitch_model --public --melodies speech/*.wav songs/*.wav --noises noises/*.wav --held-out cello

Synthesised scenes are always added. A melody has beside it a CSV of the same name: a header, then seconds and Hz,
with 0 in the rests and nan where the pitch is unknown. Each folder of melodies has an equal share of the loss.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import soundfile
import tomli_w

from rtsinus.tracking.fitted import fitted_values
from rtsinus.tracking.harmonic.model import FITTED_PATH
from tools.benchmarks.arguments import count, output_file, pattern
from tools.corpus.labelled_notes import read_notes
from tools.corpus.public_notes import fetch_notes
from tools.fitting.examples import Example, melodies, noises, note_pairs, single_notes
from tools.fitting.gauss_newton import improve
from tools.fitting.objective import by_frame, calibration_factor
from tools.fitting.observations import Observed, observe_example
from tools.fitting.replay import replay
from tools.fitting.scenes import scenes

_HEADER = "# Written by tools.fitting.pitch_model. model.py says what each constant means.\n"
_CONFIDENCE_EDGES = (0, 0.6, 0.8, 0.95, 0.99, 1.01)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--public", action="store_true", help="use the public notes, which npm fetches the first time")
    parser.add_argument("--notes", type=Path, nargs="+", default=[], help="folders with an index.csv of path,midi")
    parser.add_argument("--melodies", type=Path, nargs="+", default=[], metavar="FILE")
    parser.add_argument("--noises", type=Path, nargs="+", default=[], metavar="FILE", help="sounds with no pitch")
    parser.add_argument("--rooms", type=Path, nargs="+", default=[], metavar="FILE", help="impulse responses")
    parser.add_argument("--held-out", type=pattern, metavar="REGEX", help="names to score apart, and not to fit to")
    parser.add_argument("--scenes", type=count, default=1100, help="about how many; default: %(default)s")
    parser.add_argument("--steps", type=count, default=6, help="0 only scores the model; default: %(default)s")
    parser.add_argument("--out", type=output_file, default=FITTED_PATH, help="default: the tracker's own file")
    args = parser.parse_args(argv)
    if not (args.public or args.notes):
        parser.error("a fit needs recorded notes; give --public or --notes")
    return args


def examples(args: argparse.Namespace) -> Iterator[Example]:
    """Each kind has a generator of its own, so that adding a recording leaves the other kinds as they were."""
    rngs = iter(np.random.default_rng(0).spawn(5))
    yield from melodies(args.melodies, next(rngs))
    yield from noises(args.noises, next(rngs))
    folders = [*args.notes, *([fetch_notes()] if args.public else [])]
    notes = [note for folder in folders for note in read_notes(folder)]
    yield from single_notes(notes, args.rooms, next(rngs))
    yield from note_pairs(notes, next(rngs))
    yield from scenes(next(rngs), args.scenes)


def print_scores(title: str, observed: Sequence[Observed], values: dict[str, float]) -> None:
    outcomes = replay(observed, values)
    groups = by_frame(observed, [each.example.group + ", aligned" * each.example.aligned for each in observed])
    true_hz, is_right = outcomes["true_hz"], outcomes["is_right"]
    print(f"\n{title}: % right of the frames with a pitch, and of all")
    for group in dict.fromkeys(groups):
        shares = (_percent(is_right[(groups == group) & among]) for among in (true_hz > 0, true_hz >= 0))
        print(*shares, group)
    print("% right by confidence, and the mean confidence")
    for low, high in pairwise(_CONFIDENCE_EDGES):
        confidence = outcomes["confidence"]
        among = (true_hz >= 0) & (outcomes["frequency_hz"] > 0) & (low <= confidence) & (confidence < high)
        print(_percent(is_right[among]), _percent(confidence[among]), f"from {low}, in {among.sum()} frames")


def _percent(shares: np.ndarray) -> str:
    return f"{100 * shares.mean():7.2f}" if len(shares) else f"{'-':>7}"


def main(argv: Sequence[str] | None = None) -> None:
    args = parse_arguments(argv)
    fitted: list[Observed] = []
    held_out: list[Observed] = []
    try:
        for example in examples(args):
            is_held_out = args.held_out and re.search(args.held_out, example.name)
            (held_out if is_held_out else fitted).append(observe_example(example))
    except (OSError, ValueError, soundfile.SoundFileError) as error:
        raise SystemExit(f"cannot read a recording or its labels: {error}; --help gives their form") from None
    if not fitted:
        raise SystemExit("nothing is left to fit to; narrow --held-out")
    for step, (values, loss) in enumerate(islice(improve(fitted, fitted_values(FITTED_PATH)), args.steps + 1)):
        print(f"step {step}: loss {loss:.5f}", flush=True)
        if step:
            power = values["odds_power"] * calibration_factor(replay(fitted, values))
            values = values | {"odds_power": round(power, 3)}
            args.out.write_text(_HEADER + tomli_w.dumps(values), encoding="utf-8")
    print_scores("Fitted to", fitted, values)
    if held_out:
        print_scores("Held out", held_out, values)


if __name__ == "__main__":
    main()
