"""The metadata beside a CSV log."""

import contextlib
import json
import os
from pathlib import Path

from rtsinus.config.files import replace_file
from rtsinus.logs.metadata import Metadata
from rtsinus.logs.output import describe_failure, sidecar_path


def write_sidecar(log: Path, metadata: Metadata) -> None:
    """Replace it in one step, so that a kill or a full disk leaves the last one whole."""
    path = sidecar_path(log)
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    text = json.dumps(metadata, indent=1, allow_nan=False) + "\n"
    try:
        temporary.write_text(text, encoding="utf-8")
        if metadata.get("complete"):
            _replace_last(temporary, path, text)
        else:
            with contextlib.suppress(PermissionError):  # on Windows, while someone reads it; the next one will do
                temporary.replace(path)
    except OSError as error:
        raise describe_failure(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _replace_last(temporary: Path, path: Path, text: str) -> None:
    """No later one will come. A reader that keeps a file from being replaced mostly lets it be written over."""
    try:
        replace_file(temporary, path)
    except PermissionError:
        path.write_text(text, encoding="utf-8")
