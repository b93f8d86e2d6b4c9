"""A benchmark's figures as a file, and their comparison with those of another run."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

VERSION = 1
MAX_LISTED = 10  # notes, each way


@dataclass(frozen=True)
class NoteFigure:
    """What a table keeps of each note: how it is written, and what change in it is worth a remark."""

    template: str
    min_change: float
    is_more_better: bool


# A smaller change would list every note whose onset moved by a frame.
RIGHT_SHARE = NoteFigure("{:.0%}", min_change=0.05, is_more_better=True)


@dataclass(frozen=True)
class Result:
    """One tracker's row of one table.

    Attributes:
        cells: the figures as printed, by column.
        notes: one figure for each note, such as its share of right frames, by its path.
    """

    cells: dict[str, str]
    notes: dict[str, float] = field(default_factory=dict)


Run = dict[str, dict[str, Result]]  # by table, then by tracker


def save_run(run: Run, path: Path) -> None:
    tables = {title: {name: asdict(result) for name, result in rows.items()} for title, rows in run.items()}
    path.write_text(json.dumps({"version": VERSION, "tables": tables}, indent=1), encoding="utf-8")


def load_run(path: Path) -> Run:
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
        if saved["version"] != VERSION:
            raise ValueError(f"its version is {saved['version']}, not {VERSION}")
        return {title: {name: Result(**row) for name, row in rows.items()} for title, rows in saved["tables"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise SystemExit(f"cannot compare with {path} ({error}); name a file that --save wrote") from None


def compare(name: str, now: Result, before: Result | None, figure: NoteFigure) -> tuple[list[str], list[str]]:
    """Return a tracker's cells, each with its old figure if that differs, and remarks to go under the table."""
    if before is None or before.notes.keys() != now.notes.keys():
        return list(now.cells.values()), [f"{name}: not compared, since the saved run did not measure the same"]
    cells = [
        cell if (old := before.cells.get(column, cell)) == cell else f"{cell} (was {old})"
        for column, cell in now.cells.items()
    ]
    remarks, write, better = [], figure.template.format, 1 if figure.is_more_better else -1
    for word, sign in (("worse", -better), ("better", better)):
        changes = {note: sign * (value - before.notes[note]) for note, value in now.notes.items()}
        moved = sorted((note for note in changes if changes[note] >= figure.min_change), key=lambda n: -changes[n])
        if moved:
            listed = (f"{note} {write(before.notes[note])} to {write(now.notes[note])}" for note in moved[:MAX_LISTED])
            remarks.append(f"{name}: {len(moved)} {word}: {', '.join(listed)}")
    return cells, remarks or [f"{name}: the same figures"] * (now.cells == before.cells)
