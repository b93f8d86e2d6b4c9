"""What a level means: corrected by a microphone's response, and in dB SPL once a calibrator has been heard."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtsinus.audio.source import Source
from rtsinus.config.device_names import may_be_same
from rtsinus.config.files import naming, printable, read_text
from rtsinus.config.saved import SavedSettings
from rtsinus.errors import RtsinusError
from rtsinus.jobs.spectrum.level_table import parse_level_table
from rtsinus.spectrum.average import WelchAverage
from rtsinus.spectrum.averaged_peaks import find_peaks
from rtsinus.spectrum.display import DisplaySpectrum

DBFS, DB_SPL = "dBFS", "dB SPL"
NO_RESPONSE = "none"
LARGEST_RESPONSE_BYTES = 8 << 20
# A response this far from 0 dB at 1 kHz is a sensitivity or a level in SPL. Only its shape is wanted.
ABSOLUTE_DB, REFERENCE_HZ = 15.0, 1000.0
CALIBRATOR_S = 2.0
MIN_TONE_SHARE, MAX_DRIFT_DB, CLIPPING = 0.9, 0.3, 0.99


@dataclass(frozen=True, eq=False)
class MicResponse:
    """A microphone's gain. It is interpolated against the logarithm of frequency, and held beyond the ends."""

    path: Path
    frequencies_hz: np.ndarray
    gains_db: np.ndarray

    def gain_db(self, frequency_hz: np.ndarray | float) -> np.ndarray:
        return np.interp(np.log(np.add(frequency_hz, 1e-3)), np.log(self.frequencies_hz + 1e-3), self.gains_db)


def read_response(path: Path) -> MicResponse:
    """Read a maker's file of Hz, dB and perhaps phase."""
    with naming(path):
        frequencies_hz, gains_db, _ = parse_level_table(read_text(path, LARGEST_RESPONSE_BYTES))
    middle_db = np.interp(REFERENCE_HZ, frequencies_hz, gains_db)
    return MicResponse(path.absolute(), frequencies_hz, gains_db - middle_db * (abs(middle_db) > ABSOLUTE_DB))


class Calibrator(NamedTuple):
    """A tone of known level, as it was heard before any correction."""

    tone_hz: float
    heard_dbfs: float
    known_db_spl: float


def hear_calibrator(samples: np.ndarray, rate_hz: float, known_db_spl: float) -> Calibrator:
    """Measure the tone in `CALIBRATOR_S` of sound, or say why it will not do."""
    if len(samples) < 0.9 * CALIBRATOR_S * rate_hz:
        raise RtsinusError(f"there has not been {CALIBRATOR_S:g} s of sound yet; wait a moment")
    if np.abs(samples).max() >= CLIPPING:
        raise RtsinusError("the input clips; turn its gain down, or use a quieter tone")
    average = WelchAverage(DisplaySpectrum(rate_hz, "blackman-harris", 0.2), math.inf)
    average.add(samples, CALIBRATOR_S)
    peaks = find_peaks(average)
    tone = peaks[peaks["level_db"].argmax()] if len(peaks) else None
    if tone is None or 10 ** (tone["level_db"] / 10) / 2 < MIN_TONE_SHARE * samples.var():
        raise RtsinusError("there is no one clear tone; fit the calibrator and switch it on")
    powers = [part.var() for part in np.array_split(samples, 4)]
    if max(powers) > 10 ** (MAX_DRIFT_DB / 10) * min(powers):
        raise RtsinusError(f"the level moves by over {MAX_DRIFT_DB:g} dB; let the calibrator settle")
    return Calibrator(round(float(tone["frequency_hz"]), 1), round(float(tone["level_db"]), 3), known_db_spl)


class LevelCalibration(NamedTuple):
    """With neither part, levels are in dBFS, where a sinusoid at full scale is 0."""

    response: MicResponse | None = None
    calibrator: Calibrator | None = None

    @property
    def unit(self) -> str:
        return DB_SPL if self.calibrator else DBFS

    @property
    def full_scale_db(self) -> float:
        """The level of a sinusoid at full scale, where the microphone is flat."""
        if not (tone := self.calibrator):
            return 0.0
        return tone.known_db_spl - tone.heard_dbfs + float(self.response.gain_db(tone.tone_hz) if self.response else 0)

    @property
    def response_name(self) -> str:
        return printable(self.response.path.name) if self.response else ""

    def correction_db(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return what to add to levels in dBFS."""
        return self.full_scale_db - (self.response.gain_db(frequencies_hz) if self.response else 0 * frequencies_hz)


class InputLevels:
    """Keeps the `calibration` of the input in use. A microphone's is saved, and files share one for the run.

    Args:
        response_file: one for every input of this run, until the user chooses another, or `NO_RESPONSE`.
    """

    def __init__(self, saved: SavedSettings, response_file: str | None = None) -> None:
        self._saved = saved
        self._is_given = response_file is not None
        self._given = None if response_file in (None, NO_RESPONSE) else read_response(Path(str(response_file)))
        self._microphone: Source | None = None
        self._of_files = self.calibration = LevelCalibration()

    def follow(self, source: Source | None) -> None:
        """Take up the calibration of another input."""
        self._microphone = source if source and source.kind == "microphone" else None
        own = self._recall() if self._microphone else self._of_files
        self.calibration = own._replace(response=self._given) if self._is_given else own

    def choose_response(self, path: Path | None) -> None:
        self.calibration = self.calibration._replace(response=read_response(path) if path else None)
        self._is_given = False
        self._keep("response", str(path.absolute()) if path else None)

    def choose_calibrator(self, calibrator: Calibrator | None) -> None:
        self.calibration = self.calibration._replace(calibrator=calibrator)
        self._keep("calibrator", calibrator._asdict() if calibrator else None)

    def _keep(self, key: str, value: object) -> None:
        if not self._microphone:
            self._of_files = self.calibration
            return
        inputs, device, channel = self._entries()
        entry = {name: each for name, each in {**_table(inputs[device], channel), key: value}.items() if each}
        self._saved.update("window", {"levels": {**inputs, device: {**inputs[device], channel: entry}}})

    def _recall(self) -> LevelCalibration:
        inputs, device, channel = self._entries()
        entry, response = _table(inputs[device], channel), None
        if isinstance(path := entry.get("response"), str) and not self._is_given:
            try:
                response = read_response(Path(path))
            except RtsinusError as error:
                self._saved.notices.append(f"the microphone's response is not corrected: {error}")
        values = [_table(entry, "calibrator").get(name) for name in Calibrator._fields]
        numbers = [value for value in values if isinstance(value, int | float) and abs(value) < 1e6]
        return LevelCalibration(response, Calibrator(*numbers) if numbers == values and numbers[0] > 0 else None)

    def _entries(self) -> tuple[dict[str, Any], str, str]:
        """Return what is saved for all inputs, and the keys of this one. The system may have renumbered it."""
        source, inputs = self._microphone, _table(self._saved.table("window"), "levels")
        assert source
        alike = [key for key in inputs if may_be_same(key, source.key)]
        device = alike[0] if len(alike) == 1 and not source.twin_keys else source.key
        return {**inputs, device: _table(inputs, device)}, device, str(source.channel or "all")


def _table(parent: dict[str, Any], key: str) -> dict[str, Any]:
    return found if isinstance(found := parent.get(key), dict) else {}
