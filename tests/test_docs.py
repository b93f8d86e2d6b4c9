"""The Markdown files name only what exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PACKAGES = [path.parent.name for path in ROOT.glob("rtsinus/*/__init__.py")]
FOLDERS = "|".join(map(re.escape, ["rtsinus", "tools", "tests", "docs", "configs", ".ci", *PACKAGES]))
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
    paths += [f"{module.replace('.', '/')}.py" for module in MODULE.findall(text)]
    return [path for path in paths if not any(any(folder.glob(path)) for folder in (ROOT, ROOT / "rtsinus"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    assert [*broken_links(page), *missing_paths(page)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / name for name, _ in LINK.findall((ROOT / "README.md").read_text(encoding="utf-8"))}
    assert set(PAGES) - listed == {ROOT / "README.md"}


def test_what_is_missing_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `good` one\n[a](#a-good-one) [b](#bad) [c](gone.md) [d](page.md) [e](https://example.org/docs/x)\n"
        "See tools/run.py. `tools/gone.py`, `logs/osc.py`, `logs/gone.py`, `python -m tools.figures.gone`"
    )
    assert list(broken_links(page)) == ["#bad", "gone.md"]
    assert missing_paths(page) == ["tools/gone.py", "logs/gone.py", "tools/figures/gone.py"]
