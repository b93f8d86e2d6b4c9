"""Cut the stream of samples into frames, and load each frame's windows for the FFT."""

from typing import Annotated, NamedTuple

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum import decimation, transform
from rtsinus.spectrum.decimation import Decimator
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, SpectralPeak
from rtsinus.spectrum.records import ArrayLayout, Float32Rows, Float32s, Records, record
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS, WindowBank

Samples = Annotated[Float32s, ArrayLayout(is_writable=False)]


@record
class Spectrum:
    """What one resolution holds in this frame."""

    row: int  # of the transforms, or -1 if it has none in this frame
    centre: int  # the input sample at the centre of its window
    offset: float  # from zero, which was taken out
    strongest_db: float
    found_from_hz: float  # its peaks have been found from here up
    count: int
    peaks: Annotated[Records[SpectralPeak], MAX_SPECTRAL_PEAKS]


@record
class FrameSpectra:
    """One frame's spectra, which are kept until it is published."""

    position: int  # the sample where it ends, or its centre if aligned
    number: int  # since the last gap
    probe: int  # its extra resolution, or -1
    spectra: Annotated[Records[Spectrum], MAX_RESOLUTIONS]


@record
class Framing:
    """Where the analysis stands. Sample numbers count from the first sample ever given."""

    origin: int  # the first sample since the last gap
    next_frame: int  # where the frame in hand ends, or its centre if aligned
    frame_count: int  # since the last gap
    past: float  # the value that stands for the samples before `origin`
    decimator: Decimator


class FrameTiming(NamedTuple):
    """The instant that a frame describes, and its published resolution."""

    time_s: float
    window_s: float
    lobe_hz: float
    hop_s: float


@subkernel
def restart_framing(framing: Framing, bank: WindowBank, history: Float32s) -> None:
    """Forget the samples before `origin`. Frames stay on the grid of hops from sample 0."""
    decimation.clear(framing.decimator, history, framing.past)
    framing.next_frame = (framing.origin + bank.hop - bank.aligned) // bank.hop * bank.hop
    framing.frame_count = 0


@stage
def take_samples(framing: Framing, bank: WindowBank, history: Float32s, block: Samples) -> tuple[int, bool]:
    """Take samples until a frame is due or the block ends. Return how many were taken, and whether one is due."""
    decimator, taken = framing.decimator, 0
    full_rate = decimator.stages[0]
    while True:
        wanted = framing.next_frame + bank.lookahead - framing.origin - full_rate.count
        if wanted == 0 or taken == len(block):
            return taken, wanted == 0
        # Filtering at fixed places, and not at the ends of blocks, makes even the rounding the same.
        room = decimation.CHUNK - full_rate.count % decimation.CHUNK
        count = min(wanted, room, len(block) - taken)
        decimation.append(full_rate, history, block[taken : taken + count])
        taken += count
        if count == room:
            decimation.catch_up(decimator, history, decimator.stage_count - 1)


@stage
def load_windows(
    frame: FrameSpectra,
    framing: Framing,
    bank: WindowBank,
    chosen: int,
    history: Float32s,
    windows: Float32s,
    rows: Float32Rows,
) -> int:
    """Fill a row for each resolution whose bit is set in `chosen`, and return how many rows that makes.

    One whose centre is still before the first sample is left out.
    """
    frame.position, frame.number, count = framing.next_frame, framing.frame_count, 0
    for r in range(bank.count):
        resolution, spectrum = bank.resolutions[r], frame.spectra[r]
        spectrum.row = -1
        if not (chosen >> r & 1 and (r == 0 or count)):
            continue
        decimation.catch_up(framing.decimator, history, resolution.stage)
        stage, half = framing.decimator.stages[resolution.stage], resolution.length // 2
        centre = stage.count - 1 - half
        if bank.aligned:
            centre = (framing.next_frame - framing.origin + (1 << resolution.stage >> 1)) >> resolution.stage
        spectrum.centre, spectrum.found_from_hz = framing.origin + (centre << resolution.stage), np.inf
        if centre >= 0:
            samples = decimation.span(stage, history, centre - half, resolution.length)
            window = windows[resolution.window_start : resolution.window_start + resolution.length]
            spectrum.offset = transform.load(samples, window, rows[count][: bank.fft_size])
            spectrum.row = count
            count += 1
    return count


@subkernel
def frame_centre(frame: FrameSpectra, bank: WindowBank, r: int) -> int:
    """Return the sample that the frame describes when resolution `r` is published."""
    return frame.position if bank.aligned else frame.spectra[r].centre
