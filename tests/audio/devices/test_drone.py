from itertools import islice

import numpy as np
import pytest
from scipy.signal import fftconvolve

from rtsinus import Tracker
from rtsinus.audio.devices.drone import DroneCanceller
from rtsinus.audio.devices.playback import BLOCK_S
from rtsinus.audio.devices.reference_tone import Tone
from tests.signals import RATE, cents, noise, times, tone

SECONDS, BLOCK = 5, RATE // 100


def hear_in_room(drone_hz, has_fifth, player=0.0, *, noise_db=-50, cancelled=True):
    """Return the pitches through a distorting loudspeaker, whose clock is 80 ppm fast and which stumbles once."""
    source = Tone(drone_hz * (1 + 80e-6), RATE, steady=True)
    source.has_fifth = has_fifth
    sound = np.concatenate(list(islice(source.blocks(), round(SECONDS / BLOCK_S))))
    sound[2 * RATE :] = np.roll(sound[2 * RATE :], 137)
    room = noise(0.8, seed=1) * 10 ** (-3 * times(0.8) / 0.4)
    room[0] = np.linalg.norm(room)
    heard = fftconvolve(np.tanh(2 * sound), room)[: len(sound)]
    heard = 0.05 * heard / heard.std() + noise(SECONDS, 0.05 * 10 ** (noise_db / 20), slope=1) + player
    if cancelled:
        canceller = DroneCanceller(RATE, drone_hz * source.ratios(drone_hz, has_fifth))
        blocks = enumerate(heard.reshape(-1, BLOCK))
        heard = np.concatenate([canceller.process(block, is_settled=index > 90) for index, block in blocks])
    return [frame.pitch.steady_hz for frame in Tracker(RATE).process(heard) if frame.pitch]


def test_without_the_canceller_the_drone_reads_as_a_player():
    assert len(hear_in_room(220, False, cancelled=False)) > 400


@pytest.mark.parametrize("noise_db", [-70, -15])
@pytest.mark.parametrize("has_fifth", [False, True])
@pytest.mark.parametrize("drone_hz", [65.4, 146.8, 440, 1046.5])
def test_the_drone_is_never_read(drone_hz, has_fifth, noise_db):
    assert not hear_in_room(drone_hz, has_fifth, noise_db=noise_db)


@pytest.mark.parametrize("has_fifth", [False, True])
@pytest.mark.parametrize("above_cents", [0, 8, 200, 386, 702, 1200])
def test_a_player_as_loud_as_the_drone_is_read_within_2_cents_after_half_a_second(above_cents, has_fifth):
    player_hz = 220 * 2 ** (above_cents / 1200)
    player = tone(player_hz, SECONDS, 1 / np.arange(1, 11)) * (times(SECONDS) > 3)
    heard_hz = hear_in_room(220, has_fifth, 0.05 * player / player[3 * RATE :].std())
    assert len(heard_hz) > 140 and np.abs(cents(heard_hz[50:], player_hz)).max() < 2
