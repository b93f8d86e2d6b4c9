"""Several notes at once: voices in a frame, and the strings of a strum."""
