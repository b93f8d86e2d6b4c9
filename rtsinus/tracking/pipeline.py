"""The engine with its buffers and its estimator: samples in, blocks of frames out."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
from numpy import frombuffer

from rtsinus.compilation.launcher import load_kernels
from rtsinus.spectrum.peaks import new_workspace
from rtsinus.spectrum.records import Float32s, dtype_of, new_records, plain_array
from rtsinus.spectrum.transform import Transforms
from rtsinus.tracking.engine import EngineState, make_engine
from rtsinus.tracking.estimator import Estimator
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.harmonic import estimator as harmonic
from rtsinus.tracking.modal import estimator as modal
from rtsinus.tracking.modal import mode_window_s
from rtsinus.tracking.polyphonic import SHORT_WINDOW_S, WINDOW_S
from rtsinus.tracking.polyphonic import estimator as polyphonic
from rtsinus.tracking.polyphonic.hearing import LAG_S
from rtsinus.tracking.polyphonic.places import TOP_HZ
from rtsinus.tracking.resolution.bank import BankPlan, WindowPair, plan_bank
from rtsinus.tracking.resolution.edges import resting_value
from rtsinus.tracking.resolution.framing import FrameSpectra
from rtsinus.tracking.resolution.spectra import new_mirror_rows, new_power_rows
from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW
from rtsinus.tracking.settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, Settings, check_range, pitch_range_hz

_ESTIMATORS: tuple[Estimator, ...] = harmonic, modal, polyphonic
_ENGINES = {estimator: make_engine(estimator, __name__) for estimator in _ESTIMATORS}
_NO_SAMPLES = np.zeros(0, np.float32)
_ROW_BYTES, _VOICE_BYTES, _PEAK_BYTES = FRAME_ROW.itemsize, VOICE_ROW.itemsize, PEAK.itemsize


def choose_estimator(settings: Settings) -> Estimator:
    return polyphonic if settings.voices > 1 else modal if settings.partial_ratios else harmonic


def engine_for(settings: Settings) -> Any:
    """Return the kernel that these settings need."""
    return _ENGINES[choose_estimator(settings)]


def plan_tracker(rate_hz: float, settings: Settings) -> BankPlan:
    """Lay out a tracker, or say why it cannot work. This loads no kernel, so it is also the check of settings."""
    check_range("the sample rate", rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ)
    estimator = choose_estimator(settings)
    if estimator is polyphonic:  # the usual bank of windows follows one harmonic series
        return plan_bank(float(rate_hz), settings, LAG_S, WindowPair(SHORT_WINDOW_S, WINDOW_S, TOP_HZ))
    if estimator is modal:
        return plan_bank(
            float(rate_hz), dataclasses.replace(settings, window_s=settings.window_s or mode_window_s(settings)), 0
        )
    lowest_hz, highest_hz = pitch_range_hz(settings)
    return plan_bank(float(rate_hz), dataclasses.replace(settings, lowest_hz=lowest_hz, highest_hz=highest_hz))


class Pipeline:
    """It belongs to one thread at a time.

    Attributes:
        estimator_state: the record in which a fit can try other constants.
        envelope: the record of the newest frame's level, which training reads.
    """

    def __init__(self, rate_hz: float, settings: Settings) -> None:
        plan, estimator = plan_tracker(rate_hz, settings), choose_estimator(settings)
        states, bank = new_records(EngineState, 1), plan.bank
        estimators: Any = new_records(estimator.State, 1)
        self._state = state = states[0]
        state.must_restart, state.bank, state.framing.decimator = True, bank, plan.decimator
        state.partials.with_peaks, state.partials.max_peaks = True, settings.max_peaks
        state.partials.is_struck = estimator is modal
        state.with_onsets = estimator is modal or (
            estimator is harmonic and bool(settings.partial or settings.expected_hz)
        )
        state.schedule.expected_hz = (settings.expected_hz or 0.0) * (estimator is harmonic)
        self._reads_peaks = bool(state.with_onsets) or estimator is polyphonic
        self.estimator_state: Any = estimators[0]
        self.envelope = state.envelope
        estimator.set_up(self.estimator_state, settings)
        lowest_hz = pitch_range_hz(settings)[0]
        self._position, self._with_peaks, self._transforms = 0, True, Transforms(int(bank.fft_size), bank.count)
        self._history, self._lowest_per_sample = np.zeros(plan.history_length, np.float32), lowest_hz / rate_hz
        self._edge_length = int(bank.lookahead or bank.resolutions[0].length // 2)  # no frame comes of fewer samples
        self._first_samples: Float32s | None = _NO_SAMPLES  # since the start or a gap, until there are so many
        outputs: tuple[Any, ...] = state.rows, state.voices, state.peaks
        self._rows, self._voices, self._peaks = (output.view(np.uint8).data for output in outputs)
        load_kernels(_ENGINES[estimator])
        self._track = partial(
            _ENGINES[estimator].dispatcher,
            plain_array(EngineState, states),
            plain_array(estimator.State, estimators),
            np.zeros(bank.lag_frames + 1, dtype_of(FrameSpectra)),
            self._history,
            plan.windows,
            self._transforms.rows,
            self._transforms.calls,
            new_mirror_rows(bank),
            new_power_rows(bank),
            plan.twiddles,
            new_workspace(bank.fft_size),
        )

    def process(self, samples: Float32s, *, with_peaks: bool = True) -> FrameBlock:
        """Return the frames that the next samples complete. If their peaks are not wanted, they may be left out."""
        if self._first_samples is not None:
            samples = self._first_samples = np.concatenate([self._first_samples, samples])
            samples = self._begin(samples) if len(samples) >= self._edge_length else _NO_SAMPLES
        if with_peaks is not self._with_peaks:
            self._with_peaks, self._state.partials.with_peaks = with_peaks, with_peaks or self._reads_peaks
        start, rows, voices, peaks = 0, bytearray(), bytearray(), bytearray()  # NumPy is slow to copy a few records
        try:
            while start < len(samples):
                start, count, voice_count, peak_count = self._track(samples, start)
                rows += self._rows[: count * _ROW_BYTES]
                voices += self._voices[: voice_count * _VOICE_BYTES]
                peaks += self._peaks[: peak_count * _PEAK_BYTES]
        except SystemError as error:  # as Python reports one from an FFT, such as Ctrl-C within SciPy's
            raise error.__cause__ or error from None
        self._position += start
        return FrameBlock(frombuffer(rows, FRAME_ROW), frombuffer(voices, VOICE_ROW), frombuffer(peaks, PEAK))

    def skip(self, sample_count: int) -> FrameBlock:
        """Pass over lost samples, and return the frames held back from before them."""
        if self._first_samples is not None:
            self.process(self._begin(self._first_samples))
        state, end, bank = self._state, self._position, self._state.bank
        is_holding = bank.aligned and end > state.framing.origin
        count = bank.lookahead + bank.lag_frames * bank.hop - 1 if is_holding else 0
        stage = state.framing.decimator.stages[0]
        last_samples = self._history[stage.end - min(stage.count, stage.kept, self._edge_length) : stage.end]
        frames = self.process(np.full(count, self._resting_value(last_samples), np.float32))
        state.framing.origin = self._position = end + sample_count
        state.must_restart, self._first_samples = True, _NO_SAMPLES
        return frames

    def _begin(self, samples: Float32s) -> Float32s:
        self._state.framing.past, self._first_samples = self._resting_value(samples[: self._edge_length]), None
        return samples

    def _resting_value(self, samples: Float32s) -> float:
        return resting_value(samples, len(samples) * self._lowest_per_sample)
