"""Labelled sound to fit to, from recordings: notes alone and in pairs, melodies and noises, in several rooms."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from tools.benchmarks.pitch import ATTACK_S, RIGHT_CENTS, SILENCE_S, Room, filtered, hall, like, phone, sounding_span
from tools.corpus.labelled_notes import LabelledNote, read_mono

LABEL_STEP_S = 0.002
REST, UNKNOWN = 0.0, np.nan


class Example(NamedTuple):
    group: str  # each group has its own share of the loss
    name: str
    samples: np.ndarray
    rate_hz: int
    true_hz: np.ndarray  # every LABEL_STEP_S: a frequency, REST or UNKNOWN
    aligned: bool = False
    is_contour: bool = False  # the label is for the instant that a frame describes, and not that at which it is ready
    right_cents: float = RIGHT_CENTS


def labels(length_s: float, *spans: tuple[float, float, float]) -> np.ndarray:
    """Return labels that are UNKNOWN outside the spans: a start, an end and a frequency each."""
    true_hz = np.full(round(length_s / LABEL_STEP_S), UNKNOWN)
    for start_s, end_s, hz in spans:
        true_hz[round(start_s / LABEL_STEP_S) : round(end_s / LABEL_STEP_S)] = hz
    return true_hz


def gain(level_db: float | np.ndarray) -> np.ndarray:
    return 10 ** (np.asarray(level_db) / 20)


def buzz(count: int, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """Mains hum with up to 20 partials, over some hiss."""
    turns = rng.choice([50, 60]) * rng.uniform(0.998, 1.002) * np.arange(count) / rate_hz
    numbers = range(1, rng.integers(3, 21), rng.choice([1, 1, 2]))
    hum = np.sum([gain(rng.normal(0, 5)) / k * np.cos(2 * np.pi * (k * turns + rng.random())) for k in numbers], axis=0)
    return hum + like(filtered(rng.standard_normal(count), rate_hz, 20, 1000), hum, rng.uniform(-30, -10))


def studio(sound: np.ndarray, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """A short reverberation, traffic, and open strings that ring in sympathy."""
    time_s = np.arange(len(sound)) / rate_hz
    echoes = rng.standard_normal(rate_hz // 2) * np.geomspace(1, 1e-3, rate_hz // 2)
    strings = np.cos(2 * np.pi * np.outer(time_s, rng.uniform(70, 350, 2))).sum(axis=1) * (time_s > SILENCE_S)
    traffic = filtered(rng.standard_normal(len(sound)), rate_hz, 12, 55)
    parts = (signal.fftconvolve(sound, echoes)[: len(sound)], -5), (traffic, -12), (strings * gain(-8 * time_s), -26)
    return sound + sum(like(part, sound, level_db + rng.uniform(-4, 4)) for part, level_db in parts)


def measured_room(paths: list[Path]) -> Room:
    """Return a room that has one of these impulse responses, and some noise."""
    responses = [read_mono(path) for path in paths]

    def measured(sound: np.ndarray, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
        response, response_hz = responses[rng.integers(len(responses))]
        response = signal.resample_poly(response[np.abs(response).argmax() :], rate_hz, response_hz)
        heard = signal.fftconvolve(sound, response)[: len(sound)]
        air = signal.lfilter([1], [1, -0.97], rng.standard_normal(len(sound)))
        return heard + like(air, heard, rng.uniform(-35, -22))

    return measured


def with_hiss(sound: np.ndarray, rng: np.random.Generator, peak_db: float) -> np.ndarray:
    """Scale a sound to a peak level, and add a converter's noise."""
    return sound * gain(peak_db) / np.abs(sound).max() + gain(rng.uniform(-105, -85)) * rng.standard_normal(len(sound))


