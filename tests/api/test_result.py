"""Saving, drawing, printing and pickling what `analyze` returns."""

import json
import os
import pickle
import re
import sys
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from matplotlib import pyplot

from rtsinus import RtsinusError, RtsinusWarning, Settings, Tuning, analyze, logs
from tests.api.tunes import RATE, TUNE_HZ, assert_same, run, tune
from tests.logs.examples import write_story

pytestmark = [
    pytest.mark.usefixtures("take"),
    pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning"),
]


@pytest.fixture(autouse=True)
def no_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def undated(path):
    """A log's bytes without its time of making, which SDIF holds percent-encoded."""
    start = logs.read_metadata(path)["start_utc"]
    return Path(path).read_bytes().replace(start.encode(), b"").replace(quote(start).encode(), b"")


def drawn_hz(axes, label, time_s):
    points = next(line for line in axes.lines if line.get_label() == label).get_xydata()
    return np.sort(points[np.isclose(points[:, 0], time_s), 1])


def strongest_hz(figure, time_s):
    """The frequency of the darkest cell in a column of the spectrogram."""
    mesh = figure.axes[0].collections[0]
    corners = mesh.get_coordinates()
    column = np.searchsorted(corners[0, :, 0], time_s) - 1
    return corners[mesh.get_array()[:, column].argmax(), 0, 1]


@pytest.mark.parametrize("content", [None, "pitch"])
@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".sdif"])
def test_a_saved_log_is_the_commands_byte_for_byte(suffix, content):
    result = analyze("take.wav", settings=Settings(voices=np.int64(2)), tuning=Tuning(a4_hz=np.float32(442)))
    result.save(Path(f"call{suffix}"), content=content)
    run("log", "take.wav", "-o", f"command{suffix}", "--voices", 2, "--a4", 442, *["--pitch"] * bool(content))
    assert undated(f"call{suffix}") == undated(f"command{suffix}")
    made, logged = (logs.read_metadata(f"{name}{suffix}", events=True) for name in ("call", "command"))
    assert made | {"start_utc": ""} == logged | {"start_utc": ""}


@pytest.mark.parametrize(
    ("name", "arguments"), [("a.csv", {"content": "notes"}), ("a.MID", {}), ("a.mid", {"bend": True}), ("a.txt", {})]
)
def test_saved_notes_are_the_commands_byte_for_byte(name, arguments):
    result = analyze("take.wav", tuning=Tuning(a4_hz=442))
    result.save(name, **arguments)
    run("notes", "take.wav", "-o", f"command-{name}", "--a4", 442, *["--bend"] * ("bend" in arguments))
    assert Path(name).read_bytes() == Path(f"command-{name}").read_bytes()
    with pytest.raises(RtsinusError, match="force=True"):
        result.save(name, **arguments)


def test_frames_far_apart_have_no_notes_and_are_still_shown():
    result = analyze("take.wav", settings=Settings(hop_s=0.3))
    with pytest.raises(RtsinusError, match=r"hop_s of 0\.1 or less"):
        result.save("take.mid")
    assert "too far apart" in repr(result) and len(drawn_hz(result.plot().axes[1], "pitch", 0.3)) == 1


def test_a_log_is_converted_with_its_gaps():
    story = write_story(Path("story.jsonl"))
    analyze(story).save("story.sdif")
    before, after = (logs.read_metadata(path, events=True) for path in (story, "story.sdif"))
    assert before["gaps"] and (after["gaps"], after["clock"]) == (before["gaps"], before["clock"])
    assert_same(analyze("story.sdif"), analyze(story))


