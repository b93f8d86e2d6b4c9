"""The menus, which are also the list of the keys."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar, cast

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QMenuBar

from rtsinus.gui import timeline_menu
from rtsinus.gui.dialogs.calibration import CalibrationDialog
from rtsinus.gui.dialogs.drone import DroneDialog
from rtsinus.gui.dialogs.files import Files
from rtsinus.gui.dialogs.keys import KeysDialog
from rtsinus.gui.dialogs.level import LevelDialog
from rtsinus.gui.dialogs.tuning import TuningDialog
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import THEMES
from rtsinus.gui.views.grid import VIEW_KEYS, VIEWS, ViewGrid
from rtsinus.gui.views.spectrum.analyser_view import AnalyserView
from rtsinus.gui.views.strings import StringsView
from rtsinus.gui.views.timeline.view import TimelineView
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.toolbar import Toolbar
from rtsinus.gui.widgets.transport import Transport
from rtsinus.gui.widgets.tuner_card import TunerCard
from rtsinus.gui.workspaces import WORKSPACES, Workspaces
from rtsinus.jobs.timeline.switching import Inputs
from rtsinus.music.guides.restringing import Restringing
from rtsinus.music.guides.twelfth_fret import TwelfthFret
from rtsinus.music.readout import supported_decimals

Tool = TypeVar("Tool")
SEEK_STEP_S = 2.0
DIALOG_LEFT_PX, DIALOG_BOTTOM_PX = 24, 48  # from the window's corner, which keeps a dialog clear of the reading


class Menus:
    """Builds a window's menus from the parts that they work, and owns the dialogs that they open.

    Attributes:
        bar, views: the menu bar, and a button that drops the list of views, for the window to place.
    """

    def __init__(
        self,
        window: QMainWindow,
        feed: Feed,
        *,
        inputs: Inputs,
        files: Files,
        toolbar: Toolbar,
        card: TunerCard,
        grid: ViewGrid,
        workspaces: Workspaces,
        transport: Transport,
        apply_theme: Callable[[], None],
    ) -> None:
        self._window, self._feed, self._grid, self._workspaces = window, feed, grid, workspaces
        self.tuning_dialog: TuningDialog | None = None
        self.calibration_dialog: CalibrationDialog | None = None
        self.level_dialog: LevelDialog | None = None
        self.drone_dialog: DroneDialog | None = None
        self.keys_dialog: KeysDialog | None = None
        self.bar = bar = QMenuBar(window)
        self.views = controls.button("Views", "Choose what this workspace shows (1 to 9, and I)", style="quiet")
        self.views.setProperty("menu", True)
        self._fill_file(bar.addMenu("&File"), inputs, files, toolbar, transport)
        self._fill_view(bar.addMenu("&View"), card, apply_theme)
        self._fill_tuning(bar.addMenu("&Tuning"), card, files)
        self._fill_measure(bar.addMenu("&Measure"))
        self._fill_timeline(bar.addMenu("Time&line"), transport)
        _add(bar.addMenu("&Help"), "&Keys", "F1", self._open_keys, "Show this list")
        card.tuning_wanted.connect(self._open_tuning)
        card.drone_wanted.connect(self._open_drone)

    def refresh(self) -> None:
        if self.calibration_dialog:
            self.calibration_dialog.refresh()

    def _fill_file(self, menu: QMenu, inputs: Inputs, files: Files, toolbar: Toolbar, transport: Transport) -> None:
        _add(menu, "&Open…", "Ctrl+O", files.ask_open, "Open a recording or a log")
        _add(menu, "Listen to the &microphone", "Ctrl+M", inputs.open_microphone)
        menu.addSeparator()
        # As a shortcut, Space could press no other button.
        _switch(menu, "&Pause\tSpace", "", toolbar.pause.click, toolbar.pause.isChecked)
        _add(menu, "&Back 2 s", ",", lambda: transport.seek(self._feed.input.playhead_s - SEEK_STEP_S))
        _add(menu, "&Forward 2 s", ".", lambda: transport.seek(self._feed.input.playhead_s + SEEK_STEP_S))
        menu.addSeparator()
        _add(menu, "Save a p&icture…", "Ctrl+S", files.ask_picture)
        _add(menu, "Save the pea&ks…", "Ctrl+E", lambda: files.ask_peaks(self._grid.spectrum))
        log = _add(menu, "Start a &log…", "Ctrl+L", files.toggle_log, "Start or stop a log")
        menu.aboutToShow.connect(lambda: log.setText("Stop the &log" if files.is_logging else "Start a &log…"))
        menu.addSeparator()
        _add(menu, "&Undo", "Ctrl+Z", self._feed.undo, "Undo what a key last changed")
        _add(menu, "&Quit", "Ctrl+Q", self._window.close)

    def _fill_view(self, menu: QMenu, card: TunerCard, apply_theme: Callable[[], None]) -> None:
        window, workspaces = self._window, self._workspaces
        for number, name in enumerate(WORKSPACES, 1):
            choose = partial(self._rearrange, f"{name.title()} workspace", partial(workspaces.choose, name))
            _switch(menu, f"{name.title()} workspace", f"Ctrl+{number}", choose, partial(self._is_in, name))
        menu.addSeparator()
        self.views.setMenu(views := menu.addMenu("&Views"))
        for name, view in VIEWS.items():
            action = _switch(
                views, view.title, VIEW_KEYS[name], partial(self._toggle, name), partial(self._shows, name)
            )
            action.setStatusTip(f"{view.title}: {view.summary[0].lower()}{view.summary[1:]}")
            action.setToolTip(view.summary)
        views.setToolTipsVisible(True)
        views.addSeparator()
        _add(views, "Tuner &alone", "0", partial(self._rearrange, "Views changed", self._toggle_alone))
        resize = partial(self._rearrange, "Reading resized", workspaces.toggle_reading)
        _switch(menu, "Reading in &one line", "O", resize, lambda: workspaces.is_one_line)
        _switch(menu, "&Cents as the large figure", "U", card.swap_figures, lambda: card.readout.cents_are_large)
        menu.addSeparator()
        themes = {name: f"&{name.title()}" for name in THEMES}
        self._feed.preferences.add_choice(menu, "&Theme", "theme", themes, "system", apply_theme)
        full = Qt.WindowState.WindowFullScreen
        _add(menu, "&Full screen", "F11", lambda: window.setWindowState(window.windowState() ^ full))

    def _fill_tuning(self, menu: QMenu, card: TunerCard, files: Files) -> None:
        feed = self._feed
        _add(menu, "Temperament, transposition and &names…", "Ctrl+T", self._open_tuning)
        _add(menu, "Open a &preset or a scale…", "", files.ask_tuning)
        menu.addMenu(card.response.menu)
        menu.addMenu(card.sensitivity.menu)
        menu.addSeparator()
        _switch(menu, "&Lock the note", "L", card.lock.click, card.lock.isChecked)
        _add(menu, "Take &A4 from this note", "A", self._take_reference)
        _add(menu, "&Clear the strings' ticks", "C", lambda: feed.tuner.ticked.clear())
        menu.addSeparator()
        _add(menu, "String &by string", "B", lambda: self._strings().toggle(Restringing), "Tune each string in turn")
        _add(menu, "Check the twelfth &fret", "Shift+B", lambda: self._strings().toggle(TwelfthFret))
        _add(menu, "&Edit the strings…", "E", lambda: self._strings().open_editor())
        menu.addSeparator()
        _switch(menu, "&Drone", "Shift+T", lambda: self._drone().toggle(), lambda: feed.drone.playing)
        _add(menu, "Drone's note and &volume…", "", self._open_drone)
        _switch(menu, "Reference &tone", "T", card.tone.click, card.tone.isChecked)
        feed.preferences.add_toggle(menu, "Steady tone, for &headphones", "headphones", False, card.follow_headphones)
        menu.addSeparator()
        _add(menu, "Calibrate the &input's clock…", "", self._open_calibration)

    def _fill_measure(self, menu: QMenu) -> None:
        """All but the calibration is for the Spectrum workspace."""
        tools: tuple[tuple[str, str, Callable[[AnalyserView], None]] | None, ...] = (
            ("&Restart the average", "Backspace", AnalyserView.restart),
            ("&Fit the levels to the curve", "F", lambda view: view.plot.fit_levels()),
            None,
            ("Go to the next &peak", "P", lambda view: view.step_cursor(1)),
            ("Go to the peak &before", "Shift+P", lambda view: view.step_cursor(-1)),
            ("Place or remove a &marker", "M", AnalyserView.mark_cursor),
            ("Show or hide its &harmonics", "H", lambda view: view.markers.toggle_harmonics()),
            ("Remove &all markers", "Shift+M", lambda view: view.markers.clear()),
            None,
            ("&Store a trace", "S", AnalyserView.store_trace),
            ("Show or hide the &difference from it", "D", lambda view: view.traces.compare()),
            ("&Load traces…", "Ctrl+Shift+O", lambda view: view.traces.ask_load()),
            ("Save the &curve…", "Ctrl+Shift+S", AnalyserView.ask_save_curve),
        )
        self._add_tools(menu, tools, self._use, partial(self._is_in, "spectrum"))
        menu.addSeparator()
        _add(menu, "Calibrate the le&vel…", "", self._open_level)

    def _fill_timeline(self, menu: QMenu, transport: Transport) -> None:
        _add(menu, "&Record, or stop", "Ctrl+R", transport.record.click)
        _add(menu, "&Play the selection, or stop", "Shift+Space", transport.play.click)
        _switch(menu, "&Loop", "Shift+L", transport.loop.click, transport.loop.isChecked)
        menu.addSeparator()
        self._add_tools(menu, timeline_menu.TOOLS, self._work, lambda: self._grid.timeline is not None)

    def _add_tools(
        self,
        menu: QMenu,
        tools: Iterable[tuple[str, str, Tool] | None],
        use: Callable[[Tool], None],
        is_open: Callable[[], bool],
    ) -> None:
        """Add the items of one view, which work only while it is open. None is a separator."""
        group = QActionGroup(menu)
        for tool in tools:
            group.addAction(_add(menu, *tool[:2], partial(use, tool[2])) if tool else menu.addSeparator())
        self._workspaces.changed.connect(lambda: group.setEnabled(is_open()))

    def _work(self, tool: Callable[[TimelineView], None]) -> None:
        if view := self._grid.timeline:
            tool(view)

    def _use(self, tool: Callable[[AnalyserView], None]) -> None:
        if isinstance(view := self._grid.spectrum, AnalyserView):
            with self._feed.reporting():
                tool(view)

    def _is_in(self, workspace: str) -> bool:
        return self._workspaces.name == workspace

    def _shows(self, view: str) -> bool:
        return view in self._workspaces.open_names

    def _rearrange(self, remark: str, change: Callable[[], None]) -> None:
        undo, before = (
            self._workspaces.undoer(),
            (self._workspaces.name, self._workspaces.open_names, self._workspaces.sizes()),
        )
        change()
        if before != (self._workspaces.name, self._workspaces.open_names, self._workspaces.sizes()):
            self._feed.announce(remark, undo, is_plain_to_see=True)

    def _toggle(self, view: str) -> None:
        remark = f"{VIEWS[view].title} {'closed' if self._shows(view) else 'opened'}"
        self._rearrange(remark, partial(self._workspaces.toggle, view))

    def _toggle_alone(self) -> None:
        if self._is_in("tune"):
            self._workspaces.show_views(set() if self._workspaces.open_names else {"spectrum"})
        self._workspaces.choose("tune")

    def _take_reference(self) -> None:
        feed = self._feed
        if not (pitch := feed.tuner.pitch):
            feed.noticed.emit("Play a note first. A4 is then set so that this note is in tune.")
            return
        a4_hz, before_hz = feed.tuning.reference_from(pitch.steady_hz), feed.tuning.a4_hz
        sigma_hz = pitch.steady_sigma_hz * a4_hz / pitch.steady_hz
        decimals = supported_decimals(sigma_hz, 2) if sigma_hz >= 0 else 2  # some logs do not store it
        doubt = f" The note was unsteady, so that is only good to ± {sigma_hz:.{decimals}f} Hz." * (decimals < 2)
        message = f"A4 is now {a4_hz:.{decimals}f} Hz in place of {before_hz:g} Hz, and is saved.{doubt}"
        feed.change_by_key("a4_hz", round(a4_hz, decimals), message)

    def _open_tuning(self) -> None:
        self.tuning_dialog = self.tuning_dialog or TuningDialog(self._feed, self._window)
        self._show_low(self.tuning_dialog)

    def _strings(self) -> StringsView:
        self._workspaces.reveal("strings")
        return cast(StringsView, self._grid.views["strings"])

    def _drone(self) -> DroneDialog:
        self.drone_dialog = self.drone_dialog or DroneDialog(self._feed, self._window)
        return self.drone_dialog

    def _open_drone(self) -> None:
        self._show_low(self._drone())

    def _show_low(self, dialog: QDialog) -> None:
        """Show a dialog, at first where it leaves the reading clear."""
        if not dialog.testAttribute(Qt.WidgetAttribute.WA_Moved):
            top = self._window.height() - dialog.sizeHint().height() - DIALOG_BOTTOM_PX
            dialog.move(self._window.mapToGlobal(QPoint(DIALOG_LEFT_PX, max(top, 0))))
        dialog.show()
        dialog.activateWindow()

    def _open_calibration(self) -> None:
        if self._feed.input.kind != "microphone":
            self._feed.noticed.emit("Only a live input has a clock to calibrate. Choose one first.")
            return
        self.calibration_dialog = self.calibration_dialog or CalibrationDialog(self._feed, self._window)
        self.calibration_dialog.begin()

    def _open_level(self) -> None:
        self.level_dialog = self.level_dialog or LevelDialog(self._feed, self._window)
        self.level_dialog.begin()

    def _open_keys(self) -> None:
        self.keys_dialog = self.keys_dialog or KeysDialog(self.bar.actions(), self._window)
        self.keys_dialog.show()


def _add(menu: QMenu, text: str, keys: str, triggered: Callable[[], object], effect: str = "") -> QAction:
    """`effect` is for the list of keys, where the text alone would not do."""
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(keys))
    action.setStatusTip(effect)
    action.triggered.connect(lambda: triggered())
    return action


def _switch(menu: QMenu, text: str, keys: str, toggle: Callable[[], object], is_on: Callable[[], bool]) -> QAction:
    """Add an item that stands for a state of the window."""
    action = _add(menu, text, keys, toggle)
    action.setCheckable(True)
    menu.aboutToShow.connect(lambda: action.setChecked(is_on()))
    return action
