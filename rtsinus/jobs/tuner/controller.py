"""The tuner's controller: one input, the frames that every display shares, and the user's choices."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from rtsinus.audio.devices.drone import Drone
from rtsinus.audio.devices.reference_tone import ReferenceTone
from rtsinus.audio.source import Samples
from rtsinus.compilation.launcher import is_compiled
from rtsinus.config.choices import ANALYSIS_KEYS, make_settings
from rtsinus.config.presets import load_preset
from rtsinus.config.setup import Setup
from rtsinus.jobs.tuner.range_advice import RangeAdvice, advise_on_range
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.jobs.tuner.strum import InlineStrum
from rtsinus.jobs.tuner.voice_colours import VoiceColours
from rtsinus.music.guides.guide import Guide, StringsGuide
from rtsinus.music.medians import FrameMedians
from rtsinus.music.notes import A4
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Target, Tuning
from rtsinus.spectrum.picker import PICKING_KERNELS
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.modal import partial_read, ratio_of
from rtsinus.tracking.pipeline import plan_tracker
from rtsinus.tracking.settings import NAMED_VALUES, pitch_range_hz

if TYPE_CHECKING:
    from rtsinus.jobs.timeline.inputs import Replay

PAST_S = 3.0  # more than any display looks back
MEDIAN_SPAN_S = 0.25
STALE_S = 0.5  # with no frame for this long beyond a hop and a window, the sound has gone


class ColouredFrame(NamedTuple):
    """A frame, and the number of a colour for each of its voices."""

    frame: Frame
    colours: tuple[int, ...]

    def colour(self, voice: int) -> int:
        """Return the colour of a peak's voice, which counts from 1."""
        return self.colours[voice - 1] if 0 < voice <= len(self.colours) else 0


