"""Draw the worked example of docs/estimator.md from the tracker's own state.

python -m tools.figures.estimator [OUT.png]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from rtsinus import Settings
from rtsinus.spectrum.windows import make_window
from rtsinus.tracking.pipeline import Pipeline

RATE_HZ = 48_000
G3_HZ = 196.0
LEVELS_DB = (-38, -10, -28, -20, -34, -27)
STRANGER_HZ, STRANGER_DB = 1420.0, -36  # a sound that is no part of the note
TOP_HZ = 1500


def example() -> np.ndarray:
    time_s = np.arange(RATE_HZ // 2) / RATE_HZ
    parts = [*((G3_HZ * k, level_db) for k, level_db in enumerate(LEVELS_DB, 1)), (STRANGER_HZ, STRANGER_DB)]
    sound = sum(10 ** (level_db / 20) * np.cos(2 * np.pi * hz * time_s + hz) for hz, level_db in parts)
    return sound + 0.002 * np.random.default_rng(0).standard_normal(len(time_s))


def main() -> None:
    sound, pipeline = example(), Pipeline(RATE_HZ, Settings())
    pitch = pipeline.estimator_state.pitch
    pitch.may_settle = False
    frames = pipeline.process(sound.astype(np.float32))
    peaks, step = pitch.likelihood.windows[pitch.note.candidate.resolution], pitch.path.steps[pitch.path.newest]
    notes = sorted(step.candidates[1 : step.count], key=lambda note: -note.merit)[:4]
    notes.sort(key=lambda note: -note.frequency_hz)
    peaks_hz, weights = peaks.frequency_hz[: peaks.count], peaks.weight[: peaks.count]

    figure, axes = plt.subplots(3, 1, figsize=(8, 6), sharex=True, height_ratios=(3, 2, 3), layout="constrained")
    window = make_window("hann", round(frames[-1].window_s * RATE_HZ))
    spectrum = 2 * np.abs(np.fft.rfft(sound[-len(window) :] * window, RATE_HZ)) / window.sum()
    axes[0].plot(20 * np.log10(spectrum[:TOP_HZ]), color="0.45", linewidth=1)
    axes[0].plot(frames[-1].peaks.frequency_hz, frames[-1].peaks.amplitude_db, "o", color="C0")
    axes[0].set(ylabel="dB", ylim=(-90, 0), xlim=(0, TOP_HZ))
    axes[1].stem(peaks_hz, weights, basefmt=" ")
    axes[1].set(ylabel="weight", ylim=(0, 1.15))

    for number, candidate in enumerate(notes, 1):
        places_hz = np.arange(1, TOP_HZ // candidate.frequency_hz + 1) * candidate.frequency_hz
        is_filled = np.abs(places_hz[:, None] - peaks_hz).min(axis=1) < 5
        axes[2].scatter(places_hz, np.full(len(places_hz), number), c=np.where(is_filled, "C0", "w"), edgecolors="C0")
        axes[2].text(
            TOP_HZ * 1.01,
            number,
            f"harmonicity {candidate.harmonicity:.2f}\nlog-likelihood {candidate.log_likelihood:+.1f}",
            va="center",
        )
    axes[2].set_yticks(range(1, len(notes) + 1), [f"{note.frequency_hz:.0f} Hz" for note in notes])
    axes[2].set(xlabel="Hz", ylim=(len(notes) + 0.6, 0.4))
    titles = ("The peaks of a 40 ms window", "Their weights", "The best candidates: places filled and empty")
    for axis, title in zip(axes, titles, strict=True):
        axis.set_title(title, loc="left", fontsize=11)
        axis.spines[["top", "right"]].set_visible(False)
    figure.savefig(
        sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[2] / "docs/images/estimator.png", dpi=90
    )


if __name__ == "__main__":
    main()
