"""Random music on a random harmony: lines, keyboard parts and guitar parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
_OTHER_CHORDS = (0, 4, 7, 10), (0, 3, 6, 9), (0, 4, 8), (0, 5, 7), (0, 7), (0, 4, 7, 9), (0, 2, 4, 7, 10), (0, 3, 7, 10)
_STRINGS = np.array([40, 45, 50, 55, 59, 64])


@dataclass
class ScoreNote:
    start_s: float
    end_s: float
    pitch: float  # a MIDI number
    level_db: float


class Bar(NamedTuple):
    start_s: float
    end_s: float
    beats: int
    chord: np.ndarray  # pitch classes, the root first
    scale: np.ndarray

    def times_s(self, per_beat: int) -> np.ndarray:
        return np.linspace(self.start_s, self.end_s, self.beats * per_beat + 1)

    def division(self, random: np.random.Generator, shortest_s: float) -> int:
        """Return a random number of notes to a beat."""
        beat_s = (self.end_s - self.start_s) / self.beats
        return int(random.choice([count for count in (1, 2, 2, 3, 4, 6) if count == 1 or beat_s / count > shortest_s]))


def harmony(random: np.random.Generator, length_s: float) -> list[Bar]:
    beat_s, time_s, bars = 10 ** random.uniform(-0.55, 0.0), random.uniform(0.05, 0.7), []
    scale, most_beats = (_MAJOR + random.integers(12)) % 12, random.choice([1, 2, 4])
    while time_s < length_s - 1:
        chord = scale[(random.integers(7) + 2 * np.arange(random.choice([3, 3, 4]))) % 7]
        if random.random() < 0.3:
            chord = (chord[0] + np.array(_OTHER_CHORDS[random.integers(len(_OTHER_CHORDS))])) % 12
        beats = int(random.integers(1, most_beats + 1))
        bars.append(Bar(time_s, time_s := time_s + beats * beat_s * random.uniform(0.95, 1.05), beats, chord, scale))
        time_s += random.uniform(0.1, 1.0) * (random.random() < 0.06)
    return bars


def _keys(classes: np.ndarray, low: float, high: float) -> np.ndarray:
    keys = np.arange(round(low), max(round(high), round(low) + 11) + 1)
    return keys[(keys[:, None] % 12 == classes).any(1)]


def line(
    random: np.random.Generator, bars: list[Bar], centre: float, compass: tuple[int, int], shortest_s: float
) -> list[ScoreNote]:
    """Return a melody of chord tones, passing notes, repeats, runs and trills, with some rests."""
    notes, pitch, way = list[ScoreNote](), centre, 1
    holds, repeats, leap = random.uniform(0, 0.55), random.uniform(0, 0.3), random.uniform(1, 6)
    rests, slack_s, spread_db = random.uniform(0, 0.15), random.uniform(0.002, 0.02), random.uniform(0.5, 4)
    for bar in bars:
        per_beat, is_trill = bar.division(random, shortest_s), random.random() < 0.07
        times_s = bar.times_s(per_beat)
        for index, (start_s, end_s) in enumerate(pairwise(times_s)):
            is_held = notes and notes[-1].end_s == start_s and end_s - notes[-1].start_s < 2.6
            if is_held and not is_trill and random.random() < holds:
                notes[-1].end_s = end_s
                continue
            if random.random() < rests and not is_trill:
                continue
            is_on_beat = index % per_beat == 0 and not is_trill
            keys = _keys(bar.chord if is_on_beat else bar.scale if random.random() < 0.9 else np.arange(12), *compass)
            way = -way if is_trill or random.random() < 0.3 else way
            if is_trill or random.random() > repeats or not notes:
                keys = keys[keys != pitch]
                aim = pitch + 0.3 * (centre - pitch) + random.laplace(0, leap) if is_on_beat else pitch + 1.4 * way
                pitch = keys[np.argmin(np.abs(keys - aim))]
            notes.append(ScoreNote(start_s, end_s, pitch, random.normal(0, spread_db)))
    for earlier, note in zip([None, *notes], notes, strict=False):
        start_s = note.start_s + np.clip(
            random.normal(0, slack_s), *np.array([-0.2, 0.2]) * (note.end_s - note.start_s)
        )
        if earlier and earlier.end_s == note.start_s:
            earlier.end_s = start_s
        note.start_s = start_s
    return notes


def keyboard(random: np.random.Generator, bars: list[Bar], compass: tuple[int, int]) -> list[ScoreNote]:
    """Return two hands' notes. The pedal, if there is one, holds them to the end of the bar."""
    low, high = compass
    middle = np.clip(random.normal(60, 8), low + 14, max(high - 14, low + 14))
    notes, touch, pedal = list[ScoreNote](), random.uniform(0.5, 1.15), random.choice([0, 0, 0, 0.5, 0.9])
    for hand in (0, 1):
        style = random.choice(["chords", "broken", "line", "line", "lines"] + ["none"] * (hand == 0))
        centre, level_db = np.clip(middle + (2 * hand - 1) * random.uniform(4, 18), low + 4, high - 4), 3 * hand
        if style in ("line", "lines"):
            own = line(random, bars, centre, compass, random.choice([0.075, 0.15, 0.3]))
            step = random.choice([0, 0, 0, 3, 4, 8, 9, 12, 12])
            own += [
                ScoreNote(each.start_s, each.end_s, each.pitch - step, random.normal(-1, 2)) for each in own if step
            ]
            own += line(random, bars, centre + 7 - 14 * hand, compass, 0.25) if style == "lines" else []
        else:
            own = [note for bar in bars if style != "none" for note in _accompany(random, bar, centre, style)]
        notes += [ScoreNote(each.start_s, each.end_s, each.pitch, each.level_db + level_db) for each in own]
    pedalled, slack_s = [bar for bar in bars if random.random() < pedal], random.uniform(0.001, 0.014)
    for note in notes:
        ends_s = [bar.end_s for bar in pedalled if bar.start_s - 0.04 <= note.start_s < bar.end_s - 0.04]
        note.start_s += random.normal(0, slack_s)
        note.end_s = max([note.start_s + max((note.end_s - note.start_s) * touch, 0.05), *ends_s])
    return _one_to_a_key([note for note in notes if low <= note.pitch <= high])


