"""The partials that the reading is taken from: those of the shortest window that suits the note.

The published window may be far longer, to part close peaks. It would make the reading late, and would show strings
that beat as separate peaks where the ear, and the tuner, want their centre.
"""

from rtsinus.compiled import inlined, subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.partials.gathering import Partial, PartialList, gather_partials
from rtsinus.tracking.partials.numbering import number_partials
from rtsinus.tracking.partials.stiffness import MAX_POINTS
from rtsinus.tracking.resolution.bank import natural_resolution
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed


@record
class OwnPartials:
    resolution: int
    found: PartialList


@subkernel
def choose_own_resolution(own: OwnPartials, spectra: Spectra, hz: float, published: int, for_snr: int) -> None:
    """Choose for a note of this pitch. A faint one needs the resolution `for_snr` to stand out of the noise."""
    r = max(natural_resolution(spectra.bank, hz, own.resolution), for_snr)
    own.resolution = r if is_transformed(spectra.frame, r) else published


@inlined
def take_own_partials(
    own: OwnPartials, spectra: Spectra, hz: float, stiffness: float, published: int, partials: Records[Partial]
) -> int:
    """Put the note's sure partials first in `own.found`, and return how many there are.

    `partials` are the published resolution's, which serve if that is the one chosen. Only those may have a phase.
    """
    r, found = own.resolution, own.found.items
    if r == published:
        return _keep_numbered(found, partials, r)
    count = gather_partials(own.found, spectra, r)
    number_partials(found[:count], hz, stiffness, spectra.bank.resolutions[r].lobe_hz)
    return _keep_numbered(found, found[:count], r)


@subkernel
def _keep_numbered(out: Records[Partial], partials: Records[Partial], r: int) -> int:
    count = 0
    for i in range(len(partials)):
        is_clear = partials[i].is_sure and not partials[i].is_dwarfed
        if 0 < partials[i].harmonic <= MAX_POINTS and is_clear and partials[i].resolution == r:
            out[count] = partials[i]
            out[count].track = 0  # any track, so that its phase is measured
            count += 1
    return count
