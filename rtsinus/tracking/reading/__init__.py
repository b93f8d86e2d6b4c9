"""Partials to the reading of a tuner: a steady frequency from their phases, with its error."""
