"""Calibrating the open microphone's clock against a tone of known frequency."""

from PySide6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QWidget

from rtsinus.audio.source import Source
from rtsinus.config.files import printable
from rtsinus.errors import RtsinusError
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.music import calibration
from rtsinus.music.readout import format_signed

ADVICE = (
    "A sound card's clock can be 100 ppm off, which is 0.17 cent. Play a steady tone whose frequency you trust, "
    "from anything but this computer, and rtsinus will correct this input from then on."
)


class CalibrationDialog(QDialog):
    def __init__(self, feed: Feed, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate the input's clock")
        self.setModal(True)
        self._feed = feed
        self._calibration: calibration.Calibration | None = None
        self.known = controls.number_box(
            "The tone's frequency", calibration.LOWEST_TONE_HZ, calibration.HIGHEST_TONE_HZ, 4, "Hz"
        )
        self.known.setValue(440)
        self.state = controls.label(wrap=True)
        self.state.setMinimumSize(400, 56)
        self.measure = controls.button("Measure", "Listen to the tone, and keep the correction", self._toggle)
        self.forget = controls.button("Remove correction", "Trust this input's clock again", lambda: self._keep(None))
        row = QHBoxLayout()
        row.addWidget(self.forget)
        row.addStretch()
        row.addWidget(controls.button("Close", "Close (Esc)", self.close))
        row.addWidget(self.measure)
        form = QFormLayout(self)
        form.setContentsMargins(20, 20, 20, 16)
        form.setSpacing(12)
        form.addRow(controls.label(ADVICE, style="muted", wrap=True))
        form.addRow("The tone's &frequency", self.known)
        form.addRow(self.state)
        form.addRow(row)
        self.finished.connect(self._stop)

    def begin(self) -> None:
        """Open the dialog on the present input."""
        self._stop()
        self._show_correction()
        self.show()

    def refresh(self) -> None:
        if self._calibration:
            self._calibration.update(self._feed.fresh)
            heard_s = self._calibration.heard_s
            self.state.setText(f"Listening: the tone has sounded for {heard_s:.0f} s of {calibration.ENOUGH_S:g}.")
            if heard_s >= calibration.ENOUGH_S:
                self._toggle()

    @property
    def _device(self) -> Source | str:
        return self._feed.sound.source if self._feed.sound else self._feed.input.name

    def _toggle(self) -> None:
        measuring = self._calibration
        if measuring is None:
            applied_ppm = self._feed.setup.clock_ppm(self._device)
            self._calibration = calibration.Calibration(self.known.value(), applied_ppm=applied_ppm)
            self._feed.input.pause(False)
            self.measure.setText("Finish")
            return
        self._stop()
        try:
            self._keep(measuring.result().ppm)
        except RtsinusError as error:
            self.state.setText(f"Nothing was changed: {error}.")

    def _stop(self) -> None:
        self._calibration = None
        self.measure.setText("Measure")

    def _keep(self, ppm: float | None) -> None:
        with self._feed.changing():
            self._feed.setup.save_clock_ppm(self._device, ppm)
        self._show_correction()

    def _show_correction(self) -> None:
        name = self._feed.input.name
        ppm = self._feed.setup.clock_ppm(self._device)
        state = f"corrected for a clock error of {format_signed(ppm, 1)} ppm" if ppm else "not calibrated"
        self.state.setText(f"“{printable(name)}” is {state}.")
        self.forget.setEnabled(bool(ppm))
