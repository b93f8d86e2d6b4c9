"""Saving the report of a visit, as a picture or as CSV."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFrame, QVBoxLayout, QWidget

from rtsinus.config.files import file_stem, write_whole
from rtsinus.errors import RtsinusError
from rtsinus.gui.dialogs.saving import CSV, ask_save, png_of
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.views.piano.plot import PianoPlot
from rtsinus.gui.widgets import controls
from rtsinus.jobs.piano.report import sum_up, visit_csv
from rtsinus.music.piano.record import Piano, Visit

PICTURE = "Picture (*.png)"
WIDTH_PX, PLOT_PX, MOST_REMARKS = 1100, 480, 1500


def save_report(parent: QWidget, feed: Feed, piano: Piano, visit: Visit | None) -> None:
    """A suffix that is typed counts for more than the kind that is chosen."""
    with feed.reporting():
        if visit is None:
            raise RtsinusError("There is no visit to report yet. Play some keys first.")
        if chosen := ask_save(parent, feed, "Save the report", file_stem(piano.name) or "piano", [PICTURE, CSV]):
            path, kind = chosen
            is_csv = {".csv": True, ".png": False}.get(path.suffix.lower(), kind == CSV)
            write_whole(path, visit_csv(piano, visit).encode() if is_csv else report_png(feed, piano, visit))
            feed.noticed.emit(f"Saved {path}")


def report_png(feed: Feed, piano: Piano, visit: Visit) -> bytes:
    page, plot = QFrame(), PianoPlot(feed)
    page.setObjectName("card")
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.setFixedWidth(WIDTH_PX)
    plot.setFixedHeight(PLOT_PX)
    column = QVBoxLayout(page)
    column.setContentsMargins(28, 24, 28, 24)
    column.addWidget(title := controls.label(piano.name or "Piano", wrap=True))
    title.setFont(font(22, bold=True))
    about = f"{visit.date:%Y-%m-%d} · A4 = {visit.a4_hz:g} Hz · cents from equal temperament"
    column.addWidget(controls.label(about, style="muted"))
    column.addWidget(plot)
    for text in filter(None, (*sum_up(visit), piano.remarks[:MOST_REMARKS])):
        column.addWidget(controls.label(text, wrap=True))
    plot.show_stretch(piano, visit)
    page.resize(WIDTH_PX, page.heightForWidth(WIDTH_PX))
    page.show()
    QApplication.sendPostedEvents()
    page.grab()  # the axes take their places as they are first painted
    picture = png_of(page)
    page.close()
    page.deleteLater()
    return picture
