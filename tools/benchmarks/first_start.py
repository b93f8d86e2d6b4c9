"""Time the first log on a machine against a warm one, each a whole process by the clock.

python -m tools.benchmarks.first_start [FILE]

With no file it logs four seconds of a synthesised note. Then it times `rtsinus compile` on the rest.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

WARM_RUNS = 5
RATE_HZ, NOTE_S = 48_000, 4
PATIENCE_S = 600


def time_run(command: list[str], cache: Path) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "RTSINUS_CONFIG_DIR": str(cache)}
    started_s = time.perf_counter()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True, timeout=PATIENCE_S)
    return time.perf_counter() - started_s


def write_note(path: Path) -> str:
    time_s, numbers = np.arange(NOTE_S * RATE_HZ) / RATE_HZ, np.arange(1, 21)[:, None]
    partials = np.exp(-numbers * time_s / 4) * np.sin(2 * np.pi * 110 * numbers * time_s) / numbers
    soundfile.write(path, 0.2 * partials.sum(axis=0), RATE_HZ)
    return str(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = [sys.executable, "-m", "rtsinus", "log", *(sys.argv[1:] or [write_note(folder / "note.wav")])]
        first_s = time_run(log, folder)
        rest_s = time_run([sys.executable, "-m", "rtsinus", "compile"], folder)
        warm_s = statistics.median(time_run(log, folder) for _ in range(WARM_RUNS))
    print(f"first log     {first_s:.1f} s\nwarm log      {warm_s:.2f} s\nratio         {first_s / warm_s:.1f}")
    print(f"the rest      {rest_s:.0f} s")


if __name__ == "__main__":
    main()
