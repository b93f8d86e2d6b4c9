"""Everything that has been released. A later release may add to these lists, and never takes from them.

Commands are reached only through the entry point, so that the modules behind it are free to move.
"""

import argparse
import inspect
import json
import math
import pkgutil
import socket
import struct
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from rtsinus import Tracker, analyze, listen, logs
from rtsinus.cli.main import main
from tests.logs.examples import write_story
from tests.sources import Scripted

NAMES = {
    "rtsinus": "Frame Pitch RtsinusError Settings SettingsError Tracker AnalysisResult LiveFrames ResynthesisResult "
    "RtsinusWarning Tuning TuningReading analyze listen load_preset resynthesize",
    "rtsinus.logs": "LogError iter_frames read read_metadata",
    "rtsinus.fit": "Sinusoid cramer_rao_bound find_sinusoids fit_amplitudes fit_sinusoids log_likelihood synthesize",
}
# Each lambda is there for its parameters.
SIGNATURES = {
    "rtsinus:Frame": lambda time_s, window_s, level_db, pitch, peaks, voices=None: ...,
    "rtsinus:Pitch": lambda frequency_hz, confidence, inharmonicity, steady_hz, steady_sigma_hz: ...,
    "rtsinus:Settings": lambda *, aligned=False, hop_s=0.01, window="hann", window_s=None, max_bias_hz=None,
        lowest_hz=25.0, highest_hz=4500.0, max_peaks=128, voices=1: ...,
    "rtsinus:Tracker": lambda rate_hz, settings=None: ...,
    "rtsinus:Tracker.process": lambda self, block: ...,
    "rtsinus:Tracker.flush": lambda self: ...,
    "rtsinus:Tracker.skip": lambda self, sample_count: ...,
    "rtsinus:analyze": lambda sound, rate_hz=None, *, settings=None, tuning=None, channel=None: ...,
    "rtsinus:AnalysisResult.save": lambda self, path, *, content=None, bend=False, force=False: ...,
    "rtsinus:AnalysisResult.plot": lambda self, *, start_s=0.0, end_s=None: ...,
    "rtsinus:listen": lambda duration_s=None, *, device=None, channel=None, settings=None: ...,
    "rtsinus:LiveFrames.close": lambda self: ...,
    "rtsinus:Tuning": lambda *, a4_hz=440.0, temperament="equal", root="C", keyboard_map=None, transpose=0, note=None,
        strings=(), stretch=None, note_names="english", accidentals="sharps": ...,
    "rtsinus:Tuning.read": lambda self, frequency_hz: ...,
    "rtsinus:Tuning.target_hz": lambda self, note: ...,
    "rtsinus:TuningReading": lambda note, target_hz, error_hz, error_cents: ...,
    "rtsinus:load_preset": lambda name: ...,
    "rtsinus:resynthesize": lambda sound, rate_hz=None, *, channel=None: ...,
    "rtsinus.logs:iter_frames": lambda path: ...,
    "rtsinus.logs:read": lambda path: ...,
    "rtsinus.logs:read_metadata": lambda path, *, events=False: ...,
    "rtsinus.fit:Sinusoid": lambda *, frequency_hz, frequency_sigma_hz=0.0, amplitude_db=0.0, amplitude_sigma_db=0.0,
        phase_rad=0.0, phase_sigma_rad=0.0, decay_db_per_s=0.0, decay_sigma_db_per_s=0.0: ...,
    "rtsinus.fit:cramer_rao_bound": lambda sinusoids, sample_count, rate_hz, *, noise_rms, decaying=False: ...,
    "rtsinus.fit:find_sinusoids": lambda samples, rate_hz, *, band_hz=None, decaying=None, max_count=100: ...,
    "rtsinus.fit:fit_amplitudes": lambda samples, rate_hz, frequencies_hz, *, phases_rad=None: ...,
    "rtsinus.fit:fit_sinusoids": lambda samples, rate_hz, frequencies_hz=None, *, decaying=False: ...,
    "rtsinus.fit:log_likelihood": lambda samples, rate_hz, sinusoids, *, noise_rms=None: ...,
    "rtsinus.fit:synthesize": lambda sinusoids, sample_count, rate_hz: ...,
}  # fmt: skip
SINUSOID_FIELDS = (
    "frequency_hz frequency_sigma_hz amplitude_db amplitude_sigma_db phase_rad phase_sigma_rad decay_db_per_s "
    "decay_sigma_db_per_s"
)
SETTINGS_FIELDS = "aligned hop_s window window_s max_bias_hz lowest_hz highest_hz max_peaks voices"
PITCH_FIELDS = "frequency_hz confidence inharmonicity steady_hz steady_sigma_hz"
PEAK_FIELDS = "frequency_hz amplitude_db phase_rad track_id harmonic voice"
NOTE_FIELDS = "start_s end_s note midi frequency_hz error_hz error_cents level_db"
# The arguments of an example, and its attributes.
ATTRIBUTES = {
    "rtsinus:Frame": (
        {"time_s": 0, "window_s": 1, "level_db": 0, "pitch": None, "peaks": b""},
        "time_s window_s level_db pitch peaks voices",
    ),
    "rtsinus:Pitch": (dict.fromkeys(PITCH_FIELDS.split(), 1.0), PITCH_FIELDS),
    "rtsinus:Settings": ({}, SETTINGS_FIELDS),
    "rtsinus:Tracker": ({"rate_hz": 48_000}, "rate_hz settings"),
    "rtsinus:analyze": ({"sound": "take.wav"}, "pitch peaks notes frames rate_hz duration_s"),
    "rtsinus:resynthesize": ({"sound": "take.wav"}, "sinusoids residual rate_hz"),
    "rtsinus:Tuning": ({}, "a4_hz temperament root keyboard_map transpose note strings stretch note_names accidentals"),
    "rtsinus.fit:Sinusoid": ({"frequency_hz": 440}, f"{SINUSOID_FIELDS} amplitude"),
}
ERROR_BASES = [
    ("rtsinus:RtsinusError", "builtins:Exception"),
    ("rtsinus:SettingsError", "rtsinus:RtsinusError"),
    ("rtsinus:SettingsError", "builtins:ValueError"),
    ("rtsinus:RtsinusWarning", "builtins:UserWarning"),
    ("rtsinus.logs:LogError", "rtsinus:RtsinusError"),
]

