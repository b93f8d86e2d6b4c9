"""The strings of one note, from the joint fit of the band round one of its partials."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.fit.checks import check_positive, check_rate
from rtsinus.fit.mixture import Mixture
from rtsinus.fit.nonlinear import search_band
from rtsinus.fit.sinusoid import DB_PER_NEPER, Sinusoid, poles_and_phasors

LONGEST_S = 4.0
SHORTEST_S = 0.5
MAX_STRINGS = 3
# Strings further than this from the partial are another note.
_REACH_CENTS, _MIN_REACH_HZ = 50.0, 2.0
# The level is followed in blocks of one period of A0. A strike makes it jump above all of the last quarter second,
# which the swell of a beat does not.
_BLOCK_S, _MEMORY_BLOCKS, _STRIKE_RATIO = 0.036, 7, 2.5
# The hammer's noise, and the sharpness of a string struck hard, are mostly over by then.
_ATTACK_S = 0.1
# A sinusoid this far below the strongest in energy makes no beat worth tuning.
_WEAKEST_DB = 18.0
# Sinusoids that drift apart by less than this many cycles in the stretch shape one string's decay.
_MIN_CYCLES = 0.25
# The most power that may be left unexplained within a few bins of the strings. A turning pin, a soft second strike
# or a damper leaves more, and then only the later half of the sound is used.
_MAX_MISFIT, _MISFIT_BINS = 0.03, 6
# A ripple in the level, in nepers RMS, is a beat if it is plain, or if it is faint but keeps up with the phase's.
_PLAIN_RIPPLE, _FAINT_RIPPLE, _MIN_RIPPLE_SHARE = 0.1, 0.035, 0.3
# A beat is confirmed by fits that leave out these shares of the sound, if all agree within a margin or a share of it.
_CONFIRMING_SHARES, _AGREED_HZ, _AGREED_SHARE = (0.15, 0.3), 0.2, 0.1


class String(NamedTuple):
    """One string, at the partial that was fitted. `level_db` is its mean level against the loudest string's."""

    frequency_hz: float
    sigma_hz: float
    level_db: float


class Unison(NamedTuple):
    """The strings, lowest first, and the seconds of sound that they were fitted to."""

    strings: tuple[String, ...]
    duration_s: float

    @property
    def beat_hz(self) -> float | None:
        """The rate at which the two loudest strings beat, or None if there is only one."""
        pair = self._loudest_pair()
        return abs(pair[0].frequency_hz - pair[1].frequency_hz) if len(pair) == 2 else None

    @property
    def beat_sigma_hz(self) -> float | None:
        """A bound on the standard error of `beat_hz`, whatever the correlation between the two strings."""
        pair = self._loudest_pair()
        return pair[0].sigma_hz + pair[1].sigma_hz if len(pair) == 2 else None

    def _loudest_pair(self) -> list[String]:
        return sorted(self.strings, key=lambda string: -string.level_db)[:2]


