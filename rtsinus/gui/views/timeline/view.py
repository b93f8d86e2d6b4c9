"""The timeline's card: which layers it shows, and which stretch of time."""

import math
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QSplitter, QVBoxLayout, QWidget

from rtsinus.gui.dialogs.saving import ask_against
from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Span
from rtsinus.gui.views.timeline.comparing import ComparisonRow
from rtsinus.gui.views.timeline.lane import Lane
from rtsinus.gui.views.timeline.overview import Overview
from rtsinus.gui.views.timeline.panel import NotesPage, SelectionPage
from rtsinus.gui.views.timeline.pitch import PitchLane
from rtsinus.gui.views.timeline.spectrogram import SpectrogramLane
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.gui.widgets.page import panel_of, with_panel
from rtsinus.music import vibrato

LENGTHS_S = {length_s: f"{1000 * length_s:g} ms" for length_s in (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64)}
TOPS_DB = {top_db: f"{top_db} dBFS".replace("-", "−") for top_db in (0, -15, -30, -45, -60, -75)}
RANGES_DB = {range_db: f"{range_db} dB" for range_db in (20, 40, 60, 80, 100, 120)}
# Each layer's text, the lane that it is in, and the key under which it is saved.
LAYERS = {
    "waveform": ("&Waveform", "", "timeline_waveform"),
    "spectrogram": ("&Spectrogram", "spectrogram", "timeline_spectrogram"),
    "tracks": ("Partial &tracks", "spectrogram", "spectrogram_tracks"),
    "pitch": ("&Pitch", "history", "timeline_pitch"),
    "notes": ("&Notes", "history", "timeline_notes"),
}
LIVE_PAGE_S = 12.0
# The shares of the page at which it turns, and at which the playhead then stands. A melody is read ahead.
TURNS, TURNS_WITH_MELODY, TURNS_IN_REPLAY = (0.98, 0.5), (0.7, 0.25), (1.0, 0.05)
VIBRATO_EVERY_S = 0.3  # any oftener, and the figures could not be read
PANEL_PX, ROOM_FOR_PANEL_PX, ROOM_FOR_OVERVIEW_PX = 262, 700, 120  # the last for each lane


