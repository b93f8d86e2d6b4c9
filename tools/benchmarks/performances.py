"""Score the notes that rtsinus finds in performances, beside Basic Pitch's if that is installed.

python -m tools.benchmarks.performances --held-out 30          pieces on instruments that were set aside from training
python -m tools.benchmarks.performances FOLDER ... --voices 1   files with a CSV each: a header, start_s, end_s, MIDI

The figures are mir_eval's F-measures: of the pitches in each 10 ms, and of the notes that start within 50 ms. Both must
be within 50 cents. The live figures are for a MIDI port: the delay is the median from an attack to the frame that
sends its note, and leaves out the sound devices'.
"""

import argparse
import contextlib
import importlib.util
import io
import logging
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import mir_eval
import numpy as np
import soundfile

from rtsinus import Settings, analyze
from rtsinus.cli.options import counting_number
from rtsinus.music.note_events.prompt import PromptNotes
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.pipeline import Pipeline
from tools.corpus.labelled_notes import read_mono

LIVE_LEEWAY_S = 0.25  # a live note is right if it is sent so soon after its attack
HELD_OUT_SEED = 2026


def ours(path: Path, voices: int) -> np.ndarray:
    """Return rows of start_s, end_s and Hz."""
    notes = analyze(path, settings=Settings(voices=voices)).notes
    return np.column_stack([notes.start_s, notes.end_s, notes.frequency_hz])


def basic_pitch(path: Path, _voices: int) -> np.ndarray:
    logging.disable(logging.WARNING)
    import basic_pitch
    from basic_pitch.inference import predict

    with contextlib.redirect_stdout(io.StringIO()):
        events = predict(path, Path(basic_pitch.__file__).parent / "saved_models/icassp_2022/nmp.onnx")[2]
    return in_hz(np.reshape([event[:3] for event in events], (-1, 3)))


def live_starts(samples: np.ndarray, rate_hz: int, voices: int) -> np.ndarray:
    """Return the time at which each note would be sent, and its frequency, for blocks of 10 ms."""
    pipeline, prompt, size = Pipeline(rate_hz, Settings(voices=voices)), PromptNotes(voices, Tuning()), rate_hz // 100
    starts: dict[int, tuple[float, float]] = {}
    for end in range(size, len(samples) + 1, size):
        for change in prompt.process(pipeline.process(samples[end - size : end])):
            starts.setdefault(change.number, (end / rate_hz, change.frequency_hz))
    return np.reshape(list(starts.values()), (-1, 2))


def score(true: np.ndarray, found: np.ndarray) -> tuple[float, float]:
    """Return the F-measures of frames and of notes."""
    times_s = np.arange(0, max(true[:, 1].max(), found[:, 1].max(initial=0)), 0.01)
    frames = mir_eval.multipitch.metrics(times_s, _sounding(true, times_s), times_s, _sounding(found, times_s))
    pairs = mir_eval.transcription.match_notes(true[:, :2], true[:, 2], found[:, :2], found[:, 2], offset_ratio=None)
    return mir_eval.util.f_measure(*frames[:2]), 2 * len(pairs) / (len(true) + len(found))


def score_live(true: np.ndarray, starts: np.ndarray) -> tuple[float, list[float]]:
    """Return the F-measure, and the delays of the notes that are right."""
    half_s = LIVE_LEEWAY_S / 2
    intervals_s = starts[:, :1] + np.array([-half_s, 1])
    pairs = mir_eval.transcription.match_notes(true[:, :2], true[:, 2], intervals_s, starts[:, 1], half_s, 50, None)
    return 2 * len(pairs) / (len(true) + len(starts)), [starts[j, 0] - true[i, 0] for i, j in pairs]


def _sounding(notes: np.ndarray, times_s: np.ndarray) -> list[np.ndarray]:
    """A unison counts once."""
    frames = (np.sort(notes[(notes[:, 0] <= at_s) & (at_s < notes[:, 1]), 2].clip(20, 5000)) for at_s in times_s)
    return [hz[np.diff(12 * np.log2(hz), prepend=0) > 0.5] for hz in frames]


def in_hz(notes: np.ndarray) -> np.ndarray:
    return np.column_stack([notes[:, :2], mir_eval.util.midi_to_hz(notes[:, 2])])


def held_out_folders(count: int, voices: int, parent: Path) -> Iterator[Path]:
    from tools.training.samples import RATE_HZ
    from tools.training.sets import held_out_studio

    studio = held_out_studio()
    for piece in ("guitar", "piano", "ensemble") if voices > 1 else ("line",):
        (folder := parent / f"held-out {piece}").mkdir()
        for number in range(count):
            clip = studio.record(np.random.default_rng([HELD_OUT_SEED, number]), {piece: 1.0})
            if len(clip.notes):
                soundfile.write(folder / f"{number}.flac", clip.samples, RATE_HZ, "PCM_24")
                np.savetxt(folder / f"{number}.csv", clip.notes, delimiter=",", header="start_s,end_s,midi")
        yield folder


def report(folder: Path, voices: int, finders: dict[str, Callable[[Path, int], np.ndarray]], is_live: bool) -> None:
    sounds = [path for path in sorted(folder.glob("*")) if path.suffix.lower() in (".flac", ".wav")]
    if not (paths := [path for path in sounds if path.with_suffix(".csv").exists()]):
        raise SystemExit(f"{folder} has no performances; give each WAV or FLAC a CSV of the same name")
    truths = [in_hz(np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1, ndmin=2)) for path in paths]
    for name, find in finders.items():
        find(paths[0], voices)
        start_s = time.process_time()
        found = [find(path, voices) for path in paths]
        cost_ms = 1000 * (time.process_time() - start_s) / sum(soundfile.info(path).duration for path in paths)
        frames, notes = np.mean(list(map(score, truths, found)), axis=0)
        print(f"{folder.name:20}{name:13}frames {frames:.3f}   notes {notes:.3f}   {cost_ms:.1f} ms for each second")
    if is_live:
        scores = [
            score_live(true, live_starts(*read_mono(path), voices)) for path, true in zip(paths, truths, strict=True)
        ]
        delay_ms = 1000 * np.median([delay_s for _, delays_s in scores for delay_s in delays_s])
        print(f"{folder.name:20}{'live':13}notes {np.mean([each for each, _ in scores]):.3f}   delay {delay_ms:.0f} ms")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*", metavar="FOLDER")
    parser.add_argument("--held-out", type=counting_number, metavar="N", help="so many pieces of each kind")
    parser.add_argument("--voices", type=counting_number, default=10, metavar="N", help="default: %(default)s")
    parser.add_argument("--live", action="store_true", help="add the figures for a MIDI port")
    parser.add_argument("--alone", action="store_true", help="leave out Basic Pitch")
    args = parser.parse_args(argv)
    if not (args.folders or args.held_out):
        parser.error("there is nothing to score; give a folder, or --held-out")
    finders: dict[str, Callable[[Path, int], np.ndarray]] = {"rtsinus": ours}
    if not args.alone and importlib.util.find_spec("basic_pitch"):
        finders["Basic Pitch"] = basic_pitch
    with tempfile.TemporaryDirectory() as scratch:
        made = held_out_folders(args.held_out, args.voices, Path(scratch)) if args.held_out else ()
        for folder in (*args.folders, *made):
            report(folder, args.voices, finders, args.live)


if __name__ == "__main__":
    main()
