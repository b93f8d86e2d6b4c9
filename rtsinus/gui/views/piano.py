"""A piano's stretched tuning, worked out from the keys that are played while this view is open."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QInputDialog

from rtsinus.config.presets import PresetExistsError, save_preset
from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, NamedAxis, Span, Tick
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.music.notes import pitch_class_label
from rtsinus.music.piano import MIN_KEYS, PianoSurvey
from rtsinus.music.readout import format_signed

KEY_SPAN = (16.5, 110.0)
STIFFNESS_DECADES = (-5.0, -1.0)


class PianoView(View):
    title = "Piano"
    summary = "Play a few keys to work out a stretched tuning"
    works_unseen = True

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.plot = PianoPlot(feed)
        self.set_body(self.plot)
        self.save = controls.button(
            "Save…", "Save the stretch as a preset, and tune to it", self._ask_name, style="quiet"
        )
        self.header.addWidget(self.save)
        menu = self.add_menu()
        self._stiffness = feed.preferences.add_toggle(menu, "Plot the &stiffness", "piano_stiffness", False, self._show)
        menu.addAction("&Forget the last key", self._forget_last)
        menu.addAction("Start &again", self._start_again)
        self._preset: object = ()
        self.survey = PianoSurvey()
        self.retune()

    def retune(self) -> None:
        preset = self.feed.setup.preset
        if preset != self._preset and preset and preset.stiffness:
            self.survey = PianoSurvey(stiffness=preset.stiffness)
        self._preset = preset
        self.survey.a4_hz = self.feed.tuning.a4_hz
        self._show()

    def refresh(self) -> None:
        if self.survey.update(self.feed.fresh):
            self._show()

    def _show(self) -> None:
        survey = self.survey
        self.plot.show_survey(survey, stiffness=self._stiffness.isChecked())
        self.save.setEnabled(len(survey.stiffness) >= MIN_KEYS)
        measured = f"{len(survey.keys)} key{'s' * (len(survey.keys) != 1)}"
        advice = f"Play {self.plot.key_name(survey.next_key)}" if survey.next_key else "Ready to save"
        self.caption.setText(f"{advice} · {measured}" if survey.keys else f"{advice} and hold it")

    def _forget_last(self) -> None:
        if self.survey.keys:
            self.survey.remove(list(self.survey.keys)[-1])
            self._show()

    def _start_again(self) -> None:
        self.survey = PianoSurvey(self.feed.tuning.a4_hz)
        self._show()

    def _ask_name(self) -> None:
        title, agreed = QInputDialog.getText(self, "Save the stretch", "A name for this piano:", text="My piano")
        if agreed:
            with self.feed.reporting():
                try:
                    path = save_preset(_as_name(title), self.survey.preset(title))
                except PresetExistsError:
                    if not controls.confirm(self, f"There is already a preset named {title}. Replace it?"):
                        return
                    path = save_preset(_as_name(title), self.survey.preset(title), force=True)
                self.feed.choose_preset(path.stem)
                self.feed.noticed.emit(f"Saved {path}. The targets are now stretched.")


def _as_name(title: str) -> str:
    """Keep a title from being taken for a path."""
    return "".join(character if character.isalnum() else " " for character in title)


class PianoPlot(Plot):
    """The stretch in cents with each key where it was heard, or else the stiffness, over the 88 keys."""

    def __init__(self, feed: Feed) -> None:
        keys = NamedAxis("bottom", lambda *_: [(midi, self.key_name(midi)) for midi in range(21, 109, 12)])
        super().__init__("Piano plot", NamedAxis("left", self._value_ticks), keys)
        self._cents = Axis("left", " ¢", is_signed=True)
        self._curve, self._stems = self.add_curve(), self.add(pg.PlotCurveItem(connect="pairs"))
        self._dots = self.add(pg.ScatterPlotItem(size=7, pen=None, antialias=True), 1)
        self._labels = Labels(self)
        self.box.sigResized.connect(self._draw)
        self._feed = feed
        self._is_stiffness = False
        self._line: tuple[np.ndarray, np.ndarray] = np.array(KEY_SPAN), np.zeros(2)
        self.keys: list[tuple[int, float, str]] = []

    def key_name(self, midi: int) -> str:
        return f"{pitch_class_label(midi, note_names=self._feed.tuning.note_names)}{midi // 12 - 1}"

    def show_survey(self, survey: PianoSurvey, *, stiffness: bool) -> None:
        curve, self._is_stiffness = survey.curve(), stiffness
        if stiffness:
            self._line = curve.midi, np.log10(curve.stiffness)
            self.keys = [(midi, np.log10(value), self.key_name(midi)) for midi, value in survey.stiffness.items()]
        else:
            self._line = curve.midi, curve.stretch_cents
            self.keys = [
                (midi, cents, format_signed(curve.error_cents[midi], 1)) for midi, cents in curve.measured_cents.items()
            ]
        self.renew_axes()
        self._draw()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def _value_ticks(self, span: Span, size_px: float) -> list[Tick]:
        if self._is_stiffness:
            return [(power, f"{10.0**power:g}") for power in (-4, -3, -2)]
        return [(cents, f"{format_signed(cents, 0)} ¢") for cents in self._cents.tickValues(*span, size_px)[0][1]]

    def _draw(self, *_: object) -> None:
        theme = colours()
        self._curve.setData(*self._line, pen=pen(theme.accent if self.keys else theme.faint, 2))
        x, y = np.reshape([key[:2] for key in self.keys], (-1, 2)).T
        cents = [-15, 15, *self._line[1], *y]
        self.set_home(KEY_SPAN, STIFFNESS_DECADES if self._is_stiffness else self.with_room(min(cents), max(cents), 20))
        line_y = np.interp(x, *self._line)
        self._stems.setData(np.repeat(x, 2), np.column_stack([y, line_y]).ravel(), pen=pen(theme.faint))
        self._dots.setData(x, y, brush=theme.off)
        self._labels.show(
            Label(midi, value, -14 if value < on_line else 14, text, font(11, figures=True), theme.text)
            for (midi, value, text), on_line in zip(self.keys, line_y, strict=True)
        )
