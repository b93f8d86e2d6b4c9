"""Bringing each string up to pitch in turn, from however slack it is."""

from rtsinus.music.guides.guide import Prompt, StringsGuide, Urgency
from rtsinus.music.guides.strikes import Strike
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import Verdict
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Reading, Tuning
from rtsinus.tracking.frame import Frame, Pitch

CLOSE_CENTS, NEAR_CENTS = 15, 100
TOO_TIGHT_CENTS = 70  # a thin string may break a few semitones up, and a peg gets there in a moment
_SAME_STRING_CENTS = 30
TURNS = {Verdict.FLAT: "Tighten", Verdict.SHARP: "Loosen"}


class Restringing(StringsGuide):
    """A string is done, and ticked, when it has held its pitch. Only the locked one can be."""

    def __init__(self, tuning: Tuning) -> None:
        super().__init__(tuning)
        self._done: list[int] = []

    @property
    def midi(self) -> float | None:
        return None if self.index is None else self.tuning.string_targets[self.index].midi

    def turn(self, verdict: Verdict) -> str:
        return "" if self.index is None else TURNS.get(verdict, "")

    def follow(self, tuner: Tuner) -> None:
        if self.index is None:
            return
        if tuner.sounding and tuner.verdict is Verdict.IN_TUNE and tuner.has_held:
            self._done.append(self.index)
            self._go_on(self._done)
        tuner.ticked = set(self._done)

    def prompt(self, tuner: Tuner) -> Prompt:
        strings = self.tuning.string_targets
        if self.index is None:
            again = "New strings stretch, so play for a minute and go round again."
            return Prompt("All strings are in tune", again, Urgency.DONE)
        name = strings[self.index].label
        if tuner.last_out_of_range_hz and tuner.last_out_of_range_hz < strings[self.index].frequency_hz:
            return Prompt("Tighten", f"The {name} string is still very slack.", Urgency.ACT)
        if not (tuner.reading and tuner.verdict):
            done = f"{strings[self._done[-1]].label} is in tune. " if self._done else ""
            return Prompt(f"Pluck the {name} string", f"{done}{len(self._done)} of {len(strings)} done.")
        if tuner.verdict is Verdict.IN_TUNE:
            return Prompt("Stop turning", "Pluck it, and let it ring.", Urgency.DONE)
        return self._advise(tuner.reading, tuner.verdict)

    def _advise(self, reading: Reading, verdict: Verdict) -> Prompt:
        name, cents, heard = reading.target.label, reading.error_cents, self.tuning.heard_instead(reading)
        detail = (
            f"It sounds {heard.label} now, and should be {name}." if heard else f"Keep plucking {name} as you turn."
        )
        for other in self.tuning.string_targets if heard else ():
            if abs(cents_between(reading.frequency_hz, other.frequency_hz)) < _SAME_STRING_CENTS:
                detail = f"It sounds like the {other.label} string. Make sure that you are plucking {name}."
        if cents > TOO_TIGHT_CENTS:
            return Prompt("Too tight: loosen it", f"{detail} Any tighter, it may break.", Urgency.STOP)
        pace = " a little" if abs(cents) < CLOSE_CENTS else " slowly" if abs(cents) < NEAR_CENTS else ""
        return Prompt(TURNS[verdict] + pace, detail, Urgency.ACT)

    def _go_to(self, index: int | None) -> None:
        super()._go_to(index)
        self._done = [done for done in self._done if done != index]

    def _read(self, frame: Frame, strike: Strike) -> Pitch | None:
        return frame.pitch
