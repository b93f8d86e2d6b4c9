"""Measure the published window tables, and run designed settings through the tracker. Exits with 1 on a miss.

python -m tools.benchmarks.window_design [--trials N]
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import product

import numpy as np

from rtsinus import Settings, Tracker
from rtsinus.spectrum.design import design_window
from rtsinus.spectrum.window_shape import measure_window, zero_padding

RATE_HZ = 48_000
# From Smith, Spectral Audio Signal Processing. It prints 2.02 for Blackman's K*, which lies inside the main lobe.
SEPARATIONS = {"rectangular": 1.44, "hamming": 2.22, "hann": 2.36, "blackman": 3.03}
# The least zero padding, by the bias in bins. 1 Hz with one period of F Hz under the window is 1/F of a bin.
PADDINGS = {
    0.01: (2.1, 1.2, 1.2, 1.0),
    1 / 1000: (4.1, 2.4, 2.4, 1.8),
    1 / 500: (3.3, 1.9, 1.9, 1.5),
    1 / 250: (2.6, 1.5, 1.5, 1.2),
    1 / 125: (2.1, 1.2, 1.2, 1.0),
    1 / 62.5: (1.7, 1.0, 1.0, 1.0),
}
# Separation in Hz, range in dB, bias in Hz, and the window if it is not to be chosen.
SPECIFICATIONS = [
    (5, 60, 0.1, None),
    (5, 60, 0.1, "chebyshev"),
    (5, 60, 0.1, "gaussian"),
    (5, 60, 0.1, "blackman-harris"),
    (20, 60, 0.1, "hann"),
    (20, 40, 0.1, "blackman"),
    (2, 0, 0.01, None),
    (10, 100, 0.1, None),
    (27.5, 40, 1.75, None),
    (50, 80, 0.01, None),
    (100, 0, 1.75, None),
    (100, 0, 1, "rectangular"),
    (100, 10, 1.75, "hamming"),
    (100, 20, 1, "hann-poisson"),
    (440, 30, 1.75, None),
]


def tables() -> Iterator[tuple[str, bool]]:
    for name, published in SEPARATIONS.items():
        measured = measure_window(name).separation_bins
        yield f"K* of {name}: {measured:.3f}, published {published}", abs(measured - published) <= 0.02
    for bias_bins, row in PADDINGS.items():
        paddings = np.array([zero_padding(name, bias_bins) for name in SEPARATIONS])
        cells = ", ".join(f"{padding:.2f} ({published})" for padding, published in zip(paddings, row, strict=True))
        yield f"zero padding for {bias_bins:.1%} of a bin: {cells}", bool(np.abs(paddings - row).max() <= 0.15)


def worst_error_hz(
    settings: Settings, separation_hz: float, range_db: float, trials: int, *, isolated: bool = False
) -> float:
    """Track a quiet partial beside one or two loud ones or a row of them, at random frequencies and phases."""
    assert settings.window_s
    rng, tracker, worst_hz = np.random.default_rng(0), Tracker(RATE_HZ, settings), 0.0
    time_s = np.arange(round((settings.window_s + 0.1) * RATE_HZ)) / RATE_HZ
    for trial in range(trials):
        steps = np.array([(0, 1), (0, -1), (0, -1, 1), range(-10, 11), range(-1, 10)][trial % (3 if isolated else 5)])
        spacing_hz = separation_hz * (1 if trial % 7 else rng.uniform(1, 1.5))
        lowest_hz = spacing_hz * (10 if isolated else 1) + 10 ** rng.uniform(-1, 4)
        frequencies_hz = lowest_hz + (steps - steps.min()) * spacing_hz
        amplitudes = 0.1 * np.where(steps, 1, 10 ** (-range_db / 20))
        phases = rng.uniform(0, 2 * np.pi, (len(steps), 1))
        start_s = trial * len(time_s) / RATE_HZ
        frames = tracker.process(amplitudes @ np.cos(2 * np.pi * np.outer(frequencies_hz, time_s) + phases))
        tracker.flush()
        full = [frame for frame in frames if frame.time_s - start_s > settings.window_s / 2 + 0.02]
        for frame in full:
            errors_hz = np.abs(frame.peaks.frequency_hz - frequencies_hz[:, None]).min(axis=1, initial=np.inf)
            worst_hz = max(worst_hz, errors_hz.max())
        assert full
    return worst_hz


def designs(trials: int) -> Iterator[tuple[str, bool]]:
    for (separation_hz, range_db, bias_hz, window), isolated in product(SPECIFICATIONS, (False, True)):
        design = design_window(separation_hz, range_db, bias_hz, RATE_HZ, window=window, isolated=isolated)
        settings = Settings(window=design.window, window_s=design.length / RATE_HZ, max_bias_hz=design.max_bias_hz)
        error_hz = worst_error_hz(settings, separation_hz, range_db, trials, isolated=isolated)
        asked = f"{separation_hz} Hz, {range_db} dB, within {bias_hz} Hz{', isolated' * isolated}"
        yield f"{asked}: {design.window}, {settings.window_s:.3f} s, worst error {error_hz:.2g} Hz", error_hz <= bias_hz


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=30)
    missed = 0
    for results in (tables(), designs(parser.parse_args().trials)):
        for line, is_met in results:
            print(f"{line}{'' if is_met else '  MISSED'}", flush=True)
            missed += not is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
