"""Notes from the network's chances. One begins at a peak of "begun", and lasts while it is "sounding".

This is the decoding of Onsets and Frames (Hawthorne et al. 2018), step by step. A note between two keys shows on both,
so keys that have found the same pitch count as one.
"""

import math
from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Float32s, Int32s, Records, record
from rtsinus.tracking.polyphonic.places import KEYS, STEP_S
from rtsinus.tracking.settings import MAX_VOICES

KEPT_STEPS = 16
_SAME_SEMITONES = 0.6
_WAITING_STEPS = 5  # from an attack, within which its note must come to sound
_FILLING_STEPS = 3  # from a note's start until the long window shows its pitch


@record
class DecoderModel:
    """Lower chances trade notes that are missed, or cut short, for false ones."""

    begun: float  # that a note needs
    starting: float  # the chance of sounding that it must soon reach
    sounding: float  # and that under which it ends
    unannounced: float  # the chance of sounding from which a note with no attack begins
    unannounced_steps: int  # and how long that must last


# Chosen by the scores of `tools.benchmarks.performances`, and so that one note seldom gains a second.
DECODER = {"begun": 0.65, "starting": 0.82, "sounding": 0.2, "unannounced": 0.9, "unannounced_steps": 5}


@record
class DecodedNote:
    number: int  # from 1 in order of the starts, or 0 if this place is free
    key: int
    age: int  # in steps
    onset_s: float
    semitones: float
    chance: float


@record
class KeyAttack:
    steps_left: int  # in which it may still become a note
    onset_s: float
    chance: float


@record
class Decoder:
    model: DecoderModel
    most_notes: int
    lowest: float  # these two are MIDI numbers
    highest: float
    steps_back: int  # from the newest pitches to those of the frame that is being published
    step: int
    last_number: int
    pitches: Annotated[Float32s, KEPT_STEPS * KEYS]  # a ring of each key's, which the caller fills
    strengths: Annotated[Float32s, KEYS]  # likewise: the newest harmonic sums
    sounding: Annotated[Float32s, KEYS]
    begun: Annotated[Float32s, 3 * KEYS]  # oldest first
    attacks: Annotated[Records[KeyAttack], KEYS]
    unclaimed_steps: Annotated[Int32s, KEYS]
    notes: Annotated[Records[DecodedNote], MAX_VOICES + 1]


@subkernel
def restart_decoder(decoder: Decoder) -> None:
    decoder.step = 0
    for key in range(KEYS):
        decoder.begun[KEYS + key] = decoder.begun[2 * KEYS + key] = decoder.unclaimed_steps[key] = 0
        decoder.attacks[key].steps_left = 0
    for note in decoder.notes:
        note.number = 0


@stage
def decode_step(decoder: Decoder, log_odds: Float32s, time_s: float) -> None:
    """Take a row of "sounding" and one of "begun", which are for this time. A start is known one step later."""
    model, begun = decoder.model, decoder.begun
    for key in range(KEYS):
        decoder.sounding[key] = _chance(log_odds[key])
        begun[key], begun[KEYS + key] = begun[KEYS + key], begun[2 * KEYS + key]
        begun[2 * KEYS + key] = _chance(log_odds[KEYS + key])
        decoder.unclaimed_steps[key] = (decoder.unclaimed_steps[key] + 1) * (decoder.sounding[key] > model.unannounced)
    for note in decoder.notes:
        if note.number:
            _follow(decoder, note)
    for key in range(KEYS):
        attack = decoder.attacks[key]
        before, peak, after = begun[key], begun[KEYS + key], begun[2 * KEYS + key]
        if peak > model.begun and before < peak >= after and not _is_outdone(decoder, key, peak):
            offset = 0.5 * (before - after) / (before - 2 * peak + after)
            attack.steps_left, attack.onset_s, attack.chance = _WAITING_STEPS, time_s + (offset - 1) * STEP_S, peak
        if attack.steps_left and decoder.sounding[key] > model.starting:
            attack.steps_left = 0
            _begin(decoder, key, attack.onset_s, attack.chance)
        elif attack.steps_left:
            attack.steps_left -= 1
        elif decoder.unclaimed_steps[key] >= model.unannounced_steps:
            _begin(decoder, key, time_s - decoder.unclaimed_steps[key] * STEP_S, 0.0)
    decoder.step += 1


@subkernel
def _chance(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds)) if log_odds > -6 else 0.0


@subkernel
def _pitch(decoder: Decoder, key: int, age: int) -> float:
    back = min(max(decoder.steps_back - max(_FILLING_STEPS - age, 0), 0), decoder.step)
    return decoder.pitches[(decoder.step - back) % KEPT_STEPS * KEYS + key]


@subkernel
def _follow(decoder: Decoder, note: DecodedNote) -> None:
    note.age, own = note.age + 1, note.key
    semitones = _pitch(decoder, own, note.age)
    for key in range(max(own - 1, 0), min(own + 2, KEYS)):
        if abs(_pitch(decoder, key, note.age) - semitones) < _SAME_SEMITONES:
            decoder.unclaimed_steps[key] = 0
            if decoder.sounding[key] > decoder.sounding[note.key] and _holder(decoder, key, -100.0) < 0:
                note.key = key
    note.semitones, note.chance = _pitch(decoder, note.key, note.age), decoder.sounding[note.key]
    if note.chance < decoder.model.sounding and note.age > 1:
        note.number = 0


@subkernel
def _is_outdone(decoder: Decoder, key: int, peak: float) -> bool:
    """Tell whether the next key has the same pitch, and a better claim to have begun."""
    for other in (key - 1, key + 1):
        if 0 <= other < KEYS and abs(_pitch(decoder, other, 0) - _pitch(decoder, key, 0)) < _SAME_SEMITONES:
            begun = decoder.begun
            if max(begun[other], begun[KEYS + other], begun[2 * KEYS + other]) > peak:
                return True
    return False


@subkernel
def _holder(decoder: Decoder, key: int, semitones: float) -> int:
    """Return the place of the note that has this key or this pitch, or -1."""
    for place in range(len(decoder.notes)):
        note = decoder.notes[place]
        if note.number and (note.key == key or abs(note.semitones - semitones) < _SAME_SEMITONES):
            return place
    return -1


@subkernel
def _begin(decoder: Decoder, key: int, onset_s: float, begun: float) -> None:
    """Begin a note, in place of any at its pitch. If it has an attack and there is no room, the weakest note ends."""
    notes, semitones, decoder.unclaimed_steps[key] = decoder.notes, _pitch(decoder, key, 0), 0
    place, count, spare = _holder(decoder, key, semitones), 0, 0
    for i in range(len(notes)):
        count, spare = count + (notes[i].number > 0), spare if notes[i].number else i
    if not decoder.lowest <= semitones <= decoder.highest:
        return
    if place >= 0 and (not begun or notes[place].age < _FILLING_STEPS):
        return
    is_full = place < 0 and count == decoder.most_notes
    if is_full and not begun:
        return
    note, decoder.last_number = notes[place if place >= 0 else spare], decoder.last_number + 1
    note.number, note.key, note.age, note.onset_s = decoder.last_number, key, 0, onset_s
    note.semitones, note.chance, weakest = semitones, decoder.sounding[key], note
    for other in notes[: len(notes) * is_full]:
        if other.number and _worth(decoder, other) < _worth(decoder, weakest):
            weakest = other
    weakest.number *= not is_full


@subkernel
def _worth(decoder: Decoder, note: DecodedNote) -> float:
    return note.chance * decoder.strengths[note.key]
