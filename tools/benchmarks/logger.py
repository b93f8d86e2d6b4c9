"""Measure the figures in docs/logging.md, and exit with 1 if a target is missed.

python -m tools.benchmarks.logger cost [SOUND ...]    writing each format, against analysing
python -m tools.benchmarks.logger pipe [--hours 6]    memory and time while hours of sound go through a pipe
python -m tools.benchmarks.logger live [--minutes 10] losses on the default input, which must hear one steady tone
"""

import argparse
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from rtsinus import Settings, logs
from rtsinus.audio.demo import NOTE_S, RATE_HZ, STRINGS, DemoSource
from rtsinus.audio.stream.worker import FILE_HOPS, Worker
from rtsinus.compilation.launcher import load_kernels
from rtsinus.logs.writing.recorder import describe
from rtsinus.logs.writing.writer import LogOptions, LogWriter
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.pipeline import Pipeline
from tools.benchmarks.speed import read_sound

COMMAND = [sys.executable, "-m", "rtsinus", "log"]
REPEATS = 5
BREAK_RAD = 0.01  # one lost sample turns a tone of 1 kHz by 0.13 rad, spread over a few frames
MAX_GROWTH_MB, MAX_MEMORY_MB, MAX_TIME_RATIO = 5, 250, 11
LOGS = {"peak CSV": ("csv", False), "pitch CSV": ("csv", True), "JSON Lines": ("jsonl", False), "SDIF": ("sdif", False)}


def guitar() -> np.ndarray:
    """Return each open string in turn."""
    blocks = DemoSource().blocks()
    count = round(NOTE_S * len(STRINGS) * RATE_HZ / len(first := next(blocks)))
    return np.concatenate([first, *(next(blocks) for _ in range(count - 1))])


def dense_chord() -> np.ndarray:
    """Return as many sinusoids as a frame holds."""
    time_s = np.arange(5 * RATE_HZ) / RATE_HZ
    frequencies_hz = 100 + 70 * np.arange(128) + np.random.default_rng(0).uniform(0, 20, 128)
    return np.sum([0.005 * np.cos(2 * np.pi * hz * time_s + hz) for hz in frequencies_hz], axis=0).astype(np.float32)


def measure_cost(name: str, sound: np.ndarray, rate_hz: int) -> bool:
    """Print the processor time for a frame to be analysed, and to be written to a real file in each format."""
    blocks = np.array_split(sound, math.ceil(len(sound) / (FILE_HOPS * Settings().hop_s * rate_hz)))
    best_s = dict.fromkeys(["analysis", *LOGS], math.inf)
    for _ in range(REPEATS):
        pipeline = Pipeline(rate_hz, Settings(aligned=True))
        began_s = time.process_time()
        batches = [pipeline.process(block.astype(np.float32, copy=False)) for block in blocks]
        best_s["analysis"] = min(best_s["analysis"], time.process_time() - began_s)
        for label, (kind, pitch) in LOGS.items():
            best_s[label] = min(best_s[label], time_writing(batches, LogOptions(format=kind, pitch=pitch)))
    frames = [frame for batch in batches for frame in batch]
    print(f"{name}: {np.mean([len(frame.peaks) for frame in frames]):.0f} peaks a frame")
    for label, spent_s in best_s.items():
        print(f"  {label:<11}{1e6 * spent_s / len(frames):7.1f} µs a frame {spent_s / best_s['analysis']:6.2f}")
    return best_s["peak CSV"] <= best_s["analysis"]


def time_writing(batches: list, options: LogOptions) -> float:
    metadata = describe(Worker(DemoSource(), Settings()), Tuning(), options)
    with tempfile.TemporaryDirectory() as folder:
        writer = LogWriter(Path(folder, "log"), metadata, Tuning(), options)
        load_kernels(*writer.kernels)
        began_s = time.process_time()
        for batch in batches:
            writer.write(batch)
        writer.close()
        return time.process_time() - began_s


