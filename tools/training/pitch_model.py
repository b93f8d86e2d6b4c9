"""The model of the harmonic estimator's network, with the path through time that it feeds.

The two are trained as one, to raise the chance that the path gives to the right state: a conditional random field.
"""

import numpy as np
import torch
from torch.nn import functional

from rtsinus.tracking.harmonic.features import FEATURES
from rtsinus.tracking.harmonic.network import CHANNELS, GROUP, INPUTS, LAYERS, WIDTH
from rtsinus.tracking.harmonic.path import MAX_STATES, NO_PITCH, UNIT_S
from rtsinus.tracking.resolution.model import WINDOWS
from tools.training.pitch_activation import Activation, Packing

STRETCH_FRAMES = 32
_FIRST_COSTS = (4.0, 5.0, 5.0, 30.0)  # as `load_weights` has them
_LABEL_DOUBT = 1e-3  # added to every chance, so that a frame which is mislabelled has a bounded cost
_LIVE_SHARE = 0.2  # of an aligned frame's loss, since the newest frame's leader steers the search
_SHRINKING = 2e-5  # of the scores, which keeps them on a scale that the sensitivity can shift


class Streams:
    """Reads the frames at so many places at once. Each goes on where it stopped, so the model can keep its memory."""

    def __init__(self, frames: list[np.ndarray], count: int, rng: np.random.Generator) -> None:
        self._frames, self._rng, self._left = frames, rng, [frames[0][:0]] * count

    def __call__(self) -> tuple[torch.Tensor, ...]:
        """Return each field of `JUDGED_FRAME`, by frame and stream."""
        batch = np.empty((STRETCH_FRAMES, len(self._left)), self._frames[0].dtype)
        for stream, left in enumerate(self._left):
            used = 0
            while used < STRETCH_FRAMES:
                left = left if len(left) else self._frames[self._rng.integers(len(self._frames))]
                count = min(len(left), STRETCH_FRAMES - used)
                batch[used : used + count, stream], left, used = left[:count], left[count:], used + count
            self._left[stream] = left
        return tuple(torch.from_numpy(batch[name].copy()) for name in batch.dtype.names or ())


