import math
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import fftconvolve

from rtsinus.audio.devices import reference_tone
from rtsinus.audio.devices.playback import BLOCK_S
from rtsinus.audio.devices.reference_tone import PAUSE_S, TONE_S, EchoGate, Tone
from rtsinus.tracking.tracker import Tracker
from tests.signals import RATE, cents, noise, times, tone

CYCLE_S = TONE_S + PAUSE_S
BLOCK = round(BLOCK_S * RATE)


def hear_in_room(tone_hz, reverberation_s, noise_db, player=0.0, *, gated=True):
    """Return the frames of two turns of the tone, through a distorting wireless speaker and a room."""
    source = Tone(tone_hz, RATE)
    blocks, silences_s = zip(
        *((b, source.silent_s) for b in islice(source.blocks(), round(2 * CYCLE_S / BLOCK_S))), strict=True
    )
    echo = noise(2 * reverberation_s, seed=1) * 10 ** (-3 * times(2 * reverberation_s) / reverberation_s)
    echo[0] = np.linalg.norm(echo)
    room = np.pad(echo, (round(0.22 * RATE), 0))
    heard = fftconvolve(np.tanh(2 * np.concatenate(blocks)), room)[: BLOCK * len(blocks)]
    heard *= 0.05 / heard[RATE // 2 : RATE].std()
    heard += noise(2 * CYCLE_S, 0.05 * 10 ** (noise_db / 20), slope=1) + player
    if gated:
        gate = EchoGate(RATE)
        heard = np.concatenate([gate.process(*pair) for pair in zip(heard.reshape(-1, BLOCK), silences_s, strict=True)])
    return Tracker(RATE).process(heard)


def readings_of(frames, tone_hz, within_cents):
    return [f for f in frames if f.pitch and abs(cents(f.pitch.steady_hz, tone_hz)) < within_cents]


def test_without_the_gate_the_tone_reads_as_a_player_in_tune():
    assert len(readings_of(hear_in_room(220, 0.4, -40, gated=False), 220, 2)) > 200


@pytest.mark.parametrize("tone_hz", [41.2, 110, 440, 1760])
@pytest.mark.parametrize(("reverberation_s", "noise_db"), [(0.3, -70), (0.6, -10), (1.2, -40)])
def test_the_tone_and_its_echo_are_never_read(tone_hz, reverberation_s, noise_db):
    assert not readings_of(hear_in_room(tone_hz, reverberation_s, noise_db), tone_hz, 100)


@pytest.mark.parametrize("tone_hz", [110, 440])
@pytest.mark.parametrize(("error_cents", "player_db"), [(0, 0), (-3, 0), (1, -15), (20, 6)])
def test_a_player_near_the_tone_is_read_to_half_a_cent_in_every_pause(tone_hz, error_cents, player_db):
    player_hz = tone_hz * 2 ** (error_cents / 1200)
    player = tone(player_hz, 2 * CYCLE_S)
    frames = hear_in_room(tone_hz, 0.6, -50, player * 0.05 / player.std() * 10 ** (player_db / 20))
    right = readings_of(frames, player_hz, 0.5)
    assert len(right) > 0.9 * len(readings_of(frames, player_hz, 100))
    assert min(sum(f.time_s // CYCLE_S == turn for f in right) for turn in (0, 1)) > 150


def test_an_input_that_runs_behind_stays_shut_until_its_own_time_has_passed():
    gate, loud = EchoGate(RATE), tone(440, 0.1)
    gate.process(loud, -0.1)
    assert not gate.process(4 * loud, math.inf).any()


def test_the_tone_starts_changes_and_ends_with_no_click():
    source = Tone(440, RATE)
    blocks = source.blocks()
    first = list(islice(blocks, 25))
    source.frequency_hz = 330
    second = list(islice(blocks, 25))
    source.ending = True
    sound = np.pad(np.concatenate([*first, *second, *blocks]), 100)
    spectrum, frequencies_hz = np.abs(np.fft.rfft(sound)) ** 2, np.fft.rfftfreq(len(sound), 1 / RATE)
    assert 10 * np.log10(spectrum[frequencies_hz > 2500].sum() / spectrum.sum()) < -90
    frames = Tracker(RATE).process(sound)
    assert len(readings_of(frames, 440, 0.05)) > 25 and len(readings_of(frames, 330, 0.05)) > 20


def test_a_backlog_that_may_hold_the_tone_is_shut_out(monkeypatch):
    monkeypatch.setattr(reference_tone, "output_rate_hz", lambda: RATE)
    monkeypatch.setattr(reference_tone, "Playback", lambda *_: SimpleNamespace(playing=False))  # over already
    reference, heard = reference_tone.ReferenceTone(RATE), tone(440, 0.1)
    assert reference_tone.ReferenceTone(RATE).filter(heard) is heard
    reference.play(440)
    assert not reference.filter(heard).any()
