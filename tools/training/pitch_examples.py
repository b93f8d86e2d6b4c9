"""The examples of the harmonic estimator's network: what the tracker gave it in each frame, and what was right."""

import numpy as np

from rtsinus import Settings
from rtsinus.tracking.attack.envelope import attack_share
from rtsinus.tracking.harmonic.features import FEATURES
from rtsinus.tracking.harmonic.path import MAX_CANDIDATES, MAX_STATES, NO_PITCH, units_of
from rtsinus.tracking.harmonic.state import load_weights
from rtsinus.tracking.pipeline import Pipeline, plan_tracker
from tools.training.labels import LABEL_STEP_S, REST, UNKNOWN, Solo

JUDGED_FRAME = np.dtype(
    [
        ("features", "f2", (MAX_CANDIDATES, FEATURES)),
        ("merit", "f4", MAX_CANDIDATES),  # -inf where there is no candidate
        ("hz", "f4", MAX_CANDIDATES),
        ("links", "i1", MAX_CANDIDATES),
        ("is_right", "?", MAX_STATES),
        ("chosen", "i1"),  # the state that the tracker then found likeliest
        ("weight", "f4"),
        ("attack", "f4"),
        ("units", "f4"),
        ("is_first", "?"),
        ("is_aligned", "?"),
    ]
)
_LIVE_LAG_S = 0.015  # a live frame should give the pitch of so long ago
_MAINS_HZ = np.array([50, 60, 100, 120])  # hum may win in a rest, since the rules for the room then set it aside
_NEAR_CENTS, _MISSED_WEIGHT = 110.0, 0.5  # the second is of a frame whose note no candidate has


def draw_settings(rng: np.random.Generator, solo: Solo) -> Settings:
    """Return mostly the default settings, and at times others that users may choose."""
    true_hz = np.nanmin(np.where(solo.true_hz > 0, solo.true_hz, 400))
    lowest_hz = solo.lowest_hz or rng.choice([25, 8, min(true_hz * rng.uniform(0.5, 1.6), 1000)], p=[0.85, 0.02, 0.13])
    window_s = max(10 ** rng.uniform(-1.7, -0.2), 4 / true_hz) if rng.random() < 0.05 else None
    return Settings(
        aligned=rng.random() < 0.45,
        hop_s=rng.choice([0.01, 0.02, 0.04, 0.1], p=[0.88, 0.05, 0.04, 0.03]),
        window=str(rng.choice(["hann", "hamming", "blackman"], p=[0.96, 0.02, 0.02])),
        window_s=window_s,
        lowest_hz=max(float(lowest_hz), 8.0),
    )


def listen(solo: Solo, settings: Settings, weights: np.ndarray, *, may_settle: bool) -> np.ndarray:
    """Track a solo with a network of these weights. Return a `JUDGED_FRAME` for each frame that it was asked about."""
    pipeline, bank = Pipeline(solo.rate_hz, settings), plan_tracker(solo.rate_hz, settings).bank
    pitch, envelope, hop = pipeline.estimator_state.pitch, pipeline.envelope, int(bank.hop)
    load_weights(pitch, weights)
    pitch.may_settle = may_settle
    likelihood, scorer, samples = pitch.likelihood, pitch.likelihood.scorer, solo.samples.astype(np.float32)
    features, links, last = scorer.features.reshape(MAX_CANDIDATES, -1), scorer.links, np.asarray(likelihood.last)
    forward = np.asarray(pitch.path.steps)["forward"]
    frames, used = np.zeros(len(samples) // hop + 1, JUDGED_FRAME), 0
    notes, time_s = np.zeros((len(frames), MAX_CANDIDATES), last.dtype), np.zeros(len(frames))
    first = int(bank.lookahead) % hop or hop  # so that each block ends where a frame falls due
    for end in range(first, len(samples) + 1, hop):
        pipeline.process(samples[max(end - hop, 0) : end], with_peaks=False)
        if likelihood["elapsed_s"] == 0 and end >= bank.lookahead + hop * (not bank.aligned):
            count, frame = likelihood["last_count"], frames[used]
            frame["features"][:count], frame["links"], frame["attack"] = features[:count], links, attack_share(envelope)
            frame["chosen"] = forward[pitch.path["newest"], : count + 1].argmax()
            notes[used, :count], time_s[used], used = last[:count], (end - bank.lookahead) / solo.rate_hz, used + 1
    frames, notes = frames[:used], notes[:used]
    is_there = notes["frequency_hz"] > 0
    frames["merit"], frames["hz"] = (
        np.where(is_there, notes["merit"], -np.inf),
        np.where(is_there, notes["frequency_hz"], 1),
    )
    frames["units"], frames["is_aligned"], frames["is_first"][:1] = units_of(bank), settings.aligned, True
    halves_s = np.array([each.window_s / 2 for each in bank.resolutions])[notes["resolution"]] * (not settings.aligned)
    _judge(
        frames,
        solo,
        time_s[:used, None] - _LIVE_LAG_S * (not settings.aligned),
        time_s[:used, None] - halves_s,
        notes["is_ignored"],
    )
    return frames


def error_count(frames: np.ndarray, margin: int = 0) -> int:
    """Return how many labelled frames the tracker had wrong, but for so many on each side of a change of note."""
    is_right, rows = frames["is_right"], np.arange(len(frames))
    octaves = np.log2(frames["hz"][rows, is_right[:, 1:].argmax(1)]) * ~is_right[:, NO_PITCH]
    changes = np.flatnonzero(np.abs(np.diff(octaves)) > 0.1) + 0.5
    is_inside = np.abs(rows[:, None] - changes).min(1, initial=np.inf) > margin
    return int(np.sum(~is_right[rows, frames["chosen"]] & (frames["weight"] > 0) & is_inside))


def _judge(frames: np.ndarray, solo: Solo, now_s: np.ndarray, centres_s: np.ndarray, is_ignored: np.ndarray) -> None:
    """Mark the states that may win. A live window describes its centre, and is right if that is still the note."""
    true_hz, reach = (
        np.append(solo.true_hz, UNKNOWN),
        round(solo.echo_s / LABEL_STEP_S) * (not frames["is_aligned"].any()),
    )
    steps = np.arange(len(true_hz))
    true_hz[(true_hz == REST) & (steps - np.maximum.accumulate(np.where(true_hz > 0, steps, -reach)) < reach)] = UNKNOWN
    now_hz, then_hz = (
        true_hz[np.rint(each / LABEL_STEP_S).astype(int).clip(0, len(true_hz) - 1)] for each in (now_s, centres_s)
    )
    with np.errstate(divide="ignore"):
        now_cents, then_cents = (np.abs(1200 * np.log2(frames["hz"] / each)) for each in (now_hz, then_hz))
    is_right = (now_cents < solo.right_cents) | ((then_cents < solo.right_cents) & (now_cents < 2 * _NEAR_CENTS))
    is_found, is_rest = is_right.any(1), now_hz[:, 0] == REST
    is_hum = is_ignored & (np.abs(frames["hz"][..., None] / _MAINS_HZ - 1).min(-1) < 0.02)
    is_harmless = is_hum | (now_cents < _NEAR_CENTS) | (then_cents < _NEAR_CENTS)
    frames["is_right"][:, NO_PITCH], frames["is_right"][:, 1:] = (
        ~is_found,
        np.where(is_found[:, None], is_right, is_harmless),
    )
    frames["weight"] = np.where(is_found | is_rest, 1, _MISSED_WEIGHT) * np.isfinite(now_hz[:, 0]) * solo.weight
