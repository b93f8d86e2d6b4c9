"""Hold each tracker's reading against what the partials of recorded notes did, and time it after a peg is turned.

python -m tools.benchmarks.needle --public --trackers rtsinus --save before.json
python -m tools.benchmarks.needle --public --trackers rtsinus --compare before.json --plot worst.png
python -m tools.benchmarks.needle --notes FOLDER [--response quick] [--only REGEX] [--every N]
"""

import argparse
import importlib.util
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rtsinus.tracking.settings import RESPONSES
from tools.benchmarks.arguments import notes_parser, output_file
from tools.benchmarks.needle_scores import SAME_NOTE_CENTS, NeedleTrace, NoteScore, peg_lag_s, score_trace, trace_of
from tools.benchmarks.pitch import print_table
from tools.benchmarks.reference import Reference
from tools.benchmarks.saved_runs import NoteFigure, Result, Run, load_run, save_run
from tools.benchmarks.still_notes import (
    MIN_HELD_S,
    TURN_CENTS,
    WATCHED_S,
    StillTake,
    can_be_turned,
    prepare,
    still_reference,
    turn_peg,
)
from tools.benchmarks.trackers import Entrant, entrant_with
from tools.corpus.labelled_notes import read_notes
from tools.corpus.public_notes import fetch_notes

PLOTTED_NOTES = 12
WORST_CENTS = NoteFigure("{:.1f} cents", min_change=0.3, is_more_better=False)
LAG_MS = NoteFigure("{:.0f} ms", min_change=30, is_more_better=False)

StillNotes = Sequence[tuple[StillTake, Reference]]


def percentiles(values: Iterable[float], decimals: int, levels: Sequence[int] = (50, 90)) -> str:
    """Write the percentiles of the values that are known."""
    known = [value for value in values if np.isfinite(value)]
    return " / ".join(f"{value:.{decimals}f}" for value in np.percentile(known, levels)) if known else ""


def summarise(scores: dict[str, NoteScore | None]) -> Result:
    """Each note that was read counts alike. In a comparison, one that was not counts as a wrong note."""
    read = [score for score in scores.values() if score]
    covered = [score.covered for score in read if np.isfinite(score.covered)]
    cells = {
        "notes read": str(len(read)),
        "wander, 50 / 90 %": percentiles((score.wander for score in read), 2),
        "jump, 50 / 90 %": percentiles((score.jump for score in read), 2),
        "offset, 50 / 90 %": percentiles((score.offset for score in read), 2),
        "sigma": percentiles((score.sigma for score in read), 2, [50]),
        "within 2 sigma %": f"{100 * np.mean(covered):.0f}" if covered else "",
    }
    return Result(cells, {name: score.worst if score else SAME_NOTE_CENTS for name, score in scores.items()})


def score_pegs(takes: Sequence[StillTake], entrant: Entrant) -> Result:
    """Turn each note up and, apart, down, since a string that sags helps one way and hinders the other."""
    lags_ms: dict[str, list[float]] = {take.name: [] for take in takes}
    for take in takes:
        for turn_cents in (TURN_CENTS, -TURN_CENTS):
            trace = trace_of(entrant.listen(turn_peg(take, turn_cents), take.rate_hz), take.nominal_hz)
            if (lag_s := peg_lag_s(trace, take.turn_s, turn_cents)) is not None:
                lags_ms[take.name].append(1000 * lag_s)
    cells = {
        "notes read": str(sum(map(bool, lags_ms.values()))),
        "lag ms, 50 / 90 %": percentiles((lag_ms for both in lags_ms.values() for lag_ms in both), 0),
    }
    return Result(cells, {name: max(both, default=1000 * WATCHED_S) for name, both in lags_ms.items()})


def read_traces(still: StillNotes, entrant: Entrant) -> dict[str, NeedleTrace]:
    return {take.name: trace_of(entrant.listen(take.sound, take.rate_hz), take.nominal_hz) for take, _ in still}


def score_traces(still: StillNotes, traces: dict[str, NeedleTrace]) -> dict[str, NoteScore | None]:
    return {take.name: score_trace(traces[take.name], reference, take.nominal_hz) for take, reference in still}


def plot_worst(still: StillNotes, traces: dict[str, dict[str, NeedleTrace]], path: Path) -> None:
    """Draw the notes on which the first tracker does worst."""
    from tools.benchmarks.needle_plot import NotePanel, plot_notes

    first = next(iter(traces))
    scores, ranked = score_traces(still, traces[first]), []
    for take, reference in still:
        if score := scores[take.name]:
            offset = f", offset {score.offset:.1f}" if np.isfinite(score.offset) else ""
            title = f"{take.name}: wander {score.wander:.1f}, jump {score.jump:.1f}{offset}"
            panel = NotePanel(title, take, reference, {name: each[take.name] for name, each in traces.items()})
            ranked.append((score.worst, panel))
    if not ranked:
        raise SystemExit(f"there is nothing to plot, since {first} read none of the notes")
    plot_notes([panel for _, panel in sorted(ranked, key=lambda pair: -pair[0])[:PLOTTED_NOTES]], path)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = notes_parser(__doc__, needs_notes=True)
    add = parser.add_argument
    add("--response", type=str.lower, choices=RESPONSES, default="normal", help="of rtsinus (default: %(default)s)")
    add("--only", default="", metavar="REGEX", help="take only the notes whose paths have a match")
    add("--plot", type=output_file, metavar="OUT.png", help="draw the notes on which the first tracker does worst")
    args = parser.parse_args(argv)
    try:
        re.compile(args.only)
    except re.error as error:
        parser.error(f"--only {args.only} is not a regular expression: {error}")
    if args.plot and args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        parser.error(f"cannot draw in {args.plot}; end its name with .png, .svg or .pdf")
    if args.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib; pip install '.[test]' adds it")
    return args


def main(argv: Sequence[str] | None = None) -> None:
    args = parse_arguments(argv)
    saved = load_run(args.compare) if args.compare else None
    folder = fetch_notes() if args.public else args.notes
    prepared = [prepare(note) for note in read_notes(folder, args.every, args.only)]
    if not prepared:
        raise SystemExit(f"{folder / 'index.csv'} lists no note" + f" that matches {args.only}" * bool(args.only))
    takes = [take for take in prepared if take]
    still = [(take, reference) for take in takes if (reference := still_reference(take))]
    if not still:
        raise SystemExit(f"no note of the {len(prepared)} holds still for {MIN_HELD_S:g} s; use long, plain notes")

    entrants = {name: entrant_with(name, args.response) for name in args.trackers}
    traces = {name: read_traces(still, entrant) for name, entrant in entrants.items()}
    title = f"{len(still)} still notes of {len(prepared)}, in cents"
    run: Run = {title: {name: summarise(score_traces(still, each)) for name, each in traces.items()}}
    print_table(title, run[title], saved, WORST_CENTS)

    live = {name: entrant for name, entrant in entrants.items() if entrant.is_live}
    if live and (turnable := list(filter(can_be_turned, takes))):
        title = f"{len(turnable)} notes turned by {TURN_CENTS:g} cents"
        run[title] = {name: score_pegs(turnable, entrant) for name, entrant in live.items()}
        print_table(title, run[title], saved, LAG_MS)
    try:
        if args.save:
            save_run(run, args.save)
        if args.plot:
            plot_worst(still, traces, args.plot)
    except OSError as error:
        raise SystemExit(f"cannot write the results ({error})") from None


if __name__ == "__main__":
    main()
