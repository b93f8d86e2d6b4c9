"""The pitch of the last ten seconds against the lines of the notes, with the vibrato."""

import math

import numpy as np
from PySide6.QtGui import QColor

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import ROW_PX, Axis, FrequencyScale, NamedAxis, note_ticks
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.plots.scrolling import EXTEND_EVERY_S, ScrollingPicture
from rtsinus.gui.theme import colours
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.music import vibrato

SPAN_S = 10.0
VIBRATO_EVERY_S = 0.3  # any oftener, and the figures could not be read
FOLLOWED_S = 4.0  # the range takes in this much of the past, so that one low note does not squash it for long
MAX_OUTLIERS = 4  # frames that may fall outside the range, since a note's attack is no reason to move it
MIN_OCTAVES = 4.5 / 12
GLIDE = 0.2  # the share of the way to its new range that the plot moves at each tick
JOINED_S, JOINED_OCTAVES = 0.15, 1.2 / 12  # a longer gap or a wider leap breaks the line
CLEAR = QColor(0, 0, 0, 0)
SCALE = FrequencyScale()


class HistoryView(View):
    title = "History"
    summary = "The pitch of the last ten seconds, and the vibrato"
    shown_past_s = SPAN_S

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.plot = HistoryPlot(feed)
        self.set_body(self.plot)
        self._measure = Throttle(VIBRATO_EVERY_S)

    def retune(self) -> None:
        self.plot.renew_axes()

    def refresh(self) -> None:
        self.plot.advance()
        if self._measure.is_due():
            frames = [coloured.frame for coloured in self.feed.frames_since(self.feed.now_s - 2 * vibrato.SPAN_S)]
            found = vibrato.measure_vibrato(frames)
            self.caption.setText(f"Vibrato {found.rate_hz:.1f} Hz, ± {found.depth_cents:.0f} ¢" if found else "")


class HistoryPlot(Plot):
    """It follows the pitch until the user zooms, and again after Home.

    Attributes:
        points: rows of time, position and colour.
    """

    def __init__(self, feed: Feed) -> None:
        notes = NamedAxis("left", lambda span, size_px: note_ticks(SCALE, span, feed.tuning, size_px / ROW_PX))
        super().__init__("Pitch history plot", notes, Axis("bottom", " s"), zooms="y", left_px=64)
        self._picture = ScrollingPicture(self)
        self._ends: dict[int, np.ndarray] = {}  # the last point of each colour's line
        self._feed = feed
        self.points = np.zeros((0, 3))
        self._taken = (-1, -np.inf)  # the epoch and the time up to which frames have been taken
        self._range_due, self._frames_due = Throttle(), Throttle(EXTEND_EVERY_S)
        self._goal: tuple[float, float] | None = None
        self.box.setLimits(yMin=2.5, yMax=15, minYRange=1 / 24)
        self.set_home((-SPAN_S, 0), tuple(SCALE.position(np.array([125.0, 540.0]))))

    def advance(self) -> None:
        feed = self._feed
        if self._taken[0] != feed.epoch:
            self.points, self._taken = np.zeros((0, 3)), (feed.epoch, -np.inf)
            self.show_past(SPAN_S * feed.input.pace)
        added = self._take_frames() if self._frames_due.is_due() else 0
        if not self.is_zoomed:
            self._follow()
        if self._picture.scroll_to(feed.now_s, CLEAR, (feed.epoch, colours())):
            self._ends = {}
            self._draw(self.points)
        elif added:
            self._draw(self.points[-added:])

    def _take_frames(self) -> int:
        """Return how many points are new."""
        feed = self._feed
        if fresh := feed.frames_since(self._taken[1]):
            self._taken = feed.epoch, fresh[-1].frame.time_s
        rows = [
            (coloured.frame.time_s, math.log2(voice.frequency_hz), coloured.colour(number))
            for coloured in fresh
            for number, voice in enumerate(coloured.frame.voices, 1)
            if voice.frequency_hz > 0
        ]
        first = np.searchsorted(self.points[:, 0], feed.now_s + 1.05 * self.x_span[0])
        self.points = np.concatenate([self.points[first:], np.reshape(rows, (-1, 3))])
        self.show_hint("" if len(self.points) else WAITING)
        return len(rows)

    def _follow(self) -> None:
        """Glide to a range that holds the recent pitch, but only when the present one does it badly."""
        since_s = self._feed.now_s - FOLLOWED_S * self._feed.input.pace
        if self._range_due.is_due() and len(recent := self.points[self.points[:, 0] > since_s, 1]):
            outliers = min(len(recent) // 10, MAX_OUTLIERS)
            low, high = np.sort(recent)[[outliers, -1 - outliers]]
            half = max(MIN_OCTAVES, 1.2 * (high - low) + 1.5 / 12) / 2
            bottom, top = self._goal or self.y_span
            margin = 0.04 * (top - bottom)
            if low < bottom + margin or high > top - margin or top - bottom > 4 * half:
                self._goal = (low + high) / 2 - half, (low + high) / 2 + half
        if self._goal:
            step = np.subtract(self._goal, self.y_span)
            if np.abs(step).max() > (self._goal[1] - self._goal[0]) / 100:
                self.box.setYRange(*(self.y_span + GLIDE * step), padding=0)
            else:
                self._goal = None

    def _draw(self, points: np.ndarray) -> None:
        """Carry each colour's line on through some points."""
        for colour in set(points[:, 2].astype(int).tolist()):
            line = np.concatenate([self._ends.get(colour, points[:0, :2]), points[points[:, 2] == colour, :2]])
            line[:, 0] = np.maximum.accumulate(line[:, 0])  # a live window's centre steps back when it lengthens
            is_joined = (np.abs(line[1:] - line[:-1]) <= (self._joined_s, JOINED_OCTAVES)).all(axis=1)
            self._picture.draw_lines(np.hstack([line[:-1], line[1:]])[is_joined], colours().voices[colour], 2)
            self._ends[colour] = line[-1:]

    @property
    def _joined_s(self) -> float:
        return JOINED_S + self._feed.input.hop_s
