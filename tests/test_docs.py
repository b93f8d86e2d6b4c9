"""The Markdown files name only what exists, and agree with the docstrings of the public names."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import rtsinus
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PACKAGES = [path.parent.name for path in ROOT.glob("rtsinus/*/__init__.py")]
FOLDERS = "|".join(map(re.escape, ["rtsinus", "tools", "tests", "docs", "configs", "examples", ".ci", *PACKAGES]))
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")
# A path from the root or from rtsinus/. Capitals stand for a name of the reader's own: configs/NAME.toml.
PATH = re.compile(rf"(?<![\w/.\\~-])(?:{FOLDERS})/[\w./*-]*")
MODULE = re.compile(r"python3? -m (tools[\w.]*)")


def anchors(page):
    """Return the headings as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def broken_links(page):
    for name, anchor in LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8"))):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield f"{name}#{anchor}".rstrip("#")


def missing_paths(page):
    text = page.read_text(encoding="utf-8")
    paths = [path.rstrip(".") for path in PATH.findall(text) if "NAME" not in path]
    modules = [module.replace(".", "/") for module in MODULE.findall(text)]
    paths += [f"{name}/__main__.py" if (ROOT / name).is_dir() else f"{name}.py" for name in modules]
    return [path for path in paths if not any(any(folder.glob(path)) for folder in (ROOT, ROOT / "rtsinus"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    assert [*broken_links(page), *missing_paths(page)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / name for name, _ in LINK.findall((ROOT / "README.md").read_text(encoding="utf-8"))}
    assert set(PAGES) - listed == {ROOT / "README.md"}


def rows_under(heading):
    """Return the other cells of the tables in a section of the Python guide, by each name in the first cell."""
    section = (ROOT / "docs/python.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n#")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| `")]
    return {name: cells for first, *cells in rows for name in re.findall("`(.*?)`", first)}


def public_members(kind):
    return {name for name in vars(kind) if not name.startswith("_")}


def test_the_reference_is_made_from_the_docstrings():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.render(), "run: python -m tools.reference"


def test_docstrings_describe_the_arguments_that_there_are():
    for call in (
        rtsinus.analyze,
        rtsinus.listen,
        rtsinus.resynthesize,
        rtsinus.separate,
        rtsinus.AnalysisResult.save,
        rtsinus.AnalysisResult.plot,
    ):
        assert {*reference.documented(call, "Args:")} == {*inspect.signature(call).parameters} - {"self"}
    for kind in (rtsinus.Tuning, rtsinus.TuningReading, rtsinus.Settings, rtsinus.Pitch):
        assert {*reference.documented(kind, "Attributes:")} == {*inspect.signature(kind).parameters}


def test_the_guide_has_the_other_names_as_their_docstrings_do():
    others = {"Frame", "Pitch", "Settings", "Tracker", *rows_under("Errors and warnings")}
    assert set(rtsinus.__all__) == {*reference.NAMES.split(), *others}
    pitch, peak = (
        reference.documented(rtsinus.Pitch, "Attributes:"),
        rtsinus.Frame(0, 0, 0, None, b"").peaks.dtype.names,
    )
    assert set(rows_under("Frame")) == {*public_members(rtsinus.Frame), *pitch, *peak}
    methods = {name for name in public_members(rtsinus.Tracker) if callable(getattr(rtsinus.Tracker, name))}
    calls = {
        f"{name}({', '.join(list(inspect.signature(getattr(rtsinus.Tracker, name)).parameters)[1:])})"
        for name in methods
    }
    assert set(rows_under("Tracker")) == {"Tracker(rate_hz, settings=None)", *calls}


def test_the_guide_has_each_setting_and_its_default():
    rows, defaults = rows_under("Settings"), dataclasses.asdict(rtsinus.Settings())
    assert rows.keys() == defaults.keys()
    for name, (cell, *_) in rows.items():
        sharing = tuple(defaults[other] for other in rows if rows[other] is rows[name])
        assert ast.literal_eval(f"{cell.strip('`')},") == sharing, name


@pytest.mark.parametrize(("package", "page"), [("fit", "fit.md"), ("logs", "formats.md")])
def test_the_other_packages_names_are_in_their_pages(package, page):
    words = re.findall(r"\w+", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    assert set(getattr(rtsinus, package).__all__) - set(words) == set()


def test_what_is_missing_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `good` one\n[a](#a-good-one) [b](#bad) [c](gone.md) [d](page.md) [e](https://example.org/docs/x)\n"
        "See tools/run.py. `tools/gone.py`, `logs/writing/osc.py`, `logs/gone.py`, `python -m tools.figures.gone`"
    )
    assert list(broken_links(page)) == ["#bad", "gone.md"]
    assert missing_paths(page) == ["tools/gone.py", "logs/gone.py", "tools/figures/gone.py"]
