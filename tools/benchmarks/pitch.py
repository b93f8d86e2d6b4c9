"""Measure rtsinus beside the other pitch trackers that are installed, and print the tables of docs/accuracy.md.

python -m tools.benchmarks.pitch --public --trackers rtsinus --save before.json
python -m tools.benchmarks.pitch --public --trackers rtsinus --compare before.json
python -m tools.benchmarks.pitch [--notes FOLDER] [--noises FOLDER] [--every N]
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from tools.benchmarks.arguments import notes_parser
from tools.benchmarks.saved_runs import RIGHT_SHARE, NoteFigure, Result, Run, compare, load_run, save_run
from tools.benchmarks.trackers import ENTRANTS, HOP_S, Entrant
from tools.corpus.labelled_notes import LabelledNote, read_mono, read_notes
from tools.corpus.public_notes import fetch_notes

RATE_HZ = 48_000
SILENCE_S = 0.3  # before each note
ATTACK_S = 0.15  # is not scored
RIGHT_CENTS = 60  # a label gives only the nominal note
Room = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]


def off_cents(hz: np.ndarray, true_hz: float | np.ndarray) -> np.ndarray:
    return np.abs(1200 * np.log2(hz / true_hz))


def filtered(sound: np.ndarray, rate_hz: int, low_hz: float, high_hz: float) -> np.ndarray:
    band = (low_hz, min(high_hz, 0.45 * rate_hz))
    return signal.sosfilt(signal.butter(2, band, "band", fs=rate_hz, output="sos"), sound)


def like(part: np.ndarray, sound: np.ndarray, level_db: float) -> np.ndarray:
    """Scale `part` to a level relative to `sound`."""
    return part * sound.std() / part.std() * 10 ** (level_db / 20)


def phone(sound: np.ndarray, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """A microphone that passes 200 Hz to 7 kHz, with hiss 20 dB down and a mains buzz 25 dB down."""
    sound = filtered(sound, rate_hz, 200, 7000)
    buzz = signal.sawtooth(2 * np.pi * rng.choice([50, 60]) * np.arange(len(sound)) / rate_hz)
    return (
        sound + like(rng.standard_normal(len(sound)), sound, -20) + like(filtered(buzz, rate_hz, 40, 400), sound, -25)
    )


def hall(sound: np.ndarray, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """Reverberation of 1.2 s that is as loud as the direct sound, and ventilation noise 15 dB down."""
    echoes = filtered(rng.standard_normal(rate_hz), rate_hz, 40, 5000) * np.geomspace(1, 1000 ** (-1 / 1.2), rate_hz)
    air = filtered(rng.standard_normal(len(sound)), rate_hz, 20, 150)
    return sound + like(signal.fftconvolve(sound, echoes)[: len(sound)], sound, 0) + like(air, sound, -15)


def sounding_span(note: LabelledNote) -> tuple[float, float]:
    """Return when a note first comes within 20 dB of its loudest, and when it is last within 30 dB."""
    step = round(0.005 * note.rate_hz)
    sound = filtered(note.samples, note.rate_hz, 0.7 * note.nominal_hz, 20_000)
    power = np.add.reduceat(sound**2, np.arange(0, len(sound), step))
    first, last = np.flatnonzero(power > power.max() / 100)[0], np.flatnonzero(power > power.max() / 1000)[-1]
    start_s, end_s = SILENCE_S + np.array([first, last]) * step / note.rate_hz
    return start_s, max(end_s, start_s + ATTACK_S + 0.1)


def score_notes(notes: list[LabelledNote], room: Room | None, entrant: Entrant) -> Result:
    """Each note counts alike. It is locked at the first right reading that the next five confirm."""
    rows = []
    for seed, note in enumerate(notes):
        rng, (start_s, end_s) = np.random.default_rng(seed), sounding_span(note)
        sound = np.pad(note.samples, (round(SILENCE_S * note.rate_hz), 0))
        sound = (room(sound, note.rate_hz, rng) if room else sound) + 1e-5 * rng.standard_normal(len(sound))
        time_s, pitch_hz, *_ = entrant.listen(sound, note.rate_hz)
        error = off_cents(pitch_hz, note.nominal_hz)
        scored = error[(time_s >= start_s + ATTACK_S) & (time_s <= end_s)]
        holds = np.convolve(error < RIGHT_CENTS, np.ones(6))[5:] == 6
        lock_s = min(time_s[holds & (time_s >= start_s)] - start_s, default=1.0)
        rows.append((np.mean(scored < RIGHT_CENTS), np.mean(scored >= RIGHT_CENTS), lock_s))
    right, wrong, locks_s = np.array(rows).T
    locks = "{:.0f} / {:.0f}".format(*np.percentile(1000 * locks_s, [50, 90])) if entrant.is_live else ""
    cells = {
        "right %": f"{100 * right.mean():.1f}",
        "wrong %": f"{100 * wrong.mean():.2f}",
        "lock ms, 50 / 90 %": locks,
    }
    return Result(cells, {note.name: float(share) for note, share in zip(notes, right, strict=True)})


def score_noises(paths: list[Path], entrant: Entrant) -> Result:
    shares = [np.isfinite(entrant.listen(*read_mono(path)).pitch_hz).mean() for path in paths]
    return Result({"frames with a pitch %": f"{100 * np.mean(shares):.2f}"})


def string(first_hz: np.ndarray, stiffness: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Return a string's sound, 30 dB over white noise, and the Cramer-Rao bound in Hz for a harmonic one."""
    numbers = np.arange(1, min(12, 9000 / first_hz.max()) // 1 + 1)
    ratios, amplitudes = numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness)), 0.2 / numbers
    turns = np.outer(ratios, np.cumsum(first_hz) / RATE_HZ) + rng.random((len(numbers), 1))
    sound = amplitudes @ np.cos(2 * np.pi * turns)
    hiss = like(rng.standard_normal(len(sound)), sound, -30)
    bound_rad = np.sqrt(24 * hiss.var() / len(sound) ** 3 / np.sum((numbers * amplitudes) ** 2))
    return sound + hiss, bound_rad * RATE_HZ / (2 * np.pi)


