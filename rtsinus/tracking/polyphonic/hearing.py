"""The notes that sound, from the peaks of two windows: `places` ▶ `network` ▶ `decoder`, on their own clock."""

import math
from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.layers import trained_weights
from rtsinus.tracking.polyphonic import SHORT_WINDOW_S, WINDOW_S
from rtsinus.tracking.polyphonic.decoder import DECODER, KEPT_STEPS, Decoder, decode_step, restart_decoder
from rtsinus.tracking.polyphonic.network import (
    MEMORY_STEPS,
    PROMPT_S,
    SETTLED_S,
    WEIGHTS_PATH,
    Network,
    restart_network,
    run_network,
)
from rtsinus.tracking.polyphonic.places import (
    KEYS,
    STEP_S,
    HeardPeaks,
    Places,
    describe_keys,
    pitch_of,
    restart_places,
    strength_of,
)
from rtsinus.tracking.settings import Settings

# The network learnt on windows that end together. Aligned ones share their centre, so the long one's peaks wait.
_WAITING_STEPS = round((WINDOW_S - SHORT_WINDOW_S) / 2 / STEP_S)
LAG_S = SETTLED_S + STEP_S - SHORT_WINDOW_S / 2  # from an aligned frame until its notes are known


@record
class Hearing:
    is_aligned: bool
    owed_s: float  # the time that has passed and has had no step
    short: HeardPeaks  # the caller fills these two
    long: HeardPeaks
    waiting: Annotated[Records[HeardPeaks], _WAITING_STEPS + 1]
    places: Places
    network: Network
    decoder: Decoder


def set_up_hearing(hearing: Hearing, settings: Settings) -> None:
    decoder, hearing.is_aligned = hearing.decoder, settings.aligned
    hearing.network.weights, decoder.most_notes = trained_weights(WEIGHTS_PATH), settings.voices
    decoder.lowest, decoder.highest = (
        69 + 12 * math.log2(hz / 440) for hz in (settings.lowest_hz, settings.highest_hz)
    )
    decoder.steps_back = (round(LAG_S / STEP_S) - _WAITING_STEPS) * settings.aligned
    for name, value in DECODER.items():
        setattr(decoder.model, name, value)


@subkernel
def restart_hearing(hearing: Hearing) -> None:
    hearing.owed_s = 0.0
    for heard in hearing.waiting:
        heard.count = 0
    restart_places(hearing.places)
    restart_network(hearing.network)
    restart_decoder(hearing.decoder)


@subkernel
def steps_due(hearing: Hearing, hop_s: float) -> int:
    """Return how many steps the next frame stands for, which is often none."""
    hearing.owed_s += hop_s
    count = int((hearing.owed_s + min(hop_s, STEP_S) / 2) / STEP_S)
    hearing.owed_s -= count * STEP_S
    return min(count, MEMORY_STEPS)


@stage
def hear(hearing: Hearing, steps: int, end_s: float) -> None:
    """Take steps on the peaks in `short` and `long`. `end_s` is the end of the short window."""
    decoder, network, waiting = hearing.decoder, hearing.network, hearing.waiting
    delay_s, first = (SETTLED_S, 2 * KEYS) if hearing.is_aligned else (PROMPT_S, 0)
    for step in range(steps):
        waiting[decoder.step % len(waiting)] = hearing.long
        long = waiting[(decoder.step + hearing.is_aligned) % len(waiting)]
        describe_keys(hearing.places, long, hearing.short, network.inputs[:])
        for key in range(KEYS):
            decoder.pitches[decoder.step % KEPT_STEPS * KEYS + key] = pitch_of(hearing.places, key)
            decoder.strengths[key] = strength_of(hearing.places, key)
        run_network(network)
        decode_step(decoder, network.outputs[first:], end_s - delay_s + (step - (steps - 1) / 2) * STEP_S)
