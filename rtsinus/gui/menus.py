"""The menus, which are also the list of the keys."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QMainWindow, QMenu

from rtsinus.gui.dialogs.calibration import CalibrationDialog
from rtsinus.gui.dialogs.files import Files
from rtsinus.gui.dialogs.tuning import TuningDialog
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import THEMES
from rtsinus.gui.views.grid import ViewGrid
from rtsinus.gui.widgets.toolbar import Toolbar
from rtsinus.gui.widgets.transport import Transport
from rtsinus.gui.widgets.tuner_card import TunerCard
from rtsinus.jobs.tuner.switching import Inputs

SEEK_STEP_S = 2.0
DIALOG_LEFT_PX, DIALOG_BOTTOM_PX = 24, 48  # from the window's corner, which keeps a dialog clear of the reading


class Menus:
    """Builds a window's menus from the parts that they work, and owns the dialogs that they open."""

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
        transport: Transport,
        apply_theme: Callable[[], None],
    ) -> None:
        self._window, self._feed = window, feed
        self.tuning_dialog: TuningDialog | None = None
        self.calibration_dialog: CalibrationDialog | None = None
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"), inputs, files, toolbar, transport)
        self._fill_view(bar.addMenu("&View"), grid, apply_theme)
        self._fill_tuning(bar.addMenu("&Tuning"), card, files)
        card.tuning_wanted.connect(self._open_tuning)

    def refresh(self) -> None:
        if self.calibration_dialog:
            self.calibration_dialog.refresh()

    def _fill_file(self, menu: QMenu, inputs: Inputs, files: Files, toolbar: Toolbar, transport: Transport) -> None:
        _add(menu, "&Open…", "Ctrl+O", files.ask_open)
        _add(menu, "Listen to the &microphone", "Ctrl+M", inputs.open_microphone)
        menu.addSeparator()
        _mirror(menu, "&Pause\tSpace", "", toolbar.pause)  # as a shortcut, Space could press no other button
        _add(menu, "&Back 2 s", ",", lambda: transport.seek(self._feed.now_s - SEEK_STEP_S))
        _add(menu, "&Forward 2 s", ".", lambda: transport.seek(self._feed.now_s + SEEK_STEP_S))
        menu.addSeparator()
        _add(menu, "Save a p&icture…", "Ctrl+S", files.ask_picture)
        _add(menu, "Save the pea&ks…", "Ctrl+E", files.ask_peaks)
        _add(menu, "Start a &log…", "Ctrl+L", files.toggle_log)
        log = menu.actions()[-1]
        menu.aboutToShow.connect(lambda: log.setText("Stop the &log" if files.is_logging else "Start a &log…"))
        menu.addSeparator()
        _add(menu, "&Quit", "Ctrl+Q", self._window.close)

    def _fill_view(self, menu: QMenu, grid: ViewGrid, apply_theme: Callable[[], None]) -> None:
        window = self._window
        for number, button in enumerate(grid.buttons.values(), 1):
            _mirror(menu, button.text(), str(number), button)
        _add(menu, "Tuner &alone", "0", lambda: grid.choose(set() if grid.open_names else {"spectrum"}))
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
        _mirror(menu, "&Lock the note", "L", card.lock)
        _add(menu, "Take &A4 from this note", "A", self._take_reference)
        _add(menu, "&Clear the strings' ticks", "C", lambda: feed.tuner.ticked.clear())
        menu.addSeparator()
        _mirror(menu, "Reference &tone", "T", card.tone)
        feed.preferences.add_toggle(menu, "Steady tone, for &headphones", "headphones", False, card.follow_headphones)
        menu.addSeparator()
        _add(menu, "Calibrate the &input…", "", self._open_calibration)

    def _take_reference(self) -> None:
        if pitch := self._feed.tuner.pitch:
            self._feed.change(a4_hz=round(self._feed.tuning.reference_from(pitch.steady_hz), 2))
        else:
            self._feed.noticed.emit("Play a note first. A4 is then set so that this note is in tune.")

    def _open_tuning(self) -> None:
        if not self.tuning_dialog:
            self.tuning_dialog = TuningDialog(self._feed, self._window)
            top = self._window.height() - self.tuning_dialog.sizeHint().height() - DIALOG_BOTTOM_PX
            self.tuning_dialog.move(self._window.mapToGlobal(QPoint(DIALOG_LEFT_PX, max(top, 0))))
        self.tuning_dialog.show()
        self.tuning_dialog.activateWindow()

    def _open_calibration(self) -> None:
        if self._feed.input.kind != "microphone":
            self._feed.noticed.emit("Only a live input has a clock to calibrate. Choose one first.")
            return
        self.calibration_dialog = self.calibration_dialog or CalibrationDialog(self._feed, self._window)
        self.calibration_dialog.begin()


def _add(menu: QMenu, text: str, keys: str, triggered: Callable[[], object]) -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: triggered())
    return action


def _mirror(menu: QMenu, text: str, keys: str, button: QAbstractButton) -> None:
    """Add an item that stands for a switch in the window."""
    action = _add(menu, text, keys, button.click)
    action.setCheckable(True)
    menu.aboutToShow.connect(lambda: action.setChecked(button.isChecked()))
