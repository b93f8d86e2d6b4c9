"""Calling Python from a kernel that holds the GIL, through Python's C API."""

from typing import Any

from numba import types

from rtsinus.compiled import subkernel

_call: Any = types.ExternalFunction("PyObject_CallNoArgs", types.intp(types.intp))
_forget: Any = types.ExternalFunction("Py_DecRef", types.void(types.intp))


@subkernel
def call(function_id: int) -> bool:
    """Call the function with this `id`. If that fails, Python's error is set, and the kernel must return at once."""
    result = _call(function_id)
    _forget(result)
    return bool(result)
