"""A visit to a piano: the keys that are played go into its record, and its curve becomes the tuner's targets."""

import time
from dataclasses import replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np

from rtsinus.config import pianos
from rtsinus.errors import RtsinusError
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.music.guides.key_measures import KeyMeasurement
from rtsinus.music.guides.key_stepper import KeyStepper
from rtsinus.music.guides.strikes import Strike
from rtsinus.music.notes import cents_between
from rtsinus.music.piano.overpull import MIN_FOUND_KEYS
from rtsinus.music.piano.record import KeyReading, Piano, Visit, stretch_of_keys, stretch_table
from rtsinus.music.piano.stretch import KEYS, stretch_cents
from rtsinus.music.readout import format_signed
from rtsinus.music.tuning import MAX_STRETCH_CENTS, Tuning
from rtsinus.tracking.stiff_string import partial_ratio

SAVE_EVERY_S, RETRY_S = 2.0, 60.0
REFIT_SHARE = 0.02  # a smaller change in a key's stiffness is not worth a new curve
TURNED_CENTS = 3.0  # a key that is measured again and differs by more has been tuned


class VisitStage(StrEnum):
    """The curve learns from the keys only while they are measured, so that targets hold still while they are tuned."""

    MEASURE = "Measure"
    RAISE = "Pitch raise"
    TUNE = "Tune"


