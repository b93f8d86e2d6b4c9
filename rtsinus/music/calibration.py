"""Measuring a sound card's clock against a tone of known frequency."""

MOST_CLOCK_ERROR_PPM = 2000  # ten times a poor crystal's; a larger error means that the tone is not what was said
