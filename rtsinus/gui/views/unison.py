"""The strings of one note, told apart by a joint fit, and the rate at which they beat."""

from typing import NamedTuple

import numpy as np

from rtsinus.fit.unison import LONGEST_S, Unison, measure_unison
from rtsinus.gui.background import Job
from rtsinus.gui.feed import Feed
from rtsinus.gui.views.gauges import Gauges, measured
from rtsinus.gui.views.view import NEEDS_SOUND, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.music.readout import supported_decimals
from rtsinus.tracking.series import partial_ratio

HINT = "Strike one note and let it ring, to see each of its strings."
FIT_EVERY_S = 0.3
HIGHEST_PARTIAL = 4
PREFERENCE_DB = 12  # the lowest partial that is within this of the strongest is used


class Partial(NamedTuple):
    """The partial that is fitted, and the note that it belongs to."""

    note_midi: float
    number: int
    ratio: float


class UnisonView(View):
    title = "Unison"
    summary = "Each string of a piano note or a course, and their beat"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.gauges = Gauges("Strings of the unison")
        self.set_body(self.gauges)
        self._due = Throttle(FIT_EVERY_S)
        self._job: Job[Unison | None] | None = None
        self._partial: Partial | None = None
        self._found: tuple[Unison, Partial] | None = None
        self._is_current = False
        self._fitted_s, self._epoch = -1.0, feed.epoch

    def retune(self) -> None:
        self._show()

    def refresh(self) -> None:
        if self._epoch != self.feed.epoch:
            self._epoch, self._job, self._found = self.feed.epoch, None, None
        if self._job and self._job.done and self._partial:
            job, self._job = self._job, None
            unison = job.result()
            self._found = (unison, self._partial) if unison else self._found
            self._is_current = unison is not None
        if not self._job and self._due.is_due():
            self._start()
            self._show()

    def _start(self) -> None:
        feed, reading = self.feed, self.feed.tuner.reading
        if not (feed.sound and feed.sounding and reading):
            self._partial, self._is_current = None, False
        elif feed.now_s != self._fitted_s:
            if not self._partial or self._partial.note_midi != reading.target.midi:
                self._partial = self._choose_partial(reading.target.midi)
            self._fitted_s = feed.now_s
            partial_hz = self._partial.ratio * reading.frequency_hz
            self._job = Job(measure_unison, feed.samples(LONGEST_S), feed.rate_hz, partial_hz)

    def _choose_partial(self, midi: float) -> Partial:
        frame = self.feed.held
        assert frame and frame.pitch
        peaks = np.asarray(frame.peaks)
        peaks = peaks[(peaks["harmonic"] > 0) & (peaks["harmonic"] <= HIGHEST_PARTIAL) & (peaks["voice"] <= 1)]
        if not len(peaks):
            return Partial(midi, 1, 1.0)
        number = int(peaks["harmonic"][peaks["amplitude_db"] > peaks["amplitude_db"].max() - PREFERENCE_DB].min())
        return Partial(midi, number, partial_ratio(number, frame.pitch.inharmonicity))

    def _show(self) -> None:
        tuning = self.feed.tuning
        if not self._found:
            self.caption.setText("")
            self.gauges.show_rows([], HINT if self.feed.sound else NEEDS_SOUND, in_tune_cents=tuning.in_tune_cents)
            return
        unison, fitted = self._found
        target = tuning.target(fitted.note_midi)
        rows = [
            measured(
                str(number), string.frequency_hz / fitted.ratio, string.sigma_hz / fitted.ratio, target, error=False
            )
            for number, string in enumerate(unison.strings, 1)
        ]
        headline = "One pitch, no beat"
        if unison.beat_hz is not None:
            decimals = supported_decimals(unison.beat_sigma_hz or 0, 2)
            headline = f"Beating at {unison.beat_hz:.{decimals}f} Hz"
        self.caption.setText(f"{target.label}, heard at partial {fitted.number}")
        self.gauges.show_rows(rows, headline, in_tune_cents=tuning.in_tune_cents, live=self._is_current)
