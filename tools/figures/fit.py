"""Draw the figures of docs/fit.md.

python -m tools.figures.fit [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rtsinus.fit import find_sinusoids
from tools.benchmarks.fit import COSINE_PHASES, QIFFTS, frequencies, single_errors, two_cosines

TRIALS = 1000


def errors() -> Figure:
    snrs_db = range(0, 61, 10)
    ratios = np.array([single_errors(np.random.default_rng(snr_db), TRIALS, snr_db, 2, 510) for snr_db in snrs_db])
    figure = Figure((7.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(1, color="black", linewidth=1, label="Cramér-Rao bound")
    labels = ["fit_sinusoids", *(f"QIFFT, {name} window, zero padding {padding:g}" for name, padding in QIFFTS)]
    for column, label in zip(ratios.T, labels, strict=True):
        axes.semilogy(snrs_db, column, "o-", label=label)
    axes.set(xlabel="SNR, dB", ylabel="RMS frequency error over the bound", title="One sinusoid in 1024 samples")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(frameon=False)
    return figure


def cosines() -> Figure:
    figure = Figure((9, 4), layout="constrained")
    rows = figure.subplots(2, 4, sharex=True, sharey=True)
    for row, (name, phase_rad) in zip(rows, COSINE_PHASES.items(), strict=True):
        for axes, length in zip(row, (20, 30, 40, 80), strict=True):
            samples = two_cosines(length, phase_rad)
            magnitudes = np.abs(np.fft.rfft(samples, 1024)) * 2 / length
            found_hz = frequencies(find_sinusoids(samples, 40))
            axes.vlines([10, 11], 0, 2, "silver", label="truth")
            axes.plot(np.fft.rfftfreq(1024, 1 / 40), magnitudes, label="spectrum")
            axes.plot(found_hz, np.full(len(found_hz), 1.9), "vC1", label="fit")
            axes.set(xlim=(7, 14), ylim=(0, 2), title=f"M = {length}, {name}")
    figure.supxlabel("frequency, Hz")
    figure.supylabel("amplitude")
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "docs" / "images"
    matplotlib.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": 10})
    errors().savefig(folder / "fit-errors.png", dpi=100)
    cosines().savefig(folder / "fit-cosines.png", dpi=100)
