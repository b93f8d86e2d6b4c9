"""Fetching the public notes and comparing runs on them, with a stand-in for npm that hands out a tarball made here."""

import hashlib
import io
import json
import re
import shutil
import sys
import tarfile
import tomllib
from functools import partial

import numpy as np
import pytest
import soundfile

from tools.benchmarks import pitch
from tools.corpus import public_notes
from tools.corpus.labelled_notes import read_notes

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for npm is a shell script")
RATE_HZ = 16_000
MANIFEST = """
credit = "By a test."
[mislabelled]
"lute/D4" = "it is E4"
[packages.lute]
name = "lute-wav"
version = "1.0.0"
sha256 = "{}"
recorded_by = "A lutenist"
"""


def sound_file(frequency_hz, seconds=0.6, kind="WAV"):
    """Return a note on the left, and silence on the right."""
    time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    left, file = sum(0.2 / k * np.sin(2 * np.pi * k * frequency_hz * time_s) for k in (1, 2, 3)), io.BytesIO()
    soundfile.write(file, np.column_stack([left, 0 * left]), RATE_HZ, format=kind)
    return file.getvalue()


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    files = {
        "package/A4.wav": sound_file(440, 3),
        "package/Fs3.mp3": sound_file(185, kind="MP3"),
        "package/D4.wav": sound_file(329.6),
        "package/A4 v2.wav": sound_file(440),
        "package/../../B4.wav": sound_file(493.9),
        f"{tmp_path}/C4.wav": sound_file(261.6),
        "package/index.js": b"",
    }
    tarball = tmp_path / "lute-wav-1.0.0.tgz"
    with tarfile.open(tarball, "w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
        link = tarfile.TarInfo("package/G4.wav")
        link.type, link.linkname = tarfile.SYMTYPE, "A4.wav"
        archive.addfile(link)
    (tmp_path / "notes.toml").write_text(MANIFEST.format(hashlib.sha256(tarball.read_bytes()).hexdigest()))
    (tmp_path / "npm").write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/calls"\n{shutil.which("cp")} "{tarball}" .\n')
    (tmp_path / "npm").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return partial(public_notes.fetch_notes, tmp_path / "cache", tmp_path / "notes.toml")


def test_notes_are_labelled_by_name_cut_short_and_credited(fetch):
    folder = fetch()
    low, high = read_notes(folder)
    assert (low.name, low.midi, high.name, high.midi) == ("lute/Fs3.flac", 54, "lute/A4.flac", 69)
    original, _ = soundfile.read(io.BytesIO(sound_file(440, 3)))
    assert np.array_equal(high.samples, original[: 2 * RATE_HZ, 0])
    assert (folder / "CREDITS.txt").read_text() == "By a test.\nlute: A lutenist (lute-wav@1.0.0)\n"


def test_nothing_else_in_a_tarball_reaches_the_disk(fetch, tmp_path):
    before = set(tmp_path.rglob("*"))
    fetch()
    written = {path.name for path in set(tmp_path.rglob("*")) - before if not path.is_dir()}
    assert written == {"calls", "lute-wav-1.0.0.tgz", "A4.flac", "Fs3.flac", "index.csv", "CREDITS.txt", "stamp.txt"}


def test_mislabelled_notes_can_be_had_for_checking(fetch):
    assert [note.midi for note in read_notes(fetch(with_mislabelled=True))] == [54, 62, 69]
    assert [note.midi for note in read_notes(fetch())] == [54, 69]


def test_npm_is_asked_once_though_the_notes_are_made_again(fetch, tmp_path):
    (fetch() / "lute" / "A4.flac").unlink()
    assert [note.midi for note in read_notes(fetch())] == [54, 69]
    manifest = tmp_path / "notes.toml"
    manifest.write_text(manifest.read_text().replace("lute/D4", "lute/A4"))
    assert [note.midi for note in read_notes(fetch())] == [54, 62]
    assert (tmp_path / "calls").read_text() == "pack --ignore-scripts --loglevel=error lute-wav@1.0.0\n"


def test_a_tarball_with_another_checksum_is_neither_used_nor_kept(fetch, tmp_path):
    (tmp_path / "notes.toml").write_text(MANIFEST.format("0" * 64))
    with pytest.raises(SystemExit, match="not the pinned"):
        fetch()
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_failing_or_missing_npm_is_explained(fetch, tmp_path):
    (tmp_path / "npm").write_text("#!/bin/sh\nexit 1\n")
    with pytest.raises(SystemExit, match="npm could not fetch lute-wav"):
        fetch()
    (tmp_path / "npm").unlink()
    with pytest.raises(SystemExit, match="install Node"):
        fetch()


def test_every_real_package_is_pinned_and_credited():
    listed = tomllib.loads(public_notes.MANIFEST.read_text(encoding="utf-8"))
    packages = [public_notes.Package(**entry) for entry in listed["packages"].values()]
    assert packages and all(re.fullmatch(r"\d+\.\d+\.\d+", package.version) for package in packages)
    assert all(re.fullmatch("[0-9a-f]{64}", package.sha256) and package.recorded_by for package in packages)
    assert {note.partition("/")[0] for note in listed["mislabelled"]} <= listed["packages"].keys()


def test_one_command_fetches_measures_saves_and_compares(fetch, tmp_path, monkeypatch, capsys):
    tables, saved = pitch.tables, tmp_path / "before.json"
    monkeypatch.setattr(pitch, "fetch_notes", fetch)
    monkeypatch.setattr(pitch, "tables", lambda args: [next(tables(args))])  # the rest take many seconds

    def run(flag):
        pitch.main(["--public", "--trackers", "rtsinus", flag, str(saved)])
        return capsys.readouterr().out

    assert "| rtsinus | 100.0 | 0.00 |" in run("--save")
    assert "the same figures" in run("--compare")
    earlier = json.loads(saved.read_text())
    row = earlier["tables"]["2 notes as recorded"]["rtsinus"]
    row["cells"]["right %"], row["notes"]["lute/A4.flac"] = "75.0", 0.5
    saved.write_text(json.dumps(earlier))
    printed = run("--compare")
    assert "| 100.0 (was 75.0) | 0.00 |" in printed and "1 better: lute/A4.flac 50% to 100%" in printed
    row["notes"]["harp/A4.flac"] = row["notes"].pop("lute/A4.flac")
    saved.write_text(json.dumps(earlier))
    assert "not compared" in run("--compare")
    saved.write_text("[]")
    with pytest.raises(SystemExit, match="name a file that --save wrote"):
        run("--compare")
