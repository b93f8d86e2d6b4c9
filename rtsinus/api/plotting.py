"""A result as a matplotlib figure: the spectrogram under the tracks, and the pitch among the notes."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullLocator

from rtsinus.audio.source import Samples
from rtsinus.music.tuning import Tuning
from rtsinus.spectrum.display import DisplaySpectrum, Pixels
from rtsinus.tracking.frame import FrameBlock

COLUMNS, ROWS = 1600, 500
MIN_COLUMN_S = 0.002
MAX_TRACK_FRAMES = 3000  # more than a figure has pixels
MIN_TRACK_POINTS = 5
MAX_TRACK_STEP = 3  # in frames: a line is broken where its track is missing or faint for longer
RANGE_DB, TRACK_RANGE_DB = 80, 60  # under the strongest peak
LOWEST_HZ, HIGHEST_HZ = 40.0, 16_000.0
WINDOW_PERIODS, WINDOW_LIMITS_S, USUAL_WINDOW_S = 10, (0.04, 0.25), 0.06  # long enough to part the harmonics
MAX_LABELS = 14
MIN_CAPTION_SHARE = 0.02  # of the width
MARGIN = 2 ** (1.5 / 12)  # of the pitch's axis
MAX_JOINED_RATIO = 2 ** (2 / 12)  # a line is not drawn across a wider leap
PITCH_COLOUR, SERIES_COLOUR, OTHER_COLOUR = "#d6402b", "#1668cc", "#e0a030"


def draw(
    title: str,
    block: FrameBlock,
    notes: np.recarray,
    blocks: Iterable[Samples],
    rate_hz: float | None,
    tuning: Tuning,
    span_s: tuple[float, float],
) -> Figure:
    """Draw the stretch of time `span_s`. With no `blocks` there is no spectrogram."""
    frames = block.with_frames((span_s[0] <= block.rows["time_s"]) & (block.rows["time_s"] <= span_s[1]))
    times_s, pitches_hz = _contours(frames)
    heard_hz = pitches_hz[np.isfinite(pitches_hz)]
    low_hz = float(np.percentile(heard_hz, 5)) if len(heard_hz) else None
    band_hz = (min(LOWEST_HZ, (low_hz or math.inf) / MARGIN), min(HIGHEST_HZ, (rate_hz or math.inf) / 2))
    window_s = float(np.clip(WINDOW_PERIODS / low_hz, *WINDOW_LIMITS_S)) if low_hz else USUAL_WINDOW_S

    figure, (above, below) = pyplot.subplots(
        2, sharex=True, figsize=(11, 7), height_ratios=(3, 2), layout="constrained"
    )
    if rate_hz:
        _draw_spectrogram(above, blocks, DisplaySpectrum(rate_hz, "hann", window_s), span_s, band_hz)
    _draw_tracks(
        above, frames.with_frames(np.arange(len(frames)) % (math.ceil(len(frames) / MAX_TRACK_FRAMES) or 1) == 0)
    )
    above.plot(times_s, pitches_hz, color=PITCH_COLOUR, linewidth=1.5, label="pitch")
    above.set(yscale="log", ylim=band_hz, xlim=span_s, ylabel="Frequency (Hz)")
    above.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    above.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    above.yaxis.set_minor_locator(NullLocator())
    above.set_title(title if len(title) < 50 else f"…{title[-48:]}", loc="left", parse_math=False)
    above.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)

    below.plot(times_s, pitches_hz, color=PITCH_COLOUR, linewidth=1.5, label="pitch")
    below.set_xlabel("Time (s)")
    _draw_notes(below, notes[(notes.end_s > span_s[0]) & (notes.start_s < span_s[1])], span_s)
    _draw_targets(below, tuning, heard_hz)
    return figure


def _contours(frames: FrameBlock) -> tuple[np.ndarray, np.ndarray]:
    """Return the pitch as one line with NaN at its breaks. Voices change rank, so each goes on from the nearest."""
    lines: list[list[tuple[float, float]]] = []
    sounding: list[list[tuple[float, float]]] = []
    for frame in frames:
        earlier, sounding = sounding, []
        for voice in frame.voices:
            leaps = [abs(math.log(voice.frequency_hz / line[-1][1])) for line in earlier]
            if leaps and min(leaps) < math.log(MAX_JOINED_RATIO):
                line = earlier.pop(leaps.index(min(leaps)))
            else:
                lines.append(line := [])
            line.append((frame.time_s, voice.frequency_hz))
            sounding.append(line)
    points = np.array([point for line in lines for point in (*line, (math.nan, math.nan))]).reshape(-1, 2)
    return points[:, 0], points[:, 1]


def _draw_spectrogram(
    axes: Axes,
    blocks: Iterable[Samples],
    spectrum: DisplaySpectrum,
    span_s: tuple[float, float],
    band_hz: tuple[float, float],
) -> None:
    edges_s = np.linspace(*span_s, 1 + min(COLUMNS, math.ceil((span_s[1] - span_s[0]) / MIN_COLUMN_S)))
    edges_hz = np.geomspace(*band_hz, ROWS + 1)
    centres = np.rint((edges_s[:-1] + edges_s[1:]) / 2 * spectrum.rate_hz)
    pixels, columns = Pixels(edges_hz, spectrum.frequencies_hz), []
    for samples in _windows(blocks, map(int, centres), spectrum.length):
        columns.append(pixels.reduce(spectrum.level_db(samples)))
    if columns:
        levels_db = np.transpose(columns)
        top_db = max(levels_db.max(), -RANGE_DB)
        mesh = axes.pcolormesh(
            edges_s[: len(columns) + 1], edges_hz, levels_db, cmap="Greys", vmin=top_db - RANGE_DB, vmax=top_db
        )
        mesh.set_rasterized(True)
        axes.figure.colorbar(mesh, ax=axes, label="Level (dB)", pad=0.01, aspect=30)


def _windows(blocks: Iterable[Samples], centres: Iterable[int], length: int) -> Iterator[Samples]:
    """Yield the samples round each of some rising positions, up to the sound's end, in constant memory."""
    stream, count = iter(blocks), 0
    kept = np.zeros(length, np.float32)  # it ends at sample `count`
    for centre in centres:
        end = centre + length // 2
        while count < end and (block := next(stream, None)) is not None:
            kept, count = np.concatenate((kept[-length:], block)), count + len(block)
        if centre >= count:
            return
        window = kept[len(kept) - (count - end) - length :][:length]
        yield np.pad(window, (0, length - len(window)))


