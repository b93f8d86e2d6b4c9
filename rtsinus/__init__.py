"""A real-time pitch and partial tracker."""

from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.tracking.frame import Frame, Pitch
from rtsinus.tracking.settings import Settings
from rtsinus.tracking.tracker import Tracker

__version__ = "0.1.0"
__all__ = ["Frame", "Pitch", "RtsinusError", "Settings", "SettingsError", "Tracker"]
