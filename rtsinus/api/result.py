"""What `analyze` returns."""

import html
import os
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rtsinus import interrupts
from rtsinus.api.faults import public_errors
from rtsinus.api.kept_sound import KeptFile, KeptSamples
from rtsinus.api.saving import choose_content, save_notes
from rtsinus.api.sounds import Originals, as_path
from rtsinus.api.tables import as_recarray
from rtsinus.config.files import printable
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.logs.formats.tables import peak_table, pitch_table
from rtsinus.logs.metadata import Metadata
from rtsinus.logs.notes.files import NOTE_SUFFIXES, rounded_notes
from rtsinus.logs.writing.stored import save_log
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music.note_events import NoteFinder, notes_table
from rtsinus.music.note_events.finder import MAX_HOP_S, can_have_notes
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, FrameBlock

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LISTED_NOTES = 8
MAX_SUMMED_FRAMES = 30_000  # finding the notes of more would keep a prompt or a debugger waiting
RANGE_PERCENTILES = (1, 50, 99)  # the summary's range leaves out a few stray frames


class AnalysisResult:
    """The tables of a recording. It prints as a summary, and can be pickled. Only `analyze` makes one.

    Attributes:
        duration_s: the length of the sound that was analysed. A log's lasts until its last frame.
    """

    def __init__(
        self,
        name: str,
        block: FrameBlock,
        span_s: tuple[float, float],
        metadata: Metadata,
        tuning: Tuning,
        sound: KeptFile | KeptSamples,
        originals: Originals,
    ) -> None:
        self._block, self._span_s, self.duration_s = block, span_s, span_s[1] - span_s[0]
        self._name, self._metadata, self._tuning = printable(name), metadata, tuning
        self._sound, self._originals = sound, originals

    @property
    def rate_hz(self) -> float | None:
        """The sample rate; None for a CSV log that has lost its metadata."""
        return self._metadata.get("rate_hz")

    @cached_property
    def frames(self) -> list[Frame]:
        """The list of `Frame`, with numbers that are not rounded."""
        return list(self._block)

    @cached_property
    def pitch(self) -> np.recarray:
        """The rows of the pitch log: one for each frame, or for each voice in it. With no pitch, they hold NaN."""
        return as_recarray(pitch_table(self._block, self._voice_count, self._tuning), self._tuning)

    @cached_property
    def peaks(self) -> np.recarray:
        """The rows of the peak log: one for each peak of each frame."""
        return as_recarray(peak_table(self._block, self._voice_count), self._tuning)

    @cached_property
    def notes(self) -> np.recarray:
        """The rows that ``rtsinus notes`` prints: one for each note, with its times, name, error and level."""
        return rounded_notes(self._unrounded_notes)

    def save(
        self, path: str | os.PathLike[str], *, content: str | None = None, bend: bool = False, force: bool = False
    ) -> None:
        """Write the file that ``rtsinus log`` or ``rtsinus notes`` would.

        Args:
            path: its ending chooses the format. A log takes ``.csv``, ``.jsonl`` or ``.sdif``, and notes take
                ``.csv``, ``.mid``, or ``.txt`` for a label track.
            content: ``peaks``, ``pitch`` or ``notes``. None saves the first of these that the format can hold.
            bend: in MIDI, bend each note to the frequency that was played.
            force: overwrite a file that exists, though never the one that was analysed.

        Example::

            result.save("take.sdif")
            result.save("pitch.csv", content="pitch")
            result.save("take.mid", bend=True)
        """
        path = as_path(path)
        content = choose_content(path, content, self._metadata["content"])
        if bend and NOTE_SUFFIXES.get(path.suffix.lower()) != "midi":
            raise SettingsError(f"bend is for MIDI, which {path} is not; end the name in .mid")
        inputs = self._originals.identify()
        with interrupts.held(), public_errors():
            if content == "notes":
                save_notes(path, self._unrounded_notes, inputs, bend=bool(bend), force=bool(force))
            else:
                self._save_log(path, LogOptions(pitch=content == "pitch", force=bool(force), inputs=inputs))

    def plot(self, *, start_s: float = 0.0, end_s: float | None = None) -> "Figure":
        """Draw the spectrogram, tracks, pitch and notes in a new pyplot figure, and return it. It needs matplotlib.

        Args:
            start_s: where to begin. A shorter stretch is drawn in more detail.
            end_s: where to end; None for the end of the sound.

        Example::

            result.plot().savefig("take.png")
        """
        first_s, last_s = self._span_s
        end_s = max(last_s, first_s + 0.001) if end_s is None else end_s
        if not (isinstance(start_s, Real) and isinstance(end_s, Real) and 0 <= start_s < end_s < np.inf):
            advice = f"use times that rise, from {first_s:g} to {last_s:g}"
            raise SettingsError(f"start_s is {start_s!r:.40} and end_s is {end_s!r:.40}; {advice}")
        try:
            import matplotlib.pyplot  # noqa: F401
        except ImportError as error:
            advice = "it is the extra 'plot', or run: pip install matplotlib"
            raise RtsinusError(f"plot needs matplotlib, which is not installed; {advice}") from error
        from rtsinus.api.plotting import draw

        with interrupts.held(), public_errors(), interrupts.checking(self._sound.blocks()) as blocks:
            notes = self.notes if self._can_have_notes else notes_table([], self._tuning)
            span_s = float(start_s) or (first_s if first_s < end_s else 0.0), float(end_s)
            return draw(os.path.basename(self._name), self._block, notes, blocks, self.rate_hz, self._tuning, span_s)

    def __repr__(self) -> str:
        heading, rows = self._summary()
        return "\n".join([heading, *(f"  {name:<7}{text}" for name, text in rows.items())])

    def _repr_html_(self) -> str:
        heading, rows = self._summary()
        left = 'style="text-align:left"'
        cells = (f"<tr><th {left}>{name}</th><td {left}>{html.escape(text)}</td></tr>" for name, text in rows.items())
        return f'<table><tr><th colspan="2" {left}>{html.escape(heading)}</th></tr>{"".join(cells)}</table>'

    @cached_property
    def _voice_count(self) -> int:
        settings = self._metadata.get("settings") or {}
        return settings.get("voices") or int(self._block.rows["voice_count"].max(initial=1))

    @property
    def _interval_s(self) -> float:
        return self._metadata.get("interval_s") or float(min(np.diff(self._block.rows["time_s"]), default=0.0))

    @property
    def _can_have_notes(self) -> bool:
        return can_have_notes(self._interval_s)

    @cached_property
    def _unrounded_notes(self) -> np.recarray:
        if not self._can_have_notes:
            advice = f"analyse the sound with a hop_s of {MAX_HOP_S:g} or less"
            raise SettingsError(f"frames that are {self._interval_s:g} s apart would miss notes; {advice}")
        finder = NoteFinder(self._voice_count, is_whole=True)
        return notes_table(finder.process(self._block) + finder.flush(), self._tuning, self._voice_count)

    def _save_log(self, path: Path, options: LogOptions) -> None:
        if self._metadata["content"] == "pitch" and not options.pitch:
            raise SettingsError(f"{self._name} is a pitch log, which has no peaks; use content='pitch'")
        save_log(path, [self._block], self._metadata, self._tuning, options, self._name)

    def _summary(self) -> tuple[str, dict[str, str]]:
        rate = f" at {self.rate_hz:g} Hz" if self.rate_hz else ""
        rows = {
            "pitch": self._describe_pitch(),
            "notes": self._describe_notes(),
            "peaks": f"{len(self._block.peaks):,}",
            "tuning": self._tuning.describe(),
        }
        return f"Analysis of {self._name}: {self.duration_s:.2f} s{rate}, {len(self._block):,} frames", rows

    def _describe_notes(self) -> str:
        if not self._can_have_notes:
            return "the frames are too far apart"
        if len(self._block) > MAX_SUMMED_FRAMES and "notes" not in vars(self):
            return "found when first used"
        names, count = self.notes["note"].tolist(), len(self.notes)
        if not count:
            return "none"
        listed = " ".join(names[:LISTED_NOTES]) + " ..." * (count > LISTED_NOTES)
        return f"{count:,} ({listed}), median error {np.median(self.notes['error_cents']):+z.1f} cents"

    def _describe_pitch(self) -> str:
        pitches_hz = self._block.voices["steady_hz"]
        if not len(pitches_hz):
            return "none"
        low_hz, median_hz, high_hz = np.percentile(pitches_hz, RANGE_PERCENTILES, method="nearest")
        low, high = (self._tuning.read(frequency_hz).target.note for frequency_hz in (low_hz, high_hz))
        share = np.mean(self._block.rows["voice_count"] > 0)
        names = low if low == high else f"{low} to {high}"
        return f"{names}, median {median_hz:.2f} Hz, in {100 * share:.0f} % of the frames"
