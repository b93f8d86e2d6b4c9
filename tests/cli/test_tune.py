import shlex
import shutil
import subprocess
import tempfile
from contextlib import closing

import numpy as np
import pytest
import soundfile

from rtsinus.cli.main import main
from rtsinus.cli.terminal.lettering import large_lines
from rtsinus.cli.terminal.screen import draw
from rtsinus.cli.terminal.session import Session
from rtsinus.config.setup import Setup
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.music.notes import ACCIDENTALS, NOTE_NAMES
from rtsinus.music.tuning import Tuning
from tests.commands import COMMAND, ROOT, wait_until
from tests.pianos import key, pluck
from tests.signals import RATE, midi_hz, times, tone
from tests.sources import Scripted


class Terminal:
    """The command in tmux, at 80 by 24."""

    def __init__(self, socket):
        self._socket = socket

    def tmux(self, *words, **options):
        return subprocess.check_output(
            ["tmux", "-u", "-f", "/dev/null", "-S", self._socket, *words], encoding="utf-8", **options
        )

    def start(self, *words, **options):
        line = shlex.join(["env", "PYTHONUTF8=1", *COMMAND, *map(str, words)]) + "; echo status $?; cat"
        self.tmux("new-session", "-d", "-x80", "-y24", "-c", ROOT, "sh", "-c", line, **options)

    def until(self, *texts):
        """Return the first screen that shows all the texts, however they are spaced."""
        screens = []

        def is_shown():
            screens.append(self.tmux("capture-pane", "-p"))
            return all(text in " ".join(screens[-1].split()) for text in texts) or "status " in screens[-1]

        wait_until(is_shown)
        assert all(text in " ".join(screens[-1].split()) for text in texts), screens[-1]
        return screens[-1]

    def press(self, text):
        self.tmux("send-keys", "-l", "--", text)


@pytest.fixture
def terminal():
    if not shutil.which("tmux"):
        pytest.skip("needs tmux")
    with tempfile.TemporaryDirectory() as folder:
        terminal = Terminal(f"{folder}/socket")
        yield terminal
        terminal.tmux("kill-server")


def recording(folder, sound, name="sound.wav"):
    soundfile.write(folder / name, sound, RATE, "FLOAT")
    return str(folder / name)


@pytest.mark.parametrize(
    ("frequency_hz", "flags", "note", "error_cents", "verdict"),
    [
        (466.16, "--transpose Bb", "C5", 0, "in tune"),
        (midi_hz(44.3), "", "G#2", 30, "sharp"),
        (midi_hz(44.3), "--note A2", "A2", -70, "flat"),
        (660, "--preset violin", "E5", 0, "in tune"),
        (415, "--a4 440 --accidentals flats", "Ab4", -1.27, "in tune"),
    ],
)
def test_piped_it_prints_plain_lines(tmp_path, capsys, frequency_hz, flags, note, error_cents, verdict):
    assert main(["tune", recording(tmp_path, tone(frequency_hz, 2)), *flags.split()]) == 0
    lines = capsys.readouterr().out.splitlines()
    words = lines[-1].split()
    assert 7 <= len(lines) <= 9 and all(line.isascii() and line.isprintable() and len(line) <= 80 for line in lines)
    assert words[2] == note and verdict in lines[-1]
    assert float(words[3]) == pytest.approx(frequency_hz, abs=0.01)
    assert float(words[7]) == pytest.approx(error_cents, abs=0.1)


def test_silence_prints_no_reading_and_says_so(tmp_path, capsys):
    assert main(["tune", recording(tmp_path, np.zeros(RATE))]) == 0
    output = capsys.readouterr()
    assert not output.out and "no note" in output.err


def test_piped_a_note_above_the_range_gets_one_message_and_no_line(tmp_path, capsys):
    assert main(["tune", recording(tmp_path, tone(1864.7, 1, [0.2])), "--highest", "1000"]) == 0
    output = capsys.readouterr()
    (message,) = output.err.splitlines()
    assert not output.out and "A#6 (about 1860 Hz) is above the range" in message and "--highest 2000" in message


@pytest.mark.parametrize("size", [(80, 24), (80, 22), (40, 16)])
def test_a_note_above_the_range_takes_the_place_of_the_reading(size):
    setup, source = Setup(preset="guitar"), Scripted(then_wait=True)
    with closing(Sound(source, setup)) as sound:
        session = Session(setup, sound)
        source.script.append(tone(110, 1))
        wait_until(lambda: session.poll() or session.sounding)
        height = len(draw(session, *size))
        source.script.append(tone(1760, 1, [0.2]))
        wait_until(lambda: session.poll() or session.unread)
        lines = draw(session, *size)
    words = " ".join(" ".join(line.plain for line in lines).split())
    assert "A6 is above the range" in words and "Use --preset none, or restart with --highest 1900" in words
    assert "in tune" not in words and "q quit" in words and len(lines) == height <= size[1]


