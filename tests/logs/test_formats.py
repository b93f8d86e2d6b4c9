import contextlib
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import logs
from tests.logs.examples import GAP, MARK, PEAKS, frame, story, write, write_story

SAMPLES = Path(__file__).with_name("samples")
SUFFIXES = ["csv", "jsonl", "sdif"]


def assert_is_story(path, voices, pitch):
    frames, is_peak_csv = logs.read(path), path.suffix == ".csv" and not pitch
    for found, true in zip(frames, story(voices), strict=True):
        assert found.time_s == pytest.approx(true.time_s, abs=1e-9)
        assert np.ravel(found.peaks.tolist()) == pytest.approx(np.ravel([] if pitch else true.peaks.tolist()), abs=1e-9)
        assert [voice.frequency_hz for voice in found.voices] == [voice.frequency_hz for voice in true.voices]
        if not is_peak_csv:
            assert (found.pitch, found.voices, found.level_db) == (true.pitch, true.voices, true.level_db)
    metadata = logs.read_metadata(path, events=True)
    assert (metadata["gaps"], metadata["clock"], metadata["rate_hz"]) == ([GAP], [MARK], 48_000)
    assert metadata["content"] == ("pitch" if pitch else "peaks")


@pytest.mark.parametrize("pitch", [False, True])
@pytest.mark.parametrize("voices", [1, 3])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_log_gives_back_its_frames_gaps_and_clock(tmp_path, suffix, voices, pitch):
    assert_is_story(write_story(tmp_path / f"log.{suffix}", voices, pitch=pitch), voices, pitch)


@pytest.mark.parametrize("name", ["peaks.csv", "pitch.csv", "peaks.jsonl", "peaks.sdif"])
def test_the_stored_samples_of_version_1_still_open(name):
    assert_is_story(SAMPLES / f"v1-{name}", 1, name == "pitch.csv")


def test_the_csv_rows_are_as_documented(tmp_path):
    assert write_story(tmp_path / "peaks.csv").read_text().splitlines()[:5] == [
        "time_s,track_id,harmonic,frequency_hz,amplitude_db,phase_rad,f0_hz",
        "0.01,1,1,110.25,-12.5,3.125,110.25",
        "0.01,8589934592,2,220.5,-6.25,-0.5,110.25",
        "0.01,7,0,1234.5,-70.0,0.0,110.25",
        "0.02,7,0,1234.5,-70.0,0.0,",
    ]
    assert write_story(tmp_path / "pitch.csv", pitch=True).read_text().splitlines()[:3] == [
        "time_s,f0_hz,confidence,steady_hz,steady_sigma_hz,note,target_hz,error_hz,error_cents,inharmonicity,level_db",
        "0.0,,,,,,,,,,-5.25",
        "0.01,110.2500,0.875,110.500000,0.00125,A2,110.000000,0.500000,7.8514,0.00015,-5.25",
    ]


def test_with_several_voices_each_has_its_row_and_the_last_column_names_it(tmp_path):
    pitch = pandas.read_csv(write_story(tmp_path / "pitch.csv", 2, pitch=True)).query("time_s == 1.54")
    peaks = pandas.read_csv(write_story(tmp_path / "peaks.csv", 2)).query("time_s == 1.54")
    assert pitch.columns[-1] == peaks.columns[-1] == "voice"
    assert (pitch.note.tolist(), pitch.voice.tolist()) == (["A2", "C#4"], [1, 2])
    assert (peaks.voice.tolist(), peaks.f0_hz.tolist()) == ([1, 1, 2, 0], [110.25, 110.25, 277.0, 110.25])


@given(st.floats(0, 1e6), st.floats(0, 4e5), st.floats(-400, 800), st.floats(-4, 4), st.integers(-(2**52), 2**52))
def test_the_compiled_rows_round_as_python_does(tmp_path_factory, time_s, frequency_hz, level_db, phase_rad, track):
    path = write(
        tmp_path_factory.mktemp("rows") / "a.csv", [frame(time_s, [(frequency_hz, level_db, phase_rad, track, 3, 1)])]
    )
    cells = path.read_text().splitlines()[1].split(",")
    assert cells[1:3] == [str(track), "3"]
    for place, true, decimals in ((0, time_s, 9), (3, frequency_hz, 4), (4, level_db, 3), (5, phase_rad, 4)):
        assert float(cells[place]) == pytest.approx(true, abs=0.7 * 10**-decimals)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_times_keep_their_nanoseconds_after_a_week(tmp_path, suffix):
    time_s = (7 * 2**32 + 1) / 48_000
    assert logs.read(write(tmp_path / f"a.{suffix}", [frame(time_s)]))[0].time_s == pytest.approx(time_s, abs=1e-9)


