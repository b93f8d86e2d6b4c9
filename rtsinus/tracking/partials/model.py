"""The constants of the partials stage. They were set by hand."""

from typing import NamedTuple


class PartialsModel(NamedTuple):
    # Gathering. Wider limits trade real partials that are dropped for artefacts of the window that are published.
    max_sharpness: float = 2.2  # a narrower peak is no sinusoid, however high
    likely_sharpness: float = 0.35  # a faint peak this near a sinusoid's shape may be a partial
    likely_range_db: float = 54.0  # if it is over the floor, or so near the strongest that the floor may be partials
    dwarfed_db: float = 40.0  # a peak so far under the strongest must stand out by itself to be read
    ended_db: float = 25.0  # a peak that the shortest window finds so much weaker has ended, or is yet to come
    apart_lobes: int = 2  # two resolutions' peaks any closer are one
    attack_s: float = 0.12  # more of this or the next keeps more of an attack's sound, in peaks less like partials
    attack_range_db: float = 35.0  # under the strongest
    damped_range_db: float = 20.0  # a struck instrument's peak that is so near its strongest needs only the next SNR
    damped_snr_db: float = 6.0
    line_snr_db: float = 16.0  # of that strongest peak. With less, noise would more often have a pitch
    # Numbering. Wider limits trade partials that are left unnumbered for other sounds' peaks that are numbered.
    place_lobes: float = 0.3  # how far a partial may lie from its place
    place_share: float = 0.012  # and as a share of its frequency
    max_place_miss: float = 0.2  # in places
    max_gap: int = 12  # in places; after a longer one, a match is chance
    max_faint_gap: int = 3
    misplaced_db: float = 12.0  # of two peaks for one place, the worse placed must be up to so much stronger
    correction_gain: float = 0.4  # over the partial's number. More follows a bent series, but also one stray peak
    max_correction_gain: float = 0.1
    likely_lobes: float = 0.25  # a faint peak of the right shape this near its place is a partial
    unresolved_range_db: float = 12.0  # so is one this near the strongest, though its neighbours raise the floor
    in_run_snr_db: float = 9.0  # enough for a peak whose neighbour in the series is there too
    # The stiff-string fit.
    leakage_lobes: float = 0.004  # a peak's error from its neighbours. More weighs partials more evenly
    noise_lobes: float = 0.55  # and from noise, at an SNR of 0 dB
    unfitted_sigma_lobes: float = 0.2  # the error of a pitch that has no sure partial
    fitted_range_db: float = 60.0  # under the strongest; fainter lines may come of rounding or resampling
    f_threshold: float = 10.0  # for a change of stiffness: about three sigma. Less trades bias for variance
    scattered_f_threshold: float = 2.0  # when the partials scatter, as those of a real, stiff string do
    chance_misfit: float = 3.0  # the reduced chi-square over which they are said to scatter
    max_scatter: float = 3.6e-05  # five cents: to begin with, a partial farther out is an outlier
    outlier_sigmas: float = 2.5  # less trades the pull of another sound's peak for partials that really stray
    max_scatter_fall: float = 0.1  # in one round
    # Tracks. Wider limits trade tracks that break for tracks that jump to another partial, or follow noise.
    guiding_partials: int = 3  # a pitch that rests on fewer would only guide each track by its own peak
    reach_lobes: float = 1.0  # how far a partial may lie from where its track was heading
    reach_share: float = 0.015
    faint_reach: float = 0.5  # of that, for a peak that is not sure
    level_step_db: float = 10.0  # a change of level that costs as much as lying at the end of that reach
    dropout_s: float = 0.06  # a settled track has a window's length on top
    young_dropout_hops: float = 2.5
    settled_frames: int = 4  # an older track may go on to a faint peak
    faint_frames: int = 30  # but not for longer than this
    new_cost: float = 2.0  # where two tracks claim one peak, a new one is so far behind one of the next age
    old_frames: int = 30
    slope_gain: float = 0.3  # the slope follows a vibrato. More follows faster glides, and more noise
    trend_gain: float = 0.07  # the trend is its slow average
    # Crossings. Wider limits trade tracks that swap at a crossing for tracks that ignore their peaks.
    merged_lobes: float = 4.0  # two tracks any closer disturb each other's peaks, or share one
    crossing_lobes_per_s: float = 1.0
    crossing_range_db: float = 25.0
    max_crossing_s: float = 3.0


PARTIALS = PartialsModel()
