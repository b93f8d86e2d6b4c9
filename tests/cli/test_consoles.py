"""Keys, code pages, pipes and wildcards. The terminal is a real pty; Windows is simulated."""

import errno
import io
import os
import subprocess
import sys
from collections import deque
from types import SimpleNamespace

import pytest
import soundfile

from rtsinus import processes
from rtsinus.cli import log
from rtsinus.cli.main import COMMANDS, main
from rtsinus.cli.terminal import keyboard
from rtsinus.config.saved import SavedSettings
from tests.commands import PATIENCE_S
from tests.foreign_devices import WASAPI
from tests.signals import RATE, tone

POLISH = "Mikrofon (Urządzenie zgodne ze standardem High Definition Audio)"


@pytest.mark.parametrize(
    ("typed", "keys"),
    [
        (b"\xe0Q", ""),
        (b"\0=", ""),
        (b"\0R+\xe0Sq", "+q"),
        (b"\xe0\x86l", "l"),
        (b"\xe0", ""),
        (b"\x83Q", ""),
        (b"\xe0Kl\0M", "←l→"),
    ],
    ids=["Page Down", "F3", "among keys", "F12", "a letter that is 0xE0", "Shift JIS", "arrows"],
)
def test_the_two_codes_of_a_special_key_on_windows_are_not_keys(monkeypatch, typed, keys):
    waiting = deque(typed)
    msvcrt = SimpleNamespace(kbhit=lambda: len(waiting), getch=lambda: bytes([waiting.popleft()]))
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(keyboard, "sys", SimpleNamespace(platform="win32", stdin=SimpleNamespace(isatty=lambda: True)))
    with keyboard.key_reader() as read:
        assert read(0) + read(0) == keys


@pytest.fixture
def terminal(monkeypatch):
    """Yield a function that types into a pty and returns the keys that are read."""
    if sys.platform == "win32":
        pytest.skip("needs a pty")
    near, far = os.openpty()
    with open(near, "wb", 0) as keys, open(far) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with keyboard.key_reader() as read:
            yield lambda typed: read(PATIENCE_S if typed and keys.write(typed) else 0)


@pytest.mark.parametrize("code", [b"\x1b[6~", b"\x1bOQ", b"\x1b[1;5Q", b"\x1b[[C", b"\x1b\x1b[A", b"\x1bq"])
def test_nor_is_an_escape_sequence_wherever_it_is_split(terminal, code):
    for split in range(1, len(code)):
        assert terminal(b"l" + code[:split]) + terminal(code[split:] + b"t") == "lt"


def test_escape_alone_does_not_swallow_the_next_key(terminal):
    assert terminal(b"\x1b") + terminal(b"") + terminal(b"q") == "q"


@pytest.fixture
def printed(monkeypatch):
    def run(encoding, *words):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), encoding))
            assert main(words) == 0
        pipe.flush()
        return pipe.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize(("encoding", "word"), [("cp1252", r"Urz\u0105dzenie"), ("cp1250", "Urządzenie")])
@pytest.mark.parametrize("command", ["devices", "calibrate"])
def test_a_name_is_printed_in_any_code_page(printed, sound_system, command, encoding, word):
    sound_system.inputs = [(POLISH, WASAPI)]
    SavedSettings().update("calibration_ppm", {POLISH: 3})
    assert word in printed(encoding, command)


def test_so_are_the_help_and_a_fit(printed, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(440, 0.1, [0.3]), RATE)
    assert "+/-" in printed("ascii", "fit", str(tmp_path / "a.wav"), "--max-count", "1")
    for command in COMMANDS:
        assert f"rtsinus {command}" in printed("ascii", command, "--help")


def test_a_pipe_whose_reader_has_gone_ends_a_command_quietly_on_windows(monkeypatch, tmp_path, sound_system, capsys):
    class ClosedPipe(io.FileIO):
        def write(self, data):
            if os.path.samestat(os.fstat(self.fileno()), os.stat(self.name)):
                raise OSError(errno.EINVAL, "Invalid argument")
            return super().write(data)

    with (
        io.TextIOWrapper(io.BufferedWriter(ClosedPipe(tmp_path / "pipe", "w"))) as pipe,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stdout", pipe)
        assert main(["devices"]) == 0
    assert not capsys.readouterr().err


def test_the_status_line_is_drawn_where_its_descriptor_cannot_be_measured(monkeypatch, sound_system, tmp_path, capsys):
    def measure(descriptor):
        if descriptor > 2:
            raise ValueError("bad file descriptor")
        return os.terminal_size((80, 24))

    monkeypatch.setattr(os, "get_terminal_size", measure)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(sys.stderr, "fileno", lambda: 7)
    assert main(["log", "--duration", "0.2", "-o", str(tmp_path / "a.csv")]) == 0
    assert "\r0:00:00" in capsys.readouterr().err


def test_wildcards_are_expanded_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(log, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(log, "_log_batch", lambda _job, names, _output: given.extend(names) or 0)
    monkeypatch.chdir(tmp_path)
    for name in ("[live] 1.wav", "[live] 2.wav", "l 3.wav"):
        (tmp_path / name).touch()
    given = []
    assert main(["log", "[live]*.wav", "*.flac"]) == 0
    assert given == ["[live] 1.wav", "[live] 2.wav", "*.flac"]


def test_a_child_is_kept_from_ctrl_c(monkeypatch):
    if sys.platform != "win32":
        command = [sys.executable, "-c", "import os; print(os.getpgrp())"]
        assert int(subprocess.check_output(command, **processes.detached())) != os.getpgrp()
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    assert processes.detached()["creationflags"] & 0x200  # CREATE_NEW_PROCESS_GROUP
