"""A real-time pitch and partial tracker.

`analyze` takes a recording and `listen` the microphone. `Tuning` names a frequency and gives its error, and
`resynthesize` splits a sound into sinusoids and the rest. `separate` parts its players. Under them all is `Tracker`,
which takes blocks of samples.
"""

import importlib
from typing import TYPE_CHECKING

from rtsinus.errors import RtsinusError, RtsinusWarning, SettingsError
from rtsinus.version import __version__ as __version__

if TYPE_CHECKING:
    from rtsinus.api.analysis import analyze
    from rtsinus.api.live import LiveFrames, listen
    from rtsinus.api.result import AnalysisResult
    from rtsinus.api.resynthesis import ResynthesisResult, resynthesize
    from rtsinus.api.separation import SeparationResult, separate
    from rtsinus.api.tuning import Tuning, TuningReading, load_preset
    from rtsinus.tracking.frame import Frame, Pitch
    from rtsinus.tracking.settings import Settings
    from rtsinus.tracking.tracker import Tracker

__all__ = [
    "AnalysisResult",
    "Frame",
    "LiveFrames",
    "Pitch",
    "ResynthesisResult",
    "RtsinusError",
    "RtsinusWarning",
    "SeparationResult",
    "Settings",
    "SettingsError",
    "Tracker",
    "Tuning",
    "TuningReading",
    "analyze",
    "listen",
    "load_preset",
    "resynthesize",
    "separate",
]

_MODULES = {
    "api.analysis": ("analyze",),
    "api.live": ("LiveFrames", "listen"),
    "api.result": ("AnalysisResult",),
    "api.resynthesis": ("ResynthesisResult", "resynthesize"),
    "api.separation": ("SeparationResult", "separate"),
    "api.tuning": ("Tuning", "TuningReading", "load_preset"),
    "tracking.frame": ("Frame", "Pitch"),
    "tracking.settings": ("Settings",),
    "tracking.tracker": ("Tracker",),
}
_PACKAGES = ("fit", "logs")


def __getattr__(name: str) -> object:
    """Import a name when it is first asked for (PEP 562): numba takes most of a second, which `--help` should not."""
    if name in _PACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
