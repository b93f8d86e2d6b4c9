"""Score the separation of players: how far the error of each one's best stem lies under that player, in dB.

    python -m tools.benchmarks.separation --public 12      so many random duets and quartets of the public notes
    python -m tools.benchmarks.separation --players FOLDER ... --singers SOUND ... --bands SOUND ...

Each FOLDER has a recording of each player of one piece. They are mixed at one level, all together and in every pair.
Each singer is mixed 3 dB over each band. Every mix is also tried in stereo, with the players panned apart.
"""

import argparse
import itertools
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from rtsinus import separate
from tools.corpus.labelled_notes import read_mono
from tools.corpus.public_notes import fetch_notes
from tools.training import samples, scores
from tools.training.playing import Performer
from tools.training.surroundings import room_response

RATE_HZ, LENGTH_S, BAND_GAIN = 44_100, 15, 10 ** (-3 / 20)
Mix = list[np.ndarray]  # of players


def levelled(sound: np.ndarray, rate_hz: int) -> np.ndarray:
    sound = np.resize(signal.resample_poly(sound, RATE_HZ, rate_hz), LENGTH_S * RATE_HZ)
    return 0.05 * sound / sound.std()


def ensemble(instruments: list[samples.Sampler], count: int, rng: np.random.Generator) -> Mix:
    """Return random lines on one harmony, in a room. They may cross, and meet in unisons."""
    bars, lowest, players = scores.harmony(rng, LENGTH_S), rng.uniform(48, 62 if count == 2 else 52), []
    left, room = list(instruments), (rng.uniform(0.3, 1.2), rng.uniform(3, 20))
    for centre in np.linspace(lowest, lowest + rng.uniform(5 if count == 2 else 18, 22), count):
        suited = [i for i, each in enumerate(left) if each.compass[0] + 4 < centre < each.compass[1] - 4]
        instrument, sound = left.pop(rng.choice(suited or len(left))), np.zeros(LENGTH_S * samples.RATE_HZ)
        compass = max(instrument.compass[0], round(centre) - 8), min(instrument.compass[1], round(centre) + 8)
        Performer(rng, instrument, is_line=True).play(scores.line(rng, bars, centre, compass, 0.3), sound)
        players.append(levelled(signal.oaconvolve(sound, room_response(samples.RATE_HZ, rng, *room)), samples.RATE_HZ))
    return players


def panned(players: Mix) -> Mix:
    angles = np.linspace(0.3, np.pi / 2 - 0.3, len(players))
    return [np.outer(player, [np.cos(angle), np.sin(angle)]) for player, angle in zip(players, angles, strict=True)]


def score(mixes: list[Mix], *, is_song: bool) -> str:
    """Return the mean depth, and the processor time as a share of the sound's length."""
    depths_db, start_s = [], time.process_time()
    for players in mixes:
        count = 1 if is_song else len(players)
        stems = separate(sum(players), RATE_HZ, voices=count).voices
        depths_db += [
            20 * np.log10(each.std() / min((each - stem).std() for stem in stems)) for each in players[:count]
        ]
    return f"{np.mean(depths_db):.1f} | {(time.process_time() - start_s) / LENGTH_S / len(mixes):.3f}"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--public", type=int, default=0, metavar="COUNT")
    for name, kind in (("--players", "FOLDER"), ("--singers", "SOUND"), ("--bands", "SOUND")):
        parser.add_argument(name, type=Path, nargs="+", default=[], metavar=kind)
    args = parser.parse_args(argv)
    try:
        pieces = [[levelled(*read_mono(path)) for path in sorted(folder.iterdir())] for folder in args.players]
        singers, bands = ([levelled(*read_mono(path)) for path in paths] for paths in (args.singers, args.bands))
    except (OSError, soundfile.SoundFileError) as error:
        parser.error(f"cannot read a recording: {error}")
    sets = {
        "Pairs of players": [list(pair) for piece in pieces for pair in itertools.combinations(piece, 2)],
        "All players": [piece for piece in pieces if len(piece) > 2],
        "Songs": [[singer, BAND_GAIN * band] for singer in singers for band in bands],
    }
    if args.public > 0:
        held = [each for each in samples.public_samplers(fetch_notes()) if each.family == "held"]
        for title, count in (("Random duets", 2), ("Random quartets", 4)):
            sets[title] = [ensemble(held, count, np.random.default_rng([count, i])) for i in range(args.public)]
    if not any(sets.values()):
        parser.error("there is nothing to mix; give --public, --players, or both --singers and --bands")
    for count in (1, 2):  # which loads the kernels
        separate(np.zeros(RATE_HZ), RATE_HZ, voices=count)
    print("| Mixes | Count | Mono, dB | Time | Stereo, dB | Time |\n|" + " --- |" * 6)
    for title, mixes in sets.items():
        if mixes:
            figures = (score(each, is_song=title == "Songs") for each in (mixes, list(map(panned, mixes))))
            print(f"| {title} | {len(mixes)} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
