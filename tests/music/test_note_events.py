"""Notes from frames. Starts are held to 30 ms, and pitches to a cent."""

import itertools
import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve

from rtsinus import Frame, Pitch, Settings, Tracker
from rtsinus.music.note_events import NoteFinder, line, notes_table
from rtsinus.music.note_events.slurs import find_slurs
from rtsinus.music.tuning import Tuning
from tests.melodies import LEAD_S, held, plucked, starts_s, sung
from tests.signals import RATE, cents, midi_hz, noise, times

TUNE = [60.1, 60.1, 60.9, 55.2, 55.2, 67, 79.3, 40]


def track(sound, **choices):
    tracker = Tracker(RATE, Settings(**{"aligned": True, **choices}))
    return tracker.process(sound + noise(len(sound) / RATE, 1e-4)) + tracker.flush()


def without_peaks(frames):
    return [Frame(frame.time_s, np.nan, frame.level_db, frame.pitch, b"", frame.voices) for frame in frames]


def find(frames, voices=1):
    finder = NoteFinder(voices)
    return finder.process(frames) + finder.flush()


def check(notes, midis, expected_starts_s, within_s=0.03):
    assert [note.start_s for note in notes] == pytest.approx(expected_starts_s, abs=within_s)
    assert cents([note.frequency_hz for note in notes], midi_hz(np.array(midis))) == pytest.approx(0, abs=1)


@cache
def tune_frames():
    return track(plucked(TUNE))


@pytest.fixture(params=[list, without_peaks])
def hear(request):
    """Finds the notes of a sound, from whole frames and from what a pitch log holds."""
    return lambda sound, **choices: find(request.param(track(sound, **choices)), choices.get("voices", 1))


@pytest.mark.parametrize("hop_s", [0.002, 0.01, 0.02])
def test_repeated_notes_are_split_at_their_attacks(hear, hop_s):
    notes = hear(plucked(TUNE), hop_s=hop_s)
    check(notes, TUNE, starts_s(len(TUNE), 0.3))
    assert [note.end_s for note in notes] == pytest.approx(starts_s(len(TUNE), 0.3) + 0.3, abs=0.05)


def test_tongued_notes_are_split_though_the_phase_runs_on(hear):
    dips = 1 - 0.9 * np.clip(1 - np.abs((times(1.2) + 0.15) % 0.3 - 0.15) / 0.025, 0, 1)
    check(hear(sung(held([69] * 4, 0.3), dips)), [69] * 4, starts_s(4, 0.3))


@pytest.mark.parametrize("note_s", [0.1, 0.15, 0.4])
def test_slurred_notes_are_split_at_their_change_of_pitch(hear, note_s):
    midis = [69, 70, 69, 70, 71, 72, 67, 74, *[86] * (note_s > 0.2)]  # a quick octave is taken for the tracker's error
    check(hear(sung(held(midis, note_s))), midis, starts_s(len(midis), note_s))


@pytest.mark.parametrize(("glide_s", "vibrato"), [(0.08, 0), (0.05, 0.3), (0.2, 0.5)])
def test_semitones_that_are_slid_between_are_split_within_the_slide_and_read_within_6_cents(hear, glide_s, vibrato):
    midis = [62, 63, 64, 63, 65, 64, 65]
    pitch = uniform_filter1d(held(midis, 0.6), round(glide_s * RATE)) + vibrato * np.sin(2 * np.pi * 5.6 * times(4.2))
    notes = hear(sung(pitch))
    assert [note.start_s for note in notes] == pytest.approx(starts_s(7, 0.6), abs=max(glide_s / 2, 0.05))
    assert cents([note.frequency_hz for note in notes], midi_hz(np.array(midis))) == pytest.approx(0, abs=6)


def test_a_turning_peg_or_a_wide_vibrato_is_no_slur():
    for pitch in (np.linspace(0, 3, 100), np.linspace(0, 3, 300), 1.5 * np.sin(0.25 * np.arange(300))):
        assert find_slurs(pitch) == []


def test_a_slurred_trill_of_14_notes_a_second_gives_each_within_15_cents(hear):
    notes = hear(sung(held([64, 66] * 6, 1 / 14)))
    assert [note.start_s for note in notes] == pytest.approx(starts_s(12, 1 / 14), abs=0.03)
    assert cents([note.frequency_hz for note in notes], midi_hz(np.array([64, 66] * 6))) == pytest.approx(0, abs=15)


def test_a_vibrato_in_a_hall_is_one_note():
    echoes = noise(1.5, seed=3) * 10 ** (-2 * times(1.5))
    response = np.r_[1, np.zeros(480), 0.7 * echoes / np.linalg.norm(echoes)]
    sound = sung(62 + 0.5 * np.minimum(times(2.5) / 0.5, 1) * np.sin(35 * times(2.5)))
    assert len(find(track(fftconvolve(sound, response)[: len(sound)]))) == 1


@pytest.mark.parametrize(("doubted_steps", "count"), [(4, 1), (15, 2)])
def test_a_moment_of_doubt_with_no_attack_does_not_split_a_note(monkeypatch, doubted_steps, count):
    def score_steps(steps):
        is_voiced = ~np.isnan(steps[line.CONTEXT_STEPS : -line.CONTEXT_STEPS, line.SEMITONES])
        scores = np.where(is_voiced[:, None], [5.0, -5.0, 5.0, -5.0], -5.0)
        if len(scores) > 100:
            scores[50 : 54 + doubted_steps, line.HOLDS] = scores[50 : 51 + doubted_steps, line.SOUNDS] = -5
        return scores

    monkeypatch.setattr(line, "score_steps", score_steps)
    assert len(find(track(sung(held([62], 1.5))))) == count


