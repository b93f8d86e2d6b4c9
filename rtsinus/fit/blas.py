"""Keeping BLAS to one thread.

A fit is thousands of tiny matrix products. Waking other threads for them gains nothing, and on a busy machine
waiting for those threads makes it five times slower.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_controller = cache(ThreadpoolController)  # finding the loaded libraries takes milliseconds


def on_one_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Limit BLAS to one thread while a function runs."""

    @wraps(function)
    def limited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _controller().limit(limits=1, user_api="blas"):
            return function(*args, **kwargs)

    return limited
