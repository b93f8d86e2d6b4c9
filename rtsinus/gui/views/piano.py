"""A piano's stretched tuning, worked out from the keys that are played while this view is open."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QInputDialog

from rtsinus.config.presets import PresetExistsError, save_preset
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.drawing import Labels, draw_curve, draw_dot, draw_segments
from rtsinus.gui.widgets.plot import Plot
from rtsinus.gui.widgets.ticks import Tick, number_ticks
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
        super().__init__("Piano plot")
        self._feed = feed
        self._is_stiffness = False
        self._line = (np.zeros(0), np.zeros(0))
        self.keys: list[tuple[int, float, str]] = []

    def key_name(self, midi: int) -> str:
        return f"{pitch_class_label(midi, note_names=self._feed.tuning.note_names)}{midi // 12 - 1}"

    def show_survey(self, survey: PianoSurvey, *, stiffness: bool) -> None:
        curve, self._is_stiffness = survey.curve(), stiffness
        if stiffness:
            self._line = curve.midi, np.log10(curve.stiffness)
            self.keys = [(midi, np.log10(value), self.key_name(midi)) for midi, value in survey.stiffness.items()]
            self.set_home(KEY_SPAN, STIFFNESS_DECADES)
        else:
            self._line = curve.midi, curve.stretch_cents
            self.keys = [
                (midi, cents, format_signed(curve.error_cents[midi], 1)) for midi, cents in curve.measured_cents.items()
            ]
            cents = [*curve.stretch_cents, *curve.measured_cents.values()]
            self.set_home(KEY_SPAN, (min(*cents, -15) - 8, max(*cents, 15) + 8))
        self.redraw_axes()

    def ticks(self) -> tuple[Sequence[Tick], Sequence[Tick], Sequence[Tick]]:
        keys = [Tick(midi, self.key_name(midi)) for midi in range(21, 109, 12)]
        if self._is_stiffness:
            return keys, [Tick(power, f"{10.0**power:g}") for power in (-4, -3, -2)], ()
        cents = number_ticks(*self.y_span, self.area.height() / 24)
        return keys, [Tick(tick.value, f"{format_signed(tick.value, 0)} ¢", tick.value == 0) for tick in cents], ()

    def paint_data(self, painter: QPainter) -> None:
        theme = colours()
        x, y = self.x_px(self._line[0]), self.y_px(self._line[1])
        draw_curve(painter, x, y, theme.accent if self.keys else theme.faint, 2)
        labels = Labels(painter, self.area)
        for midi, value, text in self.keys:
            key_x, key_y = float(self.x_px(midi)), float(self.y_px(value))
            line_y = float(np.interp(key_x, x, y))
            draw_segments(painter, np.array([[key_x, key_y, key_x, line_y]]), theme.faint, 1)
            draw_dot(painter, key_x, key_y, 3.5, theme.off)
            labels.add(key_x, key_y + (18 if key_y > line_y else -10), text, font(11, figures=True), theme.text)
