"""Score the percussion presets on recorded notes, beside the tracker with no preset.

    python -m tools.benchmarks.percussion NOTES

NOTES holds an index.csv with the columns path and midi. A note counts if its folder is named after a preset that has
ratios of partials. Live frames are scored from 0.15 s after the onset until the note has faded by 30 dB.
"""

import argparse
import csv
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from scipy.ndimage import uniform_filter1d

from rtsinus import Settings, Tracker
from rtsinus.config.choices import make_settings
from rtsinus.config.presets import list_presets
from rtsinus.music.notes import note_hz

LEAD_IN_S, ATTACK_S, LEVEL_S = 0.5, 0.15, 0.05
FADE_DB, NOISE = 30, 1e-4
RIGHT_CENTS = 60


def score(sound: np.ndarray, rate_hz: int, true_hz: float, settings: Settings) -> tuple[float, float]:
    """Return the shares of frames with the right note and with a wrong one."""
    sound = np.r_[np.zeros(round(LEAD_IN_S * rate_hz)), sound]
    power = uniform_filter1d(sound**2, round(LEVEL_S * rate_hz))
    onset_s = np.argmax(np.abs(sound) > 0.1 * np.abs(sound).max()) / rate_hz
    end_s = np.flatnonzero(power > power.max() * 10 ** (-FADE_DB / 10))[-1] / rate_hz
    frames = Tracker(rate_hz, settings).process(sound + NOISE * np.random.default_rng(0).standard_normal(len(sound)))
    scored = [frame for frame in frames if onset_s + ATTACK_S <= frame.time_s + frame.window_s / 2 <= end_s]
    cents = np.abs(1200 * np.log2([frame.pitch.steady_hz / true_hz if frame.pitch else np.nan for frame in scored]))
    return float(np.mean(cents < RIGHT_CENTS)), float(np.mean(cents >= RIGHT_CENTS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("notes", type=Path, metavar="NOTES")
    folder = parser.parse_args().notes
    presets = {each.name: make_settings(each.choices) for each in list_presets()[0] if "partial_ratios" in each.choices}
    scores = defaultdict(list)
    with (folder / "index.csv").open(newline="") as index:
        for row in csv.DictReader(index):
            if (name := Path(row["path"]).parent.name) in presets:
                (sound, rate_hz), midi = soundfile.read(folder / row["path"]), float(row["midi"])
                choices = Settings(), presets[name], replace(presets[name], expected_hz=note_hz(round(midi)))
                scores[name].append([score(sound, rate_hz, note_hz(midi), settings) for settings in choices])
    print("| Right / wrong, % | Notes | No preset | Preset | Preset, locked |\n| --- | --- | --- | --- | --- |")
    for name, notes in scores.items():
        figures = " | ".join(f"{right:.0f} / {wrong:.0f}" for right, wrong in 100 * np.mean(notes, axis=0))
        print(f"| `{name}` | {len(notes)} | {figures} |")


if __name__ == "__main__":
    main()
