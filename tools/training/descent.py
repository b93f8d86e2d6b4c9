"""The training loop, for any of the networks."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch

Batch = tuple[torch.Tensor, ...]
_RATE, _WARM_SHARE, _REPORT_STEPS = 0.006, 0.01, 500


def descend(model: Any, draw: Callable[[], Batch], steps: int, out: Path, rate: float = _RATE) -> None:
    """Lower `model.loss` on batches from `draw`, and save the weights at each report, so that a run can be stopped.

    Matrices follow Muon (Jordan et al. 2024) and the rest AdamW, at a rate that falls in a line to 0.
    """
    *inner, _ = (each for each in model.parameters() if each.dim() == 2)
    rest = [each for each in model.parameters() if not any(each is matrix for matrix in inner)]
    optimisers = [
        torch.optim.Muon(inner, _RATE, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, _RATE, weight_decay=0.0),
    ]
    total = 0.0
    for step in range(1, steps + 1):
        loss = model.loss(*draw())
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / steps / _WARM_SHARE, 1 - (step - 1) / steps)
            optimiser.step()
            optimiser.zero_grad()
        total += loss.item()
        if step % _REPORT_STEPS == 0 or step == steps:
            print(
                f"step {step} of {steps}: loss {total / ((step - 1) % _REPORT_STEPS + 1):.5f}",
                file=sys.stderr,
                flush=True,
            )
            total = 0.0
            save_weights(model, out)


def weights_of(model: Any) -> np.ndarray:
    """Return each layer's matrix and biases, in one row."""
    return np.concatenate([each.detach().numpy().ravel() for layer in model.matrices() for each in layer])


def save_weights(model: Any, out: Path) -> None:
    write_weights(weights_of(model), out)


def write_weights(weights: np.ndarray, out: Path) -> None:
    with (partial := out.with_suffix(".part")).open("wb") as file:
        np.save(file, weights)
    partial.replace(out)
