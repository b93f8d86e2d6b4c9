"""The steps that make a frame's published peaks from its spectra."""

from typing import Annotated

from rtsinus.compiled import stage
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.partials.attack import admit_attack, admit_damped, attack_resolution
from rtsinus.tracking.partials.fundamental import fit_fundamental
from rtsinus.tracking.partials.gathering import PartialList, confirm_partials, gather_partials
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.partials.numbering import number_partials
from rtsinus.tracking.partials.publishing import measure_phases, publish_peaks
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit, SeriesPoint
from rtsinus.tracking.partials.tracks import Tracks, link_tracks
from rtsinus.tracking.resolution.framing import frame_centre
from rtsinus.tracking.resolution.schedule import Schedule
from rtsinus.tracking.resolution.spectra import Spectra, timing_of
from rtsinus.tracking.resolution.survey import Survey, choose_published
from rtsinus.tracking.rows import Peak


@record
class PartialsState:
    with_peaks: bool  # if not, no partial is linked or published
    is_struck: bool  # the instrument is, so a stroke's thump may hide its modes
    max_peaks: int
    survey: Survey
    points: Annotated[Records[SeriesPoint], MAX_POINTS]
    tracks: Tracks
    # The output.
    published: int  # the resolution that the frame describes
    count: int
    found: PartialList
    first_hz: float  # this and the next two are the fit of the searched note's series, if there is one
    sigma_hz: float
    stiffness: float


@stage
def find_partials(
    state: PartialsState, spectra: Spectra, schedule: Schedule, envelope: Envelope, peaks: Records[Peak]
) -> int:
    """Fill `peaks`, and return their count. A note that the search has found is numbered, and guides its tracks."""
    bank, note, leader = spectra.bank, schedule.note, schedule.leader
    published = choose_published(state.survey, spectra, schedule, envelope.held_db - envelope.level_db)
    attack_age_s = envelope.since_attack_s - bank.lag_frames * bank.hop_s  # under 0 while it is yet to come
    if bank.aligned and leader.is_heard:
        published = attack_resolution(bank, published, leader.frequency_hz, attack_age_s)
    state.published, timing = published, timing_of(spectra, published)
    state.count = gather_partials(state.found, spectra, published) if state.with_peaks or note.is_heard else 0
    partials, fit = state.found.items[: state.count], SeriesFit(0.0, 0.0, 0.0, 0)
    if note.is_heard:
        number_partials(partials, note.frequency_hz, note.stiffness, bank.resolutions[note.resolution].lobe_hz)
        fit = fit_fundamental(state.points[:], partials, bank, note.known_stiffness)
        if fit.point_count == 0:
            fit = SeriesFit(note.frequency_hz, PARTIALS.unfitted_sigma_lobes * timing.lobe_hz, 0.0, 0)
    state.first_hz, state.sigma_hz, state.stiffness = fit.first_hz, fit.sigma_hz, fit.stiffness
    confirm_partials(partials, state.survey, bank)
    if note.is_heard or leader.is_heard:
        admit_attack(partials, attack_age_s, envelope.before_db)
    if state.is_struck:
        admit_damped(partials)
    if not state.with_peaks:
        return 0
    is_guide = fit.point_count >= PARTIALS.guiding_partials and not note.is_new
    link_tracks(state.tracks, partials, bank, timing, fit.first_hz, is_guide)
    measure_phases(partials, spectra, frame_centre(spectra.frame, bank, published))
    return publish_peaks(peaks, partials, state.tracks, state.max_peaks)
