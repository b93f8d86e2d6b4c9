"""A drone to play against, and the filter that keeps it out of the tuner.

Unlike the reference tone it never pauses. It has only its lowest few partials, so a narrow notch at each takes it out,
and a player in unison with it is still read from their higher partials. What the notches leave, and what the
loudspeaker adds, is kept out by shutting the input unless something strong sounds between the drone's partials.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from rtsinus.audio.devices.playback import Playback, output_rate_hz
from rtsinus.audio.devices.reference_tone import Tone, TonePlayer

_NOTCH_HZ, _NOTCH_SHARE = 4.0, 0.008  # their width. With clocks 100 ppm apart they still take out 32 dB
_SETTLING_S = 1.2  # after a change: the delay through the speaker, the room's echo, and the notches' own ringing
_WINDOW_S, _LOBE_BINS = 0.1, 2.5
_PLAYER_DB = -22.0  # against the drone's strongest partial. A loudspeaker's distortion is fainter
_OPENING_S, _CLOSING_S = 0.3, 0.2  # when the output stumbles, its click and the echo of that are over sooner
_LEVEL_RISE_DB_PER_S = 3.0  # the drone's level is the least that its partials have lately had


@dataclass(frozen=True)
class DroneSound:
    """`volume` is from 0 to 1."""

    frequency_hz: float
    volume: float = 0.5
    has_fifth: bool = False


class DroneCanceller:
    """Takes steady partials out of an input, and shuts it unless something else sounds."""

    def __init__(self, rate_hz: float, partials_hz: np.ndarray) -> None:
        from scipy import signal

        root_hz, partials_hz = partials_hz[0], partials_hz[partials_hz < 0.49 * rate_hz]
        # What was left of the fifth would make a player in unison seem an octave lower, so it is notched twice.
        notched_hz = [*partials_hz, *(hz for hz in partials_hz if round(2 * hz / root_hz) % 2)]
        if len(notched_hz) > len(partials_hz):  # so would the tones that a loudspeaker makes of the two
            notched_hz += [hz for hz in (2.5 * root_hz, 3.5 * root_hz) if hz < 0.49 * rate_hz]
        notches = [signal.iirnotch(hz, hz / max(_NOTCH_HZ, _NOTCH_SHARE * hz), rate_hz) for hz in notched_hz]
        self._sections = np.array([np.concatenate(notch) for notch in notches] or [np.tile([1.0, 0, 0], 2)])
        self._state, self._filter = np.zeros((len(self._sections), 2)), signal.sosfilt
        self._rate_hz, self._recent = rate_hz, np.zeros(round(_WINDOW_S * rate_hz))
        self._window = np.blackman(len(self._recent))
        bins_hz = np.fft.rfftfreq(len(self._recent), 1 / rate_hz)
        distances = np.abs(bins_hz - np.append(partials_hz, 0)[:, None]) * _WINDOW_S
        self._is_drone, self._is_between = (distances[:-1] < 1).any(axis=0), (distances > _LOBE_BINS).all(axis=0)
        self._drone_db, self._played_s, self._unplayed_s, self._is_open = math.inf, 0.0, 0.0, False

    def process(self, block: np.ndarray, *, is_settled: bool = True) -> np.ndarray:
        """Return a block without the drone, or silence."""
        block, duration_s = np.nan_to_num(block), len(block) / self._rate_hz
        notched, self._state = self._filter(self._sections, block, zi=self._state)
        self._recent = np.concatenate([self._recent, block])[-len(self._window) :]
        magnitudes = np.abs(np.fft.rfft(self._recent * self._window))
        drone_db, between_db = (
            20 * math.log10(magnitudes[bins].max(initial=1e-12)) for bins in (self._is_drone, self._is_between)
        )
        self._drone_db = min(drone_db, self._drone_db + _LEVEL_RISE_DB_PER_S * duration_s) if is_settled else drone_db
        if is_settled and between_db > self._drone_db + _PLAYER_DB:
            self._played_s, self._unplayed_s = self._played_s + duration_s, 0.0
        else:
            self._played_s, self._unplayed_s = 0.0, self._unplayed_s + duration_s
        self._is_open = is_settled and (self._unplayed_s < _CLOSING_S if self._is_open else self._played_s > _OPENING_S)
        return notched.astype(np.float32) if self._is_open else np.zeros_like(block)


class Drone(TonePlayer):
    """Give `filter` to the worker that reads the microphone."""

    def __init__(self, input_rate_hz: float) -> None:
        super().__init__()
        self._rate_hz = input_rate_hz
        self._canceller: DroneCanceller | None = None
        self._sound: DroneSound | None = None
        self._settled_s = -math.inf

    def play(self, sound: DroneSound) -> None:
        """Start, or change what sounds."""
        if self.playing and sound == self._sound:
            return
        sounding = self._current[0] if self._current and self.playing else None
        tone = sounding or Tone(sound.frequency_hz, output_rate_hz(), steady=True)
        canceller = DroneCanceller(self._rate_hz, sound.frequency_hz * tone.ratios(sound.frequency_hz, sound.has_fifth))
        self._settled_s, self._canceller, self._sound = time.monotonic() + _SETTLING_S, canceller, sound
        tone.frequency_hz, tone.has_fifth, tone.gain = sound.frequency_hz, sound.has_fifth, 2 * sound.volume**2
        if not sounding:
            self._current = tone, Playback(tone.blocks(), tone.rate_hz)

    def stop(self, *, wait: bool = False) -> None:
        if self.playing:
            self._settled_s = time.monotonic() + _SETTLING_S
            super().stop(wait=wait)

    def filter(self, block: np.ndarray) -> np.ndarray:
        """Return a block from the microphone without the drone."""
        is_settled, canceller = time.monotonic() > self._settled_s, self._canceller
        if self.headphones or not canceller or not len(block) or (is_settled and not self.playing):
            return block
        return canceller.process(block, is_settled=is_settled)
