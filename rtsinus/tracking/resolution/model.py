"""The constants of the resolution stage. They were set by hand."""

from typing import NamedTuple


class ResolutionModel(NamedTuple):
    # The bank.
    shortest_s: float = 0.02  # a shorter window would hear a note sooner, but resolve only the treble
    default_bias_bins: float = 0.006  # less would need more zero padding, and so more time
    lag_s: float = 0.04  # an aligned frame waits this long, so that what follows has a say in its pitch
    enough_periods: float = 5.6  # from here on, a partial's neighbours hardly disturb it; more only adds delay
    hysteresis: float = 0.92  # a note keeps its resolution down to this share of that, lest a vibrato switch it
    # The schedule. These trade processor time against how soon a low note, or a wrong octave, is noticed.
    probe_s: float = 0.05  # between probes
    settled_probe_s: float = 0.08  # and when a sure note has lasted for the next time
    settled_s: float = 0.3
    onset_from: float = 0.4  # a window is transformed from this share of its length after an onset
    onset_to: float = 1.0  # and up to this
    # The survey. A longer window is slower, so these trade peaks that are merged or lost against delay.
    range_db: float = 20.0  # under the strongest: weaker peaks are not worth a slower window
    merged_gain_db: float = 6.0  # the shortest window shows two merged peaks up to so much stronger than either
    dip_db: float = 6.0  # and a beating one so much weaker
    break_db: float = 25.0  # two lines that beat never dip so far in the shortest window
    dominant_db: float = 3.0  # a steady peak must be this near the strongest
    wanted_snr_db: float = 20.0
    plain_snr_db: float = 35.0  # summed over a note that needs no lifting: it has raised the floor itself
    still_lobes: float = 0.08  # how far a steady peak may move between two probes
    still_db: float = 6.0
    resolved_lobes: float = 3.6
    sideband_hz: float = 9.5  # peaks any closer are one partial with vibrato, or a beat
    max_misses: int = 2  # a faint peak can miss so many probes, and its window is kept
    steady_share: float = 0.8  # of the power in the band
    # Lines. Wider limits trade faint partials that are left out for side lobes and noise that are taken for them.
    clean_contrast_db: float = 15.0
    sharpness_tolerance: float = 0.2
    near_lobes: float = 0.75  # how far the short window's peak may be from a line
    near_db: float = 8.0
    hidden_range_db: float = 55.0  # more finds fainter partials, but lengthens the window for more notes
    hidden_contrast_db: float = 17.0
    hidden_lobes: float = 4.5  # any closer, and a faint peak is a shoulder of its neighbour at some phases


WINDOWS = ResolutionModel()
