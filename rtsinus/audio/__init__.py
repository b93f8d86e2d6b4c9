"""Sources of sound. `source` says what they share, and `inputs` opens the one that is asked for."""
