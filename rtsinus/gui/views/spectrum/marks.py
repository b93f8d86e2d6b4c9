"""The marks on a spectrum's peaks: a dot, the partial's number, and the frequency where there is room."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsItem

from rtsinus.gui.plots.items import Dot
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours, font
from rtsinus.gui.widgets.drawing import text_width
from rtsinus.jobs.spectrum.peaks import match
from rtsinus.music.readout import format_signed

DOT_PX, RING_PX, DOT_SPACING_PX = 2.75, 5.5, 5
NUMBER_SPACING_PX = 13  # closer partials go without numbers, since one could not tell which a number meant
FONT_PX, RISE_PX, LINE_PX, MOST_RISE_PX = 11, 11, 13, 40
# The tracker's weaker peaks come and go too fast for a label to be read. Those of an average hold still.
NAMED_PEAKS, NAMED_RANGE_DB, NAMED_OWN_PEAKS = 6, 40, 30
OUT_OF_SIGHT_DB = -1000.0  # where the curve is not known
KEEP_LABEL_DB = 4  # a labelled peak keeps its label until another is this much stronger


class PeakMarks:
    """They are chosen a few times a second, so that they can be read, and ride on the curve in between."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self.labels = Labels(plot)
        self._dots: list[Dot] = []
        self._ring = plot.add(Dot(RING_PX, 1.5), 10)
        self._named_hz = np.zeros(0)
        self._riders: list[tuple[QGraphicsItem, float]] = []
        self._columns = np.zeros((0, 3), int)
        self._signs, self._y, self._pixel_db = np.zeros((0, 1)), np.zeros(0), 0.0

    def choose(
        self, peaks: np.ndarray, x: np.ndarray, curve: np.ndarray, inks: list[QColor], *, tuned: int, decimals: int
    ) -> None:
        """Mark the peaks in view, at places `x`. The curve has a level for each column of pixels."""
        plot, x_px, ratio = self._plot, self._plot.x_px(x), self._plot.devicePixelRatioF()
        middles = ((x_px - plot.area.left()) * len(curve) / plot.area.width()).astype(int)
        columns = np.add.outer(middles, (-1, 0, 1)).clip(0, len(curve) - 1)
        signs = np.where(peaks["change_db"] < 0, -1.0, 1.0)[:, None]  # a fall hangs under the curve
        y = _heights(curve, columns, signs)
        self._pixel_db = (plot.y_span[1] - plot.y_span[0]) / plot.area.height()
        dotted = _spaced(x_px, plot.y_px(y))
        while len(self._dots) < len(dotted):
            self._dots.append(plot.add(Dot(DOT_PX), 10))
        for place, dot in enumerate(self._dots):
            dot.setVisible(place < len(dotted))
        riders: list[tuple[QGraphicsItem, int]] = list(zip(self._dots, dotted, strict=False))
        for dot, index in zip(self._dots, dotted, strict=False):
            dot.colour(inks[index], ratio)
        ringed = np.flatnonzero(peaks["harmonic"] == (tuned or -1))[:1]
        self._ring.setVisible(bool(len(ringed)))
        self._ring.colour(colours().text, ratio)
        riders += [(self._ring, index) for index in ringed]
        numbers = {
            index: Label(
                x[index], y[index], RISE_PX * signs[index, 0], str(number), font(FONT_PX, bold=True), inks[index]
            )
            for number, index in sorted(_uncrowded(peaks, x_px))
        }
        named = []
        for index in self._strongest(peaks):
            text, face = f"{peaks['frequency_hz'][index]:.{decimals}f}", font(FONT_PX, figures=True)
            if np.isfinite(change_db := peaks["change_db"][index]):
                text += f" Hz  {format_signed(change_db, 1)} dB"
            reach = round(text_width(text, face) / 2 * len(curve) / plot.area.width())
            under = signs[index, 0] * curve[max(middles[index] - reach, 0) : middles[index] + reach + 1]
            clear_px = (np.fmax.reduce(under) - signs[index, 0] * y[index]) / self._pixel_db
            rise_px = RISE_PX + max(LINE_PX * (index in numbers), clear_px)
            if rise_px <= MOST_RISE_PX:
                named.append(Label(x[index], y[index], rise_px * signs[index, 0], text, face, colours().text, 7))
        self.labels.show([*numbers.values(), *named])
        places = x.tolist()
        riders += [(item, places.index(label.x)) for label, _, item in self.labels.shown]
        indices = [index for _, index in riders]
        self._riders = [(item, places[index]) for item, index in riders]
        self._columns, self._signs = columns[indices], signs[indices]
        self._y = np.full(len(indices), np.inf)
        self.follow(curve)

    def follow(self, curve: np.ndarray) -> None:
        """Move those that the curve has left by a pixel."""
        y = _heights(curve, self._columns, self._signs)
        for index in (np.abs(y - self._y) > self._pixel_db).nonzero()[0].tolist():
            item, x = self._riders[index]
            self._y[index] = y[index]
            item.setPos(x, y[index])

    def _strongest(self, peaks: np.ndarray) -> list[int]:
        """Return the peaks to name, the most striking first."""
        is_own = bool(np.isfinite(peaks["snr_db"]).any())
        strength_db = np.nan_to_num(peaks["snr_db"] if is_own else peaks["level_db"])
        strength_db = np.where(np.isfinite(peaks["change_db"]), np.abs(peaks["change_db"]), strength_db)
        strength_db += KEEP_LABEL_DB * (match(peaks["frequency_hz"], self._named_hz, 0.01 * peaks["frequency_hz"]) >= 0)
        order = np.argsort(-strength_db)[:NAMED_OWN_PEAKS]
        if not is_own and np.isnan(peaks["change_db"]).all():
            order = order[strength_db[order] > strength_db.max(initial=-np.inf) - NAMED_RANGE_DB][:NAMED_PEAKS]
        self._named_hz = peaks["frequency_hz"][order]
        return order.tolist()


def _heights(curve: np.ndarray, columns: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """A mark sits on the curve, since the tracker's window is not the curve's and the peak's level would float."""
    return np.fmax(signs[:, 0] * np.fmax.reduce(signs * curve[columns], axis=1), OUT_OF_SIGHT_DB)


def _spaced(x_px: np.ndarray, y_px: np.ndarray) -> list[int]:
    kept: list[int] = []
    places = (x_px + 1j * y_px).tolist()
    for index, place in enumerate(places):
        if not kept or abs(place - places[kept[-1]]) >= DOT_SPACING_PX:
            kept.append(index)
    return kept


def _uncrowded(peaks: np.ndarray, x_px: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the number and the index of each voice's partials, up to the first that is too close to the last."""
    last: dict[int, tuple[int, float]] = {}
    for index in np.flatnonzero(peaks["harmonic"] > 0).tolist():
        number, voice = int(peaks["harmonic"][index]), int(peaks["voice"][index])
        last_number, last_px = last.get(voice, (0, -np.inf))
        has_room = x_px[index] - last_px >= NUMBER_SPACING_PX * max(number - last_number, 1)
        last[voice] = number, x_px[index] if has_room else np.inf
        if has_room:
            yield number, index
