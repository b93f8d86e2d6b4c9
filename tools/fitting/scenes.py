"""Labelled sound to fit to, synthesised at random: what recordings of single notes seldom hold."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

from rtsinus.tracking.stiff_string import partial_ratio
from tools.benchmarks.pitch import filtered, like
from tools.fitting.examples import LABEL_STEP_S, REST, Example, buzz, gain, labels, with_hiss

RATE_HZ = 44_100
LEAD_S = 0.2
Scene = tuple[np.ndarray, np.ndarray]  # the sound and its labels
Rng = np.random.Generator


def _times(length_s: float) -> np.ndarray:
    return np.arange(round(length_s * RATE_HZ)) / RATE_HZ


def _between(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _series(rng: Rng, hz: np.ndarray, levels_db: np.ndarray, stiffness: float = 0.0) -> np.ndarray:
    """A tone of unit power, with a frequency for each sample. A partial's level may also have one."""
    turns, sound = np.cumsum(hz) / RATE_HZ, np.zeros(len(hz))
    for number, level_db in enumerate(levels_db, 1):
        ratio = partial_ratio(float(number), stiffness)
        if ratio * hz.max() < 0.45 * RATE_HZ:
            sound += gain(level_db) * np.cos(2 * np.pi * ((ratio * turns + rng.random()) % 1), dtype=np.float32)
    return sound / sound.std()


