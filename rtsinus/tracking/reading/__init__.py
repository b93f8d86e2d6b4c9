"""Stage 4, partials to the tuner's reading: a steady frequency from their phases, with its error."""
