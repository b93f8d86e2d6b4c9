"""Partial tracking: link each frame's partials to the tracks so far (McAulay and Quatieri 1986, with prediction)."""

from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Float32, Int32, Records, record
from rtsinus.tracking.partials.gathering import MAX_PARTIALS, Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.framing import FrameTiming

_MAX_TRACKS = MAX_PARTIALS + 127
_MIN_SLOPE_S = 1e-3  # frames any closer, as when the window lengthens, give no slope
_MAX_AGE, _NO_MATCH = 1000, 1e9


@record
class Track:
    id: int
    frequency_hz: float  # where it was at `time_s`, when the note was at `pitch_hz`
    time_s: float
    slope_hz_per_s: Float32
    trend_hz_per_s: Float32
    amplitude_db: Float32
    pitch_hz: Float32
    expected_hz: Float32
    unseen_s: Float32
    cost: Float32
    age: Int32  # in frames
    faint_frames: Int32
    harmonic: Int32
    partial: Int32  # its match in this frame, or -1
    is_crossing: bool


@record
class Tracks:
    count: int
    last_id: int
    items: Annotated[Records[Track], _MAX_TRACKS]  # lowest first
    moving: Track  # while they are sorted


@stage
def link_tracks(
    store: Tracks, partials: Records[Partial], bank: WindowBank, timing: FrameTiming, pitch_hz: float, is_guide: bool
) -> None:
    """Give a track to each partial that is to be published.

    `is_guide` says that `pitch_hz` is that of a note with several partials that goes on, so that they move with it.
    """
    tracks = store.items[: store.count]
    _predict(tracks, timing.time_s, pitch_hz if is_guide else 0.0)
    _mark_crossings(tracks, timing.lobe_hz, is_guide)
    if len(partials):
        for _ in range(2):  # a track that loses its first choice has a second
            if not _claim(tracks, partials, bank):
                break
    for track in tracks:
        if track.partial >= 0:
            _continue(track, partials[track.partial], timing.time_s)
        track.unseen_s = 0.0 if track.partial >= 0 else track.unseen_s + timing.hop_s
    _renew(store, partials, timing, pitch_hz)


@subkernel
def _predict(tracks: Records[Track], time_s: float, pitch_hz: float) -> None:
    """Say where each track is expected."""
    for t in range(len(tracks)):
        track = tracks[t]
        track.partial = -1
        if track.harmonic and pitch_hz and track.pitch_hz and not track.is_crossing:
            track.expected_hz = track.frequency_hz * pitch_hz / track.pitch_hz
        else:
            slope = track.trend_hz_per_s if track.is_crossing else track.slope_hz_per_s
            track.expected_hz = track.frequency_hz + slope * (time_s - track.time_s)


@subkernel
def _mark_crossings(tracks: Records[Track], lobe_hz: float, is_guide: bool) -> None:
    """Mark the tracks that are passing through another. They keep to their trend until the two have parted."""
    last = -1
    for t in range(len(tracks)):
        track = tracks[t]
        track.is_crossing = False
        if track.age < 2 * PARTIALS.settled_frames or track.faint_frames:
            continue
        if last >= 0:
            other = tracks[last]
            if (
                abs(track.expected_hz - other.expected_hz) < PARTIALS.merged_lobes * lobe_hz
                and abs(track.trend_hz_per_s - other.trend_hz_per_s) > PARTIALS.crossing_lobes_per_s * lobe_hz
                and abs(track.amplitude_db - other.amplitude_db) < PARTIALS.crossing_range_db
                and not (is_guide and track.harmonic and other.harmonic)
            ):
                track.is_crossing = other.is_crossing = True
        last = t


@subkernel
def _claim(tracks: Records[Track], partials: Records[Partial], bank: WindowBank) -> bool:
    """Let each free track claim the better of the partials on its two sides. Tell whether any lost a claim."""
    above, is_contested = 0, False
    for t in range(len(tracks)):
        track = tracks[t]
        if track.partial >= 0:
            continue
        while above > 0 and partials[above - 1].frequency_hz > track.expected_hz:
            above -= 1
        while above < len(partials) and partials[above].frequency_hz <= track.expected_hz:
            above += 1
        track.cost = _NO_MATCH
        for p in range(max(above - 1, 0), min(above + 1, len(partials))):
            cost, rival = _cost(track, partials[p], bank.resolutions[partials[p].resolution].lobe_hz), partials[p].track
            if cost < track.cost and (rival < 0 or cost < tracks[rival].cost):
                track.cost, track.partial = cost, p
        if track.partial >= 0:
            partial = partials[track.partial]
            if partial.track >= 0:
                tracks[partial.track].partial, is_contested = -1, True
            partial.track = t
    return is_contested


