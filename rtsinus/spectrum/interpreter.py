"""What a kernel that is entered with the GIL can ask of Python, through its C API."""

from typing import Any

from numba import types

from rtsinus.compiled import subkernel

_call: Any = types.ExternalFunction("PyObject_CallNoArgs", types.intp(types.intp))
_forget: Any = types.ExternalFunction("Py_DecRef", types.void(types.intp))
_save_thread: Any = types.ExternalFunction("PyEval_SaveThread", types.intp())
_restore_thread: Any = types.ExternalFunction("PyEval_RestoreThread", types.void(types.intp))


@subkernel
def release_gil() -> int:
    """Let other threads run, and return this thread's state, which is never 0."""
    return _save_thread()


@subkernel
def take_gil(thread: int) -> None:
    """Undo `release_gil`, given what it returned, or 0 if it was not called."""
    if thread:
        _restore_thread(thread)


@subkernel
def call(function_id: int, thread: int) -> bool:
    """Call the function with this `id`. If that fails, Python's error is set, and the kernel must return at once."""
    take_gil(thread)
    result = _call(function_id)
    _forget(result)
    if thread:
        release_gil()
    return bool(result)
