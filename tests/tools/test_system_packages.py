"""The installer, with stand-ins for apt-get and sudo that only note their arguments."""

import io
import os
import sys

import pytest

from tools.bootstrap import system_packages

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the wheels bring their own libraries")
MISSING = {"libabsent1": "libabsent.so.1"}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    for name in ("apt-get", "sudo"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >> "{tmp_path}/calls"\n')
        (tmp_path / name).chmod(0o755)
    (tmp_path / "env").symlink_to("/usr/bin/env")
    (tmp_path / "calls").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda: (tmp_path / "calls").read_text().splitlines()


def test_only_what_is_absent_is_missing():
    absent = {**MISSING, "program": "no-such-program", "files": "/no/such/*"}
    assert system_packages.find_missing({**absent, "dash": "sh", "base": "/etc/*"}) == absent


def test_root_installs_after_saying_so(calls, monkeypatch, capfd):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert system_packages.install(MISSING)
    assert calls()[-1].startswith("apt-get") and calls()[-1].endswith("libabsent1")
    output = capfd.readouterr()
    assert "libabsent1" in output.err and not output.out


@pytest.mark.parametrize(
    ("is_terminal", "answer", "consents"),
    [(True, "y\n", True), (True, "\n", False), (True, "", False), (False, "y\n", False)],
)
def test_sudo_is_used_only_with_consent(calls, monkeypatch, capfd, is_terminal, answer, consents):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(system_packages, "can_ask", lambda: is_terminal)
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert system_packages.install(MISSING) == consents
    assert [call.split()[0] for call in calls()] == ["sudo", "sudo"] * consents
    assert ("sudo apt-get install libabsent1" in capfd.readouterr().err) != consents


def test_without_apt_the_libraries_are_named(calls, tmp_path, capfd):
    (tmp_path / "apt-get").unlink()
    assert not system_packages.install(MISSING)
    assert "libabsent.so.1" in capfd.readouterr().err and not calls()
