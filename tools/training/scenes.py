"""Labelled sound, synthesised at random: test signals, and what fools a tuner but recordings seldom hold."""

from collections.abc import Callable

import numpy as np
from scipy import signal
from scipy.ndimage import uniform_filter1d

from rtsinus.tracking.stiff_string import partial_ratio
from tools.benchmarks.pitch import filtered, like
from tools.training.labels import LABEL_STEP_S, REST, UNKNOWN, labels
from tools.training.surroundings import buzz, gain

RATE_HZ = 44_100
LEAD_S = 0.2
Scene = tuple[np.ndarray, np.ndarray]  # the sound and its labels
Rng = np.random.Generator


def with_hiss(sound: np.ndarray, rng: Rng, peak_db: float) -> np.ndarray:
    """Scale a sound to a peak level, and mostly add a converter's noise."""
    hiss = gain(rng.uniform(-110, min(peak_db - 35, -65))) * rng.standard_normal(len(sound)) * (rng.random() < 0.8)
    return sound * gain(peak_db) / np.abs(sound).max() + hiss


def _times(length_s: float) -> np.ndarray:
    return np.arange(round(length_s * RATE_HZ)) / RATE_HZ


def _at_steps(values: np.ndarray) -> np.ndarray:
    """Take a value for each sample, and return one for each label."""
    return values[np.arange(0, len(values), LABEL_STEP_S * RATE_HZ).astype(int)]