def _tone(rng: Rng, hz: float, length_s: float, least_count: int = 1) -> np.ndarray:
    numbers = np.arange(1, _between(rng, least_count, 30) // 1 + 1)
    levels_db = rng.normal(-rng.uniform(3, 10) * np.log2(numbers), 3)
    return _series(rng, np.full(len(_times(length_s)), hz), levels_db)


def _alone(rng: Rng, sound: np.ndarray, hz: float, peak_db: float) -> Scene:
    """A note between two silences, or from the first sample."""
    lead_s, length_s = rng.choice([0, LEAD_S]), len(sound) / RATE_HZ
    spans = (0, lead_s, REST), (lead_s + 0.02 + 3 / hz, lead_s + length_s, hz), (lead_s + length_s + 0.05, 9, REST)
    padded = np.pad(sound, (round(lead_s * RATE_HZ), round(LEAD_S * RATE_HZ)))
    return with_hiss(padded, rng, peak_db), labels(len(padded) / RATE_HZ, *spans)


def plain_tone(rng: Rng) -> Scene:
    """Pure, odd, flat or without its first partial; at any level; up to an octave above the usual range."""
    hz, kind = _between(rng, 27, 8400), rng.integers(5)
    numbers = np.arange(1, (1, 9, rng.integers(10, 80), rng.integers(5, 12), _between(rng, 2, 40) // 1)[kind] + 1)
    levels_db = rng.normal(-rng.uniform(3, 9) * np.log2(numbers), 2) * (kind != 2)
    levels_db -= 200 * ((kind == 1) & (numbers % 2 == 0) | (kind == 3 and hz < 1500) & (numbers == 1))
    stiffness = _between(rng, 2e-5, 4e-4) if kind == 4 and hz < 1000 else 0.0
    peak_db = rng.uniform(-25 if 48 < hz < 123 else -62, -3)  # or it might be hum
    return _alone(rng, _series(rng, np.full(len(_times(0.7)), hz), levels_db, stiffness), hz, peak_db)


def weak_odd_partials(rng: Rng) -> Scene:
    """As of an organ or a harmonium with an octave stop drawn."""
    hz, numbers = _between(rng, 30, 400), np.arange(1, rng.integers(8, 40))
    levels_db = rng.normal(-rng.uniform(2, 7) * np.log2(np.maximum(numbers / 4, 1)), 3)
    levels_db -= numbers % 2 * rng.uniform(6, 17)
    return _alone(rng, _series(rng, np.full(len(_times(1)), hz), levels_db), hz, -10)


def fading_odd_partials(rng: Rng) -> Scene:
    hz, time_s, numbers = _between(rng, 60, 600), _times(2), np.arange(1, rng.integers(4, 9))
    fading_db = np.outer(numbers % 2 * rng.uniform(15, 22, len(numbers)) + 20 * (numbers == 1), np.minimum(time_s, 1))
    levels_db = rng.normal(-12 * np.log2(np.maximum(numbers / 2, 1)), 2)[:, None] - fading_db - 9 * time_s
    return _alone(rng, _series(rng, np.full(len(time_s), hz), levels_db, 5e-5), hz, -10)


def period_doubling(rng: Rng) -> Scene:
    """A voice or a bowed string grows subharmonics: faint ones that stay, or stronger ones for a moment."""
    hz, time_s, numbers = _between(rng, 90, 600), _times(1), np.arange(1, rng.integers(8, 30))
    is_brief, from_s = rng.random() < 0.5, rng.uniform(0.2, 0.5)
    is_rough = (time_s > from_s) & (time_s < from_s + (rng.uniform(0.04, 0.12) if is_brief else 1))
    rough_db = np.where(is_rough, rng.uniform(-20, -10) if is_brief else rng.uniform(-36, -24), -90)
    levels_db = rng.normal(-rng.uniform(4, 10) * np.log2(np.maximum(numbers / 2, 1)), 3)[:, None]
    return _alone(rng, _series(rng, np.full(len(time_s), hz / 2), levels_db + np.outer(numbers % 2, rough_db)), hz, -10)


def aliased_or_distorted(rng: Rng) -> Scene:
    """A wave with no band limit, often a simple fraction of the rate, or a tone that is clipped with some hum."""
    hz, kind = _between(rng, 260, 4400), rng.integers(3)
    root_hz = RATE_HZ / round(RATE_HZ / hz * (number := rng.integers(2, 14)))
    hz = number * root_hz if rng.random() < 0.6 else hz
    angle = 2 * np.pi * hz * _times(0.5) + 0.1
    hum = gain(rng.uniform(-40, -26)) * np.sin(angle / rng.integers(3, 10))
    waves = signal.square(angle), signal.sawtooth(angle), np.tanh(rng.uniform(2, 6) * (np.sin(angle) + hum))
    return _alone(rng, waves[kind], hz, -10)


def over_a_drone(rng: Rng) -> Scene:
    """A note enters at a simple ratio over drones, or over a string that rings."""
    low_hz, time_s = _between(rng, 60, 400), _times(1.5)
    hz = low_hz * rng.choice([1.5, 2, 2, 2, 2.5, 3, 3, 3.5, 4, 4, 4.5, 5, 6, 8]) * rng.uniform(0.996, 1.004)
    old = _tone(rng, low_hz, 1.5, 6) * gain(-rng.choice([0, 5, 15]) * (time_s - 0.5))
    old += rng.integers(2) * sum(_tone(rng, low_hz * rng.uniform(1.998, 2.002), 1.5, 6) for _ in range(2))
    sound = old / old[: RATE_HZ // 2][-RATE_HZ // 10 :].std() * gain(rng.uniform(-28, -12))
    sound[RATE_HZ // 2 :] += _tone(rng, hz, 1.0) * np.minimum(_times(1.0) / _between(rng, 0.002, 0.06), 1)
    return with_hiss(sound, rng, -10), labels(1.5, (0.6, 1.5, hz))


def octave_leaps(rng: Rng) -> Scene:
    steps_hz = _between(rng, 80, 800) * np.cumprod(rng.choice([0.5, 2, 2, 1.5, 2 / 3, 3], 3))
    levels_db = -rng.uniform(4, 9) * np.log2(np.arange(1, rng.choice([2, 5, 11])))
    steps_hz = np.clip(steps_hz, 55, 4000)
    sound = _series(rng, np.repeat(steps_hz, len(_times(0.4))), levels_db)
    spans = ((0.4 * i + 0.03 + 3 / hz, 0.4 * (i + 1), hz) for i, hz in enumerate(steps_hz))
    return with_hiss(sound, rng, -10), labels(1.2, *spans)


def fainter_sound_after(rng: Rng) -> Scene:
    """A note is stopped, and leaves talk or a machine that is at least 30 dB fainter."""
    hz, time_s = _between(rng, 80, 1000), _times(3)
    note = np.pad(_tone(rng, hz, 0.6, 4), (0, len(_times(2.4)))) * gain(-rng.uniform(0, 10) * (time_s - 0.3))
    is_talk = rng.random() < 0.6
    other_hz = hz * 2 ** (rng.choice([-1, 1]) * rng.uniform(0.35, 1.3) + 0.2 * is_talk * np.sin(5 * time_s))
    other = _series(rng, np.asarray(other_hz), rng.normal(-7 * np.log2(np.arange(1, 13)), 3))
    other *= np.maximum(np.sin(20 * time_s), 0) ** (0.5 * is_talk)
    sound = note + other / other.std() * gain(rng.uniform(-38, -29))
    return with_hiss(sound, rng, -8), labels(3, (0.1, 0.6, hz), (0.7, 3, REST))


def faint_buzz(rng: Rng) -> Scene:
    sound = np.pad(buzz(RATE_HZ, RATE_HZ, rng), (rng.choice([0, round(LEAD_S * RATE_HZ)]), 0))
    return with_hiss(sound, rng, rng.uniform(-65, -42)), labels(1, (0, 1, REST))


def knock(rng: Rng) -> Scene:
    """A burst of noise, or modes that die within some hundredths of a second."""
    time_s, low_hz = _times(0.4), _between(rng, 60, 1500)
    sound = filtered(rng.standard_normal(len(time_s)), RATE_HZ, low_hz, 5 * low_hz)
    sound *= np.exp(-time_s / rng.uniform(0.01, 0.03))
    if rng.random() < 0.75:
        modes = np.sin(2 * np.pi * np.outer(time_s, rng.uniform(90, 1500, 6)))
        sound = (modes * np.exp(-np.outer(time_s, 1 / rng.uniform(0.004, 0.016, 6)))) @ rng.uniform(0.3, 1, 6)
    return with_hiss(np.pad(sound, (round(LEAD_S * RATE_HZ), 0)), rng, -10), labels(0.6, (0, 0.6, REST))


def coloured_noise(rng: Rng) -> Scene:
    """White to brown, and at times with a resonance, as running water has."""
    count, hz = 2 * RATE_HZ, _between(rng, 150, 3000)
    slope = np.maximum(np.fft.rfftfreq(count, 1 / RATE_HZ), 10) ** -rng.random()
    sound = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * slope)
    resonance = signal.lfilter(*signal.iirpeak(hz, _between(rng, 3, 30), RATE_HZ), sound)
    return with_hiss(sound + rng.choice([0, 1.5]) * resonance, rng, -15), labels(2, (0, 2, REST))


def syllables(rng: Rng) -> Scene:
    """A voice that glides as speech does, through three formants, between rests and breaths."""
    time_s = _times(2)
    bends = sum(
        rng.uniform(0.05, 0.2) * np.sin(2 * np.pi * (rng.uniform(1, 5) * time_s + rng.random())) for _ in range(3)
    )
    hz = _between(rng, 90, 330) * np.exp2(bends)
    opening = np.sin(2 * np.pi * (rng.uniform(2, 4) * time_s + rng.random())) + 0.4
    source = _series(rng, hz, -rng.uniform(5, 9) * np.log2(np.arange(1, 31))) * np.clip(4 * opening, 0, 1)
    source += like(rng.standard_normal(len(time_s)), source, rng.uniform(-35, -15))
    formants = (signal.iirpeak(rng.uniform(low, 2.5 * low), 6, RATE_HZ) for low in (300, 900, 1600))
    sound = 0.3 * source + sum(signal.lfilter(*formant, source) for formant in formants)
    true_hz = np.interp(np.arange(0, 2, LABEL_STEP_S), time_s, hz)
    return with_hiss(sound, rng, -10), true_hz * (np.interp(np.arange(0, 2, LABEL_STEP_S), time_s, opening) > 0)


# Each scene's share of the loss, by which it is also drawn more or less often.
SCENES: dict[Callable[[Rng], Scene], float] = {
    plain_tone: 1.5, period_doubling: 0.4, weak_odd_partials: 0.3, fading_odd_partials: 0.4, aliased_or_distorted: 1.1,
    over_a_drone: 0.5, octave_leaps: 0.3, fainter_sound_after: 0.3, faint_buzz: 0.3, knock: 2.4, coloured_noise: 0.6,
    syllables: 0.2,
}  # fmt: skip


def scenes(rng: Rng, total: int) -> Iterator[Example]:
    for scene, share in SCENES.items():
        for index in range(math.ceil(total * share / sum(SCENES.values()))):
            sound, true_hz = scene(rng)
            is_contour = scene is syllables
            aligned = scene in (syllables, faint_buzz, knock, coloured_noise) and index % 2 == 1
            yield Example(scene.__name__, f"{scene.__name__} {index}", sound, RATE_HZ, true_hz, aligned, is_contour, 50)
