"""Files as other programs write them: with metadata after the sound, padded samples, or inexact timestamps."""

import io
import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.audio.files.lengths import check_wav
from rtsinus.audio.files.pipe import PipeSource
from rtsinus.audio.files.wav import raw_layout
from rtsinus.audio.inputs import open_source
from tests.signals import RATE, noise, tone

SOUND = tone(220, 0.6)
XMP = b'<rdf:li stEvt:action="saved"/>\n' * 300
LABELS = st.text(st.characters(min_codepoint=32, max_codepoint=126), min_size=4, max_size=4).map(str.encode)


def heard(source):
    with source:
        return np.concatenate([[], *source.blocks()]), source.take_notices()


def chunk(label, body, order="<"):
    return label + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2)


def wav(after=b"", *, is_counted=True, sound=SOUND, subtype="PCM_16", kind="WAV", order="<"):
    """`is_counted` makes the length in the RIFF header include what comes after the samples."""
    file = io.BytesIO()
    soundfile.write(file, sound, RATE, subtype, "BIG" if order == ">" else None, kind)
    data = bytearray(file.getvalue() + after)
    if is_counted and kind == "WAV":
        data[4:8] = struct.pack(f"{order}I", len(data) - 8)
    return data


@pytest.mark.parametrize(
    "data",
    [
        wav(chunk(b"_PMX", XMP)),
        wav(chunk(b"_PMX", XMP), is_counted=False),
        wav(chunk(b"_PMX", XMP), kind="RF64"),
        wav(chunk(b"_PMX", XMP, ">"), order=">", is_counted=False),
        wav(chunk(b"_PMX", XMP))[:-1000],
        wav(chunk(b"_PMX", XMP) + bytes(300), is_counted=False),
        wav(bytes(20) + XMP),
    ],
    ids=["adobe", "appended", "rf64", "rifx", "cut in the metadata", "padded to a sector", "not a chunk"],
)
def test_metadata_after_the_sound_is_not_heard(tmp_path, data):
    (tmp_path / "a.wav").write_bytes(data)
    samples, notices = heard(open_source(tmp_path / "a.wav"))
    assert (len(samples), notices) == (len(SOUND), [])


@given(st.lists(st.tuples(LABELS, st.binary(max_size=40)), max_size=3), st.booleans(), st.integers(0, 3))
def test_chunks_of_any_name_may_follow_any_number_of_samples(chunks, is_counted, count):
    after = b"".join(chunk(*each) for each in chunks)
    assert check_wav(io.BytesIO(wav(after, is_counted=is_counted, sound=SOUND[:count], subtype="PCM_24"))) == (None, "")


@pytest.mark.parametrize("riff_bytes", [0, 36, 0xFFFFFFFF, None])
@pytest.mark.parametrize("start", [b"abc1\x01\x02\x03\0", b"abcd\x10\0\0\0", b"loudLOUD", bytes(8)])
def test_sound_that_begins_like_a_chunk_is_still_recovered_from_an_unfinished_file(start, riff_bytes):
    data = wav()
    data[40:52] = bytes(4) + start
    if riff_bytes is not None:
        data[4:8] = struct.pack("<I", riff_bytes)
    assert "never finished" in check_wav(io.BytesIO(data))[1]


@pytest.mark.parametrize("top_byte", [None, 0, 0x5A], ids=["sign", "zero", "junk"])
@pytest.mark.parametrize("name", ["S24_LE", "s24_le", "S24_BE", "s24-32le", "S24_32BE"])
def test_alsas_24_bits_in_four_bytes_are_read_whatever_the_spare_byte_holds(tmp_path, name, top_byte):
    words = np.round(np.outer(SOUND, [0, 2**23])).astype(np.int32)
    words = words if top_byte is None else words & 0xFFFFFF | top_byte << 24
    (path := tmp_path / "a.raw").write_bytes(words.astype(">i4" if "BE" in name else "<i4").tobytes() + b"\1")
    layout = raw_layout(RATE, name, 2)
    with path.open("rb") as file:
        sources = PipeSource(file.fileno(), "the pipe", layout=layout), open_source(path, layout=layout)
    for source in sources:
        assert np.abs(heard(source)[0] - SOUND).max() < 2**-23


@pytest.mark.parametrize("name", ["s24le", "S24LE", "s24", "S24_3LE"])
def test_the_other_names_for_24_bits_are_packed(name):
    assert raw_layout(RATE, name).stride == 3


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize(
    "names", ["a.m4a", "a.ogg b.m4a", "a.webm", "a.wma", "a.aac", "a.ogg", "a.opus", "a.mp3", "a.flac"]
)
def test_a_seek_gives_the_very_samples_of_a_reading_from_the_start(tmp_path, names):
    soundfile.write(path := tmp_path / "a.wav", noise(2.0, 0.1) * (np.arange(2 * RATE) % 9000 < 5000), 44_100)
    for name in names.split():
        subprocess.run(["ffmpeg", "-v", "error", "-i", path, path := tmp_path / name], check=True)
    with open_source(path) as source:
        whole = np.concatenate(list(source.blocks()))
        for time_s in (0.01, 1.2345, 2.0):
            source.seek(time_s)
            first, rest = round(time_s * source.rate_hz), np.concatenate(list(source.blocks()))
            assert len(rest) == len(whole) - first
            assert np.abs(rest - whole[first:]).max() < 1e-3
        source.seek(9.0)
        assert not list(source.blocks())
