"""Reading a stretch of a recording, and fitting sinusoids to it."""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Source
from rtsinus.errors import Option, SettingsError
from rtsinus.fit import Sinusoid, find_sinusoids, synthesize
from rtsinus.fit.checks import check_band
from rtsinus.fit.nonlinear import DEFAULT_MAX_COUNT
from rtsinus.jobs.reporting import SILENT, Reporter
from rtsinus.music.attack import attack_end_s

DEFAULT_DURATION_S = 10.0
MAX_SAMPLES = 3_000_000  # a minute at 48 kHz; no real tone holds still for longer


class StretchFit(NamedTuple):
    """A stretch of sound and its sinusoids.

    Attributes:
        name: what to call the source.
        band_hz: the band that was searched.
        attack_end_s: the time in the recording after an attack that spoils a fit of the whole band, if there is one.
    """

    name: str
    rate_hz: int
    start_s: float
    band_hz: tuple[float, float]
    samples: np.ndarray
    sinusoids: list[Sinusoid]
    attack_end_s: float | None

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


def fit_stretch(
    file: str,
    *,
    start_s: float = 0.0,
    duration_s: float | None = None,
    band_hz: tuple[float, float] | None = None,
    channel: int | None = None,
    decaying: bool | None = None,
    max_count: int = DEFAULT_MAX_COUNT,
    reporter: Reporter = SILENT,
) -> StretchFit:
    """Fit a stretch of a sound file, or of standard input for ``-``. See `find_sinusoids` for the fit's options."""
    with open_source(file, channel=channel) as source:
        rate_hz, searched_hz = source.rate_hz, check_band(band_hz, source.rate_hz)
        start_s, samples = _read_stretch(source, start_s, duration_s, reporter)
    sinusoids = find_sinusoids(samples, rate_hz, band_hz=searched_hz, decaying=decaying, max_count=max_count)
    delay_s = None
    if sinusoids and not band_hz:
        delay_s = attack_end_s(samples, samples - synthesize(sinusoids, len(samples), rate_hz), rate_hz)
    better_start_s = start_s + delay_s if delay_s else None
    return StretchFit(source.name, rate_hz, start_s, searched_hz, samples, sinusoids, better_start_s)


def _read_stretch(
    source: Source, start_s: float, duration_s: float | None, reporter: Reporter
) -> tuple[float, np.ndarray]:
    """Return the time of the first sample of the stretch, and its samples."""
    longest_s = MAX_SAMPLES / source.rate_hz
    if duration_s and min(duration_s, (source.duration_s or math.inf) - start_s) > longest_s:
        given = Option("{} is too long to fit at once", "duration", f"{duration_s:g}")
        raise SettingsError(given, f"; use {int(longest_s)} s at most")
    first = round(start_s * source.rate_hz)
    wanted = round(min(duration_s or DEFAULT_DURATION_S, longest_s) * source.rate_hz)
    position = 0
    blocks: list[np.ndarray] = [np.zeros(0)]
    if source.seekable and first:
        source.seek(start_s)
        position = first
    to_read = first - position + wanted + 1  # one more shows whether the sound goes on
    for block in source.blocks(to_read / source.rate_hz):
        if position + len(block) > first:
            blocks.append(block[max(first - position, 0) :])
        position += len(block)
    samples = np.concatenate(blocks)
    for notice in source.take_notices():
        reporter.notify(notice)
    if not len(samples):
        end_s = source.duration_s or position / source.rate_hz
        advice = Option("; use an earlier {}", "start") if first else "; use more sound"
        raise SettingsError(f"{source.name} ends at {end_s:g} s", advice)
    if duration_s and len(samples) < wanted:
        reporter.notify(f"{source.name} ends at {position / source.rate_hz:g} s; fitting up to there")
    if not duration_s and len(samples) > wanted:
        reporter.notify(f"fitting {wanted / source.rate_hz:g} s only; choose the stretch with --start and --duration")
    return first / source.rate_hz, samples[:wanted]
