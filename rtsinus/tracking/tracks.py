"""Link each frame's partials to those of the frames before."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.partials import MAX_PARTIALS

MAX_TRACKS = MAX_PARTIALS + 128
_REACH_LOBES, _REACH_SHARE = 1.0, 0.015  # how far a partial may lie from where its track was heading
_LEVEL_DB = 30.0  # a change of level that costs as much as lying at the end of that reach
_DROPOUT_S = 0.06  # and a window's length on top
_SETTLED_FRAMES = 4  # an older track may vouch for a faint peak, and is preferred
_FAINT_FRAMES = 30  # but not for longer than this, or it would follow noise
_SLOPE_GAIN, _COURSE_GAIN = 0.3, 0.07  # the slope follows a vibrato; the course is its slow average
_MERGED_LOBES = 4.0  # two tracks any closer disturb each other's peaks, or share one
_CROSSING_LOBES_PER_S = 1.0
_CROSSING_RANGE_DB = 25.0
_LONGEST_CROSSING_S = 3.0

# `frequency_hz` is where it was at `time_s`, when the note was at `pitch_hz`. `partial` is its match in this frame.
TRACK = record(
    id="i8", frequency_hz="f8", time_s="f8", slope_hz_per_s="f4", course_hz_per_s="f4",
    amplitude_db="f4", pitch_hz="f4", expected_hz="f4", unseen_s="f4", cost="f4", age="i4", faint="i4",
    harmonic="i4", partial="i4", is_crossing="?",
)  # fmt: skip
TRACKS = record(count="i8", next_id="i8", items=(TRACK, MAX_TRACKS))


@subkernel
def link(state: Record, partials: Record, pitch_hz: float) -> None:
    """Give a track to each partial that is to be published. `pitch_hz` is that of a rich note that goes on, or 0."""
    tracks = state.tracks.items[: state.tracks.count]
    _predict(tracks, state.time_s, pitch_hz)
    _mark_crossings(tracks, state.lobe_hz, pitch_hz > 0)
    if len(partials):
        for _ in range(2):  # a track that loses its first choice has a second
            if not _claim(state, tracks, partials):
                break
    for track in tracks:
        if track.partial >= 0:
            _continue(track, partials[track.partial], state.time_s)
        track.unseen_s = 0.0 if track.partial >= 0 else track.unseen_s + state.hop_s
    _renew(state, partials)


@subkernel
def _predict(tracks: Record, time_s: float, pitch_hz: float) -> None:
    """Say where each track is expected."""
    for t in range(len(tracks)):
        track = tracks[t]
        track.partial = -1
        if track.harmonic and pitch_hz and track.pitch_hz and not track.is_crossing:
            track.expected_hz = track.frequency_hz * pitch_hz / track.pitch_hz
        else:
            slope = track.course_hz_per_s if track.is_crossing else track.slope_hz_per_s
            track.expected_hz = track.frequency_hz + slope * (time_s - track.time_s)


@subkernel
def _mark_crossings(tracks: Record, lobe_hz: float, is_rich: bool) -> None:
    """Mark the tracks that are passing through another. They hold their course until the two have parted."""
    last = -1
    for t in range(len(tracks)):
        track = tracks[t]
        track.is_crossing = False
        if track.age < 2 * _SETTLED_FRAMES or track.faint:
            continue
        if last >= 0:
            other = tracks[last]
            if (
                abs(track.expected_hz - other.expected_hz) < _MERGED_LOBES * lobe_hz
                and abs(track.course_hz_per_s - other.course_hz_per_s) > _CROSSING_LOBES_PER_S * lobe_hz
                and abs(track.amplitude_db - other.amplitude_db) < _CROSSING_RANGE_DB
                and not (is_rich and track.harmonic and other.harmonic)
            ):
                track.is_crossing = other.is_crossing = True
        last = t


@subkernel
def _claim(state: Record, tracks: Record, partials: Record) -> bool:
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
        track.cost = 1e9
        for p in range(max(above - 1, 0), min(above + 1, len(partials))):
            cost, rival = _cost(track, partials[p], state.rungs[partials[p].rung].lobe_hz), partials[p].track
            if cost < track.cost and (rival < 0 or cost < tracks[rival].cost):
                track.cost, track.partial = cost, p
        if track.partial >= 0:
            partial = partials[track.partial]
            if partial.track >= 0:
                tracks[partial.track].partial, is_contested = -1, True
            partial.track = t
    return is_contested


@subkernel
def _cost(track: Record, partial: Record, lobe_hz: float) -> float:
    reach_hz = _REACH_LOBES * lobe_hz * (1 + track.is_crossing) + _REACH_SHARE * track.expected_hz
    distance = abs(partial.frequency_hz - track.expected_hz) / reach_hz
    is_settled = track.age >= _SETTLED_FRAMES
    if distance > 1 or not (partial.is_sure or (is_settled and track.faint < _FAINT_FRAMES and distance < 0.5)):
        return 1e9
    return distance + abs(partial.amplitude_db - track.amplitude_db) / _LEVEL_DB + 0.5 * (not is_settled)


@subkernel
def _continue(track: Record, partial: Record, time_s: float) -> None:
    track.age = min(track.age + 1, 1000)
    track.harmonic = partial.harmonic
    if track.is_crossing:
        return
    elapsed_s = time_s - track.time_s
    if elapsed_s > 1e-3:
        slope = (partial.frequency_hz - track.frequency_hz) / elapsed_s
        track.slope_hz_per_s += _SLOPE_GAIN * (slope - track.slope_hz_per_s)
        track.course_hz_per_s += max(_COURSE_GAIN, 2 / (track.age + 1)) * (slope - track.course_hz_per_s)
    track.frequency_hz, track.time_s, track.amplitude_db = partial.frequency_hz, time_s, partial.amplitude_db
    track.faint = 0 if partial.is_sure else track.faint + 1


@subkernel
def _renew(state: Record, partials: Record) -> None:
    """End the tracks that have been unseen too long, begin those of new partials, and keep all in order."""
    store, items = state.tracks, state.tracks.items
    count = 0
    for t in range(store.count):
        track = items[t]
        patience_s = _DROPOUT_S + state.window_s if track.age >= _SETTLED_FRAMES else 2.5 * state.hop_s
        is_passing = track.is_crossing and state.time_s - track.time_s < _LONGEST_CROSSING_S
        if track.partial >= 0 or track.unseen_s < patience_s or is_passing:
            if count != t:
                items[count] = track
            count += 1
    for p in range(len(partials)):
        partial = partials[p]
        if partial.track < 0 and partial.is_sure and count < MAX_TRACKS - 1:
            _begin(items[count], partial, p, state.time_s, store.next_id)
            store.next_id += 1
            count += 1
    store.count = count
    spare = MAX_TRACKS - 1
    for t in range(1, count):
        if items[t].frequency_hz < items[t - 1].frequency_hz:
            items[spare] = items[t]
            place = t
            while place > 0 and items[place - 1].frequency_hz > items[spare].frequency_hz:
                items[place] = items[place - 1]
                place -= 1
            items[place] = items[spare]
    for t in range(count):
        if items[t].partial >= 0:
            partials[items[t].partial].track = t
            if not items[t].is_crossing:
                items[t].pitch_hz = state.pitch_hz


@subkernel
def _begin(track: Record, partial: Record, index: int, time_s: float, track_id: int) -> None:
    track.id, track.partial, track.harmonic = track_id, index, partial.harmonic
    track.frequency_hz, track.time_s, track.amplitude_db = partial.frequency_hz, time_s, partial.amplitude_db
    track.slope_hz_per_s = track.course_hz_per_s = track.unseen_s = 0.0
    track.age, track.faint, track.is_crossing = 1, 0, False
