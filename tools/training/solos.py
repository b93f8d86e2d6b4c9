"""The sound that the harmonic estimator's network learns from: one player or voice in some surroundings, or a scene."""

import numpy as np
from scipy.ndimage import binary_opening
from scipy.signal import resample_poly

from rtsinus.music.notes import note_hz
from tools.corpus.labelled_notes import LabelledNote
from tools.training import scenes, voices
from tools.training.clips import CLIP_S, Studio
from tools.training.labels import LABEL_STEP_S, RECORDED_CENTS, REST, UNKNOWN, Solo, labels
from tools.training.samples import BLOCK_S, RATE_HZ, Sampler, levels
from tools.training.surroundings import Rng, Surroundings, gain

KINDS = {
    "line": 0.13, "recorded notes": 0.15, "sampled notes": 0.055, "over a bass": 0.015, "scene": 0.37, "noise": 0.05,
    "as recorded": 0.05, "spoken": 0.08, "sung": 0.1,
}  # fmt: skip
LEAD_KINDS = {"sung": 0.48, "line": 0.34, "wavering": 0.08, "as recorded": 0.06, "spoken": 0.04}
_VOICES = {"as recorded": voices.as_recorded, "spoken": voices.spoken, "sung": voices.sung}
_LEGATO_S, _LINE_CENTS = 0.05, 60.0
_HEARD_DB = -45.0  # under a phrase's highest level. Any fainter, it is UNKNOWN
# How far a release has fallen when it is no longer the note, and when it is a rest. A voice stops at once.
_RELEASES_DB = {"voice": (-12.0, -16.0), "instrument": (-32.0, -40.0)}
# A tuner must above all keep to a note, and show none where there is none.
_WEIGHTS = {"recorded notes": 2.0, "sampled notes": 1.5, "sung": 1.5, "scene": 2.0, "noise": 4.0}


