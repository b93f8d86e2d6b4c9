"""A live input, which is looked for again if it vanishes or stalls."""

import contextlib
import threading
import time
from typing import Any

from rtsinus import interrupts
from rtsinus.audio.devices import portaudio
from rtsinus.audio.devices.listing import Device, find_again, list_inputs
from rtsinus.audio.devices.muting import MuteWatch, permission_advice
from rtsinus.audio.devices.ring import Ring
from rtsinus.audio.devices.shortfall import Shortfall
from rtsinus.audio.source import NOTHING_YET, AudioError, Block, Event, Gap, Samples, Source, block_length, check_layout

RING_S = 10.0
MAX_RING_SAMPLES = 2**23  # 32 MB, which shortens the ring of a device with dozens of channels
STALL_S = 2.0
RETRY_S, SLOWEST_RETRY_S = 0.5, 5.0  # each search costs time and a little memory, so they thin out over minutes
RETRY_BACKOFF = 1.01
BLIND_SEARCHES = 6  # that fail while other streams rule out a restart, before the user is told
LOST_POLL_S = 0.1
POLLS_PER_BUFFER = 8  # an empty ring is polled twice for each block that the device hands over
QUICK_LATENCY_S = 0.04  # a device hands over about a quarter of its buffer at a time, and this makes that one hop
SAFE_LATENCY_S = 0.4  # rides out a busy computer
MIN_GRANTED_SHARE = 0.5  # ALSA counts its latency without the period that is being filled
OVERFLOW, VANISHED, STALLED = "the device overflowed", "the device vanished", "the device stalled"
DROPPED = "the sound system dropped samples a little earlier"
# PortAudio flags an overflow on these. On WASAPI and DirectSound it never does, and on Core Audio and ASIO not surely.
REPORTING_HOSTS = ("ALSA", "MME")


