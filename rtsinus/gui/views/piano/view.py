"""Tuning a piano. While this view is open, the keys that are played go into the piano's record."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from rtsinus.config.files import printable
from rtsinus.config.pianos import list_pianos
from rtsinus.gui.dialogs.saving import ask_save_preset
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.views.piano.forms import OverpullForm, RecordForm, StyleForm
from rtsinus.gui.views.piano.keyboard import Keyboard
from rtsinus.gui.views.piano.plot import PianoPlot
from rtsinus.gui.views.piano.saving import save_report
from rtsinus.gui.views.piano.tables import BeatsPage, KeysPage, KeyTablePage
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.page import panel_of, with_panel
from rtsinus.jobs.piano.job import PianoJob, VisitStage
from rtsinus.music.piano.record import Visit

PANEL_PX = 350
STAGE_TIPS: dict[str, str] = {
    VisitStage.MEASURE: "Measure the keys as found, and work out the stretch",
    VisitStage.RAISE: "Tune to targets with overpull",
    VisitStage.TUNE: "Tune to the curve, and record the keys as left",
}


class PianoView(View):
    title = "Piano"
    summary = "Measure a piano, raise its pitch, tune it and keep its record"
    works_unseen = True
    height_share = 2

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.job = job = PianoJob(feed)
        self._past_visit: Visit | None = None
        self._shown: tuple[object, ...] = ()
        self._listed: object = ()
        self.pianos = controls.picker("Piano", 16)
        self.pianos.activated.connect(self._open)
        self.stages = controls.tabs("Stage", STAGE_TIPS)
        self.stages.currentChanged.connect(self._choose_stage)
        self.header.insertWidget(1, self.pianos)
        self.header.insertWidget(2, self.stages)
        self._fill_menu()
        self.plot = PianoPlot(feed)
        self.keyboard = Keyboard(self.plot)
        self.keyboard.chosen.connect(feed.lock)
        self.advice = controls.Caption()
        self.advice.setObjectName("")
        self.advice.setFont(font(14))
        self.advice.setIndent(6)
        left = QWidget()
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 4, 0, 0)
        column.setSpacing(2)
        for part in (self.advice, self.plot, self.keyboard):
            column.addWidget(part, int(part is self.plot))
        forget = controls.button(
            "Forget this key", "Measure it again", partial(self._do, job.forget_key), style="quiet"
        )
        self.keys, self.beats = KeysPage(feed, forget), BeatsPage(feed)
        self.style_form, self.overpull = StyleForm(feed, job), OverpullForm(feed, job)
        self.record = RecordForm(feed, job, self._show_visit)
        pages = {
            "Keys": self.keys,
            "Beats": self.beats,
            "Style": self.style_form,
            "Overpull": self.overpull,
            "Record": self.record,
        }
        self.panel = panel_of(pages)
        self.panel.currentChanged.connect(self._show)
        self.set_body(with_panel(left, self.panel, PANEL_PX))

    @property
    def visit(self) -> Visit | None:
        """The one that is shown: that which the user chose, or else today's."""
        return self._past_visit if self._past_visit in self.job.piano.visits else self.job.visit

    def refresh(self) -> None:
        with self.feed.reporting():
            self.job.poll()
        if self._state != self._shown:
            self._past_visit = None if self.feed.sounding else self._past_visit
            self._show()
        if self.beats.isVisible():
            self.beats.refresh()

    def retune(self) -> None:
        self._shown = ()

    def leave(self) -> None:
        with self.feed.reporting():
            self.job.stop()

    @property
    def _state(self) -> tuple[object, ...]:
        return self.job.revision, self.job.stepper.key, self.job.stepper.partial

    def _fill_menu(self) -> None:
        feed, job, menu = self.feed, self.job, self.add_menu()
        menu.addAction(
            "Save the &report…",
            lambda: save_report(self, feed, job.piano, self.visit or next(reversed(job.piano.visits), None)),
        )
        menu.addAction("Save the stretch as a &preset…", self._ask_preset)
        menu.addSeparator()
        self._follows = feed.preferences.add_toggle(
            menu, "&Follow the key that is played", "piano_follows", True, self._show
        )
        self._stiffness = feed.preferences.add_toggle(menu, "Plot the &stiffness", "piano_stiffness", False, self._show)
        menu.addSeparator()
        menu.addAction("Start another &visit", partial(self._do, job.begin_visit))
        menu.addAction("&Delete this piano…", self._ask_delete)

    def _show(self, *_: object) -> None:
        job, visit, key = self.job, self.visit, self.job.stepper.key
        self._shown, job.stepper.follows = self._state, self._follows.isChecked()
        if self._stiffness.isChecked():
            self.plot.show_stiffness(job.piano)
        else:
            self.plot.show_stretch(job.piano, visit, job.overpull_cents if visit is job.visit else None)
        self.plot.show_key(key)
        self.keyboard.show_keys(key, visit.found if visit else (), visit.left if visit else ())
        page = self.panel.currentWidget()
        page.show_job(job, visit)  # type: ignore[attr-defined]
        if isinstance(page, KeyTablePage):
            page.show_key(key)
        self.stages.setCurrentIndex(list(VisitStage).index(job.stage))
        self.advice.setText(job.advice if visit is job.visit or not visit else f"The visit of {visit.date:%Y-%m-%d}")
        self.advice.setToolTip(self.advice.text())
        if (listed := (job.path, job.piano.name)) != self._listed:
            self._listed, names = listed, {str(path): name for path, name in list_pianos().items()}
            names |= {str(job.path): printable(job.piano.name)} if job.path else {}
            present = {} if job.path or not job.piano.name else {None: printable(job.piano.name)}
            controls.fill(self.pianos, {**present, "": "New piano", **names}, None if present else str(job.path or ""))

    def _do(self, change: Callable[[], object]) -> None:
        with self.feed.reporting():
            change()
        self._past_visit = None
        self._show()

    def _open(self) -> None:
        self._listed = ()
        if (name := self.pianos.currentData()) is not None:
            self._do(partial(self.job.open, Path(name) if name else None))

    def _choose_stage(self, index: int) -> None:
        if (stage := list(VisitStage)[index]) is not self.job.stage:
            self._do(partial(self.job.set_stage, stage))

    def _show_visit(self, visit: Visit) -> None:
        self._past_visit = visit
        self._show()

    def _ask_delete(self) -> None:
        if controls.confirm(self, f"Delete the record of {self.job.piano.name or 'this piano'}, with all its visits?"):
            self._do(self.job.delete)

    def _ask_preset(self) -> None:
        with self.feed.reporting():
            piano = self.job.piano
            piano.preset("")  # refuses too few keys before a name is asked for
            if path := ask_save_preset(self, "A name for this piano:", piano.name or "My piano", piano.preset):
                self.feed.noticed.emit(f"Saved {path}. Use it with --preset {path.stem}")
