"""The voicing decision: the confidence that a candidate needs to count as a note."""

from rtsinus.compiled import subkernel
from rtsinus.tracking.pitch.envelope import Envelope
from rtsinus.tracking.pitch.search import is_same_note
from rtsinus.tracking.pitch.state import HeldNote, ResolutionEstimate
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.framing import Framing

# Lower thresholds hear a note sooner and follow it longer, but give a pitch to more noise and more echoes.
_START_CONFIDENCE = 0.64  # a new note needs this
_KEEP_CONFIDENCE = 0.14  # and one that has lasted only this
_MAX_START_CONFIDENCE = 0.9  # of a new note with no attack, or one that is faint beside the last
_ATTACK_S = 0.15  # after an onset
_LASTING_S = 0.02  # it must last a window and this much more, as noise holds a false note for no longer than a window
_STABLE_LOBES, _STABLE_SHARE, _MAX_STABLE_SHARE = 0.2, 0.005, 0.02  # how still it must hold meanwhile
_FADING_DB, _FADED_DB = 2.0, 19.0  # under the last note's decay: the threshold rises by 1 between these


@subkernel
def update_stability(estimate: ResolutionEstimate, lobe_hz: float, now: int) -> None:
    """Note the sample `now` as the start of a new run if the best candidate has moved or is too weak."""
    hz = estimate.search.best.frequency_hz
    tolerance_hz = min(_STABLE_LOBES * lobe_hz + _STABLE_SHARE * hz, _MAX_STABLE_SHARE * hz)
    if abs(hz - estimate.stable_hz) > tolerance_hz or estimate.search.best.confidence < _KEEP_CONFIDENCE:
        estimate.stable_hz, estimate.stable_from = hz, now


@subkernel
def voicing_threshold(
    estimate: ResolutionEstimate, note: HeldNote, envelope: Envelope, bank: WindowBank, framing: Framing, r: int
) -> float:
    """Return the confidence that resolution `r`'s candidate needs: less as it lasts, and more if it is a mere echo."""
    lasted_s = (framing.next_frame - max(estimate.stable_from, framing.origin)) / bank.rate_hz
    is_held = is_same_note(estimate.search.best.frequency_hz, note.candidate.frequency_hz)
    if is_held:
        lasted_s = max(lasted_s, note.age_s + bank.hop_s)
    elif envelope.is_transient:
        return 1.0
    lasted = min(lasted_s / (bank.resolutions[r].window_s + _LASTING_S), 1.0)
    faded = max(note.decay_db - estimate.loudest_db - _FADING_DB, 0.0) / (_FADED_DB - _FADING_DB)
    start = _MAX_START_CONFIDENCE if is_idle(note, envelope) else _START_CONFIDENCE
    threshold = start + lasted * (_KEEP_CONFIDENCE - start) + faded
    return threshold if is_held else min(threshold, _MAX_START_CONFIDENCE)


@subkernel
def is_idle(note: HeldNote, envelope: Envelope) -> bool:
    """Tell whether there is no note, nor any attack that might begin one."""
    return note.candidate.frequency_hz == 0 and envelope.since_onset_s > _ATTACK_S
