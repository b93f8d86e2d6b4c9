"""Asking where to save or what to compare with, and saving what the window shows."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QWidget

from rtsinus.config.files import write_whole
from rtsinus.config.presets import PresetExistsError, save_preset
from rtsinus.errors import RtsinusError
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.jobs.spectrum.analyser import SpectrumAnalyser
from rtsinus.jobs.spectrum.peaks import peaks_csv
from rtsinus.jobs.timeline.comparison import Comparison
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.logs.notes.files import report_csv
from rtsinus.logs.output import identify
from rtsinus.music.intonation import Intonation
from rtsinus.tracking.frame import Frame, FrameBlock

SOUNDS = "*.wav *.flac *.ogg *.opus *.mp3 *.aif *.aiff *.m4a *.mp4"
COMPARED = f"Melodies, sounds and logs (*.mid *.midi *.csv *.tsv *.txt {SOUNDS} *.jsonl *.sdif);;All files (*)"
EXPORTS = {
    "Sound as WAV (*.wav)": "sound",
    "Sound as FLAC (*.flac)": "sound",
    "Peaks as CSV (*.csv)": "peaks",
    "Pitch as CSV (*.csv)": "pitch",
    "Peaks as JSON Lines (*.jsonl)": "peaks",
    "Pitch as JSON Lines (*.jsonl)": "pitch",
    "Peaks as SDIF (*.sdif)": "peaks",
    "Pitch as SDIF (*.sdif)": "pitch",
    "Notes as CSV (*.csv)": "notes",
    "Notes as MIDI (*.mid)": "notes",
    "Notes as MIDI with bends (*.mid)": "bent notes",
    "Notes as labels (*.txt)": "notes",
}
CSV = "CSV (*.csv)"
NO_PEAKS = "There are no peaks to save. Pause while a sound is showing."


def ask_save(parent: QWidget, feed: Feed, title: str, stem: str, kinds: list[str]) -> tuple[Path, str] | None:
    """Return the path and the kind that the user chose. The suffix is added before Qt asks about replacing."""
    dialog = QFileDialog(parent, title)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(kinds)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))
    dialog.filterSelected.emit(kinds[0])
    dialog.selectFile(f"{stem}-{datetime.now():%Y%m%d-%H%M%S}")
    agreed = dialog.exec()
    dialog.deleteLater()
    if not agreed:
        return None
    path, timeline = Path(dialog.selectedFiles()[0]), feed.timeline
    in_use = [each.path for each in (timeline.comparison, timeline.recorder) if each]
    if identify(path) & identify(*in_use, *[feed.input.name] * feed.input.seekable):
        raise RtsinusError(f"{path} is the open file; choose another name")
    return path, dialog.selectedNameFilter()


def png_of(widget: QWidget) -> bytes:
    picture = QBuffer()
    widget.grab().save(picture, "PNG")
    return bytes(picture.data().data())


def save_as(parent: QWidget, feed: Feed, title: str, stem: str, kind: str, data: bytes) -> None:
    """Save something as it stood when the user asked."""
    with feed.reporting():
        if chosen := ask_save(parent, feed, title, stem, [kind]):
            write_whole(chosen[0], data)
            feed.noticed.emit(f"Saved {chosen[0]}")


def ask_save_preset(
    parent: QWidget, question: str, title: str, preset: Callable[[str], Mapping[str, Any]]
) -> Path | None:
    """Ask for a title, and save what `preset` makes of it among the user's presets."""
    title, agreed = QInputDialog.getText(parent, "Save as a preset", question, text=title)
    if not agreed:
        return None
    name = "".join(character if character.isalnum() else " " for character in title)  # never taken for a path
    try:
        return save_preset(name, preset(title))
    except PresetExistsError:
        is_agreed = controls.confirm(parent, f"There is already a preset named {title}. Replace it?")
        return save_preset(name, preset(title), force=True) if is_agreed else None


def save_intonation(parent: QWidget, feed: Feed, report: Intonation) -> None:
    save_as(parent, feed, "Save the intonation report", "intonation", CSV, report_csv(report).encode())


def ask_export(parent: QWidget, feed: Feed) -> None:
    """Export the selection. A suffix that is typed counts for more than the kind that is chosen."""
    with feed.reporting():
        feed.input.hold()
        if chosen := ask_save(parent, feed, "Export the selection", "selection", list(EXPORTS)):
            path, kind = chosen
            kinds = [each for each in (kind, *EXPORTS) if f"*{path.suffix.lower()})" in each]
            feed.timeline.export(path, EXPORTS[kinds[0] if kinds else kind])


def ask_against(parent: QWidget, feed: Feed) -> None:
    name, _ = QFileDialog.getOpenFileName(parent, "Compare with a melody or a take", filter=COMPARED)
    if name:
        compare_with(feed, Path(name))


def compare_with(feed: Feed, path: Path) -> None:
    with feed.reporting():
        feed.timeline.compare(Comparison(path, feed.setup))
        feed.compared.emit()


def save_peaks(parent: QWidget, feed: Feed, analyser: SpectrumAnalyser) -> None:
    """Save the peaks that are shown: a curve's as their list, and the tracker's as a log of one frame."""
    with feed.reporting():
        if not len(analyser.peaks):
            raise RtsinusError(NO_PEAKS)
        if analyser.tracked and feed.sound:
            save_frame(parent, feed, analyser.tracked.frame)
        else:
            text = peaks_csv(analyser.peaks, analyser.calibration.unit, feed.tuning)
            save_as(parent, feed, "Save the peaks", "peaks", CSV, text.encode())


def save_frame(parent: QWidget, feed: Feed, frame: Frame | None) -> None:
    from rtsinus.logs.writing.recorder import describe
    from rtsinus.logs.writing.writer import LogOptions, LogWriter

    sound, tuning = real_sound(feed), feed.tuning
    if frame is None or not len(frame.peaks):
        raise RtsinusError(NO_PEAKS)
    if chosen := ask_save(parent, feed, "Save the peaks", "peaks", [CSV]):
        options = LogOptions(format="csv", force=chosen[0].exists())
        writer = LogWriter(chosen[0], describe(sound.worker, tuning, options), tuning, options)
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)  # the first one compiles a kernel
        try:
            writer.write(FrameBlock.of([frame]))
            writer.close()
        finally:
            QApplication.restoreOverrideCursor()
            writer.abandon()
        feed.noticed.emit(f"Saved {writer.rows} peaks in {chosen[0]}, as a log with levels in dBFS")


def real_sound(feed: Feed) -> Sound:
    if feed.sound is None or feed.sound.kind == "demo":
        raise RtsinusError("Only real sound is logged. Choose a microphone or open a recording.")
    return feed.sound
