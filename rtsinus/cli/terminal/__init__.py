"""The parts of the tuner in a terminal."""