def test_with_no_microphone_a_pipe_gets_no_demo(sound_server, launch):
    command = launch("tune", env=sound_server.environment, stdout=subprocess.PIPE)
    assert command.finish() == 1
    assert not command.stdout.read() and len(command.messages.splitlines()) == 1


def test_with_no_microphone_the_screen_shows_a_labelled_demo(sound_server, terminal):
    terminal.start("tune", env=sound_server.environment)
    assert "DEMO" in terminal.until("cents", "target")


def test_the_screen_shows_a_string_and_obeys_its_keys(tmp_path, terminal):
    terminal.start("tune", recording(tmp_path, tone(110, 100), "[b]\x1b[2J.wav"), "--preset", "guitar")
    screen = terminal.until("in tune", "[A2 ✓]", "level", "q quit")
    assert all(line.strip() in screen for line in large_lines("A2")) and "[b]?[2J.wav" in screen
    needle, scale = next(
        pair for pair in zip(*(screen.splitlines()[n:] for n in (0, 1)), strict=False) if "╋" in pair[1]
    )
    assert needle.index("█") == scale.index("╋")
    terminal.press("+")
    terminal.until("A4 = 441 Hz", "−0.25", "−3.9", "flat", "[A2 ·]")
    terminal.press("3")
    terminal.until("locked to D3", "◀")
    terminal.press("q")
    terminal.until("D3", "status 0")


def test_r_steps_through_the_responses_and_the_last_is_saved(tmp_path, terminal):
    terminal.start("tune", recording(tmp_path, tone(110, 100)), "--preset", "guitar", "--response", "steady")
    terminal.until("steady response", "1-9 string", "r response", "q quit")
    for response in ("quick", "normal", "steady"):
        terminal.press("r")
        terminal.until(f"{response} response", "in tune")
    terminal.press("q")
    terminal.until("status 0")
    assert Setup().settings.response == "steady"


def test_n_steps_through_the_sensitivities_and_the_last_is_saved(tmp_path, terminal):
    terminal.start("tune", recording(tmp_path, tone(110, 100)), "--preset", "guitar")
    assert "normal sensitivity" not in terminal.until("c clear ticks", "n sensitivity", "q quit")
    for sensitivity in ("high", "low"):
        terminal.press("n")
        terminal.until(f"normal response · {sensitivity} sensitivity", "in tune")
    terminal.press("q")
    terminal.until("status 0")
    assert Setup().settings.sensitivity == "low"


def test_one_strum_shows_each_string(tmp_path, terminal):
    decay = [0.05 * np.exp(-times(3)) / number for number in range(1, 13)]
    errors = {67: 12, 60: 0, 64: -9, 69: 20}
    strum = sum(tone(midi_hz(m + cents / 100), 3, decay, stiffness=1e-4, seed=m) for m, cents in errors.items())
    terminal.start("tune", recording(tmp_path, np.tile(strum, 30)), "--preset", "ukulele")
    terminal.until("s strum")
    terminal.press("s")
    terminal.until("+12 cents sharp", "0 cents in tune", "−9 cents flat", "+20 cents sharp", "G4 · C4 ✓ E4 · A4 ·")


def test_the_reference_tone_reaches_the_microphone_and_is_not_read(sound_server, terminal):
    sound_server.play(np.zeros(RATE * 200))
    terminal.start("tune", env=sound_server.environment)
    terminal.until("play a note")
    terminal.press("t")
    terminal.until("reference tone: listen", "━━━━━━━━━━━━")
    assert "play a note" in terminal.until("reference tone: now play")


@pytest.mark.parametrize("names", NOTE_NAMES)
@pytest.mark.parametrize("accidentals", ACCIDENTALS)
def test_every_note_has_large_letters_that_fit(names, accidentals):
    for target in Tuning(note_names=names, accidentals=accidentals).targets:
        (width,) = set(map(len, large_lines(target.label)))
        assert width < 80


def test_the_screen_goes_string_by_string(tmp_path, terminal):
    slack = np.tile(pluck(36), 100)
    terminal.start("tune", recording(tmp_path, slack), "--preset", "guitar")
    terminal.until("b string by string")
    terminal.press("b")
    terminal.until("▲ tighten", "sounds C2", "It sounds C2 now, and should be E2", "q quit")
    terminal.tmux("send-keys", "Right")
    terminal.until("should be A2")


def test_the_arrows_step_through_a_pianos_keys(tmp_path, terminal):
    terminal.start("tune", recording(tmp_path, np.tile(key(32.3, of=33), 100)), "--preset", "piano")
    terminal.until("G♯1", "sharp")
    terminal.tmux("send-keys", "Right")
    terminal.until("at partial 6")
    terminal.tmux("send-keys", "Right")
    terminal.until("A1", "flat", "at partial 6")
