"""Stage 2, spectra to a note: peak salience, the harmonic score, its likelihood, and the decision over time."""