def _accompany(random: np.random.Generator, bar: Bar, centre: float, style: str) -> Iterator[ScoreNote]:
    keys = _keys(bar.chord, centre - 7, centre + 9)
    keys = np.sort(random.permutation(keys)[: random.integers(2, 6)])
    bass = _keys(bar.chord[:1], centre - 17, centre - 6)[0]
    times_s = bar.times_s(bar.division(random, 0.09 if style == "broken" else 0.2))
    if style == "chords" and random.random() < 0.4:
        times_s = times_s[[0, -1]]
    has_bass, order = (
        random.random() < 0.4,
        random.permutation(len(keys)) if random.random() < 0.5 else range(len(keys)),
    )
    for index, (start_s, end_s) in enumerate(pairwise(times_s)):
        struck = keys if style == "chords" else [keys[order[index % len(keys)]]]
        if has_bass and index == 0:
            struck = [bass, *[bass + 12] * random.integers(2), *struck[: random.choice([0, 5])]]
        level_db = random.normal(0, 2)
        yield from (ScoreNote(start_s, end_s, key, random.normal(level_db, 2.2)) for key in struck)


def _one_to_a_key(notes: list[ScoreNote]) -> list[ScoreNote]:
    kept, latest = [], dict[float, ScoreNote]()
    for note in sorted(notes, key=lambda note: note.start_s):
        if last := latest.get(note.pitch):
            if note.start_s < last.start_s + 0.08:
                continue
            last.end_s = min(last.end_s, note.start_s)
        latest[note.pitch] = note
        kept.append(note)
    return kept


def guitar(random: np.random.Generator, bars: list[Bar]) -> list[ScoreNote]:
    """Return strummed, plucked or broken chords. A string rings until it is played again, damped or left."""
    style, position = (
        random.choice(["strum", "strum", "pluck", "pluck", "broken"]),
        random.choice([0, 0, 1, 3, 5, 7, 9]),
    )
    notes, damping, skips = list[ScoreNote](), random.choice([0, 0, 0.3, 0.8]), random.uniform(0, 0.5)
    latest, sweep_s = dict[int, ScoreNote](), 10 ** random.uniform(-2.6, -1.75)
    for bar in bars:
        shape = _shape(random, bar.chord, int(np.clip(position + random.integers(-2, 3), 0, 11)))
        times_s = bar.times_s(bar.division(random, 0.12))
        for index, (start_s, end_s) in enumerate(pairwise(times_s)):
            if not shape or (index and random.random() < skips):
                continue
            strings, spacing_s = list(shape), random.uniform(0, 0.004)
            if style == "strum":
                spacing_s = sweep_s * random.uniform(0.6, 1.4)
                strings = (
                    strings[::-1][: random.integers(2, 6)] if index % 2 else strings[: random.choice([2, 4, 6, 6])]
                )
            elif style == "pluck":
                strings = [strings[:1], strings[-3:], strings[-3:], strings[:1] + strings[1:][-3:]][random.integers(4)]
            else:
                strings = random.permutation(strings)[: random.choice([1, 1, 2])].tolist()
            stop_s = start_s + (end_s - start_s) * random.uniform(0.5, 1) if random.random() < damping else bar.end_s
            level_db, lift_s = random.normal(0, 2.5), random.uniform(0, 0.08)
            for place, string in enumerate(strings):
                at_s = start_s + place * spacing_s
                if last := latest.get(string):
                    last.end_s = max(min(last.end_s, at_s - random.uniform(0, 0.04)), last.start_s + 0.04)
                latest[string] = ScoreNote(
                    at_s, max(stop_s - lift_s, at_s + 0.07), shape[string], random.normal(level_db, 3)
                )
                notes.append(latest[string])
    return _one_to_a_key(notes)


def _shape(random: np.random.Generator, chord: np.ndarray, position: int) -> dict[int, int]:
    """Return the key of each string that is played."""
    shape = {}
    for string in range(random.choice([0, 0, 1, 1, 2]), random.choice([5, 6, 6])):
        keys = [key for key in _STRINGS[string] + position + np.arange(4) if key % 12 in chord]
        if keys and random.random() < 0.92:
            shape[string] = int(random.choice(keys))
    return shape


def scatter(random: np.random.Generator, length_s: float, compass: tuple[int, int]) -> list[ScoreNote]:
    """Return long notes and chords of any keys, with no harmony to help."""
    notes, time_s, most = list[ScoreNote](), random.uniform(0.05, 0.5), random.choice([1, 1, 2, 3, 6])
    while time_s < length_s - 0.6:
        held_s, centre, width = random.uniform(0.3, 3), random.uniform(*compass), random.uniform(2, 12)
        for key in np.clip(np.rint(random.normal(centre, width, random.integers(1, most + 1))), *compass):
            late_s = random.uniform(0, held_s / 2) * (random.random() < 0.25)
            notes.append(ScoreNote(time_s + late_s, time_s + held_s, key, random.normal(0, 3.5)))
        time_s += held_s + random.uniform(-0.1, 0.5)
    return _one_to_a_key(notes)
