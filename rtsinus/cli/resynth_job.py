"""The work of ``rtsinus resynth``: find the voices if any are wanted, then write the files."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from rtsinus.audio.stream.compiler import COMPILING_NOTICE, needs_compiling
from rtsinus.cli.messages import say
from rtsinus.cli.progress import progress_bar
from rtsinus.cli.signals import StopSignals
from rtsinus.compiled import is_cached
from rtsinus.config.setup import Setup
from rtsinus.errors import SettingsError
from rtsinus.logs.reading import is_log
from rtsinus.music.notes import nearest_note, note_name
from rtsinus.synthesis.output import SoundOutput, check_outputs
from rtsinus.synthesis.score import Score, search_settings
from rtsinus.synthesis.sounds import PeakLog, Recording
from rtsinus.synthesis.split import Split
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.settings import MAX_VOICES

Sound = Recording | PeakLog
Part = Callable[[Split], np.ndarray]


class _Unwinding(StopSignals):
    """Leaves at a signal by way of an exception, which removes the half-written files."""

    def note(self, number: int, _frame: object = None) -> None:
        raise SystemExit(128 + number)


def resynthesise(args: argparse.Namespace, setup: Setup) -> None:
    """Do what the checked flags ask."""
    sound, gains = _open(args), dict(args.gain)
    source = 0 if args.input == "-" else args.input
    check_outputs([path for path in (args.output, args.residual) if path], source, force=args.force)
    if args.stems and args.stems.exists() and not args.stems.is_dir():
        raise SettingsError(f"{args.stems} is not a folder; give --stems a folder, which may be new")
    most_voices = args.voices or (MAX_VOICES if gains or args.stems else 0)
    if not is_cached("synthesis") or (most_voices and needs_compiling(search_settings(setup.settings, most_voices))):
        say(COMPILING_NOTICE)
    score = _find_voices(sound, setup, most_voices) if most_voices else None
    count = score.voice_count if score else 0
    if max(gains, default=0) > count:
        advice = "use a number from the list" if count else "leave out --gain"
        raise SettingsError(f"there is no voice {max(gains)} in {args.input}, which has {count}; {advice}")

    parts = _plan(args, gains, count)
    if args.stems:
        args.stems.mkdir(parents=True, exist_ok=True)
        check_outputs([path for path, _ in parts], source, force=args.force)
    if parts:
        _write(sound, score if gains or args.stems else None, parts)


def _open(args: argparse.Namespace) -> Sound:
    if not is_log(args.input):
        return Recording(args.input, args.channel, args.duration, say)
    if args.residual:
        raise SettingsError("a log holds only sinusoids, so it has no residual; use the sound file, or drop --residual")
    if args.channel not in (None, 1):
        raise SettingsError("a log has one channel; leave out --channel")
    return PeakLog(Path(args.input), args.duration, say)


def _find_voices(sound: Sound, setup: Setup, most: int) -> Score:
    """Find the voices, and list them on standard output."""

    def frames() -> Iterator[Frame]:
        with progress_bar() as bar:
            line = bar.add_task("finding voices", total=sound.duration_s)
            for frame in sound.voiced_frames(search_settings(setup.settings, most)):
                bar.update(line, completed=frame.time_s)
                yield frame

    score, a4_hz = Score(frames(), most), setup.tuning.a4_hz
    if not score.voice_count:
        say("found no voices")
        return score
    print("voice   start_s     end_s  note  frequency_hz")
    for voice, start_s, end_s, frequency_hz in score.notes(a4_hz):
        name = note_name(nearest_note(frequency_hz, a4_hz))
        print(f"{voice:5} {start_s:9.2f} {end_s:9.2f}  {name:4} {frequency_hz:13.1f}", flush=True)
    return score


def _plan(args: argparse.Namespace, gains: dict[int, float], voice_count: int) -> list[tuple[Path, Part]]:
    """Return each file with what goes into it."""

    def main(split: Split) -> np.ndarray:
        return split.with_gains(gains) if gains else split.sinusoids

    def stem(index: int) -> Part:
        return lambda split: split.voices[index]

    parts: list[tuple[Path, Part]] = [(args.output, main), (args.residual, lambda split: split.original - main(split))]
    if args.stems:
        parts += [(args.stems / f"voice-{index + 1}.wav", stem(index)) for index in range(voice_count)]
        parts.append((args.stems / "rest.wav", lambda split: split.original - split.voices.sum(axis=0)))
    return [(path, part) for path, part in parts if path]


def _write(sound: Sound, score: Score | None, parts: list[tuple[Path, Part]]) -> None:
    with _Unwinding(), contextlib.ExitStack() as stack:
        files = [stack.enter_context(SoundOutput(path, sound.rate_hz, sound.channel_count)) for path, _ in parts]
        bar = stack.enter_context(progress_bar())
        line = bar.add_task("resynthesising", total=sound.duration_s)
        for split in sound.splits(score):
            for file, (_, part) in zip(files, parts, strict=True):
                file.write(part(split))
            bar.advance(line, len(split.original) / sound.rate_hz)
    for file in files:
        if file.clipped_count:
            say(f"{file.clipped_count} samples of {file.path} were clipped; a .wav file would hold them")
