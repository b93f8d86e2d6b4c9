"""M4A, video and whatever else libsndfile cannot read, decoded by ffmpeg."""

import contextlib
import subprocess
from pathlib import Path

from rtsinus import interrupts
from rtsinus.audio.files.container_clock import ContainerClock
from rtsinus.audio.files.ffmpeg_report import STAMPING_FILTERS, FfmpegReport
from rtsinus.audio.files.pipe import PipeSource
from rtsinus.audio.source import NOTHING_YET, AudioError, Block, Event, Gap, LayoutError, Source
from rtsinus.processes import detached


class FfmpegSource(Source):
    """The first sound track of a file, at its own rate and channel count, and on the file's own clock."""

    kind = "file"
    seekable = True

    def __init__(self, path: Path, program: str, *, channel: int | None = None) -> None:
        self._path, self._program, self.channel = path, program, channel
        self._opened, self._has_told_of_gap = contextlib.ExitStack(), False
        self._start(0.0)
        super().__init__(str(path), self._pipe.rate_hz, self._pipe.channel_count, channel)
        self.duration_s = self._report.duration_s

    def read(self) -> Event | None:
        if (event := self._clock.take()) is None and not self._has_ended:
            self._decode()
            event = self._clock.take() or NOTHING_YET
        if isinstance(event, Gap) and not self._has_told_of_gap:
            self._has_told_of_gap, at_s = True, (self._clock.position - event.sample_count) / self.rate_hz
            self.notices.append(f"{self.name} has lost some sound, first at {at_s:.2f} s; the rest keeps its times")
        return event

    def seek(self, time_s: float) -> None:
        """Decode from the start. A container's timestamps are rounded, and a decoder needs a run-up."""
        self._start(time_s)

    def close(self) -> None:
        self._has_ended = True
        with interrupts.held():
            self._opened.close()

    def _start(self, time_s: float) -> None:
        self.close()
        # Only local files: a playlist must not make it reach for the network.
        command = [self._program, "-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info", "-copyts"]
        command += ["-protocol_whitelist", "file"]
        command += ["-i", f"file:{self._path}", "-map", "0:a:0", "-af", STAMPING_FILTERS]
        command += ["-c:a", "pcm_f32le", "-f", "wav", "-"]
        with interrupts.held(), contextlib.ExitStack() as stack:
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **detached())
            assert process.stdout and process.stderr
            self._report = FfmpegReport(process.stderr)
            stack.callback(_end_process, process, self._report)
            try:
                with process.stdout:
                    self._pipe = PipeSource(process.stdout.fileno(), str(self._path), channel=self.channel)
            except LayoutError:
                raise
            except AudioError as error:
                _end_process(process, self._report)
                raise self._why_unreadable() or error from None
            stack.callback(self._pipe.close)
            self._report.wait_for_facts()
            self._pipe.kind, self._has_ended = self.kind, False
            self._clock = ContainerClock(self._pipe.rate_hz, round(time_s * self._pipe.rate_hz))
            interrupts.check()
            self._opened = stack.pop_all()

    def _decode(self) -> None:
        """Give the clock the next block, and its timestamps, which ffmpeg has printed before it."""
        block = self._pipe.read()
        if isinstance(block, Block) and len(block.samples):
            self._clock.add(block)
        while block is None or self._clock.lacks_stamps:
            if not (stamp := self._report.next_stamp()):
                self._clock.end()
                break
            self._clock.stamp(*stamp)
        if block is None:
            self.close()
            self._tell_of_flaws()

    def _tell_of_flaws(self) -> None:
        if complaint := self._report.complaint(has_sound=True):
            self.notices.append(f"{self.name} is damaged ({self._without_name(complaint)}); using what could be read")
        if self._clock.reset_s is not None:
            where = f"the timestamps of {self.name} start afresh at {self._clock.reset_s:.2f} s"
            self.notices.append(f"{where}; its sound goes on without a break, so later times may not be the file's")
        if not self._report.is_legible:
            self.notices.append(f"this ffmpeg did not give the timestamps of {self.name}; a loss would go unseen")

    def _why_unreadable(self) -> AudioError | None:
        complaint = self._without_name(self._report.complaint(has_sound=False))
        problem = "it has no sound track" if "matches no streams" in complaint else complaint
        advice = "use an undamaged sound file in a common encoding, such as 16-bit WAV or FLAC"
        return AudioError(f"cannot read {self._path} ({problem}); {advice}") if problem else None

    def _without_name(self, complaint: str) -> str:
        return complaint.removeprefix(f"file:{self._path}: ")


def _end_process(process: "subprocess.Popen[bytes]", report: FfmpegReport) -> None:
    process.kill()
    process.wait()
    report.wait_for_end()
