"""A microphone's response, and levels in dB SPL."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.config.saved import SavedSettings
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.jobs.spectrum.level_table import parse_level_table
from rtsinus.jobs.spectrum.levels import Calibrator, InputLevels, LevelCalibration, hear_calibrator, read_response
from tests.signals import RATE, noise, times, tone

ROWS = [[20.5, -1.5], [1000, 0], [16_000, 2.25]]
FILES = {
    "a quoted heading": '"Sens Factor =-1.234dB, SERNO: 7001234"\n20.5\t-1.5\n1000\t0.0\n16000\t2.25\n',
    "a starred heading with numbers": "*1000Hz\t-38.7\n\n20.50\t-1.5\n1000.00\t0.0\n16000.00\t2.25\n",
    "a date and a serial number": "2026-01-05 10:15\n1234567\nHz dB\n20.5 -1.5\n1000 0\n16000 2.25\n",
    "phase": "Freq(Hz) SPL(dB) Phase(degrees)\n  20.5   -1.5   12.0\n 1000 0 0\n 16000 +2.25 -30\n",
    "commas": "Hz,dB,Phase\r\n20.5,-1.5,3\r\n1000,0,0\r\n16000,2.25,-4\r\n",
    "commas and spaces": "20.5, -1.5\n1000, 0\n16000, 2.25",
    "semicolons and decimal commas": "Frequenz;Pegel\n20,5;-1,5\n1000;0\n16000;2,25\n;\n",
    "tabs and decimal commas": "20,5\t-1,5\r1000\t0\r16000\t2,25\r",
    "quotes": '"20,5","-1,5"\n"1000","0"\n"16,000.0","2,25"\n',
    "units": "20.5 Hz −1.5 dB\n1 kHz 0 dB\n16kHz 2.25dB\n",
    "exponents": "2.05E+01 -1.5E+00\n1.0e3 0\n1.6e4 2.25\n",
    "text between and after": "20.5 -1.5 # low\n; the middle\n1000 0\n16000 2.25\nEnd\n3 points\n",
    "falling": "16000 2.25\n1000 0\n20.5 -1.5\n",
}


@pytest.fixture
def response_file(tmp_path):
    (tmp_path / "mic.txt").write_text("100 -4\n1000 1\n10000 3\n")
    return tmp_path / "mic.txt"


def microphone(key, channel=None):
    return SimpleNamespace(kind="microphone", key=key, channel=channel, twin_keys=())


def calibration_of(source, *response_file):
    levels = InputLevels(SavedSettings(), *response_file)
    levels.follow(source)
    return levels.calibration


@pytest.mark.parametrize("name", FILES)
def test_a_response_is_read_in_any_usual_form(name):
    assert np.transpose(parse_level_table(FILES[name])[:2]).tolist() == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_and_in_any_usual_encoding(tmp_path, encoding):
    (tmp_path / "a.CAL").write_text("Mikrofon für 0°\n" + FILES["phase"], encoding)
    assert read_response(tmp_path / "a.CAL").gains_db.tolist() == [-1.5, 0, 2.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("Hz dB\n1000 0", "only one row"),
        ("20 0\n30 x\n40 0", "line 2 is '30 x'"),
        ("20 0\n30 nan\n40 0", "line 2"),
        ("20 0\n50 0\n30 0\n90 0", "line 3: the frequencies are out of order"),
        ("-20 0\n30 0", "line 1: the frequency is negative"),
        ("20 0\n30 1e9", "line 2: the level is beyond"),
        ("20,5,-1,5\n30,5,0,5", "use decimal points"),
        ("20,(2.5)\n30,0\n40,1", "line 1.*minus sign"),
        ("20 0\n30 0\n40 2.5-", "line 3.*minus sign"),
        ("20 0\n20 1", "one frequency"),
    ],
)
def test_a_bad_response_is_refused_by_name_and_cause(tmp_path, text, cause):
    (tmp_path / "mic.txt").write_text(text)
    with pytest.raises(SettingsError, match=f"mic.txt.*{cause}"):
        read_response(tmp_path / "mic.txt")


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text('0123456789.,;-+e \t\n\r"kHzdB#*\0−٣', max_size=60))
def test_any_text_gives_a_sound_table_or_a_clear_error(text):
    try:
        table = parse_level_table(text)
    except SettingsError:
        return
    assert np.isfinite(table[:2]).all() and (np.diff(table.frequencies_hz) > 0).all()


def test_the_response_is_subtracted_and_held_beyond_its_ends_within_0_001_db(response_file):
    correction_db = LevelCalibration(read_response(response_file)).correction_db(np.array([0, 100, 10**2.5, 20_000]))
    assert correction_db == pytest.approx([4, 4, 1.5, -3], abs=0.001)


def test_a_response_in_absolute_levels_gives_only_its_shape(tmp_path):
    (tmp_path / "mic.frd").write_text("100 90\n1000 94\n10000 95\n")
    assert read_response(tmp_path / "mic.frd").gains_db.tolist() == [-4, 0, 1]


@pytest.mark.parametrize("tone_hz", [251.2, 1000])
def test_the_calibrator_reads_its_own_level_within_0_02_db_with_or_without_a_response(response_file, tone_hz):
    heard = hear_calibrator((tone(tone_hz, 2, [0.05]) + noise(2, 0.002)).astype("f4"), RATE, 94)
    for response in (None, read_response(response_file)):
        calibration = LevelCalibration(response, heard)
        assert 20 * np.log10(0.05) + calibration.correction_db(np.array(tone_hz)) == pytest.approx(94, abs=0.02)
        assert calibration.unit == "dB SPL"


@pytest.mark.parametrize(
    ("sound", "cause"),
    [
        (tone(1000, 1, [0.1]), "wait"),
        (tone(1000, 2, [2]).clip(-1, 1), "clips"),
        (noise(2, 0.1), "no one clear tone"),
        (np.zeros(2 * RATE), "no one clear tone"),
        (tone(200, 2), "no one clear tone"),
        (tone(1000, 2, [0.1 + 0.01 * times(2)]), "settle"),
    ],
)
def test_a_sound_that_is_no_calibrator_is_refused(sound, cause):
    with pytest.raises(RtsinusError, match=cause):
        hear_calibrator(sound.astype("f4"), RATE, 94)


def test_each_input_and_channel_remembers_its_own_calibration(response_file):
    levels = InputLevels(SavedSettings())
    levels.follow(microphone("UMIK: USB Audio (hw:1,0)", 1))
    levels.choose_calibrator(Calibrator(1000.0, -30.0, 94.0))
    levels.choose_response(response_file)
    for key in ("UMIK: USB Audio (hw:1,0)", "UMIK: USB Audio (hw:2,0)"):
        recalled = calibration_of(microphone(key, 1))
        assert (recalled.full_scale_db, recalled.response_name) == (pytest.approx(125, abs=0.001), "mic.txt")
    for other in (microphone("UMIK: USB Audio (hw:1,0)", 2), microphone("Webcam", 1), SimpleNamespace(kind="file")):
        assert calibration_of(other) == LevelCalibration()


def test_a_response_that_is_given_for_one_run_is_not_saved_and_none_sets_a_saved_one_aside(response_file):
    assert calibration_of(microphone("USB"), str(response_file)).response
    assert not calibration_of(microphone("USB")).response
    levels = InputLevels(SavedSettings())
    levels.follow(microphone("USB"))
    levels.choose_response(response_file)
    assert not calibration_of(microphone("USB"), "none").response
    assert calibration_of(microphone("USB")).response


def test_a_saved_response_that_has_gone_is_reported(response_file):
    levels = InputLevels(saved := SavedSettings())
    levels.follow(microphone("USB"))
    levels.choose_response(response_file)
    response_file.unlink()
    levels.follow(microphone("USB"))
    assert levels.calibration.response is None
    assert "mic.txt" in saved.notices[0]


@pytest.mark.parametrize("entry", [3, {"all": []}, {"all": {"response": 1, "calibrator": {"tone_hz": "x"}}}])
def test_a_damaged_entry_means_no_calibration(entry):
    SavedSettings().update("window", {"levels": {"USB": entry}})
    assert calibration_of(microphone("USB")) == LevelCalibration()
