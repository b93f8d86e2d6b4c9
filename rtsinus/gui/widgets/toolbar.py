"""The row of everyday controls: the input, its level, the instrument, the reference and the pause."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from rtsinus.audio.devices.listing import list_inputs
from rtsinus.audio.stream.meter import SILENCE_DB
from rtsinus.config.files import printable
from rtsinus.config.presets import list_presets
from rtsinus.errors import RtsinusError
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.meter import LevelBar
from rtsinus.jobs.timeline.inputs import Opened
from rtsinus.jobs.timeline.switching import Inputs
from rtsinus.music.tuning import HIGHEST_A4_HZ, LOWEST_A4_HZ

CURRENT, DEMO, FILE, RESCAN = "current", "demo", "file", "rescan"
# ALSA's names for whichever microphone the system has chosen.
DEVICE_TITLES = {
    "default": "System's default input",
    "sysdefault": "Sound card's default input",
    "pulse": "Input from PulseAudio",
    "pipewire": "Input from PipeWire",
}


def input_title(opened: Opened) -> str:
    return printable(Path(opened.name).name if opened.seekable else DEVICE_TITLES.get(opened.name, opened.name))


class Toolbar(QWidget):
    """It sends `file_wanted` when the user asks to open a file."""

    file_wanted = Signal()

    def __init__(self, feed: Feed, inputs: Inputs) -> None:
        super().__init__()
        self._feed, self._inputs = feed, inputs
        self._listed_input: object = None
        self._presets: dict[str | None, str] = {}
        self.input = controls.picker("Input", 8)
        self.channel = controls.picker("Channel", 12)
        self.meter = LevelBar()
        self.preset = controls.picker("Instrument", 8)
        self.a4 = controls.number_box("Reference pitch, A4", LOWEST_A4_HZ, HIGHEST_A4_HZ, 2, "Hz")
        self.a4.setPrefix("A4  ")
        self.a4.setFixedWidth(140)
        self.pause = controls.button("Pause", "Freeze everything shown, or go on (Space)", self._toggle_pause)
        self.pause.setCheckable(True)
        self.pause.setFixedWidth(76)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(8)
        row.addWidget(self.input, 100)
        row.addWidget(self.channel)
        row.addWidget(self.meter)
        row.addStretch(1)
        row.addWidget(self.preset, 100)
        row.addWidget(self.a4)
        row.addWidget(self.pause)
        self.input.setMaximumWidth(260)
        self.preset.setMaximumWidth(210)
        self.input.activated.connect(self._choose_input)
        self.channel.activated.connect(lambda: inputs.choose_channel(self.channel.currentData()))
        self.preset.activated.connect(self._choose_preset)
        self.a4.valueChanged.connect(lambda a4_hz: feed.change(a4_hz=a4_hz))
        self.a4.editingFinished.connect(self.a4.clearFocus)
        feed.retuned.connect(self.retune)
        self.retune()

    def retune(self) -> None:
        setup = self._feed.setup
        self._show_input()
        chosen = setup.preset.name if setup.preset else None
        if chosen not in self._presets:
            presets, problems = list_presets()
            self._presets = {None: "Any instrument", **{preset.name: preset.title for preset in presets}}
            setup.saved.notices.extend(problems)
        if setup.preset:
            self._presets[chosen] = setup.preset.title
        controls.fill(self.preset, self._presets, chosen)
        self._show_reference()

    def refresh(self) -> None:
        if sound := self._feed.sound:
            self.meter.show_level(sound.worker.meter.peak_db, sound.worker.meter.clipping)
        else:
            self.meter.show_level(SILENCE_DB, False)
        opened = self._feed.input
        self.pause.setChecked(opened.paused)
        self.pause.setText("Pause" if not opened.paused else "Play" if opened.seekable else "Resume")

    def _show_reference(self) -> None:
        """Show A4, or else a keyboard map's own reference, as the text that stands in for the box's minimum."""
        tuning = self._feed.tuning
        is_mapped = tuning.keyboard_map is not None
        self.a4.setSpecialValueText("{}  {:.2f} Hz".format(*tuning.reference) if is_mapped else "")
        controls.show_value(self.a4, LOWEST_A4_HZ if is_mapped else tuning.a4_hz)
        self.a4.setEnabled(not is_mapped)

    def _show_input(self) -> None:
        opened, sound = self._feed.input, self._feed.sound
        if (opened, self._inputs.device) != self._listed_input:
            self._listed_input = opened, self._inputs.device
            try:
                self._devices = list_inputs()
            except RtsinusError:
                self._devices = []
        texts: dict[int | str, str] = {CURRENT: input_title(opened)}
        hosts = {device.host for device in self._devices}
        for index, device in enumerate(self._devices):
            if device != self._inputs.device:
                texts[index] = printable(
                    DEVICE_TITLES.get(device.name, device.name) + f" ({device.host})" * (len(hosts) > 1)
                )
        texts |= {FILE: "Open a file…", RESCAN: "Look for new inputs"}
        if opened.kind == "demo":
            texts[CURRENT] = "Demo"
        else:
            texts[DEMO] = "Demo"
        controls.fill(self.input, texts, CURRENT)
        count = sound.source.channel_count if sound else 1
        channels: dict[int | None, str] = {
            None: "Both channels" if count == 2 else "All channels",
            **{n: f"Channel {n}" for n in range(1, count + 1) if count > 1},
        }
        controls.fill(self.channel, channels, sound.source.channel if sound and count > 1 else None)
        self.channel.setEnabled(opened.kind != "pipe")
        self.channel.setVisible(count > 1)

    def _choose_input(self) -> None:
        choice = self.input.currentData()
        self.input.setCurrentIndex(0)
        if choice == FILE:
            self.file_wanted.emit()
        elif choice == DEMO:
            self._inputs.open_demo()
        elif choice == RESCAN:
            self._listed_input = None
            self._inputs.look_again()
        elif choice != CURRENT:
            self._inputs.open_device(self._devices[choice])

    def _choose_preset(self) -> None:
        self._feed.choose_preset(self.preset.currentData())

    def _toggle_pause(self) -> None:
        self._feed.input.pause(self.pause.isChecked())
        self.refresh()
