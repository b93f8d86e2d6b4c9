"""Which instruments are trained on, and which are set aside to measure with."""

import re
from pathlib import Path

from tools.corpus.labelled_notes import LabelledNote, read_notes
from tools.corpus.public_notes import fetch_notes
from tools.training.clips import Studio
from tools.training.samples import font_samplers, piano_sampler, public_samplers

TRAINED_FONTS, HELD_OUT_FONT = ("fluid-soundfont-gm", "musescore-general-soundfont-lossless"), "timgm6mb-soundfont"
HELD_OUT = re.compile("cello|guitar-nylon|harmonium|harp|trombone")  # of the public notes
# Of single notes, by their paths. Those of a sampler are in the soundfonts, and percussion has an estimator of its own.
UNTRAINED_NOTES = "cello|nylon|harmonium|harp|trombone|upright|organ-|picked|voice-oo|sampled-|percussion"
MODEL_SHARE = 0.25


def training_studio(piano: Path | None) -> Studio:
    samplers = [each for font in TRAINED_FONTS for each in font_samplers(font)]
    samplers += [each for each in public_samplers(fetch_notes()) if not HELD_OUT.search(each.name)]
    return Studio(samplers + ([piano_sampler(piano)] if piano else []), MODEL_SHARE)


def training_notes(folders: list[Path]) -> list[LabelledNote]:
    return [note for folder in folders for note in read_notes(folder, only=f"^(?!.*({UNTRAINED_NOTES}))")]


def held_out_studio() -> Studio:
    recorded = [each for each in public_samplers(fetch_notes()) if HELD_OUT.search(each.name)]
    return Studio([*font_samplers(HELD_OUT_FONT), *recorded], 0.0)


def small_studio() -> Studio:
    """Return a few instruments of the smallest soundfont, with which to try the tools."""
    return Studio(list(font_samplers(HELD_OUT_FONT, every=18)), MODEL_SHARE)
