"""Where the user's files are, and how small text files are read and written safely."""

import codecs
import locale
import os
import re
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from rtsinus.errors import RtsinusError, SettingsError

LARGEST_FILE_BYTES = 1 << 20  # a preset for 88 keys takes 3 kB
REPLACE_TRIES, REPLACE_WAIT_S = 20, 0.05
_WINDOWS_DEVICE = re.compile(r"aux|con|nul|prn|(com|lpt)\d", re.IGNORECASE)  # no file can have such a name there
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


def file_stem(name: str) -> str:
    """Return the letters and digits of a name as a file's stem that any system allows, or nothing if it has none."""
    stem = re.sub(r"[\W_]+", "-", name).strip("-")[:80]
    return stem + "_" * bool(_WINDOWS_DEVICE.fullmatch(stem))


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the name of a file or a key before the message of any SettingsError."""
    try:
        yield
    except SettingsError as error:
        first, *rest = error.parts
        raise type(error)(f"{printable(subject)}: {first}", *rest) from None


def read_text(path: Path, most_bytes: int = LARGEST_FILE_BYTES) -> str:
    """Read a text file as any common editor saves it."""
    return _decode(_read_bytes(path, most_bytes))[0]


def _read_bytes(path: Path, most_bytes: int = LARGEST_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise RtsinusError(f"cannot read {printable(path)}: {error.strerror}") from None
    if len(data) > most_bytes:
        raise SettingsError(f"the file is too large; the limit is {most_bytes >> 20} MiB")
    return data


def detect_encoding(start: bytes) -> str:
    """Name the Unicode encoding of a text from its first four bytes or more."""
    unmarked = "utf-8-sig" if 0 not in start[:2] else "utf-16-le" if start[0] else "utf-16-be"
    return next((name for mark, name in _MARKS if start.startswith(mark)), unmarked)


def _decode(data: bytes) -> tuple[str, str | None]:
    """Return the text, and the encoding that was assumed if it is not Unicode: the system's own, or else Latin-1."""
    assumed = None
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError:
        try:
            text = data.decode(assumed := locale.getencoding())
        except (UnicodeDecodeError, LookupError):
            text, assumed = data.decode("cp1252", errors="replace"), "Latin-1"  # with what Windows adds to it
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), assumed


def read_toml(path: Path, known_version: int, most_bytes: int = LARGEST_FILE_BYTES) -> dict[str, Any]:
    """Read a TOML file and check its version, which is 1 if it states none."""
    table = _parse_toml(*_decode(_read_bytes(path, most_bytes)))
    version = table.pop("version", 1)
    if type(version) is not int or version < 1:
        raise SettingsError(f"version is {version!r:.40}; use {known_version}")
    if version > known_version:
        raise NewerVersionError(f"it has version {version}, and this rtsinus reads up to {known_version}; upgrade it")
    return table


def _parse_toml(text: str, assumed_encoding: str | None) -> dict[str, Any]:
    if not text.strip():
        raise SettingsError("the file is empty")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\xa0" in text:  # spaces copied from a web page
            return _parse_toml(text.replace("\xa0", " "), assumed_encoding)
        fault = f"not valid TOML: {printable(error):.120}"
    if assumed_encoding:  # in Shift JIS, GBK and Big5, a character's second byte can be a backslash
        raise SettingsError(
            "its encoding is not Unicode, but an older one such as Shift JIS; save it as UTF-8 "
            f"(read as {assumed_encoding}, it is {fault})"
        )
    if re.search(r'= *"(?:[A-Za-z]:|[.~\w]*)\\', text):
        raise SettingsError(f"this is {fault}; put a path that has backslashes in 'single quotes'")
    raise SettingsError(f"this is {fault}" + ("" if text.isascii() else "; check that it has plain quotes"))


def write_toml(path: Path, table: dict[str, Any]) -> None:
    import tomli_w

    write_whole(path, tomli_w.dumps(table).encode(errors="replace"))


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole."""
    path = path.resolve()  # through a link, as those who keep their settings in git have
    # Not by tempfile, which on Windows tries for hours in a folder that it may not write in.
    draft = path.with_name(f".rtsinus-{os.urandom(6).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        replace_file(draft, path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise RtsinusError(f"cannot write {printable(path)}: {error.strerror}") from None


def replace_file(draft: Path, path: Path) -> None:
    """Rename one file over another. Windows refuses while either is open, as in a virus scanner, so try for a while."""
    for _ in range(REPLACE_TRIES - 1):
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(REPLACE_WAIT_S)
    return os.replace(draft, path)
