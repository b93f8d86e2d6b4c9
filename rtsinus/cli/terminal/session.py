"""The state of the tuner on a terminal's screen, and what each key does to it."""

import time
from collections import deque

import numpy as np

from rtsinus.audio.devices.reference_tone import ReferenceTone
from rtsinus.audio.stream.worker import Worker
from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.music.tuner import Tuner
from rtsinus.music.vibrato import SPAN_S, Vibrato, measure_vibrato
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.voices.strings import StringReading
from rtsinus.tracking.voices.strum import StrumTuner

NOTICE_S = 12.0
KEYS_HELP = "l lock   t tone   + - A4   q quit"
STRING_KEYS_HELP = "1-9 string   s strum   c clear ticks   "


class Session:
    """Joins a worker to a tuner, the reference tone and strum tuning."""

    def __init__(self, setup: Setup, worker: Worker) -> None:
        self.setup, self.worker = setup, worker
        self.tuner = Tuner(setup.tuning)
        self.tone = ReferenceTone(worker.source.rate_hz)
        self.vibrato: Vibrato | None = None
        self._notice, self._notice_until_s = "", 0.0
        self._recent: deque[Frame] = deque(maxlen=round(SPAN_S / setup.settings.hop_s) + 1)
        self._strum: StrumTuner | None = None
        self._next_position = 0
        worker.block_filter = self._filter

    @property
    def strum(self) -> tuple[StringReading, ...]:
        """Each string's reading from the last strum; empty unless strum tuning is on."""
        return self._strum.readings if self._strum else ()

    @property
    def notice(self) -> str:
        """The latest message for the user, until there has been time to read it."""
        return self._notice if time.monotonic() < self._notice_until_s else ""

    def update(self) -> None:
        """Take in what the worker has heard."""
        frames = self.worker.take_frames()
        self.tuner.update(frames)
        self.tuner.tick_strum([string.error_cents for string in self.strum])
        self._recent.extend(frames)
        self.vibrato = measure_vibrato(self._recent) if self.tuner.sounding else None
        if notices := self.setup.take_notices() + self.worker.take_notices():
            self._notify(". ".join(notices))
        self.tone.follow(self._target_hz())

    def press(self, key: str) -> None:
        """Act on a key."""
        try:
            self._act(key)
        except RtsinusError as error:
            self._notify(str(error))
        if self.setup.tuning is not self.tuner.tuning:
            self.tuner.retune(self.setup.tuning)
            self._set_strum(self._strum is not None)

    def _act(self, key: str) -> None:
        tuning, reading = self.setup.tuning, self.tuner.reading
        if key == "l":
            self.setup.lock(reading.target.midi if reading and tuning.lock is None else None)
        elif key in "123456789" and int(key) <= len(tuning.strings):
            string = tuning.string_targets[int(key) - 1]
            self.setup.lock(None if string == tuning.locked_target else string.midi)
            if self.tone.playing:
                self.tone.play(string.frequency_hz)
        elif key in "+=-":
            self.setup.change(a4_hz=round(tuning.a4_hz + (-1 if key == "-" else 1), 6))
        elif key == "t" and self.tone.playing:
            self.tone.stop()
        elif key == "t":
            self.tone.play(self._target_hz())
        elif key == "s":
            self._set_strum(self._strum is None)
        elif key == "c":
            self.tuner.ticked.clear()
            self._set_strum(self._strum is not None)

    def _notify(self, message: str) -> None:
        self._notice, self._notice_until_s = message, time.monotonic() + NOTICE_S

    def _target_hz(self) -> float:
        tuning, reading = self.setup.tuning, self.tuner.reading
        target = tuning.locked_target or (reading.target if reading else tuning.nearest(tuning.a4_hz))
        return target.frequency_hz

    def _set_strum(self, is_on: bool) -> None:
        targets_hz = [string.frequency_hz for string in self.setup.tuning.string_targets]
        self._strum = StrumTuner(self.worker.rate_hz, targets_hz) if is_on else None
        self.tuner.ticks_single_notes = not is_on

    def _filter(self, block: np.ndarray, position: int) -> np.ndarray:
        if self.worker.source.kind == "microphone":
            block = self.tone.filter(block)
        if strum := self._strum:
            strum.skip(abs(position - self._next_position))
            strum.process(block)
        self._next_position = position + len(block)
        return block
