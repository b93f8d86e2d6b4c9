"""What the pitch stage would be given for each example, found once for every resolution and kept for replaying."""

from typing import Annotated, NamedTuple

import numba
import numpy as np

from rtsinus import Settings
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, SpectralPeak, new_workspace
from rtsinus.spectrum.records import Float32s, Float64s, Int64s, Records, dtype_of, new_record, new_records, record
from rtsinus.spectrum.transform import Transforms
from rtsinus.tracking.attack.envelope import attack_level_db
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS, plan_bank
from rtsinus.tracking.resolution.framing import (
    FrameSpectra,
    Framing,
    frame_centre,
    load_windows,
    restart_framing,
    take_samples,
)
from rtsinus.tracking.resolution.spectra import (
    OCTAVES,
    Spectra,
    is_transformed,
    new_mirror_rows,
    new_power_rows,
    octave_powers,
    out_of_band_db,
    peaks_of,
    recent_levels,
    take_power,
)  # fmt: skip
from tools.fitting.examples import LABEL_STEP_S, UNKNOWN, Example


@record
class KeptFrame:
    """One frame. The arrays have a place for each resolution."""

    level_db: float
    first: Annotated[Int64s, MAX_RESOLUTIONS]  # of its peaks, or -1 if its window is not yet filled
    count: Annotated[Int64s, MAX_RESOLUTIONS]
    powers: Annotated[Float32s, MAX_RESOLUTIONS * OCTAVES]
    out_of_band_db: Annotated[Float64s, MAX_RESOLUTIONS]
    time_s: Annotated[Float64s, MAX_RESOLUTIONS]  # that it describes
    true_hz: Annotated[Float64s, MAX_RESOLUTIONS]


class Observed(NamedTuple):
    example: Example  # without its samples
    frames: np.ndarray  # of KeptFrame
    peaks: Records[SpectralPeak]
    recent_db: Float32s


def observe_example(example: Example) -> Observed:
    plan, framing = plan_bank(float(example.rate_hz), Settings(aligned=example.aligned)), new_record(Framing)
    bank, size, framing.decimator = plan.bank, int(plan.bank.fft_size), plan.decimator
    fft, history = Transforms(size, bank.count), np.zeros(plan.history_length, np.float32)
    mirrors, power = new_mirror_rows(bank)[0], new_power_rows(bank)
    spectra = Spectra(bank, new_record(FrameSpectra), mirrors, power, plan.twiddles, new_workspace(size))
    frames = new_records(KeptFrame, len(example.samples) // bank.hop)
    peaks = np.zeros(len(frames) * bank.count * MAX_SPECTRAL_PEAKS, dtype_of(SpectralPeak))
    recent_db = np.zeros(len(peaks), np.float32)
    sound, start, used = np.pad(example.samples, (0, bank.lookahead + 2 * bank.hop)).astype(np.float32), 0, 0
    for index in range(len(frames)):
        start, row_count = load_frame(spectra, framing, history, plan.windows, fft.rows[0], sound, start)
        fft.run[row_count]()
        used = _keep(spectra, fft.rows[1], frames[index], peaks, recent_db, used)
    kept = np.asarray(frames).view(dtype_of(KeptFrame))
    ready_s = kept["time_s"][:, :1] + (0 if example.aligned else bank.resolutions[0].window_s / 2)
    place = np.rint((kept["time_s"] if example.is_contour else ready_s) / LABEL_STEP_S).astype(int)
    kept["true_hz"] = np.append(example.true_hz, UNKNOWN)[np.minimum(place, len(example.true_hz))]
    return Observed(example._replace(samples=sound[:0].copy()), kept, peaks[:used].copy(), recent_db[:used].copy())


@numba.njit
def load_frame(
    spectra: Spectra,
    framing: Framing,
    history: Float32s,
    windows: Float32s,
    rows: Float32s,
    sound: Float32s,
    start: int,
) -> tuple[int, int]:
    if start == 0:
        restart_framing(framing, spectra.bank, history)
    row_count = 0
    while row_count == 0:
        start += take_samples(framing, spectra.bank, history, sound[start:])[0]
        row_count = load_windows(spectra.frame, framing, spectra.bank, -1, history, windows, rows)
        framing.next_frame += spectra.bank.hop
    framing.frame_count += 1
    return start, row_count


@numba.njit
def _keep(
    spectra: Spectra, rows: Float32s, frame: KeptFrame, peaks: Records[SpectralPeak], recent_db: Float32s, used: int
) -> int:
    take_power(spectra, rows)
    frame.level_db = attack_level_db(spectra)
    for r in range(spectra.bank.count):
        frame.first[r] = -1
        if is_transformed(spectra.frame, r):
            found = peaks_of(spectra, r, 0.0)
            recent_levels(spectra, r, found, recent_db[used:])
            for i in range(len(found)):
                peaks[used + i] = found[i]
            frame.first[r], frame.count[r], used = used, len(found), used + len(found)
            octave_powers(spectra, r, frame.powers[r * OCTAVES :])
            frame.out_of_band_db[r] = out_of_band_db(spectra, r)
            frame.time_s[r] = frame_centre(spectra.frame, spectra.bank, r) / spectra.bank.rate_hz
    return used
