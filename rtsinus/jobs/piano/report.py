"""What is told of a piano: a visit as a table, and the beats that its curve gives."""

import csv
import io
from statistics import median

from rtsinus.jobs.spectrum.traces import as_text
from rtsinus.music.notes import note_hz, note_name
from rtsinus.music.piano.intervals import OCTAVE_KINDS, Interval
from rtsinus.music.piano.record import KeyReading, Piano, Visit
from rtsinus.music.piano.stretch import KEYS, MIDDLE_KEY
from rtsinus.music.tuning import Tuning

VISIT_REPORT_VERSION = 1
_READING_COLUMNS = ("partial", "hz", "target_hz", "cents")
COLUMNS = (
    *("note", "midi", "stretch_cents", "stiffness"),
    *(f"{when}_{name}" for when in ("found", "left") for name in _READING_COLUMNS),
    *("piano", "date", "a4_hz", "remarks", "version"),
)
_HIGHEST_BEAT_HZ = 5000
_USUAL_OCTAVES = {44: "6:3", 64: "4:2", 108: "2:1"}  # up to each lower key


def visit_csv(piano: Piano, visit: Visit) -> str:
    """Return a row for each of the 88 keys. The first also has the piano's name, the date, the goal and the remarks."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    about = [as_text(piano.name), f"{visit.date:%Y-%m-%d %H:%M}", f"{visit.a4_hz:g}", as_text(piano.remarks)]
    for key, cents in zip(KEYS.tolist(), visit.stretch_cents, strict=True):
        stiffness = f"{piano.stiffness[key]:.4g}" if key in piano.stiffness else ""
        readings = *_cells(visit.found.get(key)), *_cells(visit.left.get(key))
        rest = about if key == KEYS[0] else [""] * len(about)
        writer.writerow([note_name(key), key, f"{cents:z.2f}", stiffness, *readings, *rest, VISIT_REPORT_VERSION])
    return text.getvalue()


def sum_up(visit: Visit) -> list[str]:
    """Return a sentence on the keys as found, and one on them as left."""
    sentences = []
    for when, readings in (("found", visit.found), ("left", visit.left)):
        if errors := [reading.error_cents for reading in readings.values()]:
            middle, furthest = median(errors), max(map(abs, errors))
            sentences.append(
                f"As {when}: {len(errors)} key{'s' * (len(errors) > 1)}, a median {abs(middle):.1f} cents "
                f"{'flat' if middle < 0 else 'sharp'}, and {furthest:.1f} at most from the target."
            )
    return sentences


def curve_beat_hz(piano: Piano, goal: Tuning, key: int, interval: Interval) -> float | None:
    """Return the beat of the interval above a key when both are on target, or None if it is too high to hear."""
    low, high = key, key + interval.semitones
    if high > KEYS[-1] or note_hz(low) * interval.low_partial > _HIGHEST_BEAT_HZ:
        return None
    first_hz = goal.target(low).frequency_hz, goal.target(high).frequency_hz
    return interval.beat_hz(first_hz, (piano.fitted_stiffness[low - KEYS[0]], piano.fitted_stiffness[high - KEYS[0]]))


def judged_octave(piano: Piano, key: int) -> Interval:
    """Return the kind of the octave above a key that is listened to: the style's, or else the register's usual one."""
    chosen = OCTAVE_KINDS.get(piano.style.bass if key + 6 < MIDDLE_KEY else piano.style.treble)
    if chosen and chosen.semitones == 12:
        return chosen
    return OCTAVE_KINDS[next(pair for last, pair in _USUAL_OCTAVES.items() if key <= last)]


def _cells(reading: KeyReading | None) -> list[object]:
    if reading is None:
        return [""] * len(_READING_COLUMNS)
    return [reading.partial, f"{reading.frequency_hz:.4f}", f"{reading.target_hz:.4f}", f"{reading.error_cents:z.2f}"]
