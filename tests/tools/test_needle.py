"""The benchmark of the tuner's reading, on notes and readings whose truth is known."""

import json

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from tests.signals import cents, midi_hz, noise, times, tone
from tools.benchmarks import needle, trackers
from tools.benchmarks.needle_scores import ALLOWED_DELAY_S, peg_lag_s, score_trace, trace_of
from tools.benchmarks.reference import Reference, measure_reference
from tools.benchmarks.still_notes import TURN_S, can_be_turned, prepare, still_reference, turn_peg
from tools.benchmarks.trackers import Readings
from tools.corpus.labelled_notes import LabelledNote

RATE = 16_000
TIME_S = times(3, RATE)
FRAMES_S = np.arange(1, 301) / 100


def moved(base_hz, by_cents):
    return base_hz * 2 ** (np.asarray(by_cents) / 1200)


def played(first_hz, *amplitudes, **options):
    return tone(first_hz, 3, *amplitudes, rate=RATE, **options) + noise(3, 1e-3, rate=RATE)


def take_of(sound, midi=57):
    return prepare(LabelledNote("note", midi, sound, RATE))


def sag_cents(time_s):
    return 10 + 4 * np.exp(-time_s)


@pytest.mark.parametrize("midi", [21, 40, 69, 96])
def test_the_reference_follows_a_stiff_string_that_sags_and_fades(midi):
    decays = [0.3 / number * np.exp(-0.4 * number * TIME_S) for number in range(1, 7)]
    sound = played(moved(midi_hz(midi), sag_cents(TIME_S)), decays, stiffness=4e-4)
    reference = measure_reference(sound, RATE, midi_hz(midi), 0.3, 2.7)
    truth = sag_cents(reference.time_s)
    assert cents(reference.first_hz, midi_hz(midi)) == pytest.approx(truth, abs=0.15)
    assert reference.movement_cents == pytest.approx(truth - np.median(truth), abs=0.15)
    assert reference.scatter_cents < 0.15


def test_the_reference_has_the_movement_of_a_note_with_no_first_partial():
    reference = measure_reference(played(moved(110, sag_cents(TIME_S)), (0, 0.2, 0.1, 0.1)), RATE, 110, 0.3, 2.7)
    truth = sag_cents(reference.time_s)
    assert np.isnan(reference.first_hz).all()
    assert reference.movement_cents == pytest.approx(truth - np.median(truth), abs=0.05)


def test_the_first_partial_is_measured_and_not_inferred_from_the_others():
    sound = played(moved(220, -3), (0.1,)) + played(220, (0, 0.3, 0.3, 0.3))
    assert cents(measure_reference(sound, RATE, 220, 0.3, 2.7).first_hz, 220) == pytest.approx(-3, abs=0.02)


def test_only_notes_that_last_and_hold_still_are_used():
    steady, drifting = take_of(played(221)), take_of(played(moved(220, 2 * TIME_S)))
    assert still_reference(steady) and can_be_turned(steady)
    assert still_reference(drifting) and not can_be_turned(drifting)
    gliding = played(moved(220, 5 * TIME_S))
    disagreeing = played(moved(220, 2 * TIME_S), (0.3,)) + played(moved(220, -2 * TIME_S), (0, 0.3))
    for sound in (gliding, disagreeing, noise(3, 0.1, rate=RATE)):
        assert still_reference(take_of(sound)) is None
    for sound in (tone(220, 3, rate=RATE) * np.exp(-8 * TIME_S), np.zeros(3 * RATE), np.zeros(0), TIME_S * np.nan):
        assert take_of(sound) is None


@pytest.mark.parametrize("turn_cents", [8, -8])
def test_a_turned_note_moves_by_the_turn_and_at_its_time(turn_cents):
    take = take_of(played(220))
    reference = measure_reference(turn_peg(take, turn_cents), RATE, 220, 0.6, 3)
    at_s = take.turn_s + np.array([-0.3, TURN_S / 2, TURN_S + 0.3, 1.5])
    found = np.interp(at_s, reference.time_s, cents(reference.first_hz, 220))
    assert found == pytest.approx(turn_cents * np.array([0, 0.5, 1, 1]), abs=0.05)


def score_of(shown_cents, sigma_cents=0.5, true_cents=lambda time_s: 0 * time_s, has_first=True):
    time_s, shown_hz = np.arange(0.3, 2.7, 0.005), moved(220, shown_cents + 0 * FRAMES_S)
    first_hz = moved(220, true_cents(time_s)) * (1 if has_first else np.nan)
    readings = Readings(FRAMES_S, shown_hz, shown_hz, moved(shown_hz, sigma_cents) - shown_hz)
    return score_trace(trace_of(readings, 220), Reference(time_s, true_cents(time_s), first_hz, 0.0), 220)


def test_a_reading_that_trails_the_note_by_the_allowed_delay_has_no_error():
    score = score_of(2 * (FRAMES_S - ALLOWED_DELAY_S), true_cents=lambda time_s: 2 * time_s)
    assert score == pytest.approx((0, 0.1, 0, 0.5, 1), abs=1e-6)


