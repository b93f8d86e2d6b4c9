"""The reference tone, and the filter that keeps it out of the tuner.

A player in tune sounds at the tone's own frequency, so no notch or canceller can remove the one and spare the other.
They take turns instead: the input is shut while the tone sounds, and until its echo can no longer matter.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from rtsinus.audio.devices.playback import BLOCK_S, Playback, output_rate_hz

TONE_S, PAUSE_S = 1.5, 3.5
_FADE_S = 0.04
_PEAK_AMPLITUDE = 0.3
_SMALL_SPEAKER_HZ = 600  # overtones reach this high, so that a laptop can carry a bass note
_MIN_HARMONICS, _MAX_HARMONICS = 3, 12
_MAX_SHARE_OF_RATE = 0.45

_UNKNOWN_DELAY_S = 0.3  # the input's buffers and a wireless speaker's
_CATCHING_UP_S = 1.0  # for a worker that has stalled, or was loading, to work through what has waited
_ECHO_DECAY_DB_PER_S = 30  # that of a hall; a room's is several times faster
_OVER_ECHO_DB = 15  # nearer than this, the echo would pull the player's reading
_ECHO_GONE_DB = 200  # once the echo has fallen this far, the level is no longer measured
_LEVEL_S = 0.05  # a period of the lowest note


class Tone:
    """Makes the tone's samples. Its attributes may be set from another thread.

    Attributes:
        frequency_hz: the pitch. A change fades one note out and the next in.
        has_fifth: add a pure fifth above it. A change fades likewise.
        gain: over the usual level.
        steady: never pause.
        ending: fade out and end.
        silent_s: the time since the last sound that was made, infinite after the end.
    """

    def __init__(self, frequency_hz: float, rate_hz: float, *, steady: bool = False) -> None:
        self.frequency_hz, self.steady, self.ending = frequency_hz, steady, False
        self.has_fifth, self.gain = False, 1.0
        self.silent_s = 0.0
        self.rate_hz = rate_hz
        self._cycle_s = self._fade = self._phase_rad = 0.0
        self._sounding, self._gain = (frequency_hz, False), 1.0

    def ratios(self, frequency_hz: float, has_fifth: bool) -> np.ndarray:
        """Return the partials of such a tone, over its frequency."""
        numbers = np.arange(1.0, min(max(_MIN_HARMONICS, _SMALL_SPEAKER_HZ // frequency_hz), _MAX_HARMONICS) + 1)
        ratios = np.union1d(numbers, 1.5 * numbers[1.5 * numbers <= numbers[-1]]) if has_fifth else numbers
        return ratios[ratios * frequency_hz < _MAX_SHARE_OF_RATE * self.rate_hz]

    def restart(self) -> None:
        """Begin a new turn now."""
        self._cycle_s = self.silent_s = 0.0

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield the sound until it has been ended."""
        steps = np.arange(1, round(BLOCK_S * self.rate_hz) + 1) / self.rate_hz
        try:
            while self._fade or not self.ending:
                yield self._next_block(steps)
        finally:
            self.silent_s = math.inf

    def _next_block(self, steps_s: np.ndarray) -> np.ndarray:
        wanted, gain = (self.frequency_hz, self.has_fifth), self.gain
        if not self._fade:
            self._sounding, self._gain = wanted, gain
        is_turn = self.steady or self._cycle_s < TONE_S
        is_wanted = is_turn and not self.ending and self._sounding == wanted
        self.silent_s = 0.0 if self._fade or is_wanted else self.silent_s + steps_s[-1]
        fade = np.clip(self._fade + (steps_s if is_wanted else -steps_s) / _FADE_S, 0, 1)
        phase_rad = self._phase_rad + 2 * np.pi * self._sounding[0] * steps_s
        self._fade, self._phase_rad = float(fade[-1]), phase_rad[-1] % (4 * np.pi)  # a fifth repeats in two periods
        self._cycle_s = (self._cycle_s + steps_s[-1]) % (TONE_S + PAUSE_S)
        ratios, gains, self._gain = self.ratios(*self._sounding), np.linspace(self._gain, gain, len(steps_s)), gain
        weights = _PEAK_AMPLITUDE / ratios / (1 / ratios).sum()
        return gains * np.sin(np.pi / 2 * fade) ** 2 * (weights @ np.sin(np.outer(ratios, phase_rad)))


