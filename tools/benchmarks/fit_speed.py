"""Time the fit of a second of each note, and the reading of its unison. Exits with 1 if a fit outlasts its sound.

python -m tools.benchmarks.fit_speed [SOUND ...]

Times are CPU times. With no files, it times a synthesised bass note of two strings with 40 partials each.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rtsinus.audio.inputs import open_source
from rtsinus.fit import Sinusoid, find_sinusoids, synthesize
from rtsinus.fit.unison import LONGEST_S, measure_unison


def sounds(paths: list[str]) -> Iterator[tuple[str, np.ndarray, int]]:
    for path in paths:
        with open_source(path) as source:
            yield path, np.concatenate(list(source.blocks())), source.rate_hz
    if not paths:
        rng, rate_hz = np.random.default_rng(0), 48_000
        partials = [
            Sinusoid(
                frequency_hz=first_hz * k * np.sqrt(1 + 1e-4 * k * k),
                amplitude_db=-20 - k,
                phase_rad=rng.uniform(-np.pi, np.pi),
                decay_db_per_s=rng.uniform(3, 5) + k / 4,
            )
            for first_hz in (55.0, 55.1)
            for k in range(1, 41)
        ]
        count = round(LONGEST_S * rate_hz)
        yield "synthesised", synthesize(partials, count, rate_hz) + 1e-4 * rng.standard_normal(count), rate_hz


def seconds(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="*", metavar="SOUND")
    ratios, unisons_ms = [], []
    for name, samples, rate_hz in sounds(parser.parse_args().paths):
        second = samples[:rate_hz]
        ratios.append(seconds(partial(find_sinusoids, second, rate_hz)) * rate_hz / len(second))
        strongest_hz = np.abs(np.fft.rfft(second - second.mean())).argmax() * rate_hz / len(second)
        unisons_ms.append(1000 * seconds(partial(measure_unison, samples, rate_hz, strongest_hz)))
        print(f"{name}: fit {ratios[-1]:.2f} of real time, unison {unisons_ms[-1]:.0f} ms", flush=True)
    print(f"fit: median {np.median(ratios):.2f} of real time, worst {max(ratios):.2f}")
    print(f"unison: median {np.median(unisons_ms):.0f} ms, worst {max(unisons_ms):.0f} ms")
    return int(max(ratios) >= 1)


if __name__ == "__main__":
    sys.exit(main())
