"""How often the window is refreshed: at every beat while something happens, and seldom when nothing does."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed

BEAT_MS = 16
QUIET_BEATS = 8  # between refreshes while there is only noise
UNHURRIED_BEATS = 4
LINGER_S = 0.5  # lets the needle, the meter and the spectrum's average come to rest
_USER_EVENTS = {
    QEvent.Type.KeyPress,
    QEvent.Type.KeyRelease,
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseButtonRelease,
    QEvent.Type.MouseMove,
    QEvent.Type.Wheel,
    QEvent.Type.Resize,
    QEvent.Type.WindowStateChange,
}


class Pacer(QObject):
    """Calls `tick` at one of three rates.

    While there is sound, a take is playing, or the user is at work, it ticks at every beat. In a quiet room it ticks at
    every `QUIET_BEATS`th, and at the others only looks at the level, so that an attack is shown at once. Paused or
    minimised, the beat itself slows to that rate.

    Attributes:
        is_prompt: whether sound is analysed as it comes. Otherwise that is done once a beat, which saves a third of
            the work, and a quiet room's level is looked at only every `UNHURRIED_BEATS`.
    """

    def __init__(self, window: QWidget, feed: Feed, tick: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._feed, self._tick = window, feed, tick
        self.is_prompt = True
        self._busy_beats = self._skipped_beats = 0
        self.timer = QTimer(self, interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)
        self._is_resting, self._stride = False, 1

    def wake(self) -> None:
        """Go at the full rate for a while."""
        self._busy_beats = round(1000 * LINGER_S / BEAT_MS)
        self._rest(self._window.isMinimized())

    def beat(self) -> None:
        timeline, sound = self._feed.timeline, self._feed.sound
        if timeline.player.is_playing or timeline.is_guiding or (sound and not sound.paused and sound.is_active()):
            self.wake()
        self._feed.rest(self._is_resting or not self._busy_beats)
        if not self.is_prompt:
            self._feed.rest(True)  # it has been woken for one block
        self._skipped_beats += self._stride
        if self._busy_beats or self._is_resting or self._skipped_beats >= QUIET_BEATS:
            self._busy_beats, self._skipped_beats = max(self._busy_beats - 1, 0), 0
            self._refresh()

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() in _USER_EVENTS:
            self.wake()
        return False

    def _refresh(self) -> None:
        opened = self._feed.input
        before_s = opened.now_s
        self._tick()
        if opened.paused and opened.now_s != before_s:  # a seek
            self.wake()
        self._rest(self._window.isMinimized() or (opened.paused and not self._busy_beats))

    def _rest(self, is_resting: bool) -> None:
        self._is_resting = is_resting
        stride = QUIET_BEATS if is_resting else 1 if self._busy_beats or self.is_prompt else UNHURRIED_BEATS
        if stride != self._stride:
            self._stride = stride
            self.timer.setInterval(stride * BEAT_MS)
