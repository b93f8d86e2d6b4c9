"""From samples to frames, in stages: resolution, pitch, partials, reading, and for several notes, voices."""
