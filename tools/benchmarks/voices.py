"""Measure several voices, strum tuning and resynthesis on a folder of labelled notes.

    python -m tools.benchmarks.voices NOTES [PART ...] [--phrases FILE ...]

NOTES holds an index.csv with the columns path and midi, and one note in each file, sounding from its start.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import get_window, resample_poly

from rtsinus import Frame, Settings, Tracker
from rtsinus.music.notes import cents_between, note_hz
from rtsinus.synthesis.additive import PeakFrame, Synthesiser
from rtsinus.synthesis.consistency import make_consistent
from rtsinus.synthesis.split import split_sound
from rtsinus.tracking.strum.tuner import StrumTuner
from tools.corpus.labelled_notes import LabelledNote, read_mono, read_notes

RATE_HZ = 48_000
MIX_S, FADE_S = 1.4, 0.05
SCORED_S = (0.1, 1.3)  # every note of a mix is expected in every frame of this span, even one that has died away
GUITAR = (40, 45, 50, 55, 59, 64)
STRUM_S = 1.5
# The sine model of sms-tools: window, its length and the threshold in dB. The first is that of its own example.
PEER_SETTINGS = (("hamming", 2001, -80), ("blackman", 1201, -90))


def excerpt(note: LabelledNote, seconds: float = MIX_S) -> np.ndarray:
    """Return the start of a note at the common rate and level, fading at its end."""
    count = round(seconds * RATE_HZ)
    samples = np.pad(resample_poly(note.samples, RATE_HZ, note.rate_hz), (0, count))[:count]
    samples *= np.minimum(1, np.arange(count)[::-1] / (FADE_S * RATE_HZ))
    return (0.05 * samples / samples.std()).astype(np.float32)


def draw_mixes(
    notes: Sequence[LabelledNote], size: int, count: int, rng: np.random.Generator
) -> Iterator[list[LabelledNote]]:
    """Yield random sets of notes of which no two are an octave, several octaves or a unison apart."""
    if len({note.midi % 12 for note in notes}) < size:
        raise SystemExit(f"mixes of {size} need notes of {size} different names")
    while count:
        mix = [notes[index] for index in rng.choice(len(notes), size, replace=False)]
        if len({note.midi % 12 for note in mix}) == size:
            count -= 1
            yield mix


def mix_down(mix: Sequence[LabelledNote], seconds: float = MIX_S) -> np.ndarray:
    return np.sum([excerpt(note, seconds) for note in mix], axis=0)


def track(samples: np.ndarray, settings: Settings) -> list[Frame]:
    tracker = Tracker(RATE_HZ, settings)
    return tracker.process(samples) + tracker.flush()


def scored_frames(mix: Sequence[LabelledNote], voices: int) -> list[Frame]:
    frames = track(mix_down(mix), Settings(aligned=True, voices=voices))
    return [frame for frame in frames if SCORED_S[0] <= frame.time_s <= SCORED_S[1]]


def ratio_db(sound: np.ndarray, error: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(sound**2) / np.sum(error**2)))


def sinusoids_of(samples: np.ndarray, rate_hz: int) -> np.ndarray:
    return np.concatenate([split.sinusoids for split in split_sound([samples], rate_hz)])


def played_peaks(samples: np.ndarray, rate_hz: int, is_consistent: bool) -> np.ndarray:
    tracker = Tracker(rate_hz, Settings(aligned=True))
    frames = [PeakFrame(f.time_s, f.window_s, np.asarray(f.peaks)) for f in tracker.process(samples) + tracker.flush()]
    played = Synthesiser(rate_hz).play(make_consistent(frames, rate_hz, "hann") if is_consistent else frames)
    return np.pad(played, (0, len(samples)))[: len(samples)]


def spread(values_db: Sequence[float]) -> str:
    low, middle, high = np.percentile(values_db, [25, 50, 75])
    return f"median {middle:.1f} dB, quartiles {low:.1f} and {high:.1f} ({len(values_db)} cases)"


def stiff_tone(
    first_hz: float, seconds: float, stiffness: float, decay_s: float, rng: np.random.Generator
) -> np.ndarray:
    """Return up to 20 partials in random phases, the higher ones weaker and sooner gone."""
    numbers, time_s = np.arange(1, 21)[:, None], np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    partials_hz = first_hz * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
    amplitudes = 0.05 * rng.uniform(0.3, 1, numbers.shape) / numbers * (partials_hz < 0.4 * RATE_HZ)
    phases = 2 * np.pi * (partials_hz * time_s + rng.uniform(size=numbers.shape))
    return np.sum(amplitudes * np.exp(-time_s * (1 + 0.15 * numbers) / decay_s) * np.cos(phases), axis=0)


def best_time_s(work: Callable[[], object]) -> float:
    """Return the least processor time of three runs."""
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def measure_singles(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    counts = np.array([len(frame.voices) for note in notes for frame in scored_frames([note], 6)])
    print(f"1 note, --voices 6: one voice in {np.mean(counts == 1):.1%} of frames, none in {np.mean(counts == 0):.1%}")


def strum_errors(samples: np.ndarray) -> np.ndarray:
    """Return each string's error in cents, or NaN if it is not read."""
    tuner = StrumTuner(RATE_HZ, [note_hz(midi) for midi in GUITAR])
    tuner.process(samples)
    return np.array([reading.error_cents for reading in tuner.readings], float)


