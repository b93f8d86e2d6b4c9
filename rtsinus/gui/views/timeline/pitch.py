"""The lane of the pitch and the notes, against a ruler of notes, with whatever the take is compared with."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import ROW_PX, NamedAxis, Span, note_text, note_ticks
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.timeline.lane import DOTTED_PX, SCALE, Lane, draw_dots, draw_lines
from rtsinus.gui.widgets.drawing import text_width
from rtsinus.jobs.timeline.take import Take
from rtsinus.music.readout import format_signed

CLOSE_CENTS, FAR_CENTS = 10.0, 25.0  # where a note's colour changes
MIN_OCTAVES = 7 / 12
USUAL_HZ = 125.0, 540.0
STRAY_PERCENT = 2  # of the pitch may fall outside the range at each end, since an attack is no reason to move it
JOINED_S, JOINED_OCTAVES = 0.15, 1.2 / 12  # a longer gap or a wider leap breaks the line
MOST_FRAMES_PER_PX = 3.0  # a denser pitch is drawn as dots
FAR_PIXEL_S = 0.06  # from further out, the pitch would hide the notes, and so lies under them
MOST_POINTS, MOST_FITTED = 12_000, 4000
NARROWEST_LABEL_PX = 18


class PitchLane(Lane):
    """It follows the pitch in view until the user zooms up or down, and again after Home."""

    extend_every_s = 0.025
    _fitted: Span

    def __init__(self, feed: Feed) -> None:
        ruler = NamedAxis("left", lambda span, size_px: note_ticks(SCALE, span, feed.tuning, size_px / ROW_PX))
        super().__init__("Pitch and notes", ruler, feed)
        self.shows_pitch = self.shows_notes = True
        self._set_range(tuple(SCALE.position(np.array(USUAL_HZ))))

    @property
    def reached_s(self) -> Span:
        return self.timeline.take.frames.last_pitch_s, 0.0

    @property
    def reach_s(self) -> float:
        return JOINED_S + self.timeline.take.hop_s

    def fit(self, *, is_forced: bool = False) -> None:
        """The range changes only when the present one holds the pitch badly."""
        if not (is_forced or np.allclose(self.y_span, self._fitted)):
            return
        timeline, (bottom, top) = self.timeline, self.y_span
        pitches_hz = timeline.take.frames.points(*self.x_span, MOST_FITTED)["frequency_hz"]
        pitches_hz = pitches_hz[pitches_hz > 0]
        ends_hz = [_in(notes, *self.x_span)["frequency_hz"] for notes in (timeline.notes, timeline.laid)]
        if len(pitches_hz) and (timeline.is_listening or not len(ends_hz[0])):
            strays = STRAY_PERCENT + min(400 / len(pitches_hz), 10)
            ends_hz.append(np.percentile(pitches_hz, [strays, 100 - strays], method="nearest"))
        if len(heights := SCALE.position(np.concatenate(ends_hz))):
            low, high = np.percentile(heights, [1, 99], method="nearest").tolist()
            half, margin = max(MIN_OCTAVES, 1.15 * (high - low) + 3 / 12) / 2, 0.05 * (top - bottom)
            if is_forced or low < bottom + margin or high > top - margin or top - bottom > 3.5 * half:
                self._set_range(((low + high) / 2 - half, (low + high) / 2 + half))
        elif is_forced:
            self._fitted = self.y_span

    def draw(self, painter: QPainter, from_s: float, to_s: float, is_rough: bool) -> None:
        timeline, theme = self.timeline, colours()
        semitone_px = self.area.height() / np.ptp(self.y_span) / 12
        if comparison := timeline.comparison:
            self._draw_bars(painter, _in(timeline.laid, from_s, to_s), faded(theme.muted, 0.3), min(semitone_px, 30))
            if comparison.take and self.shows_pitch:
                shift = comparison.shift_s, comparison.octaves
                self._draw_pitch(painter, comparison.take, (from_s, to_s), [theme.muted], shift)
        marked = _in(timeline.voice_notes, from_s, to_s)
        self._draw_bars(painter, marked, faded(theme.accent, 0.35), min(semitone_px / 2, 14) + 14)
        is_there = (timeline.notes["start_s"] <= to_s) & (timeline.notes["end_s"] >= from_s) & self.shows_notes
        notes, errors_cents = timeline.notes[is_there], timeline.errors_cents[is_there]
        is_far = self.pixel_s > FAR_PIXEL_S
        if self.shows_pitch and is_far:
            self._draw_pitch(painter, timeline.take, (from_s, to_s), list(theme.voices))
        height_px, grades = min(semitone_px / 2, 14), _grades(errors_cents)
        for grade, ink in enumerate(_inks() if len(notes) else ()):
            self._draw_bars(painter, notes[grades == grade], faded(ink, 0.55 if height_px > 6 else 0.8), height_px)
        if self.shows_pitch and not is_far:
            self._draw_pitch(painter, timeline.take, (from_s, to_s), list(theme.voices))
        if len(notes):
            self._draw_labels(painter, notes, errors_cents, height_px / 2 + 3)

    def click(self, place: QPointF) -> None:
        if (index := self._note_at(place)) is None:
            super().click(place)
        else:
            self.timeline.select_note(self.timeline.notes[index])

    def pointer_text(self) -> str:
        text, timeline = super().pointer_text(), self.timeline
        if self.pointer is None or (index := self._note_at(self.pointer)) is None:
            return text
        note, cents = timeline.notes[index], timeline.errors_cents[index]
        error = f", {format_signed(cents, 1)} ¢" if np.isfinite(cents) else ""
        return f"{text}   ·   note {note['frequency_hz']:.2f} Hz{error}"

    def _set_range(self, span: Span) -> None:
        self.box.setYRange(*span, padding=0)
        self._fitted = self.y_span

    def _note_at(self, place: QPointF) -> int | None:
        reach_octaves = max(1 / 24, 10 * np.ptp(self.y_span) / self.area.height())
        at = self.time_s(place.x()), self.frequency_hz(place.y())
        return self.timeline.note_at(*at, reach_octaves) if self.shows_notes else None

    def _boxes(self, notes: np.ndarray) -> np.ndarray:
        """Return rows of left, right and the height of the middle. Qt's pixels would overflow at a deep zoom."""
        ends = (self.x_px(notes[name]).clip(-1e4, 1e4).round() for name in ("start_s", "end_s"))
        return np.column_stack([*ends, self.y_px(SCALE.position(notes["frequency_hz"])).round()])

    def _draw_bars(self, painter: QPainter, notes: np.ndarray, ink: QColor, height_px: float) -> None:
        if len(notes):
            boxes, half = self._boxes(notes), round(max(height_px, 4 if self.pixel_s > FAR_PIXEL_S else 6) / 2)
            boxes = boxes[np.unique(boxes @ (2**32, 2**16, 1), return_index=True)[1]]
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            for left, right, middle in boxes.tolist():
                painter.fillRect(QRectF(left, middle - half, max(right - left - 1, 1), 2 * half), ink)

    def _draw_labels(self, painter: QPainter, notes: np.ndarray, errors_cents: np.ndarray, rise_px: float) -> None:
        """Each lies within its note's time, with the name too if there is room. None covers another note."""
        boxes, typeface, inks = self._boxes(notes), font(11, figures=True), _inks()
        lefts, rights, middles = self._boxes(_in(self.timeline.notes, *self.x_span)).T
        painter.setFont(typeface)
        for index in np.flatnonzero((boxes[:, 1] - boxes[:, 0] >= NARROWEST_LABEL_PX) & np.isfinite(errors_cents)):
            (left, right, middle), cents = boxes[index], errors_cents[index]
            left, right = max(left, self.area.left()), min(right, self.area.right())
            inset = max((right - left) / 2 - 24, 2)
            is_above = np.abs(middle - rise_px - 13 - middles) < rise_px + 4
            if (is_above & (lefts < right - inset) & (rights > left + inset)).any():
                continue
            target = self.feed.tuning.nearest(notes["frequency_hz"][index] / 2 ** (cents / 1200))
            texts = f"{note_text(target)} {format_signed(cents, 0)}", format_signed(cents, 0)
            if text := next((text for text in texts if text_width(text, typeface) < right - left), None):
                painter.setPen(inks[int(_grades(cents))])
                box = QRectF(left, max(middle - rise_px - 20, min(self.area.top(), middle - 16)), right - left, 14)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _draw_pitch(
        self, painter: QPainter, take: Take, span_s: Span, inks: list[QColor], shift: tuple[float, int] = (0.0, 0)
    ) -> None:
        joined_s, frame_px = JOINED_S + take.hop_s, take.hop_s / self.pixel_s
        most = max(round(MOST_POINTS * np.ptp(span_s) / np.ptp(self.x_span)), 2000)
        is_dense = frame_px * MOST_FRAMES_PER_PX < np.sqrt(take.frames.voices)
        from_s, to_s = span_s[0] - shift[0] - joined_s, span_s[1] - shift[0] + joined_s
        points = take.frames.points(from_s, to_s, most if is_dense else 2**20)
        points = points[points["frequency_hz"] > 0]
        for colour in np.unique(points["colour"]).tolist():
            own, ink = points[points["colour"] == colour], inks[colour % len(inks)]
            heights = SCALE.position(own["frequency_hz"].astype(float)) + shift[1]
            x, y = self.x_px(own["time_s"] + shift[0]), self.y_px(heights)
            if is_dense:
                draw_dots(painter, x, y, ink, 1)
                continue
            is_joined = (np.diff(own["time_s"]) <= joined_s) & (np.abs(np.diff(heights)) <= JOINED_OCTAVES)
            lines = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])[is_joined]
            draw_lines(painter, lines, ink, 2 if frame_px * 2.5 > np.sqrt(take.frames.voices) else 1)
            if frame_px >= DOTTED_PX:
                draw_dots(painter, x, y, ink, 5)


def _in(notes: np.ndarray, from_s: float, to_s: float) -> np.ndarray:
    return notes[(notes["start_s"] <= to_s) & (notes["end_s"] >= from_s)]


def _inks() -> tuple[QColor, ...]:
    """One for each of `_grades`."""
    return colours().good, colours().off, colours().alarm, colours().accent


def _grades(errors_cents: np.ndarray) -> np.ndarray:
    """Return 0 for close, 1 for off, 2 for far, and 3 for a note with nothing to be measured against."""
    return np.searchsorted([CLOSE_CENTS, FAR_CENTS, np.inf], np.abs(np.round(errors_cents)))


def error_ink(cents: float) -> QColor:
    return _inks()[int(_grades(np.array(cents)))] if np.isfinite(cents) else colours().muted
