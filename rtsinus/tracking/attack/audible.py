"""Which sounds are the room's, and which peaks may be a note by themselves."""

from rtsinus.compiled import subkernel
from rtsinus.tracking.attack.model import ONSETS
from rtsinus.tracking.attack.onsets import Onset
from rtsinus.tracking.rows import FrameRow, Peak

# These say what a user expects, which no recording can, so they are not fitted.
QUIET_DB = -42.0  # over this, a tone at the mains frequency is meant
_MAINS_SHARE = 0.012  # how far a short window may misplace it. G1 is 2 % away
STEER_CENTS = 150  # from the expected note. A drum's fifth, and the damped mode a third under its note, lie outside
STEER_RANGE_DB = 20.0  # under the strongest peak


@subkernel
def may_be_hum(hz: float, level_db: float, partial_count: int) -> bool:
    """Tell whether a sound is quiet, and at one of the first few multiples of 50 or 60 Hz."""
    miss = 1.0
    for number in range(1, partial_count + 1):
        miss = min(miss, abs(hz / (50 * number) - 1), abs(hz / (60 * number) - 1))
    return miss < _MAINS_SHARE and level_db < QUIET_DB


@subkernel
def is_audible(peak: Peak, onset: Onset, row: FrameRow, sensitivity: int) -> bool:
    """Tell whether a note may begin with a peak. `sensitivity` is -1, 0 or 1."""
    level_db = peak.amplitude_db
    least_db = max(ONSETS.quietest_db[sensitivity + 1], row.level_db + ONSETS.least_share_db[sensitivity + 1])
    has_lasted = onset.age_s >= ONSETS.lasting_windows * row.window_s or level_db > row.level_db + ONSETS.plain_share_db
    return has_lasted and level_db > least_db and (sensitivity > 0 or not may_be_hum(peak.frequency_hz, level_db, 3))
