"""The playhead of a take, its selection, and the sound that goes with them."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rtsinus.audio.devices.playback import Playback
from rtsinus.audio.source import NOTHING_YET, Event, Jump, Samples
from rtsinus.errors import RtsinusError
from rtsinus.jobs.timeline.audition import mixed, part_of, parts_of
from rtsinus.jobs.timeline.samples import WAIT_S, StoredSound, StoredSource
from rtsinus.jobs.timeline.take import Stretch, Take
from rtsinus.jobs.timeline.voices import voice_parts

SPARSE_HOP_S = 0.1  # a log whose frames are further apart plays faster, in silence
SHORTEST_S = 0.01  # of a selection
KEPT_LOOP_S = 60.0  # a longer one is worked out afresh each time round
PRE_ROLL_S = 1.5  # the tuner hears this much before the place that it is sent to, so that its reading has settled


class _Run(NamedTuple):
    from_s: float
    end_s: float
    lap_s: float  # 0 unless it loops
    playback: Playback | None
    began_s: float


class TakePlayer:
    """While there is sound, the playhead goes by the output's clock. Only `position_s` is for other threads.

    Attributes:
        selection: a stretch in whole milliseconds, so that it can be typed as flags. It is what is played.
        part: one of `parts`, or empty for silence.
        guide: gives a second sound for a stretch, to be heard with the part.
        seeks: counts the times that the playhead has been put somewhere.
    """

    def __init__(self, take: Take) -> None:
        self.take = take
        self.part = self.parts[0] if self.parts else ""
        self.selection: Stretch | None = None
        self.is_looping = False
        self.guide: Callable[[Stretch], Iterator[Samples]] | None = None
        self.seeks = 0
        self.notices: list[str] = []
        self._pace = 1.0 if self.parts else take.hop_s / SPARSE_HOP_S
        self._run: _Run | None = None
        self._is_waiting = False  # to play, until the voices have been found
        self._rest_s, self._rewinds = take.span_s[0], False

    @property
    def parts(self) -> tuple[str, ...]:
        return () if self.take.hop_s > SPARSE_HOP_S and not self.take.sound else parts_of(self.take)

    @property
    def voice(self) -> int:
        """The one that is solo or mute, or 0."""
        return voice_parts(self.take.frames.voices).get(self.part, 0)

    @property
    def is_playing(self) -> bool:
        return self._run is not None or self._is_waiting

    @property
    def is_at_end(self) -> bool:
        return not self.take.is_growing and self.position_s >= self.take.span_s[1]

    @property
    def position_s(self) -> float:
        if (run := self._run) is None:
            return self._rest_s
        elapsed_s = run.playback.heard_s if run.playback else (time.monotonic() - run.began_s) * self._pace
        if (over_s := run.from_s + elapsed_s - run.end_s) >= 0 and run.lap_s:
            return run.end_s - run.lap_s + over_s % run.lap_s
        return min(run.from_s + elapsed_s, run.end_s, self.take.span_s[1])

    def play(self, *, is_asked_for: bool = True) -> None:
        """Go on from the playhead, or from the start if that is at the end. With no output it runs in silence."""
        self.pause()
        if self.voice and not self._has_voice():
            return
        start_s, end_s = self.selection or self.take.span_s
        if self._rewinds or not start_s <= self._rest_s < end_s - SHORTEST_S / 2:
            self._put(start_s)
        lap_s = 0.0
        if self.is_looping and end_s > start_s:
            lap_s = self._count((start_s, end_s)) / self.take.rate_hz
        elif not self.selection and self.take.is_growing:
            end_s = start_s + 1e9
        playback = None
        if self.parts and (self.part or self.guide):
            try:
                rate_hz = self.take.sound.source.rate_hz if self.take.sound else self.take.rate_hz
                playback = Playback(self._sound(self._rest_s, (start_s, end_s), bool(lap_s)), rate_hz)
            except RtsinusError as error:
                self.notices += [str(error)] * is_asked_for
        self._run = _Run(self._rest_s, end_s, lap_s, playback, time.monotonic())

    def pause(self) -> None:
        self._is_waiting = False
        if run := self._run:
            self._rest_s = self.position_s
            self._run = None
            if run.playback:
                run.playback.stop()

    def seek(self, time_s: float) -> None:
        """Move the playhead. Outside the selection, that drops it."""
        was_playing, (start_s, end_s) = self.is_playing, self.take.span_s
        self.pause()
        self._put(min(max(time_s, start_s), end_s))
        if self.selection and not self.selection[0] <= self._rest_s <= self.selection[1]:
            self.selection = None
        if was_playing and self._rest_s < end_s:
            self.play(is_asked_for=False)

    def select(self, span_s: Stretch | None, at_s: float | None = None) -> None:
        """Select a stretch, or nothing, and put the playhead at its start or at `at_s`. It is played whole."""
        self.selection = None
        if span_s:
            start_s, end_s = self.take.span_s
            low_s = max(round(min(span_s), 3), math.ceil(1000 * start_s - 1e-6) / 1000)
            high_s = min(round(max(span_s), 3), math.ceil(1000 * end_s - 1e-6) / 1000)
            self.selection = (low_s, high_s) if high_s - low_s > SHORTEST_S - 1e-9 else None
        self.seek(at_s if at_s is not None else self.selection[0] if self.selection else self.position_s)
        self._rewinds = bool(self.selection) and not self.is_playing

    def apply(self) -> None:
        """Let a change of the part, the guide or the looping be heard."""
        if self.is_playing:
            self.play()

    def update(self) -> None:
        """Stop at the end, and go on in silence if the output fails."""
        if self.part and self.part not in self.parts:  # the number of voices has been changed
            self.part = self.parts[0]
            self.apply()
        if self._is_waiting or (self.voice and not self.take.is_live and not self.take.voices):
            self.take.find_voices()
            self.apply()
        if (run := self._run) is None:
            return
        if run.playback and run.playback.error:
            self.notices.append(str(run.playback.error))
            self.pause()
            self._run = run._replace(from_s=self._rest_s, playback=None, began_s=time.monotonic())
        elif run.playback and not run.playback.playing:
            self.pause()
            end_s = min(run.end_s, self.take.span_s[1])
            self._rest_s = end_s if end_s - self._rest_s < SHORTEST_S else self._rest_s  # or else the output has gone
        elif not run.lap_s and (self.position_s >= run.end_s or self.is_at_end):
            self.pause()

    def close(self) -> None:
        run = self._run
        self.pause()
        if run and run.playback:
            run.playback.wait(1.0)

    def _has_voice(self) -> bool:
        """Tell whether the chosen voice can be played now. If it is still being looked for, wait for it."""
        found = self.take.find_voices()
        self._is_waiting = found.progress is not None
        try:
            return not self._is_waiting and bool(found.check(self.part))
        except RtsinusError as error:
            self.notices.append(str(error))
            return False

    def _put(self, time_s: float) -> None:
        self._rest_s, self._rewinds = time_s, False
        self.seeks += 1

    def _count(self, span_s: Stretch) -> int:
        return round(span_s[1] * self.take.rate_hz) - round(span_s[0] * self.take.rate_hz)

    def _sound(self, from_s: float, span_s: Stretch, loops: bool) -> Iterator[Samples]:
        take, part, guide = self.take, self.part, self.guide

        def once(stretch: Stretch) -> Iterator[Samples]:
            streams = [part_of(take, part, stretch)] * bool(part) + ([guide(stretch)] if guide else [])
            return mixed(streams, self._count(stretch), take.rate_hz)

        if not loops:
            return once((from_s, span_s[1]))
        is_short = span_s[1] - span_s[0] <= KEPT_LOOP_S
        laps = itertools.chain.from_iterable(map(once, itertools.repeat(span_s)))
        return itertools.chain(once((from_s, span_s[1])), itertools.cycle(once(span_s)) if is_short else laps)


class PlayheadSource(StoredSource):
    """Gives a take's sound up to the playhead, so that a tuner shows the instant under it.

    Attributes:
        jumps: how many it has given.
    """

    is_paced = True

    def __init__(self, sound: StoredSound, player: TakePlayer) -> None:
        super().__init__(sound, 0.0)
        self.jumps = 0
        self._player, self._seeks, self._repeats = player, -1, False

    def repeat(self) -> None:
        """Give the sound before the playhead again, as for new settings."""
        self._repeats = True

    def read(self) -> Event | None:
        sound, seeks = self._sound, self._player.seeks
        if sound.error:
            raise sound.error
        if self._player.is_playing and seeks == self._seeks:
            time.sleep(WAIT_S)
        wanted, pre_roll = sound.position(self._player.position_s), sound.position(PRE_ROLL_S)
        if seeks != self._player.seeks:
            return NOTHING_YET
        has_leapt = seeks != self._seeks and (
            wanted - self._position > pre_roll or self._position < sound.samples.start
        )
        self._seeks = seeks
        if has_leapt or self._repeats or wanted < self._position:
            self._repeats = False
            self._position = max(wanted - pre_roll, min(sound.samples.start, wanted))
            self.jumps += 1
            return Jump(self._position)
        if (event := self._read_until(wanted)) is NOTHING_YET:
            time.sleep(2 * WAIT_S)
        return event
