"""A function that numba compiles for its annotated types, and keeps in a cache of its own."""

import functools
import inspect
import shutil
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numba
import numba.extending

from rtsinus.compilation import cache, launcher
from rtsinus.errors import RtsinusWarning
from rtsinus.spectrum.records import example_of

_compiling = threading.RLock()  # numba compiles one function at a time, and has one setting for the cache's folder


class Kernel:
    """The first call loads the machine code, which other processes make first if the cache lacks it.

    Attributes:
        home: the module that another process imports to get this kernel.
        every: all the kernels and stages that have been imported, by name.
        write_error: what has stopped this process from adding to the cache, if anything has.
    """

    every: ClassVar[dict[str, "Kernel"]] = {}
    write_error: ClassVar[OSError | None] = None

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.function, self.name, self._options = function, function.__name__.strip("_"), options
        self.home = function.__module__
        self.dispatcher: Any = None
        self.every[self.name] = self

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            launcher.load_kernels(self)
        return self.dispatcher(*arguments)

    @property
    def folder(self) -> Path | None:
        return (parent := cache.cache_folder()) and parent / self.name

    @property
    def is_ready(self) -> bool:
        """Whether a call would take no more than the time to load it."""
        return self.dispatcher is not None or (self.folder is not None and cache.is_whole(self.folder))

    def load(self, *, may_wait: bool = True) -> Any:
        """Return numba's dispatcher, compiling in this process if need be. Another that is at it is waited for.

        Raises:
            filelock.Timeout: in place of that wait, unless it `may_wait`.
        """
        with _compiling:
            if self.dispatcher is None and self.folder:
                if self.is_ready:
                    self._compile(self.folder)
                elif not Kernel.write_error:
                    self._fill_cache(self.folder, may_wait)
            if self.dispatcher is None:
                self._compile(None)
        return self.dispatcher

    def _fill_cache(self, folder: Path, may_wait: bool) -> None:
        import filelock  # slow to import, and a warm start takes no lock

        try:
            with filelock.FileLock(f"{folder}.lock", blocking=may_wait):
                if not cache.is_whole(folder):
                    shutil.rmtree(folder, ignore_errors=True)
                    folder.mkdir()
                self._compile(folder)
        except filelock.Timeout:
            raise
        except OSError as error:
            if not Kernel.write_error:
                Kernel.write_error = error
                warnings.warn(describe_write_error(), RtsinusWarning, stacklevel=1)

    def _compile(self, folder: Path | None) -> None:
        parameters = inspect.signature(self.function).parameters.values()
        signature = tuple(numba.typeof(example_of(parameter.annotation)) for parameter in parameters)
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            self.dispatcher = numba.njit([signature], cache=folder is not None, **self._options)(self.function)
        finally:
            config.CACHE_DIR = usual
        if folder and self.dispatcher.stats.cache_misses:
            cache.mark_whole(folder)


class Stage(Kernel):
    """Only kernels call its machine code. Python runs its source, which checks every index and needs no compiler."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def describe_write_error() -> str:
    cause = Kernel.write_error and Kernel.write_error.strerror
    advice = "free some space, or set NUMBA_CACHE_DIR to another folder"
    return f"cannot keep the compiled code in {cache.cache_folder()} ({cause}), so each start is slow; {advice}"


@numba.extending.typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, _context: Any) -> Any:
    """Let one kernel call another."""
    return numba.typeof(kernel.load())
