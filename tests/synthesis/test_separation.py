import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus import Settings
from rtsinus.music.notes import nearest_note
from rtsinus.synthesis.score import Score, search_settings
from rtsinus.synthesis.separation import Stems, separate_sound
from tests.signals import midi_hz, noise, times, tone
from tests.synthesis.test_split import BRIGHT, RATE, played, ratio_db

HOLLOW = [0.1, 0.003, 0.07, 0.003, 0.05, 0.002, 0.03]
REEDY = [0.03, 0.09, 0.06, 0.07, 0.02, 0.02, 0.01]


def line(keys, amplitudes, step_s=0.5):
    """A key of 0 is a rest."""
    at = times(step_s, RATE)
    envelope = np.clip(np.minimum(at / 0.02, (step_s - at) / 0.03), 0, 1)
    notes = (envelope * tone(midi_hz(key or 60), step_s, amplitudes, rate=RATE, seed=key) * (key > 0) for key in keys)
    return np.concatenate(list(notes))


def score_of(sound, voices):
    return Score([sound.reshape(len(sound), -1).mean(1)], RATE, search_settings(Settings(), voices))


def stems_of(blocks, score, from_s=0.0):
    originals, voices = zip(*separate_sound(blocks, RATE, score, from_s), strict=True)
    return Stems(np.concatenate(originals), np.hstack(voices))


def parted(sound, voices):
    stems = stems_of([sound.reshape(len(sound), -1)], score_of(sound, voices))
    return stems if sound.ndim == 2 else Stems(*(each[..., 0] for each in stems))


def worst_db(players, stems):
    return min(max(ratio_db(player, player - stem) for stem in stems.voices) for player in players)


def test_muting_a_voice_leaves_the_other_and_the_noise():
    low, high, hiss = played(55, 0.1, 1.4), 0.7 * played(61, 0.3, 1.2), noise(1.5, 0.01, rate=RATE)
    stems = parted(sound := low + high + hiss, 2)
    assert ratio_db(low, stems.with_gains({1: 0.0}) - high - hiss) > 18
    assert ratio_db(high, stems.with_gains({2: 2.0}) - sound - high) > 15
    assert np.array_equal(stems.with_gains({1: 1.0}), stems.original)


def test_a_voice_keeps_its_number_through_a_melody_and_a_change_of_balance():
    drone = played(45, 0.0, 2.0, 2) * np.linspace(2, 0.7, 2 * RATE)
    melody = played(66, 0.2, 0.7, 2) + played(68, 0.7, 1.2, 2) + played(71, 1.4, 1.9, 2)
    notes = score_of(drone + melody, 4).notes
    assert [(note.voice, nearest_note(note.frequency_hz)) for note in notes] == [(1, 45), (2, 66), (2, 68), (2, 71)]
    assert [note.start_s for note in notes] == pytest.approx([0.0, 0.2, 0.7, 1.4], abs=0.12)
    assert [note.end_s for note in notes] == pytest.approx([2.0, 0.7, 1.2, 1.9], abs=0.12)


@pytest.mark.parametrize("most", [2, 6])
@pytest.mark.parametrize(
    "keys",
    [
        ([55, 57, 59, 60, 62, 64, 66, 67, 69, 71], [70, 68, 67, 66, 65, 61, 60, 58, 56, 53]),
        ([57, 59, 60, 0, 0, 0, 62, 60, 59, 57], [65, 67, 66, 62, 59, 60, 68, 69, 67, 65]),
        ([60, 62, 64, 0, 0, 0, 62, 60, 0, 0], [0, 0, 0, 64, 62, 60, 0, 0, 62, 64]),
    ],
    ids=["crossing", "resting", "taking turns"],
)
def test_each_stem_is_one_player_with_an_error_12_db_down(keys, most):
    players = line(keys[0], HOLLOW), line(keys[1], REEDY)
    stems = parted(sum(players), most)
    assert len(stems.voices) == 2 and worst_db(players, stems) > 12


