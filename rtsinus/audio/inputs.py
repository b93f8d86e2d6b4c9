"""From what the user asked for to an open source."""

import os
import sys
from pathlib import Path

from rtsinus import interrupts
from rtsinus.audio.demo import DemoSource
from rtsinus.audio.devices import portaudio
from rtsinus.audio.devices.listing import find_input
from rtsinus.audio.devices.microphone import QUICK_LATENCY_S, Microphone
from rtsinus.audio.devices.portaudio import NoInputError
from rtsinus.audio.files.wav import Layout
from rtsinus.audio.late_start import starting_at
from rtsinus.audio.paced import Paced
from rtsinus.audio.source import AudioError, LayoutError, Source
from rtsinus.errors import Option
from rtsinus.flags import explain


def open_source(
    file: str | os.PathLike[str] | None = None,
    *,
    device: int | str | None = None,
    channel: int | None = None,
    paced: bool = False,
    demo_fallback: bool = False,
    layout: Layout | None = None,
    latency_s: float = QUICK_LATENCY_S,
    start_s: float = 0.0,
) -> Source:
    """Open a sound file, standard input for ``-``, or else a microphone.

    Args:
        device: an input's number or part of its name; the default input if None.
        channel: from 1; a blend of the channels that carry sound if None.
        paced: give a file at its natural speed.
        demo_fallback: with no microphone and no `device`, give the demo, with a notice that says so.
        layout: describes a file or a pipe of raw PCM.
        latency_s: the length of a microphone's buffer.
        start_s: where to begin in a file or a pipe.
    """
    if file is not None:
        source = starting_at(_open_recording(os.fspath(file), channel, layout), start_s)
        return Paced(source) if paced else source
    if start_s:
        raise AudioError(Option("{} is a time in a recording", "start"), "; name a file, or leave it out")
    try:
        return _open_microphone(device, channel, latency_s)
    except NoInputError as error:
        if not demo_fallback or device is not None:
            raise
        demo = open_demo()
        demo.notices.append(f"{explain(error)}. Playing a synthesised demo instead")
        return demo


def open_demo() -> Source:
    """Open the synthesised demo, at its natural speed."""
    return Paced(DemoSource())


def _open_microphone(wanted: int | str | None, channel: int | None, latency_s: float) -> Source:
    """PortAudio knows the devices as they were when it started, so after a failure it is made to look again."""
    may_be_stale = portaudio.has_started()
    with portaudio.in_use():
        try:
            microphone = Microphone(find_input(wanted), channel=channel, latency_s=latency_s)
        except AudioError as error:
            if not may_be_stale or isinstance(error, LayoutError):
                raise
            if not portaudio.restart():
                raise type(error)(*error.parts, f" ({portaudio.CANNOT_LOOK})") from error
            microphone = Microphone(find_input(wanted), channel=channel, latency_s=latency_s)
    text = str(wanted or "").strip()
    if not text.isdecimal() and text.casefold() not in microphone.key.casefold():
        microphone.notices.append(f"no input is named {text}; using {microphone.name}, which is of the same model")
    return microphone


def _open_recording(name: str, channel: int | None, layout: Layout | None) -> Source:
    # These load libsndfile, which a microphone can do without.
    try:
        from rtsinus.audio.files.pipe import PipeSource
        from rtsinus.audio.files.sound_file import open_file
    except OSError as error:
        raise AudioError("sound files need the libsndfile library; install it (Debian: libsndfile1)") from error

    path = Path(name)
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise AudioError("nothing is piped to standard input; try: sox FILE -t wav - | rtsinus log -")
        return PipeSource(sys.stdin.fileno(), "standard input", channel=channel, layout=layout)
    if path.is_fifo() or path.is_char_device():
        with interrupts.allowed():  # this waits for a writer
            pipe = path.open("rb")
        with pipe:
            return PipeSource(pipe.fileno(), name, channel=channel, layout=layout)
    return open_file(path, channel=channel, layout=layout)
