"""The note of a struck instrument, from the ratios of its modes.

Such a note cannot change without a strike, and its modes die at different rates. So each frame's scores are summed
from the last strike on, and the loud start outweighs a tail in which only a fifth or a neighbour is left.
"""

import math

import numpy as np

from rtsinus.tracking.frame import Frame, Pitch, peak_array
from rtsinus.tracking.modes import partial_read, with_mode_window
from rtsinus.tracking.modes.audible import STEER_CENTS, STEER_RANGE_DB, Audibility
from rtsinus.tracking.modes.note import RingingNote
from rtsinus.tracking.modes.pattern import Pattern, to_cents
from rtsinus.tracking.modes.sinusoid import Estimate, SinusoidReader
from rtsinus.tracking.modes.strikes import CELL_CENTS, CELLS, Strikes, cells_of, spread
from rtsinus.tracking.settings import MAX_PARTIAL, Settings

_CANDIDATES = 12  # the most salient peaks are tried as the anchor
_FILLING_POWER = 4
_START_S, _TAIL_WEIGHT = 0.2, 0.1  # how long the start of a note counts for more, and what the rest counts for
_EVIDENCE_S = 1.0  # over which scores are forgotten, in case a strike was missed
_SAME_CENTS = 2.5 * CELL_CENTS
_HYSTERESIS, _LATE_HYSTERESIS = 1.1, 1.4  # in evidence: at first, and once the window is clear of the strike
_LOST_S = 0.25  # with none of its modes, a note has ended
_AGAIN_SHARE = 0.75  # of the new power. With so much on the modes of the note that rang, that note was struck again
_RISEN_SHARE = 0.3  # likewise if half of those modes owe so much of their amplitude to the strike
_LEAST_RISEN = 3  # two may be shared with another note
# After a strike the note stands for so many windows, since one that holds two strokes has split peaks.
_CHANGE_WINDOWS, _AGAIN_WINDOWS = 0.45, 1.5
_STAND_IN_CENTS = 3.0  # how far two modes drift apart as they die
_CONFIDENCE_POWER = 4  # of the evidence for each rival


def _frame_weight(age_s: float, window_s: float) -> float:
    """Weigh most the first full window after a strike. Before it some modes have no peak; after it neighbours swell."""
    if age_s < window_s:
        return float((age_s / window_s) ** _FILLING_POWER)
    return max(math.exp((window_s - age_s) / _START_S), _TAIL_WEIGHT)


