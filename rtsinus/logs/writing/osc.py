"""Pitch and partials as Open Sound Control messages over UDP. It only sends."""

import socket
from itertools import pairwise

from pythonosc.osc_message_builder import OscMessageBuilder

from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.errors import SettingsError
from rtsinus.logs.metadata import VERSION
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock

_INT32 = 2**31
_NO_PITCH = (0.0, 0.0, 0.0, 0.0, 0.0, "-", 0)


class OscSender(Listener):
    """Sends each frame at once. A receiver that is absent or slow never holds up the analysis."""

    def __init__(self, address: str, worker: Worker, tuning: Tuning, options: LogOptions) -> None:
        self._worker, self._tuning, self._options = worker, tuning, options
        family, self._address = resolve(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._has_failed = False

    def on_frames(self, frames: FrameBlock) -> None:
        block = self._options.selection.choose(frames, self._worker.hop_s)
        for frame, (start, end) in zip(block, pairwise(block.peak_bounds), strict=True):
            self._send("/rtsinus/frame", (float(frame.time_s), float(frame.level_db), len(frame.voices), VERSION))
            for voice, pitch in enumerate(frame.voices, 1):
                _, target, error_hz, error_cents, _ = self._tuning.read(pitch.steady_hz)
                numbers = (pitch.frequency_hz, pitch.confidence, pitch.steady_hz, error_hz, error_cents)
                self._send("/rtsinus/pitch", (*map(float, numbers), target.note, voice))
            if not frame.voices:
                self._send("/rtsinus/pitch", _NO_PITCH)
            if not self._options.pitch:
                rows = block.peaks[start:end].tolist()
                values = [value for *wave, track, k, voice in rows for value in (track % _INT32, k, *wave, voice)]
                self._send("/rtsinus/partials", tuple(values))

    def close(self) -> None:
        """Let go of the socket."""
        self._socket.close()

    def _send(self, name: str, values: tuple[float | str, ...]) -> None:
        message = OscMessageBuilder(name)
        for value in values:
            message.add_arg(value)
        try:
            self._socket.sendto(message.build().dgram, self._address)
        except OSError as error:
            if not self._has_failed:
                self._worker.source.notices.append(f"cannot send OSC ({error.strerror}); still trying")
            self._has_failed = True


def resolve(address: str) -> tuple[socket.AddressFamily, tuple]:
    """Look up ``HOST:PORT``. IPv4 comes first, since that is where Max and Pure Data listen for ``localhost``."""
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and len(port) < 6 and 0 < int(port) < 2**16):
        raise SettingsError(f"{address!r} is not HOST:PORT; use one such as 127.0.0.1:9000, with a port up to 65535")
    try:
        found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError) as error:
        raise SettingsError(f"cannot find the host {host!r}; use its address, as in 127.0.0.1:{port}") from error
    family, *_, target = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, target
