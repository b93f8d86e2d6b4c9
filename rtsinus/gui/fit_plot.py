"""The picture of a fit: the sound, the sinusoids and the residual, as spectra and in time."""

import html
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6 import QtCore

from rtsinus.config.files import printable
from rtsinus.errors import Option, RtsinusError
from rtsinus.fit import Sinusoid, synthesize
from rtsinus.jobs.fit.curves import band_pass, band_spectrum

_SIZE = (1100, 700)
_SOUND, _FIT, _RESIDUAL, _INK = "#9aa7b4", "#0b62c4", "#e0731d", "#222222"
_MAX_POINTS = 4000
_SHOWN_DB = 140


def plot_fit(
    samples: np.ndarray,
    sinusoids: list[Sinusoid],
    rate_hz: float,
    *,
    start_s: float,
    band_hz: tuple[float, float] | None,
    name: str,
    path: str,
) -> None:
    """Draw to the file at `path`, which needs no screen, or if it is empty show a window until it is closed."""
    if sys.platform not in ("win32", "darwin"):
        if path:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        elif not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise RtsinusError("there is no screen to plot on; name a file", Option(", as in {}", "plot", "fit.png"))
    application = pg.mkQApp("rtsinus")
    view = pg.GraphicsLayoutWidget(title=f"rtsinus fit: {printable(name)}")
    view.setBackground("white")
    view.resize(*_SIZE)
    fitted = synthesize(sinusoids, len(samples), rate_hz)
    curves = {"sound": (samples, _SOUND), "fit": (fitted, _FIT), "residual": (samples - fitted, _RESIDUAL)}
    spectra = _add_plot(view, "frequency, Hz", "level, dB")
    spectra.setTitle(html.escape(printable(Path(name).name)), color=_INK)
    _draw_spectra(spectra, curves, sinusoids, rate_hz, band_hz or _occupied_band(sinusoids, rate_hz, len(samples)))
    waves = _add_plot(view, "time, s", "amplitude")
    for label in ("sound", "residual"):
        wave, colour = curves[label]
        shown = band_pass(wave, rate_hz, band_hz) if band_hz else wave
        waves.plot(*_extremes(start_s + np.arange(len(wave)) / rate_hz, shown), pen=colour)
    view.ci.layout.setRowStretchFactor(0, 3)
    if path:
        _save(view, Path(path))
    else:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # or Ctrl-C would wait for Qt's loop to end
        view.show()
        application.exec()


def _add_plot(view: pg.GraphicsLayoutWidget, across: str, upward: str) -> pg.PlotItem:
    plot = view.addPlot()
    view.nextRow()
    for side, label in (("bottom", across), ("left", upward)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setPen(_INK)
        axis.setTextPen(_INK)
        axis.setLabel(label)
    plot.getAxis("left").setWidth(70)
    plot.hideButtons()
    return plot


def _draw_spectra(
    plot: pg.PlotItem,
    curves: dict[str, tuple[np.ndarray, str]],
    sinusoids: list[Sinusoid],
    rate_hz: float,
    band_hz: tuple[float, float],
) -> None:
    plot.addLegend(offset=(-10, 5), labelTextColor=_INK, brush="#ffffffdd", colCount=2)
    levels_db = {}
    for label, (wave, colour) in curves.items():
        frequencies_hz, levels_db[label] = band_spectrum(wave, rate_hz, band_hz)
        pen = pg.mkPen(colour, width=3 if label == "sound" else 1)
        plot.plot(*_extremes(frequencies_hz, levels_db[label], dips=False), pen=pen, name=label)
    found_hz = [each.frequency_hz for each in sinusoids]
    heights_db = np.interp(found_hz, frequencies_hz, levels_db["fit"])
    plot.plot(
        found_hz, heights_db, pen=None, symbol="o", symbolSize=7, symbolBrush=_FIT, symbolPen="w", name="sinusoids"
    )
    top_db = levels_db["sound"].max()
    bottom_db = max(np.percentile(levels_db["residual"], 10) - 10, top_db - _SHOWN_DB)
    plot.setRange(xRange=band_hz, yRange=(bottom_db, top_db + 0.15 * (top_db - bottom_db)), padding=0)


def _occupied_band(sinusoids: list[Sinusoid], rate_hz: float, length: int) -> tuple[float, float]:
    """Return the span of the sinusoids with some room on either side."""
    if not sinusoids:
        return 0, rate_hz / 2
    low_hz, high_hz = sinusoids[0].frequency_hz, sinusoids[-1].frequency_hz
    room_hz = max(0.08 * (high_hz - low_hz), 20 * rate_hz / length)
    return max(low_hz - room_hz, 0), min(high_hz + room_hz, rate_hz / 2)


def _extremes(x: np.ndarray, y: np.ndarray, *, dips: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Thin a curve to the highest point of each short run, and with `dips` the lowest too."""
    run = max(2 * len(y) // _MAX_POINTS, 1)
    runs = y[: len(y) // run * run].reshape(-1, run)
    starts = np.arange(len(runs)) * run
    kept = np.union1d(starts + runs.argmax(axis=1), starts + (runs.argmin(axis=1) if dips else runs.argmax(axis=1)))
    return x[kept], y[kept]


def _save(view: pg.GraphicsLayoutWidget, path: Path) -> None:
    """Write through Python, which says why if it cannot."""
    buffer = QtCore.QBuffer()
    view.grab().save(buffer, path.suffix[1:])
    path.write_bytes(buffer.data().data())
