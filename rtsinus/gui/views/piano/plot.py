"""A piano's stretch, with each key where it was found and left, or else its stiffness."""

import numpy as np
import pyqtgraph as pg

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, NamedAxis, Span, Tick
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours, font
from rtsinus.music.piano.record import KeyReading, Piano, Visit
from rtsinus.music.piano.stretch import KEYS
from rtsinus.music.readout import format_signed

KEY_SPAN = (KEYS[0] - 1.0, KEYS[-1] + 1.0)
STIFFNESS_DECADES = (-5.0, -1.0)
LEGEND_KEY, LEGEND_KEYS_APART = 28, 20


class PianoPlot(Plot):
    """`found` and `left` are the dots, by key: cents from equal temperament, or in `found` the log of the stiffness."""

    def __init__(self, feed: Feed) -> None:
        keys = NamedAxis("bottom", lambda *_: [(key, feed.tuning.target(key).label) for key in range(24, 109, 12)])
        super().__init__("Piano plot", NamedAxis("left", self._value_ticks), keys)
        self._cents = Axis("left", " ¢", is_signed=True)
        self._curve, self._pulled = self.add_curve(), self.add_curve()
        self._cursor = self.add(pg.InfiniteLine())
        self._dots = [self.add(pg.ScatterPlotItem(size=7, pen=None, antialias=True, symbol=s), 1) for s in "od"]
        self._labels = Labels(self)
        self.box.sigResized.connect(self._draw)
        self._is_stiffness, self._line = False, np.zeros(len(KEYS))
        self._overpull: np.ndarray | None = None
        self.found: dict[int, float] = {}
        self.left: dict[int, float] = {}

    def show_stretch(self, piano: Piano, visit: Visit | None, overpull_cents: np.ndarray | None = None) -> None:
        line = visit.stretch_cents if visit else piano.stretch_cents

        def dots(readings: dict[int, KeyReading]) -> dict[int, float]:
            return {key: line[key - KEYS[0]] + reading.error_cents for key, reading in readings.items()}

        self.found, self.left = (dots(visit.found), dots(visit.left)) if visit else ({}, {})
        self._show(line, overpull_cents, is_stiffness=False)

    def show_stiffness(self, piano: Piano) -> None:
        self.found, self.left = {key: np.log10(value) for key, value in piano.stiffness.items()}, {}
        self._show(np.log10(piano.fitted_stiffness), None, is_stiffness=True)

    def show_key(self, key: int | None) -> None:
        self._cursor.setPos(key or 0)

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def _show(self, line: np.ndarray, overpull: np.ndarray | None, *, is_stiffness: bool) -> None:
        self._line, self._overpull, self._is_stiffness = line, overpull, is_stiffness
        self.renew_axes()
        self._draw()

    def _value_ticks(self, span: Span, size_px: float) -> list[Tick]:
        if self._is_stiffness:
            return [(power, f"{10.0**power:g}") for power in (-4, -3, -2)]
        return [(cents, f"{format_signed(cents, 0)} ¢") for cents in self._cents.tickValues(*span, size_px)[0][1]]

    def _draw(self, *_: object) -> None:
        theme, pulled = colours(), self._line + (0 if self._overpull is None else self._overpull)
        self._curve.setData(KEYS, self._line, pen=pen(theme.accent, 2))
        self._pulled.setData(KEYS, pulled, pen=pen(theme.text))
        self._pulled.setVisible(self._overpull is not None)
        self._cursor.setPen(pen(theme.faint))
        values = [-15, 15, *self._line, *pulled, *self.found.values(), *self.left.values()]
        span = STIFFNESS_DECADES if self._is_stiffness else self.with_room(min(values), max(values), 12)
        self.set_home(KEY_SPAN, span)
        for item, dots, colour in zip(self._dots, (self.found, self.left), (theme.off, theme.good), strict=True):
            item.setData(list(dots), list(dots.values()), brush=colour)
        legend = [
            ("— fitted" if self._is_stiffness else "— target", theme.accent, True),
            ("— with overpull", theme.text, self._overpull is not None),
            ("● stiffness" if self._is_stiffness else "● as found", theme.off, self.found),
            ("◆ as left", theme.good, self.left),
        ]
        self._labels.show(
            Label(LEGEND_KEY + LEGEND_KEYS_APART * place, span[1], -12, text, font(11), colour)
            for place, (text, colour) in enumerate((text, colour) for text, colour, is_shown in legend if is_shown)
        )
