"""The polyphonic estimator as the engine sees it: the voices from frame to frame, each with its peaks and reading."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import inlined, kernel, subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import Int64s, Records, record
from rtsinus.tracking.attack.onsets import Onsets
from rtsinus.tracking.estimator import Evidence, FrameOutput, search_nothing
from rtsinus.tracking.harmonic.search import SAME_NOTE
from rtsinus.tracking.polyphonic.candidates import HeldVoice, VoiceCandidate
from rtsinus.tracking.polyphonic.choice import choose_voices
from rtsinus.tracking.polyphonic.features import peak_features
from rtsinus.tracking.polyphonic.reading import VoiceReading, read_voice
from rtsinus.tracking.polyphonic.sharing import SERIES, share_peaks
from rtsinus.tracking.reading.steady import set_up_reading
from rtsinus.tracking.settings import MAX_VOICES, Settings

# A voice's presence moves towards 1 while it is chosen and towards 0 while it is not, with this time constant. It is
# shown from the first level, which the resonance of a knock seldom reaches, and forgotten under the second.
PRESENCE_S = 0.1
SHOWN, FORGOTTEN = 0.5, 0.1
_MAX_HELD = 4 * MAX_VOICES  # past this, a new voice takes the place of the faintest memory


@record
class PolyphonicState:
    lowest_hz: float
    highest_hz: float
    most_voices: int
    held: Annotated[Records[HeldVoice], _MAX_HELD]  # a place is free if its frequency is 0
    readings: Annotated[Records[VoiceReading], _MAX_HELD]
    shown: Annotated[Int64s, MAX_VOICES]  # this frame's places


def set_up(state: PolyphonicState, settings: Settings) -> None:
    state.lowest_hz, state.highest_hz, state.most_voices = settings.lowest_hz, settings.highest_hz, settings.voices
    for reading in state.readings:
        set_up_reading(reading.steady, settings.response)


@subkernel
def restart(state: PolyphonicState) -> None:
    for voice in state.held:
        voice.frequency_hz = voice.presence = 0.0


@inlined
def describe(state: PolyphonicState, seen: Evidence, out: FrameOutput) -> None:
    find_voices(state, seen.onsets, out, seen.spectra.bank.hop_s)


@kernel
def find_voices(state: PolyphonicState, onsets: Onsets, out: FrameOutput, hop_s: float) -> None:
    """Write the frame's voices, strongest first, and give each peak its voice and number. It needs only the peaks."""
    row, bin_hz, peaks = out.row, 1 / out.row.window_s, out.peaks[: out.row.peak_count]
    features = peak_features(peaks, row.level_db, onsets.items[: len(peaks)])
    chosen = choose_voices(features, state.held[:], bin_hz, state.lowest_hz, state.highest_hz, state.most_voices)
    series = np.zeros(_follow(state, chosen, hop_s), SERIES)
    for v in range(len(series)):
        voice = state.held[state.shown[v]]
        series[v].frequency_hz, series[v].is_stiff = voice.frequency_hz, voice.is_stiff
    shared, powers, ranks = (
        share_peaks(peaks, features, series, bin_hz),
        np.zeros(MAX_VOICES + 1),
        np.zeros(MAX_VOICES + 1),
    )
    for peak in shared:
        powers[peak.voice] += from_db(peak.amplitude_db)
    for v in range(1, len(series) + 1):
        for other in range(1, len(series) + 1):
            ranks[v] += powers[other] > powers[v] or (powers[other] == powers[v] and other <= v)
    row.peak_count, row.voice_count, share = len(shared), 0, 0
    for i in range(len(shared)):  # each share of a divided peak gets a track of its own
        share = share + 1 if i and shared[i].track_id == shared[i - 1].track_id else 1
        out.peaks[i] = shared[i]
        out.peaks[i].track_id = (shared[i].track_id - 1) * state.most_voices + share
        out.peaks[i].voice = ranks[shared[i].voice]
    for v in range(1, len(series) + 1):
        if powers[v]:
            place, row.voice_count = state.shown[v - 1], row.voice_count + 1
            read_voice(state.readings[place], out, int(ranks[v]), state.held[place].confidence, hop_s)


@subkernel
def _follow(state: PolyphonicState, chosen: Records[VoiceCandidate], hop_s: float) -> int:
    """Match the chosen series to the known voices, lowest first. List those to show, and return their count."""
    held, kept, count, from_hz = state.held, math.exp(-hop_s / PRESENCE_S), 0, 0.0
    for voice in held:
        voice.presence, voice.is_heard = voice.presence * kept, False
    for _ in range(len(chosen)):
        candidate = chosen[0]
        for other in chosen:
            if candidate.frequency_hz <= from_hz or from_hz < other.frequency_hz < candidate.frequency_hz:
                candidate = other
        from_hz, place, least, spare = candidate.frequency_hz, -1, SAME_NOTE, -1
        for i in range(len(held)):
            if not held[i].is_heard:
                step = abs(held[i].frequency_hz / from_hz - 1)
                place, least = (i, step) if step < least else (place, least)
                spare = i if spare < 0 or held[i].presence < held[spare].presence else spare
        if place < 0:
            place, held[spare].presence, state.readings[spare].has_begun = spare, 0.0, False
        voice = held[place]
        voice.frequency_hz, voice.is_stiff, voice.is_heard = from_hz, candidate.stiffness > 0, True
        voice.confidence, voice.presence = 1 - candidate.cost / candidate.credit, voice.presence + 1 - kept
        if voice.presence > SHOWN:
            state.shown[count], count = place, count + 1
    for voice in held:
        if not voice.is_heard and voice.presence <= FORGOTTEN:
            voice.frequency_hz = voice.presence = 0.0
    return count


State, search = PolyphonicState, search_nothing
