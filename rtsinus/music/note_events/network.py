"""The network that scores each step of one line: whether a note sounds, has just begun, and has this pitch.

It is a temporal convolutional network (Bai et al. 2018) on the contours of pitch and level, and on detection functions
of phase and spectrum, which each show onsets that the others miss. `tools.training` makes the weights.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from rtsinus.music.note_events.steps import (
    BRIGHTNESS,
    LEVEL_DB,
    NEW_SEMITONES,
    NEW_SHARE,
    PHASE_DEVIATION_RAD,
    QUICK_FLUX,
    RESIDUAL_SHARE,
    SEMITONES,
    SLOW_FLUX,
)
from rtsinus.spectrum.records import Float32s, Float64s

WEIGHTS_PATH = files(__package__) / "weights.npy"
_PITCH_SPANS = np.array([1, -1, 2, -2, 4, -4, 7, -7, 11, -11, 16, -16, 24, -24])  # in steps, as are the next two
_LEVEL_SPANS = np.array([1, -1, 3, -3, 8, -8, 20, -20])
DILATIONS = (1, 2, 4, 8, 16)  # each layer sees its own step, and those so far to either side
CONTEXT_STEPS = int(_PITCH_SPANS.max()) + sum(DILATIONS)  # on either side of a step, which its scores depend on
FEATURES, WIDTH = len(_PITCH_SPANS) + len(_LEVEL_SPANS) + 21, 32
# The outputs. The last two say that the note's pitch is the tracker's, and that it is that of the new peaks.
SOUNDS, BEGINS, HOLDS, HOLDS_NEW = range(4)
SHAPES = [(WIDTH, FEATURES), *[(WIDTH, 3 * WIDTH)] * len(DILATIONS), (4, WIDTH)]
_BLOCK_ROWS = 64
_LEVEL_RANGE_DB = 45.0  # under the loudest step nearby, any level is silence


def score_steps(steps: Float64s) -> Float32s:
    """Return a row of log-odds for each step but the `CONTEXT_STEPS` at either end."""
    (first, bias), *hidden, (last, last_bias) = _layers()
    margin = CONTEXT_STEPS - sum(DILATIONS)
    values = np.maximum(_product(step_features(steps)[margin:-margin], first) + bias, 0)
    for reach, (matrix, bias) in zip(DILATIONS, hidden, strict=True):
        taps = np.hstack([values[reach:-reach], values[: -2 * reach], values[2 * reach :]])
        values = np.maximum(_product(taps, matrix) + bias, 0)
    return _product(values, last) + last_bias


def _product(rows: Float32s, matrix: Float32s) -> Float32s:
    """Multiply in blocks. For a larger product BLAS would wake its threads, and they would spin long after."""
    whole = len(rows) // _BLOCK_ROWS * _BLOCK_ROWS
    blocks = rows[:whole].reshape(-1, _BLOCK_ROWS, len(matrix)) @ matrix
    return np.concatenate([blocks.reshape(whole, matrix.shape[1]), rows[whole:] @ matrix])


def step_features(steps: Float64s) -> Float32s:
    """Return a row for each step. They are changes and shares, so that the key and the volume hardly matter."""
    columns = steps.T.astype(np.float32)
    semitones, level_db, of_peaks = columns[SEMITONES], columns[LEVEL_DB], columns[PHASE_DEVIATION_RAD:]
    moves = _moved(semitones, _PITCH_SPANS) - semitones
    rises_db = _moved(level_db, _LEVEL_SPANS) - level_db
    loudest_db = np.minimum((_moved(level_db, np.arange(-24, 25, 2)) - level_db).max(0), _LEVEL_RANGE_DB)
    floors = np.array([0.02, 0.01, 0.01, 0.01], np.float32)[:, None]  # under which a disturbance is too slight to count
    disturbances = np.log(columns[[PHASE_DEVIATION_RAD, RESIDUAL_SHARE, QUICK_FLUX, SLOW_FLUX]] + floors) + 2.5
    new = columns[NEW_SEMITONES]
    ratio = np.exp2(np.abs(new - semitones) / 12)
    rows = [
        np.abs(_moved(new, np.array([-1, 2, -3])) - new) < 0.4,
        [np.abs(new - _moved(semitones, np.array([-14]))[0]) < 0.4, np.abs(ratio / np.rint(ratio) - 1) < 0.02],
        [ratio < 1.03, _compressed(new - semitones, 1.0), 3 * columns[NEW_SHARE]],
        _compressed(moves, 0.25),
        _compressed(rises_db, 1.0),
        disturbances,
        _compressed(_moved(columns[BRIGHTNESS], np.array([2, -2])) - columns[BRIGHTNESS], 1.0),
        np.log1p(np.abs(moves[:1] + moves[1]) * 20),
        np.log1p(np.abs(rises_db[:1] + rises_db[1]) * 3),
        [np.abs(np.abs(moves[1]) - 12) < 0.5, ~np.isnan(semitones), ~np.isnan(of_peaks[0])],
        [loudest_db / 15, np.minimum(semitones - 60, 20) / 20],
    ]
    features = np.concatenate(rows, dtype=np.float32).T
    return np.where(np.isnan(features), 0, features)


def _moved(values: Float32s, offsets: np.ndarray) -> Float32s:
    """Return a row of the values moved by each offset. The ends repeat."""
    return values.take(offsets[:, None] + np.arange(len(values)), mode="clip")


def _compressed(values: Float32s, knee: float) -> np.ndarray:
    return np.copysign(np.log1p(np.minimum(np.abs(values) / knee, 40)), values) * np.float32(0.6)


@cache
def _layers() -> list[tuple[Float32s, Float32s]]:
    with WEIGHTS_PATH.open("rb") as file:
        parts = np.split(np.load(file), np.cumsum([(rows * columns, rows) for rows, columns in SHAPES]))
    return [(parts[2 * i].reshape(shape).T.copy(), parts[2 * i + 1]) for i, shape in enumerate(SHAPES)]
