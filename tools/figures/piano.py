"""Plot a piano's stiffness and stretch from recordings of its keys, and optionally save the preset."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rtsinus import RtsinusError, Settings, Tracker
from rtsinus.config.presets import save_preset
from rtsinus.music.notes import note_hz, note_name
from rtsinus.music.piano import SUGGESTED_KEYS, PianoSurvey
from rtsinus.music.stretch import KEYS
from tools.corpus.labelled_notes import LabelledNote, read_notes

CURVE_COLOUR, KEY_COLOUR = "#1f6fb2", "#d9622b"


def survey_notes(notes: Iterable[LabelledNote], a4_hz: float) -> PianoSurvey:
    """Measure each note. One that does not read as its label is reported and left out."""
    piano, settings = PianoSurvey(a4_hz), Settings(lowest_hz=note_hz(KEYS[0] - 2, a4_hz))
    for note in notes:
        one = PianoSurvey(a4_hz)
        one.update(Tracker(note.rate_hz, settings).process(note.samples))
        if note.midi in one.keys:
            piano.keys[note.midi] = one.keys[note.midi]
        else:
            print(f"left out {note.name}: {note_name(note.midi)} did not sound for long enough", file=sys.stderr)
    return piano


def plot(piano: PianoSurvey, credit: str) -> Figure:
    curve, figure = piano.curve(), Figure((8, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    above.semilogy(curve.midi, curve.stiffness, color=CURVE_COLOUR, label="fitted")
    above.plot(list(piano.stiffness), list(piano.stiffness.values()), "o", ms=4, color=KEY_COLOUR, label="measured")
    above.set_ylabel("stiffness B")
    keys, cents = np.array(list(curve.measured_cents.items())).T
    below.plot(curve.midi, curve.stretch_cents, color=CURVE_COLOUR, label="targets, from the stiffness alone")
    below.vlines(keys, cents - list(curve.error_cents.values()), cents, color=KEY_COLOUR, linewidth=1)
    below.plot(keys, cents, "o", ms=4, color=KEY_COLOUR, label="keys as recorded, with their errors")
    below.set_ylabel("cents from equal temperament")
    ticks = [21, *range(24, 109, 12)]
    below.set_xticks(ticks, list(map(note_name, ticks)))
    for axes in (above, below):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", frameon=False)
    figure.supxlabel(credit, fontsize=9, color="0.35", parse_math=False)
    return figure


def report(piano: PianoSurvey) -> None:
    curve = piano.curve()
    misfit = [abs(value / curve.stiffness[midi - KEYS[0]] - 1) for midi, value in piano.stiffness.items()]
    print(
        f"{len(piano.keys)} keys; the stiffness of {len(misfit)} lies a median {np.median(misfit):.1%} from the curve"
    )
    print(f"stretch: {curve.stretch_cents[0]:+.1f} cents at A0, {curve.stretch_cents[-1]:+.1f} at C8")
    print(f"keys lie a median {np.median(np.abs(list(curve.error_cents.values()))):.1f} cents from their targets")
    nearest = {min((abs(midi - key), midi) for midi in piano.stiffness)[1] for key in SUGGESTED_KEYS}
    few = PianoSurvey(piano.a4_hz, {midi: piano.stiffness[midi] for midi in sorted(nearest)})
    moved_cents = np.abs(few.curve().stretch_cents - curve.stretch_cents).max()
    print(f"with only {' '.join(map(note_name, few.keys))}, no target moves by more than {moved_cents:.1f} cents")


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
        piano = survey_notes((note for note in read_notes(args.folder) if note.name.startswith(args.only)), args.a4)
        preset = piano.preset(args.save or args.folder.name)
        report(piano)
        plot(piano, args.credit).savefig(args.output, dpi=100)
        if args.save:
            print(f"saved {save_preset(args.save, preset, force=args.force)}")
    except (RtsinusError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
