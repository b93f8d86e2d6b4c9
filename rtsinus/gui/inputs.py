"""Changing the input. If the new one cannot be opened, the user is told and the old one goes on."""

from collections.abc import Callable
from pathlib import Path

from rtsinus.audio.devices import Device, find_again, find_input, list_inputs
from rtsinus.audio.inputs import open_demo
from rtsinus.audio.microphone import Microphone
from rtsinus.audio.source import AudioError
from rtsinus.gui.feed import Feed
from rtsinus.gui.opening import open_input, remember
from rtsinus.gui.replay import Replay
from rtsinus.gui.sound import Sound


class Inputs:
    """Opens inputs for a feed. `closing` is called before the old one is closed."""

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

    def open_microphone(self) -> None:
        """Go back from a file or the demo to live sound."""
        if not self._microphone:
            with self._feed.changing():
                self._switch(open_input(self._feed.setup))

    def open_device(self, number: int, channel: int | None = None) -> None:
        """Open an input by its number, and remember it."""
        with self._feed.changing():
            device, before = find_input(number), self._microphone
            if before:
                self._close()  # first, since a sound card can often be opened only once, under whichever name
            try:
                microphone = self._listen(device, channel)
            except AudioError:
                if before:
                    self._listen(before.device, before.channel)
                raise
            remember(self._feed.setup, microphone)

    def choose_channel(self, channel: int | None) -> None:
        opened = self._feed.input
        if microphone := self._microphone:
            if microphone.is_lost:  # its number may now be another device's
                self._feed.retuned.emit()
            else:
                self.open_device(microphone.device.number, channel)
            return
        self.open_file(Path(opened.name), channel)
        if opened.seekable:
            self._feed.input.seek(opened.now_s)

    def look_again(self) -> None:
        """Restart PortAudio, which sees only the devices that were there when it started."""
        microphone = self._microphone
        with self._feed.changing():
            if microphone is None:
                if list_inputs(refresh=True) and self._feed.input.kind == "demo":
                    self.open_microphone()
            elif not microphone.is_lost:  # a lost one is restarting PortAudio already
                before = list_inputs()
                self._close()
                device = find_again(microphone.device, before, list_inputs(refresh=True))
                if device is None:
                    raise AudioError(f"{microphone.name} is not there; choose another input")
                self._listen(device, microphone.channel)

    @property
    def _microphone(self) -> Microphone | None:
        sound = self._feed.sound
        return sound.source if sound and isinstance(sound.source, Microphone) else None

    def _listen(self, device: Device, channel: int | None) -> Microphone:
        microphone = Microphone(device, channel=channel)
        self._switch(Sound(microphone, self._feed.setup))
        return microphone

    def _switch(self, opened: Sound | Replay) -> None:
        self._close()
        self._feed.set_input(opened)

    def _close(self) -> None:
        self._closing()
        self._feed.input.close()
