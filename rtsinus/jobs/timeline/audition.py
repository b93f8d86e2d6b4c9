"""A stretch of a take as sound: the original, its sinusoids or residual, a voice, or its notes as plain tones."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rtsinus.audio.source import Samples
from rtsinus.jobs.timeline.samples import StoredSource
from rtsinus.jobs.timeline.take import LogTake, Stretch, Take
from rtsinus.jobs.timeline.voices import voice_parts
from rtsinus.tracking.frame import Frame

PARTS = ("original", "sinusoids", "residual", "notes")
BLOCK_S = 0.25
EDGE_S = 0.008  # of the fades at the ends of a note or a loop
HARMONICS = np.array([0.6, 0.25, 0.1, 0.05])
QUIETEST_DB, LOUDEST_DB = -26.0, -10.0  # of a note


def parts_of(take: Take) -> tuple[str, ...]:
    """Name what can be heard of a take."""
    if isinstance(take, LogTake):
        return ("sinusoids", "notes") if take.metadata["content"] == "peaks" else ("notes",)
    return (*PARTS, *voice_parts(take.frames.voices))


def part_of(take: Take, part: str, span_s: Stretch) -> Iterator[Samples]:
    """Yield one channel at the take's stated rate. The work is done as the blocks are asked for."""
    if part == "notes":
        yield from play_notes(lambda: take.notes.events, take.rate_hz, span_s)
    elif isinstance(take, LogTake):
        yield from _logged_sinusoids(take, span_s)
    elif take.sound:
        blocks = StoredSource(take.sound, *span_s).blocks()
        if part == "original":
            yield from blocks
            return
        if part not in PARTS:
            heard = take.find_voices().play(part, (block[:, None] for block in blocks), span_s[0])
            yield from (block[:, 0] for block in heard)
            return
        from rtsinus.synthesis.split import split_sound

        yield from (getattr(split, part) for split in split_sound(blocks, take.sound.source.rate_hz))


def play_notes(found: Callable[[], np.ndarray], rate_hz: float, span_s: Stretch) -> Iterator[Samples]:
    """Yield the `EVENT` rows that have been `found` as steady tones, with harmonics for a small loudspeaker."""
    first, end = (round(time_s * rate_hz) for time_s in span_s)
    for start in range(first, end, length := round(BLOCK_S * rate_hz)):
        times_s = np.arange(start, min(start + length, end)) / rate_hz
        block, notes = np.zeros(len(times_s)), found()
        for start_s, end_s, hz, level_db, _ in notes[(notes["start_s"] < times_s[-1]) & (notes["end_s"] > times_s[0])]:
            gain = 10 ** (np.clip(np.nan_to_num(level_db), QUIETEST_DB, LOUDEST_DB) / 20)
            envelope = gain * (np.minimum(times_s - start_s, end_s - times_s) / EDGE_S).clip(0, 1)
            numbers = np.arange(1, len(HARMONICS) + 1)
            waves = np.sin(2 * np.pi * hz * np.outer(times_s - start_s, numbers))
            block += envelope * (waves * (HARMONICS * (numbers * hz < rate_hz / 2))).sum(axis=1)
        yield block.astype(np.float32)


def mixed(streams: Iterable[Iterator[Samples]], count: int, rate_hz: float) -> Iterator[Samples]:
    """Yield the sum of some streams, cut or padded to a count of samples, and faded at both ends."""
    silence = itertools.repeat(np.zeros(length := round(BLOCK_S * rate_hz), np.float32))
    streams = [itertools.chain(stream, silence) for stream in streams]
    waiting = [np.zeros(0, np.float32) for _ in streams]
    for start in range(0, count, length):
        places = np.arange(start, min(start + length, count))
        block = np.zeros(len(places), np.float32)
        for index, stream in enumerate(streams):
            while len(waiting[index]) < len(block):
                waiting[index] = np.concatenate([waiting[index], next(stream)])
            block += waiting[index][: len(block)]
            waiting[index] = waiting[index][len(block) :]
        block *= (np.minimum(places, count - places) / (EDGE_S * rate_hz)).clip(0, 1)
        yield block


def _logged_sinusoids(take: LogTake, span_s: Stretch) -> Iterator[Samples]:
    from rtsinus.synthesis.sounds import PeakLog

    def stored() -> Iterator[Frame]:
        return itertools.chain.from_iterable(take.frames.blocks(*span_s))

    if (first := next(stored(), None)) is None:
        return
    if "rate_hz" in take.metadata:  # its sound begins at its first frame
        yield from mixed([], round((first.time_s - span_s[0]) * take.rate_hz), take.rate_hz)
    for samples in PeakLog(take.path, None, lambda _: None, span_s[0], stored).originals():
        yield samples[:, 0]
