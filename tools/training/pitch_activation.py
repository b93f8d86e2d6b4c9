"""The activation of the harmonic estimator's network over many frames, with its gradient.

Autograd's own small steps would take most of the time.
"""

from typing import NamedTuple

import numba
import numpy as np
import torch

from rtsinus.compiled import LEAN_OPTIONS
from rtsinus.tracking.harmonic.network import CHANNELS, GROUP, HOLDS, INPUTS, WIDTH, gate_of


class Packing(NamedTuple):
    """The rows are the candidates, by frame and then by stream. The last two arrays begin with what is carried in."""

    bounds: np.ndarray  # of each frame's rows
    is_first: np.ndarray  # each frame that follows none
    sources: np.ndarray  # each row's last place in `means`
    means: np.ndarray  # a row for each row
    pooled: np.ndarray  # a row for each frame


class Activation(torch.autograd.Function):
    @staticmethod
    def forward(context: torch.autograd.function.FunctionCtx, outputs: torch.Tensor, packing: Packing) -> torch.Tensor:
        inputs = outputs.new_empty(len(outputs), INPUTS)
        _activate(outputs.detach().numpy(), packing, inputs.numpy())
        context.save_for_backward(outputs, inputs)
        vars(context)["packing"] = packing
        return inputs

    @staticmethod
    def backward(context: torch.autograd.function.FunctionCtx, *gradients: torch.Tensor) -> tuple[torch.Tensor, None]:
        (outputs, inputs), packing = (each.detach().numpy() for each in context.saved_tensors), vars(context)["packing"]
        of_packing = packing._replace(means=np.zeros_like(packing.means), pooled=np.zeros_like(packing.pooled))
        of_outputs = np.empty_like(outputs)
        _take_back(outputs, packing, inputs, gradients[0].contiguous().numpy(), of_packing, of_outputs)
        return torch.from_numpy(of_outputs), None


# In both kernels the loops run to lengths that are not constants, since only then are they vectorised.
@numba.njit(**LEAN_OPTIONS)
def _activate(outputs: np.ndarray, packing: Packing, inputs: np.ndarray) -> None:
    bounds, is_first, sources, means, pooled = packing
    first_mean, streams, group = len(means) - len(outputs), len(pooled) - len(is_first), means.shape[1]
    for frame in range(len(is_first)):
        largest, held, kept = pooled[streams + frame], pooled[frame], np.float32(not is_first[frame])
        for i in range(group):
            largest[i] = kept * HOLDS[i] * held[i]
        for row in range(bounds[frame], bounds[frame + 1]):
            own, given, old, new = inputs[row], outputs[row], means[sources[row]], means[first_mean + row]
            for i in range(len(given) - group):
                own[i] = max(given[i], np.float32(0))
            for i in range(group):
                new[i] = own[CHANNELS + i] = old[i] + gate_of(given[CHANNELS + i]) * (own[i] - old[i])
            for i in range(group):
                largest[i] = max(largest[i], own[GROUP + i])
        for row in range(bounds[frame], bounds[frame + 1]):
            own = inputs[row]
            for i in range(group):
                own[WIDTH + i] = largest[i]


@numba.njit(**LEAN_OPTIONS)
def _take_back(
    outputs: np.ndarray,
    packing: Packing,
    inputs: np.ndarray,
    of_inputs: np.ndarray,
    of_packing: Packing,
    of_outputs: np.ndarray,
) -> None:
    """Fill in the gradients of the means, the pooled values and the outputs, from that of the inputs."""
    (bounds, is_first, sources, means, pooled), of_means, of_pooled = packing, of_packing.means, of_packing.pooled
    first_mean, streams, group = len(means) - len(outputs), len(pooled) - len(is_first), means.shape[1]
    one, two = np.float32(1), np.float32(2)
    for frame in range(len(is_first) - 1, -1, -1):
        of_largest, of_held = of_pooled[streams + frame], of_pooled[frame]
        for row in range(bounds[frame], bounds[frame + 1]):
            given = of_inputs[row]
            for i in range(group):
                of_largest[i] += given[WIDTH + i]
        for row in range(bounds[frame], bounds[frame + 1]):
            own, given, values, openings = of_outputs[row], of_inputs[row], inputs[row], outputs[row]
            old, of_old, of_new = means[sources[row]], of_means[sources[row]], of_means[first_mean + row]
            for i in range(group):
                of_new[i] += given[CHANNELS + i]
            for i in range(group):
                square = two * two + openings[CHANNELS + i] * openings[CHANNELS + i]
                own[CHANNELS + i] = of_new[i] * (values[i] - old[i]) * two / (square * np.sqrt(square))
            for i in range(group):
                of_old[i] += (one - gate_of(openings[CHANNELS + i])) * of_new[i]
            for i in range(group):
                own[i] = given[i] + gate_of(openings[CHANNELS + i]) * of_new[i]
            for i in range(group):
                taken = of_largest[i] * np.float32(values[GROUP + i] == values[WIDTH + i])
                own[GROUP + i], of_largest[i] = given[GROUP + i] + taken, of_largest[i] - taken
            for i in range(len(own) - 3 * group):
                own[2 * GROUP + i] = given[2 * GROUP + i]
            for i in range(len(own) - group):
                own[i] *= np.float32(values[i] > np.float32(0))
        for i in range(group * (not is_first[frame])):
            of_held[i] += HOLDS[i] * of_largest[i]
