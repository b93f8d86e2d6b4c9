"""The spectrum with an analyst's tools: its own peaks in a list, markers and stored traces."""

from functools import partial

from rtsinus.errors import RtsinusError
from rtsinus.gui.dialogs.saving import CSV, save_as, save_peaks
from rtsinus.gui.views.spectrum.markers import Markers
from rtsinus.gui.views.spectrum.peak_list import PeakList
from rtsinus.gui.views.spectrum.traces import Traces
from rtsinus.gui.views.spectrum.view import AVERAGES_S, SpectrumView
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.page import panel_of, with_panel
from rtsinus.jobs.spectrum.traces import trace_csv

PANEL_PX = 276


class AnalyserView(SpectrumView):
    """Its options are saved apart from the tuner's spectrum, which a long average would make useless."""

    saved_as, usual_average_s, prefers_tracker = "analyser", 1.0, False
    height_share = 2

    def retune(self) -> None:
        super().retune()
        self.averaging.setText(AVERAGES_S[self.average.value])
        self.traces.refresh()

    def look(self, share: float = 1.0) -> None:
        super().look(share)
        self._show_page()

    def store_trace(self) -> None:
        with self.feed.reporting():
            self.look()
            self.traces.store()
            self.panel.setCurrentWidget(self.traces)

    def mark_cursor(self) -> None:
        with self.feed.reporting():
            if self.plot.cursor_hz is None:
                raise RtsinusError("Point at the curve first, or go to a peak with P.")
            self.markers.toggle(self.plot.cursor_hz)

    def step_cursor(self, way: int) -> None:
        """Move the cursor to the next peak up, or with -1 down, and round again from the last."""
        onward_hz = self.analyser.peaks["frequency_hz"].tolist()[::way]
        beyond_hz = [each for each in onward_hz if self.plot.cursor_hz and way * (each - self.plot.cursor_hz) > 0]
        if onward_hz:
            self.plot.go_to((beyond_hz or onward_hz)[0])
            self._show_page()

    def ask_save_curve(self) -> None:
        with self.feed.reporting():
            self.look()
            text = trace_csv(self.analyser.trace(""), self.analyser.reference)
            save_as(self, self.feed, "Save the curve", "spectrum", CSV, text.encode())

    def _fill(self) -> None:
        self.heading.hide()  # the workspace's tab names it
        self.averaging = controls.button("Averaging", "A longer average finds fainter lines", style="quiet")
        self.averaging.setProperty("menu", True)
        self.averaging.setMenu(self.average.menu)
        self.restarting = controls.button("Restart", "Forget the sound so far (Backspace)", self.restart, style="quiet")
        self.storing = controls.button("Store trace", "Keep the curve, to compare (S)", self.store_trace, style="quiet")
        for place, button in enumerate((self.averaging, self.restarting, self.storing)):
            self.header.insertWidget(place, button)
        self.peak_list = PeakList(
            self.feed, self.plot, self.mark_cursor, lambda: save_peaks(self, self.feed, self.analyser)
        )
        self.markers = Markers(self.plot)
        self.traces = Traces(self.feed, self.plot, self.retune)
        self.panel = panel_of({"Peaks": self.peak_list, "Markers": self.markers, "Traces": self.traces})
        self.panel.currentChanged.connect(self._show_page)
        self.set_body(with_panel(self.plot, self.panel, PANEL_PX))

    def _show_page(self, *_: object) -> None:
        for page in (self.peak_list, self.markers):
            if page is self.panel.currentWidget():
                page.refresh()

    def _take_click(self, frequency_hz: float) -> None:
        self._undo_click = [partial(self.markers.keep, self.markers.markers)]
        self._undo_click.append(partial(self.panel.setCurrentIndex, self.panel.currentIndex()))
        self.mark_cursor()
        self.panel.setCurrentWidget(self.markers)
