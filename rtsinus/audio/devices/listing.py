"""The inputs that PortAudio offers, and the choice of one."""

import re
from typing import Any, NamedTuple

from rtsinus.audio.devices import portaudio
from rtsinus.audio.devices.portaudio import NoInputError
from rtsinus.audio.source import AudioError

ADAPTER_CHANNELS = 32  # ALSA's plug-ins (default, pulse, pipewire) claim this many or more, whatever lies behind

_CARD_NUMBER = re.compile(r"\(hw:\d+,")


class Device(NamedTuple):
    """An input. `channel_count` is what it is opened with; an adapter can be asked for up to `max_channels`."""

    number: int
    name: str
    host: str
    channel_count: int
    max_channels: int
    rate_hz: int
    is_default: bool

    @property
    def identity(self) -> tuple[str, str]:
        """What stays the same when the device is plugged in again: ALSA's card number may not."""
        return self.host, _CARD_NUMBER.sub("(hw:", self.name)


def list_inputs(*, refresh: bool = False) -> list[Device]:
    """Return the inputs. With `refresh`, look for newly plugged ones, unless that would interrupt a stream."""
    sounddevice = portaudio.load()
    with portaudio.in_use():
        if refresh and portaudio.is_idle():
            portaudio.restart()
        try:
            hosts, default = sounddevice.query_hostapis(), sounddevice.default.device[0]
            found = sounddevice.query_devices()
        except sounddevice.PortAudioError as error:
            raise NoInputError(f"PortAudio cannot list the inputs ({error}); check the sound server") from error
    return [_describe(info, hosts[info["hostapi"]]["name"], default) for info in found if info["max_input_channels"]]


def find_input(wanted: int | str | None = None) -> Device:
    """Return the input with this number, name or part of a name, or else the default one."""
    return choose(list_inputs(), wanted)


def choose(devices: list[Device], wanted: int | str | None) -> Device:
    """Pick from a list as `find_input` does."""
    if wanted is None:
        if not devices:
            raise NoInputError("there is no microphone; plug one in, or name a sound file")
        return next((device for device in devices if device.is_default), devices[0])
    text = str(wanted).strip().casefold()
    if text.isdecimal():
        matches = [device for device in devices if str(device.number) == text]
    else:
        matches = [device for device in devices if text == device.name.strip().casefold()]
        matches = matches or [device for device in devices if text in device.name.casefold()]
    # Windows lists one microphone once for each of its sound systems; the first is the usual one.
    matches = [device for device in matches if device.host == matches[0].host]
    if len(matches) == 1:
        return matches[0]
    choices = ", ".join(f"{device.number} ({device.name})" for device in matches or devices)
    advice = f"use --device with one of {choices}" if choices else "there are none, so plug one in"
    raise AudioError(f"{'several inputs match' if matches else 'no input matches'} {str(wanted)!r}; {advice}")


def find_again(lost: Device, before: list[Device], now: list[Device]) -> Device | None:
    """Return the device that was lost if it is back, and never its twin that was there all along."""
    twins = {device.name for device in before if device.identity == lost.identity and device.name != lost.name}
    matches = [device for device in now if device.identity == lost.identity and device.name not in twins]
    if len(matches) < sum(device.name == lost.name and device.host == lost.host for device in before):
        return None  # twins of one name cannot be told apart until all are back
    return min(matches, key=lambda device: (device.name != lost.name, device.number != lost.number), default=None)


def _describe(info: dict[str, Any], host: str, default: int) -> Device:
    most = info["max_input_channels"]
    is_adapter = host == "ALSA" and most >= ADAPTER_CHANNELS and not _CARD_NUMBER.search(info["name"])
    rate_hz = round(info["default_samplerate"])
    return Device(info["index"], info["name"], host, 2 if is_adapter else most, most, rate_hz, info["index"] == default)