def score_tones(entrant: Entrant) -> Result:
    """Read tones from A0 to C7 after one second. A tracker with no steady reading is given its median pitch."""
    rng, rows = np.random.default_rng(0), []
    for hz in np.geomspace(27.5, 2093, 400):
        for stiffness in (0, 4e-4):
            sound, bound_hz = string(np.full(RATE_HZ, hz), stiffness, rng)
            time_s, pitch_hz, steady_hz, sigma_hz = entrant.listen(sound, RATE_HZ)
            if steady_hz is None or sigma_hz is None:
                late_hz = pitch_hz[(time_s > 0.3) & np.isfinite(pitch_hz)]
                read_hz, stated_hz = np.median(late_hz) if len(late_hz) else 2 * hz, np.nan
            else:
                last = -1 if entrant.is_live else -round(0.2 / HOP_S)  # before a window passes the end
                read_hz, stated_hz = steady_hz[last], sigma_hz[last]
            rows.append((off_cents(read_hz, hz), abs(read_hz - hz) / bound_hz, abs(read_hz - hz) / stated_hz))
    errors, bounds, sigmas = np.transpose(rows)
    cells = {
        "harmonic, over the bound": f"{np.median(bounds[::2]) / 0.6745:.3g}",  # the median of a unit normal's size
        "stiff, median cents": f"{np.median(errors[1::2]):.2g}",
        "worst cents": f"{errors.max():.3g}",
        "within 2 sigma %": "" if np.isnan(sigmas).all() else f"{100 * np.mean(sigmas < 2):.0f}",
    }
    return Result(cells)


def score_steps(entrant: Entrant) -> Result:
    """Raise a held tone, E2 to E6, by 4 cents, and time the last reading that is a cent or more out."""
    rng, delays_s = np.random.default_rng(0), []
    for hz in np.geomspace(82.4, 1319, 16):
        moved_hz = hz * 2 ** (4 / 1200)
        readings = entrant.listen(string(np.repeat([hz, hz, moved_hz], RATE_HZ), 0, rng)[0], RATE_HZ)
        shown_hz = readings.pitch_hz if readings.steady_hz is None else readings.steady_hz
        delays_s.append(max(readings.time_s[~(off_cents(shown_hz, moved_hz) < 1)], default=2.0) - 2)
    return Result({"median ms": f"{1000 * np.median(delays_s):.0f}", "worst ms": f"{1000 * max(delays_s):.0f}"})


def tables(args: argparse.Namespace) -> Iterator[tuple[str, Callable[[Entrant], Result], bool | None]]:
    """Yield each table's title, its measure, and whether it is for live trackers only, offline only, or all."""
    if args.notes:
        notes = list(read_notes(args.notes, args.every))
        for title, room in (("as recorded", None), ("through a phone", phone), ("in a hall", hall)):
            yield f"{len(notes)} notes {title}", partial(score_notes, notes, room), None
    if args.noises:
        yield "Noises", partial(score_noises, sorted(args.noises.iterdir())), None
    yield "Held tones", score_tones, None
    yield "A step of 4 cents", score_steps, True


def print_table(title: str, results: dict[str, Result], saved: Run | None, figure: NoteFigure = RIGHT_SHARE) -> None:
    columns, remarks = next(iter(results.values())).cells, []
    print(f"\n| {title} | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for name, result in results.items():
        cells = list(result.cells.values())
        if saved is not None:
            cells, more = compare(name, result, saved.get(title, {}).get(name), figure)
            remarks += more
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    if remarks:
        print("", *remarks, sep="\n", flush=True)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = notes_parser(__doc__)
    parser.add_argument("--noises", type=Path, help="a folder of sounds with no note in them")
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> None:
    args = parse_arguments(argv)
    saved = load_run(args.compare) if args.compare else None
    if args.public:
        args.notes = fetch_notes()
    run: Run = {}
    for title, measure, is_live in tables(args):
        if names := [name for name in args.trackers if is_live in (None, ENTRANTS[name].is_live)]:
            run[title] = {name: measure(ENTRANTS[name]) for name in names}
            print_table(title, run[title], saved)
    if args.save:
        save_run(run, args.save)


if __name__ == "__main__":
    main()
