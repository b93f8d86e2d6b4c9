"""What ffmpeg says on its standard error: facts about the file, complaints, and each frame's timestamp."""

import queue
import re
import threading
from typing import IO

# These print each decoded frame's time in microseconds, and then give the frames plain times for the WAV writer.
STAMPING_FILTERS = "asettb=AVTB,ashowinfo,asetpts=N/SR/TB"
PATIENCE_S = 5.0  # for a line that has been printed already, unless ffmpeg's wording has changed

_STAMP = re.compile(r"\bn:\d+ pts:(-?\d+|NOPTS) .* rate:(\d+) nb_samples:(\d+)")
_COMPLAINT = re.compile(r"(?:\[([^\]]+?) @ [^\]]*\] )*\[(?:error|fatal)\] (.*)")
_DEMUXER = re.compile(r"\[info\] Input #0, (\S+), from")
_DURATION = re.compile(r"\[info\]   Duration: (?:(\d+):(\d+):([\d.]+)|N/A)(?:, start: (-?[\d.]+))?")
_PICTURE = re.compile(r"\[info\]   Stream #0:\S+ Video: (\w+)")
_MAPPING = "[info] Stream mapping:"
_MAX_COMPLAINTS = 1000


class FfmpegReport:
    """Reads the lines on a thread, so that ffmpeg never waits to print one.

    Attributes:
        duration_s: the file's length, if it states one.
        is_legible: false once a timestamp that was due has not come.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self.duration_s: float | None = None
        self.is_legible = True
        self._start_s = self._next_s = 0.0
        self._demuxer, self._pictures = "", {"NULL"}  # the second is what a stream's parser calls itself
        self._complaints: list[tuple[str | None, str, bool]] = []  # who made each, and whether after the probing
        self._has_probed = threading.Event()
        self._stamps: queue.SimpleQueue[tuple[float, float] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, args=(stream,), name="rtsinus ffmpeg", daemon=True)
        self._thread.start()

    def wait_for_facts(self) -> None:
        self._has_probed.wait(PATIENCE_S)

    def wait_for_end(self) -> None:
        """Call this once ffmpeg has ended."""
        self._thread.join(PATIENCE_S)

    def next_stamp(self) -> tuple[float, float] | None:
        """Return the next frame's time from the file's start and its length, or None if there are no more."""
        try:
            stamp = self._stamps.get(timeout=PATIENCE_S) if self.is_legible else None
        except queue.Empty:
            self.is_legible, stamp = False, None
        if stamp is None:
            self._stamps.put(None)
        return stamp

    def complaint(self, *, has_sound: bool) -> str:
        """Return the first that concerns the sound.

        While it probes a file, ffmpeg decodes some of every stream. Sound that then fails will fail again later.
        """
        for name, text, is_later in self._complaints:
            if not self._demuxer or name == self._demuxer or (name not in self._pictures and (is_later or not name)):
                return text
        return "" if has_sound or not self._complaints else self._complaints[-1][1]

    def _run(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                self._read(line.decode(errors="replace"))
        self._has_probed.set()
        self._stamps.put(None)

    def _read(self, line: str) -> None:
        if self._has_probed.is_set() and (found := _STAMP.search(line)):
            time_s = self._next_s if found[1] == "NOPTS" else int(found[1]) / 1e6 - self._start_s
            duration_s = int(found[3]) / int(found[2])
            self._next_s = time_s + duration_s
            self._stamps.put((time_s, duration_s))
        elif (found := _COMPLAINT.match(line)) and len(self._complaints) < _MAX_COMPLAINTS:
            self._complaints.append((found[1], found[2].strip(" .\r"), self._has_probed.is_set()))
        elif found := _DEMUXER.match(line):
            self._demuxer = found[1]
        elif found := _DURATION.match(line):
            self.duration_s = 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found[1] else None
            self._start_s = float(found[4] or 0)
        elif found := _PICTURE.match(line):
            self._pictures.add(found[1])
        elif line.startswith(_MAPPING):
            self._has_probed.set()
