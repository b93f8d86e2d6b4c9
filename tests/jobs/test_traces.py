"""A trace's CSV file. The sample in `samples/` is what version 1 wrote, and is never rewritten."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtsinus.errors import SettingsError
from rtsinus.jobs.spectrum.traces import Trace, read_trace, tidy_name, trace_csv

SAMPLE = Path(__file__).parent / "samples" / "v1-trace.csv"
FAN = Trace(
    "Fan on, lid shut",
    np.arange(6) * 2.5 + 9130,
    np.array([31.25, 40.5, 52.75, 51, 38.5, -0.25], np.float32),
    "dB SPL",
    np.array([[9135.9, 53.12]]),
    "hann",
    0.2,
    10.0,
    "7001234.txt",
)
PROPERTY = settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def plain(trace):
    return {key: np.asarray(value).tolist() for key, value in vars(trace).items()}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "room.csv").write_bytes(text.encode(encoding))
        return read_trace(tmp_path / "room.csv", "dBFS")

    return read


def test_a_trace_of_version_1_opens_whole():
    assert plain(read_trace(SAMPLE, "dBFS")) == plain(FAN)


@PROPERTY
@given(st.text().map(tidy_name).filter(bool) | st.sampled_from(["=1+1", "'=x", "-3 dB", "frequency_hz;;;;;;;;;;"]))
def test_any_name_comes_back_and_is_never_a_formula(read, name):
    text = trace_csv(trace := replace(FAN, name=name))
    assert plain(read(text)) == plain(replace(trace, name=name.strip()))
    assert next(csv.DictReader(text.split("\n")))["name"][0] not in "=+-@"


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_a_spreadsheet_may_save_it_again(read, separator, encoding):
    rows = [
        [cell if "txt" in cell else cell.replace(".", ",") for cell in reversed(row)]
        for row in csv.reader(SAMPLE.read_text().splitlines())
    ]
    rows[0] = [cell.upper() for cell in rows[0]]
    assert plain(read("Die Küche\r\n" + "\r\n".join(map(separator.join, rows)), encoding)) == plain(FAN)


def test_a_difference_is_saved_beside_both_curves_and_is_empty_beyond_the_trace():
    reference = Trace("Off", FAN.frequencies_hz[1:], FAN.level_db[1:] - 6, "dB SPL")
    rows = list(csv.DictReader(trace_csv(FAN, reference).splitlines()))
    assert [row["difference_db"] for row in rows] == ["", *["6.00"] * 5]
    assert (rows[1]["level_db_spl"], rows[1]["reference_db_spl"]) == ("40.50", "34.50")


@pytest.mark.parametrize(("heading", "unit"), [("* Freq(Hz) SPL(dB)", "dB SPL"), ("Frequency (Hz)\tLevel", "dBFS")])
def test_another_analysers_table_is_a_trace(read, heading, unit):
    trace = read(f"{heading}\n100\t-40.5\n200\t-50\n")
    assert (trace.name, trace.unit, trace.at(np.array([150])).tolist()) == ("room", unit, [-45.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frequency_hz,level_dbfs,version\n1,2,2\n2,3,", "upgrade"),
        ("time_s,track_id,frequency_hz,amplitude_db\n0,1,440,-3", "not a trace"),
        ("frequency_hz,level_dbfs,snr_db\n100,-3,9\n200,-4,9", "not a trace"),
        ("frequency_hz,level_dbfs\n1,2\n2,x\n3,4", "line 3"),
        ("frequency_hz,level_dbfs,peak_hz,peak_dbfs\n1,2,a,b\n2,3,,", "not a number"),
    ],
)
def test_a_bad_trace_is_refused_by_name_and_cause(read, text, cause):
    with pytest.raises(SettingsError, match=f"room.csv.*{cause}"):
        read(text)


@PROPERTY
@given(st.integers(0, 400), st.integers(0, 30), st.text('0123456789.,;-e"\n\rnaif\0', max_size=6))
def test_any_damage_gives_a_trace_or_a_clear_error(read, start, length, filling):
    text = trace_csv(FAN)
    try:
        trace = read(text[:start] + filling + text[start + length :])
    except SettingsError:
        return
    assert np.isfinite(trace.level_db).all() and (np.diff(trace.frequencies_hz) > 0).all()
