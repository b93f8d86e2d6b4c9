"""The examples and the model of the polyphonic estimator's network."""

from typing import NamedTuple

import numba
import numpy as np
import torch
from torch.nn import functional

from rtsinus import Settings
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, new_workspace
from rtsinus.spectrum.records import dtype_of, new_record
from rtsinus.spectrum.transform import Transforms
from rtsinus.tracking.polyphonic import SHORT_WINDOW_S, WINDOW_S
from rtsinus.tracking.polyphonic.network import GROUP, LOUDEST, OUTPUTS, PROMPT_S, SETTLED_S, TAPS, WIDTH
from rtsinus.tracking.polyphonic.places import (
    FEATURES,
    FIRST_KEY,
    KEYS,
    STEP_S,
    TOP_HZ,
    HeardPeaks,
    Places,
    describe_keys,
    restart_places,
)
from rtsinus.tracking.resolution.bank import WindowPair, plan_bank
from rtsinus.tracking.resolution.framing import FrameSpectra, Framing, load_windows, restart_framing, take_samples
from rtsinus.tracking.resolution.spectra import (
    Spectra,
    is_transformed,
    new_mirror_rows,
    new_power_rows,
    peaks_of,
    take_power,
)
from tools.training.clips import Clip
from tools.training.models import wander
from tools.training.samples import RATE_HZ

STRETCH_STEPS, _WARM_STEPS = 110, 10  # of a stretch that is trained on, and at its start that do not count
_PER_SEMITONE, _PER_DB = 256, 64  # the peaks are kept as 16-bit integers
_OWN, _NEAR = 0.55, 0.75  # semitones: a note is a key's own up to the first, and counts neither way up to the second
_SOUNDING_WEIGHT, _BEGUN_WEIGHT = 1.3, 2.5  # of the keys that do, against those that do not


class ChordExample(NamedTuple):
    windows_s: tuple[float, float]  # the short one and the long one
    bounds: np.ndarray  # in `peaks`, of each window in each step
    peaks: np.ndarray
    notes: np.ndarray


