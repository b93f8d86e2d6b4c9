"""Note names. A note is a MIDI number: 60 is middle C, 69 is A4."""

import math
import re

from rtsinus.errors import SettingsError

A4, C4 = 69, 60
LOWEST_NOTE, HIGHEST_NOTE = 0, 135  # 8 Hz to 20 kHz, the widest range that a pitch can be given
MAX_TRANSPOSITION = 48

ACCIDENTALS = ("sharps", "flats")
_NAMES = {
    ("english", "sharps"): "C C♯ D D♯ E F F♯ G G♯ A A♯ B",
    ("english", "flats"): "C D♭ D E♭ E F G♭ G A♭ A B♭ B",
    ("german", "sharps"): "C Cis D Dis E F Fis G Gis A Ais H",
    ("german", "flats"): "C Des D Es E F Ges G As A B H",
    ("solfege", "sharps"): "Do Do♯ Re Re♯ Mi Fa Fa♯ Sol Sol♯ La La♯ Si",
    ("solfege", "flats"): "Do Re♭ Re Mi♭ Mi Fa Sol♭ Sol La♭ La Si♭ Si",
}
NOTE_NAMES = ("english", "german", "solfege")
_LETTERS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_PLAIN_SIGNS = str.maketrans("♯♭−", "#b-")
_NOTE = re.compile(r"([a-h])(#{0,2}|b{0,2})(-1|[0-9]|10)?")


def note_hz(midi: float, a4_hz: float = 440.0) -> float:
    """Return a note's frequency in equal temperament."""
    return a4_hz * 2 ** ((midi - A4) / 12)


def nearest_note(frequency_hz: float, a4_hz: float = 440.0) -> int:
    """Return the nearest note of equal temperament."""
    return A4 + round(12 * math.log2(frequency_hz / a4_hz))


def cents_between(frequency_hz: float, reference_hz: float) -> float:
    """Return how far a frequency lies above another."""
    return 1200 * math.log2(frequency_hz / reference_hz)


def pitch_class_label(midi: int, *, note_names: str = "english", accidentals: str = "sharps") -> str:
    """Return a note's name for the screen, without its octave.

    >>> pitch_class_label(70, note_names="german", accidentals="flats")
    'B'
    """
    return _NAMES[note_names, accidentals].split()[midi % 12]


def note_name(midi: int) -> str:
    """Return the name that files use: English, with sharps, in ASCII.

    >>> note_name(42)
    'F#2'
    """
    return f"{pitch_class_label(midi).translate(_PLAIN_SIGNS)}{midi // 12 - 1}"


def parse_note(text: object) -> int:
    """Read a note with its octave, such as ``A2``, ``f#3`` or ``B♭1``."""
    semitones, octave = _split(text, "a note with its octave, such as A2, F#3 or Bb1")
    if octave is None:
        raise SettingsError(f"the note {text!r} needs its octave, as in {str(text).strip()}4")
    midi = 12 * (octave + 1) + semitones
    if not LOWEST_NOTE <= midi <= HIGHEST_NOTE:
        raise SettingsError(f"{text!r} is out of range; use {note_name(LOWEST_NOTE)} to {note_name(HIGHEST_NOTE)}")
    return midi


def parse_pitch_class(text: object) -> int:
    """Read a note such as ``Eb`` as semitones above C. An octave is ignored."""
    return _split(text, "a note such as C, F# or Bb")[0] % 12


def parse_transposition(text: object) -> int:
    """Return the semitones by which an instrument is written above its sound.

    `text` is that number, or the note that sounds for a written C4. With no octave, that note is C4 or the nearest
    below it.

    >>> [parse_transposition(key) for key in ("Bb", "Bb2", "Eb4", -12)]
    [2, 14, -3, -12]
    """
    if re.fullmatch(r"[+-]?[0-9]{1,6}", str(text).strip()):
        interval = int(str(text))
    else:
        semitones, octave = _split(text, "the instrument's key, such as Bb, Eb or F, or a number of semitones")
        interval = -semitones % 12 if octave is None else C4 - 12 * (octave + 1) - semitones
    if abs(interval) > MAX_TRANSPOSITION:
        raise SettingsError(f"a transposition of {text!r} is too wide; use {MAX_TRANSPOSITION} semitones or fewer")
    return interval


def _split(text: object, wanted: str) -> tuple[int, int | None]:
    match = _NOTE.fullmatch(str(text).translate(_PLAIN_SIGNS).replace(" ", "").lower())
    if not match:
        raise SettingsError(f"{text!r:.40} is not a note; use {wanted}")
    letter, signs, octave = match.groups()
    return _LETTERS[letter] + signs.count("#") - signs.count("b"), None if octave is None else int(octave)
