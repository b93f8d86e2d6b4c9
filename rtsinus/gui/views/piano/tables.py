"""The piano's two tables: its keys as found and as left, and the beats that its curve gives."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QPushButton

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.views.unison import describe_beat
from rtsinus.gui.widgets.page import Page
from rtsinus.gui.widgets.table import Table
from rtsinus.jobs.piano.job import PianoJob
from rtsinus.jobs.piano.report import curve_beat_hz, judged_octave, sum_up
from rtsinus.music.notes import A4
from rtsinus.music.piano.intervals import FIFTH, FOURTH, MAJOR_THIRD, TWELFTH
from rtsinus.music.piano.record import KeyReading, Visit
from rtsinus.music.piano.stretch import KEYS
from rtsinus.music.readout import format_signed

KEY_HEADINGS = {
    "Key": "Click one to choose it",
    "Partial": "The partial that it was read at",
    "Found": "Cents from its target, as first heard",
    "Left": "Cents from its target, as last heard while tuning",
    "Overpull": "Cents that the pitch raise adds to its target",
}
BEAT_HEADINGS = {
    "Key": "The lower key. Beats are in Hz, and negative where the interval is narrow",
    "3rd": "The major third above it, at 5:4",
    "4th": "The fourth, at 4:3",
    "5th": "The fifth, at 3:2",
    "Octave": "The octave, at the pair of partials that is named",
    "12th": "The twelfth, at 3:1",
}
BEATS_HINT = "Strike two keys together, or one, to measure the beat."


class KeyTablePage(Page):
    """A row for each key."""

    def __init__(self, feed: Feed, table: Table, headings: dict[str, str], *buttons: QPushButton) -> None:
        super().__init__(table, *buttons)
        self._feed = feed
        table.set_headings(headings)
        table.cellClicked.connect(lambda row, _: feed.lock(int(KEYS[row])))
        table.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def show_key(self, key: int | None) -> None:
        row = (key or A4) - KEYS[0]
        self.table.selectRow(row) if key else self.table.clearSelection()
        centre = partial(self.table.scrollToItem, self.table.cell(row, 0), Table.ScrollHint.PositionAtCenter)
        QTimer.singleShot(0, self, centre)  # once the remark under it has its height


class KeysPage(KeyTablePage):
    def __init__(self, feed: Feed, forget: QPushButton) -> None:
        super().__init__(feed, Table("Keys", (2, 3, 3, 3, 3), text_columns=1), KEY_HEADINGS, forget)

    def show_job(self, job: PianoJob, visit: Visit | None) -> None:
        found, left = (visit.found, visit.left) if visit else ({}, {})
        rows = []
        for key in KEYS.tolist():
            last = left.get(key) or found.get(key)
            overpull = "" if job.overpull_cents is None else format_signed(job.overpull_cents[key - KEYS[0]], 1)
            name, number = self._feed.tuning.target(key).label, str(last.partial) if last else ""
            rows.append([name, number, _cents(found.get(key)), _cents(left.get(key)), overpull])
        self.table.show_rows(rows)
        self.say("\n".join(sum_up(visit)) if visit else "")


class BeatsPage(KeyTablePage):
    def __init__(self, feed: Feed) -> None:
        super().__init__(feed, Table("Beats", (4, 5, 4, 4, 7, 5), text_columns=1), BEAT_HEADINGS)
        self.remark.setObjectName("")
        self.remark.setFont(font(13, bold=True, figures=True))
        self.remark.setMinimumHeight(2 * self.remark.fontMetrics().lineSpacing())

    def show_job(self, job: PianoJob, _visit: Visit | None) -> None:
        goal, rows = job.goal, []
        for key in KEYS.tolist():
            octave = judged_octave(job.piano, key)
            beats_hz = [
                curve_beat_hz(job.piano, goal, key, each) for each in (MAJOR_THIRD, FOURTH, FIFTH, octave, TWELFTH)
            ]
            texts = ["" if hz is None else format_signed(hz, int(abs(hz) < 99)) for hz in beats_hz]
            texts[3] += f" ({octave.pair})" * bool(texts[3])
            rows.append([goal.target(key).label, *texts])
        self.table.show_rows(rows)

    def refresh(self) -> None:
        self._feed.beats.update()
        caption, headline = describe_beat(self._feed.beats, self._feed.tuning)
        self.say("\n".join(filter(None, (caption, headline))) or BEATS_HINT)


def _cents(reading: KeyReading | None) -> str:
    return format_signed(reading.error_cents, 1) if reading else ""
