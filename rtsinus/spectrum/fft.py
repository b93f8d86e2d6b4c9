"""The FFTs that run on every frame: planned by FFTW where pyFFTW is installed, and from `scipy.fft` elsewhere.

pyFFTW has no wheel for some systems. Both work in single precision, and agree to its rounding.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike, NDArray

try:
    import pyfftw
except ImportError:  # also when it is there but its library does not load
    pyfftw = None

_ALIGNMENT = 64  # bytes, which suits every instruction set that FFTW uses


def describe_backend() -> str:
    """Name the library in use, and its version."""
    if pyfftw is not None:
        return f"pyFFTW {pyfftw.__version__}"
    import scipy

    return f"scipy.fft {scipy.__version__}"


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Return zeros at an address that vector instructions can load from."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -room.ctypes.data % _ALIGNMENT
    return room[start : start + size].view(dtype).reshape(shape)


def plan_fft(source: NDArray[np.float32 | np.complex64], result: NDArray[np.complex64]) -> Callable[[], None]:
    """Return a call that transforms whatever `source` then holds into `result`, along the last axis.

    A real source gives the bins from 0 to half the rate. The source is left as it was.

    >>> source, result = aligned_zeros(4, np.float32), aligned_zeros(3, np.complex64)
    >>> run = plan_fft(source, result)
    >>> source[:] = 1
    >>> run()
    >>> abs(result).tolist()
    [4.0, 0.0, 0.0]
    """
    if pyfftw is not None:
        # Measuring takes a tenth of a second for each plan, and gains under a tenth.
        return pyfftw.FFTW(source, result, flags=("FFTW_ESTIMATE",)).execute
    import scipy.fft

    transform = scipy.fft.fft if np.iscomplexobj(source) else scipy.fft.rfft
    return lambda: np.copyto(result, transform(source))
