"""The network that scores each key: the chance that it sounds, and the chance that it has just begun.

Every key has the same weights. Each layer is dense with a ReLU, and sees its key's own channels. It also sees each
group of channels from another key or an earlier step (a shift network, Wu et al. 2018), so its memory is finite.
`tools.training` makes the weights.
"""

from pathlib import Path
from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Float32s, record
from rtsinus.tracking.layers import add_product
from rtsinus.tracking.polyphonic.places import FEATURES, KEYS

WEIGHTS_PATH = Path(__file__).with_name("weights.npy")
LOUDEST = 99  # in place of a number of semitones: the largest over all keys
# For each layer and each group of its channels: how many steps back, or how many semitones up, it is taken from.
TAPS = np.array(
    [
        [(1, 0), (2, 0), (3, 0), (0, -1), (0, 1)],
        [(0, -12), (0, 12), (0, -19), (0, -24), (0, LOUDEST)],
        [(2, 0), (4, 0), (6, 0), (0, 19), (0, -2)],
        [(0, -1), (0, 1), (0, -12), (10, 0), (0, LOUDEST)],
        [(1, 0), (3, 0), (5, 0), (5, 0), (12, 0)],
    ]
)
GROUP = 8
WIDTH = GROUP * TAPS.shape[1]
MEMORY_STEPS = int(TAPS[:, :, 0].max(1).sum()) + 3  # what came earlier has no effect, but on the scale of levels
# The outputs are rows of log-odds: sounding and begun, for each of these delays from the end of the windows.
PROMPT_S, SETTLED_S = 0.1, 0.2
OUTPUTS = 4
_WEIGHTS = (FEATURES + 1) * WIDTH + len(TAPS) * (2 * WIDTH + 1) * WIDTH + (WIDTH + 1) * OUTPUTS


@record
class Network:
    step: int
    weights: Annotated[Float32s, _WEIGHTS]  # for each layer, the matrix by its outputs, and then the biases
    delay_lines: Annotated[Float32s, int(TAPS[:, :, 0].sum()) * GROUP * KEYS]
    inputs: Annotated[Float32s, max(FEATURES, 2 * WIDTH) * KEYS]  # each of these has a row of keys for each channel
    outputs: Annotated[Float32s, WIDTH * KEYS]


@subkernel
def restart_network(network: Network) -> None:
    network.step = 0
    for i in range(len(network.delay_lines)):
        network.delay_lines[i] = 0


@stage
def run_network(network: Network) -> None:
    """Take the features in `inputs`, and leave the log-odds in the first rows of `outputs`."""
    inputs, outputs, line = network.inputs[:], network.outputs[:], 0
    used = _dense(network.weights[:], inputs, FEATURES, outputs, WIDTH)
    for layer in range(len(TAPS)):
        _rectify(outputs, inputs)
        for group in range(TAPS.shape[1]):
            own, other = inputs[group * GROUP * KEYS :], inputs[(WIDTH + group * GROUP) * KEYS :]
            delay, shift = TAPS[layer, group, 0], TAPS[layer, group, 1]
            if delay:
                _delay(own, network.delay_lines[(line + network.step % delay) * GROUP * KEYS :], other)
            else:
                _shift(own, shift, other)
            line += delay
        used += _dense(network.weights[used:], inputs, 2 * WIDTH, outputs, WIDTH)
    _rectify(outputs, inputs)
    _dense(network.weights[used:], inputs, WIDTH, outputs, OUTPUTS)
    network.step += 1


@subkernel
def _rectify(values: Float32s, out: Float32s) -> None:
    for i in range(len(values)):
        out[i] = values[i] if values[i] > 0 else np.float32(0)


@subkernel
def _delay(new: Float32s, kept: Float32s, out: Float32s) -> None:
    for i in range(GROUP * KEYS):
        out[i], kept[i] = kept[i], new[i]


@subkernel
def _shift(values: Float32s, shift: int, out: Float32s) -> None:
    for channel in range(GROUP):
        row, shifted, most = values[channel * KEYS :].view(np.int32), out[channel * KEYS :].view(np.int32), np.int32(0)
        for key in range(KEYS if shift == LOUDEST else 0):  # positive floats are in the order of their bits
            most = max(most, row[key])
        for key in range(KEYS):
            shifted[key] = most
        if shift != LOUDEST:
            row, shifted = row[max(shift, 0) :], shifted[max(-shift, 0) :]
            for key in range(KEYS - abs(shift)):
                shifted[key] = row[key]


@subkernel
def _dense(weights: Float32s, inputs: Float32s, in_count: int, outputs: Float32s, out_count: int) -> int:
    """Multiply by a matrix and add biases, and return how many weights that took."""
    for channel in range(out_count):
        row, bias = outputs[channel * KEYS :], weights[out_count * in_count + channel]
        for key in range(KEYS):
            row[key] = bias
    add_product(weights, inputs, outputs, out_count, in_count, KEYS)
    return out_count * (in_count + 1)