def listen(random: np.random.Generator, clip: Clip) -> ChordExample:
    """Return the peaks that the estimator would be given live. Some clips have other windows, as users may choose."""
    is_usual = random.random() < 0.88
    long_s = WINDOW_S if is_usual else random.uniform(0.07, 0.26)
    window = "hann" if is_usual else str(random.choice(["hann", "hamming", "blackman"]))
    plan = plan_bank(RATE_HZ, Settings(hop_s=STEP_S, window=window), 0, WindowPair(SHORT_WINDOW_S, long_s, TOP_HZ))
    bank, size, framing = plan.bank, int(plan.bank.fft_size), new_record(Framing)
    fft, history, framing.decimator = Transforms(size, 2), np.zeros(plan.history_length, np.float32), plan.decimator
    mirrors, power = new_mirror_rows(bank)[0], new_power_rows(bank)
    spectra = Spectra(bank, new_record(FrameSpectra), mirrors, power, plan.twiddles, new_workspace(size))
    hop, start = int(bank.hop), 0
    steps = len(clip.samples) // hop
    bounds, peaks = np.zeros(2 * steps + 1, np.int32), np.zeros((2 * steps * MAX_SPECTRAL_PEAKS, 2), np.int16)
    while start < len(clip.samples):
        start, row_count = _load_frame(spectra, framing, history, plan.windows, fft.rows[0], clip.samples, start)
        fft.run[row_count]()
        _keep(spectra, fft.rows[1], bounds[2 * (start // hop - 1) :], peaks)
    return ChordExample((float(bank.resolutions[0].window_s), long_s), bounds, peaks[: bounds[-1]].copy(), clip.notes)


@numba.njit
def _load_frame(
    spectra: Spectra,
    framing: Framing,
    history: np.ndarray,
    windows: np.ndarray,
    rows: np.ndarray,
    sound: np.ndarray,
    start: int,
) -> tuple[int, int]:
    if start == 0:
        restart_framing(framing, spectra.bank, history)
    row_count = 0
    while row_count == 0:
        start += take_samples(framing, spectra.bank, history, sound[start:])[0]
        row_count = load_windows(spectra.frame, framing, spectra.bank, -1, history, windows, rows)
        framing.next_frame += spectra.bank.hop
    framing.frame_count += 1
    return start, row_count


@numba.njit
def _keep(spectra: Spectra, rows: np.ndarray, bounds: np.ndarray, peaks: np.ndarray) -> None:
    take_power(spectra, rows)
    for r in range(2):
        used = bounds[r]
        if is_transformed(spectra.frame, r):
            for peak in peaks_of(spectra, r, 0.0):
                if (
                    10 < peak.frequency_hz < 1.1 * TOP_HZ
                    and peak.amplitude_db > spectra.frame.spectra[r].strongest_db - 70
                ):
                    peaks[used, 0] = (12 * np.log2(peak.frequency_hz / 440)) * _PER_SEMITONE
                    peaks[used, 1], used = peak.amplitude_db * _PER_DB, used + 1
        bounds[r + 1] = used


def draw_stretch(random: np.random.Generator, example: ChordExample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the features, targets and weights of a random stretch, each by channel, step and key.

    It is transposed and filtered. It may lack the treble, as at a low rate, or the short window, as in a log; and each
    frame may stand for several steps, as with a long hop.
    """
    last = (len(example.bounds) - 1) // 2 - STRETCH_STEPS
    steps = np.clip(random.integers(-40, last + 20), 0, last) + np.arange(STRETCH_STEPS)
    hop = 1 if random.random() < 0.94 else random.integers(2, 6)
    shift = random.integers(-2, 3) + random.normal(0, 0.03)
    curve_db = (random.uniform(0, 4) * wander(random, 160, 6) + np.linspace(-1, 1, 160) * random.normal(0, 7)).astype(
        "f4"
    )
    curve_db[random.integers(100, 120) if random.random() < 0.1 else 119 :] = -300
    is_logged = random.random() < 0.05
    if is_logged and random.random() < 0.5:
        curve_db[110:] = -300
    windows_s = np.array(example.windows_s) * (not is_logged, 1)
    features = np.empty((STRETCH_STEPS, FEATURES * KEYS), np.float32)
    state = np.zeros(1, dtype_of(Places)), np.zeros(2, dtype_of(HeardPeaks))
    frames = np.minimum(steps // hop * hop + hop // 2, steps[-1])
    _describe(*state, windows_s, example.bounds, example.peaks, frames, np.float32(shift), curve_db, features)
    targets, weights = np.zeros((2, OUTPUTS, STRETCH_STEPS, KEYS), np.float32)
    weights[:, _WARM_STEPS * (steps[0] > 0) :] = 1
    for row, delay_s in ((0, PROMPT_S), (2, SETTLED_S)):
        _label(np.add(example.notes, (0, 0, shift)), STEP_S * (steps + 1) - delay_s, targets[row:], weights[row:])
    return features.reshape(STRETCH_STEPS, FEATURES, KEYS).swapaxes(0, 1), targets, weights


@numba.njit
def _describe(
    places: np.ndarray,
    heard: np.ndarray,
    windows_s: np.ndarray,
    bounds: np.ndarray,
    peaks: np.ndarray,
    frames: np.ndarray,
    shift: np.float32,
    curve_db: np.ndarray,
    out: np.ndarray,
) -> None:
    restart_places(places[0])
    for step in range(len(frames)):
        for r in range(2):
            own, first = heard[r], 2 * frames[step] + r
            own.window_s, own.count = windows_s[r], 0
            for i in range(bounds[first], bounds[first + 1] if own.window_s else 0):
                semitones = 69 + peaks[i, 0] / _PER_SEMITONE + shift
                if curve_db[int(semitones)] > -300:
                    own.semitones[own.count] = semitones
                    own.levels_db[own.count] = peaks[i, 1] / _PER_DB + curve_db[int(semitones)]
                    own.count += 1
        describe_keys(places[0], heard[1], heard[0], out[step])


@numba.njit
def _label(notes: np.ndarray, times_s: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> None:
    """Fill in the first two rows: sounding, and begun, which falls to 0 within 40 ms of a start."""
    for start_s, end_s, pitch in notes:
        for key in range(max(int(pitch) - FIRST_KEY, 0), min(int(pitch) + 2 - FIRST_KEY, KEYS)):
            miss = abs(key + FIRST_KEY - pitch)
            for step in range(len(times_s) if miss < _NEAR else 0):
                sounds = min(max(min(times_s[step] - start_s, end_s - times_s[step]) / STEP_S + 0.5, 0), 1)
                for row, value in enumerate((sounds, min(max(1.25 - abs(times_s[step] - start_s) / 0.032, 0), 1))):
                    if miss < _OWN:
                        targets[row, step, key] = max(targets[row, step, key], value)
                    elif value and not targets[row, step, key]:
                        weights[row, step, key] = 0


class _WithTaps(torch.autograd.Function):
    """Appends each group of channels as a layer's taps have it. Autograd's own slices would take most of the time."""

    @staticmethod
    def _pairs(
        taps: np.ndarray, own: torch.Tensor, other: torch.Tensor
    ) -> list[tuple[torch.Tensor, torch.Tensor, bool]]:
        pairs, steps = [], own.shape[2]
        for source, target, (delay, shift) in zip(own.split(GROUP), other.split(GROUP), taps.tolist(), strict=True):
            up, down = (0, 0) if shift == LOUDEST else (max(shift, 0), max(-shift, 0))
            pairs.append(
                (
                    source[..., : steps - delay, up : KEYS - down],
                    target[..., delay:, down : KEYS - up],
                    shift == LOUDEST,
                )
            )
        return pairs

    @staticmethod
    def forward(context: torch.autograd.function.FunctionCtx, values: torch.Tensor, taps: np.ndarray) -> torch.Tensor:
        out, places = values.new_empty(2 * WIDTH, *values.shape[1:]), None
        torch.clamp(values, min=0, out=out[:WIDTH])
        out[WIDTH:] = 0
        for source, target, is_loudest in _WithTaps._pairs(taps, out[:WIDTH], out[WIDTH:]):
            if is_loudest:
                source, places = source.max(-1, keepdim=True)
            target.copy_(source)
        context.save_for_backward(out, places)
        vars(context)["taps"] = taps
        return out

    @staticmethod
    def backward(context: torch.autograd.function.FunctionCtx, *gradients: torch.Tensor) -> tuple[torch.Tensor, None]:
        (out, places), (gradient,) = context.saved_tensors, gradients
        for source, target, is_loudest in _WithTaps._pairs(vars(context)["taps"], gradient[:WIDTH], gradient[WIDTH:]):
            if is_loudest:
                source.scatter_add_(-1, places, target.sum(-1, keepdim=True))
            else:
                source += target
        return torch.ops.aten.threshold_backward(gradient[:WIDTH], out[:WIDTH], 0), None


class ChordModel(torch.nn.Module):
    """`run_network` over whole stretches. Each hidden layer learns its difference from the identity."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [(FEATURES, WIDTH), *[(2 * WIDTH, WIDTH)] * len(TAPS), (WIDTH, OUTPUTS)]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)
        with torch.no_grad():
            self.get_parameter(f"layers.{len(sizes) - 1}.bias").fill_(-4)

    def matrices(self) -> list[tuple[torch.Tensor, torch.Tensor]]:
        first, *hidden, last = ((layer.get_parameter("weight"), layer.get_parameter("bias")) for layer in self.layers)
        hidden = [(weight + torch.eye(WIDTH, 2 * WIDTH), bias) for weight, bias in hidden]
        return [(4 * first[0], first[1] - 0.8 * first[0].sum(1)), *hidden, last]  # as if the features were standardised

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        """Take features by channel, stretch, step and key, and return the log-odds likewise."""
        for layer, (weight, bias) in enumerate(self.matrices()):
            if layer:
                values = _WithTaps.apply(values, TAPS[layer - 1]) if layer <= len(TAPS) else values.relu()
            values = torch.addmm(bias[:, None], weight, values.flatten(1)).view(-1, *values.shape[1:])
        return values

    def loss(self, features: torch.Tensor, targets: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
        more = torch.tensor([_SOUNDING_WEIGHT, _BEGUN_WEIGHT] * 2).view(-1, 1, 1, 1)
        weights = weights * torch.tensor([0.3, 1.0, 0.5, 1.5]).view(-1, 1, 1, 1)
        return functional.binary_cross_entropy_with_logits(self(features), targets, weights, pos_weight=more)
