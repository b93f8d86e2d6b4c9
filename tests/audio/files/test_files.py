import contextlib
import io
import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.audio.files.pipe import PipeSource
from rtsinus.audio.files.wav import RAW_ENCODINGS, raw_layout, read_header
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import AudioError
from tests.signals import RATE, noise, tone

SOUND = tone(220, 1.3)
SCIPY_FILES = sorted(Path(scipy.io.__file__).parent.glob("tests/data/*.wav"))
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


def heard(source):
    with source:
        return np.concatenate([[], *source.blocks()]), source.take_notices()


def encoded(subtype="PCM_16", kind="WAV", sound=SOUND, endian=None):
    file = io.BytesIO()
    soundfile.write(file, sound, RATE, subtype, endian, kind)
    return bytearray(file.getvalue())


@pytest.fixture
def stored(tmp_path):
    def store(data, name="take.wav"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return store


@pytest.fixture
def piped(stored):
    def pipe(data, **options):
        with stored(data).open("rb") as file:
            return PipeSource(file.fileno(), "the pipe", **options)

    return pipe


@pytest.mark.parametrize("kind", ["WAV", "RF64"])
def test_a_wav_cut_short_gives_what_it_holds_with_a_warning(stored, kind):
    samples, notices = heard(open_source(stored(encoded("PCM_24", kind)[:-3001])))
    assert samples == pytest.approx(SOUND[:-1001], abs=1e-6)
    assert "cut short" in notices[0]


@pytest.mark.parametrize("stated_bytes", [0, 2000])
def test_so_does_one_whose_header_was_never_brought_up_to_date(stored, stated_bytes):
    data = encoded()
    data[4:8], data[40:44] = struct.pack("<I", 36 + stated_bytes), struct.pack("<I", stated_bytes)
    with open_source(stored(data)) as source:
        assert "never finished" in source.take_notices()[0]
        source.seek(1.0)
        assert heard(source)[0] == pytest.approx(SOUND[RATE:], abs=1e-4)


@pytest.mark.parametrize(
    "tag", [b"LIST\x0c\0\0\0INFOISFT\0\0\0\0", b"id3 \x04\x01\0\0" + bytes(260), b"TAG" + bytes(125)]
)
def test_tags_after_the_samples_are_not_sound(stored, piped, tag):
    for source in (open_source(stored(encoded() + tag)), piped(encoded() + tag)):
        samples, notices = heard(source)
        assert (len(samples), notices) == (len(SOUND), [])


def test_a_flac_cut_short_gives_what_it_holds_with_a_warning(stored):
    data = encoded(kind="FLAC")
    samples, notices = heard(open_source(stored(data[: len(data) * 3 // 4], "take.flac")))
    assert len(samples) > 0.6 * len(SOUND)
    assert samples == pytest.approx(SOUND[: len(samples)], abs=1e-4)
    assert "cut short" in notices[0]


@pytest.mark.parametrize(("subtype", "kind"), [("PCM_16", "AIFF"), ("PCM_16", "AU"), ("IMA_ADPCM", "WAV")])
def test_so_do_other_formats(stored, subtype, kind):
    data = encoded(subtype, kind)
    samples, notices = heard(open_source(stored(data[: len(data) // 2], "take")))
    assert len(samples) == pytest.approx(len(SOUND) / 2, rel=0.1)
    assert "cut short" in notices[0]


@needs_ffmpeg
@pytest.mark.parametrize(("subtype", "kind"), [("MPEG_LAYER_III", "MP3"), ("VORBIS", "OGG")])
def test_recordings_joined_end_to_end_are_read_whole_or_with_a_warning(stored, monkeypatch, subtype, kind):
    path = stored(encoded(subtype, kind) + encoded(subtype, kind), f"take.{kind}")
    assert len(heard(open_source(path))[0]) == pytest.approx(2 * len(SOUND), rel=0.05)
    monkeypatch.setenv("PATH", "")
    assert "its end may be missed" in heard(open_source(path))[1][0]
    assert not heard(open_source(stored(encoded(subtype, kind), f"one.{kind}")))[1]


@needs_ffmpeg
def test_an_mp3_whose_length_can_only_be_guessed_is_read_whole(stored):
    wav = stored(encoded(sound=np.r_[noise(0.5, 0.2), np.zeros(4 * RATE)]))
    subprocess.run(["ffmpeg", "-v", "error", "-i", wav, "-q:a", "2", "-write_xing", "0", f"{wav}.mp3"], check=True)
    assert len(heard(open_source(f"{wav}.mp3"))[0]) == pytest.approx(4.5 * RATE, rel=0.02)


def test_an_mp3_read_in_blocks_is_the_same_as_read_whole(stored):
    path = stored(encoded("MPEG_LAYER_III", "MP3"), "take.mp3")
    samples, notices = heard(open_source(path))
    assert samples == pytest.approx(soundfile.read(path)[0], abs=1e-6)
    assert not notices


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
@pytest.mark.parametrize("path", SCIPY_FILES, ids=lambda path: path.stem)
def test_each_of_scipys_wav_files_is_read_as_scipy_reads_it_or_refused_with_a_reason(path):
    try:
        samples, _ = heard(open_source(path, channel=1))
    except AudioError as error:
        assert path.name in str(error)
        assert "; use " in str(error)
        return
    try:
        truth = scipy.io.wavfile.read(path)[1]
    except ValueError:
        assert np.abs(samples).max(initial=0) <= 1
        return
    first = truth.reshape(len(truth), -1)[:, 0].astype(float) - 128 * (truth.dtype == np.uint8)
    assert samples == pytest.approx(first / (1 if truth.dtype.kind == "f" else 2 ** (8 * truth.itemsize - 1)), abs=1e-6)


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("subtype", "kind", "endian"), [("PCM_24", "WAVEX", None), ("FLOAT", "WAV", None), ("PCM_32", "WAV", "BIG")]
)
def test_a_wav_stream_of_unknown_length_is_read_to_its_end(piped, size, subtype, kind, endian):
    data = encoded(subtype, kind, np.column_stack((0 * SOUND, SOUND)), endian)
    at = data.index(b"data") + 4
    data[at : at + 4] = struct.pack(">I" if endian else "<I", size)
    samples, notices = heard(piped(data))
    assert samples == pytest.approx(SOUND, abs=1e-6)
    assert not notices


@pytest.mark.parametrize("name", RAW_ENCODINGS)
def test_raw_pcm_is_read_in_each_encoding(piped, stored, name):
    subtype, width, endian = RAW_ENCODINGS[name]
    data, layout = encoded(subtype, "RAW", endian=endian), raw_layout(RATE, name.upper())
    for source in (piped(data, layout=layout), open_source(stored(data, "take.raw"), layout=layout)):
        assert np.abs(heard(source)[0] - SOUND).max() < (0.02 if width == 1 else 1e-4)


def test_arecords_names_for_encodings_are_understood():
    assert [raw_layout(RATE, name).encoding for name in ("S16_LE", "S24_3LE", "FLOAT_LE")] == [
        RAW_ENCODINGS[name] for name in ("s16le", "s24le", "f32le")
    ]


def test_a_pipe_may_break_its_bytes_anywhere():
    outlet, inlet = os.pipe()
    data, parts = encoded("PCM_24", "RAW", SOUND[:100]), []
    with PipeSource(outlet, "the pipe", layout=raw_layout(RATE, "s24le")) as source:
        for start in range(0, len(data), 50):
            os.write(inlet, data[start : start + 50])
            parts.append(source.read().samples)
        os.close(inlet)
        assert np.concatenate([*parts, *source.blocks()]) == pytest.approx(SOUND[:100], abs=1e-6)
    os.close(outlet)


@given(st.lists(st.tuples(st.integers(0, 43), st.integers(0, 255)), max_size=4), st.integers(0, 60))
def test_a_damaged_header_is_read_or_refused(changes, length):
    data = encoded(sound=SOUND[:8])
    for place, byte in changes:
        data[place] = byte
    with contextlib.suppress(AudioError):
        assert read_header(io.BytesIO(data[:length]).read, "it").encoding in RAW_ENCODINGS.values()


@needs_ffmpeg
def test_ffmpeg_reads_and_seeks_in_what_libsndfile_cannot(stored):
    wav = stored(encoded())
    path = wav.with_name("-it's: odd.m4a")
    subprocess.run(["ffmpeg", "-v", "error", "-i", wav, "-c:a", "alac", f"file:{path}"], check=True)
    with open_source(path) as source:
        assert source.duration_s == pytest.approx(1.3, abs=0.01)
        assert np.concatenate(list(source.blocks())) == pytest.approx(SOUND, abs=1e-4)
        source.seek(1.0)
        assert heard(source)[0] == pytest.approx(SOUND[RATE:], abs=1e-4)


@needs_ffmpeg
def test_a_video_with_no_sound_is_refused(tmp_path):
    subprocess.run(
        ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", "color=d=0.1:s=16x16", tmp_path / "a.avi"], check=True
    )
    with pytest.raises(AudioError, match="no sound track"):
        open_source(tmp_path / "a.avi")


def test_without_ffmpeg_it_says_that_it_is_needed(stored, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(AudioError, match="needs ffmpeg"):
        open_source(stored(b"\0\0\0\x1cftypM4A " + bytes(100), "take.M4A"))
