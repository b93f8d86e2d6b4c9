"""The modal estimator, for struck instruments: the note whose pattern of modes fits a frame's peaks."""

from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.settings import Settings


def mode_window_s(settings: Settings) -> float:
    return min(max(MODES.periods / settings.lowest_hz, MODES.shortest_s), MODES.longest_s)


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
