"""The network that scores a frame's candidates: how much likelier the sound is with each than with no note.

Every candidate has the same weights. Each layer is dense with a ReLU, and passes on three things: its channels, the
largest of some of them over all candidates, and a gated running mean of others (a minimal GRU, Feng et al. 2024).
A candidate takes over the means of the nearest one in the last frame, so the memory follows a pitch as it moves.
Half of the largest values are held and fade slowly, so that the network knows what has lately been heard.
`tools.training` makes the weights.
"""

from pathlib import Path
from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Float32s, Int64s, Narrow, record
from rtsinus.tracking.harmonic.features import FEATURES
from rtsinus.tracking.harmonic.path import MAX_CANDIDATES, PATH_COSTS
from rtsinus.tracking.layers import add_product

WEIGHTS_PATH = Path(__file__).with_name("weights.npy")
LEAD_WEIGHTS_PATH = Path(__file__).with_name("lead_weights.npy")  # these take an accompaniment alone for no note
LAYERS, CHANNELS, GROUP = 3, 48, 16  # the first group of channels is remembered, and the second is pooled
WIDTH, INPUTS = CHANNELS + GROUP, CHANNELS + 2 * GROUP  # a layer's outputs end with its gates
WEIGHT_COUNT = (FEATURES + 1 + (LAYERS - 1) * (INPUTS + 1)) * WIDTH + INPUTS + 1 + PATH_COSTS
HOLDS = np.r_[np.zeros(GROUP // 2), 1 - np.geomspace(0.15, 0.002, GROUP // 2)].astype(np.float32)  # from frame to frame
_MEANS = MAX_CANDIDATES * LAYERS * GROUP


@record
class Scorer:
    """Each array has a row for each candidate."""

    weights: Annotated[Float32s, WEIGHT_COUNT]  # each layer's matrix by its inputs and its biases; then the path's
    count: int
    links: Annotated[Int64s, MAX_CANDIDATES]  # each candidate's row in `old_means`, or -1
    features: Annotated[Float32s, MAX_CANDIDATES * FEATURES]
    inputs: Annotated[Float32s, MAX_CANDIDATES * INPUTS]
    outputs: Annotated[Float32s, MAX_CANDIDATES * WIDTH]
    means: Annotated[Float32s, _MEANS]
    old_means: Annotated[Float32s, _MEANS]
    pooled: Annotated[Float32s, LAYERS * GROUP]
    old_pooled: Annotated[Float32s, LAYERS * GROUP]
    scores: Annotated[Float32s, MAX_CANDIDATES]


@stage
def run_scorer(scorer: Scorer) -> None:
    """Take `count` rows of `features` with their `links`, and fill `scores`, `means` and `pooled`."""
    weights, inputs, outputs = scorer.weights[:], scorer.inputs[:], scorer.outputs[:]
    for layer in range(LAYERS):
        values, size = (inputs, INPUTS) if layer else (scorer.features[:], FEATURES)
        weights = weights[_dense(weights, values, size, outputs, scorer.count) :]
        _activate(scorer, layer)
    for row in range(scorer.count):
        own, score = inputs[row * INPUTS :], weights[INPUTS]
        for i in range(INPUTS):
            score += weights[i] * own[i]
        scorer.scores[row] = score


@subkernel
def restart_scorer(scorer: Scorer) -> None:
    for i in range(LAYERS * GROUP):
        scorer.old_pooled[i] = 0


@subkernel
def remember_frame(scorer: Scorer) -> None:
    for i in range(LAYERS * GROUP):
        scorer.old_pooled[i] = scorer.pooled[i]
    for i in range(_MEANS):
        scorer.old_means[i] = scorer.means[i]


@subkernel
def gate_of(opening: Narrow) -> Narrow:
    """A sigmoid that vectorises."""
    return np.float32(0.5) + np.float32(0.5) * opening / np.sqrt(np.float32(4) + opening * opening)


@subkernel
def _dense(weights: Float32s, inputs: Float32s, size: int, outputs: Float32s, count: int) -> int:
    """Multiply by a matrix and add biases, and return how many weights that took."""
    biases = weights[size * WIDTH :]
    for row in range(MAX_CANDIDATES):
        own = outputs[row * WIDTH :]
        for i in range(WIDTH):
            own[i] = biases[i]
    add_product(inputs, weights, outputs, count, size, WIDTH)
    return (size + 1) * WIDTH


@subkernel
def _activate(scorer: Scorer, layer: int) -> None:
    """Make the next layer's `inputs` of this one's `outputs`."""
    zero, pooled = np.float32(0), scorer.pooled[layer * GROUP :]
    for i in range(GROUP):
        pooled[i] = HOLDS[i] * scorer.old_pooled[layer * GROUP + i] + np.float32(1e-20)  # subnormal floats are slow
    for row in range(scorer.count):
        outputs, inputs, link = scorer.outputs[row * WIDTH :], scorer.inputs[row * INPUTS :], scorer.links[row]
        for i in range(CHANNELS):
            inputs[i] = outputs[i] if outputs[i] > zero else zero
        means, old = (
            scorer.means[(row * LAYERS + layer) * GROUP :],
            scorer.old_means[(max(link, 0) * LAYERS + layer) * GROUP :],
        )
        kept = np.float32(link >= 0)
        for i in range(GROUP):
            mean = kept * old[i] + gate_of(outputs[CHANNELS + i]) * (inputs[i] - kept * old[i])
            means[i] = inputs[CHANNELS + i] = mean + np.float32(1e-20)
        for i in range(GROUP):
            pooled[i] = inputs[GROUP + i] if inputs[GROUP + i] > pooled[i] else pooled[i]
    for row in range(scorer.count):
        shared = scorer.inputs[row * INPUTS + WIDTH :]
        for i in range(GROUP):
            shared[i] = pooled[i]
