"""A written melody, from a Standard MIDI File or a table of notes."""

import csv
import math
import re
from collections import defaultdict, deque
from pathlib import Path

import numpy as np

from rtsinus.config.files import naming, printable, read_text
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.jobs.spectrum.level_table import parse_number
from rtsinus.music.notes import parse_note

# A note has a key, which a tuning gives its frequency, or else NaN and a frequency of its own.
WRITTEN = np.dtype([("start_s", "f8"), ("end_s", "f8"), ("midi", "f8"), ("frequency_hz", "f8")])
MIDI_SUFFIXES, TABLE_SUFFIXES = (".mid", ".midi", ".smf", ".kar"), (".csv", ".tsv", ".txt", ".lab")
LARGEST_BYTES, LATEST_S = 2**21, 1e6
DRUM_CHANNEL = 9
USUAL_TEMPO_US = 500_000
COLUMNS = {
    "start": ("start_s", "start", "onset_s", "onset", "time_s", "time"),
    "end": ("end_s", "end", "offset_s", "offset", "stop"),
    "duration": ("duration_s", "duration", "length"),
    "midi": ("midi", "midi_note", "key"),
    "name": ("note", "name", "pitch", "label"),
    "hz": ("frequency_hz", "frequency", "hz", "f0_hz"),
}
_NO_ROW = re.compile(r"\s*(#+( .*)?|\\.*|s(ec\w*)?[\s,;|]+s(ec\w*)?\b.*)")  # a comment, a label's band, or units
_UNIT = re.compile(r"(?<=\d)\s*(s|sec|hz)$", re.IGNORECASE)
_LABELS_CENTS = re.compile(r"\s+[-+−][\d.,]+$")
_EXAMPLE = "use rows of a start, an end and a note, such as '0.5,1.0,A4'"


def is_midi(path: Path) -> bool:
    return path.suffix.lower() in MIDI_SUFFIXES


def read_melody(path: Path, transpose: int = 0) -> dict[str, np.ndarray]:
    """Return the `WRITTEN` notes of each part, by its name. The names in a table are written ones."""
    with naming(path):
        rows = _read_midi(path) if is_midi(path) else {"": _parse_table(read_text(path, LARGEST_BYTES), transpose)}
        parts = {name: np.sort(np.array(notes, WRITTEN), order="start_s") for name, notes in rows.items() if notes}
        if not parts:
            raise SettingsError("it has no notes" + (", but for drums" if is_midi(path) else f"; {_EXAMPLE}"))
        if max(notes["end_s"].max() for notes in parts.values()) > LATEST_S:
            raise SettingsError(f"it lasts over {LATEST_S:,.0f} s; give the times in seconds")
    return parts


def _read_midi(path: Path) -> dict[str, list[tuple[float, ...]]]:
    """A part is a channel of a track. Pitch bends are left out, as they are not what is written."""
    import mido  # which is slow to import

    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise SettingsError(f"the file is too large; the limit is {LARGEST_BYTES >> 20} MiB")
        file = mido.MidiFile(path, clip=True)
    except RtsinusError:
        raise
    except Exception as error:  # mido raises many kinds
        cause = getattr(error, "strerror", None) or "it is damaged, or is not MIDI"
        raise SettingsError(f"{cause}; name a Standard MIDI File") from None
    if file.ticks_per_beat <= 0:
        raise SettingsError("its times are in SMPTE frames; save it again with a tempo")
    tempos, parts = [(0, USUAL_TEMPO_US)], defaultdict(list)
    for number, track in enumerate(file.tracks, 1):
        tick, held = 0, defaultdict[tuple[int, int], deque[int]](deque)
        for message in track:
            tick += message.time
            if message.type == "set_tempo":
                tempos.append((tick, message.tempo))
            elif message.type in ("note_on", "note_off") and message.channel != DRUM_CHANNEL:
                starts = held[message.channel, message.note]
                if message.type == "note_on" and message.velocity:
                    starts.append(tick)
                elif starts:
                    parts[number, message.channel].append((starts.popleft(), tick, message.note))
        for (channel, key), starts in held.items():
            parts[number, channel] += [(start, tick, key) for start in starts]
    ticks, tempos_us = np.array(sorted(tempos, key=lambda tempo: tempo[0]), float).T
    per_tick_s = tempos_us / 1e6 / file.ticks_per_beat
    times_s = np.concatenate([[0], np.cumsum(np.diff(ticks) * per_tick_s[:-1])])

    def seconds(tick: int) -> float:
        last = np.searchsorted(ticks, tick, "right") - 1
        return times_s[last] + (tick - ticks[last]) * per_tick_s[last]

    return {
        f"{place}. {printable(file.tracks[number - 1].name).strip()[:40] or f'Channel {channel + 1}'}": [
            (seconds(start), seconds(end), key, math.nan) for start, end, key in notes if end > start
        ]
        for place, ((number, channel), notes) in enumerate(sorted(item for item in parts.items() if item[1]), 1)
    }


def _parse_table(text: str, transpose: int) -> list[tuple[float, ...]]:
    """Columns are found by their names. With no header they are the start, the end and the note."""
    places, notes, has_header = {"start": 0, "end": 1, "name": 2}, [], False
    for number, line in enumerate(text.splitlines(), 1):
        cells = _cells(line)
        if not any(cells) or _NO_ROW.fullmatch(line):
            continue
        names = [re.sub(r"\s*[(\[].*", "", cell).lower().replace(" ", "_") for cell in cells]
        found = {key: [names.index(name) for name in known if name in names] for key, known in COLUMNS.items()}
        if found["start"] and len(cells) > 1:
            places, has_header = {key: at[0] for key, at in found.items() if at}, True
            if not (places.keys() & {"end", "duration"} and places.keys() & {"midi", "name", "hz"}):
                raise SettingsError(f"line {number} must name start_s, end_s and one of note, midi and frequency_hz")
            continue
        try:
            notes += _note({key: cells[at] for key, at in places.items() if at < len(cells) and cells[at]}, transpose)
        except (ValueError, LookupError):
            if notes or has_header or re.match(r"[\s\"']*[-+.]?\d+([.,]\d+)?[\"']?\s*[,;|\t]", line):  # or a title
                raise SettingsError(f"line {number} is {line.strip()!r:.60}; {_EXAMPLE}") from None
    return notes


def _cells(line: str) -> list[str]:
    separator = next((each for each in "\t;|," if each in line), " ")
    rows = csv.reader([line[:2000].replace("\0", "").strip(" ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(rows, [])]


def _number(cell: str) -> float:
    return parse_number("".join(_UNIT.sub("", cell).split()))


def _note(cells: dict[str, str], transpose: int) -> list[tuple[float, ...]]:
    """Return a row's note, or none for a rest. A bare number is a key if it is whole and under 128, or else Hz."""
    start_s = _number(cells["start"])
    end_s = _number(cells["end"]) if "end" in cells else start_s + _number(cells["duration"])
    key = next(key for key in ("midi", "name", "hz", "none") if key in cells or key == "none")
    word, midi, hz = _LABELS_CENTS.sub("", cells[key]), math.nan, math.nan
    if word.lower() in ("r", "rest"):
        return []
    if word[0].isalpha():
        midi = parse_note(word) - transpose
    elif key == "midi" or (key == "name" and word.isdecimal() and int(word) < 128):
        midi = parse_number(word)
    else:
        hz = _number(word)
    if not (0 <= start_s < end_s and (0 <= midi < 128 or 8 <= hz <= 20_000)):
        raise ValueError
    return [(start_s, end_s, midi, hz)]
