"""Presets and the settings that a user has saved."""
