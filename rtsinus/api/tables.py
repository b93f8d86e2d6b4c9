"""The CSV files as NumPy records, with the same columns and the same rounding."""

import numpy as np

from rtsinus.logs.formats.tables import Table
from rtsinus.music.note_events import NOTE
from rtsinus.music.tuning import Tuning


def as_recarray(table: Table, tuning: Tuning) -> np.recarray:
    """An empty cell is NaN, or no name for a note."""
    columns = {name: column.rounded() for name, column in table.items()}
    if "note" in columns:
        names = np.array([*(target.note for target in tuning.possible_targets), ""], NOTE["note"])
        columns["note"] = names[columns["note"]]
    return np.rec.fromarrays(list(columns.values()), dtype=[(name, values.dtype) for name, values in columns.items()])
