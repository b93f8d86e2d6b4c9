import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtsinus import RtsinusError
from rtsinus.config.pianos import list_pianos, load_piano, save_piano
from rtsinus.config.presets import save_preset
from rtsinus.jobs.piano.job import PianoJob, VisitStage
from rtsinus.jobs.piano.report import visit_csv
from rtsinus.music.piano.overpull import Overpull
from rtsinus.music.piano.record import SUGGESTED_KEYS, Piano
from rtsinus.music.piano.stretch import Style, stretch_cents
from tests.pianos import UPRIGHT, key
from tests.signals import cents, midi_hz

SAMPLES = Path(__file__).parent / "samples"
CURVE = stretch_cents(UPRIGHT)


@pytest.fixture
def visit(listen):
    """Return a function that starts a job, and gives it with the function that strikes keys so many cents off."""

    def visit(preset="piano", **options):
        controller, play = listen(preset=preset, **options)
        job = PianoJob(controller)
        job.poll()

        def strike(*keys, off_cents=0.0):
            for midi in keys:
                play(key(midi + (CURVE[midi - 21] + off_cents) / 100, of=midi))
                job.poll()

        return controller, job, strike

    return visit


def errors(readings):
    return {midi: reading.error_cents for midi, reading in readings.items()}


def test_a_piano_90_cents_flat_is_measured_raised_and_tuned_and_its_record_has_each_key_within_2_cents(visit):
    controller, job, strike = visit()
    with pytest.raises(RtsinusError, match="Measure 3 keys"):
        job.set_stage(VisitStage.RAISE)
    controller.lock(69)
    strike(*SUGGESTED_KEYS, off_cents=-90)
    assert errors(job.visit.found) == pytest.approx(dict.fromkeys(SUGGESTED_KEYS, -90), abs=2)
    assert job.piano.stretch_cents == pytest.approx(CURVE, abs=2.5) and not job.visit.left

    job.set_stage(VisitStage.RAISE)
    curve = job.piano.stretch_cents
    pulled = {m: cents(controller.tuning.target(m).frequency_hz, midi_hz(m)) - curve[m - 21] for m in (33, 57, 81)}
    assert pulled == pytest.approx({33: 0.12 * 90, 57: 0.25 * 90, 81: 25}, abs=0.5)
    controller.lock(57)
    strike(57, off_cents=pulled[57])
    assert controller.tuner.reading.error_cents == pytest.approx(0, abs=1)

    job.set_stage(VisitStage.TUNE)
    strike(57)
    job.change(name="Aunt's <upright>")
    job.stop()
    assert not controller.tuning.stretch and job.piano.stretch_cents is curve
    [(path, name)] = list_pianos().items()
    [stored] = load_piano(path).visits
    assert (path.name, name) == ("Aunt-s-upright.toml", "Aunt's <upright>")
    assert errors(stored.left) == pytest.approx({57: 0}, abs=1) and errors(stored.found)[57] == pytest.approx(
        -90, abs=2
    )


def test_the_reference_for_measuring_is_not_the_goal_but_that_for_tuning_is(visit):
    controller, job, strike = visit(flags={"a4_hz": 430})
    strike(69, 57, 45, off_cents=-40)
    assert job.piano.preset("A")["a4_hz"] == job.visit.a4_hz == 440
    assert errors(job.visit.found)[69] == pytest.approx(-40, abs=1)
    job.set_stage(VisitStage.TUNE)
    assert controller.tuning.a4_hz == 440
    controller.change(a4_hz=442)
    job.poll()
    assert job.piano.a4_hz == controller.tuning.a4_hz == 442


def test_a_new_piano_starts_empty_and_never_takes_anothers_file(visit):
    _, job, strike = visit()
    for midi in (69, 57):
        strike(midi)
        job.change(name="Upright")
        job.open(None)
        job.poll()
    assert sorted(list(load_piano(path).stiffness) for path in list_pianos()) == [[57], [69]]
    assert not (job.piano.stiffness or job.piano.visits or job.stepper.found_hz)


def test_a_stretch_preset_keeps_its_targets_and_leaves_nothing_to_the_next_piano(visit):
    stiffness = {"A2": 1e-4, "A3": 3e-4, "A4": 8e-4}
    save_preset("old", {"a4_hz": 441, "stiffness": stiffness, "stretch": {"A0": -20, "A4": 0, "C8": 39}})
    controller, job, strike = visit("old")
    strike(81)
    assert cents(controller.tuning.target(81).frequency_hz, 882) == pytest.approx(12, abs=0.01)
    controller.choose_preset("piano")
    job.poll()
    assert not job.piano.stiffness


def test_the_stored_record_opens_whole_and_gives_the_stored_report(visit, config_folder):
    _, job, strike = visit()
    (config_folder / "pianos").mkdir()
    job.open(Path(shutil.copy(SAMPLES / "v1-piano.toml", config_folder / "pianos")))
    piano = job.piano
    assert (piano.name, piano.remarks, piano.a4_hz) == ("=Hall upright, Müller", "Old strings.\nC8 buzzes.", 441)
    assert piano.style == Style(bass="6:3", treble="4:1", treble_nudge_cents=2)
    assert (piano.overpull, len(piano.stiffness)) == (Overpull(limit_cents=15), 6)
    report = visit_csv(piano, piano.visits[0])
    assert report == (SAMPLES / "v1-visit.csv").read_text(encoding="utf-8")
    assert next(csv.DictReader(io.StringIO(report)))["piano"] == "'=Hall upright, Müller"
    job.poll()
    strike(60)
    job.save()
    again = load_piano(job.path)
    assert visit_csv(again, again.visits[0]) == report and list(again.visits[1].found) == [60]
    assert np.array_equal(again.stretch_cents, piano.stretch_cents)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "upgrade it"),
        ('bass = "6:3"', 'bass = "7:3"', "use one of"),
        ("limit_cents = 15", "limit_cents = 500", "from 0 to 50"),
        ("partial = 6", "partial = 0", "partial is 0"),
        ("date = ", "day = ", "no date"),
        ("A0 = ", "C0 = ", "no C0"),
    ],
)
def test_a_record_that_cannot_be_used_is_named_with_the_cause(tmp_path, old, new, message):
    (path := tmp_path / "a.toml").write_bytes(
        (SAMPLES / "v1-piano.toml").read_bytes().replace(old.encode(), new.encode())
    )
    with pytest.raises(RtsinusError, match=f"a.toml.*{message}"):
        load_piano(path)


@settings(derandomize=True, max_examples=40, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(max_size=200), st.text(st.characters(exclude_characters="\r", codec="utf-8"), max_size=50))
def test_any_name_and_remarks_come_back_from_a_file_in_the_users_folder(config_folder, name, remarks):
    path = save_piano(Piano(name, remarks), None)
    assert (path.parent, load_piano(path).name, load_piano(path).remarks) == (config_folder / "pianos", name, remarks)