class PitchModel(torch.nn.Module):
    """`run_scorer` and `advance` over stretches. It starts with scores of 0, so that a candidate's merit stands."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [(FEATURES, WIDTH), *[(INPUTS, WIDTH)] * (LAYERS - 1), (INPUTS, 1)]
        self.log_costs = torch.nn.Parameter(torch.tensor(_FIRST_COSTS).log())
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)
        with torch.no_grad():
            for each in self.layers[-1].parameters():
                each.zero_()
            for layer in range(LAYERS):  # from a memory of one frame to one of a second
                self.get_parameter(f"layers.{layer}.bias")[CHANNELS:] = torch.linspace(1, -8, GROUP)
        self._means = self._pooled = np.zeros((LAYERS, 0, GROUP), np.float32)
        self._forward = self._hz = torch.zeros(0)

    def matrices(self) -> list[tuple[torch.Tensor, ...]]:
        """Each hidden layer learns its difference from the identity."""
        first, *hidden, last = ((layer.get_parameter("weight").T, layer.get_parameter("bias")) for layer in self.layers)
        identity = functional.pad(torch.eye(CHANNELS), (0, GROUP, 0, 2 * GROUP))
        hidden = [(weight + identity, bias) for weight, bias in hidden]
        return [(2 * first[0], first[1]), *hidden, last, (self.log_costs.exp(),)]

    def forward(
        self, features: torch.Tensor, links: torch.Tensor, is_there: torch.Tensor, is_first: torch.Tensor
    ) -> torch.Tensor:
        """Take features by frame, stream and candidate, and return the scores. The last call's memory carries on."""
        (*hidden, last, _), there = self.matrices(), is_there.numpy()
        carried, streams = there[0].size, there.shape[1]  # the means begin with the last call's, and a row of zeros
        if len(self._means[0]) != carried:
            self._means, self._pooled = (np.zeros((LAYERS, size, GROUP), np.float32) for size in (carried, streams))
        rows = np.append(np.arange(carried), carried + np.cumsum(there) * there.ravel()).reshape(-1, *there.shape[1:])
        sources = np.where(links.numpy() < 0, carried, np.take_along_axis(rows[:-1], links.numpy().clip(0), 2))[there]
        bounds, values = (
            np.append(0, np.cumsum(there.sum(2))),
            torch.from_numpy(features.numpy()[there]).to(last[0].dtype),
        )
        for layer, (weight, bias) in enumerate(hidden):
            means, pooled = (
                np.zeros((size, GROUP), values.detach().numpy().dtype)
                for size in (carried + 1 + len(values), streams + is_first.numel())
            )
            means[:carried], pooled[:streams] = self._means[layer], self._pooled[layer]
            values = Activation.apply(
                torch.addmm(bias, values, weight), Packing(bounds, is_first.numpy().ravel(), sources, means, pooled)
            )
            self._means[layer], self._pooled[layer] = means[rows[-1].ravel()], pooled[-streams:]
        return values.new_zeros(there.shape).masked_scatter(is_there, values @ last[0][:, 0] + last[1])

    def arcs(
        self, log_likelihood: torch.Tensor, hz: torch.Tensor, attack: torch.Tensor, units: torch.Tensor
    ) -> torch.Tensor:
        """Return the weight of each arc, by frame, stream, state and the last frame's state."""
        start_cost, stop_cost, leap_cost, glide_cost = self.log_costs.exp()
        earlier_hz = torch.cat([self._hz if self._hz.shape == hz[:1].shape else hz[:1], hz[:-1]])[:, :, None]
        self._hz, hz, attack, units = hz[-1:], hz[..., None], attack[..., None, None], units[..., None, None]
        glides = torch.exp(-(glide_cost / units * (hz - earlier_hz).abs() / (hz + earlier_hz)).clamp(max=40))
        starts = (units * torch.exp(start_cost * (attack / 2 - 1))).expand_as(hz)
        notes = torch.cat([starts, glides + units * torch.exp(leap_cost * (attack / 2 - 1))], -1)
        stops = torch.cat([torch.ones_like(units), (units * torch.exp(-stop_cost)).expand_as(earlier_hz)], -1)
        return torch.cat([stops, notes * torch.exp((units * log_likelihood[..., None]).clamp(max=40))], 2)

    def chances(self, arcs: torch.Tensor, is_first: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return each state's chance from the past alone, and with the frames that an aligned one waits for."""
        arcs = torch.where(is_first[..., None, None], arcs[..., NO_PITCH : NO_PITCH + 1], arcs)
        arcs = arcs / arcs.detach().amax((2, 3), keepdim=True)
        forward = [
            self._forward if len(self._forward) == arcs.shape[1] else arcs.new_ones(arcs.shape[1], MAX_STATES, 1)
        ]
        for step in arcs.unbind():
            chances = step @ forward[-1]
            forward.append(chances / chances.sum(1, keepdim=True))
        self._forward, live = forward[-1].detach(), torch.stack(forward[1:])[..., 0]
        backward = torch.ones_like(live)
        for _ in range(round(WINDOWS.lag_s / UNIT_S)):
            later = (arcs[1:] * backward[1:, ..., None]).sum(2)
            backward = torch.cat([later / later.sum(-1, keepdim=True), torch.ones_like(live[:1])])
        return live, live * backward / (live * backward).sum(-1, keepdim=True)

    def loss(self, *batch: torch.Tensor) -> torch.Tensor:
        features, merit, hz, links, is_right, _, weight, attack, units, is_first, is_aligned = batch
        is_there = merit.isfinite()
        scores = self(features, links, is_there, is_first)
        live, aligned = self.chances(self.arcs(merit + scores, hz, attack, units), is_first)
        live_loss, aligned_loss = (-((each * is_right).sum(-1) + _LABEL_DOUBT).log() for each in (live, aligned))
        losses = torch.lerp(live_loss, aligned_loss, is_aligned * (1 - _LIVE_SHARE))
        return (weight * losses).mean() + _SHRINKING * scores.square().mean()
