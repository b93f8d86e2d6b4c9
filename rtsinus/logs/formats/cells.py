"""Numbers as CSV. Python would take several times as long to format a frame as to analyse it.

Each `put_` function appends a cell and its comma to `text`, and returns the new end.
NaN, infinity and a number of over 18 digits leave the cell empty. Zero has no sign.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from rtsinus.compiled import lean_kernel, subkernel
from rtsinus.spectrum.records import ArrayLayout, Float64s, Int64s

FIXED, TRIMMED, SIGNIFICANT, NAME = range(4)  # the styles of a column
LONGEST_CELL_BYTES = 22  # a sign, 19 digits, a point and a comma
COMMA, NEWLINE = b",\n"
_EXPONENT, _MINUS, _PLUS, _POINT, _ZERO = b"e-+.0"
_LARGEST = 9e18  # fits 63 bits
_POWERS = 10.0 ** np.arange(19)
_SMALLEST_PLAIN_EXPONENT = -4
_MAX_EXPONENT = 300  # beyond this, a power of ten would overflow


@lean_kernel
def write_table(
    text: NDArray[np.uint8],
    table: Annotated[Float64s, ArrayLayout(2)],
    formats: Annotated[Int64s, ArrayLayout(2)],
    names: Annotated[NDArray[np.uint8], ArrayLayout(2)],
) -> int:
    """Fill `text` from a table's columns, and return the length used. `formats` has their styles, then their digits."""
    end = 0
    for row in range(table.shape[1]):
        for column in range(len(table)):
            value, style, digits = table[column, row], formats[0, column], formats[1, column]
            if style == FIXED:
                end = put_fixed(text, end, value, digits)
            elif style == TRIMMED:
                end = put_trimmed(text, end, value, digits)
            elif style == SIGNIFICANT:
                end = put_significant(text, end, value, digits)
            else:
                for letter in range(names.shape[1] if value >= 0 else 0):
                    text[end] = names[int(value), letter]
                    end += text[end] != 0
                text[end] = COMMA
                end += 1
        text[end - 1] = NEWLINE
    return end


@subkernel
def put_fixed(text: np.ndarray, end: int, number: float, decimals: np.int64) -> int:
    """Write so many decimals."""
    scaled = abs(number) * _POWERS[decimals] + 0.5
    if scaled < _LARGEST:
        text[end] = _MINUS
        end = _put_digits(text, end + (number < 0 and scaled >= 1), np.uint64(scaled), decimals)
    text[end] = COMMA
    return end + 1


@subkernel
def put_trimmed(text: np.ndarray, end: int, number: float, decimals: np.int64) -> int:
    """Write up to so many decimals: none of the trailing zeros but the first decimal."""
    start, end = end, put_fixed(text, end, number, decimals) - 1
    while end > start and text[end - 1] == _ZERO and text[end - 2] != _POINT:
        end -= 1
    text[end] = COMMA
    return end + 1


@subkernel
def put_significant(text: np.ndarray, end: int, number: float, digits: np.int64) -> int:
    """Write so many significant digits, as Python's format ``g`` does."""
    if not math.isfinite(number) or abs(number) < 10.0**-_MAX_EXPONENT:
        return put_fixed(text, end, number, np.int64(0))
    exponent = math.floor(math.log10(abs(number)))
    exponent += abs(number) * 10.0 ** (digits - 1 - exponent) + 0.5 >= _POWERS[digits]  # it rounds up to the next
    is_plain = _SMALLEST_PLAIN_EXPONENT <= exponent < digits
    decimals = digits - 1 - exponent * is_plain
    if not is_plain:
        rounded = math.floor(abs(number) * 10.0 ** (decimals - exponent) + 0.5)
        number = math.copysign(rounded / _POWERS[decimals], number)
    end = put_fixed(text, end, number, decimals) - 1
    if decimals:
        while text[end - 1] == _ZERO:
            end -= 1
        end -= text[end - 1] == _POINT
    if not is_plain:
        text[end], text[end + 1], text[end + 2] = _EXPONENT, _MINUS if exponent < 0 else _PLUS, _ZERO
        return put_fixed(text, end + 2 + (abs(exponent) < 10), float(abs(exponent)), np.int64(0))
    text[end] = COMMA
    return end + 1


@subkernel
def _put_digits(text: np.ndarray, end: int, number: np.uint64, decimals: np.int64) -> int:
    """Write a whole number with a point before its last `decimals` digits, if any."""
    ten = np.uint64(10)
    count, power = 1, ten
    while count < 19 and (count <= decimals or number >= power):
        count += 1
        power *= ten
    end += count + int(decimals > 0)
    text[end - 1 - decimals] = _POINT
    for digit in range(count):
        text[end - 1 - digit - (0 < decimals <= digit)] = np.uint64(_ZERO) + number % ten
        number //= ten
    return end
