"""The window: it lays out the parts, and ticks them up to sixty times a second."""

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
from PySide6.QtWidgets import QMainWindow, QVBoxLayout, QWidget

from rtsinus.audio.stream.worker import COMPILING_NOTICE, Status
from rtsinus.compilation.progress import current_progress
from rtsinus.config.files import printable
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
from rtsinus.gui.widgets.toolbar import Toolbar
from rtsinus.gui.widgets.transport import Transport
from rtsinus.gui.widgets.tuner_card import TunerCard
from rtsinus.jobs.tuner.replay import Replay
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.jobs.tuner.switching import Inputs

SLOW_PARTS_S = 0.1  # between refreshes of the transport, the banner and the status
USUAL_SIZE, MIN_SIZE = [1120, 760], (720, 520)


class Window(QMainWindow):
    """It takes the newest frames at each tick and never queues them. Closing it closes the input."""

    def __init__(self, setup: Setup, opened: Sound | Replay) -> None:
        super().__init__()
        self.feed = feed = Feed(setup, opened)
        self.apply_theme()
        self.inputs = Inputs(feed, closing=lambda: self.files.stop_log())
        self.files = Files(feed, self.inputs, self)
        self.banner = Banner()
        self.compiling = CompilingBar()
        self.toolbar = Toolbar(feed, self.inputs)
        self.card = TunerCard(feed)
        self.grid = ViewGrid(feed)
        self.transport = Transport(feed)
        self.status = controls.Caption(Qt.AlignmentFlag.AlignRight)
        self.menus = Menus(
            self,
            feed,
            inputs=self.inputs,
            files=self.files,
            toolbar=self.toolbar,
            card=self.card,
            grid=self.grid,
            transport=self.transport,
            apply_theme=self.apply_theme,
        )
        QShortcut(QKeySequence("Esc"), self, self._escape)
        self._lay_out()
        self._slow_parts_due = controls.Throttle(SLOW_PARTS_S)
        self.pacer = Pacer(self, feed, self.tick)
        self.toolbar.file_wanted.connect(self.files.ask_open)
        self.grid.changed.connect(self._share_height)
        self.grid.changed.connect(self._follow_views)
        self.toolbar.pause.toggled.connect(lambda: self.pacer.wake())
        feed.retuned.connect(self.pacer.wake)
        feed.noticed.connect(self._say)
        feed.retuned.connect(self._show_title)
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
            self.banner.show_state(self._state())
            self.compiling.show_progress(current_progress())
            self.status.setText("   ".join(filter(None, (self.files.log_state(), self._losses()))))

    def showEvent(self, _event: QShowEvent) -> None:
        self.windowHandle().installEventFilter(self.pacer)  # it gets all of the user's input, and none of the repaints

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self.toolbar.pause.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open(*(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, _event: QCloseEvent) -> None:
        if self.pacer.timer.isActive():
            self.pacer.timer.stop()
            self.transport.stop_playing()
            self.card.stop_tone()
            self.files.stop_log()
            self.feed.input.close()
            if self.size() != self._opening_size and self.windowState() == Qt.WindowState.WindowNoState:
                self.feed.preferences.set("size", [self.width(), self.height()])

    def _say(self, message: str) -> None:
        if message != COMPILING_NOTICE:  # the bar and the tuner's card say that
            self.banner.say(message)

    def _escape(self) -> None:
        self.banner.clear()
        self.page.setFocus()
        if self.isFullScreen():
            self.showNormal()

    def _lay_out(self) -> None:
        self.page = QWidget()
        self.setCentralWidget(self.page)
        self._column = column = QVBoxLayout(self.page)
        column.setContentsMargins(12, 4, 12, 12)
        column.setSpacing(8)
        messages = self.banner, self.compiling
        for part in (self.toolbar, *messages, self.card, self.grid.switches, self.grid, self.transport):
            column.addWidget(part)
        self.transport.setVisible(self.feed.input.seekable)
        self.status.setAccessibleName("Status")
        self.status.setFixedSize(420, 26)
        self.status.setContentsMargins(0, 0, 12, 0)
        self.menuBar().setCornerWidget(self.status)

    def _share_height(self) -> None:
        """Give the views more of the height as more of them open."""
        self._column.setStretchFactor(self.card, 11)
        self._column.setStretchFactor(self.grid, 10 if len(self.grid.open_names) <= 2 else 20)

    def _follow_views(self) -> None:
        self.pacer.shown_past_s = self.grid.shown_past_s
        self.pacer.wake()

    def _restore_size(self) -> None:
        size = self.feed.preferences.get("size", USUAL_SIZE)
        width, height = size if [type(side) for side in size] == [int, int] else USUAL_SIZE
        screen = self.screen().availableSize()
        self.setMinimumSize(*MIN_SIZE)
        self.resize(min(max(width, 0), screen.width()), min(max(height, 0), screen.height()))
        self._opening_size = self.size()

    def _show_title(self) -> None:
        opened = self.feed.input
        self.setWindowTitle(f"{printable(Path(opened.name).name if opened.seekable else opened.name)} – rtsinus")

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
