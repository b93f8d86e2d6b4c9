"""Stage 5, several notes at once: voices in a frame, and the strings of a strum."""

import dataclasses

from rtsinus.tracking.settings import Settings

# Long enough to part the partials of two bass notes, and short enough to follow a vibrato.
WINDOW_S = 0.14


def with_voice_window(settings: Settings) -> Settings:
    """Return the settings to analyse with. Several voices need one window, over the whole band."""
    if settings.voices == 1 or settings.window_s:
        return settings
    return dataclasses.replace(settings, window_s=WINDOW_S)
