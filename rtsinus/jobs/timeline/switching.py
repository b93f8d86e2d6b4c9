"""Changing the input. If the new one cannot be opened, the old one goes on."""

from collections.abc import Callable
from pathlib import Path

from rtsinus.audio.devices.listing import Device, find_again, list_inputs
from rtsinus.audio.devices.microphone import Microphone
from rtsinus.audio.inputs import open_demo
from rtsinus.audio.source import AudioError
from rtsinus.jobs.timeline.inputs import FileSound, LiveSound, Opened
from rtsinus.jobs.timeline.opening import open_input, remember
from rtsinus.jobs.tuner.controller import TunerController


class Inputs:
    """Opens inputs for a controller. `closing` is called before the old one is closed."""

    def __init__(self, controller: TunerController, closing: Callable[[], None]) -> None:
        self._controller = controller
        self._closing = closing

    @property
    def device(self) -> Device | None:
        """The open microphone's device, if one is open."""
        return self._microphone.device if self._microphone else None

    def open_file(self, path: Path, channel: int | None = None, start_s: float = 0.0) -> None:
        with self._controller.changing():
            self._switch(open_input(self._controller.setup, path, channel=channel, start_s=start_s))

    def open_demo(self) -> None:
        with self._controller.changing():
            self._switch(LiveSound(open_demo(), self._controller.setup))

    def open_microphone(self) -> None:
        """Go back from a file or the demo to live sound."""
        if not self._microphone:
            with self._controller.changing():
                self._switch(open_input(self._controller.setup))

    def open_device(self, listed: Device, channel: int | None = None) -> None:
        """Open an input, whose number may have changed since it was listed, and remember it."""
        with self._controller.changing():
            device, before = _find_now(listed, [listed], list_inputs()), self._microphone
            if before:
                self._close()  # first, since a sound card can often be opened only once, under whichever name
            try:
                microphone = self._listen(device, channel)
            except AudioError:
                if before:
                    self._listen(before.device, before.channel)
                raise
            remember(self._controller.setup, microphone)

    def choose_channel(self, channel: int | None) -> None:
        opened = self._controller.input
        if microphone := self._microphone:
            self.open_device(microphone.device, channel)
            return
        if isinstance(opened, FileSound):
            now_s, selection, was_paused = opened.playhead_s, opened.player.selection, opened.paused
            self.open_file(Path(opened.name), channel, opened.take.span_s[0])
            if isinstance(opened := self._controller.input, FileSound):
                opened.player.select(selection, now_s)
                opened.pause(was_paused)

    def look_again(self) -> None:
        """Restart PortAudio, which sees only the devices that were there when it started."""
        microphone = self._microphone
        with self._controller.changing():
            if microphone is None:
                if list_inputs(refresh=True) and self._controller.input.kind == "demo":
                    self.open_microphone()
            elif not microphone.is_lost:  # a lost one is restarting PortAudio already
                before = list_inputs()
                self._close()
                self._listen(_find_now(microphone.device, before, list_inputs(refresh=True)), microphone.channel)

    @property
    def _microphone(self) -> Microphone | None:
        sound = self._controller.sound
        return sound.source if sound and isinstance(sound.source, Microphone) else None

    def _listen(self, device: Device, channel: int | None) -> Microphone:
        microphone = Microphone(device, channel=channel)
        self._switch(LiveSound(microphone, self._controller.setup))
        return microphone

    def _switch(self, opened: Opened) -> None:
        self._close()
        self._controller.set_input(opened)

    def _close(self) -> None:
        self._closing()
        self._controller.input.close()


def _find_now(device: Device, before: list[Device], now: list[Device]) -> Device:
    if found := find_again(device, before, now):
        return found
    raise AudioError(f"{device.name} is not there; choose another input")