def measure_pipe(hours: float) -> bool:
    """Feed the real command a WAV stream. Times are counted from its first minute, so start-up flatters nothing."""
    loop, loop_s = (32767 * guitar()).astype("<i2").tobytes(), NOTE_S * len(STRINGS)
    command = [*COMMAND, "-", "-o", os.devnull]
    subprocess.run([*command, "--rate", str(RATE_HZ)], input=loop, check=True)  # compiles, if need be
    first, count = 3, round(hours * 3600 / loop_s)
    with subprocess.Popen(command, stdin=subprocess.PIPE) as logger:
        assert logger.stdin
        layout = struct.pack("<IHHIIHH", 16, 1, 1, RATE_HZ, 2 * RATE_HZ, 2, 16)
        logger.stdin.write(b"RIFF\xff\xff\xff\xffWAVEfmt " + layout + b"data\xff\xff\xff\xff")
        process, readings = psutil.Process(logger.pid), []
        for _ in range(first + count):
            logger.stdin.write(loop)
            readings.append((process.memory_info().rss / 1e6, time.monotonic(), sum(process.cpu_times()[:2])))
    memory_mb, clock_s, processor_s = np.array(readings).T
    early = min(round(600 / loop_s), count) - 1
    print(f"memory: {memory_mb[early]:.1f} MB at 10 minutes, {memory_mb[-1]:.1f} MB at {hours:g} hours")
    print(f"        {memory_mb.max():.1f} MB at most")
    ratios = []
    for label, times_s in (("elapsed", clock_s), ("processor", processor_s)):
        tenth_s, whole_s = times_s[[first - 1 + count // 10, first - 1 + count // 10 * 10]] - times_s[first - 1]
        ratios.append(whole_s / tenth_s)
        print(f"{label}: {tenth_s:.1f} s for a tenth and {whole_s:.1f} s for all, {ratios[-1]:.2f} times as long")
    is_small = memory_mb[early:].max() - memory_mb[early] <= MAX_GROWTH_MB and memory_mb.max() < MAX_MEMORY_MB
    return logger.returncode == 0 and is_small and ratios[-1] <= MAX_TIME_RATIO


def measure_live(minutes: float, busy_count: int) -> bool:
    """Log while the cores are busy. A break in the tone's phase would show a loss that the logger did not count."""
    loops = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(busy_count)]
    psutil.cpu_percent()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "live.csv")
        try:
            subprocess.run([*COMMAND, "--duration", str(60 * minutes), "-o", path], check=True)
        finally:
            for loop in loops:
                loop.kill()
                loop.wait()
        print(f"cores {psutil.cpu_percent():.0f} % busy, load {psutil.getloadavg()[1]:.1f}")
        gaps = logs.read_metadata(path, events=True)["gaps"]
        frames = logs.read(path)[50:-50]
    phases_rad = [
        frame.peaks.phase_rad[frame.peaks.amplitude_db.argmax()] if len(frame.peaks) else 0 for frame in frames
    ]
    turns = np.exp(1j * np.diff(phases_rad))
    strays_rad = np.abs(np.angle(turns / turns.mean()))
    print(f"{len(frames)} frames, {len(gaps)} gaps; the phase never strays more than {strays_rad.max():.4f} rad")
    return not gaps and strays_rad.max() < BREAK_RAD


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("cost", "pipe", "live"))
    parser.add_argument("sounds", nargs="*")
    parser.add_argument("--hours", type=float, default=6)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--busy", type=int, default=os.cpu_count(), help="busy processes to run beside a live log")
    args = parser.parse_args()
    if args.what == "live":
        return int(not measure_live(args.minutes, args.busy))
    if args.what == "pipe":
        return int(not measure_pipe(args.hours))
    met = [measure_cost("guitar", guitar(), RATE_HZ), measure_cost("dense chord", dense_chord(), RATE_HZ)]
    met += [measure_cost(name, *read_sound(name)) for name in args.sounds]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
