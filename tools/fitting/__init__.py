"""The fit of the reading's constants to recordings."""
