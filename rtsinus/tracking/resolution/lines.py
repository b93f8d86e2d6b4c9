"""The lines that the probes have seen. A longer window looks down between strong partials, where a short one cannot.

In the short window, the strong partials' lobes are all that lies round a faint one, and pass for its noise.
"""

from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import SpectralPeak, leak_db
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.model import WINDOWS

MAX_LINES = 128


@record
class Lines:
    """One resolution's clean peaks when it was last the probe, lowest first."""

    count: int
    frequency_hz: Annotated[Float32s, MAX_LINES]
    amplitude_db: Annotated[Float32s, MAX_LINES]


@subkernel
def is_clean(peak: SpectralPeak) -> bool:
    return peak.contrast_db >= WINDOWS.clean_contrast_db and abs(peak.sharpness - 1) <= WINDOWS.sharpness_tolerance


@subkernel
def keep_lines(lines: Lines, peaks: Records[SpectralPeak]) -> None:
    count = 0
    for peak in peaks:
        if is_clean(peak) and count < MAX_LINES:
            lines.frequency_hz[count], lines.amplitude_db[count] = peak.frequency_hz, peak.amplitude_db
            count += 1
    lines.count = count


@subkernel
def find_line(lines: Lines, first: int, hz: float, amplitude_db: float, lobe_hz: float) -> tuple[bool, int]:
    """Tell whether a shorter window's peak is one of the lines from `first` up, and where to look for a higher one."""
    while first < lines.count and lines.frequency_hz[first] < hz - WINDOWS.near_lobes * lobe_hz:
        first += 1
    for i in range(first, lines.count):
        if lines.frequency_hz[i] > hz + WINDOWS.near_lobes * lobe_hz:
            break
        if abs(lines.amplitude_db[i] - amplitude_db) < WINDOWS.near_db:
            return True, first
    return False, first


@subkernel
def is_line_hidden(peaks: Records[SpectralPeak], strongest_db: float, bank: WindowBank, r: int) -> bool:
    """Tell whether a neighbour hides one of a probe's peaks in resolution `r`, but not in the next."""
    last = -1
    for i in range(len(peaks)):
        peak = peaks[i]
        is_plain = is_clean(peak) and peak.contrast_db > WINDOWS.hidden_contrast_db
        if is_plain and peak.amplitude_db > strongest_db - WINDOWS.hidden_range_db:
            if last >= 0 and _hides(peaks[last], peak, bank, r) and not _hides(peaks[last], peak, bank, r + 1):
                return True
            last = i
    return False


@subkernel
def _hides(low: SpectralPeak, high: SpectralPeak, bank: WindowBank, r: int) -> bool:
    resolution = bank.resolutions[r]
    if high.frequency_hz - low.frequency_hz < WINDOWS.hidden_lobes * resolution.lobe_hz:
        return True
    bin_hz = resolution.grid.resolution_hz
    faint, strong = (low, high) if low.amplitude_db < high.amplitude_db else (high, low)
    return faint.amplitude_db < leak_db(strong, faint.frequency_hz, bin_hz, bank.leakage_db) + WINDOWS.near_db
