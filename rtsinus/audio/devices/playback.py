"""Playing a sound through the default output, with no click at its start or when it is stopped."""

import queue
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from rtsinus.audio.devices import portaudio
from rtsinus.audio.source import AudioError

BLOCK_S = 0.02  # also the length of the fades
_QUEUED_BLOCKS = 6
_DEVICE_LATENCY_S = 0.1  # the callback needs the interpreter, and must be able to wait for a busy window


class Playback:
    """Starts playing a mono array, or a stream of them of any lengths, and returns at once.

    A stream is read on a thread of its own, a little ahead of the sound. If it cannot keep up, there is silence.

    Attributes:
        error: what ended the stream early, if anything did.
        latency_s: the time from reading a block to hearing it.
    """

    def __init__(self, sound: np.ndarray | Iterable[np.ndarray], rate_hz: float) -> None:
        self.error: Exception | None = None
        self._sounddevice = portaudio.load()
        self._rate_hz = rate_hz
        self._block_size = round(BLOCK_S * rate_hz)
        self._fade_in = (np.sin(np.linspace(0, np.pi / 2, self._block_size)) ** 2).astype(np.float32)
        self._queue: queue.Queue[np.ndarray | None] = queue.Queue(_QUEUED_BLOCKS)
        self._played_samples = 0
        self._last_block = 0.0, 0.0  # where in the sound it begins, and the time at which it is heard
        self._heard_s = 0.0
        self._was_silent = True
        self._stopping = self._has_ended = False
        self._drained_s = 0.0
        self._finished = threading.Event()
        self._stream = self._open()
        blocks = _cut([sound] if isinstance(sound, np.ndarray) else sound, self._block_size)
        self._thread = threading.Thread(target=self._feed, args=(blocks,), name="playback", daemon=True)
        self._thread.start()

    @property
    def playing(self) -> bool:
        """Whether there is more to be heard."""
        return not self._finished.is_set()

    @property
    def position_s(self) -> float:
        """How much of the sound has gone to the device."""
        return self._played_samples / self._rate_hz

    @property
    def heard_s(self) -> float:
        """How much of the sound has left the device, by the delay that the host gives. It never goes back."""
        start_s, due_s = self._last_block
        if due_s:
            self._heard_s = max(self._heard_s, min(start_s + time.monotonic() - due_s, self.position_s))
        return self._heard_s

    def stop(self) -> None:
        """Fade out. This does not wait."""
        self._stopping = True

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the sound has ended and the device is closed."""
        self._thread.join(timeout_s)

    def _open(self) -> Any:
        try:
            with portaudio.in_use():
                stream = self._sounddevice.OutputStream(
                    self._rate_hz,
                    self._block_size,
                    channels=1,
                    dtype="float32",
                    latency=_DEVICE_LATENCY_S,
                    callback=self._fill,
                    finished_callback=self._finished.set,
                )
                self._device_latency_s = float(stream.latency)
                self.latency_s = (_QUEUED_BLOCKS + 1) * BLOCK_S + self._device_latency_s
                portaudio.start(stream, is_playback=True)
        except self._sounddevice.PortAudioError as error:
            raise AudioError(
                f"cannot play at {self._rate_hz:g} Hz ({error.args[0]}); connect an output and make it the default"
            ) from None
        return stream

    def _feed(self, blocks: Iterator[np.ndarray]) -> None:
        try:
            for block in blocks:
                if not self._offer(block):
                    break
            self._offer(None)
        except Exception as error:
            self.error = error
            self.stop()
        self._finished.wait(portaudio.TIMEOUT_S)
        self._finished.set()
        portaudio.close(self._stream)

    def _offer(self, block: np.ndarray | None) -> bool:
        """Queue a block, or None for the end, and tell whether more are wanted."""
        for _ in range(round(portaudio.TIMEOUT_S / BLOCK_S)):
            if not self.playing:
                return False
            with suppress(queue.Full):
                self._queue.put(block, timeout=BLOCK_S)
                return True
        raise AudioError("the output has stopped taking sound; check that it is still connected")

    def _fill(self, output: np.ndarray, _count: int, times: Any, _status: object) -> None:
        output.fill(0)
        if not self._has_ended:
            self._has_ended = self._stopping
            start_s, delay_s = self.position_s, times.outputBufferDacTime - times.currentTime
            self._take_block(output[:, 0])
            if self.position_s > start_s:
                is_told = times.outputBufferDacTime and 0 <= delay_s < 2  # some hosts give no times
                self._last_block = start_s, time.monotonic() + (delay_s if is_told else self._device_latency_s)
            return
        self._drained_s += BLOCK_S  # some hosts drop what is still in their buffers when a stream stops
        if self._drained_s > self.latency_s:
            raise self._sounddevice.CallbackStop

    def _take_block(self, output: np.ndarray) -> None:
        """Copy out the next block, faded at any edge that meets silence."""
        try:
            block = self._queue.get_nowait()
        except queue.Empty:
            return
        if block is None:
            self._has_ended = True
            return
        output[:] = block * self._fade_in if self._was_silent else block
        self._was_silent = self._has_ended or self._queue.empty()
        if self._was_silent:
            output *= self._fade_in[::-1]
        self._played_samples += len(block)


def output_rate_hz() -> float:
    """Return the default output's own rate."""
    sounddevice = portaudio.load()
    try:
        with portaudio.in_use():
            return float(sounddevice.query_devices(kind="output")["default_samplerate"])
    except (sounddevice.PortAudioError, ValueError):
        raise AudioError("there is no output to play through; connect speakers or headphones") from None


def _cut(pieces: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Yield blocks of one size, within full scale. The last is filled up with silence."""
    rest = np.zeros(0, np.float32)
    for piece in pieces:
        rest = np.concatenate([rest, piece]) if len(rest) else piece
        while len(rest) >= size:
            yield np.nan_to_num(rest[:size]).clip(-1, 1)
            rest = rest[size:]
        rest = rest.copy()  # the stream may reuse its buffer
    if len(rest):
        yield np.pad(np.nan_to_num(rest).clip(-1, 1), (0, size - len(rest)))
