"""The stage's output: the note that sounds, or that did a moment ago."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.envelope import MEMORY_S
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.search import is_same_note


@record
class HeldNote:
    candidate: Candidate
    confidence: float  # the chance that it is right
    age_s: float
    unheard_s: float
    is_heard: bool  # in this frame
    is_new: bool  # this is its first frame


@subkernel
def forget_note(note: HeldNote) -> None:
    note.candidate.frequency_hz = note.confidence = note.age_s = note.unheard_s = 0.0
    note.is_heard = note.is_new = False


@subkernel
def hear_note(note: HeldNote, candidate: Candidate, confidence: float, hop_s: float) -> None:
    note.is_new = not is_same_note(candidate.frequency_hz, note.candidate.frequency_hz)
    note.age_s = 0.0 if note.is_new else note.age_s + hop_s
    note.candidate, note.confidence, note.unheard_s, note.is_heard = candidate, confidence, 0.0, True


@subkernel
def miss_note(note: HeldNote, hop_s: float) -> None:
    note.is_heard = note.is_new = False
    note.unheard_s += hop_s
    if note.unheard_s > MEMORY_S:
        forget_note(note)
