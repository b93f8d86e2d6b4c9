"""The harmonic estimator, for one note: peak salience, the harmonic score, its likelihood, and the path in time."""