@pytest.mark.parametrize(("bias_cents", "covered"), [(-1.05, 1), (1.15, 0)])
def test_a_bias_is_an_offset_and_no_wander(bias_cents, covered):
    assert score_of(bias_cents) == pytest.approx((0, 0, abs(bias_cents), 0.5, covered), abs=1e-6)


def test_a_step_is_a_jump_and_a_wander_even_across_a_gap():
    step = np.where(FRAMES_S > 2.25, 3.0, 0.0)
    assert score_of(step) == pytest.approx((3, 3, 0, 0.5, 0.8), abs=0.01)
    assert score_of(np.where(abs(FRAMES_S - 2.25) < 0.2, np.nan, step)).jump == pytest.approx(3, abs=1e-6)


def test_what_cannot_be_checked_is_not_scored():
    assert score_of(1200.0) is None and score_of(np.nan) is None
    assert score_of(1.0, has_first=False) == pytest.approx((0, 0, np.nan, np.nan, np.nan), abs=1e-6, nan_ok=True)


def test_a_peer_gets_a_running_median_that_hides_a_blip_and_lags_an_eighth_of_a_second():
    pitch_cents = np.interp(FRAMES_S, [1, 1 + TURN_S], [0, 8.1]) + 30 * (FRAMES_S == 0.5)
    trace = trace_of(Readings(FRAMES_S, moved(220, pitch_cents)), 220)
    assert trace.between(0, 1).shown_cents == pytest.approx(0, abs=1e-6) and np.isnan(trace.sigma_cents).all()
    assert peg_lag_s(trace, 1, 8) == pytest.approx(0.12, abs=0.011)


@pytest.mark.parametrize("turn_cents", [8, -8])
@pytest.mark.parametrize(("delay_s", "lag_s"), [(-0.005, 0), (0.205, 0.2), (5, 0.65)])
def test_the_lag_is_the_delay_of_the_reading(turn_cents, delay_s, lag_s):
    shown_hz = moved(221, np.interp(FRAMES_S - delay_s, [1, 1 + TURN_S], [0, turn_cents]))
    trace = trace_of(Readings(FRAMES_S, shown_hz, shown_hz), 220)
    assert peg_lag_s(trace, 1, turn_cents) == pytest.approx(lag_s, abs=0.001)
    assert peg_lag_s(trace.between(1, 3), 1, turn_cents) is None


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in a folder of two still notes and a silent one, and return what it prints."""
    monkeypatch.chdir(tmp_path)
    for name, sound in (("a", played(221)), ("b", played(329)), ("silent", np.zeros(3 * RATE))):
        soundfile.write(f"{name}.wav", sound, RATE)
    (tmp_path / "index.csv").write_text("path,midi\na.wav,57\nb.wav,64\nsilent.wav,60\n")

    def run(flags=""):
        needle.main(["--notes", ".", "--trackers", "rtsinus", *flags.split()])
        return capsys.readouterr().out

    return run


def test_the_command_measures_saves_compares_and_plots(run, tmp_path):
    assert "| rtsinus | 2 |" in run("--save before.json --plot worst.png")
    assert imread("worst.png").std() > 0
    saved = json.loads((tmp_path / "before.json").read_text())
    still, turned = (saved["tables"][title]["rtsinus"] for title in saved["tables"])
    assert list(saved["tables"]) == ["2 still notes of 3, in cents", "2 notes turned by 8 cents"]
    assert max(still["notes"].values()) < 0.1 and max(turned["notes"].values()) < 200
    assert run("--compare before.json").count("the same figures") == 2
    still["notes"]["a.wav"], turned["notes"]["b.wav"] = 5.0, -100
    (tmp_path / "before.json").write_text(json.dumps(saved))
    printed = run("--compare before.json")
    assert "1 better: a.wav 5.0 cents to 0." in printed and "1 worse: b.wav -100 ms to" in printed


def test_the_notes_and_the_response_can_be_chosen(run, monkeypatch):
    made_with, tracker = set(), trackers.Tracker
    monkeypatch.setattr(trackers, "Tracker", lambda *args: made_with.add(args[1].response) or tracker(*args))
    assert "1 still notes of 1" in run("--only ^[ab] --every 2 --response Steady --trackers rtsinus,rtsinus-aligned")
    assert made_with == {"steady"}


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--only (", "not a regular expression"),
        ("--only harp", "lists no note that matches harp"),
        ("--only silent", "holds still"),
        ("--every 0", "count from 1"),
        ("--response slow", "steady"),
        ("--trackers ear", "is not among rtsinus"),
        ("--plot nowhere/a.png", "a folder that exists"),
        ("--plot a.txt", ".png"),
        ("--notes nowhere", "needs an index.csv"),
        ("--compare a.wav", "a file that --save wrote"),
    ],
)
def test_bad_flags_are_explained(run, capsys, flags, advice):
    with pytest.raises(SystemExit) as stop:
        run(flags)
    assert advice in f"{stop.value}{capsys.readouterr().err}"


def test_a_note_that_cannot_be_read_is_named(run, tmp_path):
    (tmp_path / "b.wav").write_text("not a sound")
    with pytest.raises(SystemExit, match=r"cannot read b\.wav"):
        run()