class TimelineView(View):
    """It turns a page when the playhead leaves it, so that what is drawn holds still.

    It sends `lane_toggled` with the name of a lane that should be opened or closed.
    """

    title = "Timeline"
    height_share = 2
    lane_toggled = Signal(str)

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.timeline = feed.timeline
        self.pitch, self.spectrogram = PitchLane(feed), SpectrogramLane(feed)
        self._all_lanes: dict[str, Lane] = {"spectrogram": self.spectrogram, "history": self.pitch}
        self._open_lanes, self._has_panel = ["history"], False
        self.overview, self.comparing = Overview(feed), ComparisonRow(feed)
        self.notes, self.selection = NotesPage(feed), SelectionPage(feed)
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self._look_due = Throttle()
        self._vibrato_due, self._vibrato = Throttle(VIBRATO_EVERY_S), ""
        self._take: object = None
        self._drawn: tuple[object, ...] = ()
        self._followed: tuple[int, bool, bool] | None = None
        self._fitted: object = None
        self._limits_s: Span = 0.0, 0.0
        self._head_s, self._is_sharing = 0.0, False
        self._fill_header()
        self._fill_body()
        self.retune()

    @property
    def lanes(self) -> list[Lane]:
        return [lane for name, lane in self._all_lanes.items() if name in self._open_lanes]

    @property
    def view_s(self) -> Span:
        return self.pitch.x_span

    def show_lanes(self, names: list[str], *, has_panel: bool) -> None:
        self._open_lanes, self._has_panel = names, has_panel
        self._arrange()

    def retune(self) -> None:
        levels_db = self._top.value - self._range.value, self._top.value
        self.spectrogram.configure(self._length.value, levels_db)
        self.pitch.spectrogram = self.spectrogram.spectrogram
        self.pitch.renew_axes()
        self._drawn, self._look_due = (), Throttle()

    def refresh(self) -> None:
        timeline = self.timeline
        if (is_new := timeline.take is not self._take) or self._look_due.is_due():
            self._look(is_new)
        self._follow_playhead()
        for lane in self.lanes:
            lane.extend()
            lane.picture.refine()
            lane.place_marks()
        if self.overview.isVisible():
            self.overview.refresh(self.view_s)
        self.caption.setText(next(filter(None, (lane.pointer_text() for lane in self.lanes)), self._describe()))

    def show_span(self, from_s: float, to_s: float) -> None:
        self.pitch.box.setXRange(from_s, to_s, padding=0)

    def go_home(self) -> None:
        """Show all of the take, or the present of a live one."""
        now_s, is_listening = self.timeline.playhead_s, self.timeline.is_listening
        from_s = max(now_s - self._turns[1] * LIVE_PAGE_S, self.timeline.take.span_s[0])
        self._set_limits()
        start_s, end_s = self.timeline.take.span_s
        whole_s = (start_s, max(end_s, start_s + 1)) if self.timeline.take.is_live else self._limits_s
        self.show_span(*((from_s, from_s + LIVE_PAGE_S) if is_listening else whole_s))
        self._head_s = now_s
        for lane in self._all_lanes.values():
            lane.fit(is_forced=True)

    def zoom_to_selection(self) -> None:
        """With none, or if it fills the view already, show everything."""
        before_s = self.view_s
        if span_s := self.timeline.player.selection:
            margin_s = 0.1 * (span_s[1] - span_s[0])
            self.show_span(span_s[0] - margin_s, span_s[1] + margin_s)
        if all(map(math.isclose, before_s, self.view_s)):
            self.go_home()

    def reveal_selection(self) -> None:
        """Bring it to the middle, and near enough to be seen."""
        if span_s := self.timeline.player.selection:
            length_s, (low_s, high_s) = span_s[1] - span_s[0], self.view_s
            width_s = max(min(high_s - low_s, max(LIVE_PAGE_S, 4 * length_s)), 1.2 * length_s)
            if not (low_s <= span_s[0] and span_s[1] <= high_s and width_s == high_s - low_s):
                self._centre(sum(span_s) / 2, width_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        super().resizeEvent(event)

    def _fill_header(self) -> None:
        preferences = self.feed.preferences
        self.comparing_button = controls.button(
            "Compare…", "Lay a melody or another take under this one (Ctrl+K)", self._ask_against, style="quiet"
        )
        self.header.addWidget(self.comparing_button)
        self.layers = self.add_menu("Layers")
        self._layers = {name: self.layers.addAction(text) for name, (text, _, _) in LAYERS.items()}
        for name, action in self._layers.items():
            action.setCheckable(True)
            action.triggered.connect(lambda _=False, name=name: self._toggle_layer(name))
        self.layers.addSeparator()
        choice = partial(preferences.add_choice, self.layers)
        self._length = choice("Window len&gth", "spectrogram_window_s", LENGTHS_S, 0.08, self.retune)
        self._top = choice("Strongest &colour at", "spectrogram_top_db", TOPS_DB, -15, self.retune)
        self._range = choice("Range of &levels", "spectrogram_range_db", RANGES_DB, 80, self.retune)
        self.layers.addSeparator()
        self.layers.addAction("&Reset zoom", self.go_home)

    def _fill_body(self) -> None:
        stack = QSplitter(Qt.Orientation.Vertical, handleWidth=2, childrenCollapsible=False)
        stack.setObjectName("lanes")
        for lane in self._all_lanes.values():
            stack.addWidget(lane)
            lane.setMinimumHeight(40)
            lane.went_home.connect(self.go_home)
            lane.box.sigXRangeChanged.connect(self._share_span)
        stack.setSizes([2000, 3000])
        column = QVBoxLayout(plots := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        for part in (self.comparing, self.progress, self.overview, stack):
            column.addWidget(part, int(part is stack))
        self.progress.setAccessibleName("How much has been analysed")
        self.progress.hide()
        self.panel = panel_of({"Notes": self.notes, "Selection": self.selection})
        self.set_body(with_panel(plots, self.panel, PANEL_PX))
        self.overview.moved.connect(self._centre)
        self.notes.chosen.connect(self.reveal_selection)

    def _ask_against(self) -> None:
        ask_against(self, self.feed)

    def _is_wanted(self, layer: str) -> bool:
        """Of a lane's two layers, one is always wanted."""
        _, lane, key = LAYERS[layer]
        others = [other for name, (_, its, other) in LAYERS.items() if lane and its == lane and name != layer]
        get = self.feed.preferences.get
        return get(key, True) or any(not get(other, True) for other in others)

    def _toggle_layer(self, layer: str) -> None:
        """The first of a lane's layers opens it, and the last closes it."""
        (_, lane, key), is_on = LAYERS[layer], self._layers[layer].isChecked()
        other = next((name for name in LAYERS if lane and LAYERS[name][1] == lane and name != layer), None)
        if other and not self._layers[other].isChecked():
            if is_on:
                self.feed.preferences.set(key, True)
                self.feed.preferences.set(LAYERS[other][2], False)
            self.lane_toggled.emit(lane)
        else:
            self.feed.preferences.set(key, is_on)
        self._arrange()

    def _arrange(self) -> None:
        shown = {
            name: self._is_wanted(name) and lane in ("", *self._open_lanes) for name, (_, lane, _) in LAYERS.items()
        }
        for name, action in self._layers.items():
            action.setChecked(shown[name])
        self.pitch.shows_pitch, self.pitch.shows_notes = shown["pitch"], shown["notes"]
        self.spectrogram.shows_spectrogram, self.spectrogram.shows_tracks = shown["spectrogram"], shown["tracks"]
        for lane in self._all_lanes.values():
            lane.setVisible(lane in self.lanes)
            lane.show_times(lane in self.lanes[-1:])
            lane.picture.renew()
        self.overview.setVisible(shown["waveform"] and self.height() > 60 + ROOM_FOR_OVERVIEW_PX * len(self.lanes))
        self.panel.setVisible(self._has_panel and self.width() >= ROOM_FOR_PANEL_PX)

    def _look(self, is_new: bool) -> None:
        """Do what need not be done at every tick."""
        timeline, take = self.timeline, self.timeline.take
        timeline.look()
        was_whole = all(map(math.isclose, self.view_s, self._limits_s)) and not take.is_live
        if self._set_limits() and was_whole:
            self.show_span(*self._limits_s)
        if is_new:
            self._take = take
            self.go_home()
        other = timeline.comparison and timeline.comparison.take
        drawn = (
            take.frames,
            timeline.version,
            other and other.frames.last_s,
            timeline.player.voice,
            len(timeline.voice_notes),
        )
        if drawn != self._drawn:
            for lane in [self.pitch] if self._drawn[:1] == drawn[:1] else self._all_lanes.values():
                lane.picture.renew()
            self._drawn = drawn
        if (fitted := (drawn, self.view_s, take.frames.last_pitch_s)) != self._fitted and self.pitch in self.lanes:
            self._fitted = fitted
            self.pitch.fit()
        self._show_state()

    def _show_state(self) -> None:
        timeline, take = self.timeline, self.timeline.take
        self.comparing.refresh()
        other = timeline.comparison and timeline.comparison.take
        shares = [share for each in (take, other, take.voices) if each and (share := each.progress) is not None]
        shares += [math.nan] * timeline.is_exporting
        self.progress.setVisible(bool(shares))
        if shares:
            self.progress.setMaximum(0 if math.isnan(shares[0]) else 1000)
            self.progress.setValue(0 if math.isnan(shares[0]) else round(1000 * shares[0]))
        is_empty = not (timeline.comparison or shares or take.frames.last_pitch_s >= take.span_s[0])
        self.pitch.show_hint((WAITING if take.is_live else "No pitch was found") * is_empty)
        has_nothing = not take.sound and "sinusoids" not in timeline.player.parts and timeline.player.parts
        self.spectrogram.show_hint("A pitch log has no partials." * bool(has_nothing))
        if self.panel.isVisible():
            (self.notes if self.panel.currentWidget() is self.notes else self.selection).refresh()

    def _set_limits(self) -> bool:
        """Keep the view on the take, and tell whether its ends have moved."""
        take, (start_s, end_s) = self.timeline.take, self.timeline.take.span_s
        if take.is_live:
            ahead_s = max(
                end_s + max(self.view_s[1] - self.view_s[0], LIVE_PAGE_S), *self.timeline.laid["end_s"][-1:], 0
            )
            end_s = LIVE_PAGE_S * math.ceil(min(ahead_s, end_s + 600) / LIVE_PAGE_S + 0.1)
        limits_s, self._limits_s = self._limits_s, (start_s, max(end_s, start_s + 0.1))
        if limits_s != self._limits_s:
            self._is_sharing = True  # or one lane's old limits would hold the other
            for lane in self._all_lanes.values():
                lane.box.setLimits(xMin=self._limits_s[0], xMax=self._limits_s[1])
            self._is_sharing = False
        return limits_s != self._limits_s

    @property
    def _turns(self) -> Span:
        if not self.timeline.is_listening:
            return TURNS_IN_REPLAY
        return TURNS_WITH_MELODY if len(self.timeline.laid) else TURNS

    def _follow_playhead(self) -> None:
        """Turn the page, unless the user has scrolled away from the playhead since it was last put somewhere."""
        timeline, (low_s, high_s), (turn, then) = self.timeline, self.view_s, self._turns
        before_s, self._head_s, width_s = self._head_s, timeline.playhead_s, high_s - low_s
        state = timeline.player.seeks, timeline.is_listening, timeline.player.is_playing
        was, self._followed = self._followed, state
        if timeline.is_listening and was and not was[1]:
            self.go_home()
        elif self._head_s != before_s or state != was:
            is_out = not low_s - 1e-9 <= self._head_s <= low_s + turn * width_s + 1e-9
            is_stopping = was and state[0] == was[0] and not any(state[1:])
            if is_out and not is_stopping and (low_s <= before_s <= high_s or state != was):
                self._set_limits()
                self.show_span(self._head_s - then * width_s, self._head_s + (1 - then) * width_s)

    def _centre(self, time_s: float, width_s: float | None = None) -> None:
        half_s = (width_s or self.view_s[1] - self.view_s[0]) / 2
        self.show_span(time_s - half_s, time_s + half_s)

    def _share_span(self, box: object, span_s: Span) -> None:
        if not self._is_sharing:
            self._is_sharing = True
            for lane in self._all_lanes.values():
                if lane.box is not box:
                    lane.box.setXRange(*span_s, padding=0)
            self._is_sharing = False

    def _describe(self) -> str:
        if self._vibrato_due.is_due():
            frames = [coloured.frame for coloured in self.feed.frames_since(self.feed.now_s - 2 * vibrato.SPAN_S)]
            found = vibrato.measure_vibrato(frames)
            self._vibrato = f"Vibrato {found.rate_hz:.1f} Hz, ± {found.depth_cents:.0f} ¢" if found else ""
        return self._vibrato