def measure_strums(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    misses = []
    for _ in range(args.count):
        truth_cents, sound = rng.uniform(-20, 20, 6), 3e-4 * rng.standard_normal(round(STRUM_S * RATE_HZ))
        for index, midi in enumerate(GUITAR + truth_cents / 100):
            start, stiffness = round(0.015 * index * RATE_HZ), np.exp(rng.uniform(np.log(2e-5), np.log(3e-4)))
            sound[start:] += stiff_tone(note_hz(midi), STRUM_S, stiffness, rng.uniform(1, 3), rng)[: len(sound) - start]
        misses.append(np.abs(strum_errors(sound) - truth_cents))
    read = np.isfinite(misses).sum(axis=1)
    print(
        f"synthetic strums: {read.mean():.2f} strings read, {read.min()} at least, within {np.nanmax(misses):.2f} cents"
    )
    for folder in sorted({Path(note.name).parent for note in notes}):
        by_midi = {note.midi: note for note in notes if Path(note.name).parent == folder}
        if set(by_midi) >= set(GUITAR):
            _compare_strum(folder.name, [by_midi[midi] for midi in GUITAR])


def _compare_strum(name: str, strings: list[LabelledNote]) -> None:
    alone, tuner = [], []
    for index, note in enumerate(strings):
        alone.append(strum_errors(excerpt(note, STRUM_S))[index])
        pitch = Tracker(RATE_HZ).process(excerpt(note, STRUM_S)[: round(SCORED_S[1] * RATE_HZ)])[-1].pitch
        tuner.append(cents_between(pitch.steady_hz, note_hz(note.midi)) if pitch else np.nan)
    together = strum_errors(mix_down(strings, STRUM_S))
    for label, row in (("mixed", together), ("alone", alone), ("alone, by the tuner", tuner)):
        print(f"{name + ', ' + label + ':':40}", *(f"{cents:+6.1f}" for cents in row), "cents")


def measure_residuals(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    inner, depths_db = slice(RATE_HZ // 4, -RATE_HZ // 4), []
    for midi in np.linspace(21, 105, 15):
        sound = stiff_tone(note_hz(midi), 1.5, 0.0, np.inf, rng)
        depths_db.append(ratio_db(sound[inner], (sound - sinusoids_of(sound, RATE_HZ))[inner]))
    print(
        f"residual of steady tones, 0.25 s from their ends: {min(depths_db):.1f} dB down at worst, {spread(depths_db)}"
    )
    depths_db = []
    for _, _, sound, rate_hz, _ in notes:
        depths_db.append(ratio_db(sound, sound - sinusoids_of(sound, rate_hz)))
    print(f"residual of whole notes: {spread(depths_db)}")
    for label, is_consistent in (("a log", True), ("a CSV log without its metadata", False)):
        depths_db = [ratio_db(x, x - played_peaks(x, rate_hz, is_consistent)) for _, _, x, rate_hz, _ in notes]
        print(f"residual from {label}: {spread(depths_db)}")


def measure_denoising(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    snrs_db = []
    for _, _, sound, rate_hz, _ in notes:
        noisy = sound + sound.std() * 10 ** (-10 / 20) * rng.standard_normal(len(sound))
        snrs_db.append(ratio_db(sound, sound - sinusoids_of(noisy, rate_hz)))
    print(f"SNR of notes that had 10 dB: {spread(snrs_db)}")


def peer_sinusoids(samples: np.ndarray, rate_hz: int, window: str, length: int, threshold_db: float) -> np.ndarray:
    from smstools.models import sineModel

    shape = get_window(window, length)
    tracks = sineModel.sineModelAnal(samples, rate_hz, shape, 2048, 128, threshold_db, 150, 0.02, 10, 0.001)
    return np.pad(sineModel.sineModelSynth(*tracks, 512, 128, rate_hz), (0, 512))[: len(samples)]


def measure_phrases(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    for path in args.phrases:
        sound, rate_hz = read_mono(path)
        ours = partial(sinusoids_of, sound, rate_hz)
        depth_db, ours_s = ratio_db(sound, sound - ours()), best_time_s(ours)
        print(f"{path.stem}: residual {depth_db:.1f} dB down, {len(sound) / rate_hz / ours_s:.0f} times real time")
        for settings in PEER_SETTINGS:
            peer = partial(peer_sinusoids, sound, rate_hz, *settings)
            depth_db, slower = ratio_db(sound, sound - peer()), best_time_s(peer) / ours_s
            print(f"    sms-tools, {settings[0]} {settings[1]}: {depth_db:.1f} dB down, {slower:.1f} times slower")


def measure_cost(notes: list[LabelledNote], args: argparse.Namespace, rng: np.random.Generator) -> None:
    sound = np.concatenate([mix_down(mix) for mix in draw_mixes(notes, 6, 8, rng)])
    blocks = np.split(sound, len(sound) // 480)

    def run_live(tracker: Tracker) -> None:
        for block in blocks:
            tracker.process(block)

    for voices in (1, 10):
        share = best_time_s(partial(run_live, Tracker(RATE_HZ, Settings(voices=voices)))) * RATE_HZ / len(sound)
        print(f"six notes at once, --voices {voices}, live in blocks of 10 ms: {share:.1%} of a core")


PARTS = {
    "singles": measure_singles,
    "strums": measure_strums,
    "residuals": measure_residuals,
    "denoising": measure_denoising,
    "phrases": measure_phrases,
    "cost": measure_cost,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("notes", type=Path, metavar="NOTES")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--phrases", nargs="+", type=Path, default=[], help="to compare with sms-tools, if installed")
    parser.add_argument("--count", type=int, default=200, help="mixes or strums of each kind (default: 200)")
    parser.add_argument("--seed", type=int, default=2026)
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}; use {', '.join(PARTS)}")
    notes = list(read_notes(args.notes))
    for name in args.parts or PARTS:
        PARTS[name](notes, args, np.random.default_rng(args.seed))


if __name__ == "__main__":
    main()
