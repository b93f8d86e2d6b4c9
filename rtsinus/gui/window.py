"""The window: it lays out the parts, and ticks them up to sixty times a second."""

import time
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QShortcut,
    QShowEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QSizePolicy, QVBoxLayout, QWidget

from rtsinus.audio.stream.worker import COMPILING_NOTICE, Status
from rtsinus.compilation.progress import current_progress
from rtsinus.config.setup import Setup
from rtsinus.flags import explain
from rtsinus.gui import theme
from rtsinus.gui.dialogs.files import Files
from rtsinus.gui.feed import Feed
from rtsinus.gui.menus import Menus
from rtsinus.gui.pacing import Pacer
from rtsinus.gui.views.grid import ViewGrid
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.banner import Banner
from rtsinus.gui.widgets.compiling import CompilingBar
from rtsinus.gui.widgets.toolbar import Toolbar, input_title
from rtsinus.gui.widgets.transport import Transport
from rtsinus.gui.widgets.tuner_card import TunerCard
from rtsinus.gui.workspaces import Workspaces
from rtsinus.jobs.spectrum.levels import InputLevels
from rtsinus.jobs.timeline.inputs import Opened
from rtsinus.jobs.timeline.switching import Inputs

SLOW_PARTS_S = 0.1  # between refreshes of the transport, the banner and the status
REMARK_S = 4.0
STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
USUAL_SIZE, MIN_SIZE = [1120, 760], (720, 440)