class TunerController:
    """Takes frames from the input at each `poll`, and applies the user's choices.

    A choice that cannot work raises an RtsinusError. The caller closes the input.

    Attributes:
        tuner: the reading, its verdict, and the strings that are in tune.
        tone, drone: the reference tone and the drone, which are kept out of a microphone's sound.
        guide: the job that moves the lock from note to note, if one has been started.
        strum: set it to have a strum read on the worker's thread.
        fresh: the frames of the last poll.
        held: the frame that the tuner's reading comes from, kept after the sound stops.
        epoch: counts the times that the past was dropped: for another input, or a seek.
    """

    strum: InlineStrum | None
    held: Frame | None
    _polled_s: float
    _jumps: int

    def __init__(self, setup: Setup, opened: "Sound | Replay") -> None:
        self.setup = setup
        self.epoch = 0
        self.guide: Guide | None = None
        self.fresh: list[Frame] = []
        self._past: deque[ColouredFrame] = deque()
        self._colours = VoiceColours()
        self._start_on(opened)

    def set_input(self, opened: "Sound | Replay") -> None:
        """Start afresh on another input. The caller closes the old one."""
        self.silence()
        self._start_on(opened)

    @property
    def tuning(self) -> Tuning:
        return self.setup.tuning

    @property
    def now_s(self) -> float:
        return self.input.now_s

    @property
    def rate_hz(self) -> float:
        return self.input.rate_hz

    @property
    def sound(self) -> Sound | None:
        """The input, unless it is a log."""
        return self.input if isinstance(self.input, Sound) else None

    @property
    def newest(self) -> ColouredFrame | None:
        """The latest frame, unless frames have stopped coming."""
        if not self._past:
            return None
        frame = self._past[-1].frame
        return self._past[-1] if self.now_s - frame.time_s < STALE_S + self.input.hop_s + frame.window_s else None

    @property
    def sounding(self) -> bool:
        """Whether the tuner's reading is of a note that can still be heard."""
        return self.tuner.sounding and self._has_frames

    @property
    def unread(self) -> RangeAdvice | None:
        """The note that can be heard now, if it is outside the range."""
        return self.last_unread if self.tuner.out_of_range.frequency_hz and self._has_frames else None

    @property
    def last_unread(self) -> RangeAdvice | None:
        """The last note, sounding or not, if it was outside the range."""
        frequency_hz = self.tuner.last_out_of_range_hz
        return advise_on_range(frequency_hz, self.setup) if frequency_hz else None

    @property
    def target(self) -> Target:
        """The note for the reference tone or a lock: the locked one, or else the last one read, or else A4."""
        tuning, read_hz = self.tuning, self.tuner.last_read_hz
        return tuning.locked_target or (tuning.read(read_hz).target if read_hz else tuning.target(A4))

    @property
    def aside(self) -> str:
        """What else to say of the reading: the note that is heard, if it is not the target, or a key's partial."""
        if self.tuner.reading and (heard := self.tuning.heard_instead(self.tuner.reading)):
            return f"sounds {heard.label}"
        return self.guide.aside if self.guide else ""

    @property
    def turn(self) -> str:
        """While going string by string, the way to turn the peg."""
        return self.guide.turn(self.tuner.verdict) if self.guide and self.tuner.verdict else ""

    @property
    def mute_warning(self) -> str:
        """What to show for as long as the microphone gives only zeros."""
        return self.sound.source.mute_warning if self.sound else ""

    def take_notices(self) -> list[str]:
        """Return the new messages for the user, but for `mute_warning`, which must go when the sound comes."""
        notices = (*self.input.take_notices(), *self.setup.take_notices())
        return [notice for notice in notices if notice != self.mute_warning]

    def samples(self, duration_s: float) -> Samples:
        """Return the sound that ends at `now_s`."""
        return self.input.samples(duration_s)

    def frames_since(self, time_s: float) -> list[ColouredFrame]:
        """Return the frames that have come since a time, oldest first."""
        return list(takewhile(lambda coloured: coloured.frame.time_s > time_s, reversed(self._past)))[::-1]

    def medians(self, frame: Frame) -> FrameMedians:
        """Return a frame with the others of the `MEDIAN_SPAN_S` before it."""
        earlier = (coloured.frame for coloured in self.frames_since(frame.time_s - MEDIAN_SPAN_S))
        return FrameMedians([frame, *(each for each in earlier if each.time_s < frame.time_s)])

    def poll(self) -> None:
        """Take what has come since the last call."""
        frames = self.input.take_frames()
        if self.now_s < self._polled_s or self.input.jumps != self._jumps:
            self._forget()
        self._polled_s, self._jumps = self.now_s, self.input.jumps
        self.fresh = [frame for frame in frames if frame.time_s <= self.now_s]
        for frame in self.fresh:
            voices = frame.voices
            is_polyphonic = len(voices) > 1 or self.setup.settings.voices > 1
            self._past.append(
                ColouredFrame(frame, self._colours.assign(voices, frame.time_s) if is_polyphonic else (0,))
            )
        while len(self._past) > 1 and self._past[0].frame.time_s < self.now_s - PAST_S:
            self._past.popleft()
        heard = self.guide.hear(self.fresh) if self.guide else self.fresh
        self._follow_guide()
        self.tuner.update(heard)
        if self.guide:
            self.guide.follow(self.tuner)
            self._follow_guide()
        self.held = next((frame for frame in heard if frame.pitch and frame.pitch is self.tuner.pitch), self.held)
        if self.tuner.pitch is None:
            self.held = None

    def rest(self, is_resting: bool) -> None:
        """Say whether the display has slowed down. A reference tone is cut out by the clock, which allows no rest."""
        if sound := self.sound:
            sound.worker.rest(
                is_resting and sound.kind == "microphone" and not (self.tone.playing or self.drone.playing)
            )

    def silence(self, *, wait: bool = False) -> None:
        """Stop the reference tone and the drone."""
        self.tone.stop(wait=wait)
        self.drone.stop(wait=wait)

    def start_guide(self, guide: Guide | None) -> None:
        """Hand the lock to a guide, or with None release it."""
        self.guide = guide
        self._lock_for_guide()

    def step_guide(self, count: int) -> None:
        if self.guide:
            self.guide.step(count)
            self._lock_for_guide()

    def change(self, **choices: Any) -> None:
        """Apply and save choices, with the keys of a preset."""
        with self.changing():
            self._check(choices)
            self.setup.change(**choices)

    def override(self, **choices: Any) -> None:
        """Apply choices for this run alone, or with None take them back."""
        with self.changing():
            self._check(choices)
            self.setup.override(**choices)

    def choose_strings(self, strings: Sequence[int]) -> None:
        with self.changing():
            self.setup.choose_strings(strings)

    def step(self, key: str) -> None:
        """Apply and save the next value of a setting in `NAMED_VALUES`, or the first after the last."""
        self.change(**{key: self.next_value(key)})

    def next_value(self, key: str) -> str:
        names = NAMED_VALUES[key]
        return names[(names.index(getattr(self.setup.settings, key)) + 1) % len(names)]

    def choose_preset(self, name: str | None) -> None:
        """Apply and save a preset, or none."""
        with self.changing():
            self._check(load_preset(name).choices if name else {})
            self.setup.choose_preset(name)
            self.guide = None

    def lock(self, midi: float | None) -> None:
        """Lock to a note, or release the lock. A guide goes to that note if it can, and otherwise ends."""
        if self.guide and midi is not None and self.guide.choose(midi):
            self._lock_for_guide()
            return
        self.guide = None
        with self.changing():
            self.setup.lock(midi)

    def choose_partial(self, number: int | None) -> None:
        """Tune one partial, or with None the usual one."""
        with self.changing():
            self.setup.choose_partial(number)

    def tune_peak(self, frequency_hz: float, number: int) -> None:
        """Tune a peak, or let it go if it is being tuned. One with no number is tuned as a note, by a lock."""
        settings, nearest = self.setup.settings, self.tuning.nearest(frequency_hz / self._ratio_read)
        if not number:
            self.lock(None if nearest == self.tuning.locked_target else nearest.midi)
        else:
            self.choose_partial(None if number == settings.partial else number)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Pass on a change that is made to `setup` within the block."""
        (lowest_hz, highest_hz), strings = pitch_range_hz(self.setup.settings), self.tuning.strings
        yield
        if isinstance(self.guide, StringsGuide) and self.tuning.strings != strings:
            self.guide = None
            self.setup.lock(None)
        if self.guide:
            self.guide.tuning = self.tuning
        self.input.configure(self.setup)
        self.tuner.retune(self.tuning)
        new_lowest_hz, new_highest_hz = pitch_range_hz(self.setup.settings)
        if new_lowest_hz < lowest_hz or new_highest_hz > highest_hz:
            self.tuner.forget_out_of_range()

    @property
    def _ratio_read(self) -> float:
        return ratio_of(self.setup.settings, partial_read(self.setup.settings))

    @property
    def _has_frames(self) -> bool:
        return self.newest is not None and not (self.sound and self.sound.has_ended)

    def _follow_guide(self) -> None:
        if self.guide and self.guide.midi != self.tuning.lock:
            self._lock_for_guide()

    def _lock_for_guide(self) -> None:
        """The last reading goes, as it was of another note."""
        self.tuner.forget_reading()
        self.tuner.forget_out_of_range()
        with self.changing():
            self.setup.lock(self.guide.midi if self.guide else None, steers=False)

    def _start_on(self, opened: "Sound | Replay") -> None:
        self.input = opened
        self.tuner = Tuner(self.tuning)
        self.tone, self.drone = ReferenceTone(opened.rate_hz), Drone(opened.rate_hz)
        self.strum = None
        self.held = None
        self._polled_s, self._jumps = opened.now_s, opened.jumps
        self._forget()
        if self.sound:
            self.sound.worker.block_filter = self._filter

    def _filter(self, block: Samples, position: int) -> Samples:
        """Run on the thread that analyses, ahead of the tracker."""
        if self.input.kind == "microphone":
            block = self.tone.filter(self.drone.filter(block))
        if (strum := self.strum) and is_compiled(*PICKING_KERNELS):
            strum.process(block, position)
        return block

    def _check(self, choices: Mapping[str, Any]) -> None:
        """Refuse settings that cannot work on this input before they are saved, or the next start would fail."""
        merged = {key: value for key, value in {**self.setup.choices, **choices}.items() if value is not None}
        if self.sound and choices.keys() & ANALYSIS_KEYS:
            plan_tracker(self.rate_hz, make_settings(merged))

    def _forget(self) -> None:
        self._past.clear()
        self.fresh = []
        self.epoch += 1
