"""One resolution's estimate of the fundamental: weigh its peaks, search them, and see how long the result has held."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import SpectralPeak, to_db
from rtsinus.spectrum.records import Records
from rtsinus.tracking.pitch.harmonic_score import Candidate, clear_candidate
from rtsinus.tracking.pitch.salience import weigh_peaks
from rtsinus.tracking.pitch.search import SearchLimits, find_fundamental
from rtsinus.tracking.pitch.state import HeldNote, PitchState
from rtsinus.tracking.pitch.voicing import is_idle, update_stability
from rtsinus.tracking.resolution.bank import MIN_PERIODS
from rtsinus.tracking.resolution.spectra import Spectra, out_of_band_db, peaks_of, power_from, recent_levels

# More hysteresis trades flicker between octaves for a wrong octave that stays.
_HYSTERESIS = 0.05  # the share by which a rival must beat a settled note
_SETTLING_S = 0.3  # it grows for this long, so that a wrong first estimate gives way
_MIN_IDLE_SNR_DB = 11.0  # when idle, a sound with no peak this high is not searched: that saves time in noise


@subkernel
def best_candidate(pitch: PitchState, spectra: Spectra, r: int, highest_hz: float, enough_score: float) -> Candidate:
    """Return resolution `r`'s best candidate, searching once a frame at most. See `SearchLimits` for the limits."""
    estimate, held = pitch.estimates[r], pitch.note.candidate
    best, lobe_hz = estimate.search.best, spectra.bank.resolutions[r].lobe_hz
    if estimate.is_current:
        return best
    peaks = peaks_of(spectra, r, 0.0)
    if is_idle(pitch.note, pitch.envelope) and _best_snr_db(peaks) < _MIN_IDLE_SNR_DB:
        peaks = peaks[:0]
    depth = min(r, 1 + int(1 / (held.frequency_hz * spectra.bank.hop_s))) if held.frequency_hz else r  # spans a period
    recent_levels(spectra, depth, peaks, pitch.recent_db)
    band_db = to_db(power_from(spectra, r, 0.0))
    weigh_peaks(pitch.weighted_peaks, peaks, pitch.recent_db, band_db, out_of_band_db(spectra, r))
    limits = SearchLimits(max(pitch.lowest_hz, MIN_PERIODS * lobe_hz), highest_hz, hysteresis(pitch.note), enough_score)
    find_fundamental(estimate.search, pitch.weighted_peaks, lobe_hz, held, limits)
    estimate.is_current, estimate.loudest_db = True, pitch.weighted_peaks.loudest_db
    if not pitch.lowest_hz <= best.frequency_hz <= pitch.highest_hz:
        clear_candidate(best)
    update_stability(estimate, lobe_hz, spectra.framing.next_frame)
    return best


@subkernel
def hysteresis(note: HeldNote) -> float:
    """Return the share by which a rival must beat the held note."""
    return _HYSTERESIS * min(note.age_s / _SETTLING_S, 1.0)


@subkernel
def _best_snr_db(peaks: Records[SpectralPeak]) -> float:
    best_db = 0.0
    for peak in peaks:
        best_db = max(best_db, peak.snr_db)
    return best_db