def test_a_shared_partial_is_divided_by_what_each_player_has_shown_elsewhere():
    """In the last fifth, the hollow tone's strong third partial meets the reedy one's second."""
    players = line([57, 59, 58, 57, 57], HOLLOW), line([65, 65, 64, 63, 64], REEDY)
    stems, last = parted(sum(players), 2), slice(-RATE // 2, None)
    assert worst_db([each[last] for each in players], Stems(stems.original, stems.voices[:, last])) > 5


def test_the_stereo_image_parts_players_a_fifth_apart_5_db_better():
    low, high = line([52, 54, 55, 57], BRIGHT), line([59, 61, 62, 64], BRIGHT)
    players = np.outer(low, [0.9, 0.3]), np.outer(high, [0.3, 0.9])
    assert worst_db(players, parted(sum(players), 2)) > worst_db((low, high), parted(low + high, 2)) + 5


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0.5, 1)])
def test_one_sound_in_two_channels_is_parted_as_in_one_within_a_fifth_of_a_db(gains):
    players = line([52, 54, 55], HOLLOW), line([60, 60, 63], REEDY)
    wide = [np.outer(each, gains) for each in players]
    assert worst_db(wide, parted(sum(wide), 2)) == pytest.approx(worst_db(players, parted(sum(players), 2)), abs=0.2)


def test_the_lead_is_the_singer_and_is_silent_in_their_pause():
    at, pause = times(6, RATE), slice(round(2.4 * RATE), round(3.8 * RATE))
    semitones = np.array([64, 66, 67, 69, 0, 0, 0, 0, 71, 69, 67, 64])[(2 * at).astype(int)]
    hz = midi_hz(np.maximum(semitones, 60) + 0.4 * np.sin(35 * at) + 0.1 * np.sin(9 * at))
    singer = tone(hz, 6, REEDY, rate=RATE) * np.convolve(semitones > 0, np.hanning(641) / 320, "same")
    band = sum(line([key, key + 2, key - 1] * 2, BRIGHT, 1.0) for key in (45, 52, 61)) * np.exp(-2 * (at % 1))
    [lead] = parted(singer + band * 0.7 * singer.std() / band.std(), 1).voices
    assert ratio_db(singer, singer - lead) > 8
    assert ratio_db(singer[: pause.stop - pause.start], lead[pause] + 1e-9) > 25


@pytest.fixture(scope="module")
def duet():
    sound = played(55, 0.0, 1.4) + played(61, 0.1, 1.2)
    return sound[:, None].astype(np.float32), score_of(sound, 2)


@settings(max_examples=12)
@given(st.lists(st.integers(0, 4000), min_size=1, max_size=5).filter(sum))
def test_the_stems_cover_the_sound_however_it_is_cut(duet, lengths):
    sound, score = duet[0][: sum(lengths)], duet[1]
    stems = stems_of(np.split(sound, np.cumsum(lengths)), score)
    assert np.array_equal(stems.original, sound)
    assert np.array_equal(stems.voices, stems_of([sound], score).voices)


def test_a_stretch_is_parted_as_in_the_whole_within_25_db(duet):
    whole, late = stems_of([duet[0]], duet[1]).voices[:, RATE:], stems_of([duet[0][RATE // 2 :]], duet[1], 0.5).voices
    assert ratio_db(whole, whole - late[:, RATE // 2 :]) > 25


def test_stems_come_before_the_sound_has_ended(duet):
    blocks = iter([np.zeros((RATE // 10, 1))] * 100)
    next(separate_sound(blocks, RATE, duet[1]))
    assert len(list(blocks)) > 90


@pytest.mark.parametrize("voices", [1, 3])
def test_silence_has_no_voices(voices):
    assert parted(np.zeros((RATE, 2)), voices).voices.shape == (0, RATE, 2)