INPUT_FLAGS = "--device USB, --channel 1, --duration 2.5"
TUNER_FLAGS = (
    f"{INPUT_FLAGS}, --a4 442, --temperament just, --root D, --transpose Bb, --note A2, --note-names german, "
    "--accidentals flats, --preset guitar, --window kaiser:9, --window-ms 50, --hop-ms 5, --max-bias 0.1, "
    "--lowest 50, --highest 900, --voices 2, --keyboard-map white.kbm"
)
# The arguments that a command takes with any flag, and each flag as it might be typed. "" is the window.
COMMANDS = {
    "": (
        "take.wav",
        f"{TUNER_FLAGS}, --workspace tune, --workspace spectrum, --workspace timeline, --mic-calibration mic.txt, "
        "--against song.mid, --start 1.5",
    ),
    "tune": ("take.wav", TUNER_FLAGS),
    "compile": ("", ""),
    "log": (
        "take.wav other.wav",
        f"{TUNER_FLAGS}, -o a.csv, --output a.csv, --pitch, --format csv, --format jsonl, --format sdif, --force, "
        "--rotate 10min, --rotate 100MB, --osc 127.0.0.1:9000, --max-peaks 5, --min-level -60, --band 100:900, "
        "--interval 0.1, --rate 48000, --encoding s16le, --channel-count 2, --start 1.5, --record take.flac",
    ),
    "devices": ("", ""),
    "calibrate": ("", f"1000, {INPUT_FLAGS}, --forget"),
    "fit": (
        "take.wav",
        "--start 0.5, --duration 1, --band 100:900, --channel 1, --decay, --no-decay, --max-count 5, --json, --plot, "
        "--plot a.png, --force",
    ),
    "design": (
        "--separation 5",
        "--range 60, --bias 0.1, --frequency 440, --isolated, --rate 44100, --window kaiser, --json, --save a, --force",
    ),
    "notes": (
        "",
        "take.wav, -o a.mid, --output a.csv, --format labels, --bend, --summary, --force, --voices 2, --a4 415, "
        "--temperament just, --transpose Bb, --preset violin, --device 1, --channel 1, --duration 2.5, --start 1.5",
    ),
    "resynth": (
        "take.wav",
        "-o a.wav, --output a.wav, --residual b.wav, --stems stems, --force, --voices 2, --gain 1=+6, --gain 2=mute, "
        "--lowest 50, --highest 900, --a4 442, --channel 1, --duration 2.5, --start 1.5",
    ),
}
NEED_NO_ARGUMENTS = ["", "tune", "log", "devices", "calibrate", "notes"]
CHOICES = {
    "--temperament": "equal 19-edo just pythagorean meantone werckmeister3 kirnberger3 vallotti young young1",
    "--note-names": "english german solfege",
    "--accidentals": "sharps flats",
    "--window": "rectangular hann blackman hamming hamming:0.6 blackman-harris blackman-harris:3 kaiser kaiser:8 "
    "chebyshev chebyshev:90 gaussian gaussian:3 hann-poisson hann-poisson:1",
    "--preset": "none",
    "--keyboard-map": "none",
    "--rate 8000 --encoding": "u8 s8 mulaw alaw s16le s16be s24le s24be s32le s32be f32le f32be f64le f64be S16_LE",
}
DESIGN_KEYS = (
    "version separation_hz range_db bias_hz isolated rate_hz window simple_length tight_length bias_length length "
    "zero_padding max_bias_hz worst_bias_hz main_lobe_bins separation_bins side_lobe_db noise_bandwidth_bins window_s "
    "delay_s fft_size"
)
FIT_KEYS = "version rate_hz start_s duration_s band_hz sinusoids"

