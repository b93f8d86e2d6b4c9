"""The polyphonic estimator: `hearing` finds the notes that sound, and `sharing` and `reading` measure them."""

# The published window is long enough to part the partials of two bass notes, and short enough to follow a vibrato.
# The short one shows attacks.
WINDOW_S, SHORT_WINDOW_S = 0.14, 0.05
