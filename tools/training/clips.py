"""A clip of training sound: a random piece on random instruments, recorded in a random room."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from tools.training import scores
from tools.training.models import ModelInstrument, wander
from tools.training.playing import Instrument, Performer, PlayedPhrase, thump
from tools.training.samples import RATE_HZ, Sampler

CLIP_S = 8.0
PIECES = {
    "ensemble": 0.24,
    "piano": 0.27,
    "guitar": 0.25,
    "keyboard": 0.06,
    "scatter": 0.1,
    "line": 0.06,
    "noise": 0.02,
}
ACCOMPANIMENTS = {"ensemble": 0.25, "piano": 0.32, "guitar": 0.33, "keyboard": 0.07, "scatter": 0.03}
LINES = {"line": 0.78, "keys": 0.13, "long": 0.07, "noise": 0.02}
_SOLOS = {"line": 0.55, "winds": 0.3, "keys": 0.07, "long": 0.08}
_LINE_FAMILIES = {"voice": 0.4, "held": 0.32, "guitar": 0.2, "plucked": 0.04, "piano": 0.03, "organ": 0.01}
_KEYED_FAMILIES = {"plucked": 0.45, "piano": 0.45, "organ": 0.1}
_RECORDED_WEIGHT = 4  # against an instrument of a soundfont, whose notes are looped
_SIZE = fft.next_fast_len(round((CLIP_S + 2) * RATE_HZ), real=True)


class Clip(NamedTuple):
    samples: np.ndarray
    notes: np.ndarray  # rows of start_s, end_s and MIDI number


class Studio:
    """Makes clips from these samplers, and that share of its instruments by additive synthesis."""

    def __init__(self, samplers: list[Sampler], model_share: float) -> None:
        self.samplers, self._model_share = samplers, model_share

    def record(self, random: np.random.Generator, pieces: dict[str, float]) -> Clip:
        """Return a clip of one of the kinds of piece, which are given with their chances."""
        piece, sound, played = draw_kind(random, pieces), np.zeros(round(CLIP_S * RATE_HZ)), list[scores.ScoreNote]()
        # Most music is near the usual pitch, and in twelve nearly equal steps.
        offsets = random.uniform(-0.5, 0.5) if random.random() < 0.3 else random.normal(0, 0.08)
        offsets += random.uniform(-1, 1, 12) * random.choice([0, 0.15, 0.5], p=[0.85, 0.1, 0.05])
        for instrument, notes, is_line in self._parts(random, piece):
            player, level_db = Performer(random, instrument, is_line=is_line), random.normal(0, 2.5)
            if pieces is LINES:
                player.play_alone()
            for note in notes:
                note.pitch, note.level_db = note.pitch + offsets[int(note.pitch) % 12], note.level_db + level_db
            played += player.play(notes, sound)
        notes_table = np.array([(note.start_s, note.end_s, note.pitch) for note in played]).reshape(-1, 3)
        return Clip(_in_room(random, sound).astype(np.float32), notes_table)

    def solo(self, random: np.random.Generator) -> tuple[np.ndarray, list[PlayedPhrase], bool]:
        """Return one line with no room, its curves, and whether it is sung."""
        [(instrument, notes, _)] = self._parts(random, draw_kind(random, _SOLOS))
        player, sound = Performer(random, instrument, is_line=True), np.zeros(round(CLIP_S * RATE_HZ))
        if instrument.family == "voice" or random.random() < 0.3:
            player.play_alone()
        player.play(notes, sound)
        return sound, player.phrases, instrument.family == "voice"

    def _parts(self, random: np.random.Generator, piece: str) -> list[tuple[Instrument, list[scores.ScoreNote], bool]]:
        bars = scores.harmony(random, CLIP_S)

        def melody(
            instrument: Instrument, centre: float, shortest_s: float
        ) -> tuple[Instrument, list[scores.ScoreNote], bool]:
            return instrument, scores.line(random, bars, centre, instrument.compass, shortest_s), True

        if piece == "noise":
            return []
        if piece == "ensemble":
            count, shortest_s = random.choice([2, 3, 4, 4, 4, 5]), random.choice([0.11, 0.25, 0.4])
            centres = np.linspace(random.normal(49, 5), random.normal(71, 5), count)
            family = "voice" if self._model_share and random.random() < 0.12 else "held"
            return [melody(self._choose(random, family, centre), centre, shortest_s) for centre in centres]
        if piece == "winds":  # slow and joined, as in a chorale
            player = self._choose(random, "held")
            return [
                melody(player, random.uniform(player.compass[0] + 5, player.compass[1] - 7), random.choice([0.25, 0.4]))
            ]
        if piece in ("line", "keys", "long"):
            soloist = self._choose(random, draw_kind(random, _KEYED_FAMILIES if piece == "keys" else _LINE_FAMILIES))
            centre = random.uniform(soloist.compass[0] + 5, soloist.compass[1] - 7)
            if piece == "long":
                held = ((start_s, start_s + random.uniform(1.5, 3.3)) for start_s in (0.3, 4))
                return [(soloist, [scores.ScoreNote(*times_s, round(centre), 0) for times_s in held], True)]
            shortest_s = random.choice([0.11, 0.16, 0.25] if soloist.family == "voice" else [0.06, 0.1, 0.2])
            return [melody(soloist, centre, shortest_s)]
        families = {
            "scatter": ["piano", "plucked", "organ", "organ", "held", "guitar"],
            "keyboard": ["plucked", "organ"],
        }
        instrument = self._choose(random, random.choice(families.get(piece, [piece])))
        if piece == "scatter":
            return [(instrument, scores.scatter(random, CLIP_S, instrument.compass), False)]
        notes = scores.guitar(random, bars) if piece == "guitar" else scores.keyboard(random, bars, instrument.compass)
        parts = [(instrument, notes, False)]
        if random.random() < 0.1:
            parts.append(melody(self._choose(random, random.choice(["held", "voice"]), 68), 68, 0.15))
        return parts

    def _choose(self, random: np.random.Generator, family: str, centre: float | None = None) -> Instrument:
        suited = [
            each
            for each in self.samplers
            if each.family == family and (centre is None or each.compass[0] + 4 < centre < each.compass[1] - 4)
        ]
        if not suited or random.random() < self._model_share:
            return ModelInstrument(random, family)
        weights = np.array([_RECORDED_WEIGHT if each.name.startswith(("public", "piano")) else 1 for each in suited])
        return suited[random.choice(len(suited), p=weights / weights.sum())]


def draw_kind(random: np.random.Generator, chances: dict[str, float]) -> str:
    return str(random.choice(list(chances), p=list(chances.values())))


def _in_room(random: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """Add knocks, reverberation (Polack's model, with the treble dying sooner), a microphone's colour and noise."""
    uniform, level = random.uniform, sound.std() or 1.0
    for _ in range(random.choice([0, 0, 0, 2, 8, 20])):
        knock = random.standard_normal(4800) * np.exp(-np.arange(4800) / 10 ** uniform(1.7, 2.9))
        knock = lfilter([1], [1, -uniform(0, 0.99)], knock)
        knock += np.abs(knock).max() * thump(random)[:4800] * (random.random() < 0.3)
        sound[random.integers(len(sound) - 4800) :][:4800] += (
            knock / np.abs(knock).max() * level * 10 ** uniform(-1, 0.5)
        )
    hz, spectrum = np.maximum(fft.rfftfreq(_SIZE, 1 / RATE_HZ), 10), fft.rfft(sound.astype(np.float32), _SIZE)
    if random.random() < 0.75:
        time_s, decay_s = np.arange(2 * RATE_HZ) / RATE_HZ, 10 ** uniform(-0.8, 0.35)
        noise = random.standard_normal(len(time_s)) * np.clip((time_s - uniform(0.002, 0.015)) / 0.01, 0, 1)
        bass = lfilter([0.3], [1, -0.7], noise)
        response = bass * 10 ** (-3 * time_s / decay_s) + (noise - bass) * 10 ** (
            -3 * time_s / decay_s / uniform(0.4, 1)
        )
        response *= 10 ** (-uniform(-3, 20) / 20) / np.linalg.norm(response)
        response[0] = 1
        spectrum *= fft.rfft(response.astype(np.float32), _SIZE)
    curve_hz = np.geomspace(10, RATE_HZ / 2, 64)
    spectrum *= np.interp(hz, curve_hz, 10 ** (uniform(0, 4) * wander(random, 64, 3) / 20))
    colour = np.interp(hz, curve_hz, (curve_hz + 30) ** -uniform(0, 1.1) * 10 ** (3 * wander(random, 64, 3) / 20))
    noise = colour * random.standard_normal(2 * len(hz)).view(complex)
    share = 10 ** (-random.choice([uniform(10, 30), uniform(30, 55), uniform(40, 90)], p=[0.15, 0.55, 0.3]) / 20)
    spectrum += noise * share * (np.linalg.norm(spectrum) or 1) / np.linalg.norm(noise)
    sound = fft.irfft(spectrum, _SIZE)[: len(sound)]
    return 0.5 * sound / np.abs(sound).max()
