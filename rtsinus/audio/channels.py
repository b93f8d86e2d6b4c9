"""From several channels to one."""

import math

import numpy as np
from numpy.typing import NDArray

# Each pair of thresholds lies apart, so that the blend does not flutter on a borderline sound.
JOIN_POWER, LEAVE_POWER = 10 ** (-20 / 10), 10 ** (-26 / 10)  # relative to the loudest channel
OPPOSED_CORRELATION = 0.5  # below minus this, adding two equal channels costs more than 6 dB
MEMORY_S = 3.0
FADE_S = 0.02
# Choosing the weights costs more than analysing a live block. So it waits this long, or for the peak to rise this much.
REVIEW_S, ATTACK_RATIO = 0.25, 2.0
ENVELOPE_STEP = 64  # samples


class Mixer:
    """Takes one channel, or else the mean of those that carry sound, inverting any that would cancel the rest."""

    def __init__(self, rate_hz: int, channel_count: int, channel: int | None) -> None:
        self._rate_hz = rate_hz
        self._channel = 1 if channel_count == 1 else channel
        self._products = np.zeros((channel_count, channel_count))
        self._signs = np.ones(channel_count, np.float32)
        self._weights = np.zeros(channel_count, np.float32)
        self._unreviewed: list[NDArray[np.float32]] = []
        self._unreviewed_length = 0
        self._unreviewed_peak = self._reviewed_peak = 0.0

    def mix(self, channels: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Return the mono samples, and the input's peak in every `ENVELOPE_STEP`. NaN and infinity become silence.

        The caller must not write to `channels` afterwards.
        """
        if self._channel:
            channels = channels[:, self._channel - 1]
        envelope = _envelope(channels)
        peak = float(envelope.max())
        if not math.isfinite(peak):
            channels = np.where(np.isfinite(channels), channels, np.float32(0))
            envelope = _envelope(channels)
            peak = float(envelope.max())
        return np.ascontiguousarray(channels) if self._channel else self._blend(channels, peak), envelope

    def preview(self, channels: NDArray[np.float32]) -> NDArray[np.float32]:
        """Return the mono samples by the present weights, unchecked, and change nothing."""
        return channels[:, self._channel - 1] if self._channel else channels.dot(self._weights)

    def _blend(self, channels: NDArray[np.float32], peak: float) -> NDArray[np.float32]:
        self._unreviewed.append(channels)
        self._unreviewed_length += len(channels)
        self._unreviewed_peak = max(self._unreviewed_peak, peak)
        if self._unreviewed_length < REVIEW_S * self._rate_hz and peak <= ATTACK_RATIO * self._reviewed_peak:
            return channels.dot(self._weights)
        before = self._weights
        self._review()
        mono = channels.dot(self._weights)
        if before.any() and (before != self._weights).any():
            head = channels[: round(FADE_S * self._rate_hz)]
            mono[: len(head)] += np.linspace(1, 0, len(head)) * (head @ (before - self._weights))
        return mono

    def _review(self) -> None:
        """Choose the weights again, in the light of the blocks since the last time."""
        self._remember(np.concatenate(self._unreviewed), self._unreviewed_peak)
        self._weights = self._choose_weights()
        self._reviewed_peak = self._unreviewed_peak
        self._unreviewed, self._unreviewed_length, self._unreviewed_peak = [], 0, 0.0

    def _remember(self, channels: NDArray[np.float32], peak: float) -> None:
        """Add a block to the running products of the channels. Offsets are not sound, and a spike counts as 1."""
        rows = np.array(channels.T, np.float64, order="C")
        rows -= rows.mean(axis=1, keepdims=True)
        self._products *= np.exp(-len(channels) / (MEMORY_S * self._rate_hz))
        self._products += rows @ rows.T / max(peak, 1.0) ** 2

    def _choose_weights(self) -> NDArray[np.float32]:
        power = self._products.diagonal()
        loudest = int(power.argmax())
        if power[loudest] < 1e-30:
            return self._weights
        heard = power >= power[loudest] * np.where(self._weights, LEAVE_POWER, JOIN_POWER)
        products = self._signs[loudest] * self._products[loudest]
        is_clear = np.abs(products) > OPPOSED_CORRELATION * np.sqrt(power * power[loudest])
        self._signs = np.where(is_clear & heard, np.sign(products), self._signs).astype(np.float32)
        if not self._weights.any():
            self._signs[heard] *= self._signs[heard][0]
        return self._signs * heard / np.float32(heard.sum())


def _envelope(channels: NDArray[np.float32]) -> NDArray[np.float32]:
    starts = np.arange(0, channels.size, ENVELOPE_STEP * (channels.size // len(channels)))
    return np.maximum.reduceat(np.abs(channels).ravel(), starts)
