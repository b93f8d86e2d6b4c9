"""From what the user named to an input at work. This needs no Qt, so the analysis can load while Qt does."""

from pathlib import Path

from rtsinus.audio.inputs import open_source
from rtsinus.config.setup import Setup
from rtsinus.gui.replay import Replay
from rtsinus.gui.sound import Sound
from rtsinus.logs.reading import is_log


def open_input(
    setup: Setup,
    path: Path | None = None,
    *,
    device: int | str | None = None,
    channel: int | None = None,
    demo_fallback: bool = False,
) -> Sound | Replay:
    """Open a log, a sound file, or else a microphone."""
    if path and is_log(path):
        return Replay(path)
    return Sound(open_source(path, device=device, channel=channel, paced=True, demo_fallback=demo_fallback), setup)