class EchoGate:
    """Shuts an input from when a tone starts until something is clearly louder than its echo could still be.

    That is the player, soon after the tone, or else the room's own noise, once the echo has sunk far beneath it.
    """

    def __init__(self, rate_hz: float) -> None:
        self._is_open = True
        self._rate_hz = rate_hz
        self._recent = np.zeros(round(_LEVEL_S * rate_hz), np.float32)
        self._tone_power = 0.0
        self._silent_s = math.inf

    @property
    def is_tones_turn(self) -> bool:
        """Whether the tone may still be arriving, so that not even a loud player is heard."""
        return self._silent_s < _UNKNOWN_DELAY_S

    def process(self, block: np.ndarray, tone_silent_s: float) -> np.ndarray:
        """Return the block or silence, given the time since the tone left the loudspeaker, negative until it has."""
        # The input and the output each keep time, and either may run behind.
        self._silent_s = min(self._silent_s + len(block) / self._rate_hz, tone_silent_s)
        echo_s = self._silent_s - _UNKNOWN_DELAY_S
        if not len(block) or (self._is_open and echo_s * _ECHO_DECAY_DB_PER_S > _ECHO_GONE_DB):
            return block
        self._recent = np.concatenate([self._recent, np.nan_to_num(block)])[-len(self._recent) :]
        power, was_open = float(self._recent.var(dtype=float)), self._is_open
        if self.is_tones_turn:
            self._tone_power = power if was_open else max(power, self._tone_power)
            self._is_open = False
        else:
            self._is_open = power >= self._tone_power * 10 ** ((_OVER_ECHO_DB - _ECHO_DECAY_DB_PER_S * echo_s) / 10)
        return block if self._is_open else np.zeros_like(block)


class TonePlayer:
    """Sounds a `Tone` through the default output.

    Attributes:
        headphones: the microphone cannot hear it, so the input is left alone.
    """

    def __init__(self) -> None:
        self.headphones = False
        self._current: tuple[Tone, Playback] | None = None

    @property
    def playing(self) -> bool:
        """Whether the tone is switched on, though it may be in its pause."""
        return self._current is not None and self._current[1].playing and not self._current[0].ending

    def stop(self, *, wait: bool = False) -> None:
        """Fade out. A program that is about to exit should wait, or the tone is cut off with a click."""
        if self._current:
            self._current[0].ending = True
            if wait:
                self._current[1].wait(1.0)


class ReferenceTone(TonePlayer):
    """Plays a target, with no pause if there are headphones. Give `filter` to the worker that reads the microphone."""

    def __init__(self, input_rate_hz: float) -> None:
        super().__init__()
        self._gate = EchoGate(input_rate_hz)
        self._has_sounded = False  # since the last block
        self._filtered_s = self._caught_up_s = -math.inf

    @property
    def listening(self) -> bool:
        """Whether it is the player's turn."""
        return not self._gate.is_tones_turn

    def play(self, frequency_hz: float) -> None:
        """Sound a frequency now, and again after each pause."""
        if self._current and self.playing:
            self.follow(frequency_hz)
            self._current[0].restart()
        else:
            rate_hz = output_rate_hz()
            tone = Tone(frequency_hz, rate_hz, steady=self.headphones)
            self._current = tone, Playback(tone.blocks(), rate_hz)
            self._has_sounded = True

    def follow(self, frequency_hz: float) -> None:
        """Change the frequency without cutting a pause short."""
        if self._current:
            self._current[0].frequency_hz = frequency_hz

    def filter(self, block: np.ndarray, _position: int = 0) -> np.ndarray:
        """Return a block from the microphone, or silence in its place if it may hold the tone."""
        now_s = time.monotonic()
        if now_s - self._filtered_s > _UNKNOWN_DELAY_S and self._has_sounded:  # the backlog may hold whole turns
            self._caught_up_s = now_s + _CATCHING_UP_S
        self._filtered_s = now_s
        if not self._current:
            return block
        tone, playback = self._current
        tone.steady, self._has_sounded = self.headphones, playback.playing
        silent_s = min(tone.silent_s - playback.latency_s if playback.playing else math.inf, now_s - self._caught_up_s)
        return self._gate.process(block, math.inf if self.headphones else silent_s)
