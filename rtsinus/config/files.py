"""Where the user's files are, and how small text files are read and written safely."""

import codecs
import os
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from rtsinus.errors import RtsinusError, SettingsError

LARGEST_FILE_BYTES = 1 << 20  # a preset for 88 keys takes 3 kB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NewerVersionError(SettingsError):
    """A file from a later release, which must be left as it is."""


def config_folder() -> Path:
    """Return the folder of the user's settings and presets. It may not exist yet."""
    return Path(os.environ.get("RTSINUS_CONFIG_DIR") or platformdirs.user_config_dir("rtsinus", appauthor=False))


def printable(text: object) -> str:
    """Replace control characters, so that a name from a file or a device cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in str(text))


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the name of a file or a key before the message of any SettingsError."""
    try:
        yield
    except SettingsError as error:
        raise type(error)(f"{printable(subject)}: {error}") from None


def read_text(path: Path) -> str:
    """Read a text file as any common editor saves it."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise RtsinusError(f"cannot read {printable(path)}: {error.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise SettingsError(f"the file is too large; the limit is {LARGEST_FILE_BYTES >> 20} MiB")
    return _decode(data).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def detect_encoding(start: bytes) -> str:
    """Name the Unicode encoding of a text from its first four bytes or more."""
    unmarked = "utf-8-sig" if 0 not in start[:2] else "utf-16-le" if start[0] else "utf-16-be"
    return next((name for mark, name in _MARKS if start.startswith(mark)), unmarked)


def _decode(data: bytes) -> str:
    try:
        return data.decode(detect_encoding(data))
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")  # Latin-1, with what Windows adds to it


def read_toml(path: Path, known_version: int) -> dict[str, Any]:
    """Read a TOML file and check its version, which is 1 if it states none."""
    table = _parse_toml(read_text(path))
    version = table.pop("version", 1)
    if type(version) is not int or version < 1:
        raise SettingsError(f"version is {version!r:.40}; use {known_version}")
    if version > known_version:
        raise NewerVersionError(f"it has version {version}, and this rtsinus reads up to {known_version}; upgrade it")
    return table


def _parse_toml(text: str) -> dict[str, Any]:
    if not text.strip():
        raise SettingsError("the file is empty")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\xa0" in text:  # spaces copied from a web page
            return _parse_toml(text.replace("\xa0", " "))
        advice = "" if text.isascii() else "; check that it has plain quotes and is saved as UTF-8"
        raise SettingsError(f"this is not valid TOML: {printable(error):.120}{advice}") from None


def write_toml(path: Path, table: dict[str, Any]) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole."""
    import tomli_w

    data = tomli_w.dumps(table).encode(errors="replace")
    path, temporary = path.resolve(), ""  # through a link, as those who keep their settings in git have
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, temporary = tempfile.mkstemp(".tmp", ".rtsinus-", path.parent)
        with open(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        os.replace(temporary, path)
    except OSError as error:
        with suppress(OSError):
            os.unlink(temporary)
        raise RtsinusError(f"cannot write {printable(path)}: {error.strerror}") from None
