"""Readings taken from a frame's peaks: of struck instruments' modes, of one chosen partial, and of an expected note."""

import dataclasses

from rtsinus.tracking.settings import Settings

# A longer window parts a mode from its neighbours, and a pan's note from the next, but is slower after a strike.
_PERIODS = 32  # of the lowest note
_SHORTEST_S, _LONGEST_S = 0.08, 0.2


def with_mode_window(settings: Settings) -> Settings:
    """Return the settings to analyse with. The window bank follows a harmonic series, so modes need one window."""
    if not settings.partial_ratios or settings.window_s:
        return settings
    window_s = min(max(_PERIODS / settings.lowest_hz, _SHORTEST_S), _LONGEST_S)
    return dataclasses.replace(settings, window_s=window_s)


def anchor_partial(settings: Settings) -> int:
    """Return the partial that a note is found by: the first with the least leeway, being the one that a maker tunes."""
    leeway = settings.partial_leeway_cents
    return leeway.index(min(leeway)) + 1 if settings.partial_ratios and isinstance(leeway, tuple) else 1


def partial_read(settings: Settings) -> int:
    """Return the number of the partial that the reading comes from."""
    return settings.partial or anchor_partial(settings)


def ratio_of(settings: Settings, number: int) -> float:
    """Return where a partial should lie, over the note."""
    return settings.partial_ratios[number - 1] if settings.partial_ratios else float(number)
