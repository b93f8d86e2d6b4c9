"""The two CSV logs."""

from functools import cached_property

import numpy as np

from rtsinus.logs.formats.cells import LONGEST_CELL_BYTES, write_table
from rtsinus.logs.formats.encoder import Encoder
from rtsinus.logs.formats.tables import Table, peak_table, pitch_table
from rtsinus.logs.metadata import Events, Metadata
from rtsinus.tracking.frame import FrameBlock


class CsvEncoder(Encoder):
    """Plain CSV with one header row. Everything else goes in a file beside it."""

    has_sidecar = True
    kernels = (write_table,)

    def start(self, metadata: Metadata) -> bytes:
        return f"{','.join(self._table(FrameBlock.of([])))}\n".encode()

    def encode(self, block: FrameBlock, events: Events, time_s: float) -> bytes:
        values, *formats = zip(*self._table(block).values(), strict=True)
        table = np.array(values, np.float64)
        text = np.empty(table.size * LONGEST_CELL_BYTES, np.uint8)
        return text[: write_table(text, table, np.array(formats, np.int64), self._names)].tobytes()

    def count_rows(self, block: FrameBlock) -> int:
        return int(np.maximum(block.rows["voice_count"], 1).sum()) if self._pitch_only else len(block.peaks)

    def _table(self, block: FrameBlock) -> Table:
        most_voices = self._voice_count
        return pitch_table(block, most_voices, self._tuning) if self._pitch_only else peak_table(block, most_voices)

    @cached_property
    def _names(self) -> np.ndarray:
        names = np.array([target.note.encode() for target in self._tuning.possible_targets])
        return names.view(np.uint8).reshape(len(names), -1)
