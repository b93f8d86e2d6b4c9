"""The kernels that draw the spectrum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.gui.raster.canvas import clear, draw_curve, new_canvas
from rtsinus.gui.raster.marks import Inks, Label, Texts, draw_marks
from rtsinus.spectrum.records import dtype_of
from rtsinus.tracking.rows import PEAK

BLACK, BLUE, GREEN, RED = 0xFF000000, 0xFF0000FF, 0xFF00FF00, 0xFFFF0000
MARGIN, WIDTH, HEIGHT = 4, 120, 60
INKS = Inks(np.full(7, RED, np.int64), GREEN, RED)
TEXTS = Texts(np.full((20, 8, 6), 255, np.uint8), np.full(20, 6.0), 0.0, 8.0, 8.0)
RATIOS = [1.0, 1.5, 2.0]


def picture(ratio=1.0):
    """Return a black image with a grid line, and a canvas inside its margins whose tint is blue."""
    image = np.full((round(ratio * (HEIGHT + 2 * MARGIN)), round(ratio * (WIDTH + 2 * MARGIN))), BLACK, np.uint32)
    image[:, 30] |= 0x000100
    inside = image[(edge := round(ratio * MARGIN)) : -edge, edge:-edge]
    return image, new_canvas(inside, inside | BLUE, float(MARGIN), float(MARGIN), ratio)


def x_of(canvas):
    return MARGIN + (np.arange(canvas.pixels.shape[1]) + 0.5) / canvas.ratio


def red(image):
    return (image >> 16 & 0xFF) / 255


def mark(canvas, y, x, harmonics, voices=1, captioned=(), tuned=0):
    peaks, labels = np.zeros(len(x), PEAK), np.zeros(len(x) + len(captioned), dtype_of(Label))
    peaks["harmonic"], peaks["voice"] = harmonics, voices
    marks = canvas, y, peaks, np.array(x, float), INKS, tuned
    return labels[: draw_marks(*marks, TEXTS, TEXTS, np.array(captioned, np.int64), labels)]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.floats(-20, 90), min_size=9, max_size=9), min_size=1, max_size=4), st.sampled_from(RATIOS))
def test_clearing_leaves_the_tint_under_the_last_curve_whatever_came_before(curves, ratio):
    image, canvas = picture(ratio)
    backdrop = image.copy()
    for corners in curves:
        y = np.interp(x_of(canvas), np.linspace(MARGIN, MARGIN + WIDTH, 9), corners)
        clear(canvas, y)
        draw_curve(canvas, y, RED)
        mark(canvas, y, [MARGIN + 0.1, 50, MARGIN + WIDTH - 0.1], [1, 2, 3], captioned=[1], tuned=3)
    clear(canvas, y)
    rows, columns = (np.indices(image.shape) + 0.5) / ratio
    depth = rows - np.interp(columns, x_of(canvas), y)
    is_inside = (np.minimum(rows, columns) > MARGIN) & (rows < MARGIN + HEIGHT) & (columns < MARGIN + WIDTH)
    assert (image == np.where(is_inside & (depth > 0), backdrop | BLUE, backdrop))[np.abs(depth) > 1e-6].all()


@pytest.mark.parametrize("slope", [0, 0.3, -1, 4, -9])
def test_a_line_is_a_pixel_wide_and_in_its_place_within_a_tenth_of_a_pixel(slope):
    image, canvas = picture()
    draw_curve(canvas, 34.3 + slope * (x_of(canvas) - 64), RED)
    rows, columns = np.indices(image.shape) + 0.5
    offsets = (rows - 34.3 - slope * (columns - 64)) / max(abs(slope), 1)
    is_counted = np.abs(rows - 34 if abs(slope) >= 1 else columns - 64) < 20
    coverage = red(image)[is_counted]
    assert coverage.sum() / 40 == pytest.approx(1, abs=0.1)
    assert np.average(offsets[is_counted], weights=coverage) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("ratio", RATIOS)
def test_a_peak_one_column_wide_is_drawn_unbroken_to_its_top(ratio):
    image, canvas = picture(ratio)
    y = np.full(len(x_of(canvas)), 50.0)
    y[70] = 10.0
    draw_curve(canvas, y, RED)
    widths = red(image).sum(axis=1)
    assert (widths[round(10.5 * ratio + 0.5) : round(49 * ratio)] > 0.9 * min(ratio, 1.5)).all()
    assert not widths[: round(9 * ratio)].any()


@pytest.mark.parametrize("ratio", RATIOS)
def test_a_dot_sits_on_the_top_of_the_curve_within_a_tenth_of_a_pixel(ratio):
    image, canvas = picture(ratio)
    mark(canvas, np.where(np.abs(x_of(canvas) - 60.5) < 0.4, 10.2, 30), [61.3], [1])  # too high for a number
    coverage = red(image)
    centre = [np.average((places + 0.5) / ratio, weights=coverage) for places in np.indices(image.shape)]
    assert centre == pytest.approx([10.2, 61.3], abs=0.1)
    assert coverage.sum() / ratio**2 == pytest.approx(np.pi * 2.75**2, rel=0.05)


def test_a_voice_is_numbered_up_to_its_first_crowded_partial():
    x, harmonics, voices = [20, 35, 50, 62, 80, 100], [1, 1, 2, 3, 2, 4], [1, 2, 1, 1, 2, 1]
    labels = mark(picture()[1], np.full(WIDTH, 50.0), x, harmonics, voices)
    assert labels[["peak", "text"]].tolist() == [(0, 1), (1, 1), (2, 2), (4, 2)]


def test_a_caption_goes_over_its_number_and_no_label_lies_on_the_curve():
    _, canvas = picture()
    y = np.where(x_of(canvas) == 83.5, 10.0, 50.0)
    labels = mark(canvas, y, [30, 81], [1, 2], captioned=[-1, 0, 1])
    assert labels[["peak", "text", "is_caption", "bottom"]].tolist() == [(0, 1, False, 43), (0, 1, True, 29)]


@pytest.mark.parametrize(("harmonic", "voice"), [(1, 2**31 - 1), (2**31 - 1, 1), (-5, -(2**31))])
def test_any_numbers_that_a_log_holds_give_a_dot(harmonic, voice):
    image, canvas = picture()
    mark(canvas, np.full(WIDTH, 50.0), [60], [harmonic], voice)
    assert image[50, 60] == RED
