"""Train the harmonic estimator's network, in rounds.

Its candidates depend on what it decided before. So each round tracks new sound with the last round's weights, and then
trains on that and on the sound of the rounds before (dataset aggregation, Ross et al. 2011).
The last rounds add only the plain sounds on which it still fails (hard example mining).
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rtsinus import Settings
from tools.corpus.labelled_notes import LabelledNote, read_mono
from tools.training import voices
from tools.training.clips import ACCOMPANIMENTS, PIECES, Studio, draw_kind
from tools.training.descent import descend, weights_of, write_weights
from tools.training.pitch_examples import draw_settings, error_count, listen
from tools.training.pitch_model import PitchModel, Streams
from tools.training.samples import RATE_HZ
from tools.training.solos import KINDS, LEAD_KINDS, Soloists
from tools.training.surroundings import Surroundings

ROUNDS = (0.05, 0.35, 0.6)  # each one's share of the clips and of the steps
MINING_ROUNDS, _MINING_CLIPS, _MINING_STEPS = 4, 0.45, 0.08  # the shares are likewise
_MINING_RATE, _MINED_SHARE = 0.0012, 0.3  # the second is of the examples that are drawn
_CLIPS_PER_BAND = 50
_PLAIN_KINDS, _EDGE_FRAMES, _HARD_COPIES = ("scene", "recorded notes", "sampled notes"), 6, 3
_soloists: list[Soloists] = []  # which the workers inherit


def train(
    studio: Studio,
    notes: list[LabelledNote],
    noises: list[Path],
    sizes: tuple[int, int, int],
    seed: int,
    out: Path,
    *,
    with_speech: bool,
    is_lead: bool = False,
) -> None:
    """`sizes` are the clips, the steps and the streams of each step. A lead is followed through a song."""
    (clip_count, steps, stream_count), random = sizes, np.random.default_rng(seed)
    recorded_noises = [read_mono(path) for path in noises]
    paths = [path for package in voices.SPEAKERS if with_speech for path in voices.speech_files(package)]
    pieces, band_count = (ACCOMPANIMENTS, clip_count // 6) if is_lead else (PIECES, clip_count // _CLIPS_PER_BAND)
    bands = [(studio.record(random, pieces).samples, RATE_HZ) for _ in range(band_count + 1)]
    _soloists[:] = [Soloists(studio, notes, _in_parallel(voices.analyse, paths), Surroundings(recorded_noises, bands))]
    model, examples = PitchModel(), list[np.ndarray]()
    for number, share in enumerate(ROUNDS):
        weights = weights_of(model)
        jobs = [((seed, number, i), weights) for i in range(max(round(share * clip_count), 1))]
        new = _in_parallel(_lead_example if is_lead else _example, jobs)
        examples = examples * (number > 1) + [
            frames for copies in new for frames in copies
        ]  # the first had no network to steer it
        print(f"round {number + 1}: {sum(map(len, examples))} frames", file=sys.stderr, flush=True)
        descend(model, Streams(examples, stream_count, random), max(round(share * steps), 1), out)
    if not is_lead:
        _mine(model, examples, sizes, seed, out)


def _mine(model: PitchModel, examples: list[np.ndarray], sizes: tuple[int, int, int], seed: int, out: Path) -> None:
    """Each round moves the weights about, so their mean is saved in the end (Izmailov et al. 2018)."""
    (clip_count, steps, stream_count), failures, rounds = sizes, list[np.ndarray](), list[np.ndarray]()
    for number in range(len(ROUNDS), len(ROUNDS) + MINING_ROUNDS):
        weights, random = weights_of(model), np.random.default_rng([seed, number])
        jobs = [((seed, number, i), weights) for i in range(round(_MINING_CLIPS * clip_count))]
        failures += [frames for found in _in_parallel(_failure, jobs) for frames in found]
        print(f"round {number + 1}: {len(failures)} failures", file=sys.stderr, flush=True)
        copies = round(_MINED_SHARE / (1 - _MINED_SHARE) * len(examples) / max(len(failures), 1)) or 1
        streams = Streams(examples + failures * copies, stream_count, random)
        descend(model, streams, max(round(_MINING_STEPS * steps), 1), out, _MINING_RATE)
        rounds.append(weights_of(model))
    write_weights(np.mean(rounds, axis=0), out)


def _failure(job: tuple[tuple[int, ...], np.ndarray]) -> list[np.ndarray]:
    """Return a scene's frames if the tracker, as users have it, was wrong but for the edges of its notes."""
    random = np.random.default_rng(job[0])
    solo = _soloists[0].record(random, "scene", is_placed=False)
    frames = listen(solo, draw_settings(random, solo), job[1], may_settle=True)
    return [frames] * (error_count(frames, _EDGE_FRAMES // 2) > 0)


def _example(job: tuple[tuple[int, ...], np.ndarray]) -> list[np.ndarray]:
    """Return one solo's frames, several times over if the tracker failed where it never should."""
    random = np.random.default_rng(job[0])
    solo = _soloists[0].record(random, kind := draw_kind(random, KINDS))
    frames = listen(solo, draw_settings(random, solo), job[1], may_settle=random.random() < 0.5)
    is_hard = kind in _PLAIN_KINDS and error_count(frames) > _EDGE_FRAMES
    return [frames] * (_HARD_COPIES if is_hard else len(frames) > 0)


def _lead_example(job: tuple[tuple[int, ...], np.ndarray]) -> list[np.ndarray]:
    random = np.random.default_rng(job[0])
    solo = _soloists[0].record_lead(random, draw_kind(random, LEAD_KINDS))
    return [listen(solo, Settings(aligned=True), job[1], may_settle=False)]


def _in_parallel(work: Callable[[Any], Any], jobs: Iterable[Any]) -> list[Any]:
    """The first jobs are done here, so that the workers inherit their compiled code. Only Linux can safely fork."""
    jobs = list(jobs)
    count = 8 if sys.platform == "linux" else len(jobs)
    done = [work(job) for job in jobs[:count]]
    if len(jobs) > count:
        with multiprocessing.get_context("fork").Pool() as pool:
            done += pool.map(work, jobs[count:], 4)
    return done
