"""Make training sound, and train one of the networks on it. The same arguments give the same weights.

python -m tools.training pitch --piano FOLDER      the harmonic estimator's; an hour on two cores
python -m tools.training lead --piano FOLDER       other weights for it, to follow the lead of a song; 20 minutes
python -m tools.training chords --piano FOLDER     the polyphonic estimator's; 80 minutes on one core
python -m tools.training lines --piano FOLDER      that for the notes of one voice; 20 minutes

It needs the extra 'train', npm, FluidSynth and two soundfonts. docs/training.md has the details and the credits.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from rtsinus.music.note_events import network as line_network
from rtsinus.tracking.harmonic import network as pitch_network
from rtsinus.tracking.polyphonic import network as chord_network
from tools.benchmarks.arguments import output_file
from tools.corpus.labelled_notes import read_mono
from tools.corpus.public_notes import fetch_notes
from tools.training import sets
from tools.training.clips import LINES, PIECES, Studio

# The clips, the steps, and the stretches in each step.
SIZES = {
    "chords": (1500, 20_000, 2),
    "lines": (1500, 9000, 16),
    "pitch": (14_000, 32_000, 96),
    "lead": (5000, 14_000, 96),
}
WEIGHTS = {
    "chords": chord_network.WEIGHTS_PATH,
    "lines": line_network.WEIGHTS_PATH,
    "pitch": pitch_network.WEIGHTS_PATH,
    "lead": pitch_network.LEAD_WEIGHTS_PATH,
}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", choices=SIZES)
    parser.add_argument("--piano", type=Path, metavar="FOLDER", help="a piano's keys, named by their MIDI numbers")
    parser.add_argument(
        "--notes", type=Path, nargs="+", default=[], metavar="FOLDER", help="pitch: more labelled notes"
    )
    parser.add_argument("--noises", type=Path, nargs="+", default=[], metavar="FILE", help="pitch: sounds with no note")
    parser.add_argument("--clips", type=int, help="of up to 8 s each; default: as for the package's weights")
    parser.add_argument("--steps", type=int, help="default: likewise")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trial", action="store_true", help="use a few instruments of the smallest soundfont alone")
    parser.add_argument("--out", type=output_file, help="default: the package's own weights")
    args = parser.parse_args(argv)
    if min(each for each in (args.clips, args.steps, args.seed + 1) if each is not None) < 1:
        parser.error("--clips and --steps must be 1 or more, and --seed 0 or more")
    if args.trial and not args.out:
        parser.error("a trial's weights are of no use to the package; name a file for them with --out")
    if args.network != "pitch" and (args.notes or args.noises):
        parser.error("--notes and --noises are for the network 'pitch' alone")
    try:
        for path in args.noises:
            read_mono(path)
    except soundfile.SoundFileError as error:
        parser.error(f"--noises needs sound files: {error}")
    try:
        import torch
    except ImportError:
        parser.error('training needs PyTorch; install the extra: pip install ".[train]"')
    from tools.training import pitch

    torch.manual_seed(args.seed)
    torch.set_num_threads(1)  # the matrices are too small to share, and the sums must keep their order
    torch.set_flush_denormal(True)  # they are very slow
    clip_count, steps, stretch_count = SIZES[args.network]
    sizes, notes = (args.clips or clip_count, args.steps or steps, stretch_count), sets.training_notes(args.notes)
    studio = sets.small_studio() if args.trial else sets.training_studio(args.piano)
    out = args.out or Path(str(WEIGHTS[args.network]))
    if args.network == "pitch":
        notes += [] if args.trial else sets.training_notes([fetch_notes()])
        pitch.train(studio, notes, args.noises, sizes, args.seed, out, with_speech=not args.trial)
    elif args.network == "lead":
        pitch.train(studio, [], [], sizes, args.seed, out, with_speech=not args.trial, is_lead=True)
    else:
        _train_on_notes(args.network == "chords", studio, sizes, args.seed, out)
    torch.set_flush_denormal(False)


def _train_on_notes(is_chords: bool, studio: Studio, sizes: tuple[int, int, int], seed: int, out: Path) -> None:
    import torch

    from tools.training import chords, lines
    from tools.training.descent import descend

    task: Any = chords if is_chords else lines
    (clip_count, steps, stretch_count), examples = sizes, []
    for number in range(clip_count):
        random = np.random.default_rng([seed, number])
        examples.append(task.listen(random, studio.record(random, PIECES if is_chords else LINES)))
        if len(examples) % 100 == 0:
            print(f"{len(examples)} clips", file=sys.stderr, flush=True)

    def draw() -> tuple[torch.Tensor, ...]:
        stretches = (task.draw_stretch(random, examples[i]) for i in random.integers(len(examples), size=stretch_count))
        return tuple(torch.from_numpy(np.stack(parts, 1)) for parts in zip(*stretches, strict=True))

    descend(chords.ChordModel() if is_chords else lines.LineModel(), draw, steps, out)


if __name__ == "__main__":
    main()