def _draw_tracks(axes: Axes, frames: FrameBlock) -> None:
    """Draw the tracks that last, as two lines with NaN at their breaks: those in a note's series, and the others."""
    peaks, places = frames.peaks, frames.per_peak(np.arange(len(frames)))
    strong = np.flatnonzero(peaks["amplitude_db"] > np.nanmax(peaks["amplitude_db"], initial=-np.inf) - TRACK_RANGE_DB)
    order = strong[np.argsort(peaks["track_id"][strong], kind="stable")]
    peaks, places = peaks[order], places[order]
    times_s = frames.rows["time_s"][places]
    _, track, counts = np.unique(peaks["track_id"], return_inverse=True, return_counts=True)
    is_series = np.bincount(track, peaks["harmonic"] > 0, len(counts)) > counts / 2
    for is_kind, colour, label in ((~is_series, OTHER_COLOUR, "other tracks"), (is_series, SERIES_COLOUR, "partials")):
        is_shown = is_kind & (counts >= MIN_TRACK_POINTS)
        shown = np.flatnonzero(is_shown[track])
        breaks = 1 + np.flatnonzero((np.diff(track[shown]) != 0) | (np.diff(places[shown]) > MAX_TRACK_STEP))
        line = (np.insert(values[shown], breaks, np.nan) for values in (times_s, peaks["frequency_hz"]))
        axes.plot(*line, color=colour, linewidth=0.6, label=label, rasterized=True)


def _draw_notes(axes: Axes, notes: np.recarray, span_s: tuple[float, float]) -> None:
    """Draw a bar at each note's target, with its error in cents if there is room."""
    starts_s, ends_s = np.clip((notes.start_s, notes.end_s), *span_s)
    targets_hz = notes.frequency_hz - notes.error_hz
    axes.hlines(targets_hz, starts_s, ends_s, SERIES_COLOUR, linewidth=7, alpha=0.25, label="notes", zorder=1)
    for index in np.flatnonzero(ends_s - starts_s > MIN_CAPTION_SHARE * (span_s[1] - span_s[0])):
        place = (starts_s[index] + ends_s[index]) / 2, max(targets_hz[index], notes.frequency_hz[index])
        caption = f"{notes.error_cents[index]:+z.0f}".replace("-", "−")
        axes.annotate(caption, place, (0, 6), textcoords="offset points", ha="center", fontsize="small")
    axes.set_title("notes, with their errors in cents", loc="right", fontsize="medium", color="0.4")


def _draw_targets(axes: Axes, tuning: Tuning, heard_hz: np.ndarray) -> None:
    """Make the axis one of the tuning's notes, with a line at each."""
    low_hz, high_hz = np.percentile(heard_hz, (0.5, 99.5)) if len(heard_hz) else (220.0, 440.0)
    band_hz = (low_hz / MARGIN, high_hz * MARGIN)
    targets = tuning.targets_between(*band_hz)
    labelled = targets[:: math.ceil(len(targets) / MAX_LABELS) or 1]
    axes.set(yscale="log", ylim=band_hz)
    axes.set_yticks([target.frequency_hz for target in labelled], [target.label for target in labelled])
    axes.yaxis.set_minor_locator(FixedLocator([target.frequency_hz for target in targets]))
    axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
    axes.grid(axis="y", which="both", color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.set_title(tuning.describe(), loc="left", fontsize="medium", parse_math=False)
    if not len(heard_hz):
        axes.text(0.5, 0.5, "no pitch", transform=axes.transAxes, ha="center", va="center", color="0.4")
