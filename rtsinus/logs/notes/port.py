"""Notes to a MIDI port, as they are played."""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import mido

from rtsinus.audio.c_messages import libraries_muted
from rtsinus.errors import Option, RtsinusError
from rtsinus.logs.notes.midi import CHANNELS, MAX_KEY, key_of, set_bend_range, velocity_of, wheel_of
from rtsinus.music.note_events.prompt import NoteChange
from rtsinus.music.tuning import Tuning

VIRTUAL, CLIENT_NAME = "virtual", "rtsinus"
_LEAST_BEND = 20  # half a cent
_DRAIN_S = 0.1  # JACK sends on its next cycle, and a port that has closed by then sends nothing


class MidiPortError(RtsinusError):
    """A MIDI port cannot be used."""


@dataclass
class _Pressed:
    channel: int
    key: int
    wheel: int


class NotePort:
    """With `bend`, a note follows its pitch, and each of several takes the channel that has rested longest."""

    def __init__(self, wanted: str, tuning: Tuning, *, bend: bool, voices: int) -> None:
        self._port, self._tuning, self._bend = _open(wanted), tuning, bend
        self.name: str = self._port.name
        self._free = deque(CHANNELS if bend and voices > 1 else CHANNELS[:1])
        self._pressed: dict[int, _Pressed] = {}
        for channel in self._free if bend else ():
            for message in set_bend_range(channel):
                self._port.send(message)

    def play(self, changes: Iterable[NoteChange]) -> None:
        for number, hz, level_db in changes:
            if not hz:
                self._release(number)
            elif number not in self._pressed:
                self._press(number, hz, level_db)
            elif self._bend:
                self._follow(self._pressed[number], hz)

    def close(self) -> None:
        """End every note, and leave the synthesiser unbent."""
        try:
            for number in list(self._pressed):
                self._release(number)
            for channel in self._free if self._bend else ():
                self._send("pitchwheel", channel, pitch=0)
            time.sleep(_DRAIN_S)
        finally:
            self._port.close()

    def _press(self, number: int, hz: float, level_db: float) -> None:
        midi, busy = self._tuning.nearest(hz).midi, {note.channel for note in self._pressed.values()}
        channel = next((each for each in self._free if each not in busy), self._free[0])
        key = key_of(midi, hz, bend=self._bend) if midi < MAX_KEY + 0.5 else -1
        for other in self._pressed.values():
            if other.channel == channel and (self._bend or other.key == key):
                self._silence(other)
        self._pressed[number] = note = _Pressed(channel, key, wheel_of(key, hz))
        if key >= 0:
            if self._bend:
                self._send("pitchwheel", channel, pitch=note.wheel)
            self._send("note_on", channel, note=key, velocity=velocity_of(level_db))

    def _follow(self, note: _Pressed, hz: float) -> None:
        if note.key >= 0 and abs((wheel := wheel_of(note.key, hz)) - note.wheel) >= _LEAST_BEND:
            note.wheel = wheel
            self._send("pitchwheel", note.channel, pitch=wheel)

    def _release(self, number: int) -> None:
        note = self._pressed.pop(number)
        self._silence(note)
        self._free.remove(note.channel)
        self._free.append(note.channel)

    def _silence(self, note: _Pressed) -> None:
        if note.key >= 0:
            self._send("note_off", note.channel, note=note.key)
            note.key = -1

    def _send(self, kind: str, channel: int, **fields: int) -> None:
        try:
            self._port.send(mido.Message(kind, channel=channel, **fields))
        except (OSError, RuntimeError, SystemError) as error:
            raise MidiPortError(f"cannot send to {self.name} ({error}); connect it, and start again") from error


def _open(wanted: str) -> Any:
    """Open the port with this name or part of a name, of any MIDI system, or make a virtual one."""
    try:
        systems = mido.Backend("mido.backends.rtmidi", load=True).module.get_api_names()
    except ImportError as error:
        advice = "it is the extra 'midi', or run: pip install python-rtmidi"
        raise MidiPortError(Option("{} needs python-rtmidi", "midi_port"), f" ({error}); {advice}") from None
    with libraries_muted():
        ports: dict[str, Any] = {}
        for system in systems:
            backend = mido.Backend("mido.backends.rtmidi", api=system, use_environ=False)
            try:
                if wanted.casefold() == VIRTUAL:
                    return backend.open_output(CLIENT_NAME, virtual=True, client_name=CLIENT_NAME)
                ports |= {name: backend for name in backend.get_output_names() if name not in ports}
            except (OSError, RuntimeError, SystemError):  # that system is not running
                continue
        if wanted.casefold() == VIRTUAL:
            advice = "start ALSA's sequencer or JACK; on Windows, make one with loopMIDI and give its name"
            raise MidiPortError(f"cannot make a virtual MIDI port; {advice}")
        name = _choose(list(ports), wanted)
        try:
            return ports[name].open_output(name)
        except (OSError, RuntimeError, SystemError) as error:
            raise MidiPortError(
                f"cannot open the MIDI port {name} ({error}); close any program that holds it"
            ) from None


def _choose(names: list[str], wanted: str) -> str:
    text = wanted.strip().casefold()
    matches = [name for name in names if name.casefold() == text] or [name for name in names if text in name.casefold()]
    if len(matches) == 1 and text:
        return matches[0]
    choices = "use " + ", ".join(map(repr, matches or names)) if names else "there are none, so start a synthesiser"
    problem = "several MIDI ports match" if len(matches) > 1 else "no MIDI port matches"
    raise MidiPortError(
        f"{problem} {wanted!r}; {choices}, or give {VIRTUAL!r} for a new port that programs can connect to"
    )
