"""Fit the weights that join the onset detection functions, by logistic regression.

python -m tools.fitting.note_onsets --notes FOLDER ... --held-out 'cello|flute'

The examples are tunes of the recorded notes, some of those notes at length, and synthesised tunes.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
import tomli_w
from scipy.optimize import minimize
from scipy.special import expit

from rtsinus.music.note_events import onsets
from rtsinus.music.note_events.steps import SEMITONES, Stepper, voice_pitches_hz
from rtsinus.tracking.frame import FrameBlock
from tools.benchmarks.arguments import output_file
from tools.benchmarks.notes import track
from tools.corpus.labelled_notes import read_notes
from tools.corpus.played_tunes import play_tune
from tools.corpus.public_notes import fetch_notes
from tools.corpus.tunes import JOININGS, RATE_HZ, Tune, build_tune, by_instrument, long_notes

_HEADER = (
    "# Written by tools.fitting.note_onsets. A function's weights are for the step, before it, after it, and far off.\n"
)
ONSET_SPAN_S, UNSURE_S = (-0.005, 0.015), 0.045  # steps between these are no example either way
NEW_PITCH_WEIGHT = 0.3  # a repeated note has 1, since only its onset can show it
REST_WEIGHT = 0.2
FIRST_SEED = 1000  # the benchmark's tunes are others


def tunes(folders: list[Path], held_out: str | None, played_count: int) -> Iterator[tuple[Tune, np.ndarray]]:
    """Yield tunes, each with whether each note has an attack."""
    for folder in folders:
        for name, notes in by_instrument(read_notes(folder)):
            if not (held_out and re.search(held_out, name)):
                for tune in (long_notes(notes), *(build_tune(notes, joining, FIRST_SEED) for joining in JOININGS)):
                    yield tune, np.ones(len(tune.frequencies_hz), bool)
    yield from map(play_tune, range(FIRST_SEED, FIRST_SEED + played_count))


def examples(tune: Tune, has_attack: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the features of a tune's steps, whether each is an onset, and its weight."""
    block = FrameBlock.of(track(tune.samples, RATE_HZ))
    times_s, steps = Stepper().add(block.rows["time_s"], voice_pitches_hz(block, 1), block.rows["level_db"], block)
    nearest = np.abs(times_s[:, None] - tune.intervals_s[:, 0]).argmin(1)
    age_s = times_s - tune.intervals_s[nearest, 0]
    is_repeat = np.abs(np.diff(np.log2(tune.frequencies_hz), prepend=0)) < 1 / 48
    is_onset = (ONSET_SPAN_S[0] < age_s) & (age_s <= ONSET_SPAN_S[1]) & has_attack[nearest]
    weights = np.where(np.isnan(steps[:, SEMITONES]), REST_WEIGHT, 1) * (np.abs(age_s) > UNSURE_S)
    weights[is_onset] = np.where(is_repeat, 1, NEW_PITCH_WEIGHT)[nearest[is_onset]]
    features = onsets.onset_features(steps)
    kept = (weights > 0) & np.isfinite(features).all(1)
    return features[kept], is_onset[kept], weights[kept]


def regress(features: np.ndarray, is_onset: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the coefficients of most likelihood, with a slight ridge."""

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = features @ coefficients
        value = weights @ (np.logaddexp(0, log_odds) - is_onset * log_odds) + 0.01 * coefficients @ coefficients
        return value, (weights * (expit(log_odds) - is_onset)) @ features + 0.02 * coefficients

    return minimize(loss, np.zeros(features.shape[1]), jac=True).x


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--public", action="store_true", help="use the public notes, which npm fetches the first time")
    parser.add_argument("--notes", type=Path, nargs="+", default=[], help="folders with an index.csv of path,midi")
    parser.add_argument("--held-out", metavar="REGEX", help="instruments not to fit to")
    parser.add_argument("--played", type=int, default=60, help="how many synthesised tunes; default: %(default)s")
    parser.add_argument("--out", type=output_file, default=str(files(onsets.__package__) / "fitted.toml"))
    args = parser.parse_args(argv)
    if not (args.public or args.notes):
        parser.error("a fit needs recorded notes; give --public or --notes")
    found = tunes([*args.notes, *([fetch_notes()] if args.public else [])], args.held_out, args.played)
    features, is_onset, weights = map(np.concatenate, zip(*(examples(*each) for each in found), strict=True))
    functions = {"peaks": onsets.PITCH_LOG_FUNCTIONS | onsets.PEAK_FUNCTIONS, "pitch_log": onsets.PITCH_LOG_FUNCTIONS}
    tables = {}
    for table, names in functions.items():
        values = regress(features[:, : 3 + 4 * len(names)], is_onset, weights).round(3)
        tables[table] = dict(zip(("constant", "louder", "quieter"), values.tolist(), strict=False))
        tables[table] |= dict(zip(names, values[3:].reshape(-1, 4).tolist(), strict=True))
    text = re.sub(r"\[\n([^]]*),\n]", lambda array: f"[{' '.join(array[1].split())}]", tomli_w.dumps(tables))
    args.out.write_text(_HEADER + text, encoding="utf-8")
    print(f"fitted to {is_onset.sum()} steps at onsets and {(~is_onset).sum()} others")


if __name__ == "__main__":
    main()