# Open strings, as the MIDI numbers that a log records.
PRESETS = {
    "accordion": [],
    "banjo": [67, 50, 55, 59, 62],
    "bass": [28, 33, 38, 43],
    "bass-5": [23, 28, 33, 38, 43],
    "cello": [36, 43, 50, 57],
    "double-bass": [28, 33, 38, 43],
    "guitar": [40, 45, 50, 55, 59, 64],
    "guitar-7": [35, 40, 45, 50, 55, 59, 64],
    "guitar-12": [52, 40, 57, 45, 62, 50, 67, 55, 59, 64],
    "guitar-dadgad": [38, 45, 50, 55, 57, 62],
    "guitar-drop-d": [38, 45, 50, 55, 59, 64],
    "harp": [],
    "harpsichord": [],
    "mandolin": [55, 62, 69, 76],
    "organ": [],
    "piano": [],
    "ukulele": [67, 60, 64, 69],
    "viola": [48, 55, 62, 69],
    "violin": [55, 62, 69, 76],
    "voice": [],
    "winds": [],
}
PRESET_LINES = [
    "version = 1", 'title = "Lute"', "a4_hz = 415", 'temperament = "meantone"', 'root = "D"', 'transpose = "Bb"',
    'note_names = "german"', 'accidentals = "flats"', 'strings = ["G2", "C3"]', "in_tune_cents = 3",
    "stretch = { A0 = -20, A4 = 0 }", "stiffness = { A0 = 0.0002 }", "lowest_hz = 70", "highest_hz = 900",
    'window = "blackman"', "window_s = 0.1", "hop_s = 0.02", "max_bias_hz = 0.1", "voices = 2", "max_peaks = 50",
    'keyboard_map = "none"',
]  # fmt: skip

SUFFIXES = {".csv": b"time_s,", ".jsonl": b'{"format"', ".ndjson": b'{"format"', ".sdif": b"SDIF"}
CSV_COLUMNS = {
    "": "time_s track_id harmonic frequency_hz amplitude_db phase_rad f0_hz",
    "--pitch": "time_s f0_hz confidence steady_hz steady_sigma_hz note target_hz error_hz error_cents inharmonicity "
    "level_db",
}
METADATA_KEYS = {
    "": "format version program content start_utc source rate_hz clock_ppm hop_s interval_s settings selection tuning",
    "source": "kind name channel start_s",
    "settings": SETTINGS_FIELDS,
    "selection": "max_peaks min_level_db band_hz interval_s",
    "tuning": "a4_hz temperament root keyboard_map transpose lock strings is_stretched",
}
SIDECAR_KEYS = "gaps clock complete first_time_s last_time_s"
JSONL_KEYS = {
    "": "time_s window_s level_db pitch peaks voices gaps clock",
    "pitch": f"{PITCH_FIELDS} note target_hz error_hz error_cents",
    "voices": f"{PITCH_FIELDS} note target_hz error_hz error_cents",
    "peaks": PEAK_FIELDS,
    "gaps": "time_s duration_s cause",
    "clock": "time_s utc",
}
# The frame, its stream, the matrix and its number of columns.
SDIF_TYPES = [
    ("1TRC", 0, "1TRC", 4),
    ("1FQ0", 1, "1FQ0", 2),
    ("XRTS", 2, "XFRM", 2),
    ("XRTS", 2, "XPKS", 2),
    ("XRTS", 2, "XPIT", 3),
    ("XRTS", 2, "XEVT", 1),
]
SDIF_HEADER = "1NVT 1TYP Creator SamplingRate RtsinusLogVersion RtsinusMetadata"
OSC_TYPES = {"/rtsinus/frame": "ffii", "/rtsinus/pitch": "fffffsi", "/rtsinus/partials": "iifffi"}
VERSIONS = {"log": 1, "preset": 1, "settings": 1, "fit": 1, "design": 1}

