"""`separate`: each player of a sound, as an array."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtsinus import interrupts
from rtsinus.api.faults import public_errors, warn
from rtsinus.api.sounds import GivenArray, GivenFile, SoundLike, given_sound
from rtsinus.synthesis.score import Score, search_settings
from rtsinus.synthesis.separation import separate_sound
from rtsinus.synthesis.sounds import PeakLog, Recording
from rtsinus.tracking.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class SeparationResult:
    """Arrays of 32-bit floats that add up to the sound, full scale at 1.

    Attributes:
        voices: a sound for each voice that was asked for, strongest first. If fewer play, the last are silent.
        rest: the sound less its voices: noise, an accompaniment, and any note that was missed.
        rate_hz: their sample rate.
    """

    voices: np.ndarray
    rest: np.ndarray
    rate_hz: float

    def __repr__(self) -> str:
        count = f"{len(self.voices)} voice{'s' * (len(self.voices) > 1)}"
        return f"<{count} and the rest, each of shape {self.rest.shape}, at {self.rate_hz:g} Hz>"


def separate(sound: SoundLike, rate_hz: float | None = None, *, voices: int = 2) -> SeparationResult:
    """Part a sound into its players, as ``rtsinus resynth --stems`` does.

    An array gives sounds of its own shape. A file gives a column for each channel, or one dimension for one channel.

    Args:
        sound: the path of a sound file or of a peak log, an open binary file, or an array of samples.
        rate_hz: the sample rate of an array, or of a ``.raw`` or ``.pcm`` file of 16-bit mono samples.
        voices: how many players there are, each of one note at a time. With 1, the voice is the lead of a song.

    >>> time_s, numbers = np.arange(16_000) / 8000, np.arange(1, 7)
    >>> low, high = (0.1 / numbers @ np.cos(2 * np.pi * np.outer(hz * numbers, time_s)) for hz in (196, 277))
    >>> first, second = separate(low + 0.5 * high, 8000).voices
    >>> bool(np.std(first - low) < 0.1 * np.std(low))
    True
    """
    settings, notices = search_settings(Settings(), voices), list[str]()
    with interrupts.held(), public_errors(), given_sound(sound, rate_hz) as given:
        opened = (
            PeakLog(Path(given.name), None, notices.append)
            if isinstance(given, GivenFile) and given.is_log
            else Recording(getattr(given, "name", "the array"), None, None, notices.append, opener=given.open)
        )
        score = Score(opened.blend(), opened.rate_hz, settings)
        with interrupts.checking(separate_sound(opened.originals(), opened.rate_hz, score)) as stretches:
            stems = [np.concatenate([each.voices, [each.rest]]) for each in stretches]
        parts = np.hstack([np.zeros((score.voice_count + 1, 0, opened.channel_count), np.float32), *stems])
        warn(map(given.shown, notices))
    parts = np.insert(parts, [-1] * (voices - score.voice_count), 0, axis=0) if voices > score.voice_count else parts
    if isinstance(given, GivenArray) and given.values.ndim == 2:
        parts = parts.transpose(0, 2, 1) if given.has_channels_first else parts
    elif opened.channel_count == 1:
        parts = parts[..., 0]
    return SeparationResult(parts[:-1], parts[-1], opened.rate_hz)
