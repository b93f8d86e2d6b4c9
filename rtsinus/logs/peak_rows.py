"""The rows of the peak CSV. Python would take several times as long to format a frame as to analyse it."""

import numpy as np

from rtsinus.compiled import kernel, subkernel

# At 20 kHz, a time must be good to a nanosecond for a phase to be good to its last decimal.
TIME_DECIMALS, FREQUENCY_DECIMALS, AMPLITUDE_DECIMALS, PHASE_DECIMALS = 9, 4, 3, 4
LONGEST_ROW_BYTES = 8 * 22  # a sign, 19 digits, a point and a comma in each cell
_LARGEST = 9e18  # fits 63 bits
_COMMA, _MINUS, _NEWLINE, _POINT, _ZERO = b",-\n.0"


@kernel
def write_rows(text: np.ndarray, peaks: np.ndarray, bounds: np.ndarray, times_s: np.ndarray, f0_hz: np.ndarray) -> int:
    """Fill `text` and return the length used. `f0_hz` has a row for each frame and a column for each voice."""
    end = 0
    for frame in range(len(times_s)):
        for index in range(bounds[frame], bounds[frame + 1]):
            peak = peaks[index]
            end = _put_decimal(text, end, times_s[frame], TIME_DECIMALS)
            end = _put_whole(text, end, np.int64(peak["track_id"]))
            end = _put_whole(text, end, np.int64(peak["harmonic"]))
            end = _put_decimal(text, end, peak["frequency_hz"], FREQUENCY_DECIMALS)
            end = _put_decimal(text, end, peak["amplitude_db"], AMPLITUDE_DECIMALS)
            end = _put_decimal(text, end, peak["phase_rad"], PHASE_DECIMALS)
            voice = min(max(peak["voice"], 1), f0_hz.shape[1])
            end = _put_decimal(text, end, f0_hz[frame, voice - 1], FREQUENCY_DECIMALS)
            if f0_hz.shape[1] > 1:
                end = _put_whole(text, end, np.int64(peak["voice"]))
            text[end - 1] = _NEWLINE
    return end


@subkernel
def _put_whole(text: np.ndarray, end: int, number: np.int64) -> int:
    """Append an integer and a comma."""
    if number < 0:
        text[end] = _MINUS
        end += 1
    end = _put_digits(text, end, np.uint64(abs(number)), np.int64(1))
    text[end] = _COMMA
    return end + 1


@subkernel
def _put_decimal(text: np.ndarray, end: int, number: float, decimals: int) -> int:
    """Append a number without its trailing zeros, or nothing for NaN, and a comma."""
    scaled = abs(number) * 10.0**decimals + 0.5
    if scaled < _LARGEST:
        if number < 0 and scaled >= 1:
            text[end] = _MINUS
            end += 1
        end = _put_digits(text, end, np.uint64(scaled), np.int64(decimals + 1))
        point = end - decimals
        while end > point + 1 and text[end - 1] == _ZERO:
            end -= 1
        for place in range(end, point, -1):
            text[place] = text[place - 1]
        text[point] = _POINT
        end += 1
    text[end] = _COMMA
    return end + 1


@subkernel
def _put_digits(text: np.ndarray, end: int, number: np.uint64, fewest: np.int64) -> int:
    ten = np.uint64(10)
    count, power = 1, ten
    while count < 19 and (count < fewest or number >= power):
        count += 1
        power *= ten
    for place in range(end + count - 1, end - 1, -1):
        text[place] = np.uint64(_ZERO) + number % ten
        number //= ten
    return end + count
