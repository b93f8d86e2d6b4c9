"""What a player is heard through, at random: a room, other players, a microphone, hum and noise."""

from fractions import Fraction

import numpy as np
from scipy import fft, signal

from tools.benchmarks.pitch import filtered
from tools.training.clips import draw_kind
from tools.training.labels import LABEL_STEP_S, REST, UNKNOWN, Solo
from tools.training.models import wander

Rng = np.random.Generator
Recording = tuple[np.ndarray, int]  # samples and their rate
_PLACES = {"quiet": 0.2, "noise": 0.27, "hall": 0.23, "band": 0.23, "studio": 0.07}
_LEADS_PLACES = {"song": 0.88, "quiet": 0.07, "hall": 0.05}


def gain(level_db: float | np.ndarray) -> np.ndarray:
    return 10 ** (np.asarray(level_db) / 20)


def buzz(count: int, rate_hz: int, mains_hz: float, rng: Rng) -> np.ndarray:
    """Return mains hum with up to 20 partials."""
    turns = mains_hz * rng.uniform(0.998, 1.002) * np.arange(count) / rate_hz
    numbers = np.arange(1, rng.integers(3, 21), rng.choice([1, 1, 2]))
    amplitudes, phases = gain(rng.normal(0, 4, len(numbers))) / numbers, rng.random(len(numbers))
    period = amplitudes @ np.cos(2 * np.pi * (np.outer(numbers, np.arange(8192) / 8192) + phases[:, None]))
    return np.interp(turns % 1 * 8192, np.arange(8193), np.append(period, period[0]))


def coloured(
    sound: np.ndarray, rate_hz: int, rng: Rng, slope: float, ripple_db: float, corner_hz: float = 30
) -> np.ndarray:
    """Return a sound through a random tone curve, whose amplitude falls over the corner by a power of the frequency."""
    size, curve_hz = fft.next_fast_len(len(sound), real=True), np.geomspace(10, rate_hz / 2, 96)
    curve = np.hypot(curve_hz / corner_hz, 1) ** -slope * gain(ripple_db * wander(rng, 96, rng.uniform(1.5, 6)))
    spectrum = fft.rfft(sound.astype(np.float32), size) * np.interp(fft.rfftfreq(size, 1 / rate_hz), curve_hz, curve)
    return fft.irfft(spectrum.astype(np.complex64), size)[: len(sound)]


def _hiss(count: int, rate_hz: int, rng: Rng) -> np.ndarray:
    slope, corner_hz = rng.choice([0, 0.5, rng.uniform(-0.3, 2)]), 10 ** rng.uniform(1.3, 3.2)
    return _unit(coloured(rng.standard_normal(count, np.float32), rate_hz, rng, slope, rng.uniform(0, 5), corner_hz))


