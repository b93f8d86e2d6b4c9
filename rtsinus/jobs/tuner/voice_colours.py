"""Which colour each voice has. A frame lists its voices by strength, an order that changes from frame to frame."""

from collections.abc import Sequence

from rtsinus.music.notes import cents_between
from rtsinus.tracking.frame import Pitch
from rtsinus.tracking.settings import MAX_VOICES

SAME_VOICE_CENTS = 70
RESERVED_S = 0.3  # a colour waits this long for its voice to come back


class VoiceColours:
    """Keeps a colour with a pitch for as long as it sounds."""

    def __init__(self) -> None:
        self._heard: dict[int, tuple[float, float]] = {}  # the last frequency and time of each colour

    def assign(self, voices: Sequence[Pitch], time_s: float) -> tuple[int, ...]:
        """Return the number of a colour for each voice."""
        self._heard = {colour: last for colour, last in self._heard.items() if abs(time_s - last[1]) < RESERVED_S}
        pairs = sorted(
            (abs(cents_between(voice.frequency_hz, last_hz)), index, colour)
            for index, voice in enumerate(voices)
            for colour, (last_hz, _) in self._heard.items()
        )
        chosen: dict[int, int] = {}
        for distance_cents, index, colour in pairs:
            if distance_cents < SAME_VOICE_CENTS and index not in chosen and colour not in chosen.values():
                chosen[index] = colour
        for index, voice in enumerate(voices):
            if index not in chosen:
                free = [colour for colour in range(MAX_VOICES) if colour not in chosen.values()]
                chosen[index] = min(free or [0], key=lambda colour: colour in self._heard)
            self._heard[chosen[index]] = voice.frequency_hz, time_s
        return tuple(chosen[index] for index in range(len(voices)))
