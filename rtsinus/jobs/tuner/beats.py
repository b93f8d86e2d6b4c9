"""Measuring the beat that is sounding, of a unison or of two keys, again and again, in the background process."""

from typing import NamedTuple

import numpy as np

from rtsinus.fit.unison import LONGEST_S, Unison, confirm_unison, since_strike
from rtsinus.jobs.tuner.background import BackgroundCall
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.music.guides.key_stepper import KeyStepper
from rtsinus.music.guides.strikes import is_one_series
from rtsinus.music.piano.interval_beat import HeardInterval, measure_interval
from rtsinus.music.piano.stretch import KEYS
from rtsinus.music.tuning import Target
from rtsinus.tracking.stiff_string import partial_ratio

HIGHEST_PARTIAL = 4
PREFERENCE_DB = 12  # the lowest partial that is within this of the strongest is used
EVERY_S = 0.3
HEARD_WITHIN_S = 1.0  # two keys may have a pitch only now and then


class FittedPartial(NamedTuple):
    """The partial that is fitted, and the note that it belongs to."""

    note_midi: float
    number: int
    ratio: float


class HeardUnison(NamedTuple):
    unison: Unison
    partial: FittedPartial


class IntervalBeat(NamedTuple):
    """Two keys, and the beat that they would have at their targets."""

    heard: HeardInterval
    low: Target
    high: Target
    expected_hz: float


class BeatFitter:
    """Runs one fit at a time.

    Attributes:
        found: the last fit that can be trusted.
        is_current: whether that is of the sound as it is now.
        is_unsure: whether the fits of the present note disagree.
    """

    def __init__(self, controller: TunerController) -> None:
        self.found: HeardUnison | IntervalBeat | None = None
        self.is_current = self.is_unsure = False
        self._controller = controller
        self._call: BackgroundCall[HeardInterval | tuple[Unison | None, bool]] | None = None
        self._partial: FittedPartial | None = None
        self._fitted_s, self._epoch = -1.0, controller.epoch

    def update(self) -> None:
        """Take the result of a fit that has ended, and start another if there is new sound."""
        controller = self._controller
        if self._epoch != controller.epoch:
            self._epoch, self._call, self.found, self.is_unsure = controller.epoch, None, None, False
        if self._call and self._call.done:
            call, self._call = self._call, None
            self._take(call.result() or (None, False))
        if not self._call and abs(controller.now_s - self._fitted_s) >= EVERY_S:
            self._start()

    def _take(self, result: HeardInterval | tuple[Unison | None, bool]) -> None:
        if isinstance(result, HeardInterval):
            self.found, self.is_current, self.is_unsure = self._beside_expected(result), True, False
            return
        unison, self.is_current = result
        self.is_unsure = unison is not None and not self.is_current
        if unison and self._partial and self.is_current:
            self.found = HeardUnison(unison, self._partial)
        elif self.is_unsure and not (isinstance(self.found, HeardUnison) and self.found.partial == self._partial):
            self.found = None

    def _start(self) -> None:
        controller, reading = self._controller, self._controller.tuner.reading
        recent = controller.frames_since(controller.now_s - HEARD_WITHIN_S)
        if not (controller.sound and any(coloured.frame.pitch for coloured in recent)):
            self._partial, self.is_current = None, False
            return
        if not (controller.sounding and reading and controller.held and is_one_series(controller.held)):
            self._partial = None
        elif not self._partial or self._partial.note_midi != reading.target.midi:
            self._partial = self._choose_partial(reading.target.midi)
        partial_hz = self._partial.ratio * reading.frequency_hz if self._partial and reading else None
        self._fitted_s = controller.now_s
        self._call = BackgroundCall(_measure, controller.samples(LONGEST_S), controller.rate_hz, partial_hz)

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

    def _beside_expected(self, heard: HeardInterval) -> IntervalBeat:
        """While a piano is being stepped through, its own curve names the keys and gives their stiffness."""
        tuning, stepper, stiffness = self._controller.tuning, self._controller.guide, heard.stiffness
        key = round(tuning.nearest(heard.first_hz[0]).midi)
        if isinstance(stepper, KeyStepper):
            key = stepper.nearest_key(heard.first_hz[0]) or key
            places = np.clip([key, key + heard.interval.semitones], KEYS[0], KEYS[-1]) - KEYS[0]
            stiffness = stiffness if stepper.stiffness is None else tuple(stepper.stiffness[places])
        low, high = tuning.target(key), tuning.target(key + heard.interval.semitones)
        return IntervalBeat(heard, low, high, heard.interval.beat_hz((low.frequency_hz, high.frequency_hz), stiffness))


def _measure(
    samples: np.ndarray, rate_hz: float, partial_hz: float | None
) -> HeardInterval | tuple[Unison | None, bool]:
    """Run in the background process."""
    if interval := measure_interval(since_strike(samples, rate_hz), rate_hz):
        return interval
    return confirm_unison(samples, rate_hz, partial_hz) if partial_hz else (None, False)
