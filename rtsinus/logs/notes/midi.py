"""Notes as MIDI messages, and as a Standard MIDI File."""

import heapq
import io
import math
from collections.abc import Iterator
from typing import NamedTuple

import mido
import numpy as np

from rtsinus.music.note_events.steps import to_semitones

TICKS_PER_BEAT, USUAL_BPM = 480, 120.0  # so a tick is about a millisecond. A slower tempo has more
BEND_SEMITONES = 2
CHANNELS = [channel for channel in range(16) if channel != 9]  # General MIDI's tenth is for drums
MAX_KEY = 127
_FULL_BEND = 8192
_BEND_RANGE_CONTROLS = (101, 100, 6, 38)  # choose registered parameter 0, and give it semitones and cents


def key_of(midi: float, frequency_hz: float, *, bend: bool) -> int:
    """A note has the key of its name. If a bend cannot reach its frequency from there, it has the nearest."""
    key, semitones = math.floor(midi + 0.499), to_semitones(frequency_hz)  # a quarter tone's name is the key below
    return min(max(round(semitones) if bend and abs(semitones - key) >= BEND_SEMITONES else key, 0), MAX_KEY)


def wheel_of(key: int, frequency_hz: float) -> int:
    """Return the bend with which a synthesiser at A4 = 440 Hz gives a key this frequency."""
    wheel = round((to_semitones(frequency_hz) - key) / BEND_SEMITONES * _FULL_BEND)
    return min(max(wheel, -_FULL_BEND), _FULL_BEND - 1)


def velocity_of(level_db: float) -> int:
    """General MIDI takes the level as 40 log10(velocity / 127)."""
    return max(round(127 * 10 ** (min(level_db, 0) / 40)), 1)


def set_bend_range(channel: int) -> list[mido.Message]:
    settings = zip(_BEND_RANGE_CONTROLS, (0, 0, BEND_SEMITONES, 0), strict=True)
    return [mido.Message("control_change", channel=channel, control=number, value=value) for number, value in settings]


def encode_midi(table: np.ndarray, *, bend: bool, tempo_bpm: float = USUAL_BPM) -> bytes:
    """Return the file. The notes share one track, but with `bend` each voice has its own, and its own channel."""
    table, ticks_per_beat = table[table["midi"] < MAX_KEY + 0.5], TICKS_PER_BEAT * math.ceil(USUAL_BPM / tempo_bpm)
    tempo_us = mido.bpm2tempo(tempo_bpm)
    voices = table["voice"] if bend and "voice" in (table.dtype.names or ()) else np.ones(len(table), int)
    parts = {voice: table[voices == voice] for voice in np.unique(voices).tolist()}
    tracks = [
        _track(_keyed(notes, bend, ticks_per_beat * 1e6 / tempo_us), voice, bend) for voice, notes in parts.items()
    ]
    file, tempo = io.BytesIO(), [mido.MetaMessage("set_tempo", tempo=tempo_us)]
    mido.MidiFile(ticks_per_beat=ticks_per_beat, tracks=[tempo, *tracks]).save(file=file)
    return file.getvalue()


class _Keyed(NamedTuple):
    start: int
    end: int
    key: int
    velocity: int
    wheel: int


def _keyed(notes: np.ndarray, bend: bool, ticks_per_s: float) -> Iterator[_Keyed]:
    for note in notes:
        hz = float(note["frequency_hz"])
        key, times = (
            key_of(note["midi"], hz, bend=bend),
            (round(note[name] * ticks_per_s) for name in ("start_s", "end_s")),
        )
        yield _Keyed(next(times), next(times), key, velocity_of(note["level_db"]), wheel_of(key, hz))


def _track(notes: Iterator[_Keyed], voice: int, bend: bool) -> Iterator[mido.Message | mido.MetaMessage]:
    """Yield the messages one by one, since they take far more memory than the table.

    A note ends when its key is struck again. A bend moves all the notes of its channel, so with one none may overlap.
    """
    channel, now, held = CHANNELS[voice - 1], 0, list[tuple[int, int, int]]()  # a heap of end, start and key

    def timed(kind: str, tick: int, **fields: int) -> mido.Message:
        nonlocal now
        wait = max(tick - now, 0)
        now += wait
        return mido.Message(kind, channel=channel, time=wait, **fields)

    def release(until: float) -> Iterator[mido.Message]:
        while held and held[0][0] <= until:
            end, start, key = heapq.heappop(held)
            yield timed("note_off", max(end, start + 1), note=key)

    yield mido.MetaMessage("track_name", name=f"Voice {voice}" if bend else "Notes")
    yield from set_bend_range(channel) if bend else ()
    for note in notes:
        held[:] = sorted(
            (min(end, note.start) if bend or key == note.key else end, start, key) for end, start, key in held
        )
        yield from release(note.start)
        if bend:
            yield timed("pitchwheel", note.start, pitch=note.wheel)
        yield timed("note_on", note.start, note=note.key, velocity=note.velocity)
        heapq.heappush(held, (note.end, now, note.key))
    yield from release(math.inf)
