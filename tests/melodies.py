"""Synthesised tunes, as lists of MIDI numbers with fractions."""

import mido
import numpy as np

from tests.signals import RATE, midi_hz, times, tone

LEAD_S = 0.2


def padded(sound):
    return np.pad(sound, round(LEAD_S * RATE))


def plucked(midis, note_s=0.3, decay_s=0.3):
    time_s = times(note_s)
    envelope = np.exp(-time_s / decay_s) * np.clip(np.minimum(time_s, note_s - time_s) / 0.005, 0, 1)
    return padded(np.concatenate([tone(midi_hz(midi), note_s) * envelope for midi in midis]))


def sung(midi, envelope=1.0):
    """One unbroken sound, with a pitch for every sample."""
    seconds = len(midi) / RATE
    fade = np.clip(np.minimum(times(seconds), seconds - times(seconds)) / 0.01, 0, 1)
    return padded(tone(midi_hz(midi), seconds) * envelope * fade)


def held(midis, note_s):
    return np.repeat(np.array(midis, float), round(note_s * RATE))


def starts_s(count, note_s):
    return LEAD_S + note_s * np.arange(count)


def write_midi(path, midis, note_s, first_s=0.0):
    """Save notes that follow one another, and return the path."""
    track = []
    for midi in midis:
        track.append(mido.Message("note_on", note=midi, time=0 if track else round(960 * first_s)))
        track.append(mido.Message("note_off", note=midi, time=round(960 * note_s)))
    mido.MidiFile(tracks=[track]).save(path)
    return path
