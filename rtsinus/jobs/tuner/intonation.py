"""The notes that the tuner has heard, for an intonation report."""

import math
from array import array

from rtsinus.compilation.launcher import is_compiled
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.music.note_events import NOTE_KERNELS, NoteEvent, NoteFinder


class PlayedNotes:
    """Gathers notes from each poll of a controller. It starts afresh with another input.

    What is heard again after a seek back is not counted twice.
    """

    def __init__(self, controller: TunerController) -> None:
        self._controller = controller
        self.clear()

    def clear(self) -> None:
        self.frequencies_hz = array("d")
        self._input, self._voices = self._controller.input, self._controller.setup.settings.voices
        self._finder = NoteFinder(self._voices)
        self._heard_s = -math.inf
        self._epoch = self._controller.epoch
        self._skipped_s = -math.inf

    def update(self) -> bool:
        """Take the frames of the last poll, and tell whether the notes have changed."""
        if not is_compiled(*NOTE_KERNELS):
            return False
        controller, notes = self._controller, list[NoteEvent]()
        is_new_input = controller.input is not self._input
        if is_new_input:
            self.clear()
        if controller.epoch != self._epoch:
            self._epoch, self._skipped_s = controller.epoch, self._heard_s
        if (voices := controller.setup.settings.voices) != self._voices:
            notes += self._finder.flush()
            self._voices, self._finder = voices, NoteFinder(voices)
        if frames := [frame for frame in controller.fresh if frame.time_s > self._skipped_s]:
            self._heard_s = max(self._heard_s, frames[-1].time_s)
            notes += self._finder.process(frames)
        elif controller.input.paused or (controller.sound and controller.sound.has_ended):
            notes += self._finder.flush()
        self.frequencies_hz.extend(note.frequency_hz for note in notes)
        return is_new_input or bool(notes)
