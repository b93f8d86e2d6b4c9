"""The card at the top: the read-out, the needle and the strings, with the response, the lock and the tone."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from rtsinus.audio.stream.worker import Status
from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import note_text
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.choosers import Chooser
from rtsinus.gui.widgets.dial import Dial
from rtsinus.gui.widgets.drawing import elide
from rtsinus.gui.widgets.reading_texts import DigitHold, Shown, describe, describe_strum, describe_unread
from rtsinus.gui.widgets.readout import verdict_colour
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.music.temperaments import EQUAL
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import Settings

LINE_PX, FRAME_PX = 42, 36  # the height of the card as one line, and otherwise of its header and margins
HEADER_SPARE_PX = 130  # the margins, the summary's padding, and room for the tone's state
ROOM_FOR_DRONE_PX = 860  # in a narrower card it is only in the menu
HINTS = {
    Status.STARTING: "Starting…",
    Status.COMPILING: "Compiling, this once…",
    Status.RUNNING: "Play or sing a note",
    Status.DEVICE_LOST: "Waiting for the input…",
}


class TunerCard(QFrame):
    """It sends `tuning_wanted` or `drone_wanted` when the user asks for the settings of either."""

    tuning_wanted = Signal()
    drone_wanted = Signal()

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.setObjectName("card")
        self._feed = feed
        self._texts_due = controls.Throttle()
        self.summary = controls.button(
            "Tuning", "Temperament, transposition and names (Ctrl+T)", self.tuning_wanted.emit, style="quiet"
        )
        self.response = Chooser(feed, "response", "R", "A quicker needle, or a steadier one")
        self.sensitivity = Chooser(feed, "sensitivity", "N", "How faint a sound is read", hidden_at="normal")
        self.tone_state = controls.Caption(Qt.AlignmentFlag.AlignRight)
        self.lock = controls.button(
            "Lock note", "Read every sound against this note (L)", self._toggle_lock, style="quiet"
        )
        self.tone = controls.button("Reference tone", "Play the target (T)", self._toggle_tone, style="quiet")
        self.drone = controls.button("Drone…", "A steady note to play against", self.drone_wanted.emit, style="quiet")
        self.drone.setCheckable(True)
        self.lock.setCheckable(True)
        self.tone.setCheckable(True)
        self._header = QWidget()
        header = QHBoxLayout(self._header)
        header.setContentsMargins(0, 4, 0, 0)
        header.setSpacing(4)
        header.addWidget(self.summary)
        header.addWidget(self.response.button)
        header.addWidget(self.sensitivity.button)
        header.addWidget(self.tone_state, 1)
        header.addWidget(self.drone)
        header.addWidget(self.tone)
        header.addWidget(self.lock)
        self.dial = Dial(feed)
        self.readout, self.needle, self.strings = self.dial.readout, self.dial.needle, self.dial.strings
        column = QVBoxLayout(self)
        column.setContentsMargins(8, 3, 8, 3)
        column.setSpacing(0)
        column.addWidget(self._header)
        column.addWidget(self.dial, 1)
        self.setMinimumHeight(LINE_PX)
        self._digits = DigitHold()
        self.readout.clicked.connect(self.swap_figures)
        feed.retuned.connect(self.retune)
        self.retune()

    @property
    def full_px(self) -> int:
        """The least height at which it is more than one line."""
        return FRAME_PX + self.dial.full_px

    @property
    def is_one_line(self) -> bool:
        return self.readout.is_one_line

    def swap_figures(self) -> None:
        preferences, unit = self._feed.preferences, "Hz" if self.readout.cents_are_large else "cents"
        undo = preferences.undoer("large_figure")
        preferences.set("large_figure", unit.lower())
        self.retune()
        self._feed.announce(f"Large figure in {unit}", undo, is_plain_to_see=True)

    def retune(self) -> None:
        self.readout.cents_are_large = self._feed.preferences.get("large_figure", "hz") == "cents"
        locked = self._feed.tuning.locked_target
        self.lock.setChecked(locked is not None)
        self.lock.setText(f"Locked to {note_text(locked)}" if locked else "Lock note")
        self.response.retune()
        self.sensitivity.retune()
        self.dial.retune()
        self._fit()
        self.follow_headphones()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._fit()

    def follow_headphones(self) -> None:
        """Give a steady tone if the microphone cannot hear it."""
        feed = self._feed
        is_unheard = feed.input.kind != "microphone" or feed.preferences.get("headphones", False)
        feed.tone.headphones = feed.drone.headphones = is_unheard

    def refresh(self) -> None:
        feed, tuner = self._feed, self._feed.tuner
        shown, strum = self.readout.shown, describe_strum(feed.strummed, feed.tuning)
        reading = strum[1] if strum else tuner.reading
        state = (strum[0].verdict, True) if strum else (tuner.verdict, feed.sounding)
        is_news = state != (shown.verdict, shown.sounding) or (reading and reading.target.label != shown.note)
        if self._texts_due.is_due() or is_news:
            self.readout.show_reading(strum[0] if strum else self._describe(), self._hint())
            self.strings.refresh(reading.target if reading and state[1] else None)
            self._follow_target()
        self.needle.point(reading.error_cents if reading else None, verdict_colour(*state), feed.tuning.in_tune_cents)

    def _fit(self) -> None:
        self.readout.is_one_line = self.height() < self.full_px
        self._header.setVisible(not self.is_one_line)
        self.drone.setVisible(self.width() >= ROOM_FOR_DRONE_PX)
        self._show_summary()
        self.dial.place()
        self.readout.update()

    def _describe(self) -> Shown:
        feed, tuner = self._feed, self._feed.tuner
        if unread := feed.unread:
            return describe_unread(unread)
        if not (tuner.reading and tuner.pitch):
            return Shown()
        sigma_hz = tuner.pitch.steady_sigma_hz
        held_hz = self._digits.held_sigma_hz(tuner.reading.target, sigma_hz)
        shown = describe(tuner.reading, sigma_hz, tuner.verdict, sounding=feed.sounding, held_hz=held_hz)
        return shown._replace(aside=feed.aside, turn=feed.turn)

    def _show_summary(self) -> None:
        """Name the tuning in the room that the other buttons leave."""
        buttons = (self.response.button, self.sensitivity.button, self.drone, self.tone, self.lock)
        taken_px = sum(button.sizeHint().width() for button in buttons if not button.isHidden())
        summary = summarise(self._feed.tuning, self._feed.setup.settings)
        self.summary.setText(elide(summary, self.font(), self.width() - taken_px - HEADER_SPARE_PX).replace("&", "&&"))

    def _hint(self) -> str:
        opened, unread = self._feed.input, self._feed.last_unread
        if isinstance(opened, Sound) and (opened.has_ended or opened.worker.status is not Status.RUNNING):
            ended = (
                f"The last note, {unread.note.label}, was {unread.side} the range" if unread else "No note was heard"
            )
            return ended if opened.has_ended else HINTS.get(opened.worker.status, ended)
        guide = self._feed.guide
        asked = guide.prompt(self._feed.tuner).action if guide and guide.midi is not None else ""
        if opened.kind != "microphone":
            return asked or ("No note now" if unread else "No note yet")
        if opened.paused:
            return "Paused"
        return "No sound from the input" if self._feed.mute_warning else asked or HINTS[Status.RUNNING]

    def _toggle_lock(self) -> None:
        self._feed.lock(self._feed.target.midi if self.lock.isChecked() else None)

    def _toggle_tone(self) -> None:
        with self._feed.reporting():
            if self.tone.isChecked():
                self._feed.tone.play(self._feed.target.frequency_hz)
            else:
                self._feed.tone.stop()
        self._follow_target()

    def _follow_target(self) -> None:
        tone = self._feed.tone
        if tone.playing:
            tone.follow(self._feed.target.frequency_hz)
        self.tone.setChecked(tone.playing)
        self.drone.setChecked(self._feed.drone.playing)
        is_sounding = tone.headphones or not tone.listening
        self.tone_state.setText(
            "" if not tone.playing else f"Playing {self._feed.target.label}" if is_sounding else "Your turn"
        )


def summarise(tuning: Tuning, settings: Settings) -> str:
    """Name whatever changes the meaning of a reading."""
    _, _, unusual = replace(tuning, lock=None).describe().partition(", ")  # A4 and the lock have controls of their own
    voices = f"{settings.voices} voices" if settings.voices > 1 else ""
    window = f"fixed window of {1000 * settings.window_s:g} ms" if settings.window_s else ""
    partial = f"partial {settings.partial}" if settings.partial else ""
    parts = ("Equal temperament" * (tuning.temperament == EQUAL), unusual, partial, voices, window)
    return ", ".join(filter(None, parts))
