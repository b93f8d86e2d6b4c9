"""What a tuner shows, kept up to date from frames: the last reading, its verdict, and the strings that are in tune."""

from collections import deque
from collections.abc import Iterable, Sequence

from rtsinus.music.out_of_range import OutOfRange
from rtsinus.music.readout import Figures, Verdict, format_reading, judge
from rtsinus.music.tuning import Reading, Target, Tuning
from rtsinus.tracking.frame import Frame, Pitch, out_of_range_hz, window_end_s

NEW_NOTE_S = 0.03  # a note must last this long to be shown, so that a knock does not replace the last reading
DROPOUT_S = 0.15  # a shorter gap in a note does not dim it
ENDING_S = 0.3  # damping bends a note, so the reading that stays is the surest of its last moments
TICK_S = 0.5  # a string must stay in tune this long, since one that is being turned passes through its target
UNTICK_S = 1.0  # and out of tune this long, since a plucked string starts sharp


class Tuner:
    """Follows frames for a display.

    Attributes:
        pitch, reading, verdict: the latest, kept after the sound stops; None before the first note, and after one
            that was outside the range.
        sounding: whether that note can still be heard.
        out_of_range: a note too low or too high to read, while it sounds.
        last_out_of_range_hz: its frequency, kept until the next reading.
        last_read_hz: the frequency of the latest reading, which such a note leaves alone.
        ticked: the indices of the strings that were in tune when last played.
        ticks_single_notes: turn it off while strumming, when the one pitch that is heard says little of a string.
    """

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.pitch: Pitch | None = None
        self.reading: Reading | None = None
        self.verdict: Verdict | None = None
        self.sounding = False
        self.out_of_range = OutOfRange()
        self.last_out_of_range_hz: float | None = None
        self.last_read_hz: float | None = None
        self.ticked: set[int] = set()
        self.ticks_single_notes = True
        self._ending: deque[tuple[float, Pitch]] = deque()
        self._candidate: Target | None = None
        self._candidate_since_s = self._verdict_since_s = self._heard_s = 0.0

    def update(self, frames: Iterable[Frame]) -> None:
        """Take in the frames since the last call."""
        for frame in frames:
            now_s = window_end_s(frame)
            if self.sounding and abs(now_s - self._heard_s) > DROPOUT_S:
                self.sounding = False
                self.pitch = min((pitch for _, pitch in reversed(self._ending)), key=lambda p: p.steady_sigma_hz)
                self._read_again(self.verdict)
            self.out_of_range.update(out_of_range_hz(frame), now_s)
            if frame.pitch:
                self._hear(frame.pitch, now_s)
            else:
                self._candidate = None
            if self.out_of_range.frequency_hz:
                self.last_out_of_range_hz = self.out_of_range.frequency_hz
                self.forget_reading()

    def retune(self, tuning: Tuning) -> None:
        """Read the last pitch against another tuning. The ticks go if the strings' targets have moved."""
        if [t.frequency_hz for t in tuning.string_targets] != [t.frequency_hz for t in self.tuning.string_targets]:
            self.ticked = set()
        self.tuning = tuning
        self._verdict_since_s = self._heard_s
        self._read_again(None)

    @property
    def has_held(self) -> bool:
        """Whether the verdict has lasted long enough for a tick."""
        return self._heard_s - self._verdict_since_s >= TICK_S

    def forget_reading(self) -> None:
        """Show nothing until the next note."""
        self.pitch, self.reading, self.verdict, self.sounding = None, None, None, False

    def forget_out_of_range(self) -> None:
        """Drop a note that was outside the range, as when the range has grown."""
        self.out_of_range.clear()
        self.last_out_of_range_hz = None

    def tick_strum(self, errors_cents: Sequence[float | None]) -> None:
        """Tick or untick each string by its error in a strum. None leaves a string as it was."""
        for index, cents in enumerate(errors_cents):
            if cents is not None:
                is_in_tune = judge(cents, self.tuning.in_tune_cents) is Verdict.IN_TUNE
                (self.ticked.add if is_in_tune else self.ticked.discard)(index)

    def figures(self, *, monospace: bool = False) -> Figures | None:
        """Return the reading's numbers as text."""
        if not (self.reading and self.pitch):
            return None
        return format_reading(self.reading, self.pitch.steady_sigma_hz, monospace=monospace)

    def _read_again(self, previous: Verdict | None) -> None:
        if self.pitch:
            self.last_read_hz = self.pitch.steady_hz
            self.reading = self.tuning.read(self.pitch.steady_hz)
            self.verdict = judge(self.reading.error_cents, self.tuning.in_tune_cents, previous)

    def _hear(self, pitch: Pitch, now_s: float) -> None:
        reading = self.tuning.read(pitch.steady_hz)
        if reading.target != self._candidate or now_s < self._candidate_since_s - DROPOUT_S:
            self._candidate, self._candidate_since_s = reading.target, now_s
        goes_on = self.sounding and self.reading is not None and reading.target == self.reading.target
        if not goes_on and now_s - self._candidate_since_s < NEW_NOTE_S:
            return
        verdict = judge(reading.error_cents, self.tuning.in_tune_cents, self.verdict if goes_on else None)
        if not goes_on or verdict is not self.verdict:
            self._verdict_since_s = now_s
        self.pitch, self.reading, self.verdict, self.sounding, self._heard_s = pitch, reading, verdict, True, now_s
        self.last_read_hz = pitch.steady_hz
        self.forget_out_of_range()
        while self._ending and (not goes_on or now_s - self._ending[0][0] > ENDING_S):
            self._ending.popleft()
        self._ending.append((now_s, pitch))
        if self.ticks_single_notes:
            self._tick(reading.target)

    def _tick(self, target: Target) -> None:
        strings = {index for index, string in enumerate(self.tuning.string_targets) if string == target}
        if self.verdict is Verdict.IN_TUNE and self.has_held:
            self.ticked |= strings
        elif self.verdict is not Verdict.IN_TUNE and self._heard_s - self._verdict_since_s >= UNTICK_S:
            self.ticked -= strings
