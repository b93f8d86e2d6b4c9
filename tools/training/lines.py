"""The examples and the model of the network that finds the notes of one line."""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from rtsinus import Settings
from rtsinus.music.note_events.network import CONTEXT_STEPS, DILATIONS, SHAPES, WIDTH, step_features
from rtsinus.music.note_events.steps import (
    LEVEL_DB,
    NEW_SEMITONES,
    PHASE_DEVIATION_RAD,
    SEMITONES,
    SILENT_DB,
    Stepper,
    silent_steps,
)
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.pipeline import Pipeline
from tools.training.clips import Clip
from tools.training.samples import RATE_HZ

STRETCH_STEPS = 300
_HELD_SEMITONES = 1.2  # the widest vibrato. Unlike a scoop, it has a mean near 0 over the next
_CYCLE_STEPS = 19


class LineExample(NamedTuple):
    steps: np.ndarray
    targets: np.ndarray  # a row for each step


def listen(random: np.random.Generator, clip: Clip) -> LineExample:
    """Track a clip. Some are tracked live or at other hops, and some begin or end within a note."""
    settings = Settings(aligned=random.random() < 0.92, hop_s=random.choice([0.01, 0.02, 0.04], p=[0.9, 0.07, 0.03]))
    first, last = (random.integers(2 * RATE_HZ) * (random.random() < 0.15) for _ in range(2))
    pipeline = Pipeline(RATE_HZ, settings)
    block = FrameBlock.joined([pipeline.process(clip.samples[first : len(clip.samples) - last]), pipeline.skip(0)])
    times_s, steps = Stepper().add(block)
    targets = np.zeros((len(steps), 4))
    notes = clip.notes[clip.notes[:, 1] > first / RATE_HZ + 0.05] - (first / RATE_HZ, first / RATE_HZ, 0)
    for start_s, end_s, pitch in notes:
        sounds = (start_s <= times_s) & (times_s < end_s)
        begins = np.clip(1.25 - np.abs(times_s - max(start_s, 0)) / 0.026, 0, 1)
        miss = np.abs(steps[:, SEMITONES] - pitch)
        others = np.abs(steps[:, SEMITONES, None] - notes[(notes[:, 1] == start_s) | (notes[:, 0] == end_s), 2])
        holds = sounds & (miss < _HELD_SEMITONES) & (miss < others.min(1, initial=np.inf) + 0.3)
        drift = np.convolve(np.where(holds, steps[:, SEMITONES] - pitch, 0), np.ones(_CYCLE_STEPS), "same")
        holds &= (miss < 0.45) | (np.abs(drift) < 0.3 * np.convolve(holds, np.ones(_CYCLE_STEPS), "same"))
        holds_new = sounds & (np.abs(steps[:, NEW_SEMITONES] - pitch) < 0.5)
        targets = np.maximum(targets, np.column_stack([sounds, begins, holds, holds_new]))
    silence = silent_steps(CONTEXT_STEPS)
    return LineExample(
        np.vstack([silence, steps, silence]), np.pad(targets, ((CONTEXT_STEPS,) * 2, (0, 0))).astype("f4")
    )


def draw_stretch(random: np.random.Generator, example: LineExample) -> tuple[np.ndarray, np.ndarray]:
    """Return the features and the targets of a random stretch, by step. It may have only what a pitch log holds."""
    last, margin = len(example.steps) - STRETCH_STEPS, CONTEXT_STEPS - sum(DILATIONS)
    first = np.clip(random.integers(-50, last + 50), 0, last)
    steps = example.steps[first:][:STRETCH_STEPS].copy()
    if random.random() < 0.2:
        steps[steps[:, LEVEL_DB] > SILENT_DB, PHASE_DEVIATION_RAD:] = np.nan
    targets = example.targets[first:][CONTEXT_STEPS : STRETCH_STEPS - CONTEXT_STEPS]
    return step_features(steps)[margin:-margin], targets


class LineModel(torch.nn.Module):
    """`score_steps` on several stretches. Each hidden layer learns its difference from the identity."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleList(torch.nn.Linear(columns, rows) for rows, columns in SHAPES)

    def matrices(self) -> list[tuple[torch.Tensor, torch.Tensor]]:
        first, *hidden, last = ((layer.get_parameter("weight"), layer.get_parameter("bias")) for layer in self.layers)
        return [first, *((weight + torch.eye(WIDTH, 3 * WIDTH), bias) for weight, bias in hidden), last]

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        """Take features by step and stretch."""
        first, *hidden, last = self.matrices()
        values = functional.linear(values, *first).relu()
        for reach, layer in zip(DILATIONS, hidden, strict=True):
            taps = torch.cat([values[reach:-reach], values[: -2 * reach], values[2 * reach :]], -1)
            values = functional.linear(taps, *layer).relu()
        return functional.linear(values, *last)

    def loss(self, features: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        weights, more = torch.tensor([0.5, 2.0, 0.5, 0.3]), torch.tensor([1.0, 1.5, 1.0, 1.0])
        return functional.binary_cross_entropy_with_logits(self(features), targets, weights, pos_weight=more)
