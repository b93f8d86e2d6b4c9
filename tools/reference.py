"""Write docs/reference.md from the docstrings of the calls that `rtsinus` exports.

python -m tools.reference
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rtsinus

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
NAMES = (
    "analyze AnalysisResult listen LiveFrames Tuning TuningReading load_preset resynthesize ResynthesisResult "
    "separate SeparationResult"
)
MADE_BY_CALLERS = ("Tuning",)  # the other classes are only returned, so their arguments are not public
OPENING = """# Python reference

`python -m tools.reference` makes this page from the docstrings. [The guide](python.md) shows the calls at work, and
describes `Tracker`, `Frame` and `Settings`."""
_TABLES = {"Args:": "Argument", "Attributes:": "Attribute"}


def render() -> str:
    """Return the page."""
    return "\n\n".join([OPENING, *(part for name in NAMES.split() for part in _describe(name))]) + "\n"


def documented(thing: Any, section: str) -> dict[str, str]:
    """Return the entries of a docstring's section, such as ``Args:``, by their names."""
    paragraphs = [text for text in _paragraphs(thing) if text.startswith(section)]
    entries = re.findall(r"^    (\w[\w, ]*): (.*(?:\n {8}.*)*)", "\n".join(paragraphs), re.MULTILINE)
    return {name: " ".join(meaning.split()) for names, meaning in entries for name in names.split(", ")}


def _describe(name: str) -> Iterator[str]:
    thing = getattr(rtsinus, name)
    yield f"## {name}"
    if not inspect.isclass(thing) or name in MADE_BY_CALLERS:
        yield _code(_signature(name, thing))
    yield from _markdown(thing)
    for member_name, member in vars(thing).items() if inspect.isclass(thing) else ():
        if member_name.startswith("_") or member_name in documented(thing, "Attributes:"):
            continue
        yield f"### {name}.{member_name}"
        if inspect.isfunction(member):
            yield _code(_signature(member_name, member))
        yield from _markdown(member)


def _signature(name: str, call: Any) -> str:
    kept = [each.replace(annotation=each.empty) for each in inspect.signature(call).parameters.values()]
    text = f"{name}{inspect.Signature([each for each in kept if each.name != 'self'])}"
    return textwrap.fill(text, 110, subsequent_indent=" " * (len(name) + 1))


def _paragraphs(thing: Any) -> list[str]:
    return (inspect.getdoc(thing) or "").split("\n\n")


def _markdown(thing: Any) -> Iterator[str]:
    for text in _paragraphs(thing):
        if (heading := text.partition("\n")[0]) in _TABLES:
            rows = [
                f"| `{name}` | {meaning[0].upper()}{meaning[1:]} |"
                for name, meaning in documented(thing, heading).items()
            ]
            yield "\n".join([f"| {_TABLES[heading]} | Meaning |", "| --- | --- |", *rows]).replace("``", "`")
        elif text.startswith((">>>", "    ")):
            yield _code(textwrap.dedent(text), "pycon" if text.startswith(">>>") else "python")
        elif text != "Example::":
            yield text.replace("``", "`")


def _code(text: str, language: str = "text") -> str:
    return f"```{language}\n{text}\n```"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