def test_nothing_is_overwritten_unasked_and_the_input_never():
    result = analyze(tune(), RATE)
    Path("old.csv").write_text("mine")
    with pytest.raises(RtsinusError, match=r"old\.csv exists.*force=True"):
        result.save("old.csv")
    assert Path("old.csv").read_text() == "mine"
    result.save("old.csv", force=True)
    assert json.loads(Path("old.csv.json").read_text())["source"]["kind"] == "array"
    with pytest.raises(RtsinusError, match="is an input"):
        analyze("old.csv").save("old.csv", force=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda result: result.save("take.xlsx"), r"end it in \.csv"),
        (lambda result: result.save("gone/take.csv"), "no folder gone"),
        (lambda result: result.save(None), "not the name of a file"),
        (lambda result: result.save("a.csv", content="tracks"), "use 'peaks'"),
        (lambda result: result.save("a.sdif", content="notes"), "format for the notes"),
        (lambda result: result.save("a.mid", content="pitch"), "format for the pitch"),
        (lambda result: result.save("a.csv", bend=True), "bend is for MIDI"),
        (lambda result: result.save("gone/take.mid"), "no folder gone"),
        (lambda result: result.plot(start_s=5), "from 0 to 1.8"),
        (lambda result: result.plot(end_s="1"), "end_s is '1'"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(RtsinusError, match=words) as caught:
        call(analyze(tune(), RATE))
    assert "--" not in str(caught.value)


def test_a_pitch_log_has_no_peaks_to_save():
    analyze("take.wav").save("pitch.csv", content="pitch")
    analyze("pitch.csv").save("pitch.jsonl")
    assert logs.read_metadata("pitch.jsonl")["content"] == "pitch"
    with pytest.raises(RtsinusError, match="has no peaks"):
        analyze("pitch.csv").save("peaks.csv", content="peaks")


@pytest.mark.parametrize("from_file", [True, False])
def test_the_plot_has_the_spectrogram_the_tracks_and_the_pitch_within_2_percent(from_file):
    samples = tune()
    result = analyze("take.wav") if from_file else analyze(samples, RATE)
    samples[:] = 0
    figure = result.plot()
    above, below = figure.axes[:2]
    for time_s, frequency_hz in zip((0.3, 0.9, 1.5), TUNE_HZ, strict=True):
        assert strongest_hz(figure, time_s) == pytest.approx(frequency_hz, rel=0.02)
        assert drawn_hz(below, "pitch", time_s) == pytest.approx([frequency_hz], rel=0.02)
        assert drawn_hz(above, "partials", time_s) == pytest.approx(frequency_hz * np.arange(1, 5), rel=0.02)
    bars = np.array(below.collections[0].get_segments())
    assert bars[:, 0, 1] == pytest.approx([220, 277.18, 329.63], abs=0.01) and below.texts[0].get_text() == "+8"
    assert {"A3", "C♯4", "E4"} <= {label.get_text() for label in below.get_yticklabels()}


def test_a_stretch_is_drawn_alone():
    figure = analyze("take.wav").plot(start_s=0.7, end_s=1.0)
    assert figure.axes[0].get_xlim() == (0.7, 1.0)
    assert strongest_hz(figure, 0.71) == pytest.approx(TUNE_HZ[1], rel=0.02)


def test_silence_a_log_and_a_name_like_tex_are_drawn(take):
    analyze("take.wav").save("take.csv")
    for result in (analyze(np.zeros(10), RATE), analyze("take.csv"), analyze(take.rename("$a_b_c$.wav"))):
        result.plot().savefig("plot.png")
        assert pyplot.imread("plot.png").std() > 0.01


def test_a_file_that_has_gone_is_drawn_without_its_spectrogram(take):
    result = analyze(take)
    take.unlink()
    with pytest.warns(RtsinusWarning, match="no spectrogram"):
        assert len(drawn_hz(result.plot().axes[0], "partials", 0.3)) == 4


def test_missing_matplotlib_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(RtsinusError, match=r"needs matplotlib.*extra 'plot'.*pip install matplotlib"):
        analyze("take.wav").plot()


def test_the_summary_is_short_and_a_name_stays_text(take):
    result = analyze(take.rename("a&b.wav"), tuning=Tuning(a4_hz=442))
    text, page = repr(result), result._repr_html_()
    assert text.startswith("Analysis of a&b.wav: 1.80 s at 16000 Hz, 180 frames") and len(text.splitlines()) <= 6
    assert "a&amp;b.wav" in page
    for summary in (text, page):
        assert re.search(r"A3 to E4, median 27[67]\.\d\d Hz", summary) and "A4 = 442 Hz" in summary
        assert f"{len(result.peaks):,}" in summary and "3 (A3 C#4 E4)" in summary


def test_the_summary_of_a_long_sound_does_not_wait_for_its_notes(monkeypatch):
    monkeypatch.setattr("rtsinus.api.result.MAX_SUMMED_FRAMES", 100)
    result = analyze("take.wav")
    assert "found when first used" in repr(result)
    assert len(result.notes) == 3 and "3 (A3 C#4 E4)" in repr(result)


@pytest.mark.parametrize("from_file", [True, False])
def test_a_result_can_come_back_from_another_process(from_file):
    result = analyze("take.wav") if from_file else analyze(tune(), RATE)
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    assert repr(copy) == repr(result) and strongest_hz(copy.plot(), 0.3) == pytest.approx(TUNE_HZ[0], rel=0.02)


@pytest.mark.parametrize("opener", [str, os.fsencode, lambda path: os.open(path, os.O_RDONLY)])
def test_a_file_that_was_given_open_is_never_overwritten(tmp_path, opener):
    analyze(np.sin(np.arange(8000) / 5), 8000).save(path := tmp_path / "a.jsonl")
    stored = path.read_bytes()
    with open(opener(path), "rb") as file:
        result = analyze(file)
    with pytest.raises(RtsinusError, match="is an input"):
        result.save(path, content="pitch", force=True)
    assert path.read_bytes() == stored
