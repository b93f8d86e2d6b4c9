"""From what the user named to an input at work. This needs no Qt, so the analysis can load while Qt does."""

import contextlib
from pathlib import Path

from rtsinus.audio.devices.listing import list_inputs, note_down, recall
from rtsinus.audio.devices.microphone import Microphone
from rtsinus.audio.inputs import open_source
from rtsinus.audio.paced import Paced
from rtsinus.audio.source import AudioError, Source
from rtsinus.config.setup import Setup
from rtsinus.jobs.timeline.inputs import FileSound, LiveSound, Opened, Replay
from rtsinus.logs.reading import is_log


def open_input(
    setup: Setup,
    path: Path | None = None,
    *,
    device: int | str | None = None,
    channel: int | None = None,
    demo_fallback: bool = False,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Opened:
    """Open a log, a sound file, a microphone, or else the microphone that was last chosen in the window.

    `duration_s` is how much of a file or a log to open.
    """
    if path and is_log(path):
        return Replay(path, start_s, duration_s)
    source = _open_remembered(setup, channel) if path is None and device is None and not start_s else None
    source = source or open_source(path, device=device, channel=channel, demo_fallback=demo_fallback, start_s=start_s)
    if source.kind == "file":
        return FileSound(source, setup, duration_s)
    return LiveSound(Paced(source) if path else source, setup)


def remember(setup: Setup, microphone: Microphone) -> None:
    """Have the next window open on this input and channel."""
    setup.saved.update("window", {**note_down(microphone.device, microphone.inputs), "channel": microphone.channel})


def _open_remembered(setup: Setup, channel: int | None) -> Source | None:
    saved = setup.saved.table("window")
    name, saved_channel = saved.get("device"), saved.get("channel")
    if not isinstance(name, str):
        return None
    with contextlib.suppress(AudioError):
        if device := recall(saved, list_inputs()):
            return Microphone(device, channel=channel or (saved_channel if type(saved_channel) is int else None))
    setup.saved.notices.append(f"{name}, the input last chosen, cannot be opened; using the default")
    return None
