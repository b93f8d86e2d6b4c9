"""The harmonic estimator as the engine sees it: the search for one note, and its reading."""

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.estimator import Evidence, FrameOutput
from rtsinus.tracking.harmonic.decision import restart_pitch, update_pitch
from rtsinus.tracking.harmonic.one_partial import OnePartial, read_one_partial, restart_one_partial
from rtsinus.tracking.harmonic.state import PitchState, set_up_pitch
from rtsinus.tracking.partials.publishing import measure_phases
from rtsinus.tracking.partials.stiffness import SeriesFit
from rtsinus.tracking.reading.own_partials import OwnPartials, choose_own_resolution, take_own_partials
from rtsinus.tracking.reading.steady import SteadyReading, restart_reading, set_up_reading, update_reading
from rtsinus.tracking.reading.voice import write_voice
from rtsinus.tracking.resolution.framing import frame_centre
from rtsinus.tracking.resolution.schedule import Schedule
from rtsinus.tracking.resolution.spectra import Spectra, timing_of
from rtsinus.tracking.resolution.survey import needed_for_snr
from rtsinus.tracking.settings import Settings


@record
class HarmonicState:
    pitch: PitchState
    own: OwnPartials
    reading: SteadyReading
    one_partial: OnePartial


def set_up(state: HarmonicState, settings: Settings) -> None:
    one = state.one_partial
    set_up_pitch(state.pitch, settings)
    one.sensitivity = state.pitch.player.sensitivity
    one.number, one.expected_hz = settings.partial or 0, settings.expected_hz or 0.0
    set_up_reading(state.reading, settings.response)
    set_up_reading(one.reading.steady, settings.response)


@subkernel
def restart(state: HarmonicState) -> None:
    restart_pitch(state.pitch)
    restart_reading(state.reading)
    restart_one_partial(state.one_partial)


@inlined
def search(state: HarmonicState, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
    update_pitch(state.pitch, spectra, envelope, schedule)
    schedule.note.known_stiffness = 0.0 if state.pitch.note.is_new else state.reading.stiffness


@stage
def describe(state: HarmonicState, seen: Evidence, out: FrameOutput) -> None:
    note, own, spectra, partials = state.pitch.note, state.own, seen.spectra, seen.partials
    out.row.out_of_range_hz = state.pitch.out_of_range_hz
    if note.is_heard:
        held, published = note.candidate, partials.published
        for_snr, found = min(needed_for_snr(partials.survey), held.resolution), partials.found.items[: partials.count]
        choose_own_resolution(own, spectra, held.frequency_hz, published, for_snr)
        found = own.found.items[: take_own_partials(own, spectra, held.frequency_hz, held.stiffness, published, found)]
        if own.resolution != published or not partials.with_peaks:
            measure_phases(found, spectra, frame_centre(spectra.frame, spectra.bank, own.resolution))
        fit = SeriesFit(partials.first_hz, partials.sigma_hz, partials.stiffness, 0)
        update_reading(state.reading, found, fit, timing_of(spectra, own.resolution), note.is_new)
        write_voice(out.voices[0], state.reading, fit, note.confidence)
        out.row.voice_count = 1
    if state.one_partial.number or state.one_partial.expected_hz:
        read_one_partial(state.one_partial, seen, out)


State = HarmonicState
