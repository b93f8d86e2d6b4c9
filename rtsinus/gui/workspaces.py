"""The workspaces. Each remembers its own views, and how much of the height the reading has above them."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication, QSplitter

from rtsinus.config.setup import Setup
from rtsinus.gui.feed import Feed
from rtsinus.gui.views.grid import ANALYSER, VIEWS, ViewGrid
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.tuner_card import LINE_PX, TunerCard

LARGE_SHARE = 0.46
PIANO_PX = 230  # the least that its plot and its keyboard need


class Workspace(NamedTuple):
    """`views_key` is where its views are saved. A `reading_share` of 0 is one line."""

    summary: str
    views_key: str
    views: list[str]
    reading_share: float


WORKSPACES = {
    "tune": Workspace("Tune an instrument", "views", ["spectrum"], LARGE_SHARE),
    "spectrum": Workspace("Find, measure and compare the lines in a sound", "spectrum_views", ["spectrum"], 0.0),
    "timeline": Workspace("Record, see, hear and compare a take", "timeline_views", ["history", "spectrogram"], 0.0),
}


def view_for(setup: Setup) -> str:
    """Return the view that an instrument's job needs, if it needs one."""
    preset = setup.preset
    if not preset:
        return ""
    if preset.name == "piano" or preset.is_stretched:
        return "piano"
    if setup.tuning.strings:
        return "strings"
    return "partials" if setup.settings.partial_ratios else "history" * (preset.name in ("voice", "winds"))


class Workspaces(QSplitter):
    """The reading over the views. While a log is open, it starts in the timeline and no choice of views is saved.

    Args:
        first: the workspace to open, in place of the saved one.

    Attributes:
        tabs: the row of their names, for the window to place.
        changed: sent when another is chosen, or views open or close.
    """

    changed = Signal()

    def __init__(self, feed: Feed, card: TunerCard, grid: ViewGrid, first: str | None = None) -> None:
        super().__init__(Qt.Orientation.Vertical, handleWidth=10, childrenCollapsible=False)
        self._feed, self._card, self._grid, self._first = feed, card, grid, first
        self.name = "tune"
        self._is_log: bool | None = None
        self._unsaved_views: dict[str, list[str]] = {}
        self._share = LARGE_SHARE
        self._instruments_view = ""
        self.addWidget(card)
        self.addWidget(grid)
        self.handle(1).setToolTip("Drag to make the reading larger, or smaller down to one line (O)")
        self.handle(1).installEventFilter(self)
        self.splitterMoved.connect(self._follow_drag)
        tips = {
            name.title(): f"{each.summary} (Ctrl+{number})" for number, (name, each) in enumerate(WORKSPACES.items(), 1)
        }
        self.tabs = controls.tabs("Workspaces", tips)
        self.tabs.currentChanged.connect(lambda index: self.choose(list(WORKSPACES)[index]))
        grid.toggled.connect(self.toggle)
        feed.retuned.connect(self._follow_input)
        feed.instrument_chosen.connect(self.open_for_instrument)

    @property
    def open_names(self) -> list[str]:
        """Those of the present workspace's views. The analyser is the spectrum of its own workspace."""
        return ["spectrum" if name == ANALYSER else name for name in self._grid.open_names]

    @property
    def is_one_line(self) -> bool:
        return self._card.is_one_line

    def choose(self, name: str) -> None:
        if name != self.name:
            self._open(name)
            if not self._is_log:
                self._feed.preferences.set("workspace", name)

    def toggle(self, view: str) -> None:
        self.show_views({*self.open_names} ^ {view})
        if view in self._grid.open_names:
            self._grid.ensureWidgetVisible(self._grid.views[view], 0, 0)

    def show_views(self, names: set[str], *, is_saved: bool = True) -> None:
        """Open these views alone in the present workspace, and remember them."""
        views = [name for name in VIEWS if name in names]
        if self._is_log or not is_saved:
            self._unsaved_views[self.name] = views
        else:
            self._unsaved_views.pop(self.name, None)
            self._feed.preferences.set(WORKSPACES[self.name].views_key, views)
        self._open(self.name)

    def open_for_instrument(self, *, is_saved: bool = True) -> None:
        """In the Tune workspace, open the view for the instrument's job in place of the last instrument's."""
        if self.name == "tune" and not self._is_log:
            needed = view_for(self._feed.setup)
            others = set() if needed == "piano" else {*self.open_names} - {"piano", "strings", self._instruments_view}
            self._instruments_view = needed if needed not in others else ""
            if "piano" in self.open_names and needed != "piano":
                others = others or {"spectrum"}
            self.show_views(others | {needed} - {""}, is_saved=is_saved)

    def reveal(self, view: str) -> None:
        if view not in self.open_names:
            self.toggle(view)

    def toggle_reading(self) -> None:
        self._feed.preferences.set(f"{self.name}_reading_share", LARGE_SHARE if self.is_one_line else 0.0)
        self._open(self.name)

    def undoer(self) -> Callable[[], None]:
        """Return a call that brings back the present workspace as it now is."""
        name, unsaved_views = self.name, dict(self._unsaved_views)
        keys = "workspace", WORKSPACES[name].views_key, f"{name}_reading_share"
        steps = [self._feed.preferences.undoer(key) for key in keys]

        def undo() -> None:
            for step in steps:
                step()
            self._unsaved_views = unsaved_views
            self._open(name)

        return undo

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_height()

    def eventFilter(self, _handle: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._feed.preferences.set(f"{self.name}_reading_share", round(self._share, 3))
        return False

    def _follow_input(self) -> None:
        if self._is_log != (self._feed.sound is None):
            self._is_log, self._unsaved_views = self._feed.sound is None, {}
            usual = "timeline" if self._is_log else self._feed.preferences.get("workspace", "tune", WORKSPACES)
            first, self._first = self._first, None
            self._open(first or usual)
        self._share_height()  # an instrument's strings need room

    def _open(self, name: str) -> None:
        self.name, workspace, preferences = name, WORKSPACES[name], self._feed.preferences
        self.tabs.setCurrentIndex(list(WORKSPACES).index(name))
        saved = workspace.views if self._is_log else preferences.get(workspace.views_key, workspace.views)
        names = [each for each in VIEWS if each in self._unsaved_views.get(name, saved)]
        if name == "spectrum":
            names = [ANALYSER, *(each for each in names if each != "spectrum")]
        focused = QApplication.focusWidget()
        self._grid.open(names, is_stacked=name != "tune", has_panel=name == "timeline")
        if focused and not focused.isVisible():
            self.setFocus()  # Qt would pass it to some button, which Space would then press
        share = preferences.get(f"{name}_reading_share", workspace.reading_share)
        self._share = share if 0 <= share <= 1 else workspace.reading_share
        self._share_height()
        self.changed.emit()

    def _follow_drag(self) -> None:
        self._share = 0.0 if self.sizes()[0] < self._card.full_px else self.sizes()[0] / sum(self.sizes())

    def _share_height(self) -> None:
        """By default the views get more as more of them open."""
        is_crowded = self._share == LARGE_SHARE and (len(self._grid.shown) > 2 or "piano" in self._grid.open_names)
        room_px = self.height() - self.handleWidth()
        card_px = max(round(self._share * room_px * (0.75 if is_crowded else 1)), self._card.full_px)
        is_in_the_way = is_crowded and "piano" in self._grid.open_names and room_px - card_px < PIANO_PX
        card_px = card_px if self._share and not is_in_the_way else LINE_PX
        self.setSizes([card_px, max(room_px - card_px, 1)])
