"""Rerun the seeded trials behind docs/fit.md, and exit with 1 if a target is missed.

python -m tools.benchmarks.fit [NAME ...] [--trials N] [--seed N]
"""

import argparse
import sys
from collections.abc import Callable, Iterator

import numpy as np

from rtsinus.fit import Sinusoid, cramer_rao_bound, find_sinusoids, fit_sinusoids, synthesize
from rtsinus.fit.unison import measure_unison
from rtsinus.spectrum.qifft import parabola_vertex
from rtsinus.spectrum.windows import make_window

LENGTH = 1024
RATE_HZ = float(LENGTH)  # so that a hertz is a bin
QIFFTS = [("hann", 2.4), ("hann", 5.0), ("rectangular", 5.0)]
COSINE_PHASES = {"in phase": 0.0, "in quadrature": np.pi / 2}
Results = Iterator[tuple[str, object]]  # a line to print, and whether it meets its target


def noise(rng: np.random.Generator, length: int, rms: float, slope: float = 0) -> np.ndarray:
    """Gaussian noise whose power falls as 1/f**slope, cut from a longer run so that its ends do not meet."""
    if not slope:
        return rms * rng.standard_normal(length)
    spectrum = np.fft.rfft(rng.standard_normal(4 * length))
    spectrum[0] = 0
    sound = np.fft.irfft(spectrum / np.maximum(np.arange(len(spectrum)), 1) ** (slope / 2))[:length]
    return rms * sound / sound.std()


def noise_rms(snr_db: float) -> float:
    """The noise that lies `snr_db` below a sinusoid of amplitude 1."""
    return 10 ** (-snr_db / 20) / np.sqrt(2)


def random_sinusoid(
    rng: np.random.Generator, frequency_hz: float, amplitude_db: float = 0, decay: float = 0
) -> Sinusoid:
    phase = rng.uniform(-np.pi, np.pi)
    return Sinusoid(frequency_hz=frequency_hz, amplitude_db=amplitude_db, phase_rad=phase, decay_db_per_s=decay)


def separate_sinusoids(rng: np.random.Generator, count: int, most_db: float) -> list[Sinusoid]:
    """Sinusoids from 0 dB to `most_db`, at least 4 bins from each other and from both ends."""
    while True:
        frequencies = np.sort(rng.uniform(4, LENGTH / 2 - 4, count))
        if (np.diff(frequencies) > 4).all():
            return [random_sinusoid(rng, frequency, rng.uniform(0, most_db)) for frequency in frequencies]


def sound(rng: np.random.Generator, truth: list[Sinusoid], rms: float, slope: float = 0) -> np.ndarray:
    return synthesize(truth, LENGTH, RATE_HZ) + noise(rng, LENGTH, rms, slope)


def frequencies(sinusoids: list[Sinusoid]) -> np.ndarray:
    return np.array([each.frequency_hz for each in sinusoids])


def errors_in_bounds(found_hz: np.ndarray, truth: list[Sinusoid], rms: float, length: int = LENGTH) -> np.ndarray:
    bounds = [each.frequency_sigma_hz for each in cramer_rao_bound(truth, length, length, noise_rms=rms)]
    return (found_hz - frequencies(truth)) / bounds


def rms_of(values: list) -> np.ndarray:
    return np.sqrt(np.mean(np.square(values), axis=0))


def qifft_hz(samples: np.ndarray, window: str, size: int, count: int = 1) -> np.ndarray:
    """Return the highest peaks of a spectrum that lie within 10 dB of the top, lowest first, for a rate of 1 Hz."""
    levels_db = 20 * np.log10(np.abs(np.fft.rfft(samples * make_window(window, len(samples)), size)) + 1e-300)
    left, middle, right = levels_db[:-2], levels_db[1:-1], levels_db[2:]
    tops = np.flatnonzero((middle > left) & (middle >= right) & (middle > middle.max() - 10))
    tops = np.sort(tops[np.argsort(-middle[tops])[:count]])
    return np.array([top + 1 + parabola_vertex(*levels_db[top : top + 3])[0] for top in tops]) / size


