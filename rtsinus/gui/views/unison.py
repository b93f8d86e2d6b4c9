"""The beat that is sounding: between the strings of one note, told apart by a joint fit, or between two keys."""

from rtsinus.gui.feed import Feed
from rtsinus.gui.views.gauges import Gauges, measured
from rtsinus.gui.views.view import NEEDS_SOUND, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.jobs.tuner.beats import BeatFitter, HeardUnison, IntervalBeat
from rtsinus.music.readout import supported_decimals
from rtsinus.music.tuning import Tuning

HINT = "Strike one note and let it ring, to see each of its strings. Two keys together give their interval's beat."
UNSURE = "Unsure of the beat. Strike again and let it ring."
SHOW_EVERY_S = 0.3


class UnisonView(View):
    title = "Unison"
    summary = "Each string of a piano note or a course and their beat, or the beat of two keys"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.gauges = Gauges("Strings of the unison")
        self.set_body(self.gauges)
        self._due = Throttle(SHOW_EVERY_S)

    def refresh(self) -> None:
        self.feed.beats.update()
        if self._due.is_due():
            self.retune()

    def retune(self) -> None:
        tuning, fitter, rows = self.feed.tuning, self.feed.beats, []
        caption, headline = describe_beat(fitter, tuning)
        if isinstance(fitter.found, HeardUnison):
            (strings, _), (midi, _, ratio) = fitter.found
            rows = [
                measured(
                    str(number), each.frequency_hz / ratio, each.sigma_hz / ratio, tuning.target(midi), error=False
                )
                for number, each in enumerate(strings, 1)
            ]
        elif fitter.found:
            keys = zip((fitter.found.low, fitter.found.high), fitter.found.heard.first_hz, strict=True)
            rows = [measured(key.label, hz, 0.2, key, error=False) for key, hz in keys]
        self.caption.setText(caption)
        headline = headline or (HINT if self.feed.sound else NEEDS_SOUND)
        self.gauges.show_rows(rows, headline, in_tune_cents=tuning.in_tune_cents, live=fitter.is_current)


def describe_beat(fitter: BeatFitter, tuning: Tuning) -> tuple[str, str]:
    """Return what was heard, and its beat."""
    found = fitter.found
    if found is None:
        return "", UNSURE * fitter.is_unsure
    if isinstance(found, IntervalBeat):
        heard, interval = found.heard, found.heard.interval
        keys = f"{found.low.label} with {found.high.label}"
        caption = f"{keys}, a {interval.name}, at {interval.pair} · ± {heard.doubt_hz:.1f} Hz"
        return caption, f"{_beat(heard.beat_hz)}, expected {_beat(found.expected_hz)}"
    caption = f"{tuning.target(found.partial.note_midi).label}, heard at partial {found.partial.number}"
    caption += " · unsure now" * fitter.is_unsure
    if found.unison.beat_hz is None:
        return caption, "One pitch, no beat"
    return caption, f"Beating at {found.unison.beat_hz:.{supported_decimals(found.unison.beat_sigma_hz or 0, 2)}f} Hz"


def _beat(beat_hz: float) -> str:
    return f"{abs(beat_hz):.1f} Hz {'wide' if beat_hz > 0 else 'narrow'}" if round(beat_hz, 1) else "pure"
