"""The row that moves whatever the take is compared with."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from rtsinus.config.files import printable
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.jobs.timeline.comparison import MOST_OCTAVES

FURTHEST_S = 1e7


class ComparisonRow(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._feed, self._timeline = feed, (timeline := feed.timeline)
        self.name = controls.Caption()
        self.part = controls.picker("The part to compare with", 10)
        self.shift = controls.number_box("Move it in time", -FURTHEST_S, FURTHEST_S, 2, "s")
        self.octaves = controls.number_box("Move it by octaves", -MOST_OCTAVES, MOST_OCTAVES, 0, "oct")
        self.fit = controls.button(
            "Line up", "Move it to where it fits the take", timeline.fit_comparison, style="quiet"
        )
        self.guide = controls.button("Guide", "Hear it. Use headphones (G)", self.toggle_guide, style="quiet")
        self.remove = controls.button("Remove", "Stop comparing", lambda: timeline.compare(None), style="quiet")
        self.guide.setCheckable(True)
        self.shift.setSingleStep(0.05)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 4, 2)
        row.setSpacing(6)
        row.addWidget(self.name, 1)
        for control in (self.part, self.shift, self.octaves, self.fit, self.guide, self.remove):
            row.addWidget(control)
        for box, width_px in ((self.shift, 104), (self.octaves, 78)):
            box.setFixedWidth(width_px)
            box.valueChanged.connect(self._move)
            box.editingFinished.connect(box.clearFocus)
        self.part.activated.connect(self._move)
        self._shown: object = None
        self.hide()

    def toggle_guide(self) -> None:
        with self._feed.reporting():
            self._timeline.use_guide(not self._timeline.has_guide)
        self.refresh()

    def refresh(self) -> None:
        comparison = self._timeline.comparison
        self.guide.setChecked(self._timeline.has_guide)
        if (state := comparison and comparison.state[:4]) == self._shown:
            return
        self._shown = state
        self.setVisible(comparison is not None)
        if comparison:
            self.name.setText(f"Against {printable(comparison.name)}")
            controls.fill(self.part, {name: name for name in comparison.parts}, comparison.part)
            self.part.setVisible(len(comparison.parts) > 1)
            controls.show_value(self.shift, comparison.shift_s)
            controls.show_value(self.octaves, comparison.octaves)

    def _move(self) -> None:
        self._timeline.move_comparison(self.shift.value(), round(self.octaves.value()), self.part.currentData() or "")
