"""Voices with a known pitch, made of recorded speech by the WORLD vocoder (Morise et al. 2016).

Resynthesised speech has exactly the pitch that it was given, and can be made to sing. The recording itself is
model-labelled, where WORLD's two estimators agree.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import binary_opening, gaussian_filter1d, maximum_filter1d, median_filter
from scipy.signal import resample_poly

from tools.corpus.labelled_notes import read_mono
from tools.training.labels import REST, UNKNOWN, Solo, resample_labels
from tools.training.models import wander

Rng = np.random.Generator
SPEAKERS = {  # by Debian's package: the folder, and how many of its files are used
    "festvox-ru": (Path("/usr/share/festival/voices/russian/msu_ru_nsh_clunits/wav"), 70),
    "asterisk-core-sounds-ru-wav": (Path("/usr/share/asterisk/sounds/ru_RU_f_IvrvoiceRU"), 40),
    "asterisk-core-sounds-fr-wav": (Path("/usr/share/asterisk/sounds/fr_CA_f_June"), 40),
}
RATE_HZ, _STEP_S, _UTTERANCE_S, _SHORTEST_S = 16_000, 0.005, 5.0, 2.5
_BREATH, _FAINT_DB = (
    0.99,
    24.0,
)  # an aperiodicity, and a level under the nearest vowel, beyond which a voice has stopped


class Utterance(NamedTuple):
    """The arrays but for the first have a row for each step."""

    samples: np.ndarray
    hz: np.ndarray  # by Harvest, which gives a pitch wherever there may be one
    agreed_hz: np.ndarray  # or UNKNOWN
    envelope: np.ndarray  # the log of its power
    aperiodicity: np.ndarray


def _world() -> Any:
    try:
        import pyworld
    except ImportError:
        raise SystemExit("training on voices needs the WORLD vocoder; run: pip install pyworld") from None
    return pyworld


def speech_files(package: str) -> list[Path]:
    """Return some of a speaker's files that hold whole sentences."""
    folder, count = SPEAKERS[package]
    paths = [path for path in sorted(folder.glob("*.wav")) if path.stat().st_size > 16_000 * _SHORTEST_S]
    if not paths:
        raise SystemExit(f"training needs the speech in {folder}; run: sudo apt-get install {package}")
    return paths[:: max(len(paths) // count, 1)][:count]


def analyse(path: Path) -> Utterance:
    world, (samples, rate_hz) = _world(), read_mono(path)
    samples = resample_poly(samples[: round(_UTTERANCE_S * rate_hz)].astype(float), RATE_HZ, rate_hz)
    samples += 3e-5 * np.random.default_rng(0).standard_normal(len(samples))  # the vocoder needs sound in every band
    hz, time_s = world.harvest(samples, RATE_HZ, f0_floor=60.0, f0_ceil=600.0, frame_period=1000 * _STEP_S)
    other_hz, _ = world.dio(samples, RATE_HZ, f0_floor=60.0, f0_ceil=600.0, frame_period=1000 * _STEP_S)
    other_hz = world.stonemask(samples, other_hz, time_s, RATE_HZ)
    agreed_hz = np.where(np.abs(hz - other_hz) <= 0.025 * hz, hz, UNKNOWN)
    envelope, aperiodicity = (
        np.log(world.cheaptrick(samples, hz, time_s, RATE_HZ)),
        world.d4c(samples, hz, time_s, RATE_HZ),
    )
    return Utterance(
        samples.astype(np.float32), hz, agreed_hz, envelope.astype(np.float16), aperiodicity.astype(np.float16)
    )


def as_recorded(said: Utterance, rng: Rng) -> Solo:
    """The recording, played up to a third faster or slower."""
    rate_hz = int(rng.choice([12_000, 14_000, 16_000, 18_000, 20_000]))
    speed = rate_hz / RATE_HZ
    time_s = np.arange(len(said.hz)) * _STEP_S / speed
    level_db = _level_db(said)
    is_unvoiced = (said.aperiodicity[:, 0] > _BREATH) | (level_db < maximum_filter1d(level_db, 81) - _FAINT_DB)
    true_hz = np.where(np.isnan(said.agreed_hz) & is_unvoiced, REST, said.agreed_hz * speed)
    return Solo(said.samples, rate_hz, resample_labels(true_hz, time_s, len(said.samples) / rate_hz), is_voice=True)


def spoken(said: Utterance, rng: Rng) -> Solo:
    """The words in another voice, at another pace."""
    places = np.arange(0, len(said.hz) - 1, rng.uniform(0.8, 1.2))
    hz, usual_hz = said.hz[np.rint(places).astype(int)], np.median(said.hz[said.hz > 0])
    return _synthesise(said, places, 10 ** rng.uniform(1.9, 2.45) * (hz / usual_hz) ** rng.uniform(0.6, 1.2), rng)


def sung(said: Utterance, rng: Rng) -> Solo:
    """The words with their vowels drawn out, on a random tune, with vibrato and some of their own inflection."""
    level_db = _level_db(said)
    is_voiced = binary_opening(
        (said.hz > 0)
        & (said.aperiodicity[:, 30] < 0.5)
        & (level_db > maximum_filter1d(level_db, 81) - rng.uniform(0.4, 0.8) * _FAINT_DB),
        np.ones(5),
    )
    is_vowel = is_voiced & (level_db > median_filter(level_db, 41))
    lengths = gaussian_filter1d(1 + is_vowel * np.exp(rng.uniform(0.7, 2) + 0.6 * wander(rng, len(is_vowel), 20)), 2)
    places = np.interp(np.arange(lengths.sum()), np.cumsum(lengths), np.arange(len(lengths)))
    places = places[rng.integers(max(len(places) - 1400, 1)) :][:1400]
    steps = np.rint(places).astype(int)
    syllables = np.cumsum(np.diff(is_vowel, prepend=False) & is_vowel)[
        np.minimum(steps + rng.integers(8), len(lengths) - 1)
    ]
    tune = np.cumsum(
        rng.choice([0, 0, 1, 2, 2, 3, 5, 7], syllables.max() + 1) * rng.choice([-1, 1], syllables.max() + 1)
    )
    semitones = gaussian_filter1d(np.abs((tune + 7) % 28 - 14.0)[syllables] - 7, rng.uniform(2, 8))
    own = np.interp(np.arange(len(lengths)), np.flatnonzero(said.hz), 12 * np.log2(said.hz[said.hz > 0]))
    semitones += rng.uniform(0.2, 1) * np.interp(
        places, np.arange(len(own)), (own - gaussian_filter1d(own, 8)).clip(-3, 3)
    )
    semitones += (
        rng.choice([0, 0.2, 0.7])
        * rng.random()
        * np.sin(2 * np.pi * rng.uniform(4.5, 7) * _STEP_S * np.arange(len(steps)))
    )
    semitones += rng.uniform(0, 0.15) * wander(rng, len(steps), 12) + rng.uniform(0, 0.08) * wander(rng, len(steps), 1)
    hz = 10 ** rng.uniform(2, 2.7) * 2 ** (semitones / 12) * is_voiced[steps]
    return _synthesise(said, places, hz, rng)


def _synthesise(said: Utterance, places: np.ndarray, hz: np.ndarray, rng: Rng) -> Solo:
    """Give each place in an utterance a pitch, and move its formants. A sound too breathy to have one is unvoiced."""
    before = np.minimum(places.astype(int), len(said.hz) - 2)
    share, bins = (places - before)[:, None], np.minimum(np.arange(513) * rng.uniform(0.82, 1.2), 512).astype(int)
    envelope = np.exp((1 - share) * said.envelope[before] + share * said.envelope[before + 1])[:, bins]
    aperiodicity, hz = (
        said.aperiodicity[np.rint(places).astype(int)].astype(float),
        np.where(hz > 0, hz.clip(55, 1200), REST),
    )
    is_breath = aperiodicity[:, 0] > _BREATH
    aperiodicity[~is_breath] **= rng.uniform(0.6, 1.2)
    samples = _world().synthesize(hz, np.ascontiguousarray(envelope), aperiodicity, RATE_HZ, 1000 * _STEP_S)
    true_hz = np.where(is_breath, REST, hz)
    return Solo(
        samples, RATE_HZ, resample_labels(true_hz, np.arange(len(hz)) * _STEP_S, len(samples) / RATE_HZ), is_voice=True
    )


def _level_db(said: Utterance) -> np.ndarray:
    return 10 * np.log10(np.exp(said.envelope[:, 4:200].astype(np.float32)).sum(1))
