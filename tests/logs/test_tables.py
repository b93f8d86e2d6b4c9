import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rtsinus import Frame, Pitch, Settings
from rtsinus.logs.formats.cells import FIXED, LONGEST_CELL_BYTES, SIGNIFICANT, put_fixed, put_significant, put_trimmed
from rtsinus.logs.formats.csv_writing import CsvEncoder
from rtsinus.logs.formats.tables import Column
from rtsinus.music.temperaments import equal_temperament
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.rows import PEAK
from tests.signals import RATE, noise, tone

# Seven digits that end in 1 to 4 are never half-way between two roundings, which Python would round to the even one.
numbers = st.builds(
    lambda digits, last, exponent: float(f"{digits}{last}e{exponent}"),
    st.integers(-999_999, 999_999),
    st.integers(1, 4),
    st.integers(-16, 0),
)
TUNINGS = [
    Tuning(),
    Tuning(a4_hz=415, transpose=2),
    Tuning(lock=45),
    Tuning(strings=(40, 45, 50, 55, 59, 64)),
    Tuning(temperament=equal_temperament(19)),
]


def cell(put, *arguments):
    text = np.zeros(LONGEST_CELL_BYTES, np.uint8)
    return text[: put(text, 0, *arguments)].tobytes().decode()


@given(numbers, st.integers(0, 6))
@example(-0.0004, 3)
@example(9.9996, 3)
def test_decimals_are_written_as_python_writes_them(number, decimals):
    assert cell(put_fixed, number, decimals) == f"{number:z.{decimals}f},"


@given(numbers, st.integers(1, 4))
@example(0.0, 4)
@example(9.9996e-5, 3)
@example(999.6, 3)
@example(100.0, 3)
@example(1.25e-120, 4)
def test_significant_digits_are_written_as_python_writes_them(number, digits):
    assert cell(put_significant, number, digits) == f"{number:z.{digits}g},"


@given(st.integers(-(2**52) + 1, 2**52 - 1))
def test_a_whole_number_keeps_every_digit(number):
    assert cell(put_fixed, float(number), 0) == f"{number},"


@given(st.floats(-1e6, 1e6).filter(lambda number: not 0 < abs(number) < 1e-17), st.integers(1, 9))
@example(0.0625, 3)
@example(1.2345e-5, 4)
@example(8.7655e-6, 4)
@example(math.inf, 3)
def test_a_table_holds_the_very_number_that_its_cell_does(number, digits):
    for style, put, digits_used in ((FIXED, put_fixed, digits), (SIGNIFICANT, put_significant, min(digits, 4))):
        written = float(cell(put, number, digits_used)[:-1] or "nan")
        np.testing.assert_equal(Column(np.array([number]), style, digits_used).rounded(), [written])


def test_a_trimmed_number_keeps_one_decimal():
    assert [cell(put_trimmed, number, 4) for number in (0.0, 100.0, -1.25)] == ["0.0,", "100.0,", "-1.25,"]


@pytest.mark.parametrize("put", [put_fixed, put_trimmed, put_significant])
@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
def test_what_is_not_a_number_leaves_its_cell_empty(put, number):
    assert cell(put, number, 3) == ","


@given(st.sampled_from(TUNINGS), st.floats(8, 20_000))
def test_a_row_reads_its_pitch_as_the_tuning_does(tuning, hz):
    frame = Frame(1.5, 0.04, -20.0, Pitch(hz, 0.9, 0.0, hz, 0.01), np.zeros(0, PEAK))
    encoder = CsvEncoder({"content": "pitch", "settings": {"voices": 1}}, tuning)
    cells, reading = encoder.encode(FrameBlock.of([frame]), {}, 0.0).decode().split(","), tuning.read(hz)
    assert cells[5] == reading.target.note
    assert [float(cells[6]), float(cells[7])] == pytest.approx(
        [reading.target.frequency_hz, reading.error_hz], abs=1e-6
    )
    assert float(cells[8]) == pytest.approx(reading.error_cents, abs=1e-4)


@pytest.mark.parametrize("content", ["pitch", "peaks"])
def test_frames_in_arrays_make_the_same_rows_as_frames_one_by_one(content):
    block = Pipeline(RATE, Settings(aligned=True)).process(np.float32(np.r_[noise(0.3, 0.01), tone(220, 0.5)]))
    encoder = CsvEncoder({"content": content, "settings": {"voices": 1}}, Tuning())
    assert {frame.pitch is None for frame in block} == {True, False}
    assert encoder.encode(block, {}, 0.0) == encoder.encode(FrameBlock.of(list(block)), {}, 0.0)
