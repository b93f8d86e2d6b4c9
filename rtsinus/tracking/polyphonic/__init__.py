"""The polyphonic estimator, for several notes at once: the set of series that explains a frame's peaks best."""

# Several voices need one window, over the whole band. This one is long enough to part the partials of two bass notes,
# and short enough to follow a vibrato.
WINDOW_S = 0.14
