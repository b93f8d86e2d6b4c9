"""Search for the reading's constants, starting from the present ones, and say how still and how prompt it then is.

python -m tools.fitting.reading_model --public --held-out cello --trials 2000

The loss is the mean logarithm of the needle benchmark's errors, so that halving any of them is worth the same.
Synthesised vibratos, beats and faint tones are always added. Each trial scales a few constants at random, and is kept
if the loss falls: a (1+1) evolution strategy. Run the tests afterwards, since they hold cases that this does not.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w

from rtsinus.tracking.fitted import fitted_values, new_model
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.reading.model import FITTED_PATH, ReadingModel
from rtsinus.tracking.settings import Settings
from tools.benchmarks.arguments import count, output_file, pattern
from tools.benchmarks.needle_scores import SAME_NOTE_CENTS, NeedleTrace, peg_lag_s, score_trace, trace_of
from tools.benchmarks.reference import Reference
from tools.benchmarks.still_notes import (
    TURN_CENTS,
    WATCHED_S,
    StillTake,
    can_be_turned,
    prepare,
    still_reference,
    turn_peg,
)
from tools.benchmarks.trackers import Readings
from tools.corpus.labelled_notes import read_notes
from tools.corpus.public_notes import fetch_notes

_HEADER = "# Written by tools.fitting.reading_model. model.py says what each constant means.\n"
# Limits that guard against slurs, nulls and long hops, which still notes do not have.
SET_BY_HAND = ("leap_cents", "max_turns_sigma", "unseen_cents", "max_jump_lobes", "max_glide", "wobble_limit_cents")
FLOOR_CENTS, FLOOR_S = 0.05, 0.05  # a smaller error is not seen on a needle
COVERED, COVERAGE_WEIGHT = 0.9, 20.0  # the share of readings within two sigma, and the cost of its squared shortfall
LAG_WEIGHT, SIGMA_WEIGHT = 2.0, 0.3
CHANGE_COST = 0.002  # for each squared logarithm of a constant's change, so that one which nothing tests stays put
SCALED_COUNT, SCALE_SIGMA = 3, 0.3
RATE_HZ = 24_000


class Material(NamedTuple):
    still: list[tuple[StillTake, Reference]]
    turned: list[tuple[StillTake, float]]  # with the cents by which each has been turned
    synthesised: list[StillTake]  # whose true pitch is the nominal one


def gather(takes: Sequence[StillTake], synthesised: list[StillTake]) -> Material:
    still = [(take, reference) for take in takes if (reference := still_reference(take))]
    turns = [(take, cents) for take in takes if can_be_turned(take) for cents in (TURN_CENTS, -TURN_CENTS)]
    return Material(still, [(take._replace(sound=turn_peg(take, cents)), cents) for take, cents in turns], synthesised)


def synthesise(rng: np.random.Generator) -> Iterator[StillTake]:
    """Yield a vibrato, two like strings that beat and a faint tone, at each of some pitches."""
    time_s, numbers = np.arange(3 * RATE_HZ) / RATE_HZ, np.arange(1, 7)[:, None]
    for hz in (82.0, 196.0, 440.0, 1047.0):
        vibrato = 0.015 * hz / (2 * np.pi * 5.5) * np.sin(2 * np.pi * 5.5 * time_s)
        for name, strays, noise in (
            ("vibrato", [vibrato], 1e-3),
            ("beat", [time_s / 2, -time_s / 2], 1e-3),
            ("faint", [0], 0.05),
        ):
            turns = [numbers * (hz * time_s + stray) + rng.random((6, 1)) for stray in strays]
            sound = (0.1 / numbers * np.cos(2 * np.pi * np.array(turns))).sum(axis=(0, 1))
            yield StillTake(name, sound + noise * rng.standard_normal(len(time_s)), RATE_HZ, hz, 0.0, 3.0)


def read(take: StillTake, values: dict[str, float]) -> NeedleTrace:
    pipeline = Pipeline(take.rate_hz, Settings())
    pipeline.estimator_state.reading.model = new_model(ReadingModel, values)
    block = pipeline.process(take.sound.astype(np.float32), with_peaks=False)
    columns = map(block.voice_values, ("frequency_hz", "steady_hz", "steady_sigma_hz"))
    return trace_of(Readings(block.rows["time_s"] + block.rows["window_s"] / 2, *columns), take.nominal_hz)


def measure(material: Material, values: dict[str, float]) -> tuple[float, str]:
    """Return the loss, and the medians behind it. A note that is not read counts as a wrong one."""
    scores = [score_trace(read(take, values), reference, take.nominal_hz) for take, reference in material.still]
    table = np.array([score or (*[SAME_NOTE_CENTS] * 4, 0.0) for score in scores])
    lags_s = [peg_lag_s(read(take, values), take.turn_s, cents) for take, cents in material.turned]
    lag_s = np.array([WATCHED_S if each is None else each for each in lags_s] or [0.0])
    errors = [read(take, values).between(1.0, take.end_s).shown_cents for take in material.synthesised]
    rms = np.array([np.sqrt(np.mean(each**2)) if len(each) else SAME_NOTE_CENTS for each in errors] or [0.0])
    table[:, np.isnan(table).all(axis=0)] = 0.0  # no note has a first partial
    covered = np.nanmean(table[:, 4])
    loss = np.nanmean(np.log(table[:, :4] + FLOOR_CENTS), axis=0) @ [1, 1, 1, SIGMA_WEIGHT]
    loss += LAG_WEIGHT * np.log(lag_s + FLOOR_S).mean() + np.log(rms + FLOOR_CENTS).mean()
    wander, jump, offset, sigma = np.nanmedian(table[:, :4], axis=0)
    figures = f"wander {wander:.2f}, jump {jump:.2f}, offset {offset:.2f} and sigma {sigma:.2f} cents"
    figures += f", {100 * covered:.0f} % within 2 sigma, lag {1000 * np.median(lag_s):.0f} ms"
    return float(loss + COVERAGE_WEIGHT * max(COVERED - covered, 0) ** 2), figures


def search(material: Material, start: dict[str, float], trials: int) -> Iterator[tuple[dict[str, float], float]]:
    """Yield the first values, and then each improvement, with its loss."""
    rng, names = np.random.default_rng(0), [name for name in start if name not in SET_BY_HAND]
    best, least = start, measure(material, start)[0]
    yield best, least
    for _ in range(trials):
        scaled = rng.choice(names, SCALED_COUNT, replace=False).tolist()
        trial = best | {name: float(f"{best[name] * np.exp(rng.normal(0, SCALE_SIGMA)):.2g}") for name in scaled}
        loss = measure(material, trial)[0] + CHANGE_COST * sum(np.log(trial[name] / start[name]) ** 2 for name in names)
        if loss < least:
            best, least = trial, loss
            yield best, least


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--public", action="store_true", help="use the public notes, which npm fetches the first time")
    parser.add_argument("--notes", type=Path, nargs="+", default=[], help="folders with an index.csv of path,midi")
    parser.add_argument("--held-out", type=pattern, metavar="REGEX", help="names to score apart, and not to fit to")
    parser.add_argument("--trials", type=count, default=1000, help="0 only scores the model; default: %(default)s")
    parser.add_argument("--out", type=output_file, default=FITTED_PATH, help="default: the tracker's own file")
    args = parser.parse_args(argv)
    folders = [*args.notes, *([fetch_notes()] if args.public else [])]
    takes = [take for folder in folders for note in read_notes(folder) if (take := prepare(note))]
    held = {take.name for take in takes if args.held_out and re.search(args.held_out, take.name)}
    fitted = gather([take for take in takes if take.name not in held], list(synthesise(np.random.default_rng(0))))
    if not fitted.still:
        raise SystemExit("no note that holds still is left to fit to; give --public or --notes, or narrow --held-out")
    for step, (values, loss) in enumerate(search(fitted, fitted_values(FITTED_PATH), args.trials)):
        print(f"step {step}: loss {loss:.4f}", flush=True)
        if step:
            args.out.write_text(_HEADER + tomli_w.dumps(values), encoding="utf-8")
    print("Fitted to:", measure(fitted, values)[1])
    if (held_out := gather([take for take in takes if take.name in held], [])).still:
        print("Held out:", measure(held_out, values)[1])


if __name__ == "__main__":
    main()
