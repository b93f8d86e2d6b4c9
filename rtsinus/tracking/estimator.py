"""What the engine asks of an estimator. There are three: `harmonic`, `modal` and `polyphonic`."""

from typing import Any, NamedTuple, Protocol

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.attack.onsets import Onsets
from rtsinus.tracking.partials.stage import PartialsState
from rtsinus.tracking.resolution.schedule import Schedule
from rtsinus.tracking.resolution.spectra import Spectra
from rtsinus.tracking.rows import FrameRow, Peak, VoiceRow
from rtsinus.tracking.settings import Settings


class Evidence(NamedTuple):
    """What the shared stages know of the frame that is being published."""

    spectra: Spectra
    partials: PartialsState
    onsets: Onsets  # of the published peaks. They are followed only for the modal estimator and for one partial


class FrameOutput(NamedTuple):
    """A frame in the making: its row, and the room for its voices and peaks."""

    row: FrameRow
    voices: Records[VoiceRow]
    peaks: Records[Peak]


class Estimator(Protocol):
    """A module with these names is an estimator. The kernel calls all of its functions but `set_up`."""

    __name__: str

    @property
    def State(self) -> type:
        """The record that holds its state."""

    def set_up(self, state: Any, settings: Settings) -> None:
        """Fill that in."""

    def restart(self, state: Any) -> None:
        """Forget all that has been heard."""

    def search(self, state: Any, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
        """Look at the newest spectra. A note that is put in the schedule steers the windows and guides the tracks."""

    def describe(self, state: Any, seen: Evidence, out: FrameOutput) -> None:
        """Take a frame with its peaks. Add each voice with its reading, and give the peaks their voices and numbers."""


@subkernel
def search_nothing(state: Any, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
    """The search of an estimator that has one window, and needs only the published peaks."""
