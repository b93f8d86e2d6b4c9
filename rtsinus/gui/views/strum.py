"""The error of every open string, from one strum."""

from rtsinus.gui.feed import Feed
from rtsinus.gui.views.gauges import Gauge, Gauges, measured
from rtsinus.gui.views.view import NEEDS_SOUND, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.jobs.tuner.strum import BackgroundStrum

NEEDS_STRINGS = "Choose an instrument with strings first."
HINT = "Strum all the open strings once, and let them ring."
REMARKS = {"hidden": "Hidden by other strings: pluck it alone", "silent": "Not heard"}
LISTEN_EVERY_S = 0.2


class StrumView(View):
    title = "Strum"
    summary = "Every open string from one strum"
    works_unseen = True

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.gauges = Gauges("Strings of the strum")
        self.set_body(self.gauges)
        self._due = Throttle(LISTEN_EVERY_S)
        self._made_for: object = None
        self._strum: BackgroundStrum | None = None

    def refresh(self) -> None:
        feed = self.feed
        if not self._due.is_due():
            return
        targets_hz = [target.frequency_hz for target in feed.tuning.string_targets]
        if (wanted := (targets_hz, feed.rate_hz, feed.epoch)) != self._made_for:
            self._made_for = wanted
            self._strum = BackgroundStrum(feed.sound, targets_hz) if targets_hz and feed.sound else None
        if self._strum and self._strum.update():
            feed.tuner.tick_strum([reading.error_cents for reading in self._strum.readings])
        self._show()

    def _show(self) -> None:
        tuning = self.feed.tuning
        readings = self.feed.strummed = self._strum.readings if self._strum else ()
        rows, hint = [], HINT if self._strum else NEEDS_STRINGS if self.feed.sound else NEEDS_SOUND
        if any(reading.state == "read" for reading in readings):
            hint = ""
            for target, reading in zip(tuning.string_targets, readings, strict=True):
                if reading.frequency_hz is None:
                    rows.append(Gauge(target.label, remark=REMARKS[reading.state]))
                else:
                    rows.append(measured(target.label, reading.frequency_hz, reading.sigma_hz or 0, target, error=True))
        self.gauges.show_rows(rows, hint, in_tune_cents=tuning.in_tune_cents)
