"""The strings of one note, told apart by a joint fit, and the rate at which they beat."""

from rtsinus.gui.feed import Feed
from rtsinus.gui.views.gauges import Gauges, measured
from rtsinus.gui.views.view import NEEDS_SOUND, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.jobs.tuner.unison import UnisonFitter
from rtsinus.music.readout import supported_decimals

HINT = "Strike one note and let it ring, to see each of its strings."
FIT_EVERY_S = 0.3


class UnisonView(View):
    title = "Unison"
    summary = "Each string of a piano note or a course, and their beat"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.gauges = Gauges("Strings of the unison")
        self.set_body(self.gauges)
        self._due = Throttle(FIT_EVERY_S)
        self._fitter = UnisonFitter(feed)

    def retune(self) -> None:
        self._show()

    def refresh(self) -> None:
        if self._fitter.collect() and self._due.is_due():
            self._fitter.start()
            self._show()

    def _show(self) -> None:
        tuning = self.feed.tuning
        if not self._fitter.found:
            self.caption.setText("")
            self.gauges.show_rows([], HINT if self.feed.sound else NEEDS_SOUND, in_tune_cents=tuning.in_tune_cents)
            return
        unison, fitted = self._fitter.found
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
        self.gauges.show_rows(rows, headline, in_tune_cents=tuning.in_tune_cents, live=self._fitter.is_current)
