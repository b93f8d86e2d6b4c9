"""Play notes on an instrument with a player's slurs, scoops, vibrato and errors."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from tools.training.models import ModelInstrument, wander
from tools.training.samples import BLOCK, BLOCK_S, RATE_HZ, Sampler, levels
from tools.training.scores import ScoreNote

Instrument = Sampler | ModelInstrument
_SILENT = 10 ** (-50 / 20)  # a note that has fallen to this share of its highest level is over
_MAX_BEND, _MAX_SAMPLED_S = 5, 1.5  # of a phrase that is made from one recording


def thump(random: np.random.Generator) -> np.ndarray:
    """Return the ring of a body's lowest modes, which is no note."""
    time_s, lowest_hz = np.arange(RATE_HZ // 2) / RATE_HZ, random.uniform(55, 135)
    modes = zip(lowest_hz * np.r_[1, random.uniform(1.5, 5, 3)], np.r_[1, random.random(3) ** 2], strict=True)
    return np.sum(
        [a * np.sin(2 * np.pi * hz * time_s) * np.exp(-time_s * hz / random.uniform(2, 10)) for hz, a in modes], 0
    )


class PlayedPhrase(NamedTuple):
    """The curves of a phrase, with a value for each block."""

    time_s: np.ndarray
    semitones: np.ndarray
    level_db: np.ndarray  # under its highest
    release_db: np.ndarray  # the part of that which is due to its being stopped


class Performer:
    """One player's habits. `is_line` allows slurs. `phrases` keeps what has been played."""

    def __init__(self, random: np.random.Generator, instrument: Instrument, *, is_line: bool) -> None:
        self._random, self._instrument, uniform = random, instrument, random.uniform
        self._sings, self._holds = instrument.family == "voice", instrument.family in ("held", "voice")
        self._bends = is_line and (self._holds or instrument.family == "guitar")
        self._slurs = self._bends * (uniform(0.6, 1) if self._sings else random.choice([0, 0.3, 0.6, 0.95]))
        self._slurs *= 1 if self._holds else random.choice([0.3, 1])
        self._glide_s = 10 ** (uniform(-2.1, -1.45) if self._sings else uniform(-2.9, -1.9))
        self._vibrato = self._bends * (random.random() < 0.6) * 10 ** uniform(-1.2, 0.05 if self._sings else -0.35)
        self._vibrato_hz, self._scoops = uniform(4.3, 7.2), self._bends * uniform(0, 0.8 if self._sings else 0.12)
        self._wander = self._holds * (uniform(0.02, 0.17) if self._sings else uniform(0, 0.04))
        self._error = uniform(0.05, 0.25) if self._sings else uniform(0, 0.11 if self._holds else 0.06)
        self._gap_s, self._swell_db = is_line * random.choice([0, 0, 0.03, 0.1]), self._holds * uniform(0, 2.5)
        is_struck = instrument.family in ("piano", "guitar", "plucked")
        self._touch_db = is_struck * random.choice([0, 1.5, 4]) * (not is_line)
        self._damping_db_per_s = is_struck * (random.random() < 0.35) * uniform(0, 18)
        self._thump = (is_struck and random.random() < 0.55) * 10 ** uniform(-1.6, -0.2) * thump(random)
        self._is_alone, self.phrases = False, list[PlayedPhrase]()
        self._release_s, self._lap_s, self._murmur = 10 ** uniform(-2.3, -1.3), 0.0, 0.0

    def play_alone(self) -> None:
        """Add what makes a single line hard: notes that ring on under the next, and a singer's words."""
        self._is_alone = True
        if self._sings:
            self._murmur = self._random.uniform(0.3, 1)
        elif self._random.random() < (0.15 if self._holds else 0.45):
            self._gap_s, self._lap_s = 0.0, self._random.uniform(0.03, 0.15 if self._holds else 1.0)

    def play(self, notes: list[ScoreNote], out: np.ndarray) -> list[ScoreNote]:
        """Add the notes to `out`, and return them as they were played."""
        notes = [replace(note, pitch=note.pitch + self._random.normal(0, self._error)) for note in notes]
        notes = [note for note in notes if 0 < note.start_s < len(out) / RATE_HZ - 0.1]
        played, end_s = [], -1.0
        pitches, phrases = {note.start_s: note.pitch for note in notes}, self._phrases(notes)
        for phrase in list(phrases) if self._is_alone else phrases:  # the weights rest on this order of random draws
            is_joined, end_s = phrase[0].start_s == end_s and not self._gap_s, phrase[-1].end_s
            gap_s = self._random.uniform(0.04, 0.13) if self._sings else self._gap_s * self._random.uniform(0.3, 1)
            phrase[-1].end_s -= min(gap_s, 0.4 * (end_s - phrase[-1].start_s))
            stop_s = phrase[-1].end_s
            if self._lap_s and end_s in pitches and abs(pitches[end_s] - phrase[-1].pitch) > 0.7:
                phrase[-1].end_s += self._lap_s * self._random.random()
            own = self._play_phrase(phrase, out, is_joined and self._holds and self._random.random() < 0.4)
            played += [replace(note, end_s=min(note.end_s, stop_s)) for note in own]
        return played

    def _phrases(self, notes: list[ScoreNote]) -> Iterator[list[ScoreNote]]:
        """Group the notes that are played in one breath, or after one pluck."""
        phrase = list[ScoreNote]()
        for note in notes:
            if phrase:
                goes_on = note.start_s == phrase[-1].end_s and self._random.random() < self._slurs
                if isinstance(self._instrument, Sampler) or not self._holds:
                    goes_on &= abs(note.pitch - phrase[0].pitch) < _MAX_BEND
                    goes_on &= note.end_s - phrase[0].start_s < _MAX_SAMPLED_S
                    goes_on &= self._holds or abs(note.pitch - phrase[-1].pitch) > 0.5
                if not goes_on:
                    yield phrase
                    phrase = []
            phrase.append(note)
        yield from filter(None, [phrase])

    def _play_phrase(self, phrase: list[ScoreNote], out: np.ndarray, is_legato: bool) -> list[ScoreNote]:
        random, first = self._random, round(phrase[0].start_s * RATE_HZ)
        end_s = min(phrase[-1].end_s, len(out) / RATE_HZ)
        time_s = np.arange(phrase[0].start_s, end_s + 6 * self._release_s + 0.04, BLOCK_S)
        index = np.searchsorted([note.start_s for note in phrase], time_s, "right") - 1
        semitones, level_db = self._curves(phrase, time_s, index)
        if self._murmur:
            index = self._add_words(phrase, time_s, semitones, level_db, index)
        sound = self._instrument.play(random, semitones, index, is_legato * random.uniform(0.1, 0.3))
        end_s = min(end_s, phrase[0].start_s + len(sound) / RATE_HZ - 3 * self._release_s - 0.01)
        gains = 10 ** (level_db / 20) * np.exp(-np.maximum(time_s - end_s + self._release_s / 2, 0) / self._release_s)
        gains *= np.minimum((time_s - time_s[0]) / (random.uniform(0.01, 0.05) if is_legato else BLOCK_S), 1)
        sound = sound[: len(out) - first]
        sound = sound * np.interp(np.arange(len(sound)), BLOCK * np.arange(len(gains)), gains)
        out[first : first + len(sound)] += sound
        out[first:][: len(self._thump)] += gains[:3].max() * random.random() * self._thump[: len(out) - first]
        if self._sings and random.random() < 0.6:  # a consonant
            hiss = lfilter([1, -random.uniform(-0.5, 1)], [1], random.standard_normal(random.integers(300, 2400)))
            hiss = (hiss * np.hanning(len(hiss)) * 10 ** random.uniform(-2, -0.7))[-max(first, 1) :]
            out[max(first - len(hiss), 0) :][: len(hiss)] += hiss
        heard = levels(sound)
        if not len(heard):
            return []
        heard_db = np.repeat(20 * np.log10(heard / heard.max() + 1e-9), 4)
        release_db = -8.686 * np.maximum(time_s - end_s + self._release_s / 2, 0) / self._release_s
        self.phrases.append(
            PlayedPhrase(*(each[: len(heard_db)] for each in (time_s, semitones, heard_db, release_db)))
        )
        end_s = min(end_s, phrase[0].start_s + 4 * BLOCK_S * (np.flatnonzero(heard >= _SILENT * heard.max())[-1] + 1))
        return [replace(note, end_s=min(note.end_s, end_s)) for note in phrase if note.start_s < end_s]

    def _add_words(
        self,
        phrase: list[ScoreNote],
        time_s: np.ndarray,
        semitones: np.ndarray,
        level_db: np.ndarray,
        index: np.ndarray,
    ) -> np.ndarray:
        """Add slow scoops, and sounds that change within a syllable. Return which vowel each time has."""
        random, vowels = self._random, 2 * index
        for place, note in enumerate(phrase):
            age_s, length_s = time_s - note.start_s, note.end_s - note.start_s
            if random.random() < self._murmur:
                from_s = length_s * random.uniform(0.1, 0.9)
                is_after = (age_s > from_s) & (index == place)
                vowels += is_after
                step = gaussian_filter1d(is_after.astype(float), random.uniform(2, 8))
                level_db += random.normal(-2, 3) * step
                semitones += random.normal(0, 0.2) * (step + np.exp(-(((age_s - from_s) / 0.025) ** 2)))
            if not place and random.random() < self._murmur / 2:
                semitones -= random.uniform(0.5, 3.5) * np.clip(1 - age_s / min(0.4 * length_s, 0.2), 0, 1) ** 1.5
        return vowels

    def _curves(self, phrase: list[ScoreNote], time_s: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pitch and the level in dB at each time."""
        random, uniform = self._random, self._random.uniform
        starts_s, pitches, levels_db = np.array([(note.start_s, note.pitch, note.level_db) for note in phrase]).T
        semitones, level_db = pitches[index], gaussian_filter1d(levels_db[index], 5) * (1 if self._holds else 0.3)
        level_db += 0 if self._holds else 0.7 * levels_db[0] - self._damping_db_per_s * (time_s - time_s[0])
        level_db -= random.exponential(self._touch_db)
        if not self._bends:
            return semitones, level_db
        semitones = gaussian_filter1d(semitones, self._glide_s / BLOCK_S)
        if self._sings:  # a voice overshoots
            semitones += uniform(0, 0.6) * (semitones - gaussian_filter1d(semitones, 2.5 * self._glide_s / BLOCK_S))
        for place, note in enumerate(phrase):
            age_s, length_s = time_s - note.start_s, note.end_s - note.start_s
            is_repeat = place > 0 and abs(note.pitch - pitches[place - 1]) < 0.7
            is_parted = is_repeat or (self._holds and random.random() < 0.55)  # by the tongue, the bow or a consonant
            if place and is_parted:
                width_s = min(uniform(0.012, 0.045), length_s / 5)
                dip = np.exp(-0.5 * (age_s / width_s + 0.6) ** 2)
                level_db -= uniform(5 if is_repeat else 1, 22) * dip
                semitones -= self._sings * random.exponential(0.5) * dip
            if (is_parted or not place) and random.random() < self._scoops:
                scoop = np.exp(-np.abs(age_s) / np.where(age_s < 0, 0.02, length_s**0.5 * uniform(0.03, 0.11)))
                semitones -= random.choice([1, 1, 1, -0.5]) * uniform(0.4, 2.8) * scoop
        if random.random() < self._scoops:  # and lets the last note fall
            semitones -= random.normal(1, 1) * np.exp(np.minimum(time_s - phrase[-1].end_s, 0) / uniform(0.015, 0.05))
        swing = np.sin(
            2 * np.pi * np.cumsum(self._vibrato_hz * (1 + 0.05 * wander(random, len(time_s), 30))) * BLOCK_S
            + uniform(0, 7)
        )
        swing *= gaussian_filter1d(np.minimum((time_s - starts_s[index]) / uniform(0.1, 0.6), 1), 6)
        semitones += self._vibrato * swing + self._wander * (
            wander(random, len(time_s), 14) + 0.4 * wander(random, len(time_s), 2)
        )
        return semitones, level_db + self._swell_db * (wander(random, len(time_s), 35) + self._vibrato * swing)
