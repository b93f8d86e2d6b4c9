"""The drone's note, its volume and its fifth. It goes on sounding when this is closed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QHBoxLayout, QSlider, QWidget

from rtsinus.audio.devices.drone import DroneSound
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls

NOTES = range(36, 85)  # C2 to C6
USUAL_NOTE, USUAL_PERCENT = 57, 60
HINT = (
    "The tuner goes on reading any note. With loudspeakers, play at least as loudly as the drone is at the microphone."
)


class DroneDialog(QDialog):
    def __init__(self, feed: Feed, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Drone")
        self._feed, preferences = feed, feed.preferences
        self.note = controls.picker("Note", 6)
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(5, 100)
        self.volume.setAccessibleName("Volume")
        self.volume.setValue(preferences.get("drone_percent", USUAL_PERCENT))
        self.volume.setTracking(False)
        self.fifth = QCheckBox("With a pure &fifth")
        self.fifth.setChecked(preferences.get("drone_fifth", False))
        self.play = controls.button("Play", "Start or stop the drone (Shift+T)", self.toggle)
        self.play.setCheckable(True)
        form = QFormLayout(self)
        form.setContentsMargins(20, 20, 20, 16)
        form.setSpacing(12)
        form.addRow("&Note", self.note)
        form.addRow("&Volume", self.volume)
        form.addRow("", self.fifth)
        form.addRow(controls.label(HINT, style="muted", wrap=True))
        form.addRow(row := QHBoxLayout())
        row.addStretch()
        row.addWidget(self.play)
        row.addWidget(controls.button("Close", "Close (Esc)", self.close))
        self.note.activated.connect(lambda: self._remember("drone_note", self.note.currentData()))
        self.volume.valueChanged.connect(partial(self._remember, "drone_percent"))
        self.fifth.toggled.connect(partial(self._remember, "drone_fifth"))
        feed.retuned.connect(self._retune)
        self._retune()

    def toggle(self) -> None:
        self._feed.drone.stop() if self._feed.drone.playing else self._sound()
        self.play.setChecked(self._feed.drone.playing)

    def _remember(self, key: str, value: object) -> None:
        self._feed.preferences.set(key, value)
        self._retune()

    def _retune(self) -> None:
        feed = self._feed
        chosen = feed.preferences.get("drone_note", USUAL_NOTE, NOTES)
        if self.note.currentText() != feed.tuning.target(chosen).label:
            controls.fill(self.note, {midi: feed.tuning.target(midi).label for midi in NOTES}, chosen)
        self.play.setChecked(feed.drone.playing)
        if feed.drone.playing:
            self._sound()

    def _sound(self) -> None:
        frequency_hz = self._feed.tuning.target(self.note.currentData()).frequency_hz
        with self._feed.reporting():
            self._feed.drone.play(DroneSound(frequency_hz, self.volume.value() / 100, self.fifth.isChecked()))