def test_a_note_that_rings_on_neither_hides_the_next_nor_joins_it_in_a_common_root():
    ringing, next_note = plucked([57], 1.2, 0.8), np.pad(plucked([64], 0.7, 0.8), (RATE // 2, 0))
    notes = find(track(0.5 * (ringing + next_note)))
    assert [note.start_s for note in notes] == pytest.approx(starts_s(2, 0.5), abs=0.03)
    assert cents([note.frequency_hz for note in notes], midi_hz(np.array([57, 64]))) == pytest.approx(0, abs=15)


@pytest.mark.parametrize(("depth", "rate_hz", "seconds"), [(0.3, 5.5, 0.4), (0.5, 4.5, 0.7), (1, 6, 3), (1, 5, 1)])
@pytest.mark.parametrize("midi", [50.2, 69.45])
def test_a_vibrato_is_one_note_at_its_centre(hear, midi, depth, rate_hz, seconds):
    swing = np.sin(2 * np.pi * rate_hz * times(seconds))
    check(hear(sung(midi + depth * swing, 1 + 0.2 * swing)), [midi], [LEAD_S])


@pytest.mark.parametrize("rise", [lambda t: -2 * np.exp(-t / 0.04), lambda t: np.minimum(t / 0.15 - 1, 0) * 3])
@pytest.mark.parametrize("depth", [0, 0.4])
def test_a_scoop_is_part_of_its_note(hear, rise, depth):
    check(hear(sung(62 + rise(times(0.8)) + depth * np.sin(35 * times(0.8)))), [62], [LEAD_S])


def test_a_note_that_drifts_swells_or_beats_stays_one(hear):
    time_s = times(4)
    check(hear(sung(64 + 0.15 * (time_s - 2), 10 ** (time_s / 4 - 1))), [64], [LEAD_S])
    assert len(hear(sung(held([57], 4)) + 0.6 * sung(held([57.15], 4)))) == 1


def test_the_level_is_the_highest_of_the_note(hear):
    [note] = hear(sung(held([69], 0.5), 0.1))
    assert note.level_db == pytest.approx(20 * np.log10(0.1 * np.linalg.norm([0.3, 0.15, 0.1, 0.07])), abs=0.2)


def test_silence_and_noise_have_no_notes(hear):
    assert find([]) == hear(np.zeros(RATE)) == hear(noise(2, 0.1, slope=1)) == []


def test_live_frames_give_the_same_notes_a_little_less_promptly():
    check(find(track(plucked(TUNE), aligned=False)), TUNE, starts_s(len(TUNE), 0.3), within_s=0.06)


def test_each_voice_has_its_notes(hear):
    bass, treble = [48, 55], [64, 65, 69, 71]
    notes = hear(0.5 * (plucked(bass, 1.0, 2.0) + plucked(treble, 0.5, 2.0)), voices=2)
    assert [note.start_s for note in notes] == sorted(note.start_s for note in notes)
    lower = min(notes, key=lambda note: note.frequency_hz).voice
    check([note for note in notes if note.voice == lower], bass, starts_s(2, 1.0), within_s=0.05)
    check([note for note in notes if note.voice == 3 - lower], treble, starts_s(4, 0.5), within_s=0.05)


def test_no_note_spans_a_gap():
    frames = track(sung(held([69], 2)))
    first, second = find(frames[:100] + frames[150:])
    assert (first.end_s, second.start_s) == pytest.approx((1.0, 1.5), abs=0.02)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 120), min_size=1).filter(any))
def test_how_the_frames_are_divided_makes_no_difference(sizes):
    finder, frames, notes = NoteFinder(), tune_frames(), []
    cycle = itertools.cycle(sizes)
    while frames:
        size = next(cycle)
        notes += finder.process(frames[:size])
        frames = frames[size:]
    assert notes + finder.flush() == find(tune_frames())


def steady_frame(time_s, frequency_hz, level_db=-20.0):
    return Frame(time_s, np.nan, level_db, Pitch(frequency_hz, 1, 0, frequency_hz, 0), b"")


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(0.001, 0.4), st.floats(), st.floats(), st.integers(1, 20))), st.sampled_from([1, 2])
)
@pytest.mark.filterwarnings("error")
def test_any_numbers_in_a_log_give_notes_in_order(runs, voices):
    rows = [row for *row, count in runs for _ in range(count)]
    times_s = np.cumsum([row[0] for row in rows]).tolist()
    notes = find([steady_frame(time_s, *row[1:]) for time_s, row in zip(times_s, rows, strict=True)], voices)
    assert all(0 <= note.start_s < note.end_s and np.isfinite(note).all() for note in notes)
    assert all(earlier.start_s <= later.start_s for earlier, later in itertools.pairwise(notes))


def test_a_long_note_takes_no_more_memory_as_it_goes_on():
    finder, sizes = NoteFinder(), []
    frames = (steady_frame(step / 100, 440.0) for step in itertools.count())
    tracemalloc.start()
    try:
        for _ in range(2):
            assert finder.process(itertools.islice(frames, 8200)) == []
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 100_000  # the pitches alone would take 260 kB
    assert finder.flush()[0][:3] == pytest.approx((0, 164, 440), abs=0.02)


def test_the_table_reads_against_the_scale_whatever_the_strings_and_the_lock():
    table = notes_table(find(tune_frames()), Tuning(strings=(40, 45), lock=69, transpose=2))
    assert table.note[:4].tolist() == ["D4", "D4", "D#4", "A3"]
    assert table.midi[:4].tolist() == [60, 60, 61, 55]
    assert table.error_cents[:4] == pytest.approx([10, 10, -10, 20], abs=0.2)
