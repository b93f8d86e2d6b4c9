"""The polyphonic estimator as the engine sees it: each note that is heard is a voice, with its peaks and reading."""

from typing import Annotated

import numpy as np

from rtsinus.compiled import inlined, kernel, subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.estimator import Evidence, FrameOutput
from rtsinus.tracking.polyphonic.hearing import Hearing, hear, restart_hearing, set_up_hearing, steps_due
from rtsinus.tracking.polyphonic.places import HeardPeaks, add_peak
from rtsinus.tracking.polyphonic.reading import VoiceReading, read_voice, restart_voice
from rtsinus.tracking.polyphonic.series import favour_for_stiffness, weigh_peaks
from rtsinus.tracking.polyphonic.sharing import SERIES, share_peaks
from rtsinus.tracking.reading.steady import set_up_reading
from rtsinus.tracking.resolution.schedule import Schedule
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed, peaks_of, timing_of
from rtsinus.tracking.settings import MAX_VOICES, Settings

_STIFFNESS_STEPS = 12  # of a note's start, in which it shows whether it is a stiff string's


@record
class PolyphonicState:
    hearing: Hearing
    readings: Annotated[Records[VoiceReading], MAX_VOICES + 1]  # one for each of the decoder's notes


def set_up(state: PolyphonicState, settings: Settings) -> None:
    set_up_hearing(state.hearing, settings)
    for reading in state.readings:
        set_up_reading(reading.steady, settings.response)


@subkernel
def restart(state: PolyphonicState) -> None:
    restart_hearing(state.hearing)


@inlined
def search(state: PolyphonicState, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
    steps = steps_due(state.hearing, spectra.bank.hop_s)
    if steps:
        _take_peaks(state.hearing.short, spectra, 0)
        _take_peaks(state.hearing.long, spectra, 1)
        timing = timing_of(spectra, 0)
        hear(state.hearing, steps, timing.time_s + timing.window_s / 2)


@inlined
def _take_peaks(heard: HeardPeaks, spectra: Spectra, r: int) -> None:
    heard.count, heard.window_s = 0, spectra.bank.resolutions[r].window_s
    if is_transformed(spectra.frame, r):
        for peak in peaks_of(spectra, r, 0.0):
            add_peak(heard, peak.frequency_hz, peak.amplitude_db)


@inlined
def describe(state: PolyphonicState, seen: Evidence, out: FrameOutput) -> None:
    write_voices(state, out, seen.spectra.bank.hop_s)


@kernel
def write_voices(state: PolyphonicState, out: FrameOutput, hop_s: float) -> None:
    """Write the frame's voices, strongest first, and give each peak its voice and number."""
    row, bin_hz, peaks, decoder = out.row, 1 / out.row.window_s, out.peaks[: out.row.peak_count], state.hearing.decoder
    weighed, series, places, count = weigh_peaks(peaks), np.zeros(MAX_VOICES, SERIES), np.zeros(MAX_VOICES, np.int64), 0
    for place in range(len(decoder.notes)):
        note, reading = decoder.notes[place], state.readings[place]
        if note.number:
            first_hz = 440 * 2 ** ((note.semitones - 69) / 12)
            if reading.note_number != note.number:
                restart_voice(reading, note.number)
            if note.age < _STIFFNESS_STEPS or not reading.has_begun:
                reading.stiffness_favour += favour_for_stiffness(weighed, first_hz, bin_hz)
            series[count].frequency_hz, series[count].is_stiff = first_hz, reading.stiffness_favour > 0
            places[count], count = place, count + 1
    shared = share_peaks(peaks, weighed, series[:count], bin_hz)
    powers, ranks = np.zeros(MAX_VOICES + 1), np.zeros(MAX_VOICES + 1, np.int64)
    for peak in shared:
        powers[peak.voice] += from_db(peak.amplitude_db) if peak.voice else 0.0
    for v in range(1, count + 1):
        for other in range(1, count + 1):
            ranks[v] += powers[other] > powers[v] or (powers[other] == powers[v] and other <= v)
    row.peak_count, row.voice_count, share = len(shared), 0, 0
    for i in range(len(shared)):  # each share of a divided peak gets a track of its own
        share = share + 1 if i and shared[i].track_id == shared[i - 1].track_id else 1
        out.peaks[i] = shared[i]
        out.peaks[i].track_id = (shared[i].track_id - 1) * decoder.most_notes + share
        out.peaks[i].voice = ranks[shared[i].voice]
    for v in range(1, count + 1):
        if powers[v]:
            note, voice, row.voice_count = decoder.notes[places[v - 1]], out.voices[ranks[v] - 1], row.voice_count + 1
            read_voice(state.readings[places[v - 1]], out, ranks[v], note.chance, hop_s)
            voice.note_number, voice.onset_s = note.number, note.onset_s


State = PolyphonicState
