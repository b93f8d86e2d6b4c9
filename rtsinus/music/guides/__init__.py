"""Guides: each takes the player through a job one note at a time, by moving the tuner's lock."""
