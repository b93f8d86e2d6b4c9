"""A benchmark's figures as a file, and their comparison with those of another run."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

VERSION = 1
MIN_CHANGE = 0.05  # in a note's share of right frames: less would list every note whose onset moved by a frame
MAX_LISTED = 10  # notes, each way


@dataclass(frozen=True)
class Result:
    """One tracker's row of one table.

    Attributes:
        cells: the figures as printed, by column.
        notes: each note's share of right frames, by its path.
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


def compare(name: str, now: Result, before: Result | None) -> tuple[list[str], list[str]]:
    """Return a tracker's cells, each with its old figure if that differs, and remarks to go under the table."""
    if before is None or before.notes.keys() != now.notes.keys():
        return list(now.cells.values()), [f"{name}: not compared, since the saved run did not measure the same"]
    cells = [
        cell if (old := before.cells.get(column, cell)) == cell else f"{cell} (was {old})"
        for column, cell in now.cells.items()
    ]
    remarks = []
    for word, sign in (("worse", -1), ("better", 1)):
        changes = {note: sign * (share - before.notes[note]) for note, share in now.notes.items()}
        moved = sorted((note for note in changes if changes[note] >= MIN_CHANGE), key=lambda note: -changes[note])
        if moved:
            listed = (f"{note} {before.notes[note]:.0%} to {now.notes[note]:.0%}" for note in moved[:MAX_LISTED])
            remarks.append(f"{name}: {len(moved)} {word}: {', '.join(listed)}")
    return cells, remarks or [f"{name}: the same figures"] * (now.cells == before.cells)