class Soloists:
    """Makes labelled sound from a studio's instruments, and from recorded notes and utterances if there are any."""

    def __init__(
        self, studio: Studio, notes: list[LabelledNote], speech: list[voices.Utterance], surroundings: Surroundings
    ) -> None:
        self._studio, self._notes, self._speech, self._surroundings = studio, notes, speech, surroundings

    def record(self, rng: Rng, kind: str, *, is_placed: bool = True) -> Solo:
        """Return a solo of one of the `KINDS`. A scene is in no room unless it `is_placed`."""
        solo = self._scene(rng, is_placed) if kind == "scene" else self._record(rng, kind)
        return solo._replace(weight=solo.weight * _WEIGHTS.get(kind, 1.0))

    def record_lead(self, rng: Rng, kind: str) -> Solo:
        """Return a solo of one of the `LEAD_KINDS` that pauses, mostly over an accompaniment that does not."""
        solo = self._melody(rng, kind)
        sound, true_hz, step = solo.samples, solo.true_hz, round(LABEL_STEP_S * solo.rate_hz)
        for _ in range(2):
            at, count = rng.choice(np.r_[0, np.flatnonzero(true_hz == REST)]), round(rng.uniform(0, 2) / LABEL_STEP_S)
            sound = np.insert(sound, min(at * step, len(sound)), np.zeros(count * step))
            true_hz = np.insert(true_hz, at, np.full(count, REST))
        return self._surroundings.place(solo._replace(samples=sound, true_hz=true_hz), rng, is_lead=True)

    def _scene(self, rng: Rng, is_placed: bool) -> Solo:
        scene = list(scenes.SCENES)[rng.choice(len(scenes.SCENES), p=list(scenes.SCENES.values()))]
        sound, true_hz = scene(rng)
        if is_placed and scene in scenes.INSTRUMENTS and rng.random() < 0.4:
            return self._surroundings.place(Solo(sound, scenes.RATE_HZ, true_hz, weight=0.5), rng)
        return Solo(sound, scenes.RATE_HZ, true_hz)

    def _record(self, rng: Rng, kind: str) -> Solo:
        if kind == "noise":
            rate_hz = int(rng.choice([16_000, 44_100]))
            return Solo(
                self._surroundings.noise(4 * rate_hz, rate_hz, rng) * gain(rng.uniform(-70, -25)),
                rate_hz,
                labels(4, (0, 4, REST)),
            )
        if kind == "over a bass":
            return self._over_a_bass(rng)
        if kind.endswith("notes"):
            solo = self._single_notes(rng, kind == "recorded notes" and bool(self._notes))
        else:
            solo = self._melody(rng, kind)
        return self._surroundings.place(solo, rng)

    def _melody(self, rng: Rng, kind: str) -> Solo:
        if kind in _VOICES and self._speech:
            return _VOICES[kind](self._speech[rng.integers(len(self._speech))], rng)
        if kind == "wavering":
            sound, true_hz = scenes.wavering_tune(rng)
            return Solo(resample_poly(sound, 80, 147), RATE_HZ, true_hz, is_voice=True)
        return self._line(rng)

    def _line(self, rng: Rng) -> Solo:
        """A melody. Where phrases overlap, the later one is the note."""
        (sound, phrases, is_sung), true_hz = self._studio.solo(rng), labels(CLIP_S, (0, CLIP_S, REST))
        stopped_db, gone_db = _RELEASES_DB["voice" if is_sung else "instrument"]
        for time_s, semitones, level_db, release_db in phrases:
            steps = np.arange(round(time_s[0] / LABEL_STEP_S), min(round(time_s[-1] / LABEL_STEP_S), len(true_hz)))
            semitones, level_db, release_db = (
                np.interp(steps * LABEL_STEP_S, time_s, each) for each in (semitones, level_db, release_db)
            )
            hz = np.where((level_db > _HEARD_DB) & (release_db > stopped_db), _hz_of(semitones), UNKNOWN)
            true_hz[steps] = np.where(release_db > gone_db, hz, np.where(true_hz[steps] == REST, REST, UNKNOWN))
        if is_sung:
            return Solo(sound, RATE_HZ, true_hz, _LINE_CENTS, is_voice=True)
        # Between two notes of a phrase, an instrument may or may not be said to stop.
        is_long_rest = binary_opening(true_hz == REST, np.ones(round(_LEGATO_S / LABEL_STEP_S)))
        return Solo(sound, RATE_HZ, np.where((true_hz == REST) & ~is_long_rest, UNKNOWN, true_hz), _LINE_CENTS)

    def _note(self, rng: Rng, is_recorded: bool) -> tuple[np.ndarray, float]:
        """Return up to 2.5 s of a note at `RATE_HZ`, a little out of tune, and its frequency."""
        if is_recorded:
            note, down = self._notes[rng.integers(len(self._notes))], rng.integers(44, 57)
            up = round(50 * RATE_HZ / note.rate_hz)
            return resample_poly(note.samples, up, down), note.nominal_hz * RATE_HZ / note.rate_hz * down / up
        sampler: Sampler = self._studio.samplers[rng.integers(len(self._studio.samplers))]
        semitones = np.full(round(2.5 / BLOCK_S), rng.uniform(*sampler.compass))
        return sampler.play(rng, semitones, semitones, 0), float(_hz_of(semitones)[0])

    def _single_notes(self, rng: Rng, is_recorded: bool) -> Solo:
        """A note, or the same one twice, as in tuning. The frames of a short one count for more."""
        (note, hz), sound, spans = self._note(rng, is_recorded), np.zeros(round(rng.uniform(0.2, 0.6) * RATE_HZ)), []
        note = note[: round(2.5 * RATE_HZ)] * np.minimum(np.arange(min(len(note), round(2.5 * RATE_HZ)))[::-1] / 500, 1)
        note *= gain(-(rng.random() < 0.3) * 10 ** rng.uniform(1.2, 2.2) * np.arange(len(note)) / RATE_HZ)  # damped
        heard, first_s = levels(note), np.argmax(np.abs(note) > 0.08 * np.abs(note).max()) / RATE_HZ
        last_s = 4 * BLOCK_S * np.flatnonzero(heard > gain(-36) * heard.max())[-1]
        for _ in range(rng.choice([1, 1, 2])):
            start_s, gap = len(sound) / RATE_HZ, np.zeros(round(rng.choice([0, 0.3]) * RATE_HZ))
            spans += [(start_s + first_s, start_s + last_s, hz), (start_s + len(note) / RATE_HZ, 99, REST)]
            spans.insert(-2, (start_s, 99, UNKNOWN))
            sound = np.concatenate([sound, note, gap])
        return Solo(
            sound,
            RATE_HZ,
            labels(len(sound) / RATE_HZ, (0, 99, REST), *spans),
            RECORDED_CENTS,
            weight=float(np.clip(1 / (last_s - first_s + 0.01), 1, 3)),
        )

    def _over_a_bass(self, rng: Rng) -> Solo:
        """A line that the range picks out over lower notes, which may be as loud."""
        solo, bass = self._line(rng), np.zeros(0)
        lowest_hz = np.nanmin(np.where(solo.true_hz > 0, solo.true_hz, 400)) * rng.uniform(0.7, 0.95)
        if lowest_hz < 100:
            return solo
        while len(bass) < len(solo.samples):
            note, hz = self._note(rng, is_recorded=False)
            bass = np.append(
                bass, note[: rng.integers(RATE_HZ // 2, 2 * RATE_HZ)] if hz < min(0.8 * lowest_hz, 200) else []
            )
        sound = solo.samples + bass[: len(solo.samples)] * gain(rng.uniform(-6, 4)) * solo.samples.std() / bass.std()
        true_hz = np.where(solo.true_hz == REST, UNKNOWN, solo.true_hz)
        return solo._replace(samples=scenes.with_hiss(sound, rng, -10), true_hz=true_hz, lowest_hz=lowest_hz)


def _hz_of(semitones: np.ndarray) -> np.ndarray:
    return note_hz(69) * 2 ** ((semitones - 69) / 12)
