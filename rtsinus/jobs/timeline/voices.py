"""The players of a take, found in the background as `rtsinus resynth` finds them, so that one can be solo or mute."""

import math
import threading
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from rtsinus.errors import RtsinusError
from rtsinus.jobs.timeline.frames import EVENT
from rtsinus.jobs.timeline.samples import StoredSound, StoredSource
from rtsinus.tracking.settings import Settings

if TYPE_CHECKING:
    from rtsinus.synthesis.score import Score


def voice_parts(voice_count: int) -> dict[str, int]:
    """Return the names of the parts that concern one voice, each with that voice."""
    names = ["the lead"] if voice_count == 1 else [f"voice {number + 1}" for number in range(voice_count)]
    return {f"{how} {name}": number for how in ("solo", "mute") for number, name in enumerate(names, 1)}


class FoundVoices:
    """Starts at once on a stored sound, from its first sample until `end_s`.

    Attributes:
        progress: the share that has been searched, or None once it has ended.
        notes: `EVENT` rows, once it has.
    """

    def __init__(self, sound: StoredSound, settings: Settings, end_s: float = math.inf) -> None:
        self.settings, self.end_s, self.notes = settings, end_s, np.zeros(0, EVENT)
        self.progress: float | None = 0.0
        self._sound, self._start_s, self._is_closed = sound, sound.span_s[0], False
        self._score: Score | None = None
        self._error = RtsinusError("the voices were not found")
        self._thread = threading.Thread(target=self._find, name="rtsinus voices", daemon=True)
        self._thread.start()

    def check(self, part: str) -> "Score":
        """Wait for the score, and make sure that it has one of `voice_parts`."""
        self._thread.join()
        if self._score is None:
            raise self._error
        if voice_parts(self.settings.voices)[part] > (count := self._score.voice_count):
            raise RtsinusError(f"cannot {part}: " + (f"the last that was found is {count}" if count else "none plays"))
        return self._score

    def play(self, part: str, blocks: Iterable[np.ndarray], from_s: float) -> Iterator[np.ndarray]:
        """Yield such a part of the take's sound from some time on. The blocks have a column for each channel."""
        from rtsinus.synthesis.separation import separate_sound

        score, voice = self.check(part), voice_parts(self.settings.voices)[part]
        for stems in separate_sound(blocks, self._sound.source.rate_hz, score, from_s - self._start_s):
            yield stems.voices[voice - 1] if part.startswith("solo") else stems.with_gains({voice: 0.0})

    def close(self) -> None:
        self._is_closed = True
        self._thread.join()

    def _find(self) -> None:
        from rtsinus.synthesis.score import Score, search_settings

        try:
            score = Score(
                self._blocks(), self._sound.source.rate_hz, search_settings(self.settings, self.settings.voices)
            )
            notes = np.array(score.notes, EVENT)
            notes["start_s"] += self._start_s
            notes["end_s"] += self._start_s
            self._score, self.notes = score, notes
        except (RtsinusError, OSError) as error:
            self._error = RtsinusError(f"cannot find the voices: {error}")
        finally:
            self.progress = None

    def _blocks(self) -> Iterator[np.ndarray]:
        count = 0
        for block in StoredSource(self._sound, self._start_s, self.end_s).blocks():
            if self._is_closed:
                raise RtsinusError("the take has changed")
            count += len(block)
            self.progress = count / max(self._sound.samples.end - self._sound.samples.start, count)
            yield block
