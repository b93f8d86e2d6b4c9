"""Fitting the strings of the note that is sounding, again and again, in the background process."""

from typing import NamedTuple

import numpy as np

from rtsinus.fit.unison import LONGEST_S, Unison, measure_unison
from rtsinus.jobs.tuner.background import BackgroundCall
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.tracking.stiff_string import partial_ratio

HIGHEST_PARTIAL = 4
PREFERENCE_DB = 12  # the lowest partial that is within this of the strongest is used


class FittedPartial(NamedTuple):
    """The partial that is fitted, and the note that it belongs to."""

    note_midi: float
    number: int
    ratio: float


class UnisonFitter:
    """Runs one fit at a time.

    Attributes:
        found: the last fit that succeeded, and its partial.
        is_current: whether that is of the note as it sounds now.
    """

    def __init__(self, controller: TunerController) -> None:
        self.found: tuple[Unison, FittedPartial] | None = None
        self.is_current = False
        self._controller = controller
        self._call: BackgroundCall[Unison | None] | None = None
        self._partial: FittedPartial | None = None
        self._fitted_s, self._epoch = -1.0, controller.epoch

    def collect(self) -> bool:
        """Take the result of a fit that has ended, and tell whether another may start."""
        if self._epoch != self._controller.epoch:
            self._epoch, self._call, self.found = self._controller.epoch, None, None
        if self._call and self._call.done and self._partial:
            call, self._call = self._call, None
            unison = call.result()
            self.found = (unison, self._partial) if unison else self.found
            self.is_current = unison is not None
        return self._call is None

    def start(self) -> None:
        """Start a fit, if a note is sounding and there is new sound."""
        controller, reading = self._controller, self._controller.tuner.reading
        if not (controller.sound and controller.sounding and reading):
            self._partial, self.is_current = None, False
        elif controller.now_s != self._fitted_s:
            if not self._partial or self._partial.note_midi != reading.target.midi:
                self._partial = self._choose_partial(reading.target.midi)
            self._fitted_s = controller.now_s
            partial_hz = self._partial.ratio * reading.frequency_hz
            self._call = BackgroundCall(measure_unison, controller.samples(LONGEST_S), controller.rate_hz, partial_hz)

    def _choose_partial(self, midi: float) -> FittedPartial:
        frame = self._controller.held
        assert frame and frame.pitch
        peaks = np.asarray(frame.peaks)
        peaks = peaks[(peaks["harmonic"] > 0) & (peaks["harmonic"] <= HIGHEST_PARTIAL) & (peaks["voice"] <= 1)]
        if not len(peaks):
            return FittedPartial(midi, 1, 1.0)
        number = int(peaks["harmonic"][peaks["amplitude_db"] > peaks["amplitude_db"].max() - PREFERENCE_DB].min())
        ratios = self._controller.setup.settings.partial_ratios
        ratio = ratios[number - 1] if number <= len(ratios) else partial_ratio(number, frame.pitch.inharmonicity)
        return FittedPartial(midi, number, ratio)