class Window(QMainWindow):
    """It takes the newest frames at each tick and never queues them. Closing it closes the input."""

    def __init__(
        self, setup: Setup, opened: Opened, *, workspace: str | None = None, levels: InputLevels | None = None
    ) -> None:
        super().__init__()
        self.feed = feed = Feed(setup, opened, levels)
        self.apply_theme()
        self.inputs = Inputs(feed, closing=self._leave_input)
        self.files = Files(feed, self.inputs, self)
        self.banner = Banner(feed.undo)
        self.compiling = CompilingBar()
        self.toolbar = Toolbar(feed, self.inputs)
        self.card = TunerCard(feed)
        self.grid = ViewGrid(feed)
        self.workspaces = Workspaces(feed, self.card, self.grid, workspace)
        self.transport = Transport(feed, self._toggle_recording)
        self.status = controls.Caption(Qt.AlignmentFlag.AlignRight)
        self.menus = Menus(
            self,
            feed,
            inputs=self.inputs,
            files=self.files,
            toolbar=self.toolbar,
            card=self.card,
            grid=self.grid,
            workspaces=self.workspaces,
            transport=self.transport,
            apply_theme=self.apply_theme,
        )
        QShortcut(QKeySequence("Esc"), self, self._escape)
        self._lay_out()
        self._remarked: tuple[str, float] = "", 0.0
        self._input: Opened | None = None
        self._slow_parts_due = controls.Throttle(SLOW_PARTS_S)
        self.pacer = Pacer(self, feed, self.tick)
        self.toolbar.file_wanted.connect(self.files.ask_open)
        self.workspaces.changed.connect(self._follow_views)
        self.toolbar.pause.toggled.connect(lambda: self.pacer.wake())
        feed.retuned.connect(self.pacer.wake)
        feed.noticed.connect(self._say)
        feed.announced.connect(self._announce)
        feed.undone.connect(self._remark)
        feed.retuned.connect(self._follow_input)
        feed.compared.connect(self._show_comparison)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self.apply_theme)
        feed.retuned.emit()
        self.setAcceptDrops(True)
        self._restore_size()
        self.page.setFocus()
        self.pacer.timer.start()

    def apply_theme(self) -> None:
        theme.apply(self.feed.preferences.get("theme", "system", theme.THEMES))

    def tick(self) -> None:
        self.feed.poll()
        self.menus.refresh()
        is_seen = not self.isMinimized()
        if is_seen:
            self.card.refresh()
            self.toolbar.refresh()
        self.grid.refresh(seen=is_seen)
        if self._slow_parts_due.is_due():
            self.transport.refresh()
            self._show_title()
            self.banner.show_state(self._state())
            self.compiling.show_progress(current_progress())
            remark = self._remarked[0] * (time.monotonic() < self._remarked[1])
            self.status.setText("   ".join(filter(None, (self.files.log_state(), self._losses(), remark))))

    def showEvent(self, _event: QShowEvent) -> None:
        self.windowHandle().installEventFilter(self.pacer)  # it gets all of the user's input, and none of the repaints

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self.toolbar.pause.click()
        elif event.key() in STEPS:
            self.feed.step_guide(
                STEPS[Qt.Key(event.key())] * (12 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open(*(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, _event: QCloseEvent) -> None:
        if self.pacer.timer.isActive():
            self.pacer.timer.stop()
            self.feed.timeline.close()
            for view in self.grid.shown:
                view.leave()
            self.feed.silence(wait=True)
            self.files.stop_log()
            self.feed.input.close()
            if self.size() != self._opening_size and self.windowState() == Qt.WindowState.WindowNoState:
                self.feed.preferences.set("size", [self.width(), self.height()])

    def _say(self, message: str) -> None:
        if message != COMPILING_NOTICE:  # the bar and the tuner's card say that
            self.banner.say(message)

    def _announce(self, message: str, is_plain_to_see: bool) -> None:
        if is_plain_to_see:
            self._remark(f"{message} · Ctrl+Z undoes")
        else:
            self.banner.say(message, can_undo=True)

    def _remark(self, text: str) -> None:
        """Say something in the corner, which unlike the banner moves nothing."""
        self._remarked = text, time.monotonic() + REMARK_S
        self.banner.retract()

    def _escape(self) -> None:
        self.banner.clear()
        self.page.setFocus()
        if self.isFullScreen():
            self.showNormal()

    def _lay_out(self) -> None:
        self.page = QWidget()
        self.setCentralWidget(self.page)
        column = QVBoxLayout(self.page)
        column.setContentsMargins(10, 4, 10, 8)
        column.setSpacing(6)
        top = QHBoxLayout()
        top.setSpacing(6)
        top.addWidget(self.menus.bar, 0, Qt.AlignmentFlag.AlignVCenter)
        self.menus.bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        top.addWidget(self.status, 1)
        top.addWidget(self.menus.views)
        top.addWidget(self.workspaces.tabs)
        column.addLayout(top)
        for part in (self.toolbar, self.banner, self.compiling, self.workspaces, self.transport):
            column.addWidget(part, int(part is self.workspaces))
        self.status.setAccessibleName("Status")

    def _follow_views(self) -> None:
        self.transport.is_wanted = self.workspaces.name == "timeline"
        self.transport.refresh()
        self.pacer.is_prompt = self.workspaces.name == "tune"
        self.pacer.wake()

    def _follow_input(self) -> None:
        """In the Timeline workspace a file opens to be looked at, and in the others to be followed as it plays."""
        if (opened := self.feed.input) is not self._input:
            self._input = opened
            if opened.seekable and self.workspaces.name == "timeline":
                opened.pause(True)
            self.transport.refresh()
            self._show_title()

    def _toggle_recording(self) -> None:
        was_recording = self.feed.timeline.recorder
        self.files.toggle_recording()
        if was_recording and self.feed.timeline.player.selection and self.grid.timeline:
            self.grid.timeline.zoom_to_selection()
        self.transport.refresh()

    def _leave_input(self) -> None:
        self.files.stop_log()
        self.feed.timeline.leave_input()

    def _show_comparison(self) -> None:
        if "history" not in self.workspaces.open_names:
            self.workspaces.choose("timeline")
        self.workspaces.reveal("history")

    def _restore_size(self) -> None:
        size = self.feed.preferences.get("size", USUAL_SIZE)
        width, height = size if [type(side) for side in size] == [int, int] else USUAL_SIZE
        screen = self.screen().availableSize()
        self.setMinimumSize(*MIN_SIZE)
        self.resize(min(max(width, 0), screen.width()), min(max(height, 0), screen.height()))
        self._opening_size = self.size()

    def _show_title(self) -> None:
        self.setWindowTitle(
            f"{'● Recording · ' * bool(self.feed.timeline.recorder)}{input_title(self.feed.input)} – rtsinus"
        )

    def _state(self) -> str:
        """Return what the user must not lose sight of."""
        sound = self.feed.sound
        if sound is None:
            return ""
        if sound.worker.error:
            return f"The input has stopped: {explain(sound.worker.error)}"
        if sound.worker.status is Status.DEVICE_LOST:
            return f"{sound.name} is not there. Waiting for it to come back."
        if warning := self.feed.mute_warning:
            return f"{warning[0].upper()}{warning[1:]}."
        return "This is a demo: a synthesised guitar, not a microphone." if sound.kind == "demo" else ""

    def _losses(self) -> str:
        lost = self.feed.sound.worker.lost_samples if self.feed.sound else 0
        return f"{lost:,} samples lost ({lost / self.feed.rate_hz:.2f} s)" if lost else ""
