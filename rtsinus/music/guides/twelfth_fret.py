"""Checking a fretted instrument's intonation: the twelfth fret should sound exactly an octave over the open string."""

from rtsinus.music.guides.guide import Prompt, StringsGuide, Urgency
from rtsinus.music.guides.strikes import Strike
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import Verdict, format_signed, judge
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, Pitch

MEASURED_S = 0.75  # a plucked string starts sharp, so its last half second before this is taken
REACH_CENTS = 80
RIGHT_CENTS = 2.0  # a finger's pressure moves the fretted note by as much
# A longer string sounds flatter at the twelfth fret, once it has been retuned.
SADDLE = {Verdict.SHARP: "away from the neck", Verdict.FLAT: "towards the neck"}


def saddle_advice(cents: float) -> str:
    verdict = judge(cents, RIGHT_CENTS)
    return f"move the saddle {SADDLE[verdict]}" if verdict in SADDLE else "leave the saddle"


class TwelfthFret(StringsGuide):
    """Each string is played twice: open or as its harmonic, and then fretted.

    Attributes:
        errors_cents: by how much each string's fretted note is sharp, by the string's index.
    """

    def __init__(self, tuning: Tuning) -> None:
        super().__init__(tuning)
        self.errors_cents: dict[int, float] = {}
        self._octave_hz: float | None = None  # where the fretted note should be
        self._is_at_octave = False
        self._last: int | None = None

    @property
    def midi(self) -> float | None:
        return None if self.index is None else self.tuning.string_targets[self.index].midi + 12 * self._is_at_octave

    def prompt(self, tuner: Tuner) -> Prompt:
        strings, result = self.tuning.string_targets, ""
        if self._last is not None:
            cents = self.errors_cents[self._last]
            result = f"{strings[self._last].label}: {format_signed(cents, 1)} cents, so {saddle_advice(cents)}."
        if self.index is None:
            return Prompt(
                "All strings are checked", f"{result} After moving one, retune and check again.", Urgency.DONE
            )
        name = strings[self.index].label
        if self._octave_hz:
            return Prompt(f"Now press {name} at the twelfth fret", "Pluck it, and let it ring.", Urgency.ACT)
        if tuner.sounding and tuner.reading and abs(tuner.reading.error_cents) > REACH_CENTS:
            result = f"That is not {name}. Tune the string first."
        return Prompt(f"Play {name} open, or its harmonic", result or "The harmonic is the one over the twelfth fret.")

    def _go_to(self, index: int | None) -> None:
        super()._go_to(index)
        self._octave_hz, self._is_at_octave = None, False

    def _read(self, frame: Frame, strike: Strike) -> Pitch | None:
        if self.index is None:
            return frame.pitch
        assert frame.pitch
        open_hz = self.tuning.string_targets[self.index].frequency_hz
        is_open = abs(cents_between(frame.pitch.steady_hz, open_hz)) < REACH_CENTS
        is_octave = abs(cents_between(frame.pitch.steady_hz, self._octave_hz or 2 * open_hz)) < REACH_CENTS
        self._is_at_octave = is_octave or (bool(self._octave_hz) and not is_open)
        if strike.heard_s >= MEASURED_S and (is_open or is_octave):
            heard_hz = strike.latest_hz
            if is_octave and self._octave_hz:
                self._last, self.errors_cents[self.index] = self.index, cents_between(heard_hz, self._octave_hz)
                self._go_on(self.errors_cents)
            else:
                self._octave_hz, self._is_at_octave = heard_hz * (2 if is_open else 1), True
                self._wait_for_a_new_strike()
            return None
        return frame.pitch
