"""The decorators that have numba compile a function. `rtsinus.compilation` does the work and keeps the cache.

A kernel or a stage is compiled for one set of types, which its annotations give.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending

from rtsinus.compilation.kernel import Kernel, Stage

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_supported(**options: Any) -> dict[str, Any]:
    """Return those of numba's undocumented options that it still has. Without them, it is only slower."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    **_if_supported(no_cfunc_wrapper=True),  # an entry point for C, which nothing calls
}
# For code that allocates nothing, and so need count no references. It compiles sooner and runs faster.
LEAN_OPTIONS = OPTIONS | _if_supported(_nrt=False)


def kernel(function: Function) -> Function:
    """Compile a function that Python or another kernel calls. It may allocate, and it runs without the GIL."""
    return cast(Function, Kernel(function, OPTIONS | _if_supported(_nrt=True) | {"nogil": True}))


def lean_kernel(function: Function) -> Function:
    """Compile a `kernel` that allocates nothing."""
    return cast(Function, Kernel(function, LEAN_OPTIONS | {"nogil": True}))


def brief_kernel(function: Function) -> Function:
    """Compile a `lean_kernel` that keeps the GIL, since winning that back from a busy window takes milliseconds."""
    return cast(Function, Kernel(function, LEAN_OPTIONS))


def subkernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it, for whatever types it gets. Python runs it uncompiled."""
    return numba.extending.register_jitable(**OPTIONS)(function)


def stage(function: Function) -> Function:
    """Make a large subkernel that is compiled apart, so that several cores can share a kernel. It allocates nothing."""
    return cast(Function, Stage(function, LEAN_OPTIONS | _if_supported(no_cpython_wrapper=True)))


def inlined(function: Function) -> Function:
    """Make a subkernel that is written out in place. Python reaches its source as ``py_func``.

    Lean code can be given a slice only so. It also suits one that mostly calls others, since numba optimises a
    function's callees again with it.
    """
    return cast(Function, numba.njit(inline="always")(function))


@numba.extending.intrinsic
def _count_trailing_zeros(_typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return word(word), generate


trailing_zeros = cast(Callable[[Any], int], _count_trailing_zeros)  # of an integer's bits; only kernels can call it