def single_errors(rng: np.random.Generator, trials: int, snr_db: float, low: float, high: float) -> np.ndarray:
    """Return the RMS error over the bound: of the fit, then of QIFFT under each of `QIFFTS`."""
    errors = []
    for _ in range(trials):
        truth = [random_sinusoid(rng, rng.uniform(low, high))]
        samples = sound(rng, truth, noise_rms(snr_db))
        peaks_hz = [RATE_HZ * qifft_hz(samples, name, round(padding * LENGTH)).sum() for name, padding in QIFFTS]
        estimates_hz = np.array([fit_sinusoids(samples, RATE_HZ)[0].frequency_hz, *peaks_hz])
        errors.append(errors_in_bounds(estimates_hz, truth, noise_rms(snr_db)))
    return rms_of(errors)


def single(rng: np.random.Generator, trials: int) -> Results:
    """One sinusoid: RMS frequency error over the Cramer-Rao bound."""
    cases = [(snr_db, 2.0, 510.0) for snr_db in range(0, 61, 10)] + [(20, 0.5, 2.0), (20, 510.0, 511.5)]
    for snr_db, low, high in cases:
        fit, hann, *_ = single_errors(rng, trials, snr_db, low, high)
        yield f"{snr_db} dB, bins {low:g} to {high:g}: {fit:.3f} (QIFFT {hann:.1f})", fit < 1.1


def two_cosines(length: int, phase_rad: float) -> np.ndarray:
    """The classic experiment. At a rate of 40 Hz its cosines lie at 10 and 11 Hz."""
    angles = 2 * np.pi * np.arange(length) / 40
    return np.cos(10 * angles) + np.cos(11 * angles + phase_rad)


def cosines(*_: object) -> Results:
    """Cosines at 10 and 11 Hz, sampled at 40 Hz: the peaks under a rectangular window, and the fit."""
    for length in (20, 30, 40, 80):
        for name, phase_rad in COSINE_PHASES.items():
            samples = two_cosines(length, phase_rad)
            peaks_hz, fit_hz = 40 * qifft_hz(samples, "rectangular", 1024, 2), frequencies(find_sinusoids(samples, 40))
            line = f"{length} samples {name}: peaks {peaks_hz.round(3)}, fit {fit_hz.round(6)}"
            yield line, len(fit_hz) == 2 and np.abs(fit_hz - [10, 11]).max() < 1e-4


