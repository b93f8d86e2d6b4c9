"""Notes as a Standard MIDI File, with a track and a channel for each voice."""

import io
import math
from collections.abc import Iterator

import mido
import numpy as np

from rtsinus.music.note_events.steps import to_semitones

TICKS_PER_BEAT, TEMPO_US = 480, 500_000  # 120 beats a minute, so a tick is about a millisecond
USUAL_BEND_SEMITONES = 2
_FULL_BEND, _MAX_VALUE = 8192, 127
_BEND_RANGE_CONTROLS = (101, 100, 6, 38)  # choose registered parameter 0, and give it semitones and cents


def encode_midi(table: np.ndarray, *, bend: bool) -> bytes:
    """Return the file. With `bend`, a synthesiser at A4 = 440 Hz gives each note the frequency that was played."""
    table = table[table["midi"] < _MAX_VALUE + 0.5]
    voices = table["voice"] if "voice" in (table.dtype.names or ()) else np.ones(len(table), int)
    tempo = [mido.MetaMessage("set_tempo", tempo=TEMPO_US)]
    tracks = [_track(table[voices == voice], voice, bend) for voice in np.unique(voices).tolist()]
    file = io.BytesIO()
    mido.MidiFile(ticks_per_beat=TICKS_PER_BEAT, tracks=[tempo, *tracks]).save(file=file)
    return file.getvalue()


def _track(notes: np.ndarray, voice: int, bend: bool) -> Iterator[mido.Message | mido.MetaMessage]:
    """Yield the messages one by one, since they take far more memory than the table."""
    channel, now = voice - 1, 0
    keys, bends = _keys_and_bends(notes, bend)
    reach = max(USUAL_BEND_SEMITONES, math.ceil(np.abs(bends).max()))
    wheels = np.clip(np.rint(bends / reach * _FULL_BEND), -_FULL_BEND, _FULL_BEND - 1).astype(int)
    # General MIDI takes the level as 40 log10(velocity / 127).
    velocities = np.clip(np.rint(_MAX_VALUE * 10 ** (notes["level_db"] / 40)), 1, _MAX_VALUE).astype(int)
    starts, ends = _ticks(notes["start_s"]), _ticks(notes["end_s"])
    ends[:-1] = np.minimum(ends[:-1], starts[1:])  # a bend moves all the notes of its channel, so none may overlap
    yield mido.MetaMessage("track_name", name=f"Voice {voice}")
    if bend:
        for control, value in zip(_BEND_RANGE_CONTROLS, (0, 0, reach, 0), strict=True):
            yield mido.Message("control_change", channel=channel, control=control, value=value)
    for row in np.column_stack([starts, ends, keys, velocities, wheels]):
        start, end, key, velocity, wheel = row.tolist()
        start = max(start, now)
        if bend:
            yield mido.Message("pitchwheel", channel=channel, pitch=wheel, time=start - now)
            now = start
        yield mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=start - now)
        now = max(end, start + 1)
        yield mido.Message("note_off", channel=channel, note=key, time=now - start)


def _keys_and_bends(notes: np.ndarray, bend: bool) -> tuple[np.ndarray, np.ndarray]:
    """A note has the key of its name. If a bend of the usual range cannot reach from there, it has the nearest."""
    keys = np.floor(notes["midi"] + 0.499)  # a quarter tone takes the key below, as its name does
    semitones = np.array([to_semitones(hz) for hz in notes["frequency_hz"]])
    if bend:
        keys = np.where(np.abs(semitones - keys) < USUAL_BEND_SEMITONES, keys, np.rint(semitones))
    keys = np.clip(keys, 0, _MAX_VALUE).astype(int)
    return keys, semitones - keys


def _ticks(times_s: np.ndarray) -> np.ndarray:
    return np.rint(times_s * TICKS_PER_BEAT * 1e6 / TEMPO_US).astype(int)