@subkernel
def _cost(track: Track, partial: Partial, lobe_hz: float) -> float:
    reach_hz = PARTIALS.reach_lobes * lobe_hz * (1 + track.is_crossing) + PARTIALS.reach_share * track.expected_hz
    distance = abs(partial.frequency_hz - track.expected_hz) / reach_hz
    is_settled = track.age >= PARTIALS.settled_frames
    if distance > 1 or not (
        partial.is_sure
        or (is_settled and track.faint_frames < PARTIALS.faint_frames and distance < PARTIALS.faint_reach)
    ):
        return _NO_MATCH
    youth = max(1 - track.age / PARTIALS.old_frames, 0.0)
    return (
        distance**2
        + abs(partial.amplitude_db - track.amplitude_db) / PARTIALS.level_step_db
        + PARTIALS.new_cost * youth
    )


@subkernel
def _continue(track: Track, partial: Partial, time_s: float) -> None:
    track.age = min(track.age + 1, _MAX_AGE)
    track.harmonic = partial.harmonic
    if track.is_crossing:
        return
    elapsed_s = time_s - track.time_s
    if elapsed_s > _MIN_SLOPE_S:
        # Noise has a faint peak near wherever a track is heading, which would keep any slope going.
        slope = (partial.frequency_hz - track.frequency_hz) / elapsed_s if partial.is_sure else 0.0
        track.slope_hz_per_s += PARTIALS.slope_gain * (slope - track.slope_hz_per_s)
        track.trend_hz_per_s += max(PARTIALS.trend_gain, 2 / (track.age + 1)) * (slope - track.trend_hz_per_s)
    track.frequency_hz, track.time_s, track.amplitude_db = partial.frequency_hz, time_s, partial.amplitude_db
    if partial.is_attack:  # such a peak may be noise, so its track does not go on to faint ones
        track.faint_frames = PARTIALS.faint_frames
    else:
        track.faint_frames = 0 if partial.is_sure else track.faint_frames + 1


@subkernel
def _renew(store: Tracks, partials: Records[Partial], timing: FrameTiming, pitch_hz: float) -> None:
    """End the tracks that have been unseen too long, begin those of new partials, and keep all in order."""
    items, count = store.items, 0
    for t in range(store.count):
        track = items[t]
        dropout_s = (
            PARTIALS.dropout_s + timing.window_s
            if track.age >= PARTIALS.settled_frames
            else PARTIALS.young_dropout_hops * timing.hop_s
        )
        is_passing = track.is_crossing and timing.time_s - track.time_s < PARTIALS.max_crossing_s
        if track.partial >= 0 or track.unseen_s < dropout_s or is_passing:
            if count != t:
                items[count] = track
            count += 1
    for p in range(len(partials)):
        partial = partials[p]
        if partial.track < 0 and partial.is_sure and count < len(items):
            store.last_id += 1
            _begin(items[count], partial, p, timing.time_s, store.last_id)
            count += 1
    store.count = count
    for t in range(1, count):
        if items[t].frequency_hz < items[t - 1].frequency_hz:
            store.moving = items[t]
            place = t
            while place > 0 and items[place - 1].frequency_hz > store.moving.frequency_hz:
                items[place] = items[place - 1]
                place -= 1
            items[place] = store.moving
    for t in range(count):
        if items[t].partial >= 0:
            partials[items[t].partial].track = t
            if not items[t].is_crossing:
                items[t].pitch_hz = pitch_hz


@subkernel
def _begin(track: Track, partial: Partial, index: int, time_s: float, track_id: int) -> None:
    track.id, track.partial, track.harmonic = track_id, index, partial.harmonic
    track.frequency_hz, track.time_s, track.amplitude_db = partial.frequency_hz, time_s, partial.amplitude_db
    track.slope_hz_per_s = track.trend_hz_per_s = track.unseen_s = 0.0
    track.age, track.faint_frames, track.is_crossing = 1, 0, False