def single_notes(notes: list[LabelledNote], responses: list[Path], rng: np.random.Generator) -> Iterator[Example]:
    """Each note as recorded and in one room. It is labelled from just after its onset, so that delay has a cost."""
    rooms: list[Room] = [phone, hall, studio, *([measured_room(responses)] if responses else [])]
    for note in notes:
        start_s, end_s = sounding_span(note)
        sound = np.pad(note.samples, (round(SILENCE_S * note.rate_hz), 0))[: round((end_s + 0.05) * note.rate_hz)]
        spans = (0.1, SILENCE_S - 0.02, REST), (start_s + 0.01 + 2 / note.nominal_hz, end_s, note.nominal_hz)
        true_hz = labels(len(sound) / note.rate_hz, *spans)
        yield Example("notes", note.name, with_hiss(sound, rng, rng.uniform(-30, -3)), note.rate_hz, true_hz)
        room = rooms[rng.integers(len(rooms))]
        heard = with_hiss(room(sound, note.rate_hz, rng), rng, rng.uniform(-26, -6))
        true_hz = labels(len(sound) / note.rate_hz, spans[1]) if room is phone else true_hz  # its buzz is loud
        yield Example("notes", f"{note.name}, {room.__name__}", heard, note.rate_hz, true_hz, rng.random() < 0.1)


def note_pairs(notes: list[LabelledNote], rng: np.random.Generator) -> Iterator[Example]:
    """A note, and then the same or another of its instrument: over it as it rings, or quieter after it."""
    for first in notes[::2]:
        kin = [note for note in notes if Path(note.name).parent == Path(first.name).parent]
        kin = [note for note in kin if note.rate_hz == first.rate_hz and abs(note.midi - first.midi) < 20]
        second, rate_hz = first if rng.random() < 0.3 else kin[rng.integers(len(kin))], first.rate_hz
        entry, span, is_over = round(rng.uniform(0.4, 0.7) * rate_hz), rate_hz // 10, rng.random() < 0.6
        old, new = np.zeros((2, entry + round(0.8 * rate_hz)))
        old[: len(first.samples)], new[entry:][: len(second.samples)] = (
            first.samples[: len(old)],
            second.samples[: len(old) - entry],
        )
        start_s, end_s = np.array(sounding_span(second)) - SILENCE_S + entry / rate_hz
        if is_over:
            least_db = 2 if second is first else 15
            new *= gain(rng.uniform(least_db, 25)) * (old[entry - span : entry].std() + 1e-4) / new[entry:].std()
        else:
            old *= gain(np.minimum(0, (entry - span - np.arange(len(old))) / rate_hz * rng.uniform(300, 900)))
            new *= gain(rng.uniform(-16, 3)) * np.abs(old).max() / np.abs(new).max()
        true_hz = labels(len(old) / rate_hz, (start_s + ATTACK_S / 3, end_s, second.nominal_hz))
        name = f"{first.name} {'under' if is_over else 'then'} {second.name}"
        yield Example("pairs", name, with_hiss(old + new, rng, -8), rate_hz, true_hz)


def melodies(paths: list[Path], rng: np.random.Generator) -> Iterator[Example]:
    """Each recording, live and aligned, with and without hum. Its CSV has seconds and Hz, REST or UNKNOWN."""
    for path in paths:
        sound, rate_hz = read_mono(path)
        true_s, given_hz = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1, unpack=True)
        time_s = np.arange(0, len(sound) / rate_hz, LABEL_STEP_S)
        true_hz = given_hz[np.searchsorted((true_s[1:] + true_s[:-1]) / 2, time_s)]
        humming = sound + like(buzz(len(sound), rate_hz, rng), sound, rng.uniform(-45, -30))
        for heard, name, aligned in ((sound, "", False), (sound, "", True), (humming, ", hum", True)):
            yield Example(str(path.parent), path.stem + name, heard, rate_hz, true_hz, aligned, True, 50)


def noises(paths: list[Path], rng: np.random.Generator) -> Iterator[Example]:
    for path in paths:
        sound, rate_hz = read_mono(path)
        true_hz = labels(len(sound) / rate_hz, (0, len(sound) / rate_hz, REST))
        for aligned in (False, True):
            yield Example("noises", path.stem, sound * gain(rng.uniform(-20, 0)), rate_hz, true_hz, aligned)
