"""Make training sound, and train one of the two networks on it. The same arguments give the same weights.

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

from rtsinus.music.note_events import network as line_network
from rtsinus.tracking.polyphonic import network as chord_network
from tools.benchmarks.arguments import output_file
from tools.training import sets
from tools.training.clips import LINES, PIECES

# The clips, the steps, and the stretches in each step.
SIZES = {"chords": (1500, 20_000, 2), "lines": (1500, 9000, 16)}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", choices=SIZES)
    parser.add_argument("--piano", type=Path, metavar="FOLDER", help="a piano's keys, named by their MIDI numbers")
    parser.add_argument("--clips", type=int, help="of 8 s each; default: as for the package's weights")
    parser.add_argument("--steps", type=int, help="default: likewise")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trial", action="store_true", help="use a few instruments of the smallest soundfont alone")
    parser.add_argument("--out", type=output_file, help="default: the package's own weights")
    args = parser.parse_args(argv)
    if min(each for each in (args.clips, args.steps, args.seed + 1) if each is not None) < 1:
        parser.error("--clips and --steps must be 1 or more, and --seed 0 or more")
    if args.trial and not args.out:
        parser.error("a trial's weights are of no use to the package; name a file for them with --out")
    try:
        import torch
    except ImportError:
        parser.error('training needs PyTorch; install the extra: pip install ".[train]"')
    from tools.training import chords, lines
    from tools.training.descent import descend

    torch.manual_seed(args.seed)
    torch.set_num_threads(1)  # the matrices are too small to share, and the sums must keep their order
    torch.set_flush_denormal(True)  # they are very slow
    is_chords, (clip_count, steps, stretch_count) = args.network == "chords", SIZES[args.network]
    task: Any = chords if is_chords else lines
    studio, examples = sets.small_studio() if args.trial else sets.training_studio(args.piano), []
    for number in range(args.clips or clip_count):
        random = np.random.default_rng([args.seed, number])
        examples.append(task.listen(random, studio.record(random, PIECES if is_chords else LINES)))
        if len(examples) % 100 == 0:
            print(f"{len(examples)} clips", file=sys.stderr, flush=True)
    del studio

    def draw() -> tuple[torch.Tensor, ...]:
        stretches = (task.draw_stretch(random, examples[i]) for i in random.integers(len(examples), size=stretch_count))
        return tuple(torch.from_numpy(np.stack(parts, 1)) for parts in zip(*stretches, strict=True))

    out = args.out or Path(str((chord_network if is_chords else line_network).WEIGHTS_PATH))
    descend(chords.ChordModel() if is_chords else lines.LineModel(), draw, args.steps or steps, out)
    torch.set_flush_denormal(False)


if __name__ == "__main__":
    main()
