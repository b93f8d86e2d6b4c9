"""The row under a take: play, loop and record, where the playhead is, and which part of the sound is heard."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHBoxLayout, QSlider, QStyle, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.drawing import clock_text

STEPS_PER_S, MOST_STEPS = 100, 2**30
HANDLE_PX = 14


class Slider(QSlider):
    """A click goes straight to its place."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        along = round(event.position().x() - HANDLE_PX / 2)
        self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), along, self.width() - HANDLE_PX))
        super().mousePressEvent(event)


class Transport(QWidget):
    """It is shown for a file, while recording or playing, and whenever it `is_wanted`."""

    def __init__(self, feed: Feed, toggle_recording: Callable[[], None]) -> None:
        super().__init__()
        self._timeline = feed.timeline
        self.is_wanted = False
        self._filled: object = None
        self.play = controls.button("Play", "Play the selection, or stop (Shift+Space)", self._timeline.toggle_playing)
        self.loop = controls.button("Loop", "Play it over and over (Shift+L)", self._toggle_loop)
        self.record = controls.button("Record", "Write the sound to a file, or stop (Ctrl+R)", toggle_recording)
        self.record.setObjectName("record")
        self.clock = controls.label(style="muted")
        self.clock.setFont(font(13, figures=True))
        self.slider = Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Position in the take")
        self.slider.setSingleStep(STEPS_PER_S)
        self.slider.setPageStep(5 * STEPS_PER_S)
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.valueChanged.connect(lambda step: self.seek(self._timeline.take.span_s[0] + step / STEPS_PER_S))
        self.part = controls.picker("What to play aloud", 12)
        self.part.activated.connect(self._choose_part)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(8)
        for part in (self.record, self.play, self.loop, self.clock, self.slider, self.part):
            row.addWidget(part, int(part is self.slider))
        for button, width_px in ((self.record, 150), (self.play, 62), (self.loop, 62)):
            button.setCheckable(True)
            button.setFixedWidth(width_px)
        self.record.setFont(font(13, figures=True))

    def seek(self, time_s: float) -> None:
        self._timeline.input.hold()
        self._timeline.player.seek(time_s)

    def refresh(self) -> None:
        timeline, player, recorder = self._timeline, self._timeline.player, self._timeline.recorder
        self.setVisible(bool(self.is_wanted or timeline.input.seekable or recorder or player.is_playing))
        if (player, player.parts, player.part) != self._filled:
            self._filled = player, player.parts, player.part
            texts = {part: part.capitalize() if " " in part else f"Hear {part}" for part in player.parts}
            controls.fill(self.part, {**texts, "": "Sound off"}, player.part)
            self.record.setVisible(timeline.take.is_live)
        self.play.setChecked(player.is_playing)
        self.play.setText("Stop" if player.is_playing else "Play")
        self.loop.setChecked(player.is_looping)
        self.record.setChecked(recorder is not None)
        if self.isHidden():
            return
        recorded_s = recorder.span_s[1] - recorder.span_s[0] if recorder and recorder.span_s else 0.0
        self.record.setText(f"Recording {clock_text(recorded_s, decimals=0)}" if recorder else "Record")
        (start_s, end_s), now_s = timeline.take.span_s, timeline.playhead_s
        if timeline.is_listening:
            self.clock.setText(f"Live {clock_text(end_s, decimals=0)}")
        else:
            self.clock.setText(f"{clock_text(now_s, end_s)} / {clock_text(end_s)}")
        if not self.slider.isSliderDown():
            steps = (1, 1) if timeline.is_listening else (STEPS_PER_S * (time_s - start_s) for time_s in (end_s, now_s))
            last, now = (round(min(step, MOST_STEPS)) for step in steps)
            with QSignalBlocker(self.slider):
                self.slider.setMaximum(last)
                self.slider.setValue(now)
            self.slider.setEnabled(not timeline.is_listening)

    def _toggle_loop(self) -> None:
        """Looping begins to play at once."""
        player = self._timeline.player
        player.is_looping = self.loop.isChecked()
        player.apply()
        if player.is_looping and not player.is_playing:
            self._timeline.toggle_playing()

    def _choose_part(self) -> None:
        self._timeline.player.part = self.part.currentData()
        self._timeline.player.apply()
