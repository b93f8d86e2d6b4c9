"""From samples to frames: choice of window, fundamental, partial tracks and the steady reading."""
