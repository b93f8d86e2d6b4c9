"""The reading's constants. `tools.fitting.reading_model` searches for the values on recorded notes."""

from pathlib import Path

from rtsinus.spectrum.records import record

FITTED_PATH = Path(__file__).with_name("fitted.toml")


@record
class ReadingModel:
    """All are positive."""

    # A new note. Wider limits trade one that is missed for a swell or a wide vibrato that starts the reading afresh.
    attack_windows: float  # the wait after an attack: longer is cleaner but later
    attack_cents: float  # how far a note's first frames lie from where it settles
    leap_db: float  # over the mean level
    leap_level_s: float  # of so long
    leap_cents: float
    # Advances. Looser limits trade whole turns of the phase that are miscounted for the peak's own frequency.
    max_turns_sigma: float
    unseen_cents: float  # how far a held note may stray between two windows that do not meet
    max_jump_lobes: float  # a peak that has moved farther has passed through a null, or is another sinusoid
    max_glide: float  # of its frequency a second, which a wide vibrato moves it besides
    # Levels. Longer times trade weights that are slow to notice a change for weights that hold still.
    noise_s: float
    trend_windows: float  # a slower change of level is a decay or a swell, and no disturbance
    jitter_s: float
    level_step_s: float
    mean_level_s: float
    # The variance of the phase. More of any trades a reading that heeds noise for one that is late.
    jitter_gain: float  # for weighing
    noise_jitter_gain: float  # for the noise: it makes up for the part that the trend follows
    noise_floor_gain: float  # for the noise, on the floor's share, since a note's own partials raise the floor
    first_floor_share: float  # of the noise floor's variance, which stands in until the jitter is known
    first_windows: float  # for about so long
    min_floor_share: float
    max_floor_share: float  # for weighing
    # Disturbances. Wider limits trade those that pass unseen for the precision lost by weighing a clean tone unevenly.
    chance_step: float  # times the variance of the level's steps
    level_sigmas: float  # of the level about its mean
    faint_beat: float  # nepers: a fainter neighbour, such as hum, must not draw the reading towards their centroid
    max_weight: float
    # Offsets. More drift, or a shorter time, makes the reading follow the first partial's own wobble.
    drift: float  # in square cents a second
    stray_drift: float  # and for each square cent by which the partial has lately strayed
    lost_drift: float  # while its phase is not followed
    quickest_s: float  # the filter's time constant on the cleanest partial
    pooled_share: float  # of the partials' harmonic mean noise, added to each one's. More gives a more even vote
    ahead_s: float  # longer here, or a wider limit below, trades a stray that is missed for noise
    stray_s: float
    chance_stray: float  # times the variance that noise gives
    peak_stray: float  # of it is added to a peak's variance, or the peaks between two beats would drag the offset
    # Spans. A shorter one is heeded when it differs by more than these explain. More of any trades lag for stillness.
    noise_sigmas: float
    backtrack_s: float  # a vibrato or a beat goes both ways within so long, and a peg does not
    backtrack_gain: float  # for the shortest span
    backtrack_ratio: float  # for each longer one against the last, since it averages more of the swing away
    faint_share: float  # a span with this share of the next one's mean weight is half believed
    # The first partial. More of the middle four trades one that truly lies off the series for the series' precision.
    series_s: float  # longer trades a series that is slow to settle for one that steps when a partial joins it
    share_s: float  # likewise, for the step when the first partial fades or comes back
    young_share: float  # each of a note's first fits counts this little against the next, which has more behind it
    own_sigmas: float
    chance_misfit: float  # of the series, as a reduced chi-square
    own_gain: float  # on the Kalman filter's variance, which knows only of white noise
    stray_gain: float  # on its stray from the rest, as under a body resonance or in a hall
    scatter_gain: float  # the body of an instrument pulls the first partial farther than the rest
    # The stated error. Two sigma should hold a recorded first partial nine times in ten, and be no wider.
    wobble_s: float  # the reach of the mean: longer holds it stiller, and wide for longer after a change
    wobble_filter_s: float
    chance_wobble: float  # times the variance that noise gives
    chance_unshown: float
    wobble_gain: float  # on the first partial's distance
    unshown_gain: float  # on the shortest span's: the swing that the reading does not show
    noise_gain: float  # on the variance from noise
    wobble_limit_cents: float  # so that the moment of a slur does not count for the whole interval