class Microphone(Source):
    """An input, opened at its own rate and channel count. `latency_s` is the buffer to ask for.

    Attributes:
        inputs: all that were there when it was opened.
    """

    kind = "microphone"
    can_wait = False

    def __init__(self, device: Device, *, channel: int | None = None, latency_s: float = QUICK_LATENCY_S) -> None:
        check_layout(device.name, device.rate_hz, device.max_channels, channel)
        super().__init__(device.name, device.rate_hz, max(device.channel_count, channel or 1), channel)
        self.device = device
        self.inputs = list_inputs()
        self.key, self.twin_keys = device.key, device.twin_keys(self.inputs)
        self.host, self.may_hide_losses = device.host, device.host not in REPORTING_HOSTS
        self._mute_watch = MuteWatch(self.rate_hz, channel)
        self._latency_s = latency_s
        self._poll_s = latency_s / POLLS_PER_BUFFER
        self._ring = Ring(min(round(RING_S * self.rate_hz), MAX_RING_SAMPLES // self.channel_count), self.channel_count)
        self._closed = threading.Event()
        self._shortfall = Shortfall()
        self._position = self._missing = 0
        self._stopped = self._ignores_input = False
        self._silent_s = 0.0
        self._cause = ""
        self._heard_s = time.monotonic()  # when the newest samples came
        self._counted_s = 0.0  # how far an outage has been handed out as gaps
        self._resumed_s: float | None = None  # when the first sample after it was taken
        self._searcher: threading.Thread | None = None
        self._stream = self._open(device)
        self._check_buffer()

    def read(self) -> Event | None:
        if self._closed.is_set():
            return None
        event = self._count_outage() if self.is_lost else self._take()
        self._position += event.sample_count if isinstance(event, Gap) else len(event.samples)
        return event

    def peek(self) -> Samples:
        return self._mixer.preview(self._ring.peek())

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            with interrupts.held():
                portaudio.close(self._stream)
                if self._searcher and self._searcher is not threading.current_thread():
                    self._searcher.join(1.0)

    def sum_up(self) -> None:
        self._pass_on(self._mute_watch.finish())

    def _pass_on(self, notice: str) -> None:
        self.mute_warning = self._mute_watch.warning
        if notice:
            self.notices.append(notice)

    def _take(self) -> Block | Gap:
        if self._missing:
            gap, self._missing = Gap(self._missing, DROPPED), 0
            return gap
        taken = self._ring.take(block_length(self.rate_hz, self.channel_count))
        if isinstance(taken, Gap):
            return taken
        if len(taken):
            self._silent_s = 0.0
            heard_s, backlog_s = self._heard_s, self._ring.backlog / self.rate_hz
            missing_s = self._shortfall.measure(heard_s, (self._position + len(taken)) / self.rate_hz + backlog_s)
            self._missing = round(missing_s * self.rate_hz)
            block = self._block(taken, time.time() - (time.monotonic() - heard_s) - backlog_s)
            self._pass_on(self._mute_watch.measure(taken, block.peak))
            return block
        if self._stopped or self._silent_s > STALL_S:
            self._lose(VANISHED if self._stopped else STALLED)
        time.sleep(self._poll_s)
        self._silent_s += self._poll_s  # not by the clock, which runs on while the whole process is held up
        return NOTHING_YET

    def _receive(self, samples: Any, count: int, _times: Any, status: Any) -> None:
        """PortAudio's callback."""
        if self._ignores_input:
            return
        now_s = time.monotonic()
        if self._resumed_s is None:
            self._resumed_s = now_s - count / self.rate_hz
        elif status.input_overflow:  # PortAudio does not say how much it lost, so the clock must
            self._ring.mark(Gap(max(1, round((now_s - self._heard_s) * self.rate_hz) - count), OVERFLOW))
        self._ring.write(samples)
        self._heard_s = now_s

    def _open(self, device: Device) -> Any:
        sounddevice = portaudio.load()
        with portaudio.in_use():
            self._stopped = self._ignores_input = False
            try:
                stream = sounddevice.RawInputStream(
                    self.rate_hz,
                    blocksize=0,
                    device=device.number,
                    channels=self.channel_count,
                    dtype="float32",
                    latency=self._latency_s,
                    callback=self._receive,
                    finished_callback=lambda: setattr(self, "_stopped", True),
                )
                portaudio.start(stream)
            except sounddevice.PortAudioError as error:
                cures = (
                    "close any program that holds it",
                    permission_advice(),
                    "or choose another from 'rtsinus devices'",
                )
                advice = ", ".join(filter(None, cures))
                raise AudioError(f"cannot record from {device.name} ({error.args[0]}); {advice}") from error
        return stream

    def _check_buffer(self) -> None:
        """Say so if a long buffer was asked for in vain. Core Audio, for one, keeps to the device's own limit."""
        granted_s = getattr(self._stream, "latency", self._latency_s)
        if self._latency_s >= SAFE_LATENCY_S and granted_s < MIN_GRANTED_SHARE * self._latency_s:
            self.notices.append(
                f"{self.name} grants a buffer of {1000 * granted_s:.0f} ms, not {1000 * self._latency_s:.0f}; "
                "a busy computer may lose samples"
            )

    def _lose(self, cause: str) -> None:
        self._ignores_input = True  # a stream that wakes just before it is closed must not count as back
        self.is_lost, self._cause, self._counted_s, self._resumed_s = True, cause, self._heard_s, None
        self.notices.append(f"{self.name}: {cause}; waiting for it to come back")
        searcher = threading.Thread(target=self._search, name="rtsinus search", daemon=True)
        searcher.start()
        self._searcher = searcher

    def _search(self) -> None:
        """Open the same device until it gives sound. This has its own thread because any step may hang.

        Without a restart of PortAudio, it is found only if it comes back where it was.
        """
        wait_s, retry_s, blind_count = RETRY_S, RETRY_S, 0
        while not self._closed.wait(wait_s) and self._resumed_s is None:
            if blind_count == BLIND_SEARCHES:
                self.notices.append(f"{self.name} is still away, and {portaudio.CANNOT_LOOK}")
                blind_count += 1
            wait_s = retry_s = min(RETRY_BACKOFF * retry_s, SLOWEST_RETRY_S)
            self._ignores_input = True
            with contextlib.suppress(AudioError), portaudio.in_use():
                if not self._closed.is_set():
                    self._stream.close()
                    blind_count += not portaudio.restart(stop_playback=True)
                    wait_s = STALL_S if self._reopen() else retry_s

    def _reopen(self) -> bool:
        device = find_again(self.device, self.inputs, list_inputs())
        if device is None:
            return False
        self.device, self._stream = device, self._open(device)
        if self._closed.is_set():
            self._stream.close()
        return True

    def _count_outage(self) -> Block | Gap:
        """Hand out the time without a device as gaps, so that it keeps passing."""
        time.sleep(LOST_POLL_S)
        now_s, resumed_s = time.monotonic(), self._resumed_s
        until_s = now_s - self._latency_s if resumed_s is None else resumed_s  # a first block reaches back so far
        count = max(0, round((until_s - self._counted_s) * self.rate_hz))
        self._counted_s += count / self.rate_hz
        if resumed_s is not None:
            self.is_lost, self._silent_s, self._shortfall = False, 0.0, Shortfall()
            self.notices.append(f"{self.name} is back")
        return Gap(count, self._cause) if count else NOTHING_YET