def measure_unison(samples: ArrayLike, rate_hz: float, partial_hz: float) -> Unison | None:
    """Measure the strings that sound near `partial_hz`, from the newest samples back to the last strike.

    Returns None while the note is younger than about 0.6 s, if it will not hold still, or if nothing rings there.

    >>> time_s = np.arange(16_000) / 8000
    >>> samples = np.exp(-time_s) * (np.cos(2 * np.pi * 440 * time_s) + np.cos(2 * np.pi * 440.6 * time_s))
    >>> round(measure_unison(samples, 8000, 440.3).beat_hz, 3)
    0.6
    """
    check_rate(rate_hz)
    check_positive("partial_hz", partial_hz)
    samples = since_strike(np.asarray(samples)[-round(LONGEST_S * rate_hz) :], rate_hz)
    if partial_hz >= rate_hz / 2 or not np.isfinite(samples).all():
        return None
    reach_hz = max(partial_hz * (2 ** (_REACH_CENTS / 1200) - 1), _MIN_REACH_HZ)
    band_hz = (partial_hz - reach_hz, partial_hz + reach_hz)
    while (duration_s := len(samples) / rate_hz) >= SHORTEST_S:
        sinusoids, mixture = search_band(samples.astype(float), rate_hz, band_hz, True, MAX_STRINGS)
        if not sinusoids:
            break
        if _misfit(mixture, sinusoids, duration_s) < _MAX_MISFIT:
            strings, (whole, beats) = _strings(sinusoids, duration_s), _as_one(sinusoids, duration_s)
            return Unison(strings if beats and len(strings) > 1 else (whole,), duration_s)
        samples = samples[len(samples) // 2 :]
    return None


def confirm_unison(samples: np.ndarray, rate_hz: float, partial_hz: float) -> tuple[Unison | None, bool]:
    """Measure a unison, and tell whether fits that end a little earlier find the same beat.

    A piano's string is more than one sinusoid, so a fit may take two parts of one string for two strings. What it
    finds then changes with the length of the sound. A third string is kept only if every fit has it.
    """
    unison = measure_unison(samples, rate_hz, partial_hz)
    if not unison:
        return None, False
    ends = (len(samples) - round(share * unison.duration_s * rate_hz) for share in _CONFIRMING_SHARES)
    others = [measure_unison(samples[:end], rate_hz, partial_hz) for end in ends]
    fits = [unison, *filter(None, others)]
    if min(len(fit.strings) for fit in fits) < MAX_STRINGS:
        unison = unison._replace(strings=tuple(sorted(unison._loudest_pair())))
    beats_hz = [fit.beat_hz or 0.0 for fit in fits]
    return unison, all(others) and np.ptp(beats_hz) <= max(_AGREED_HZ, _AGREED_SHARE * beats_hz[0])


def _misfit(mixture: Mixture, sinusoids: list[Sinusoid], duration_s: float) -> float:
    low, high = sinusoids[0].frequency_hz * duration_s, sinusoids[-1].frequency_hz * duration_s
    near = mixture.band.around(low - _MISFIT_BINS, high + _MISFIT_BINS)
    return float(np.linalg.norm(mixture.residual[near]) / np.linalg.norm(mixture.band.spectrum[near])) ** 2


def since_strike(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the samples after the last attack, cut to a length whose FFT is quick."""
    size = max(round(_BLOCK_S * rate_hz), 1)
    blocks = samples[len(samples) % size :].reshape(-1, size)
    if len(blocks) < 2:
        return samples
    power = blocks.var(axis=1)
    earlier = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(_MEMORY_BLOCKS), power[:-1]], _MEMORY_BLOCKS)
    strike = np.flatnonzero(np.r_[True, (power > _STRIKE_RATIO * earlier.max(axis=1))[1:]])[-1]
    available = (len(blocks) - strike) * size - round(_ATTACK_S * rate_hz)
    return samples[len(samples) - _quick_length(available) :]


def _quick_length(most: int) -> int:
    """Return the longest length up to `most` that is a power of two times a number below 64."""
    shift = max(int(most).bit_length() - 6, 0)
    return max(most, 0) >> shift << shift


def _strings(sinusoids: list[Sinusoid], duration_s: float) -> tuple[String, ...]:
    """Keep the sinusoids that are loud enough to beat, and stand clear of every louder one."""
    levels_db = {each: _mean_level_db(each, duration_s) for each in sinusoids}
    loudest_db = max(levels_db.values())
    strings: list[String] = []
    for each in sorted(sinusoids, key=lambda each: -levels_db[each]):
        string = String(each.frequency_hz, each.frequency_sigma_hz, levels_db[each] - loudest_db)
        if string.level_db > -_WEAKEST_DB and all(_are_apart(string, other, duration_s) for other in strings):
            strings.append(string)
    return tuple(sorted(strings))


def _as_one(sinusoids: list[Sinusoid], duration_s: float) -> tuple[String, bool]:
    """Describe the sum of the sinusoids as one string, and tell whether its level wavers as a beat's does.

    One plucked string starts sharp and settles, which also takes several sinusoids to describe. But that bends its
    phase alone, where a beat bends the phase and the log of the amplitude alike.
    """
    poles, phasors = poles_and_phasors(sinusoids, duration_s)
    centre = poles[0].imag
    times = np.linspace(0, 1, 100 + round(np.ptp(poles.imag)))
    envelope = np.exp(np.outer(times, poles - 1j * centre)) @ phasors
    logs = np.column_stack([np.log(np.abs(envelope)), np.unwrap(np.angle(envelope))])
    (slopes, _), squares, *_ = np.polyfit(times, logs, 1, w=np.abs(envelope) / np.linalg.norm(envelope), full=True)
    level_ripple, phase_ripple = np.sqrt(squares)
    beats = level_ripple > min(_PLAIN_RIPPLE, max(_FAINT_RIPPLE, _MIN_RIPPLE_SHARE * phase_ripple))
    wander_hz = math.sqrt(12) * phase_ripple / math.tau / duration_s  # the slope that has the same RMS
    sigma_hz = math.hypot(min(each.frequency_sigma_hz for each in sinusoids), wander_hz)
    return String(float(centre + slopes[1]) / math.tau / duration_s, sigma_hz, 0.0), bool(beats)


def _are_apart(one: String, other: String, duration_s: float) -> bool:
    least_hz = max(_MIN_CYCLES / duration_s, 2 * (one.sigma_hz + other.sigma_hz))
    return abs(one.frequency_hz - other.frequency_hz) > least_hz


def _mean_level_db(sinusoid: Sinusoid, duration_s: float) -> float:
    fall = 2 * sinusoid.decay_db_per_s * duration_s / DB_PER_NEPER
    return sinusoid.amplitude_db + (10 * math.log10(-math.expm1(-fall) / fall) if fall else 0.0)
