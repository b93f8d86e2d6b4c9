"""Opening and saving: sounds, logs, presets, scales, pictures and peaks."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog, QMainWindow

from rtsinus.audio.stream.worker import Status
from rtsinus.config.choices import is_keyboard_map_file, is_scale_file
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.gui.dialogs.saving import (
    SOUNDS,
    ask_save,
    compare_with,
    png_of,
    real_sound,
    save_as,
    save_frame,
    save_peaks,
)
from rtsinus.gui.feed import Feed
from rtsinus.gui.views.spectrum.view import SpectrumView
from rtsinus.jobs.timeline.melody import is_midi
from rtsinus.jobs.timeline.switching import Inputs

if TYPE_CHECKING:
    from rtsinus.logs.writing.recorder import Recorder

RECORDINGS = ["FLAC (*.flac)", "WAV (*.wav)"]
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
        elif is_midi(path):
            compare_with(self._feed, path)
        else:
            self._inputs.open_file(path)

    def ask_open(self) -> None:
        self._ask_open("Open a sound or a log", OPENED)

    def ask_tuning(self) -> None:
        self._ask_open("Open a preset or a scale", "Presets and Scala files (*.toml *.scl *.SCL *.kbm *.KBM)")

    def ask_picture(self) -> None:
        """Save the window as it stood when the user asked."""
        save_as(self._window, self._feed, "Save a picture", "rtsinus", "PNG picture (*.png)", png_of(self._window))

    def ask_peaks(self, spectrum: SpectrumView | None) -> None:
        """Save the peaks that a spectrum shows, or with none open the tracker's newest."""
        if spectrum:
            save_peaks(self._window, self._feed, spectrum.analyser)
            return
        with self._feed.reporting():
            save_frame(self._window, self._feed, self._feed.newest.frame if self._feed.newest else None)

    @property
    def is_logging(self) -> bool:
        return self._recorder is not None

    def toggle_log(self) -> None:
        from rtsinus.logs.writing.recorder import start_log

        if self._recorder:
            self.stop_log()
            return
        with self._feed.reporting():
            worker = real_sound(self._feed).worker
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

    def toggle_recording(self) -> None:
        timeline = self._feed.timeline
        if timeline.recorder:
            timeline.stop_recording()
            return
        with self._feed.reporting():
            timeline.recordable()
            if chosen := ask_save(self._window, self._feed, "Record a take", "take", RECORDINGS):
                timeline.start_recording(chosen[0])

    def log_state(self) -> str:
        """Return a few words on the running log. One that has failed is ended."""
        if self._recorder and self._recorder.error:
            self.stop_log()
        return f"● Logging, {self._recorder.rows:,} rows" if self._recorder else ""

    def _ask_open(self, title: str, kinds: str) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, title, filter=kinds)
        if name:
            self.open(Path(name))
