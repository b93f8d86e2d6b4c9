"""Draw readings against time, over what the notes did."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tools.benchmarks.needle_scores import NeedleTrace, scored_part
from tools.benchmarks.reference import Reference, cents
from tools.benchmarks.still_notes import StillTake

COLUMNS = 3
PANEL_INCHES = (5.0, 2.8)


class NotePanel(NamedTuple):
    """One note, with each tracker's reading by its name. The first tracker sets the scale."""

    title: str
    take: StillTake
    reference: Reference
    traces: Mapping[str, NeedleTrace]


def plot_notes(panels: Sequence[NotePanel], path: Path) -> None:
    columns, rows = min(len(panels), COLUMNS), -(-len(panels) // COLUMNS)
    figure = Figure(figsize=(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows + 1), layout="constrained")
    for place, panel in enumerate(panels, 1):
        _draw(figure.add_subplot(rows, columns, place), panel)
    keys = {label: key for axes in figure.axes for key, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=2 * columns, frameon=False)
    figure.supxlabel("Seconds from the onset; the grey part is not scored")
    figure.supylabel("Cents from the labelled note")
    figure.savefig(path, dpi=100)


def _draw(axes: Axes, panel: NotePanel) -> None:
    take, reference = panel.take, panel.reference
    leading = scored_part(next(iter(panel.traces.values())), reference)
    for place, (name, trace) in enumerate(panel.traces.items()):
        time_s, shown, sigma = trace.between(take.onset_s, take.end_s)
        size, order = (1.5, 2) if place else (3, 3)
        axes.plot(time_s - take.onset_s, shown, ".", markersize=size, label=name, color=f"C{place}", zorder=order)
        if np.isfinite(sigma).any():
            band = (time_s - take.onset_s, shown - 2 * sigma, shown + 2 * sigma)
            axes.fill_between(*band, color=f"C{place}", alpha=0.15, linewidth=0, label=f"{name}, ± 2 sigma")
    truth, line, label = cents(reference.first_hz, take.nominal_hz), "k-", "first partial"
    if np.isnan(truth).all():
        truth = reference.movement_cents + np.median(leading.shown_cents)
        line, label = "k--", "movement alone: no clear first partial"
    axes.plot(reference.time_s - take.onset_s, truth, line, linewidth=1.2, label=label, zorder=4)
    axes.axvspan(0, leading.time_s[0] - take.onset_s, color="0.93", zorder=0)
    in_view = np.concatenate([truth, leading.shown_cents])
    margin = 1 + 0.2 * np.ptp(in_view)
    axes.set(xlim=(0, take.end_s - take.onset_s), ylim=(in_view.min() - margin, in_view.max() + margin))
    axes.set_title(panel.title, fontsize=9, parse_math=False)
