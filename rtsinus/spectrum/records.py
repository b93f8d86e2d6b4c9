"""Records: how kernels keep their state without allocating, and pass it as one argument."""

from typing import Any

import numpy as np

Record = Any  # an element of a structured array, whose fields a kernel reads as attributes
Narrow = Any  # a 32-bit number, which a kernel must not widen if its loops are to vectorise


def record(**fields: Any) -> np.dtype:
    """Make a record type. Each field is a type, or a type and a count."""
    return np.dtype(list(fields.items()), align=True)
