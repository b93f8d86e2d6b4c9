"""The piano's settings: the style of its stretch, its overpull, and what its record says of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QPlainTextEdit, QScrollArea, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.widgets import controls
from rtsinus.jobs.piano.job import PianoJob
from rtsinus.music.piano.intervals import OCTAVE_KINDS
from rtsinus.music.piano.overpull import MOST_LIMIT_CENTS, MOST_PERCENT
from rtsinus.music.piano.record import Visit
from rtsinus.music.piano.stretch import BASS_KINDS, KEYS, MOST_NUDGE_CENTS, TREBLE_KINDS
from rtsinus.music.tuning import HIGHEST_A4_HZ, LOWEST_A4_HZ

LONGEST_NAME = 120


class Form(QScrollArea):
    """Fields that each set one value of a part of the piano, or with no `part` of the piano itself.

    Attributes:
        fields: by the name of the value.
    """

    part = ""

    def __init__(self, feed: Feed, job: PianoJob) -> None:
        super().__init__(widgetResizable=True)
        self._feed, self._job = feed, job
        self.fields: dict[str, QComboBox | QDoubleSpinBox] = {}
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(holder := QWidget())
        holder.setObjectName("form")
        self._form = QFormLayout(holder)
        self._form.setContentsMargins(4, 8, 4, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def show_job(self, job: PianoJob, _visit: Visit | None) -> None:
        values = getattr(job.piano, self.part) if self.part else job.piano
        for name, field in self.fields.items():
            if isinstance(field, QComboBox):
                field.setCurrentIndex(field.findData(getattr(values, name)))
            elif field.value() != getattr(values, name):  # or a number that is being typed would be lost
                controls.show_value(field, getattr(values, name))

    def _add_number(self, text: str, name: str, least: float, most: float, unit: str, decimals: int = 0) -> None:
        box = self.fields[name] = controls.number_box(text, least, most, decimals, unit)
        box.valueChanged.connect(lambda value: self._set(name, value))
        box.editingFinished.connect(box.clearFocus)
        self._form.addRow(text, box)

    def _add_choice(self, text: str, name: str, texts: dict[Any, str]) -> None:
        box = self.fields[name] = controls.picker(text, 8)
        controls.fill(box, texts, None)
        box.activated.connect(lambda: self._set(name, box.currentData()))
        self._form.addRow(text, box)

    def _add_remark(self, text: str) -> None:
        remark = controls.label(text, style="muted", wrap=True)
        remark.setFont(font(12))
        self._form.addRow(remark)

    def _set(self, name: str, value: object) -> None:
        job = self._job
        with self._feed.reporting():
            job.change(
                **({self.part: replace(getattr(job.piano, self.part), **{name: value})} if self.part else {name: value})
            )
        Form.show_job(self, job, None)


class StyleForm(Form):
    part = "style"

    def __init__(self, feed: Feed, job: PianoJob) -> None:
        super().__init__(feed, job)
        for name, kinds in (("bass", BASS_KINDS), ("treble", TREBLE_KINDS)):
            texts = {
                kind: f"Pure {kind} {OCTAVE_KINDS[kind].name}s" if kind in OCTAVE_KINDS else "Least beating octaves"
                for kind in kinds
            }
            self._add_choice(name.title(), name, texts)
        for name, key in (("bass", "A0"), ("treble", "C8")):
            self._add_number(f"Nudge {key}", f"{name}_nudge_cents", -MOST_NUDGE_CENTS, MOST_NUDGE_CENTS, "¢", 1)
        self._add_remark("A nudge fades to nothing at A4. The Beats page lists the beats that the curve gives.")


class OverpullForm(Form):
    part = "overpull"

    def __init__(self, feed: Feed, job: PianoJob) -> None:
        super().__init__(feed, job)
        for name in ("bass", "tenor", "treble"):
            self._add_number(name.title(), f"{name}_percent", 0, MOST_PERCENT, "%")
        self._add_number("Safety limit", "limit_cents", 0, MOST_LIMIT_CENTS, "¢")
        keys = {key: feed.tuning.target(key).label for key in KEYS.tolist()}
        self._add_choice("Last wound key", "last_bass_key", keys)
        self._add_choice("First treble key", "first_treble_key", keys)
        self._add_remark("Each is a share of how flat that section was found. Old strings may not stand any overpull.")


class RecordForm(Form):
    """`visit_chosen` is called with the visit that the user wants to see."""

    def __init__(self, feed: Feed, job: PianoJob, visit_chosen: Callable[[Visit], None]) -> None:
        super().__init__(feed, job)
        self.name = QLineEdit(maxLength=LONGEST_NAME, placeholderText="Owner and make")
        self.name.setAccessibleName("Name")
        self.name.editingFinished.connect(self._rename)
        self._form.addRow("Name", self.name)
        self._add_number("Goal for A4", "a4_hz", LOWEST_A4_HZ, HIGHEST_A4_HZ, "Hz", 2)
        self.visits = controls.picker("Visit", 8)
        self.visits.activated.connect(lambda index: visit_chosen(job.piano.visits[index]))
        self._form.addRow("Visit", self.visits)
        self.remarks = QPlainTextEdit(placeholderText="Remarks", tabChangesFocus=True)
        self.remarks.setAccessibleName("Remarks")
        self.remarks.setMinimumHeight(48)
        self.remarks.textChanged.connect(lambda: job.change(remarks=self.remarks.toPlainText()))
        self._form.addRow(self.remarks)
        self._shown: object = None

    def show_job(self, job: PianoJob, visit: Visit | None) -> None:
        super().show_job(job, visit)
        piano = job.piano
        if piano is not self._shown or not self.name.isModified():
            self.name.setText(piano.name)
        if piano is not self._shown:
            with QSignalBlocker(self.remarks):
                self.remarks.setPlainText(piano.remarks)
        self._shown = piano
        dates = {index: f"{each.date:%Y-%m-%d %H:%M}" for index, each in enumerate(piano.visits)}
        controls.fill(self.visits, dates, piano.visits.index(visit) if visit in piano.visits else None)
        self.visits.setEnabled(bool(dates))

    def _rename(self) -> None:
        if self.name.isModified() and (name := self.name.text().strip()):
            self._job.change(name=name)
        self.name.setModified(False)
        self.name.clearFocus()
