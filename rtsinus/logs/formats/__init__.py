"""Frames to and from the bytes of each format: CSV, JSON Lines and SDIF."""
