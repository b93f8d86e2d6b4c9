"""Calibrating the input's level: by a measuring microphone's file, and against a calibrator."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QHBoxLayout, QWidget

from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.jobs.spectrum.levels import CALIBRATOR_S, hear_calibrator

RESPONSE_ADVICE = "A measuring microphone comes with a file of its response, which is then taken out of the spectrum."
LEVEL_ADVICE = (
    "For dB SPL, fit a calibrator or play a steady tone whose level you know, and choose Measure. "
    "Measure again whenever the input's gain changes."
)
FILES = "Calibration files (*.txt *.TXT *.cal *.CAL *.csv *.frd *.mic *.crv);;All files (*)"


class LevelDialog(QDialog):
    def __init__(self, feed: Feed, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate the level")
        self.setModal(True)
        self._feed = feed
        self.response, self.state = controls.label(wrap=True), controls.label(wrap=True)
        self.state.setMinimumSize(440, 40)
        self.choose = controls.button("Choose a file…", "Read the microphone's response", self._ask_response)
        self.no_response = controls.button("Use no file", "Take the microphone to be flat", self._choose_response)
        self.known = controls.number_box("The tone's level", 20, 160, 1, "dB SPL")
        self.known.setValue(94)
        self.measure = controls.button("Measure", f"Use the last {CALIBRATOR_S:g} s of sound", self._measure)
        self.forget = controls.button("Use dBFS", "Forget the calibrator", self._forget)
        form = QFormLayout(self)
        form.setContentsMargins(20, 16, 20, 16)
        form.setSpacing(8)
        form.addRow(controls.label(RESPONSE_ADVICE, style="muted", wrap=True))
        form.addRow(self.response)
        form.addRow(_row(self.choose, self.no_response))
        form.addRow(controls.label(LEVEL_ADVICE, style="muted", wrap=True))
        form.addRow("The tone's &level", self.known)
        form.addRow(self.state)
        form.addRow(last := _row(self.measure, self.forget))
        last.addWidget(controls.button("Close", "Close (Esc)", self.close))

    def begin(self) -> None:
        """Open the dialog on the present input."""
        self._show()
        self.show()

    def _ask_response(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a microphone's response", filter=FILES)[0]:
            self._choose_response(Path(name))

    def _choose_response(self, path: Path | None = None) -> None:
        try:
            self._feed.levels.choose_response(path)
            self._show()
        except RtsinusError as error:
            self.response.setText(f"Nothing was changed: {explain(error)}.")

    def _measure(self) -> None:
        feed = self._feed
        try:
            feed.levels.choose_calibrator(hear_calibrator(feed.samples(CALIBRATOR_S), feed.rate_hz, self.known.value()))
            self._show()
        except RtsinusError as error:
            self.state.setText(f"Nothing was changed: {error}.")

    def _forget(self) -> None:
        self._feed.levels.choose_calibrator(None)
        self._show()

    def _show(self) -> None:
        calibration = self._feed.levels.calibration
        name, tone, full_db = calibration.response_name, calibration.calibrator, calibration.full_scale_db
        self.response.setText(f"The spectrum is corrected by {name}." if name else "No file is in use.")
        self.no_response.setEnabled(bool(name))
        self.forget.setEnabled(tone is not None)
        self.state.setText(
            f"Levels are in dB SPL. The tone was at {tone.tone_hz:g} Hz, and full scale is {full_db:.1f} dB SPL."
            if tone
            else "Levels are in dBFS, in which a sinusoid at full scale is 0."
        )
        self._feed.retuned.emit()


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch()
    return row
