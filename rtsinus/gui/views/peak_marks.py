"""The marks on a spectrum's peaks: a dot, the partial's number, and for the strongest the frequency."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from rtsinus.gui.drawing import Labels, draw_dot, text_width
from rtsinus.gui.theme import colours, font

DOT_SPACING_PX = 6
NUMBER_SPACING_PX = 13  # closer partials go without numbers, since one could not tell which a number meant
LINE_PX = 13


class Mark(NamedTuple):
    x: float
    y: float
    track_id: int
    harmonic: int
    colour: QColor


def draw_marks(
    painter: QPainter, area: QRectF, marks: list[Mark], texts: dict[int, str], curve_y: np.ndarray | None
) -> list[tuple[QRectF, str]]:
    """Draw marks that run from left to right, with `texts` over the tracks that they name. Return the labels."""
    dotted_x = -math.inf
    for mark in marks:
        if mark.x - dotted_x >= DOT_SPACING_PX:
            draw_dot(painter, mark.x, mark.y, 2.75 if mark.harmonic else 2, mark.colour)
            dotted_x = mark.x
    labels = Labels(painter, area)
    numbered = set()
    for mark in sorted(_uncrowded(marks), key=lambda mark: mark.harmonic):
        if labels.add(mark.x, mark.y - 7, str(mark.harmonic), font(11, bold=True), mark.colour):
            numbered.add(mark.track_id)
    by_track = {mark.track_id: mark for mark in marks}
    for track_id, text in texts.items():
        if named := by_track.get(track_id):
            baseline = named.y - 8 - LINE_PX * (track_id in numbered)
            half = text_width(text, font(11, figures=True)) / 2
            start = max(int(named.x - area.left() - half), 0)
            if curve_y is None or curve_y[start : start + int(2 * half)].min(initial=math.inf) > baseline:
                labels.add(named.x, baseline, text, font(11, figures=True), colours().text, gap=7)
    return labels.placed


def _uncrowded(marks: list[Mark]) -> list[Mark]:
    """Return the partials of each voice up to the first whose neighbour in the series is too close."""
    kept, last = [], dict[int, Mark | None]()
    for mark in marks:
        voice = mark.colour.rgb()
        if mark.harmonic and (before := last.get(voice, mark)) is not None:
            is_crowded = (
                mark.harmonic > before.harmonic
                and (mark.x - before.x) / (mark.harmonic - before.harmonic) < NUMBER_SPACING_PX
            )
            last[voice] = None if is_crowded else mark
            kept += [mark] * (not is_crowded)
    return kept
