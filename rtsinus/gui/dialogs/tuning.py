"""The settings of the tuning. Each applies at once, so its effect can be watched in the window behind."""

from PySide6.QtWidgets import QComboBox, QDialog, QFileDialog, QFormLayout, QHBoxLayout, QSpinBox, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import note_text
from rtsinus.gui.widgets import controls
from rtsinus.music import notes
from rtsinus.music.temperaments import MAX_NOTES_PER_OCTAVE, TEMPERAMENTS
from rtsinus.tracking.settings import MAX_VOICES

DIVISION, SCALA, OTHER = "division", "scala", "other"
NOTE_NAMES = {"english": "English: C D E … B", "german": "German: C D E … H", "solfege": "Solfège: Do Re Mi"}
ACCIDENTALS = {"sharps": "Sharps", "flats": "Flats"}
TRANSPOSITIONS = {
    0: "Concert pitch",
    2: "B♭: clarinet, trumpet",
    3: "A: clarinet",
    5: "G: alto flute",
    7: "F: horn, cor anglais",
    9: "E♭: alto saxophone",
    14: "B♭: tenor saxophone",
    21: "E♭: baritone saxophone",
    -2: "D: trumpet",
    -3: "E♭: clarinet",
    12: "Octave: guitar, double bass",
    -12: "Octave: piccolo",
}
VOICES = {1: "One note at a time"} | {count: f"Up to {count} at once" for count in range(2, MAX_VOICES + 1)}


class TuningDialog(QDialog):
    def __init__(self, feed: Feed, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Tuning")
        self._feed = feed
        self._form = form = QFormLayout(self)
        form.setContentsMargins(20, 20, 20, 16)
        form.setHorizontalSpacing(16)
        form.setVerticalSpacing(8)
        form.setSizeConstraint(QFormLayout.SizeConstraint.SetFixedSize)
        self.temperament = self._add_picker("&Temperament")
        self.temperament.activated.connect(self._choose_temperament)
        self.divisions = QSpinBox(minimum=1, maximum=MAX_NOTES_PER_OCTAVE)
        self.divisions.setKeyboardTracking(False)
        self.divisions.setAccessibleName("Notes per octave")
        self.divisions.valueChanged.connect(lambda count: feed.change(temperament=f"{count}-edo"))
        form.addRow("Notes per &octave", self.divisions)
        self.root = self._add_picker("&Root", "root")
        self.keyboard_map = self._add_picker("&Keyboard map")
        self.keyboard_map.activated.connect(self._choose_keyboard_map)
        self.transpose = self._add_picker("Trans&position", "transpose")
        self.note_names = self._add_picker("Note &names", "note_names")
        self.accidentals = self._add_picker("&Accidentals", "accidentals")
        self.lock = self._add_picker("&Lock to")
        self.lock.activated.connect(lambda: feed.lock(self.lock.currentData()))
        self.tolerance = controls.number_box("In tune within", 0.01, 50, 2, "¢")
        self.tolerance.setSingleStep(0.5)
        self.tolerance.valueChanged.connect(lambda cents: feed.change(in_tune_cents=cents))
        form.addRow("In tune &within", self.tolerance)
        self.voices = self._add_picker("&Voices", "voices")
        row = QHBoxLayout()
        row.setContentsMargins(0, 10, 0, 0)
        row.addStretch()
        row.addWidget(controls.button("Close", "Close (Esc)", self.close))
        form.addRow(row)
        feed.retuned.connect(self._show_tuning)
        self._show_tuning()

    def _add_picker(self, text: str, key: str = "") -> QComboBox:
        """Add a drop-down list, which sets the choice `key` if there is one."""
        box = controls.picker(text.replace("&", ""), 24)
        if key:
            box.activated.connect(lambda: self._feed.change(**{key: box.currentData()}))
        self._form.addRow(text, box)
        return box

    def _show_tuning(self) -> None:
        tuning, fill = self._feed.tuning, controls.fill
        scale = tuning.temperament
        texts = {name: each.title for name, each in TEMPERAMENTS.items()} | {DIVISION: "Another equal division"}
        is_division = scale.is_equal and scale.period_cents == 1200
        chosen = next(
            (name for name, each in TEMPERAMENTS.items() if each == scale), DIVISION if is_division else OTHER
        )
        if chosen == OTHER:
            texts[OTHER] = scale.title
        fill(self.temperament, texts | {SCALA: "From a Scala file…"}, chosen)
        controls.show_value(self.divisions, len(scale.cents))
        self.divisions.setEnabled(is_division)
        names = {"note_names": tuning.note_names, "accidentals": tuning.accidentals}
        roots = {notes.note_name(notes.C4 + step)[:-1]: notes.pitch_class_label(step, **names) for step in range(12)}
        fill(self.root, roots, list(roots)[tuning.root])
        self.root.setEnabled(chosen != "equal" and not tuning.keyboard_map)
        in_use = {OTHER: tuning.keyboard_map.title} if tuning.keyboard_map else {}
        fill(self.keyboard_map, {None: "None", **in_use, SCALA: "From a Scala file…"}, OTHER if in_use else None)
        other = {} if tuning.transpose in TRANSPOSITIONS else {tuning.transpose: f"{tuning.transpose:+d} semitones"}
        fill(self.transpose, TRANSPOSITIONS | other, tuning.transpose)
        fill(self.note_names, NOTE_NAMES, tuning.note_names)
        fill(self.accidentals, ACCIDENTALS, tuning.accidentals)
        settings, locked = self._feed.setup.settings, tuning.locked_target
        targets = [*tuning.targets_between(settings.lowest_hz, settings.highest_hz), *([locked] if locked else [])]
        fill(self.lock, {None: "No note"} | {each.midi: note_text(each) for each in targets}, locked and locked.midi)
        controls.show_value(self.tolerance, tuning.in_tune_cents)
        fill(self.voices, VOICES, settings.voices)

    def _choose_temperament(self) -> None:
        choice = self.temperament.currentData()
        if choice == SCALA:
            choice, _ = QFileDialog.getOpenFileName(self, "Open a scale", filter="Scala files (*.scl *.SCL)")
        if choice in ("", OTHER):
            self._show_tuning()
        else:
            self._feed.change(temperament="19-edo" if choice == DIVISION else choice)

    def _choose_keyboard_map(self) -> None:
        choice = self.keyboard_map.currentData()
        if choice == SCALA:
            choice, _ = QFileDialog.getOpenFileName(self, "Open a keyboard map", filter="Keyboard maps (*.kbm *.KBM)")
        if choice in ("", OTHER):
            self._show_tuning()
        else:
            self._feed.change(keyboard_map=choice)
