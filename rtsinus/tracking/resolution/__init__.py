"""Samples to spectra: the bank of window lengths, which to transform, and which to publish."""