class ModeFinder:
    """Gives each frame the note whose modes fit its peaks, and numbers those peaks by their modes."""

    def __init__(self, settings: Settings, hop_s: float) -> None:
        self._settings, self._hop_s = settings, hop_s
        self._window_s = with_mode_window(settings).window_s or 0.0
        self._pattern = pattern = Pattern(settings)
        self._read = partial_read(settings) - 1
        self._anchor_ratio = float(pattern.ratios[pattern.anchor])
        self._strikes, self._audibility = Strikes(hop_s, self._window_s), Audibility(settings.sensitivity)
        self._reader = SinusoidReader(settings.response)
        self.forget()

    def forget(self) -> None:
        self._strikes.forget()
        self._audibility.forget()
        self._reader.forget()
        self._evidence = np.zeros(CELLS, np.float32)
        self._note: RingingNote | None = None
        self._before: RingingNote | None = None  # the note that rang when the last strike came
        self._is_again = False  # and was what it struck

    def regroup(self, frame: Frame) -> Frame:
        peaks = peak_array(frame)
        peaks["harmonic"] = peaks["voice"] = 0
        result = Frame(frame.time_s, frame.window_s, frame.level_db, None, peaks)
        cents, amplitudes = to_cents(peaks["frequency_hz"]), 10 ** (peaks["amplitude_db"] / 20)
        is_audible = self._audibility.update(frame, peaks)
        if self._strikes.update(peaks["frequency_hz"], amplitudes, frame.level_db):
            self._evidence[:], self._is_again = 0, False
            self._before = self._note if self._note and self._note.age_s > self._window_s / 2 else None
            if self._before:
                self._before.keep_places()
        self._evidence *= math.exp(-self._hop_s / _EVIDENCE_S)
        modes: dict[int, int] = {}
        if len(peaks):
            salience = self._salience(peaks["frequency_hz"], cents, amplitudes)
            self._choose_note(cents, amplitudes, salience, is_audible)
            modes = self._note.modes_among(cents, salience) if self._note else {}
        if note := self._note:
            note.age_s += self._hop_s
            note.unheard_s = 0.0 if modes else note.unheard_s + self._hop_s
            if modes:
                note.follow(modes, cents, amplitudes, is_clear=self._strikes.age_s >= self._window_s)
                self._publish(result, peaks, note, modes)
            elif note.unheard_s > _LOST_S:
                self._evidence[:], self._note = 0, None
        return result

    def _salience(self, hz: np.ndarray, cents: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """Return what each peak owes to the last strike. A note that is struck again owes it all of its modes."""
        salience = self._strikes.salience(hz, amplitudes)
        if self._before:
            own = self._before.own_peaks(cents)
            risen = np.count_nonzero(salience[own] > _RISEN_SHARE * amplitudes[own])
            has_most = salience[own] @ salience[own] > _AGAIN_SHARE * (salience @ salience)
            self._is_again = bool(has_most or risen >= max(_LEAST_RISEN, len(own) / 2))
            if self._is_again:
                salience[own] = amplitudes[own]
        return salience

    def _choose_note(
        self, cents: np.ndarray, amplitudes: np.ndarray, salience: np.ndarray, is_audible: np.ndarray
    ) -> None:
        is_in_range = cents >= to_cents(self._settings.lowest_hz * self._anchor_ratio)
        allowed = np.flatnonzero(is_in_range & (cents <= to_cents(self._settings.highest_hz * self._anchor_ratio)))
        if self._settings.expected_hz:
            is_near = np.abs(cents - to_cents(self._settings.expected_hz * self._anchor_ratio)) < STEER_CENTS
            near = np.flatnonzero(is_near & (amplitudes > amplitudes.max() * 10 ** (-STEER_RANGE_DB / 20)))
            allowed = near if len(near) else allowed
        tried = allowed[np.argsort(-salience[allowed])[:_CANDIDATES]]
        if not len(tried):
            return
        cells = cells_of(cents[tried])
        weight = _frame_weight(self._strikes.age_s, self._window_s)
        self._evidence += weight * spread(cells, self._pattern.scores(cents[tried], cents, salience), 1)
        evidence = self._evidence[cells]
        best = tried[evidence.argmax()]
        if self._note is not None:
            wait = _AGAIN_WINDOWS if self._is_again and self._note is self._before else _CHANGE_WINDOWS
            if self._strikes.age_s < wait * self._window_s:
                return
            held = self._evidence_near(self._note.anchor_cents)
            held *= _LATE_HYSTERESIS if self._strikes.age_s > _AGAIN_WINDOWS * self._window_s else _HYSTERESIS
            if abs(cents[best] - self._note.anchor_cents) < _SAME_CENTS or evidence.max() < held:
                return
        if is_audible[best]:
            self._note = RingingNote(self._pattern, float(cents[best]))

    def _evidence_near(self, cents: float) -> float:
        cell = int(cents / CELL_CENTS)
        return float(self._evidence[max(cell - 1, 0) : cell + 2].max(initial=0.0))

    def _publish(self, frame: Frame, peaks: np.ndarray, note: RingingNote, modes: dict[int, int]) -> None:
        for mode, index in modes.items():
            peaks["harmonic"][index], peaks["voice"][index] = mode + 1, 1
        partials_hz = np.zeros(MAX_PARTIAL)
        if self._read in modes:
            peak = peaks[modes[self._read]]
            own_hz, steady = float(peak["frequency_hz"]), self._reader.read(frame, peak)
            partials_hz[self._read] = steady.frequency_hz
        elif self._read in note.offsets_cents:  # it has died, and the loudest that is left stands in
            mode = max(modes, key=lambda mode: peaks["amplitude_db"][modes[mode]])
            interval_cents = note.offsets_cents[self._read] - note.offsets_cents[mode]
            own_hz = float(peaks["frequency_hz"][modes[mode]]) * 2 ** (interval_cents / 1200)
            steady = Estimate(own_hz, own_hz * (2 ** (_STAND_IN_CENTS / 1200) - 1))
        else:
            return
        ratio = float(self._pattern.ratios[self._read])
        frame.pitch = Pitch(
            own_hz / ratio, self._confidence(note), 0.0, steady.frequency_hz / ratio, steady.sigma_hz / ratio
        )
        frame._steady, frame._first_is_read = partials_hz.tobytes(), False

    def _confidence(self, note: RingingNote) -> float:
        """Return the note's share of the evidence, against its best rival."""
        cell, held = int(note.anchor_cents / CELL_CENTS), self._evidence_near(note.anchor_cents)
        rival = max(self._evidence[: max(cell - 3, 0)].max(initial=0.0), self._evidence[cell + 4 :].max(initial=0.0))
        return 1 / (1 + min(float(rival) / held, 100.0) ** _CONFIDENCE_POWER) if held else 0.5
