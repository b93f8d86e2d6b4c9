"""Instruments made by additive synthesis, each with random proportions, so that no timbre can be learnt by heart."""

import numba
import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import lfilter

from rtsinus.music.notes import note_hz
from tools.training.samples import BLOCK, BLOCK_S, RATE_HZ, levels

_TOP_HZ, _MAX_PARTIALS = 9000.0, 56
_CURVE_HZ = np.geomspace(20, _TOP_HZ, 256)
_COMPASSES = {"piano": (21, 108), "guitar": (40, 84), "plucked": (26, 100), "organ": (22, 108), "held": (30, 98)}


def wander(random: np.random.Generator, shape: int | tuple[int, ...], width: float) -> np.ndarray:
    """Return noise with a deviation of 1 that is smooth over so many places of its first axis."""
    return gaussian_filter1d(random.standard_normal(shape), width, 0) * np.sqrt(2 * np.sqrt(np.pi) * width)


class ModelInstrument:
    """A stiff string for the families that die away, and otherwise a steady source, through a body or a vowel."""

    def __init__(self, random: np.random.Generator, family: str) -> None:
        self.name, self.family, self.compass = "model", family, _COMPASSES.get(family, (40, 81))
        uniform, is_string = random.uniform, family in ("piano", "guitar", "plucked")
        self._is_plain = family in ("organ", "plucked", "held") and random.random() < 0.35
        rough = 0.0 if self._is_plain else 1.0
        self._slope = uniform(0.2, 1.9) if random.random() < 0.9 else uniform(2, 6)
        self._count = random.choice([1, 3, 4, 6, 8, 12, 24, 40]) if self._is_plain else _MAX_PARTIALS
        self._even_db = -uniform(0, 25) * (random.random() < 0.15 and not is_string)
        self._scatter_db = uniform(0, 5) * (rough or random.random() < 0.4)
        high_pass_hz = uniform(60, 180) if family == "guitar" else 10 ** uniform(1.3, 2.5)
        self._body_db = -10 * np.log10(1 + (high_pass_hz / _CURVE_HZ) ** 4) * (rough or random.random() < 0.2)
        self._body_db += rough * (uniform(1, 5) * wander(random, 256, 2) + uniform(0, 5) * wander(random, 256, 14))
        self._body_db -= rough * 10 * np.log10(1 + (_CURVE_HZ / 10 ** uniform(3, 3.9)) ** 4)
        self._stiffness = {"piano": uniform(1e-4, 4e-4), "guitar": uniform(0, 8e-5)}.get(family, 0.0)
        self._stiffness += uniform(0, 4e-4) * (self._is_plain and random.random() < 0.3)
        self._fall_db_per_s = 10 ** uniform(0.5, 1.3) * is_string
        self._place = uniform(0.08, 0.28) * is_string * rough  # where the string is struck
        self._rise_s = 0.002 if is_string else 10 ** uniform(-2.5, -1.7 if self._is_plain else -1.2)
        self._shimmer_db, self._noise = rough * uniform(0, 1.5), rough * 10 ** uniform(-3, -1.2)

    def play(self, random: np.random.Generator, semitones: np.ndarray, notes: np.ndarray, _skip_s: float) -> np.ndarray:
        """Return the sound of a curve of pitch. `notes` says which note each block is of, since each has its vowel."""
        hz, time_s = note_hz(69) * 2 ** ((semitones[:, None] - 69) / 12), BLOCK_S * np.arange(len(semitones))[:, None]
        numbers = np.arange(1, min(self._count, max(_TOP_HZ // hz.max(), 1)) + 1)
        stiffness = self._stiffness * (max(1, (hz.mean() / 220) ** 1.5) if self.family == "piano" else 1)
        partials_hz = hz * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
        own_db = -20 * self._slope * np.log10(numbers) + self._even_db * (numbers % 2 == 0)
        own_db += self._scatter_db * random.standard_normal(len(numbers))
        if self._place:
            own_db += 20 * np.log10(np.abs(np.sin(np.pi * numbers * self._place * random.uniform(0.8, 1.2))) + 0.08)
        level_db = own_db + self._colour_db(random, partials_hz, notes)
        if self._fall_db_per_s:
            falls = (
                self._fall_db_per_s * (1 + partials_hz[0] / 900) * np.exp(0.3 * random.standard_normal(len(numbers)))
            )
            level_db -= falls * (0.5 * time_s + 0.4 * -np.expm1(-time_s / 0.4))
            beats = np.exp(
                2j * np.pi * time_s * random.normal(0, 0.5 + partials_hz[0] / 900) + 1j * random.normal(0, 1)
            )
            level_db += 20 * np.log10(np.abs(1 + beats * random.uniform(0, 0.8 * bool(self._place), len(numbers)) ** 2))
        else:
            level_db += self._shimmer_db * wander(random, level_db.shape, 8)
        amplitudes = np.exp(level_db / 8.686) * -np.expm1(-(time_s + BLOCK_S / 2) / (self._rise_s * numbers**0.3))
        sound = _oscillate(
            partials_hz / RATE_HZ, amplitudes * (partials_hz < 1.2 * _TOP_HZ), random.random(len(numbers))
        )
        sound /= levels(sound).max(initial=1e-9)
        noise = random.standard_normal(len(sound), np.float32)
        if self._fall_db_per_s:  # the knock of a hammer or a pick
            knock = (
                lfilter([1], [1, -random.uniform(0.5, 0.98)], noise[:2400])
                * np.exp(-np.arange(2400) / 300)[: len(noise)]
            )
            sound[:2400] += 10 * self._noise * knock / np.abs(knock).max() * 3
            return sound
        return sound + self._noise * noise

    def _colour_db(self, random: np.random.Generator, partials_hz: np.ndarray, notes: np.ndarray) -> np.ndarray:
        colour_db = np.interp(partials_hz, _CURVE_HZ, self._body_db)
        if self.family == "voice":
            formants_hz = random.uniform((280, 800, 2300), (850, 2300, 3300), (notes.max() + 1, 3))[notes]
            for formant_hz in uniform_filter1d(formants_hz, random.integers(6, 30), 0).T:
                ratio = partials_hz / formant_hz[:, None]
                colour_db -= 7 * np.log10((1 - ratio**2) ** 2 + (0.14 * ratio) ** 2)
        return colour_db


@numba.njit(fastmath=True)
def _oscillate(speeds: np.ndarray, amplitudes: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Sum sinusoids whose turns per sample and amplitudes have a row for each block."""
    out, real, imaginary = np.zeros(len(speeds) * BLOCK, np.float32), np.cos(6.283 * turns), np.sin(6.283 * turns)
    level = np.zeros(len(turns))
    for block in range(len(speeds)):
        cos, sin = np.cos(2 * np.pi * speeds[block]), np.sin(2 * np.pi * speeds[block])
        ramp = (amplitudes[block] - level) / BLOCK
        for i in range(block * BLOCK, (block + 1) * BLOCK):
            total = 0.0
            for k in range(len(turns)):
                re, im = real[k], imaginary[k]
                real[k], imaginary[k] = re * cos[k] - im * sin[k], re * sin[k] + im * cos[k]
                level[k] += ramp[k]
                total += level[k] * re
            out[i] = total
    return out
