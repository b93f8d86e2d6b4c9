"""Constants that a script in `tools/fitting` has fitted. Each stage's are in a `fitted.toml` beside its `model.py`."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from rtsinus.spectrum.records import Element, new_record


@cache
def fitted_values(path: Path) -> dict[str, float]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def new_model(declaration: type[Element], values: Mapping[str, float]) -> Element:
    """Return a record of constants, which a kernel reads as it runs, so that a fit can try others."""
    model = new_record(declaration)
    for name in declaration.__annotations__:
        setattr(model, name, values[name])
    return model
