"""Instruments that play recorded notes: those of Debian's soundfonts, the public notes, and a piano's keys."""

import math
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mido
import numba
import numpy as np
from scipy.signal import resample_poly

from tools.corpus.labelled_notes import read_mono, read_notes
from tools.corpus.tunes import START_SHARE, by_instrument

RATE_HZ, BLOCK = 24_000, 120  # a curve of pitch or level has a value for each block
BLOCK_S = BLOCK / RATE_HZ
NOTE_S, _REST_S, _KEY_STEP = 3.2, 0.3, 3
FONT_FOLDER = Path("/usr/share/sounds/sf2")
FONTS = {  # by Debian's package
    "fluid-soundfont-gm": "FluidR3_GM.sf2",
    "musescore-general-soundfont-lossless": "MuseScore_General_Full.sf2",
    "timgm6mb-soundfont": "TimGM6mb.sf2",
}
# Each family's General MIDI programs, from 0, with their lowest and highest keys.
_PROGRAMS = {
    "piano": {0: (21, 108), 1: (21, 108), 2: (28, 100), 3: (28, 100)},
    "plucked": {4: (33, 96), 5: (36, 90), 6: (30, 88), 7: (36, 84), 11: (53, 89), 12: (45, 93), 45: (40, 84),
                46: (28, 100), 105: (48, 81), 107: (50, 84), 32: (28, 58), 33: (28, 60), 34: (28, 60), 35: (28, 60)},
    "guitar": {24: (39, 84), 25: (39, 84), 26: (39, 84), 27: (39, 84)},
    "organ": {20: (36, 90), 21: (43, 88), 48: (30, 93), 52: (43, 79)},
    "held": {22: (60, 90), 40: (55, 97), 41: (48, 84), 42: (36, 76), 43: (28, 58), 53: (45, 78), 56: (54, 84),
             57: (40, 72), 58: (28, 58), 59: (55, 82), 60: (40, 76), 64: (56, 86), 65: (49, 80), 66: (44, 75),
             67: (37, 68), 68: (58, 88), 69: (52, 80), 70: (34, 72), 71: (50, 90), 72: (74, 104), 73: (60, 96),
             74: (60, 90), 75: (60, 90), 110: (55, 90)},
}  # fmt: skip
_PUBLIC_FAMILIES = {"piano": "piano", "guitar": "guitar", "bass": "plucked", "harp": "plucked", "harmonium": "organ"}
_UNUSED = "organ", "xylophone"  # their stops and bars sound other notes than the labelled one


class Sampler(NamedTuple):
    """`family` says what music suits it. Each recording begins at its attack, and has a highest RMS of 1."""

    name: str
    family: str
    keys: np.ndarray
    recordings: list[np.ndarray]

    @property
    def compass(self) -> tuple[int, int]:
        return int(self.keys.min()), int(self.keys.max())

    def play(self, random: np.random.Generator, semitones: np.ndarray, _notes: np.ndarray, skip_s: float) -> np.ndarray:
        """Return a recording bent along a curve of pitch, which may end before the curve does."""
        index = np.argmin(np.abs(self.keys - np.median(semitones)) + random.uniform(0, 2.5, len(self.keys)))
        recording = self.recordings[index][round(skip_s * RATE_HZ) :].astype(np.float32)
        return _resample(recording, 2 ** ((semitones - self.keys[index]) / 12))