class PianoJob:
    """Works while it is polled. A change that cannot work raises an RtsinusError.

    Attributes:
        piano, path: the record, and its file once it has one. It is saved as it changes.
        visit: today's, once a key has been heard.
        overpull_cents: what a pitch raise adds to each target, or None in the other stages.
        revision: counts the changes that a display should show.
    """

    piano: Piano
    path: Path | None
    stage: VisitStage
    stepper: KeyStepper
    visit: Visit | None
    overpull_cents: np.ndarray | None
    _is_stale: bool  # the tuner does not have this piano's stepper and targets
    _before_raise: dict[int, KeyReading]

    def __init__(self, controller: TunerController) -> None:
        self._controller = controller
        self._preset: object = None
        self._is_unsaved, self._save_due_s = False, 0.0
        self._targets: dict[str, Any] = {}  # as the tuner has them
        self.revision = 0
        self._begin(Piano(), None)

    @property
    def goal(self) -> Tuning:
        """The targets that the piano should end at."""
        stretch = tuple(zip(KEYS.tolist(), self.piano.stretch_cents.tolist(), strict=True))
        return replace(self._controller.tuning, a4_hz=self.piano.a4_hz, stretch=stretch, lock=None)

    @property
    def suggested(self) -> int | None:
        """The key to measure next."""
        return self.piano.next_key if self.stage is VisitStage.MEASURE else None

    @property
    def advice(self) -> str:
        """What to do next."""
        tuning, key = self._controller.tuning, self.stepper.key
        if self.overpull_cents is not None:
            pull = "" if key is None else f"Overpull {format_signed(self.overpull_cents[key - KEYS[0]], 1)} ¢. "
            return f"{pull}Pull each key to its target, from A0 up, with its unisons."
        if self.stage is VisitStage.TUNE:
            return f"Tune each key to its target. The goal is A4 = {self.piano.a4_hz:g} Hz."
        if key is None and not self.visit:
            return "Play A4 and hold it. If the piano may be far flat, click the key first."
        if self.suggested:
            return f"Play {tuning.target(self.suggested).label} and hold it."
        return "The curve is ready. Measure more keys, or go on to Pitch raise or Tune."

    def poll(self) -> None:
        controller = self._controller
        if controller.setup.preset != self._preset:
            self._follow_preset()
        if controller.guide is None or self._is_stale:
            self._take_over()
        if controller.guide is self.stepper and self.stepper.is_tuning and controller.tuning.a4_hz != self.piano.a4_hz:
            self.change(a4_hz=controller.tuning.a4_hz)  # while pins are turned, the reference is the goal
        if measurements := self.stepper.take_measurements():
            self._file(measurements)
        if time.monotonic() > self._save_due_s:
            self.save()

    def stop(self) -> None:
        """Give the tuner back its own targets, until the next poll."""
        if self._controller.guide is self.stepper:
            self._controller.start_guide(None)
        if not self._is_stale:
            self._is_stale = True
            self._controller.override(stretch=None, a4_hz=None)
        self.save()

    def save(self) -> None:
        if self._is_unsaved:
            self._save_due_s = time.monotonic() + RETRY_S
            self.piano.name = self.piano.name or f"Unnamed piano, {datetime.now():%Y-%m-%d %H:%M}"
            self.path, self._is_unsaved = pianos.save_piano(self.piano, self.path), False
            self._save_due_s = time.monotonic() + SAVE_EVERY_S
            self.revision += 1

    def open(self, path: Path | None) -> None:
        """Go to a stored piano, or with None to a new and empty one."""
        self.save()
        self._begin(pianos.load_piano(path) if path else Piano(), path)

    def delete(self) -> None:
        if self.path:
            pianos.delete_piano(self.path)
        self._is_unsaved = False
        self.open(None)

    def begin_visit(self) -> None:
        """Start another visit on the same day."""
        self._begin(self.piano, self.path, resumes=False)

    def change(self, **values: Any) -> None:
        """Change fields of the `Piano`."""
        for name, value in values.items():
            setattr(self.piano, name, value)
        if "style" in values:
            self.piano.refit()
        self._is_unsaved, self.revision = True, self.revision + 1
        if values.keys() - {"name", "remarks"}:
            self._retarget()

    def set_stage(self, stage: VisitStage) -> None:
        found = self.visit.found if self.visit else {}
        if stage is VisitStage.RAISE and len(found) < MIN_FOUND_KEYS:
            raise RtsinusError(
                f"Measure {MIN_FOUND_KEYS} keys or more first, from bass to treble, before any pin is turned."
            )
        if stage is not self.stage:
            # A second pitch raise starts from where the first has left the keys.
            self._before_raise = {**found, **(self.visit.left if self.visit else {})}
        self.stage = stage
        self._retarget()

    def forget_key(self) -> None:
        """Drop what today's visit has of the key in hand, and its stiffness if the curve may still change."""
        if (key := self.stepper.key) is None:
            return
        self.stepper.forget(key)
        for readings in (self.visit.found, self.visit.left) if self.visit else ():
            readings.pop(key, None)
        if self.stage is VisitStage.MEASURE and key in self.piano.stiffness:
            del self.piano.stiffness[key]
            self.piano.refit()
        self._is_unsaved = self.path is not None
        self._retarget()

    def _begin(self, piano: Piano, path: Path | None, *, resumes: bool = True) -> None:
        """A piano that has its curve starts at tuning, so that the curve stays as it is."""
        self.piano, self.path, self.overpull_cents = piano, path, None
        self.stage = VisitStage.MEASURE if piano.next_key else VisitStage.TUNE
        is_today = resumes and piano.visits and piano.visits[-1].date.date() == datetime.now().date()
        self.visit = piano.visits[-1] if is_today else None
        self.stepper = KeyStepper(self._controller.tuning)
        self._is_stale = True
        self._first_strikes: dict[int, Strike] = {}
        self._before_raise = {}
        if self.visit:
            self.stepper.found_hz = {key: self._first_hz(key, each) for key, each in self.visit.found.items()}
            left_hz = {key: self._first_hz(key, each) for key, each in self.visit.left.items()}
            self.stepper.last_hz = self.stepper.found_hz | left_hz
        self.revision += 1

    def _follow_preset(self) -> None:
        """A stretch preset is a piano of its own. Choosing another instrument ends the visit."""
        preset = self._preset = self._controller.setup.preset
        self.save()
        piano = Piano()
        if preset and preset.is_stretched:
            self._controller.override(stretch=None, a4_hz=None)
            tuning, stiffness = self._controller.tuning, {key: b for key, b in preset.stiffness.items() if key in KEYS}
            piano = Piano(preset.title, a4_hz=tuning.a4_hz, stiffness=stiffness)
            piano.stretch_cents = (
                stretch_of_keys(tuning.stretch) if tuning.stretch else stretch_cents(piano.fitted_stiffness)
            )
        self._begin(piano, None)
        self.stage = VisitStage.TUNE if piano.name else VisitStage.MEASURE

    def _take_over(self) -> None:
        """Start stepping, at the locked note if the user has locked one."""
        controller = self._controller
        locked = None if controller.guide else controller.tuning.lock
        if locked is not None:
            self.stepper.choose(locked)
        elif not self._is_stale:
            self.stepper.key = self.stepper.partial = None
        self._is_stale, self._targets = False, {}
        self._retarget()
        controller.start_guide(self.stepper)

    def _file(self, measurements: list[KeyMeasurement]) -> None:
        piano = self.piano
        if not self.visit:
            self.visit = Visit(datetime.now().replace(microsecond=0), piano.a4_hz, piano.stretch_cents)
            piano.visits.append(self.visit)
        visit, stiffness = self.visit, dict(piano.stiffness)
        for measured in measurements:
            key = measured.key
            if key not in visit.found:
                self._first_strikes[key] = measured.strike
            is_first = self._first_strikes.get(key) is measured.strike
            if is_first:
                visit.found[key] = KeyReading(measured.partial, measured.early_hz, 0.0)
            latest = KeyReading(measured.partial, measured.latest_hz, 0.0)  # `_retarget` gives both their targets
            moved_cents = abs(cents_between(self._first_hz(key, latest), self._first_hz(key, visit.found[key])))
            if self.stepper.is_tuning or key in visit.left or (moved_cents > TURNED_CENTS and not is_first):
                visit.left[key] = latest
            elif measured.stiffness and abs(stiffness.get(key, 0.0) / measured.stiffness - 1) > REFIT_SHARE:
                piano.stiffness[key] = measured.stiffness
        if piano.stiffness != stiffness:
            piano.refit()
        self._is_unsaved |= self._controller.input.kind != "demo"
        self._retarget()

    def _retarget(self) -> None:
        """Bring the visit's targets, the stepper and the tuner into line with the piano."""
        piano, goal, stepper = self.piano, self.goal, self.stepper

        def retargeted(readings: dict[int, KeyReading]) -> dict[int, KeyReading]:
            return {
                key: each._replace(target_hz=goal.target(key).frequency_hz * self._ratio(key, each.partial))
                for key, each in readings.items()
            }

        if visit := self.visit:
            visit.a4_hz, visit.stretch_cents = piano.a4_hz, piano.stretch_cents
            visit.found, visit.left = retargeted(visit.found), retargeted(visit.left)
        stepper.stiffness = piano.fitted_stiffness if piano.stiffness else None
        stepper.is_tuning, stepper.is_raising = self.stage is not VisitStage.MEASURE, self.stage is VisitStage.RAISE
        stepper.suggested, self.overpull_cents, cents = self.suggested, None, piano.stretch_cents
        if self.stage is VisitStage.RAISE:
            errors = {key: each.error_cents for key, each in retargeted(self._before_raise).items()}
            self.overpull_cents = piano.overpull.cents(errors)
            cents = np.clip(cents + self.overpull_cents, -MAX_STRETCH_CENTS, MAX_STRETCH_CENTS)
        targets = {"stretch": stretch_table(cents), "a4_hz": piano.a4_hz if stepper.is_tuning else None}
        if targets != self._targets:
            self._targets = targets
            self._controller.override(**targets)
        self.revision += 1

    def _first_hz(self, key: int, reading: KeyReading) -> float:
        return reading.frequency_hz / self._ratio(key, reading.partial)

    def _ratio(self, key: int, partial: int) -> float:
        return float(partial_ratio(partial, self.piano.fitted_stiffness[key - KEYS[0]]))
