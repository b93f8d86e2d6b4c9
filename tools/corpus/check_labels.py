"""List the public notes on which two of the other trackers agree against the label. rtsinus has no say.

python -m tools.corpus.check_labels [FOLDER]

Trackers can share a mistake, so the levels of the spectrum at both notes are given too. It needs the `peers` extra.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import signal

from rtsinus.music.notes import note_hz, note_name
from tools.benchmarks.trackers import ENTRANTS, installed
from tools.corpus.labelled_notes import LabelledNote, read_notes
from tools.corpus.public_notes import fetch_notes

JUDGES = ("aubio-yin", "praat", "swiftf0")
PARTIALS = 4


def median_midi(note: LabelledNote, tracker: str) -> float:
    """Return the median of a tracker's pitches as a MIDI number, or NaN if it gives none."""
    pitch_hz = ENTRANTS[tracker].listen(note.samples, note.rate_hz).pitch_hz
    heard_hz = pitch_hz[np.isfinite(pitch_hz)]
    return note.midi + 12 * np.log2(np.median(heard_hz) / note.nominal_hz) if len(heard_hz) else np.nan


def partial_levels_db(note: LabelledNote, midi: int) -> list[int]:
    """Return the spectrum's highest level within a quarter tone of each of a note's first partials, under its peak."""
    frequency_hz, power = signal.periodogram(note.samples, note.rate_hz, ("tukey", 0.1), 4 * len(note.samples))
    bands = (np.abs(frequency_hz / (k * note_hz(midi)) - 1) < 0.029 for k in range(1, PARTIALS + 1))
    return [round(10 * np.log10(power[band].max(initial=1e-30) / power.max())) for band in bands]


def dispute(note: LabelledNote) -> str | None:
    """Return the evidence against a note's label, if two trackers name the same other note."""
    heard = {tracker: midi for tracker in JUDGES if np.isfinite(midi := median_midi(note, tracker))}
    for midi, votes in Counter(map(round, heard.values())).items():
        if votes >= 2 and midi != note.midi:
            readings = ", ".join(f"{tracker} {value - note.midi:+.2f}" for tracker, value in heard.items())
            levels = (f"of {note_name(m)} {partial_levels_db(note, m)} dB" for m in (note.midi, midi))
            return f"heard as {note_name(midi)}; semitones from the label: {readings}; partials {', '.join(levels)}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", help="other notes, with an index.csv of path,midi")
    args = parser.parse_args()
    if missing := set(JUDGES) - set(installed()):
        parser.error(f"it needs {', '.join(sorted(missing))}; pip install '.[peers]'")
    for note in read_notes(args.folder or fetch_notes(with_mislabelled=True)):
        if evidence := dispute(note):
            print(f"{note.name}: {evidence}", flush=True)


if __name__ == "__main__":
    main()
