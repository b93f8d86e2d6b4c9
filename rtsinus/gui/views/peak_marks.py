"""The marks on a spectrum's peaks: a dot, the partial's number, and for the strongest the frequency."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QPainter

from rtsinus.gui.theme import colours, font
from rtsinus.gui.widgets.drawing import Labels, draw_dot, text_width

DOT_SPACING_PX = 6
NUMBER_SPACING_PX = 13  # closer partials go without numbers, since one could not tell which a number meant
LINE_PX = 13


class Mark(NamedTuple):
    x: float
    y: float
    harmonic: int
    colour: QColor


def draw_marks(
    painter: QPainter, area: QRectF, marks: list[Mark], texts: dict[int, str], curve_y: np.ndarray | None
) -> list[tuple[QRectF, str]]:
    """Draw marks that run from left to right, with `texts` over some of them, by index. Return the labels."""
    dotted_x = -math.inf
    for mark in marks:
        if mark.x - dotted_x >= DOT_SPACING_PX:
            draw_dot(painter, mark.x, mark.y, 2.75 if mark.harmonic else 2, mark.colour)
            dotted_x = mark.x
    labels = Labels(painter, area)

    def add(x: float, baseline: float, text: str, face: QFont, colour: QColor, gap: float) -> bool:
        """Draw a label unless it would lie on a neighbouring peak."""
        width = text_width(text, face)
        start = max(int(x - area.left() - width / 2), 0)
        is_clear = curve_y is None or curve_y[start : start + int(width) + 1].min(initial=math.inf) > baseline + 2
        return is_clear and labels.add(x, baseline, text, face, colour, gap=gap)

    numbered = set()
    for mark in sorted(_uncrowded(marks), key=lambda mark: mark.harmonic):
        if add(mark.x, mark.y - 7, str(mark.harmonic), font(11, bold=True), mark.colour, 3):
            numbered.add(mark.x)
    for index, text in texts.items():
        mark = marks[index]
        add(mark.x, mark.y - 8 - LINE_PX * (mark.x in numbered), text, font(11, figures=True), colours().text, 7)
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