def _crackle(count: int, rate_hz: int, rng: Rng) -> np.ndarray:
    """Clicks and drops, each kind of which rings for a few periods."""
    sound, time_s = np.zeros(count), np.arange(rate_hz // 12) / rate_hz
    lowest_hz, decay_s, is_ringing = 10 ** rng.uniform(2, 3.3), 10 ** rng.uniform(-3.2, -2), rng.random() < 0.5
    for _ in range(12):
        modes_hz = np.minimum(lowest_hz * 10 ** rng.uniform(0, 1, rng.integers(1, 5)), 0.4 * rate_hz)
        rings = np.sin(2 * np.pi * np.outer(modes_hz, time_s * (1 + rng.uniform(0, 3) * time_s))).sum(0)
        click = (rings if is_ringing else rng.standard_normal(len(time_s))) * np.exp(
            -time_s / decay_s / rng.uniform(0.4, 1.2)
        )
        for start in rng.integers(count, size=1 + round(count / rate_hz * 10 ** rng.uniform(-1, 0.8))):
            sound[start:][: len(click)] += click[: count - start] * gain(rng.normal(0, 7))
    return _unit(sound)


def _whoosh(count: int, rate_hz: int, rng: Rng) -> np.ndarray:
    """A band of noise whose centre wanders, as of wind, a breath or a spray."""
    centre_hz, quality = 10 ** rng.uniform(2.1, 3.5), rng.uniform(3, 25)
    band = signal.lfilter(
        *signal.butter(1, centre_hz / quality / 2, fs=rate_hz), rng.standard_normal(2 * count).view(complex)
    )
    octaves = np.repeat(rng.uniform(0, 0.25) * wander(rng, count // 100 + 1, rng.uniform(8, 60)), 100)[:count]
    return _unit((band * np.exp(2j * np.pi * np.cumsum(centre_hz * 2**octaves) / rate_hz)).real)


def room_response(rate_hz: int, rng: Rng, decay_s: float, direct_db: float) -> np.ndarray:
    """Return a room's impulse response: the direct sound, early reflections, and a tail whose treble dies sooner."""
    time_s = np.arange(round(min(decay_s, 2) * rate_hz)) / rate_hz
    noise = rng.standard_normal(len(time_s)) * np.clip(
        (time_s - rng.uniform(0.002, 0.02)) / rng.uniform(0.003, 0.04), 0, 1
    )
    bass = filtered(noise, rate_hz, 20, rng.uniform(500, 2500))
    tail = bass * gain(-60 * time_s / decay_s) + (noise - bass) * gain(-60 * time_s / decay_s / rng.uniform(0.4, 1))
    response, early = tail / np.linalg.norm(tail), rng.integers(rate_hz // 1000, rate_hz // 15, rng.integers(1, 12))
    response[early] += rng.normal(0, rng.uniform(0, 0.3), len(early))
    response[0] = gain(direct_db) * np.linalg.norm(response)
    return response.astype(np.float32)


def _unit(sound: np.ndarray) -> np.ndarray:
    return sound / (sound.std() + 1e-20)


class Surroundings:
    """Puts a solo among these recorded noises and accompaniments, and others that are synthesised."""

    def __init__(self, noises: list[Recording], bands: list[Recording]) -> None:
        self._noises, self._bands = noises, bands

    def noise(self, count: int, rate_hz: int, rng: Rng) -> np.ndarray:
        """Return a sound of unit power that has no note in it."""
        if self._noises and rng.random() < 0.45:
            sound = _excerpt(self._noises, count, rate_hz, rng, 0.7)
            return _unit(coloured(sound, rate_hz, rng, rng.normal(0, 0.2), rng.uniform(0, 4), 300))
        swell_db = np.abs(rng.normal(0, 4)) * wander(rng, count // 100 + 2, 10 ** rng.uniform(0, 2))
        sound = _hiss(count, rate_hz, rng)
        sound += _whoosh(count, rate_hz, rng) * gain(rng.uniform(-12, 5)) if rng.random() < 0.3 else 0
        sound *= np.interp(np.arange(count) / 100, np.arange(len(swell_db)), gain(swell_db))
        return _unit(sound + (_crackle(count, rate_hz, rng) * gain(rng.uniform(-12, 20)) if rng.random() < 0.45 else 0))

    def place(self, solo: Solo, rng: Rng, *, is_lead: bool = False) -> Solo:
        """Return the solo as a microphone hears it somewhere. Under a band its rests are UNKNOWN, unless it leads."""
        where = draw_kind(rng, _LEADS_PLACES if is_lead else _PLACES)
        uniform, true_hz, times = rng.uniform, solo.true_hz, rng.choice([1, 1, 2])
        rate_hz = solo.rate_hz * (times if solo.rate_hz <= 24_000 else 1)
        sound = signal.resample_poly(solo.samples.astype(np.float32), rate_hz // solo.rate_hz, 1)
        count, time_s = len(sound), np.arange(len(sound)) / rate_hz
        sound /= np.sqrt(np.sum(sound**2) / max(np.sum(true_hz != REST) * LABEL_STEP_S * rate_hz, 1)) + 1e-20
        if where == "band":
            sound += _unit(_excerpt(self._bands, count, rate_hz, rng, 0.2)) * gain(rng.triangular(-24, -10, -6))
            true_hz = np.where(true_hz == REST, UNKNOWN, true_hz)
        if where == "song":  # a voice is known by its sound, but an instrument leads only by being louder
            band_db = rng.triangular(-15, -3, 3) if solo.is_voice else rng.triangular(-18, -5, -2)
            sound += _unit(_excerpt(self._bands, count, rate_hz, rng, 0.2)) * gain(band_db)
            sound += _crackle(count, rate_hz, rng) * gain(uniform(-20, -4)) if rng.random() < 0.3 else 0
        if where == "studio":  # open strings ring in sympathy, and traffic passes
            for hz in 10 ** uniform(1.85, 2.6, 2):
                sound += gain(uniform(-32, -20) - 8 * (time_s % 2)) * np.cos(2 * np.pi * hz * time_s) * (time_s > 0.3)
            sound += _unit(filtered(rng.standard_normal(count), rate_hz, 12, 55)) * gain(uniform(-20, -5))
            true_hz = np.where(true_hz == REST, UNKNOWN, true_hz)
        if where in ("hall", "studio") or rng.random() < 0.25 + 0.4 * solo.is_voice:
            decay_s, direct_db = (
                (10 ** uniform(-0.5, 0.35), uniform(-14, 5))
                if where == "hall"
                else (10 ** uniform(-0.9, -0.1), uniform(2, 25))
            )
            wet = signal.oaconvolve(sound, room_response(rate_hz, rng, decay_s, direct_db))[:count]
            sound, solo = _unit(wet) * sound.std(), solo._replace(echo_s=decay_s * (not solo.is_voice))
        if rng.random() < 0.5:
            sound = _unit(coloured(sound, rate_hz, rng, rng.normal(0, 0.15), uniform(0, 3), 500)) * sound.std()
        if rng.random() < 0.2:  # a small microphone
            sound = _unit(filtered(sound, rate_hz, uniform(80, 300), uniform(3400, 16_000))) * sound.std()
        if where == "noise":
            sound += self.noise(count, rate_hz, rng) * gain(rng.triangular(-18, -1, 5))
        else:
            sound += _hiss(count, rate_hz, rng) * gain(-rng.choice([uniform(15, 35), uniform(30, 55), uniform(50, 95)]))
        if rng.random() < 0.15:
            sound += _unit(buzz(count, rate_hz, rng.choice([50, 60]), rng)) * gain(uniform(-45, -20))
        return solo._replace(
            samples=sound * gain(uniform(-30, -3)) / np.abs(sound).max(), rate_hz=rate_hz, true_hz=true_hz
        )


def _excerpt(recordings: list[Recording], count: int, rate_hz: int, rng: Rng, octaves: float) -> np.ndarray:
    """Return so many samples from anywhere in one of the recordings, played up to so much faster or slower."""
    samples, own_hz = recordings[rng.integers(len(recordings))]
    ratio = Fraction(rate_hz / own_hz * 2 ** rng.uniform(-octaves, octaves)).limit_denominator(24)
    looped = np.resize(np.roll(samples, rng.integers(len(samples))), round(count / ratio) + 9)
    return signal.resample_poly(looped, *ratio.as_integer_ratio())[:count]