def pair(rng: np.random.Generator, trials: int) -> Results:
    """Two equal sinusoids half a bin apart at 40 dB, by their phase difference at the middle of the stretch."""
    for length in (LENGTH, 64):
        for degrees in range(0, 360, 45):
            errors = []
            for _ in range(trials // 4):
                low = random_sinusoid(rng, rng.uniform(0.1, 0.4) * length)
                phase = low.phase_rad + np.radians(degrees) - np.pi / 2
                truth = [low, Sinusoid(frequency_hz=low.frequency_hz + 0.5, phase_rad=phase)]
                found = find_sinusoids(synthesize(truth, length, length) + noise(rng, length, noise_rms(40)), length)
                if len(found) == 2:
                    errors.append(errors_in_bounds(frequencies(found), truth, noise_rms(40), length))
            share, worst = len(errors) / (trials // 4), rms_of(errors).max()
            line = f"{length} samples, {degrees} degrees: two in {share:.1%}, error {worst:.2f} of the bound"
            yield line, share >= 0.95 and worst < 1.5


def count(rng: np.random.Generator, trials: int) -> Results:
    """How often the count is right."""
    for colour, slope in (("white", 0), ("pink", 1)):
        alarms = np.mean([bool(find_sinusoids(noise(rng, LENGTH, 1, slope), RATE_HZ)) for _ in range(3 * trials)])
        yield f"{colour} noise alone gives a sinusoid in {alarms:.2%}", alarms < 0.01
        for most_db in (0, 60):
            shares = []
            for number in range(1, 6):
                truths = [separate_sinusoids(rng, number, most_db) for _ in range(trials // 4)]
                found = [find_sinusoids(sound(rng, truth, noise_rms(0), slope), RATE_HZ) for truth in truths]
                shares.append(np.mean([len(each) == number for each in found]))
            line = f"{colour}, 1 to 5 sinusoids at 0 to {most_db} dB: {', '.join(f'{share:.1%}' for share in shares)}"
            yield line, min(shares) >= 0.95


def coverage(rng: np.random.Generator, trials: int) -> Results:
    """How often two standard errors hold the true frequency, amplitude, phase and decay."""

    def close_pair(decay: float) -> list[Sinusoid]:
        low = rng.uniform(50, 450)
        return [random_sinusoid(rng, low + gap, 40, decay * rng.uniform(0.5, 1)) for gap in (0, rng.uniform(0.5, 2))]

    cases: dict[str, tuple[Callable[[], list[Sinusoid]], float]] = {
        "three in white noise": (lambda: separate_sinusoids(rng, 3, 40), 0),
        "three in pink noise": (lambda: separate_sinusoids(rng, 3, 40), 1),
        "a close pair": (lambda: close_pair(0), 0),
        "a close pair, decaying": (lambda: close_pair(20), 0),
    }
    for name, (draw, slope) in cases.items():
        held: list[list[bool]] = []
        for _ in range(trials):
            truth = draw()
            found = find_sinusoids(sound(rng, truth, noise_rms(0), slope), RATE_HZ)
            if len(found) == len(truth):
                held += map(within_two_sigma, found, truth)
        shares = np.mean(held, axis=0)[: 4 if "decaying" in name else 3]
        yield f"{name}: {', '.join(f'{share:.1%}' for share in shares)}", all((shares >= 0.93) & (shares <= 0.97))


def within_two_sigma(found: Sinusoid, truth: Sinusoid) -> list[bool]:
    return [
        abs(found.frequency_hz - truth.frequency_hz) < 2 * found.frequency_sigma_hz,
        abs(found.amplitude_db - truth.amplitude_db) < 2 * found.amplitude_sigma_db,
        abs(np.angle(np.exp(1j * (found.phase_rad - truth.phase_rad)))) < 2 * found.phase_sigma_rad,
        abs(found.decay_db_per_s - truth.decay_db_per_s) < 2 * found.decay_sigma_db_per_s,
    ]


def unison(rng: np.random.Generator, trials: int) -> Results:
    """Strings within 6 dB of each other that fall by 3 to 15 dB/s, after 2 s at 48 kHz, starting 30 dB above noise."""
    for strings_hz in ([440.0], [440.0, 440.6], [439.5, 440.0, 440.9]):
        errors = []
        for _ in range(trials // 4):
            truth = [random_sinusoid(rng, hz, rng.uniform(-6, 0), rng.uniform(3, 15)) for hz in strings_hz]
            reading = measure_unison(synthesize(truth, 96_000, 48_000) + noise(rng, 96_000, noise_rms(30)), 48_000, 440)
            if reading and len(reading.strings) == len(truth):
                errors.append(np.abs([each.frequency_hz for each in reading.strings] - frequencies(truth)).max())
        share = len(errors) / (trials // 4)
        line = f"{strings_hz} Hz: counted right in {share:.1%}, worst error {max(errors):.4f} Hz"
        yield line, share >= 0.95 and max(errors) < 0.05


TRIALS: dict[str, Callable[[np.random.Generator, int], Results]] = {
    trial.__name__: trial for trial in (single, pair, cosines, count, coverage, unison)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(TRIALS)}; all by default")
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if unknown := set(args.names) - set(TRIALS):
        parser.error(f"there is no trial named {unknown.pop()}")
    missed = 0
    for name in args.names or TRIALS:
        print(f"{name}: {TRIALS[name].__doc__}")
        for line, is_met in TRIALS[name](np.random.default_rng(args.seed), args.trials):
            print(f"  {line}{'' if is_met else '  MISSED'}", flush=True)
            missed += not is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