def _between(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _series(rng: Rng, hz: np.ndarray, levels_db: np.ndarray, stiffness: float = 0.0) -> np.ndarray:
    """A tone of unit power, with a frequency for each sample. A partial's level may also have one."""
    turns, sound, scatter = np.cumsum(hz) / RATE_HZ, np.zeros(len(hz)), rng.random() < 0.8  # or a train of pulses
    for number, level_db in enumerate(levels_db, 1):
        ratio = partial_ratio(float(number), stiffness)
        if ratio * hz.max() < 0.45 * RATE_HZ:
            sound += gain(level_db) * np.cos(
                2 * np.pi * ((ratio * turns + scatter * rng.random()) % 1), dtype=np.float32
            )
    return sound / sound.std()


def _tone(rng: Rng, hz: float, length_s: float, least_count: int = 1) -> np.ndarray:
    numbers = np.arange(1, _between(rng, least_count, 30) // 1 + 1)
    levels_db = rng.normal(-rng.uniform(3, 10) * np.log2(numbers), rng.choice([0, 3, 3]))
    return _series(rng, np.full(len(_times(length_s)), hz), levels_db)


def _alone(rng: Rng, sound: np.ndarray, hz: float, peak_db: float) -> Scene:
    """A note between two silences, or from the first sample."""
    lead_s, length_s = rng.choice([0, LEAD_S]), len(sound) / RATE_HZ
    spans = (0, lead_s, REST), (lead_s, lead_s + length_s, hz), (lead_s + length_s + 0.01, 99, REST)
    padded = np.pad(sound, (round(lead_s * RATE_HZ), round(LEAD_S * RATE_HZ)))
    return with_hiss(padded, rng, peak_db), labels(len(padded) / RATE_HZ, *spans)


def plain_tone(rng: Rng) -> Scene:
    """Pure, odd, flat or without its first partial; at any level; up to an octave above the usual range."""
    hz, kind = _between(rng, 15, 10_000), rng.integers(5)
    numbers = np.arange(1, (1, 9, rng.integers(10, 80), rng.integers(4, 12), _between(rng, 2, 40) // 1)[kind] + 1)
    levels_db = rng.normal(-rng.uniform(2, 9) * np.log2(numbers), rng.choice([0, 2])) * (kind != 2)
    levels_db -= 200 * ((kind == 1) & (numbers % 2 == 0) | (kind == 3 and hz < 1500) & (numbers == 1))
    stiffness = _between(rng, 2e-5, 4e-4) if kind == 4 and hz < 1000 else 0.0
    peak_db = rng.uniform(-36 if 48 < hz < 123 else -62, -3)  # or it might be hum
    length_s = 8 if len(numbers) < 10 and rng.random() < 0.05 else 0.7 + 15 / hz
    return _alone(rng, _series(rng, np.full(len(_times(length_s)), hz), levels_db, stiffness), hz, peak_db)


def with_a_stray_sound(rng: Rng) -> Scene:
    """Hum or a fridge sounds throughout. Where its partials fall between the note's, they are not the note's."""
    hz, is_hum = _between(rng, 60, 700), rng.random() < 0.45
    stray_hz = rng.choice([50, 60]) if is_hum else hz / rng.choice([2, 2, 3, rng.uniform(0.5, 4)]) * rng.normal(1, 0.02)
    is_fraction = abs(hz / stray_hz - round(hz / stray_hz)) < 0.02 * hz / stray_hz  # and so would be a lower note
    stray = _tone(rng, stray_hz, 1.5, 3) * gain(-rng.uniform(25, 40) if is_fraction else -rng.uniform(12, 34))
    return with_hiss(_tone(rng, hz, 1.5, 4) + stray, rng, -10), labels(1.5, (0, 1.5, hz))


def weak_odd_partials(rng: Rng) -> Scene:
    """As of an organ or a harmonium with an octave stop drawn. The lower rank may be duller, speak late, and beat."""
    hz, numbers, time_s = _between(rng, 30, 300), np.arange(1, rng.integers(8, 60)), _times(1.8)
    levels_db = rng.normal(-rng.uniform(2, 8) * np.log2(np.maximum(numbers / rng.choice([2, 4, 8]), 1)), 4)
    upper = _series(rng, np.full(len(time_s), 2 * hz * (1 + rng.normal(0, 0.002))), levels_db[1::2])
    levels_db -= rng.uniform(0, 7) * np.log2(numbers) + rng.choice([0, 0, 0, 40]) * (numbers == 1)
    late_s = rng.choice([0.001, _between(rng, 0.05, 1)])
    lower_db = -rng.uniform(3, 17) - rng.uniform(8, 30) * np.maximum(1 - time_s / late_s, 0)
    sound = upper + _series(rng, np.full(len(time_s), hz), levels_db) * gain(lower_db)
    sound *= np.minimum(time_s / _between(rng, 0.003, 0.3), 1)
    sound += like(filtered(rng.standard_normal(len(sound)), RATE_HZ, 20, 2000), sound, -rng.uniform(20, 70))
    steps_db = _at_steps(lower_db)
    true_hz = np.select([steps_db > -18, steps_db < -25], [hz, 2 * hz], UNKNOWN)  # a rank so faint is not yet the note
    lead = rng.choice([0, round(LEAD_S / LABEL_STEP_S)])
    sound = np.pad(sound, (round(lead * LABEL_STEP_S * RATE_HZ), 0))
    return with_hiss(sound, rng, -10), np.pad(true_hz, (lead, 0), constant_values=REST)


def fading_odd_partials(rng: Rng) -> Scene:
    hz, time_s, numbers = _between(rng, 60, 600), _times(3), np.arange(1, rng.integers(4, 9))
    fading_db = np.outer(numbers % 2 * rng.uniform(15, 27, len(numbers)) + 20 * (numbers == 1), np.minimum(time_s, 1))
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
    low_hz, time_s, length = _between(rng, 60, 500), _times(3), round(rng.uniform(1, 2.5) * RATE_HZ)
    hz = (
        low_hz
        * rng.choice([1.5, 2, 2, 2, 2.5, 3, 3, 3.5, 4, 4, 4.5, 5, 6, 8])
        * (1 + rng.choice([0, 0.003]) * rng.normal())
    )
    old = _tone(rng, low_hz, 3, 6) * gain(-rng.choice([0, 5, 15]) * (time_s - 0.5))
    old += (rng.random() < 0.3) * sum(_tone(rng, low_hz * rng.uniform(1.998, 2.002), 3, 6) for _ in range(2))
    sound = old / old[: RATE_HZ // 2][-RATE_HZ // 10 :].std() * gain(rng.uniform(-28, -10))
    sound[RATE_HZ // 2 :][:length] += _tone(rng, hz, 2.5)[:length] * np.minimum(
        time_s[:length] / _between(rng, 0.002, 0.06), 1
    )
    end_s = 0.5 + length / RATE_HZ
    return with_hiss(sound, rng, -10), labels(3, (0, 0.5, low_hz), (0.56, end_s, hz), (end_s + 0.1, 3, low_hz))


def octave_leaps(rng: Rng) -> Scene:
    steps_hz = np.clip(_between(rng, 80, 800) * np.cumprod(rng.choice([0.5, 0.5, 2, 2, 1.5, 2 / 3, 3], 3)), 55, 4000)
    levels_db, step_s = -rng.uniform(4, 9) * np.log2(np.arange(1, rng.choice([2, 5, 11]))), rng.uniform(0.3, 1)
    sound = _series(rng, np.repeat(steps_hz, len(_times(step_s))), levels_db)
    sound *= gain(-rng.choice([0, 8, 16]) * np.arange(len(sound)) / RATE_HZ)
    spans = ((step_s * i, step_s * (i + 1), hz) for i, hz in enumerate(steps_hz))
    return with_hiss(sound, rng, -6), labels(3 * step_s, *spans)


def tongued_notes(rng: Rng) -> Scene:
    """A wind's tone dips between its notes without ever stopping, and at last fades away."""
    time_s, starts_s = _times(3), np.cumsum(rng.uniform(0.3, 0.8, 4)) - 0.3
    semitones = np.cumsum(rng.integers(-5, 6, 5))[np.searchsorted(starts_s, time_s)]
    hz = _between(rng, 70, 900) * 2 ** (uniform_filter1d(semitones / 12, round(rng.uniform(0.005, 0.06) * RATE_HZ)))
    dips_db = rng.uniform(5, 32, 4) @ np.exp(-(((time_s - starts_s[:, None]) / rng.uniform(0.02, 0.06, (4, 1))) ** 2))
    numbers = np.arange(1, rng.integers(4, 20))
    sound = _series(rng, hz, rng.normal(-rng.uniform(3, 10) * np.log2(numbers), 4))
    sound *= gain(-dips_db - rng.uniform(15, 35) * np.exp((time_s - 3) / rng.uniform(0.03, 0.2)))
    return with_hiss(sound, rng, -10), _at_steps(hz)


def wavering_tune(rng: Rng) -> Scene:
    """A tune with vibrato on one plain waveform, as a synthesiser's lead has."""
    time_s, starts_s, numbers = _times(4), np.cumsum(rng.uniform(0.2, 0.9, 8)), np.arange(1, rng.integers(4, 20))
    semitones = np.cumsum(rng.integers(-4, 5, 9))[np.searchsorted(starts_s, time_s)]
    semitones = semitones + rng.uniform(0.1, 0.8) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * time_s)
    hz = _between(rng, 110, 700) * 2 ** (uniform_filter1d(semitones / 12, round(_between(rng, 0.001, 0.06) * RATE_HZ)))
    sound = _series(rng, hz, rng.normal(-rng.uniform(2, 10) * np.log2(numbers), 4))
    return sound, _at_steps(hz)


def beating(rng: Rng) -> Scene:
    """Two tones that are nearly in unison are one note, even where they cancel."""
    hz, apart, count = _between(rng, 100, 4000), _between(rng, 0.001, 0.03), rng.choice([1, 1, 8])
    levels_db = -6 * np.log2(np.arange(1, count + 1))
    lower, upper = (_series(rng, np.full(len(_times(2)), hz * (1 + way * apart / 2)), levels_db) for way in (-1, 1))
    return _alone(rng, lower + upper * gain(rng.choice([0, rng.normal(0, 3)])), hz, -10)


def unrelated_tones(rng: Rng) -> Scene:
    """Steady tones that are no series. The note is the lowest of those that are about as strong as any."""
    tones_hz = _between(rng, 60, 1500) * np.cumprod(np.r_[1, 2 ** rng.uniform(0.3, 2.5, rng.integers(1, 4))])
    tones_hz = tones_hz[tones_hz < 15_000]
    levels_db = rng.normal(0, rng.choice([0, 4]), len(tones_hz)) - 6 * (tones_hz > 4500)
    sound = gain(levels_db) @ np.sin(2 * np.pi * np.outer(tones_hz, _times(1.2)))
    return _alone(rng, sound, tones_hz[np.argmax(levels_db > levels_db.max() - 5)], -10)


def another_note_after(rng: Rng) -> Scene:
    """A note that is much softer than the last, after a gap; or one that takes over while the last dies away."""
    hz, time_s, is_soft = _between(rng, 70, 1400), _times(2), rng.random() < 0.5
    next_hz, entry_s = (
        hz * 2 ** (rng.choice([0, 0, 12, 12, -12, 7, *range(-11, 12)]) / 12),
        rng.uniform(0.8, 1.2) if is_soft else 0.7,
    )
    fall_db = np.maximum(time_s - 0.7, 0) * (rng.uniform(500, 2000) if is_soft else rng.uniform(40, 120))
    level_db = -rng.uniform(10, 40) if is_soft else rng.uniform(0, 12)
    sound = _tone(rng, hz, 2, 3) * gain(-fall_db) + _tone(rng, next_hz, 2, 3) * gain(level_db) * (time_s > entry_s)
    return with_hiss(sound, rng, -6), labels(2, (0, 0.7, hz), (entry_s + 0.03 * (not is_soft), 2, next_hz))


def fading_into_noise(rng: Rng) -> Scene:
    hz, time_s = _between(rng, 50, 3000), _times(4)
    noise = filtered(rng.standard_normal(len(time_s)), RATE_HZ, 10, rng.choice([8000, 20_000]))
    sound = _tone(rng, hz, 4) * gain(np.interp(time_s, (0, 4), (rng.uniform(-5, 15), rng.uniform(-22, -10))))
    return with_hiss(sound + noise, rng, -15), labels(4, (0, 4, hz))


def moving_tone(rng: Rng) -> Scene:
    """A sweep, a siren or a wide vibrato, which may also swell and fade."""
    time_s, swing_hz = _times(2), _between(rng, 0.15, 8)
    octaves = min(_between(rng, 0.05, 0.9) / swing_hz, 1.5) * np.sin(2 * np.pi * (swing_hz * time_s + rng.random()))
    hz, numbers = _between(rng, 50, 3000) * 2**octaves, np.arange(1, rng.choice([2, 4, 11]))
    tremolo = 1 + rng.choice([0, 0, 0.5, 0.9]) * np.sin(2 * np.pi * _between(rng, 0.5, 12) * time_s)
    sound = _series(rng, hz, -rng.uniform(4, 9) * np.log2(numbers)) * tremolo
    return with_hiss(sound, rng, -10), _at_steps(hz)


def beeps(rng: Rng) -> Scene:
    """Short tones in time, whose sidebands a long window shows."""
    length_s, first_hz = _between(rng, 0.035, 0.15), _between(rng, 250, 2500)
    steps_hz, gap = first_hz * 2 ** (rng.integers(-3, 4, 4).repeat(3) / 12), np.zeros(len(_times(length_s)))
    sound = np.concatenate([np.append(gap, np.sin(2 * np.pi * hz * _times(length_s))) for hz in steps_hz])
    spans = ((length_s * (2 * i + 1), length_s * (2 * i + 2), hz) for i, hz in enumerate(steps_hz))
    return with_hiss(sound, rng, -10), labels(len(sound) / RATE_HZ, (0, 99, REST), *spans)


def struck_bar(rng: Rng) -> Scene:
    """Its upper modes are no partials, and may be the loudest until they die."""
    hz, time_s = _between(rng, 130, 1500), _times(1)
    ratios = np.r_[1, rng.choice([3, 4]) * rng.uniform(0.98, 1.02), rng.uniform(6, 11)]
    levels_db = np.r_[0, rng.uniform(-20, 8, 2)][:, None] - np.outer(np.r_[1, 2, 3] * _between(rng, 6, 50), time_s)
    return _alone(rng, (gain(levels_db) * np.sin(2 * np.pi * hz * np.outer(ratios, time_s))).sum(0), hz, -10)


def struck_string(rng: Rng) -> Scene:
    """The ends of a piano: a bass with a faint first partial, or a treble that is short and has a loud thump."""
    is_bass, time_s = rng.random() < 0.5, _times(1.2)
    hz = _between(rng, 26, 70) if is_bass else _between(rng, 1000, 4300)
    numbers = np.arange(1, rng.integers(10, 45) if is_bass else 4)
    levels_db = rng.normal(-np.log2(numbers) * (rng.uniform(2, 5) if is_bass else rng.uniform(12, 30)), 3)
    levels_db[0] -= is_bass * rng.uniform(10, 40)
    stiffness = _between(rng, 5e-5, 4e-4) if is_bass else _between(rng, 2e-3, 2e-2)
    sound = _series(rng, np.full(len(time_s), hz), levels_db, stiffness) * gain(-time_s * (6 if is_bass else 40))
    blow = filtered(rng.standard_normal(len(time_s)), RATE_HZ, 50, rng.uniform(500, 1500))
    sound += (not is_bass) * blow / blow.std() * gain(rng.uniform(-15, 8) - rng.uniform(40, 80) * time_s)
    return _alone(rng, sound, hz, -10)


def faint_buzz(rng: Rng) -> Scene:
    """It is labelled as a note, so that no part of it wins in its place. The player's rules then set it aside."""
    mains_hz = rng.choice([50, 60, 100, 120])
    return _alone(rng, buzz(RATE_HZ, RATE_HZ, mains_hz, rng), mains_hz, rng.uniform(-65, -42))


def knock(rng: Rng) -> Scene:
    """A burst of noise, or modes that die within some hundredths of a second."""
    time_s, low_hz = _times(0.4), _between(rng, 60, 1500)
    sound = filtered(rng.standard_normal(len(time_s)), RATE_HZ, low_hz, rng.uniform(3, 9) * low_hz)
    sound *= np.exp(-time_s / rng.uniform(0.01, 0.03))
    if rng.random() < 0.5:
        modes = np.sin(2 * np.pi * np.outer(time_s, rng.uniform(90, 1500, 6)))
        sound = (modes * np.exp(-np.outer(time_s, 1 / rng.uniform(0.004, 0.016, 6)))) @ rng.uniform(0.3, 1, 6)
    return with_hiss(np.pad(sound, (round(LEAD_S * RATE_HZ), 0)), rng, -10), labels(0.6, (0, 0.6, REST))


def coloured_noise(rng: Rng) -> Scene:
    """White to brown, and at times with a resonance, as running water has."""
    count, hz = 4 * RATE_HZ, _between(rng, 150, 4500)
    slope = np.maximum(np.fft.rfftfreq(count, 1 / RATE_HZ), 10) ** -rng.random()
    sound = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * slope)
    resonance = signal.lfilter(*signal.iirpeak(hz, rng.uniform(5, 70), RATE_HZ), sound)
    return with_hiss(sound + rng.choice([0, 1]) * like(resonance, sound, rng.uniform(-14, -4)), rng, -15), labels(
        4, (0, 4, REST)
    )


# Each scene's chance of being drawn.
SCENES: dict[Callable[[Rng], Scene], float] = {
    plain_tone: 0.15, period_doubling: 0.025, weak_odd_partials: 0.07, fading_odd_partials: 0.025, knock: 0.1,
    aliased_or_distorted: 0.11, over_a_drone: 0.05, octave_leaps: 0.04, another_note_after: 0.04, faint_buzz: 0.025,
    fading_into_noise: 0.025, moving_tone: 0.025, struck_string: 0.06, struck_bar: 0.02, coloured_noise: 0.08,
    with_a_stray_sound: 0.07, beeps: 0.01, tongued_notes: 0.05, beating: 0.015, unrelated_tones: 0.01,
}  # fmt: skip
INSTRUMENTS = (
    weak_odd_partials,
    fading_odd_partials,
    struck_string,
    struck_bar,
    tongued_notes,
    plain_tone,
)  # may be in a room
