"""`analyze`: a whole recording, through the logger's own worker."""

import math
from dataclasses import replace
from numbers import Real
from typing import TypeGuard

import numpy as np

from rtsinus import interrupts, logs
from rtsinus.api.faults import check_type, public_errors, warn
from rtsinus.api.kept_sound import KeptFile, KeptSamples
from rtsinus.api.result import AnalysisResult
from rtsinus.api.sounds import GivenArray, GivenFile, SoundLike, as_channel, given_sound
from rtsinus.api.tuning import Tuning, targets_of
from rtsinus.audio.late_start import starting_at
from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.compilation.launcher import COMPILING_NOTICE
from rtsinus.errors import SettingsError
from rtsinus.logs.metadata import Event, make_gap
from rtsinus.logs.reading import frames_from, with_readings
from rtsinus.logs.writing.recorder import describe
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music import tuning as music
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.settings import Settings

POLL_S = 0.02


def analyze(
    sound: SoundLike,
    rate_hz: float | None = None,
    *,
    settings: Settings | None = None,
    tuning: Tuning | None = None,
    channel: int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> AnalysisResult:
    """Find the pitch, the partials and the notes of a recording.

    Args:
        sound: the path of a sound file or of a log, an open binary file, or an array of samples.
        rate_hz: the sample rate of an array, or of a ``.raw`` or ``.pcm`` file of 16-bit mono samples.
        settings: how to analyse. The frames are always aligned, as a log's are.
        tuning: the notes that the pitch is read against.
        channel: the one to analyse, from 1. None blends those that carry sound.
        start_s: where to begin. The times in the result stay those of the whole sound.
        duration_s: how much to analyse; None for all the rest.

    >>> result = analyze(np.sin(2 * np.pi * 221 * np.arange(16_000) / 16_000), 16_000)
    >>> print(result.pitch.note[50], result.pitch.error_hz[50].round(2))
    A3 1.0
    """
    check_type("settings", settings, Settings, "Settings(...), or the first of what load_preset returns")
    span_s = _checked_span(start_s, duration_s)
    targets, channel = targets_of(tuning), as_channel(channel)
    with interrupts.held(), public_errors(), given_sound(sound, rate_hz) as given:
        if isinstance(given, GivenFile) and given.is_log:
            if settings or channel not in (None, 1):
                raise SettingsError(f"{given.name} is a log, whose analysis is over; leave out settings and channel")
            return _read_log(given, targets, *span_s)
        return _analyze_sound(given, _as_logged(settings or Settings(), targets), targets, channel, *span_s)


class _BlockList(Listener):
    def __init__(self) -> None:
        self.blocks: list[FrameBlock] = []
        self.gaps: list[Event] = []

    def on_frames(self, frames: FrameBlock) -> None:
        self.blocks.append(frames)

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        self.gaps.append(make_gap(time_s, duration_s, cause))


def _checked_span(start_s: object, duration_s: object) -> tuple[float, float | None]:
    def is_time(value: object) -> TypeGuard[float]:
        return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf

    if not is_time(start_s):
        raise SettingsError(f"start_s is {start_s!r:.40}; use a number of seconds from 0 on")
    if duration_s is None:
        return float(start_s), None
    if not (is_time(duration_s) and duration_s):
        raise SettingsError(f"duration_s is {duration_s!r:.40}; use a number of seconds over 0, or None for all")
    return float(start_s), float(duration_s)


def _as_logged(settings: Settings, tuning: music.Tuning) -> Settings:
    """Align the windows, and let a locked note steer the search, as `--note` does."""
    if tuning.locked_target and settings.voices == 1 and settings.expected_hz is None:
        settings = replace(settings, expected_hz=tuning.locked_target.frequency_hz)
    numbers = {name: value.item() for name, value in vars(settings).items() if isinstance(value, np.generic)}
    return replace(replace(settings, **numbers), aligned=True)  # a log's JSON takes no NumPy numbers


def _analyze_sound(
    given: GivenFile | GivenArray,
    settings: Settings,
    tuning: music.Tuning,
    channel: int | None,
    start_s: float,
    duration_s: float | None,
) -> AnalysisResult:
    heard, samples = _BlockList(), KeptSamples()
    with starting_at(given.open(channel), start_s) as source:
        is_lasting = isinstance(given, GivenFile) and source.kind == "file" and not given.copy_of
        kept = KeptFile(given, channel) if isinstance(given, GivenFile) and is_lasting else samples
        worker = Worker(
            source,
            settings,
            duration_s=duration_s,
            block_filter=None if is_lasting else samples.keep,
            listeners=[heard],
        )
        metadata = describe(worker, tuning, LogOptions())
        metadata["source"]["name"] = name = given.shown(source.name)
        _run(worker)
    warn(given.shown(notice) for notice in worker.take_notices() if notice != COMPILING_NOTICE)
    metadata["gaps"], frames = heard.gaps, FrameBlock.joined(heard.blocks)
    return AnalysisResult(name, frames, (source.start_s, worker.position_s), metadata, tuning, kept, given.originals)


def _run(worker: Worker) -> None:
    with worker:
        while not worker.wait(POLL_S):
            interrupts.check()
    if worker.error:
        raise worker.error


def _read_log(log: GivenFile, tuning: music.Tuning, start_s: float, duration_s: float | None) -> AnalysisResult:
    with interrupts.checking(frames_from(log.name, start_s, duration_s)) as stored:
        frames = FrameBlock.of(map(with_readings, stored))
    metadata = logs.read_metadata(log.name, events=True)
    span_s = start_s, frames[-1].time_s if frames else start_s
    return AnalysisResult(log.shown(log.name), frames, span_s, metadata, tuning, KeptSamples(), log.originals)
