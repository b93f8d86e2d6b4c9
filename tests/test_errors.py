"""An error holds the options that it names as data, and each front end words them."""

import ast
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtsinus
from rtsinus.cli.main import main
from rtsinus.errors import Option, SettingsError
from rtsinus.flags import explain
from tests.commands import ROOT


@given(st.text() | st.sampled_from(["with --force", "{}", "use --channel 2"]))
def test_a_users_text_is_never_reworded(text):
    error = SettingsError(text, Option("; use {}", "force", True), Option(", or {}", "interval", otherwise="."))
    for each in (error, pickle.loads(pickle.dumps(error))):
        assert str(each) == f"{text}; use force=True."
        assert explain(each) == f"{text}; use --force, or --interval"


def test_a_file_that_is_named_like_a_flag_is_quoted_as_it_was_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rtsinus.RtsinusError, match=re.escape("take with --force.wav")):
        rtsinus.analyze("take with --force.wav")


def test_python_names_the_argument_and_the_command_the_flag(tmp_path, capsys):
    result, path = rtsinus.analyze(np.sin(0.3 * np.arange(4000)), 8000), tmp_path / "with --force.jsonl"
    result.save(path)
    with pytest.raises(rtsinus.RtsinusError, match=r"with --force.jsonl exists.* with force=True$"):
        result.save(path)
    (taken := tmp_path / "notes.csv").touch()
    assert main(["notes", str(path), "-o", str(taken)]) == 1
    assert capsys.readouterr().err.endswith("overwrite it with --force\n")


def test_only_the_commands_spell_out_a_flag_in_an_error():
    spelt = [
        f"{path.name}: {node.lineno}"
        for path in (ROOT / "rtsinus").rglob("*.py")
        if "cli" not in path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Raise) and re.search(r"\s(--\w|-o\b)", ast.unparse(node))
    ]
    assert spelt == []
