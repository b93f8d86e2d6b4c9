"""Notes for other programs: CSV, a label track, a Standard MIDI File, and the intonation report as CSV."""

from pathlib import Path

import numpy as np

from rtsinus.errors import Option
from rtsinus.logs.metadata import LogError
from rtsinus.logs.output import Identities, Output, check_folder, check_unused, is_stream
from rtsinus.music.intonation import Intonation

NOTE_SUFFIXES = {"": "csv", ".csv": "csv", ".mid": "midi", ".midi": "midi", ".txt": "labels", ".lab": "labels"}
_DECIMALS = {"start_s": 3, "end_s": 3, "frequency_hz": 4, "error_hz": 4, "error_cents": 2, "level_db": 2}
REPORT_HEADER = "note,midi,count,target_hz,median_error_hz,median_error_cents,spread_cents,implied_a4_hz"


def note_format_of(path: Path | None) -> str:
    """Return the format that a name asks for."""
    suffix = path.suffix.lower() if path else ""
    if suffix not in NOTE_SUFFIXES:
        advice = Option(", or give {}", "format")
        raise LogError(f"{path} does not name a format; end it in .csv, .mid or .txt (labels)", advice)
    return NOTE_SUFFIXES[suffix]


def check_notes_path(path: Path, inputs: Identities, *, force: bool) -> None:
    """Refuse a file of notes that could not be written, or would overwrite something."""
    if not is_stream(path):
        check_folder(path)
        check_unused([path], inputs, force=force)


class NoteWriter:
    """Writes tables of notes to a file, or to standard output for None. Text goes out at once, and MIDI at the end.

    Nothing is made or replaced until there is a note, or `finish` is called.
    """

    def __init__(
        self,
        path: Path | None,
        file_format: str,
        *,
        bend: bool = False,
        tempo_bpm: float | None = None,
        force: bool = False,
    ) -> None:
        self._path, self._format, self._bend, self._tempo_bpm, self._force = path, file_format, bend, tempo_bpm, force
        self._output: Output | None = None
        self._kept = bytearray()  # the rows for MIDI

    def write(self, table: np.ndarray) -> None:
        if self._format == "midi":
            self._kept += table.tobytes()
        elif len(table):
            self._put(table)

    def finish(self, table: np.ndarray) -> None:
        """Write the last notes, which may be none, and close the file."""
        self._put(np.frombuffer(self._kept + table.tobytes(), table.dtype))
        if self._output:
            self._output.close()

    def _put(self, table: np.ndarray) -> None:
        if self._format == "midi":
            from rtsinus.logs.notes.midi import USUAL_BPM, encode_midi  # mido is slow to import

            data = encode_midi(table, bend=self._bend, tempo_bpm=self._tempo_bpm or USUAL_BPM)
        elif self._format == "labels":
            data = _labels(table).encode()
        else:
            data = notes_csv(table, with_header=self._output is None).encode()
        self._output = self._output or Output(self._path, is_text=self._format != "midi", force=self._force)
        try:
            self._output.write(data)
        except LogError as error:  # whose advice names the logger's flags
            cause = getattr(error.__cause__, "strerror", error)
            name = self._path or "standard output"
            raise LogError(f"cannot write {name} ({cause}); check the disk, or write somewhere else") from error


def notes_csv(table: np.ndarray, *, with_header: bool) -> str:
    """Return a table of notes as CSV."""
    names = table.dtype.names or ()
    specs = {"midi": "g"} | {name: f"z.{decimals}f" for name, decimals in _DECIMALS.items()}
    row = ",".join(f"{{:{specs.get(name, '')}}}" for name in names) + "\n"
    return (",".join(names) + "\n") * with_header + "".join(row.format(*cells) for cells in table.tolist())


def rounded_notes(table: np.recarray) -> np.recarray:
    """Return a table of notes with the rounding of its CSV."""
    table = table.copy()
    for name, decimals in _DECIMALS.items():
        table[name] = [round(value, decimals) + 0.0 for value in table[name].tolist()]
    return table


def _labels(table: np.ndarray) -> str:
    rows = table[["start_s", "end_s", "note", "error_cents"]].tolist()
    return "".join("{:.3f}\t{:.3f}\t{} {:+z.1f}\n".format(*cells) for cells in rows)


def report_csv(report: Intonation) -> str:
    """Return an intonation report as CSV. Every row repeats the implied A4, so that the table stays plain."""
    rows = [
        f"{row.target.note},{row.target.midi:g},{row.played},{row.target.frequency_hz:.4f},{row.median_hz:z.4f},"
        f"{row.median_cents:z.2f},{row.spread_cents:.2f},{report.implied_a4_hz:.3f}"
        for row in report.rows
    ]
    return "\n".join([REPORT_HEADER, *rows, ""])
