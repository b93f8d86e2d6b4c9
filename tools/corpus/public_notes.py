"""Fetch the public notes that public_notes.toml lists, as a folder of labelled notes, and print where it is.

python -m tools.corpus.public_notes [--cache FOLDER]

The packages come through your own npm client. Nothing in them is installed or run.
"""

import argparse
import csv
import hashlib
import io
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

MANIFEST = Path(__file__).with_suffix(".toml")
CACHE = Path(__file__).resolve().parents[2] / ".cache"
NOTE_S = 2.0  # kept from the start of each file, so that a long note costs no more than a short one
# "package/Fs3.wav" is F sharp 3. Second takes, such as "F2 v2.wav", do not match.
_SOUND = re.compile(r"package/(?P<note>(?P<letter>[A-G])(?P<sharp>s?)(?P<octave>[0-8]))\.(?:wav|mp3)")
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}


class Package(NamedTuple):
    """One instrument's entry in the manifest."""

    name: str
    version: str
    sha256: str
    recorded_by: str

    @property
    def spec(self) -> str:
        return f"{self.name}@{self.version}"

    @property
    def file_name(self) -> str:
        return f"{self.name}-{self.version}.tgz"


def fetch_notes(cache: Path = CACHE, manifest: Path = MANIFEST, *, with_mislabelled: bool = False) -> Path:
    """Return the folder of notes, and make it first unless this manifest and this code have made it already."""
    folder = cache / ("public-notes-unchecked" if with_mislabelled else "public-notes")
    stamp = hashlib.sha256(manifest.read_bytes() + Path(__file__).read_bytes()).hexdigest()
    if _is_complete(folder, stamp):
        return folder
    listed = tomllib.loads(manifest.read_text(encoding="utf-8"))
    packages = {instrument: Package(**entry) for instrument, entry in listed["packages"].items()}
    tarballs = {instrument: _fetch_tarball(package, cache / "npm") for instrument, package in packages.items()}
    shutil.rmtree(folder, ignore_errors=True)
    rows = []
    for instrument, tarball in tarballs.items():
        (folder / instrument).mkdir(parents=True)
        for note, midi, sound in _read_sounds(tarball):
            if with_mislabelled or f"{instrument}/{note}" not in listed["mislabelled"]:
                path = f"{instrument}/{note}.flac"
                _write_excerpt(sound, folder / path)
                rows.append((path, midi))
    with (folder / "index.csv").open("w", newline="", encoding="utf-8") as index:
        csv.writer(index, lineterminator="\n").writerows([("path", "midi"), *rows])
    sources = "".join(f"{name}: {package.recorded_by} ({package.spec})\n" for name, package in packages.items())
    (folder / "CREDITS.txt").write_text(f"{listed['credit']}\n{sources}", encoding="utf-8")
    (folder / "stamp.txt").write_text(stamp)  # last, so that an interrupted run is made again
    return folder


def _is_complete(folder: Path, stamp: str) -> bool:
    try:
        with (folder / "index.csv").open(newline="", encoding="utf-8") as index:
            paths = [folder / row["path"] for row in csv.DictReader(index)]
        return (folder / "stamp.txt").read_text() == stamp and all(path.exists() for path in paths)
    except OSError:
        return False


def _fetch_tarball(package: Package, folder: Path) -> Path:
    """Return a package's tarball, which has the pinned checksum."""
    tarball = folder / package.file_name
    if tarball.exists() and _sha256(tarball) == package.sha256:
        return tarball
    if not (npm := shutil.which("npm")):
        raise SystemExit(
            "the public notes are npm packages, and npm is not on the PATH; "
            "install Node.js, which brings it (on Debian or Ubuntu: sudo apt-get install npm)"
        )
    print(f"fetching {package.spec}", file=sys.stderr, flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        command = [npm, "pack", "--ignore-scripts", "--loglevel=error", package.spec]
        status = subprocess.call(command, cwd=scratch, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        fetched = Path(scratch, package.file_name)
        if status or not fetched.exists():
            raise SystemExit(f"npm could not fetch {package.spec}; check the network and 'npm config get registry'")
        if (found := _sha256(fetched)) != package.sha256:
            raise SystemExit(f"{package.spec} has the SHA-256 {found}, not the pinned {package.sha256}; it is not used")
        return fetched.replace(tarball)


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _read_sounds(tarball: Path) -> list[tuple[str, int, bytes]]:
    """Return each note's name, MIDI number and file, lowest first.

    Only plain files that are named after a note are read, and into memory: no path or link in it reaches the disk.
    """
    sounds = []
    with tarfile.open(tarball) as archive:
        for member in archive:
            if member.isfile() and (name := _SOUND.fullmatch(member.name)) and (file := archive.extractfile(member)):
                midi = 12 * (int(name["octave"]) + 1) + _SEMITONES[name["letter"]] + len(name["sharp"])
                sounds.append((name["note"], midi, file.read()))
    return sorted(sounds, key=lambda sound: sound[1])


def _write_excerpt(sound: bytes, path: Path) -> None:
    """Keep the start of the first channel, without further loss. A decoded MP3 can pass full scale."""
    with soundfile.SoundFile(io.BytesIO(sound)) as file:
        samples, rate_hz = file.read(round(NOTE_S * file.samplerate), always_2d=True)[:, 0], file.samplerate
    soundfile.write(path, samples / max(1.0, np.abs(samples).max()), rate_hz, "PCM_24")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cache", type=Path, default=CACHE, metavar="FOLDER", help="default: %(default)s")
    print(fetch_notes(parser.parse_args().cache))


if __name__ == "__main__":
    main()
