"""The open views, side by side or one under another."""

import math
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.views.intonation import IntonationView
from rtsinus.gui.views.partials import PartialsView
from rtsinus.gui.views.piano.view import PianoView
from rtsinus.gui.views.spectrum.analyser_view import AnalyserView
from rtsinus.gui.views.spectrum.view import SpectrumView
from rtsinus.gui.views.strings import StringsView
from rtsinus.gui.views.strobe import StrobeView
from rtsinus.gui.views.strum import StrumView
from rtsinus.gui.views.timeline.view import TimelineView
from rtsinus.gui.views.unison import UnisonView
from rtsinus.gui.views.view import View


class ViewEntry(NamedTuple):
    title: str
    summary: str
    kind: type[View]


def _entries(*kinds: type[View]) -> dict[str, ViewEntry]:
    return {kind.title.lower(): ViewEntry(kind.title, kind.summary, kind) for kind in kinds}


# Each is one lane of the same view.
LANES = {
    "history": ViewEntry("Pitch timeline", "The pitch and the notes through time", TimelineView),
    "spectrogram": ViewEntry("Spectrogram", "The spectrum and the partial tracks through time", TimelineView),
}
VIEWS = {
    **_entries(SpectrumView, StrobeView),
    **LANES,
    **_entries(PartialsView, StrumView, UnisonView, PianoView, IntonationView, StringsView),
}
VIEW_KEYS = dict(zip(VIEWS, "123456789I", strict=True))
ANALYSER = "analyser"
MIN_WIDTH = 370
BEST_ASPECT = 2.6  # the width of a view over its height


class ViewGrid(QScrollArea):
    """Views that do not fit are a scroll away.

    Attributes:
        views: those that have been opened at some time, by name.
        shown: the open ones.
        toggled: sent with the name of a view that should be opened or closed.
    """

    toggled = Signal(str)

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._feed = feed
        self._is_stacked = False
        self._laid_out: object = None
        self.views: dict[str, View] = {}
        self.open_names: list[str] = []
        self.shown: list[View] = []
        self.setAccessibleName("Views")
        self.setWidgetResizable(True)
        self.setMinimumHeight(View.MIN_HEIGHT)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._holder = QWidget()
        self.setWidget(self._holder)
        self._grid = QGridLayout(self._holder)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(8)
        feed.retuned.connect(self.retune)

    @property
    def timeline(self) -> TimelineView | None:
        return next((view for view in self.shown if isinstance(view, TimelineView)), None)

    @property
    def spectrum(self) -> SpectrumView | None:
        """The open spectrum, of either kind."""
        return next((view for view in self.shown if isinstance(view, SpectrumView)), None)

    def open(self, names: list[str], *, is_stacked: bool, has_panel: bool) -> None:
        """Show these views alone. If they are stacked, each has the whole width while there is room for that.

        `has_panel` is for the timeline.
        """
        self.open_names, self._is_stacked = names, is_stacked
        for name in names:
            if name not in self.views:
                view = (AnalyserView if name == ANALYSER else VIEWS[name].kind)(self._feed)
                self.views |= dict.fromkeys(LANES if name in LANES else [name], view)
                if isinstance(view, TimelineView):
                    view.lane_toggled.connect(self.toggled)
        before, self.shown = self.shown, list(dict.fromkeys(self.views[name] for name in names))
        for view in before:
            if view not in self.shown:
                view.leave()
        if self.timeline:
            self.timeline.show_lanes([name for name in names if name in LANES], has_panel=has_panel)
        if "strum" not in names:
            self._feed.strummed = ()
        self.setVisible(bool(names))
        self._lay_out()

    def retune(self) -> None:
        for view in dict.fromkeys(self.views.values()):
            view.retune()

    def refresh(self, *, seen: bool) -> None:
        self._feed.tuner.ticks_single_notes = "strum" not in self.open_names  # in a strum, one pitch misleads
        all_fit = not self.verticalScrollBar().maximum()
        for view in self.shown:
            if view.works_unseen or (seen and (all_fit or not view.visibleRegion().isEmpty())):
                view.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            event.ignore()  # it never scrolls sideways, and they step through strings and keys
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()
        super().resizeEvent(event)

    def _lay_out(self) -> None:
        views = self.shown
        columns = min(range(1, max(self.width() // MIN_WIDTH, 1) + 1), key=self._misfit)
        is_stacked = self._is_stacked or "piano" in self.open_names  # its keyboard needs the whole width
        if is_stacked and len(views) * (View.MIN_HEIGHT + 8) - 8 <= self.height():
            columns = 1
        if (views, columns) == self._laid_out:
            return
        self._laid_out = views, columns
        for view in self.views.values():
            self._grid.removeWidget(view)
            if view not in views:
                view.hide()
        rows = [views[start : start + columns] for start in range(0, len(views), columns)]
        parts = columns * len(rows[-1]) if rows else 1  # so that a short last row still divides the width evenly
        for index in range(max(self._grid.columnCount(), parts)):
            self._grid.setColumnStretch(index, int(index < parts))
        for index in range(max(self._grid.rowCount(), len(rows))):
            self._grid.setRowStretch(index, rows[index][0].height_share if index < len(rows) else 0)
        for row, row_views in enumerate(rows):
            span = parts // len(row_views)
            for place, view in enumerate(row_views):
                self._grid.addWidget(view, row, place * span, 1, span)
                view.show()
        self._grid.activate()
        self._holder.resize(self.viewport().size())  # the layout's least height still holds

    def _misfit(self, columns: int) -> tuple[int, float]:
        """Rate a number of columns: first by how far the rows overflow, then by the views' shape."""
        rows = math.ceil(max(len(self.shown), 1) / columns)
        overflow = max(rows * (View.MIN_HEIGHT + 8) - 8 - self.height(), 0)
        aspect = max(self.width(), 1) / min(columns, max(len(self.shown), 1)) * rows / max(self.height(), 1)
        return overflow, abs(math.log(aspect / BEST_ASPECT))
