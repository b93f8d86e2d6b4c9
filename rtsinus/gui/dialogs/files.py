"""Opening and saving: sounds, logs, presets, scales, pictures and peaks."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow

from rtsinus.audio.stream.worker import Status
from rtsinus.config.choices import is_keyboard_map_file, is_scale_file
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.gui.dialogs.saving import ask_save
from rtsinus.gui.feed import Feed
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.jobs.tuner.switching import Inputs
from rtsinus.tracking.frame import FrameBlock

if TYPE_CHECKING:
    from rtsinus.logs.writing.recorder import Recorder

SOUNDS = "*.wav *.flac *.ogg *.opus *.mp3 *.aif *.aiff *.m4a *.mp4"
OPENED = f"Sounds and logs ({SOUNDS} *.csv *.jsonl *.sdif);;All files (*)"
PITCH_LOG = "Pitch as CSV (*.csv)"
LOGS = ["Peaks as CSV (*.csv)", PITCH_LOG, "JSON Lines (*.jsonl)", "SDIF (*.sdif)"]
CLOSING_S = 5.0  # a disk that takes longer has hung, and must not hang the window with it


class Files:
    """The save dialogs ask before they replace a file. The open file is never replaced."""

    def __init__(self, feed: Feed, inputs: Inputs, window: QMainWindow) -> None:
        self._feed, self._inputs, self._window = feed, inputs, window
        self._recorder: Recorder | None = None

    def open(self, path: Path, *others: Path) -> None:
        """Open a file of any kind that rtsinus reads. Of the others, only a scale's map or a map's scale is taken."""
        if is_scale_file(path) or is_keyboard_map_file(path):
            kinds = {"temperament": is_scale_file, "keyboard_map": is_keyboard_map_file}
            paths = [*reversed(others), path]  # so that the first of each kind stays
            self._feed.change(**{key: str(each) for each in paths for key, is_kind in kinds.items() if is_kind(each)})
        elif path.suffix.lower() == ".toml":
            self._feed.choose_preset(str(path))
        else:
            self._inputs.open_file(path)

    def ask_open(self) -> None:
        self._ask_open("Open a sound or a log", OPENED)

    def ask_tuning(self) -> None:
        self._ask_open("Open a preset or a scale", "Presets and Scala files (*.toml *.scl *.SCL *.kbm *.KBM)")

    def ask_picture(self) -> None:
        """Save the window as it stood when the user asked."""
        picture = QBuffer()
        self._window.grab().save(picture, "PNG")
        with self._feed.reporting():
            if chosen := ask_save(self._window, self._feed, "Save a picture", "rtsinus", ["PNG picture (*.png)"]):
                chosen[0].write_bytes(picture.data().data())
                self._feed.noticed.emit(f"Saved {chosen[0]}")

    def ask_peaks(self) -> None:
        """Save the peaks that were shown when the user asked, as a log of one frame."""
        from rtsinus.logs.writing.recorder import describe
        from rtsinus.logs.writing.writer import LogOptions, LogWriter

        with self._feed.reporting():
            sound, moment, tuning = self._real_sound(), self._feed.newest, self._feed.tuning
            if moment is None or not len(moment.frame.peaks):
                raise RtsinusError("There are no peaks to save. Pause while a sound is showing.")
            if chosen := ask_save(self._window, self._feed, "Save the peaks", "peaks", ["CSV (*.csv)"]):
                options = LogOptions(format="csv", force=chosen[0].exists())
                writer = LogWriter(chosen[0], describe(sound.worker, tuning, options), tuning, options)
                QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)  # the first one compiles a kernel
                try:
                    writer.write(FrameBlock.of([moment.frame]))
                    writer.close()
                finally:
                    QApplication.restoreOverrideCursor()
                    writer.abandon()
                self._feed.noticed.emit(f"Saved {writer.rows} peaks in {chosen[0]}")

    @property
    def is_logging(self) -> bool:
        return self._recorder is not None

    def toggle_log(self) -> None:
        from rtsinus.logs.writing.recorder import start_log

        if self._recorder:
            self.stop_log()
            return
        with self._feed.reporting():
            worker = self._real_sound().worker
            if worker.status in (Status.STARTING, Status.COMPILING):
                raise RtsinusError("The analysis is not running yet. Start the log once it is.")
            if chosen := ask_save(self._window, self._feed, "Start a log", "log", LOGS):
                path, kind = chosen
                tuning = self._feed.tuning
                self._recorder = start_log(worker, path, tuning=tuning, pitch=kind == PITCH_LOG, force=path.exists())

    def stop_log(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder is None:
            return
        if not recorder.close(CLOSING_S):
            self._feed.noticed.emit(f"{recorder.path} is still being written; the disk is slow")
        elif recorder.error:
            self._feed.noticed.emit(f"The log has stopped: {explain(recorder.error)}")
        else:
            dropped = f"; the disk was too slow for {recorder.dropped_frames:,} frames" * bool(recorder.dropped_frames)
            self._feed.noticed.emit(f"Saved {recorder.rows:,} rows in {recorder.path}{dropped}")

    def log_state(self) -> str:
        """Return a few words on the running log. One that has failed is ended."""
        if self._recorder and self._recorder.error:
            self.stop_log()
        return f"● Logging, {self._recorder.rows:,} rows" if self._recorder else ""

    def _real_sound(self) -> Sound:
        sound = self._feed.sound
        if sound is None or sound.kind == "demo":
            raise RtsinusError("Only real sound is logged. Choose a microphone or open a recording.")
        return sound

    def _ask_open(self, title: str, kinds: str) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, title, filter=kinds)
        if name:
            self.open(Path(name))
