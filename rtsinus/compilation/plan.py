"""What must be compiled for some kernels, in which order, and how large each part is."""

import dis
import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

_LINKING_SHARE = 0.15  # of a stage's size, which each caller takes again to link it in


class Part(NamedTuple):
    """A kernel or a stage. Its `size` is in bytes of Python's code, which the time to compile it roughly follows."""

    kernel: Any
    size: float
    depth: int  # 0 if it calls no other part


def plan_parts(kernels: Iterable[Any]) -> list[Part]:
    """Return these kernels and the stages that they call: callees first, and among those the largest.

    What nothing calls comes last, where a small kernel fills the time in which a large one is linked.
    """
    trees = [_parts_of(kernel) for kernel in kernels]
    callees = {part for _, *under in trees for part in under}
    ordered = sorted(callees, key=lambda part: (part.depth, -part.size, part.kernel.name))
    return ordered + sorted({part for part, *_ in trees} - callees, key=lambda part: (-part.size, part.kernel.name))


@cache
def _parts_of(kernel: Any) -> tuple[Part, ...]:
    """Return a kernel's own part, and then all of those under it."""
    functions, under = [kernel.function], set[Part]()
    for function in functions:
        for callee in _callees(function):
            if hasattr(callee, "dispatcher"):
                under.update(_parts_of(callee))
            elif callee not in functions:
                functions.append(callee)
    size = sum(len(function.__code__.co_code) for function in functions) + _LINKING_SHARE * sum(
        part.size for part in under
    )
    return Part(kernel, size, max((part.depth + 1 for part in under), default=0)), *under


def _callees(function: Any) -> Iterator[Any]:
    """Yield the package's functions that one names, also as a module's attributes."""
    found, names = [], function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    for step in dis.get_instructions(function):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            found.append(names.get(step.argval))
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and found and inspect.ismodule(found[-1]):
            found.append(vars(found[-1]).get(step.argval))
    for each in (getattr(each, "py_func", each) for each in found):
        if hasattr(each, "dispatcher") or (inspect.isfunction(each) and each.__module__.startswith("rtsinus.")):
            yield each
