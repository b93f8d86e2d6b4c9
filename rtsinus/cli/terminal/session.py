"""What each key does to the tuner in a terminal."""

import time
from collections import deque

from rtsinus.audio.devices.drone import DroneSound
from rtsinus.cli.terminal.keyboard import LEFT, RIGHT
from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.jobs.tuner.strum import InlineStrum
from rtsinus.music.guides.key_stepper import KeyStepper
from rtsinus.music.guides.restringing import Restringing
from rtsinus.music.piano.stretch import fit_stiffness
from rtsinus.music.vibrato import SPAN_S, Vibrato, measure_vibrato
from rtsinus.tracking.frame import Frame

NOTICE_S = 12.0
KEYS_HELP = ("l lock", "t tone", "d drone", "r response", "n sensitivity", "+ - A4", "q quit")
STRING_KEYS_HELP = ("1-9 string", "b string by string", "s strum", "c clear ticks")
STEPPING_KEYS_HELP = ("← → step through a piano's keys",)


class Session(TunerController):
    """Adds the keys, and a line for messages, to the tuner's controller."""

    def __init__(self, setup: Setup, sound: Sound) -> None:
        super().__init__(setup, sound)
        self.worker = sound.worker
        self.vibrato: Vibrato | None = None
        self._notice, self._notice_until_s = "", 0.0
        self._recent: deque[Frame] = deque(maxlen=round(SPAN_S / setup.settings.hop_s) + 1)

    @property
    def notice(self) -> str:
        """The latest message for the user, until there has been time to read it."""
        return self._notice if time.monotonic() < self._notice_until_s else ""

    def poll(self) -> None:
        super().poll()
        if isinstance(self.guide, KeyStepper):
            self.guide.take_measurements()  # only the window keeps a record
        if self.strum:
            self.tuner.tick_strum([string.error_cents for string in self.strum.readings])
        self._recent.extend(self.fresh)
        self.vibrato = measure_vibrato(self._recent) if self.tuner.sounding else None
        if notices := self.take_notices():
            self._notify(". ".join(notices))
        self.tone.follow(self.target.frequency_hz)

    def press(self, key: str) -> None:
        """Act on a key."""
        before = self.tuning
        try:
            self._act(key)
        except RtsinusError as error:
            self._notify(explain(error))
        if self.tuning is not before:
            self._set_strum(self.strum is not None)

    def _act(self, key: str) -> None:
        tuning, reading = self.tuning, self.tuner.reading
        if key == "l":
            self.lock(reading.target.midi if reading and tuning.lock is None else None)
        elif key in "123456789" and int(key) <= len(tuning.strings):
            string = tuning.string_targets[int(key) - 1]
            self.lock(None if string == tuning.locked_target else string.midi)
            if self.tone.playing:
                self.tone.play(string.frequency_hz)
        elif key == "b" and tuning.strings:
            self.strum = None
            self.start_guide(None if self.guide and self.guide.midi is not None else Restringing(tuning))
        elif key in (LEFT, RIGHT):
            self._step(1 if key == RIGHT else -1)
        elif key == "d" and self.drone.playing:
            self.drone.stop()
        elif key == "d":
            self.drone.play(DroneSound(self.target.frequency_hz))
        elif key in "+=-":
            self.change(a4_hz=round(tuning.a4_hz + (-1 if key == "-" else 1), 6))
        elif key == "t" and self.tone.playing:
            self.tone.stop()
        elif key == "t":
            self.tone.play(self.target.frequency_hz)
        elif key == "r":
            self.step("response")
        elif key == "n":
            self.step("sensitivity")
        elif key == "s":
            if self.guide:
                self.start_guide(None)
            self._set_strum(self.strum is None)
        elif key == "c":
            self.tuner.ticked.clear()
            self._set_strum(self.strum is not None)

    def _step(self, count: int) -> None:
        """The first arrow starts at the note in hand. A piano's preset gives the stiffness, if it has one."""
        if self.guide:
            self.step_guide(count)
        elif not self.tuning.strings:
            stepper, preset = KeyStepper(self.tuning, round(self.target.midi)), self.setup.preset
            stepper.is_tuning = True
            stepper.stiffness = fit_stiffness(preset.stiffness) if preset and preset.stiffness else None
            self.start_guide(stepper)

    def _notify(self, message: str) -> None:
        self._notice, self._notice_until_s = message, time.monotonic() + NOTICE_S

    def _set_strum(self, is_on: bool) -> None:
        targets_hz = [string.frequency_hz for string in self.tuning.string_targets]
        self.strum = InlineStrum(self.rate_hz, targets_hz) if is_on else None
        self.tuner.ticks_single_notes = not is_on