RATE_HZ = 8000


@pytest.fixture(autouse=True)
def take(tmp_path, monkeypatch):
    """Work in a folder that holds take.wav, half a second of A3."""
    monkeypatch.chdir(tmp_path)
    time_s = np.arange(RATE_HZ // 2) / RATE_HZ
    soundfile.write("take.wav", sum(0.2 / k * np.cos(2 * np.pi * 220 * k * time_s) for k in (1, 2, 3)), RATE_HZ)


def missing(released, present):
    return [name for name in released.split() if name not in present]


def log(name, *flags):
    assert main(["log", "take.wav", "-o", name, "--force", *flags]) == 0, flags
    return Path(name)


def parser_of(command, monkeypatch):
    """Return the parser that would print a command's help."""
    parsers = []
    monkeypatch.setattr(argparse.ArgumentParser, "print_help", lambda parser: parsers.append(parser))
    assert main([*command.split(), "--help"]) == 0
    assert parsers[0].prog == f"rtsinus {command}".strip()
    return parsers[0]


def sdif_matrices(data):
    """Yield the frame, the stream, the matrix and the number of columns of each matrix in an SDIF file."""
    start = 16
    while start < len(data):
        frame, size, _, stream, count = struct.unpack_from(">4sidii", data, start)
        at = start + 24
        for _ in range(count):
            matrix, kind, rows, columns = struct.unpack_from(">4siii", data, at)
            yield frame.decode(), stream, matrix.decode(), columns
            at += 16 + 8 * math.ceil(rows * columns * (kind & 0xFF) / 8)
        start += 8 + size


@pytest.mark.parametrize("module", NAMES)
def test_names(module):
    assert not missing(NAMES[module], pkgutil.resolve_name(f"{module}:__all__"))


@pytest.mark.parametrize("name", SIGNATURES)
def test_parameters_keep_their_names_order_kinds_and_defaults(name):
    released = inspect.signature(SIGNATURES[name]).parameters
    now = [p.replace(annotation=p.empty) for p in inspect.signature(pkgutil.resolve_name(name)).parameters.values()]
    assert [p for p in now if p.name in released] == list(released.values())
    positional = [p for p in released.values() if p.kind != p.KEYWORD_ONLY]
    assert now[: len(positional)] == positional
    added = [p for p in now if p.name not in released and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    assert all(p.default is not p.empty for p in added)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    arguments, attributes = ATTRIBUTES[name]
    assert not missing(attributes, dir(pkgutil.resolve_name(name)(**arguments)))


def test_a_pitch_unpacks_and_peaks_have_their_fields():
    frame = Tracker(RATE_HZ).process(soundfile.read("take.wav")[0])[-1]
    assert tuple(frame.pitch) == tuple(getattr(frame.pitch, field) for field in PITCH_FIELDS.split())
    assert isinstance(frame.peaks, np.recarray) and not missing(PEAK_FIELDS, frame.peaks.dtype.names)


def test_live_frames_have_their_attributes(monkeypatch):
    monkeypatch.setattr("rtsinus.api.live.open_source", lambda **_: Scripted())
    with listen() as frames:
        assert not missing("device rate_hz gaps __next__", dir(frames))


def test_the_tables_columns_keep_their_places():
    result = analyze("take.wav")
    for table, released in (
        (result.peaks, CSV_COLUMNS[""]),
        (result.pitch, CSV_COLUMNS["--pitch"]),
        (result.notes, NOTE_FIELDS),
    ):
        assert isinstance(table, np.recarray) and " ".join(table.dtype.names).startswith(released)


@pytest.mark.parametrize(("error", "base"), ERROR_BASES)
def test_errors_are_caught_by_their_bases(error, base):
    assert issubclass(pkgutil.resolve_name(error), pkgutil.resolve_name(base))


def test_the_installed_command_is_this_entry_point():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert pkgutil.resolve_name(project["scripts"]["rtsinus"]) is main


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_take_their_flags(command, monkeypatch):
    parser, (arguments, flags) = parser_of(command, monkeypatch), COMMANDS[command]
    for flag in flags.split(", "):
        assert parser.parse_known_args(f"{arguments} {flag}".split())[1] == []
    for flag in ("-h", "--version"):
        assert main([*command.split(), flag]) == 0


@pytest.mark.parametrize("command", NEED_NO_ARGUMENTS)
def test_optional_arguments_stay_optional(command, monkeypatch):
    assert parser_of(command, monkeypatch).parse_known_args([])[1] == []


@pytest.mark.parametrize("flag", CHOICES)
def test_flags_take_their_choices(flag):
    for choice in CHOICES[flag].split():
        assert logs.read(log("take.jsonl", *flag.split(), choice))


def test_the_json_of_fit(capsys):
    assert main(["fit", "take.wav", "--json", "--max-count", "1"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert not missing(FIT_KEYS, answer) and not missing(SINUSOID_FIELDS, answer["sinusoids"][0])
    assert answer["version"] == VERSIONS["fit"]


def test_the_json_and_the_preset_of_design(capsys):
    assert main(["design", "--separation", "100", "--window", "hann", "--json", "--save", "mine.toml"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert not missing(DESIGN_KEYS, answer) and answer["version"] == VERSIONS["design"]
    assert tomllib.loads(Path("mine.toml").read_text())["version"] == VERSIONS["preset"]


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_keep_their_strings(preset):
    assert logs.read_metadata(log("take.jsonl", "--preset", preset))["tuning"]["strings"] == PRESETS[preset]


def test_presets_take_their_keys():
    Path("lute.toml").write_text("\n".join(PRESET_LINES))
    metadata = logs.read_metadata(log("take.jsonl", "--preset", "lute.toml"))
    assert (metadata["tuning"]["a4_hz"], metadata["settings"]["max_peaks"]) == (415, 50)


def test_saved_settings_are_read(config_folder):
    (config_folder / "settings.toml").write_text(f"version = {VERSIONS['settings']}\n[choices]\na4_hz = 442\n")
    assert logs.read_metadata(log("take.jsonl"))["tuning"]["a4_hz"] == 442


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_has_its_metadata(suffix):
    path = log(f"take{suffix}")
    assert path.read_bytes().startswith(SUFFIXES[suffix])
    metadata = logs.read_metadata(path)
    for key, released in METADATA_KEYS.items():
        assert not missing(released, metadata[key] if key else metadata)
    assert (metadata["format"], metadata["version"]) == ("rtsinus-log", VERSIONS["log"])


def test_a_rotated_csv_has_its_part_and_its_own_keys_beside_it():
    log("take.csv", "--rotate", "1h")
    assert not missing(f"{SIDECAR_KEYS} part", json.loads(Path("take.part0001.csv.json").read_text()))


@pytest.mark.parametrize("flag", CSV_COLUMNS)
def test_csv_columns_keep_their_places(flag):
    released = CSV_COLUMNS[flag].split()
    for voices, columns in (("1", released), ("2", [*released, "voice"])):
        header = log("take.csv", *flag.split(), "--voices", voices).read_text().splitlines()[0]
        assert header.split(",")[: len(columns)] == columns


@pytest.mark.parametrize("key", JSONL_KEYS)
def test_json_lines_keys(key):
    found = [json.loads(line) for line in write_story(Path("story.jsonl"), voices=3).read_text().splitlines()[1:]]
    if key:
        values = [line[key] for line in found if line.get(key)]
        found = [value[0] if isinstance(value, list) else value for value in values]
    assert not missing(JSONL_KEYS[key], set().union(*found))


def test_sdif_types():
    data = write_story(Path("story.sdif")).read_bytes()
    assert set(SDIF_TYPES) <= set(sdif_matrices(data))
    assert not missing(SDIF_HEADER, data.decode("latin-1"))


def test_osc_addresses_and_types():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(1)
        address = f"127.0.0.1:{receiver.getsockname()[1]}"
        log("take.csv", "--osc", address, "--interval", "0.2", "--max-peaks", "1")
        messages = [OscMessage(receiver.recv(9000)) for _ in range(2 * len(OSC_TYPES))]
    last = {message.address: message.params for message in messages}
    assert {name: "".join(type(value).__name__[0] for value in last[name]) for name in OSC_TYPES} == OSC_TYPES
    assert last["/rtsinus/frame"][3] == VERSIONS["log"]