def test_json_lines_are_strict_even_when_a_number_is_not_finite(tmp_path):
    odd = frame(0.0, [(440.0, -math.inf, math.nan, 1, 0, 0)])
    odd.level_db = -math.inf
    header, line = (json.loads(text, parse_constant=pytest.fail) for text in write(tmp_path / "a.jsonl", [odd]).open())
    assert (header["version"], line["level_db"], line["peaks"][0]["phase_rad"]) == (1, None, None)
    assert line["pitch"]["note"] == "A2"


def test_ircams_library_reads_the_sdif(tmp_path, capfd):
    pysdif = pytest.importorskip("pysdif")
    found = {}
    for sdif_frame in pysdif.SdifFile(str(write_story(tmp_path / "a.sdif", 2))):
        for matrix in sdif_frame:
            found[matrix.signature, sdif_frame.time] = (
                matrix.get_data().copy() if matrix.signature[:1] == b"1" else None
            )
    expected = [[track, hz, 10 ** (db / 20), phase] for hz, db, phase, track, *_ in PEAKS]
    assert found[b"1TRC", 0.01] == pytest.approx(np.array(expected))
    assert found[b"1FQ0", 1.54].tolist() == [[110.25, 0.875], [277.0, 0.5]]
    assert not capfd.readouterr().err


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_log_from_a_later_release_is_refused(tmp_path, suffix):
    path = write_story(tmp_path / f"a.{suffix}")
    for file in tmp_path.iterdir():
        data = file.read_bytes().replace(b'"version": 1', b'"version": 2').replace(b'"version":1', b'"version":2')
        file.write_bytes(data.replace(b"version%22%3A1", b"version%22%3A2"))
    with pytest.raises(logs.LogError, match=r"version 2.*upgrade"):
        logs.read(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_log_cut_anywhere_in_its_last_row_gives_the_whole_rows(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", [frame(step / 100, PEAKS[:1]) for step in range(3)])
    for sidecar in tmp_path.glob("*.json"):
        sidecar.write_text(sidecar.read_text().replace('"complete": true', '"complete": false'))
    data = path.read_bytes()
    for cut in range(2, 30):
        path.write_bytes(data[:-cut])
        assert [found.time_s for found in logs.read(path)] == [0.0, 0.01]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: f"Flûte\n\n{text.upper()},,,\n", "cp1252"),
        (
            lambda text: "\n".join(",".join(f'"{cell}"' for cell in line.split(",")[::-1]) for line in text.split()),
            "ascii",
        ),
    ],
)
@pytest.mark.parametrize("pitch", [False, True])
def test_a_csv_that_a_spreadsheet_saved_again_reads_the_same(tmp_path, change, encoding, pitch):
    path = write_story(tmp_path / "a.csv", pitch=pitch)
    path.write_bytes(change(path.read_text()).encode(encoding))
    assert_is_story(path, 1, pitch)


@pytest.mark.parametrize("cell", ["#N/A", "#VALUE!", "0.01 s"])
def test_a_row_with_a_spoilt_cell_is_never_passed_over(tmp_path, cell):
    path = write_story(tmp_path / "a.csv")
    path.write_text(path.read_text().replace("0.01", cell, 1))
    with pytest.raises(logs.LogError, match="line 2"):
        logs.read(path)


def test_a_csv_opens_without_its_sidecar(tmp_path):
    path = shutil.copy(SAMPLES / "v1-peaks.csv", tmp_path)
    assert [found.time_s for found in logs.read(path)] == [0.01, 0.02, 1.54]
    assert logs.read_metadata(path) == {"content": "peaks"}


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_log_is_read_or_refused(tmp_path_factory, suffix, changes):
    data = bytearray((SAMPLES / f"v1-peaks.{suffix}").read_bytes())
    for place, byte in changes:
        data[int(place * len(data))] = byte
    path = tmp_path_factory.mktemp("damaged") / f"a.{suffix}"
    path.write_bytes(data)
    with contextlib.suppress(logs.LogError):
        assert len(logs.read(path)) <= len(story())
