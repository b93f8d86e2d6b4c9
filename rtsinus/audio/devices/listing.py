"""The inputs that PortAudio offers, and the choice of one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rtsinus.audio.devices import portaudio
from rtsinus.audio.devices.portaudio import NoInputError
from rtsinus.audio.source import AudioError
from rtsinus.config.device_names import ALSA_CARD, is_same_model, make_key, may_be_same
from rtsinus.config.files import printable
from rtsinus.errors import Option

ADAPTER_CHANNELS = 32  # ALSA's plug-ins (default, pulse, pipewire) claim this many or more, whatever lies behind
NO_DEVICE = -1
SOUND_CARDS = Path("/sys/class/sound")


class Device(NamedTuple):
    """An input. `channel_count` is what it is opened with; an adapter can be asked for up to `max_channels`."""

    number: int
    name: str
    host: str
    channel_count: int
    max_channels: int
    rate_hz: int
    is_default: bool
    serial: str = ""

    @property
    def key(self) -> str:
        """What its calibration is saved under."""
        return make_key(self.name, self.serial)

    def twin_keys(self, devices: list["Device"]) -> tuple[str, ...]:
        """Return the keys of the other inputs of its model in a list."""
        others = (other for other in devices if other.host == self.host and other.number != self.number)
        return tuple(other.key for other in others if is_same_model(other.key, self.key))


def list_inputs(*, refresh: bool = False) -> list[Device]:
    """Return the inputs. With `refresh`, look for newly plugged ones, unless that would interrupt a stream."""
    sounddevice = portaudio.load()
    with portaudio.in_use():
        if refresh:
            portaudio.restart()
        try:
            hosts, default = sounddevice.query_hostapis(), _default_number(sounddevice)
            found = sounddevice.query_devices()
        except (sounddevice.PortAudioError, UnicodeDecodeError) as error:
            raise NoInputError(f"PortAudio cannot list the inputs ({error}); check the sound server") from error
    return [_describe(info, hosts[info["hostapi"]]["name"], default) for info in found if info["max_input_channels"]]


def find_input(wanted: int | str | None = None) -> Device:
    """Return the input with this number, name or part of a name, or else the default one.

    A program may have chosen the default, in `sounddevice.default.device`.
    """
    devices, default = list_inputs(), portaudio.load().default.device[0]
    if wanted is None and devices and default != NO_DEVICE and not any(device.is_default for device in devices):
        raise AudioError(f"sounddevice.default.device is {default!r}, which is not one input; use {_listed(devices)}")
    return choose(devices, wanted)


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
        matches = matches or [device for device in devices if may_be_same(text, device.key.casefold())]
    # Windows lists one microphone once for each of its sound systems; the first is the usual one.
    matches = [device for device in matches if device.host == matches[0].host]
    if len(matches) == 1:
        return matches[0]
    choices = _listed(matches or devices)
    advice = Option(f"use {{}} with {choices}", "device") if devices else "there are none, so plug one in"
    raise AudioError(f"{'several inputs match' if matches else 'no input matches'} {str(wanted)!r}; ", advice)


def find_again(lost: Device, before: list[Device], now: list[Device]) -> Device | None:
    """Return the device that was lost if it is back, and never its twin that was there all along."""
    names = [device.name for device in _alike(before, lost.key, lost.host)]
    twins = set(names) - {lost.name}
    matches = [device for device in _alike(now, lost.key, lost.host) if device.name not in twins]
    if len(matches) < names.count(lost.name):
        return None  # twins of one name cannot be told apart until all are back
    return _by_name(matches, lost.name, lost.number) or (matches[0] if len(matches) == 1 else None)


def note_down(device: Device, devices: list[Device]) -> dict[str, str | int | None]:
    """Return what `recall` needs to find a device another day. Its number matters only beside a twin."""
    has_twin = any(may_be_same(twin, device.key) for twin in device.twin_keys(devices))
    number = device.number if has_twin else None
    return {"device": device.name, "host": device.host, "serial": device.serial or None, "number": number}


def recall(noted: Mapping[str, Any], devices: list[Device]) -> Device | None:
    """Return the device that was noted down, if it is there. An earlier release noted only its name."""
    name, number = noted["device"], noted.get("number")
    matches = _alike(devices, make_key(name, noted.get("serial", "")), noted.get("host"))
    if found := _by_name(matches, name, number):
        return found
    matches = [device for device in matches if device.host == matches[0].host]
    return matches[0] if len(matches) == 1 and number is None else None


def _default_number(sounddevice: Any) -> int:
    """A default that is a name is matched by sounddevice's own rules."""
    default = sounddevice.default.device[0]
    try:
        return sounddevice.query_devices(default, "input")["index"] if isinstance(default, str) else default
    except ValueError:
        return NO_DEVICE


def _listed(devices: list[Device]) -> str:
    return "one of " + ", ".join(f"{device.number} ({device.name})" for device in devices)


def _alike(devices: list[Device], key: str, host: str | None) -> list[Device]:
    return [device for device in devices if host in (None, device.host) and may_be_same(device.key, key)]


def _by_name(devices: list[Device], name: str, number: int | None) -> Device | None:
    named = (device for device in devices if device.name == name)
    return min(named, key=lambda device: device.number != number, default=None)


def _describe(info: dict[str, Any], host: str, default: int) -> Device:
    number, name, most = info["index"], info["name"], info["max_input_channels"]
    card = ALSA_CARD.search(name) if host == "ALSA" else None
    is_adapter = host == "ALSA" and most >= ADAPTER_CHANNELS and not card
    rate_hz, serial = round(info["default_samplerate"]), _read_serial(card[1]) if card else ""
    return Device(number, name, host, 2 if is_adapter else most, most, rate_hz, number == default, serial)


def _read_serial(card: str) -> str:
    """A USB card's ``device`` links to one of its interfaces, whose parent has the serial number, if there is one."""
    try:
        return printable((SOUND_CARDS / f"card{card}/device/../serial").read_text("utf-8", "replace")).strip()
    except OSError:
        return ""