@numba.njit(fastmath=True)
def _resample(recording: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Catmull-Rom interpolation."""
    out, place = np.zeros(len(speeds) * BLOCK, np.float32), 1.0
    for block in range(len(speeds)):
        if place + BLOCK * speeds[block] + 3 >= len(recording):
            return out[: block * BLOCK]
        for i in range(block * BLOCK, (block + 1) * BLOCK):
            at, x = int(place), place - int(place)
            a, b, c, d = recording[at - 1], recording[at], recording[at + 1], recording[at + 2]
            out[i] = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
            place += speeds[block]
    return out


def font_samplers(package: str, every: int = 1) -> Iterator[Sampler]:
    """Yield a soundfont's instruments, or one in so many, as FluidSynth plays them softly and loudly."""
    font = FONT_FOLDER / FONTS[package]
    if not (shutil.which("fluidsynth") and font.exists()):
        raise SystemExit(f"training needs FluidSynth and {font}; run: sudo apt-get install fluidsynth {package}")
    programs = [(family, *each) for family, own in _PROGRAMS.items() for each in own.items()][::every]
    played = [
        (program, key, velocity)
        for family, program, (low, high) in programs
        for place, velocity in enumerate((45, 105, 75)[: 3 if family in ("piano", "guitar") else 2])
        for key in range(low + place, high + 1, _KEY_STEP)
    ]
    sound, length = _render(font, played), round((NOTE_S + _REST_S) * RATE_HZ)
    for family, program, _ in programs:
        notes = [
            (key, sound[i * length :][: round(NOTE_S * RATE_HZ)])
            for i, (own, key, _) in enumerate(played)
            if own == program
        ]
        yield _sampler(f"{font.stem}/{program}", family, [(key, samples, RATE_HZ) for key, samples in notes])


def public_samplers(folder: Path) -> Iterator[Sampler]:
    for name, notes in by_instrument(read_notes(folder)):
        if name not in _UNUSED:
            family = _PUBLIC_FAMILIES.get(name.split("-")[0], "held")
            yield _sampler(f"public/{name}", family, [(note.midi, note.samples, note.rate_hz) for note in notes])


def piano_sampler(folder: Path) -> Sampler:
    """Read a folder of files that are named by their MIDI numbers."""
    paths = sorted(path for path in folder.glob("*") if path.stem.isdecimal())
    if not paths:
        raise SystemExit(f"{folder} has no keys; name each file by its MIDI number, such as 060.flac")
    return _sampler(f"piano/{folder.name}", "piano", [(int(path.stem), *read_mono(path)) for path in paths])


def _render(font: Path, played: list[tuple[int, int, int]]) -> np.ndarray:
    track = mido.MidiTrack()  # a tick is a millisecond
    for program, key, velocity in played:
        track.append(mido.Message("program_change", program=program))
        track.append(mido.Message("note_on", note=key, velocity=velocity))
        track.append(mido.Message("control_change", control=120, time=round(1000 * NOTE_S) + 20))  # all sound off
        track.append(mido.Message("note_off", note=key, time=round(1000 * _REST_S) - 20))
    with tempfile.TemporaryDirectory() as scratch:
        score, raw = Path(scratch, "notes.mid"), Path(scratch, "notes.raw")
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(score)
        options = f"-niq -R0 -C0 -g 0.5 -r {RATE_HZ} -T raw -O float -o synth.dynamic-sample-loading=1".split()
        subprocess.run(["fluidsynth", *options, "-F", raw, font, score], check=True, capture_output=True)
        return np.fromfile(raw, np.float32)[::2].copy()


def _sampler(name: str, family: str, notes: list[tuple[int, np.ndarray, int]]) -> Sampler:
    keys, recordings = [], []
    for key, samples, rate_hz in notes:
        common = math.gcd(RATE_HZ, rate_hz)
        samples = resample_poly(samples, RATE_HZ // common, rate_hz // common)
        early = np.abs(samples[: RATE_HZ * 3 // 4])
        if early.max() > 1e-4:  # a soundfont may lack a key
            start = max(int(np.argmax(early > 2 * START_SHARE * early.max())) - BLOCK, 0)
            keys.append(key)
            recordings.append((samples[start:] / levels(samples).max()).astype(np.float16))
    return Sampler(name, family, np.array(keys), recordings)


def levels(samples: np.ndarray) -> np.ndarray:
    """Return the RMS of each 20 ms."""
    rows = samples[: len(samples) // (4 * BLOCK) * 4 * BLOCK].reshape(-1, 4 * BLOCK)
    return np.sqrt(np.einsum("ij,ij->i", rows, rows) / (4 * BLOCK))
