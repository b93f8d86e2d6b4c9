"""The metadata beside a CSV log."""

import contextlib
import json
import os
from pathlib import Path

from rtsinus.logs.metadata import Metadata
from rtsinus.logs.output import describe_failure, sidecar_path


def write_sidecar(log: Path, metadata: Metadata) -> None:
    """Replace it in one step, so that a kill or a full disk leaves the last one whole."""
    path = sidecar_path(log)
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        temporary.write_text(json.dumps(metadata, indent=1, allow_nan=False) + "\n")
        with contextlib.suppress(PermissionError):  # on Windows, while someone reads it; the next one will do
            temporary.replace(path)
    except OSError as error:
        raise describe_failure(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
