"""Changing the input. If the new one cannot be opened, the user is told and the old one goes on."""

from collections.abc import Callable
from pathlib import Path

from rtsinus.audio.devices import Device, find_again, list_inputs
from rtsinus.audio.inputs import open_demo
from rtsinus.audio.microphone import Microphone
from rtsinus.audio.source import AudioError
from rtsinus.gui.feed import Feed
from rtsinus.gui.opening import open_input
from rtsinus.gui.replay import Replay
from rtsinus.gui.sound import Sound


class Inputs:
    """Attributes: closing: called before an input is closed."""

    def __init__(self, feed: Feed, closing: Callable[[], None]) -> None:
        self._feed = feed
        self._closing = closing

    @property
    def device_identity(self) -> object:
        """What identifies the open microphone, if one is open."""
        return self._microphone.device.identity if self._microphone else None

    def open_file(self, path: Path, channel: int | None = None) -> None:
        with self._feed.changing():
            self._switch(open_input(self._feed.setup, path, channel=channel))

    def open_demo(self) -> None:
        with self._feed.changing():
            self._switch(Sound(open_demo(), self._feed.setup))

    def open_device(self, number: int | None) -> None:
        """Open an input by its number, or the default one."""
        with self._feed.changing():
            self._switch(open_input(self._feed.setup, device=number))

    def choose_channel(self, channel: int | None) -> None:
        opened = self._feed.input
        if microphone := self._microphone:
            self._reopen(microphone, channel)
        else:
            self.open_file(Path(opened.name), channel)
            if opened.seekable:
                self._feed.input.seek(opened.now_s)

    def look_again(self) -> None:
        """Restart PortAudio, which sees only the devices that were there when it started."""
        if microphone := self._microphone:
            self._reopen(microphone, microphone.channel)
            return
        with self._feed.changing():
            if list_inputs(refresh=True) and self._feed.input.kind == "demo":
                self.open_device(None)

    @property
    def _microphone(self) -> Microphone | None:
        sound = self._feed.sound
        return sound.source if sound and isinstance(sound.source, Microphone) else None

    def _reopen(self, microphone: Microphone, channel: int | None) -> None:
        """Close the device first, since many can be opened only once."""
        with self._feed.changing():
            before = list_inputs()
            self._closing()
            self._feed.input.close()
            device: Device | None = find_again(microphone.device, before, list_inputs(refresh=True))
            if device is None:
                raise AudioError(f"{microphone.name} is not there; choose another input")
            self._feed.set_input(Sound(Microphone(device, channel=channel), self._feed.setup))

    def _switch(self, opened: Sound | Replay) -> None:
        self._closing()
        self._feed.input.close()
        self._feed.set_input(opened)
