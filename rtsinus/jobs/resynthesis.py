"""Resynthesis of a recording or a peak log: find the voices if any are wanted, then write the files."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtsinus import interrupts
from rtsinus.compilation.launcher import COMPILING_NOTICE, load_kernels, needs_compiling
from rtsinus.errors import Option, SettingsError
from rtsinus.jobs.reporting import SILENT, Reporter
from rtsinus.logs.reading import is_log
from rtsinus.music.note_events import NOTE_KERNELS
from rtsinus.spectrum.picker import PICKING_KERNELS
from rtsinus.synthesis.oscillators import add_hop
from rtsinus.synthesis.output import SoundOutput, check_outputs
from rtsinus.synthesis.pairing import make_peaks
from rtsinus.synthesis.score import Score, search_settings
from rtsinus.synthesis.separation import Stems, separate_sound
from rtsinus.synthesis.sounds import PeakLog, Recording
from rtsinus.tracking.pipeline import engine_for
from rtsinus.tracking.settings import Settings

USUAL_VOICES = 6

Parts = list[tuple[Path, Callable[[Any], np.ndarray]]]


@dataclass(frozen=True, kw_only=True)
class ResynthesisJob:
    """What to rebuild, and where to put it.

    Attributes:
        input: a sound file, a peak log, or ``-`` for standard input.
        output: a file for the sinusoids; or with `gains`, for the whole changed sound.
        residual: a file for the input less `output`.
        stems: a folder for a file of each voice, and one of the rest.
        voices: the most to find. If None, they are looked for only for `gains` or `stems`.
        gains: a factor for each of some voices, which count from 1.
        settings: those of the search for voices.
    """

    input: str
    output: Path | None = None
    residual: Path | None = None
    stems: Path | None = None
    force: bool = False
    voices: int | None = None
    gains: Mapping[int, float] = field(default_factory=dict)
    channel: int | None = None
    start_s: float = 0.0
    duration_s: float | None = None
    settings: Settings = field(default_factory=lambda: Settings(aligned=True))

    @property
    def needs_voices(self) -> bool:
        """Whether any file depends on which voice a partial belongs to."""
        return bool(self.gains or self.stems)


class Resynthesis:
    """Opens a job's input, checks its outputs and finds the voices. Nothing is written until `write`.

    Attributes:
        score: the voices, or None if they were not looked for.
    """

    def __init__(self, job: ResynthesisJob, reporter: Reporter = SILENT) -> None:
        self._job, self._reporter = job, reporter
        self._sound = _open(job, reporter)
        self._check([path for path in (job.output, job.residual) if path])
        if job.stems and job.stems.exists() and not job.stems.is_dir():
            raise SettingsError(f"{job.stems} is not a folder", Option("; give {} a folder, which may be new", "stems"))
        max_voices = job.voices or (USUAL_VOICES if job.needs_voices else 0)
        settings = search_settings(job.settings, max_voices or 1)
        kernels: list[object] = [add_hop, make_peaks, *PICKING_KERNELS]
        kernels += [engine_for(settings), *NOTE_KERNELS] if max_voices else []
        if needs_compiling(*kernels):
            reporter.notify(COMPILING_NOTICE)
            load_kernels(*kernels)
        self.score = Score(self._blend(), self._sound.rate_hz, settings) if max_voices else None

    def write(self) -> None:
        """Write the files. An exception, even Ctrl-C, leaves none of them half written."""
        job, count = self._job, self.score.voice_count if self.score else 0
        if max(job.gains, default=0) > count:
            advice = "use a number from the list" if count else Option("leave out {}", "gain")
            raise SettingsError(f"there is no voice {max(job.gains)} in {job.input}, which has {count}; ", advice)
        whole, voiced = _plan(job, count)
        if job.stems:
            job.stems.mkdir(parents=True, exist_ok=True)
            self._check([path for path, _ in (*whole, *voiced)])
        sound, files = self._sound, list[SoundOutput]()
        with interrupts.held(), contextlib.ExitStack() as stack:
            for path, _ in (*whole, *voiced):
                files.append(stack.enter_context(SoundOutput(path, sound.rate_hz, sound.channel_count)))
            if whole:
                self._write("resynthesising", sound.splits(), files[: len(whole)], whole)
            if voiced and self.score:
                stems = separate_sound(sound.originals(), sound.rate_hz, self.score)
                self._write("separating", stems, files[len(whole) :], voiced)
        for file in files:
            if file.clipped_count:
                advice = "a .wav file would hold them"
                self._reporter.notify(f"{file.clipped_count} samples of {file.path} were clipped; {advice}")

    def _check(self, paths: list[Path]) -> None:
        check_outputs(paths, 0 if self._job.input == "-" else self._job.input, force=self._job.force)

    def _blend(self) -> Iterator[np.ndarray]:
        with self._reporter.progress("finding voices", self._sound.duration_s) as show:
            count = 0
            for block in self._sound.blend():
                show((count := count + len(block)) / self._sound.rate_hz)
                yield block

    def _write(self, step: str, stretches: Iterator[Any], files: list[SoundOutput], parts: Parts) -> None:
        with self._reporter.progress(step, self._sound.duration_s) as show, interrupts.checking(stretches) as each:
            count = 0
            for stretch in each:
                for file, (_, part) in zip(files, parts, strict=True):
                    file.write(part(stretch))
                show((count := count + len(stretch.original)) / self._sound.rate_hz)


def _open(job: ResynthesisJob, reporter: Reporter) -> Recording | PeakLog:
    if not is_log(job.input):
        return Recording(job.input, job.channel, job.duration_s, reporter.notify, job.start_s)
    if job.residual:
        advice = Option(", or drop {}", "residual")
        raise SettingsError("a log holds only sinusoids, so it has no residual; use the sound file", advice)
    if job.channel not in (None, 1):
        raise SettingsError("a log has one channel", Option("; leave out {}", "channel"))
    return PeakLog(Path(job.input), job.duration_s, reporter.notify, job.start_s)


def _plan(job: ResynthesisJob, voice_count: int) -> tuple[Parts, Parts]:
    """Return each file with what goes into it: those that are made of a `Split`, and those of `Stems`."""

    def main(stretch: Any) -> np.ndarray:
        return stretch.with_gains(job.gains) if job.gains else stretch.sinusoids

    def stem(index: int) -> Callable[[Stems], np.ndarray]:
        return lambda stems: stems.voices[index]

    named = (job.output, main), (job.residual, lambda stretch: stretch.original - main(stretch))
    mains: Parts = [(path, part) for path, part in named if path]
    stems: Parts = []
    if job.stems:
        stems += [(job.stems / f"voice-{index + 1}.wav", stem(index)) for index in range(voice_count)]
        stems.append((job.stems / "rest.wav", lambda each: each.rest))
    return ([], mains + stems) if job.gains else (mains, stems)
