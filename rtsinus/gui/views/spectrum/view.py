"""The spectrum, and the options of its curve."""

import math
from collections.abc import Callable
from functools import partial

from rtsinus.gui.feed import Feed
from rtsinus.gui.views.spectrum.plot import SpectrumPlot
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.jobs.spectrum.analyser import SpectrumAnalyser
from rtsinus.spectrum.windows import FAMILIES

WINDOWS = {name: name.title() for name in FAMILIES}
RELABEL_EVERY_S = 0.3  # any oftener, and the figures could not be read
# So long an average changes too little to be worked out at every frame.
SLOW_AVERAGE_S, SLOW_STEP_S, SLOW_RELABEL_EVERY_S = 1.0, 0.06, 0.5
LENGTHS_S = {length_s: f"{1000 * length_s:g} ms" for length_s in (0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)}
AVERAGES_S = {
    0.0: "No average",
    **{average_s: f"{1000 * average_s:g} ms average" for average_s in (0.05, 0.3)},
    **{average_s: f"{average_s:g} s average" for average_s in (1.0, 5.0, 10.0, 30.0)},
    math.inf: "Endless average",
}


class SpectrumView(View):
    """As a tuner wants it: quick, with the tracker's partials, of which a click chooses one to tune."""

    title = "Spectrum"
    summary = "Level against frequency, with the peaks marked"
    saved_as, usual_average_s, prefers_tracker = "spectrum", 0.05, True

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.analyser = SpectrumAnalyser(feed, prefers_tracker=self.prefers_tracker)
        self._relabel = {False: Throttle(RELABEL_EVERY_S), True: Throttle(SLOW_RELABEL_EVERY_S)}
        self._shown_s = feed.now_s
        self._looked_at: object = None
        self._is_stale = False
        self._undo_click: list[Callable[[], None]] = []
        self.menu = menu = self.add_menu()
        toggle, choice, key = feed.preferences.add_toggle, feed.preferences.add_choice, self.saved_as
        self._linear = toggle(menu, "&Linear frequency axis", f"{key}_linear", False, self.retune)
        self._hold = toggle(menu, "Peak &hold", f"{key}_hold", False, self.retune)
        self._floor = toggle(menu, "&Noise floor", f"{key}_floor", False, self.retune)
        self.average = choice(menu, "&Averaging", f"{key}_average_s", AVERAGES_S, self.usual_average_s, self.retune)
        menu.addAction("Restart the a&verage", self.restart)
        menu.addSeparator()
        self._window = choice(menu, "&Window", f"{key}_window", WINDOWS, "hann", self.retune)
        self._length = choice(menu, "Window len&gth", f"{key}_window_s", LENGTHS_S, 0.2, self.retune)
        self._track = menu.addAction("&Track with this window too")
        self._track.setCheckable(True)
        self._track.triggered.connect(self._set_tracker_window)
        for group in (self._window, self._length):
            group.triggered.connect(lambda: self._set_tracker_window(True) if self._is_tracked else None)
        self._configure()
        self.plot = SpectrumPlot(feed, self.analyser)
        menu.addSeparator()
        menu.addAction("&Reset zoom", self.plot.go_home)
        self.plot.clicked.connect(self._take_click)
        self.plot.unclicked.connect(self._take_click_back)
        self._fill()
        self.retune()

    def retune(self) -> None:
        self._configure()
        self.works_unseen = self.average.value > 1
        self._track.setChecked(self._is_tracked)
        self.plot.shows_floor = self._floor.isChecked()
        self.plot.retune(logarithmic=not self._linear.isChecked())
        self._is_stale, self._looked_at = True, None

    def refresh(self) -> None:
        feed, plot = self.feed, self.plot
        elapsed_s, self._shown_s = feed.now_s - self._shown_s, feed.now_s
        self._is_stale |= bool(elapsed_s or feed.fresh)
        is_slow = self.average.value >= SLOW_AVERAGE_S
        share = abs(elapsed_s) / SLOW_STEP_S if is_slow and elapsed_s and feed.sound else 1  # it glides between steps
        note = (feed.sounding, feed.tuner.reading and feed.tuner.reading.target) if self.prefers_tracker else ()
        if self._is_stale and (self._relabel[is_slow].is_due() or note != self._looked_at):
            self._looked_at = note
            self.look(share)
        elif elapsed_s and feed.sound:
            plot.move_curve(is_new=self.analyser.advance(SLOW_STEP_S * is_slow), share=share)
        self.caption.setText(plot.describe(self.analyser.spot(plot.cursor_hz)) if plot.cursor_hz else self._describe())

    def look(self, share: float = 1.0) -> None:
        """Choose the peaks of the curve as it stands, and show them."""
        self._is_stale = share < 1
        self.analyser.advance()
        self.analyser.look()
        self.plot.redraw(share=share)

    def restart(self) -> None:
        self.analyser.restart()
        self.look()

    def _fill(self) -> None:
        self.set_body(self.plot)

    def _configure(self) -> None:
        self.analyser.configure(
            self._window.value, self._length.value, self.average.value, self.feed.levels.calibration
        )
        self.analyser.advance()
        self.analyser.hold_peaks(self._hold.isChecked())

    def _describe(self) -> str:
        if not self.feed.sound:
            return ""
        average, corrected = self.analyser.average, self.analyser.calibration.response_name
        parts = [f"{WINDOWS[self._window.value]}, {LENGTHS_S[self._length.value]}"]
        parts += [f"{average.span_s:.0f} s averaged"] * (average.average_s > 1)
        return " · ".join(parts + [f"corrected by {corrected}"] * bool(corrected))

    def _take_click(self, frequency_hz: float) -> None:
        feed, peaks = self.feed, self.analyser.peaks
        self._undo_click = []
        if feed.sound and feed.setup.settings.voices == 1 and frequency_hz in peaks["frequency_hz"]:
            self._undo_click = [
                partial(feed.choose_partial, feed.setup.settings.partial),
                partial(feed.lock, feed.tuning.lock),
            ]
            feed.tune_peak(frequency_hz, int(peaks["harmonic"][peaks["frequency_hz"] == frequency_hz][0]))

    def _take_click_back(self) -> None:
        for step in self._undo_click:
            step()

    @property
    def _is_tracked(self) -> bool:
        return self.feed.setup.settings.window_s is not None

    def _set_tracker_window(self, on: bool) -> None:
        self.feed.change(window=self._window.value if on else None, window_s=self._length.value if on else None)
