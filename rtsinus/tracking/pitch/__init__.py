"""Stage 2, spectra to a note: peak salience, the harmonic score, voicing, and the decision over time."""
