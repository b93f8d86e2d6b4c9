"""The partials of a stiff string: f_k = k f_0 sqrt(1 + B k^2) (Fletcher 1964). B is called the stiffness."""

from typing import TypeVar

import numpy as np

from rtsinus.compiled import subkernel

Number = TypeVar("Number", float, np.ndarray)


@subkernel
def partial_ratio(number: Number, stiffness: float | Number) -> Number:
    """Return the frequency of a partial over that of the first. It also takes arrays.

    >>> round(float(partial_ratio(10, 4e-4)), 3)
    10.196
    """
    return number * np.sqrt((1 + stiffness * number * number) / (1 + stiffness))


@subkernel
def partial_number(ratio: Number, stiffness: float | Number) -> Number:
    """Return the number, not rounded, of the partial at `ratio` times the first."""
    squared = ratio * ratio * (1 + stiffness)
    return np.sqrt(2 * squared / (1 + np.sqrt(1 + 4 * stiffness * squared)))
