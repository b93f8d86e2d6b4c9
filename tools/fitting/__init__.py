"""Fit the pitch model to labelled sound: python -m tools.fitting.pitch_model --help."""
