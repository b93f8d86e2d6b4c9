"""Fitting sinusoids to a stretch of a recording, and the curves that show how well they fit."""
