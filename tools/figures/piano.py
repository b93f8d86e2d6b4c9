"""Plot a piano's stiffness and stretch from recordings of its keys, and optionally save the preset."""

import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rtsinus import RtsinusError
from rtsinus.config.presets import save_preset
from rtsinus.music.guides.strikes import KEPT_S
from rtsinus.music.notes import cents_between, note_hz, note_name
from rtsinus.music.piano.record import SUGGESTED_KEYS, Piano
from rtsinus.music.piano.stretch import KEYS, fit_stiffness, stretch_cents
from rtsinus.tracking.stiff_string import partial_ratio
from tools.benchmarks.piano_keys import play_run
from tools.corpus.labelled_notes import LabelledNote, read_notes

CURVE_COLOUR, KEY_COLOUR = "#1f6fb2", "#d9622b"


def survey_notes(notes: list[LabelledNote], a4_hz: float) -> tuple[Piano, dict[int, float]]:
    """Measure each note, and return the piano with each key's cents from equal temperament."""
    measured = {}
    for note in notes:
        if found := [each for each in play_run([note], KEPT_S + 0.2, a4_hz)[0] if each.key == note.midi]:
            measured[note.midi] = found[0]
        else:
            print(f"left out {note.name}: {note_name(note.midi)} did not sound for long enough", file=sys.stderr)
    piano = Piano(a4_hz=a4_hz, stiffness={key: each.stiffness for key, each in measured.items() if each.stiffness})
    piano.refit()
    ratios = {key: partial_ratio(each.partial, piano.fitted_stiffness[key - KEYS[0]]) for key, each in measured.items()}
    return piano, {key: cents_between(measured[key].early_hz / ratios[key], note_hz(key, a4_hz)) for key in measured}


def plot(piano: Piano, heard_cents: dict[int, float], credit: str) -> Figure:
    figure = Figure((8, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    above.semilogy(KEYS, piano.fitted_stiffness, color=CURVE_COLOUR, label="fitted")
    above.plot(list(piano.stiffness), list(piano.stiffness.values()), "o", ms=4, color=KEY_COLOUR, label="measured")
    above.set_ylabel("stiffness B")
    keys, cents = np.array(list(heard_cents)), list(heard_cents.values())
    below.plot(KEYS, piano.stretch_cents, color=CURVE_COLOUR, label="targets, from the stiffness alone")
    below.vlines(keys, piano.stretch_cents[keys - KEYS[0]], cents, color=KEY_COLOUR, linewidth=1)
    below.plot(keys, cents, "o", ms=4, color=KEY_COLOUR, label="keys as recorded, with their errors")
    below.set_ylabel("cents from equal temperament")
    ticks = [21, *range(24, 109, 12)]
    below.set_xticks(ticks, list(map(note_name, ticks)))
    for axes in (above, below):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", frameon=False)
    figure.supxlabel(credit, fontsize=9, color="0.35", parse_math=False)
    return figure


def report(piano: Piano, heard_cents: dict[int, float]) -> None:
    misfit = [abs(value / piano.fitted_stiffness[midi - KEYS[0]] - 1) for midi, value in piano.stiffness.items()]
    errors = [abs(cents - piano.stretch_cents[midi - KEYS[0]]) for midi, cents in heard_cents.items()]
    print(f"{len(errors)} keys; the stiffness of {len(misfit)} lies a median {np.median(misfit):.1%} from the curve")
    print(f"stretch: {piano.stretch_cents[0]:+.1f} cents at A0, {piano.stretch_cents[-1]:+.1f} at C8")
    print(f"keys lie a median {np.median(errors):.1f} cents from their targets")
    nearest = sorted({min((abs(midi - key), midi) for midi in piano.stiffness)[1] for key in SUGGESTED_KEYS})
    few = stretch_cents(fit_stiffness({midi: piano.stiffness[midi] for midi in nearest}))
    moved_cents = np.abs(few - piano.stretch_cents).max()
    print(f"with only {' '.join(map(note_name, nearest))}, no target moves by more than {moved_cents:.1f} cents")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="sound files, and an index.csv with the columns path and midi")
    parser.add_argument("--only", default="", metavar="PREFIX", help="use the notes whose path starts with this")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the picture")
    parser.add_argument("--credit", default="", help="whose recording it is, written under the plot")
    parser.add_argument("--a4", type=float, default=440.0, metavar="HZ")
    parser.add_argument("--save", metavar="NAME", help="save the stretch as a preset")
    parser.add_argument("--force", action="store_true", help="replace the picture and the preset")
    args = parser.parse_args()
    try:
        if args.output.exists() and not args.force:
            raise RtsinusError(f"{args.output} exists; replace it with --force")
        notes = [note for note in read_notes(args.folder) if note.name.startswith(args.only)]
        piano, heard_cents = survey_notes(notes, args.a4)
        preset = piano.preset(args.save or args.folder.name)
        report(piano, heard_cents)
        plot(piano, heard_cents, args.credit).savefig(args.output, dpi=100)
        if args.save:
            print(f"saved {save_preset(args.save, preset, force=args.force)}")
    except (RtsinusError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
