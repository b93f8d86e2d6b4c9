"""A voice's row, from the reading of its series or of one of its partials alone."""

import math
from typing import Annotated

from rtsinus.compiled import inlined, subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.partials.fundamental import peak_variance
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.partials.stage import PartialsState
from rtsinus.tracking.partials.stiffness import SeriesFit
from rtsinus.tracking.reading.steady import SteadyReading, update_reading
from rtsinus.tracking.resolution.spectra import Spectra, timing_of
from rtsinus.tracking.rows import Peak, VoiceRow


@record
class LoneReading:
    steady: SteadyReading
    partials: Annotated[Records[Partial], 1]


@subkernel
def write_voice(voice: VoiceRow, steady: SteadyReading, fit: SeriesFit, confidence: float) -> None:
    voice.frequency_hz, voice.confidence, voice.inharmonicity = fit.first_hz, confidence, fit.stiffness
    voice.steady_hz, voice.steady_sigma_hz = steady.frequency_hz, steady.sigma_hz
    for i in range(len(voice.partials_hz)):
        voice.partials_hz[i] = steady.partials_hz[i] if i else steady.frequency_hz


@subkernel
def begin_voice(voice: VoiceRow, hz: float, confidence: float) -> None:
    """Write a voice that has no series, and as yet no reading."""
    voice.frequency_hz, voice.confidence, voice.inharmonicity = hz, confidence, 0.0
    for i in range(len(voice.partials_hz)):
        voice.partials_hz[i] = 0.0


@inlined
def read_lone_partial(
    lone: LoneReading,
    peak: Peak,
    partials: PartialsState,
    spectra: Spectra,
    is_new: bool,
    ratio: float,
    voice: VoiceRow,
) -> None:
    """Read a numbered peak as a series of one, and give the voice that reading over the partial's `ratio`."""
    for partial in partials.found.items[: partials.count]:
        if partial.frequency_hz == peak.frequency_hz:
            lone.partials[0] = partial
    partial, timing = lone.partials[0], timing_of(spectra, partials.published)
    partial.harmonic, partial.is_sure = 1, True
    sigma_hz = math.sqrt(peak_variance(partial, timing.lobe_hz, PARTIALS.leakage_lobes))
    update_reading(lone.steady, lone.partials[:], SeriesFit(peak.frequency_hz, sigma_hz, 0.0, 1), timing, is_new)
    voice.steady_hz, voice.steady_sigma_hz = lone.steady.frequency_hz / ratio, lone.steady.sigma_hz / ratio
    voice.partials_hz[peak.harmonic - 1] = lone.steady.frequency_hz
