import numpy as np
import pytest

from rtsinus.music.note_events import network as line_network
from rtsinus.spectrum.records import new_record
from rtsinus.tracking.harmonic import network as pitch_network
from rtsinus.tracking.polyphonic import network
from rtsinus.tracking.polyphonic.decoder import DECODER, Decoder, decode_step
from rtsinus.tracking.polyphonic.places import (
    FEATURES,
    FIRST_KEY,
    KEYS,
    STEP_S,
    HeardPeaks,
    Places,
    add_peak,
    describe_keys,
    pitch_of,
    restart_places,
)
from rtsinus.tracking.polyphonic.series import weigh_peaks
from rtsinus.tracking.polyphonic.sharing import SERIES, share_peaks
from rtsinus.tracking.rows import PEAK
from tests.signals import midi_hz


def test_each_peak_goes_to_its_voice_with_its_number():
    hz = np.unique(np.r_[200 * np.arange(1, 9), 310 * np.arange(1, 7), 6200.0])  # the last is too far out for either
    peaks = np.zeros(len(hz), PEAK)
    peaks["frequency_hz"], peaks["amplitude_db"], peaks["track_id"] = hz, -20 * np.log10(hz / 20), np.arange(len(hz))
    peaks = share_peaks(peaks, weigh_peaks(peaks), np.array([(200, False), (310, False)], SERIES), 7.0)
    assert (np.array([0, 200, 310])[peaks["voice"]] * peaks["harmonic"]).tolist() == [*peaks["frequency_hz"][:-1], 0]


def described(midi, level_db):
    places, long, features = new_record(Places), new_record(HeardPeaks), np.zeros(FEATURES * KEYS, np.float32)
    restart_places(places)
    long.window_s = 0.14
    for number in range(1, 7):
        add_peak(long, number * midi_hz(midi), level_db - 4 * number)
    describe_keys(places, long, new_record(HeardPeaks), features)
    return places, features


@pytest.mark.parametrize("midi", [45.0, 60.3, 71.55])
def test_a_key_finds_a_pitch_within_10_cents_and_its_features_do_not_depend_on_the_level(midi):
    places, features = described(midi, -6)
    assert pitch_of(places, round(midi) - FIRST_KEY) == pytest.approx(midi, abs=0.1)
    assert features.max() > 0.9 and described(midi, -80)[1] == pytest.approx(features, abs=1e-4)


def decode(chances, most_notes=4, pitches=()):
    """Take each key's chances of sounding and of having begun, by step. Return each step's (number, key, start)."""
    decoder = new_record(Decoder)
    for name, value in DECODER.items():
        setattr(decoder.model, name, value)
    decoder.most_notes, decoder.highest, decoder.strengths = most_notes, 127, np.linspace(2, 1, KEYS)
    decoder.pitches.reshape(-1, KEYS)[:] = [dict(pitches).get(key, key) for key in range(KEYS)]
    rows = np.full((len(next(iter(chances.values()))[0]), 2, KEYS), 1e-4)
    for key, own in chances.items():
        rows[:, :, key] = np.transpose(own).clip(1e-4, 1 - 1e-4)
    steps = []
    for step, row in enumerate(np.log(rows / (1 - rows))):
        decode_step(decoder, row.ravel(), step * STEP_S)
        steps.append(sorted((n.number, n.key, round(n.onset_s / STEP_S, 1)) for n in decoder.notes if n.number))
    return steps


STRUCK = [0, 1, 1, 1, 1, 1, 1, 1, 1, 0], [0.3, 0.9, 0.3, 0, 0, 0, 0, 0, 0, 0]


def test_a_note_begins_at_the_peak_and_again_at_the_next_and_ends_when_it_does_not_sound():
    steps = decode({40: (STRUCK[0], np.add(STRUCK[1], np.roll(STRUCK[1], 5)))})
    assert [steps[step] for step in (1, 2, 6, 7, 9)] == [[], [(1, 40, 1)], [(1, 40, 1)], [(2, 40, 6)], []]


def test_two_keys_are_one_note_only_if_they_have_one_pitch():
    chances = {40: STRUCK, 41: (STRUCK[0], np.multiply(STRUCK[1], 0.9))}
    assert len(decode(chances)[8]) == 2
    assert len(decode(chances, pitches={40: 40.5, 41: 40.5})[8]) == 1


def test_a_note_with_no_attack_begins_when_it_has_lasted_and_takes_no_others_place():
    swell = [1] * 10, [0] * 10
    assert [len(notes) for notes in decode({40: swell})[::9]] == [0, 1]
    assert [key for _, key, _ in decode({40: swell, 60: STRUCK}, most_notes=1)[8]] == [60]


def test_the_weakest_note_gives_way():
    assert [key for _, key, _ in decode(dict.fromkeys((30, 50, 70), STRUCK), most_notes=2)[5]] == [30, 50]


def test_the_weights_are_under_300_kb():
    assert sum(len(each.WEIGHTS_PATH.read_bytes()) for each in (network, line_network, pitch_network)) < 300_000
