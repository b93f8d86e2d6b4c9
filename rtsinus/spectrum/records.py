"""Records: the typed state that kernels keep without allocating.

A record is declared as a class, so that mypy checks every field that a kernel touches, and is stored as an element
of a NumPy structured array. Python reads the same attributes, so a subkernel also runs uncompiled.

>>> @record
... class Level:
...     level_db: Float32
...     history_db: Annotated[Float32s, 3]
>>> level = new_record(Level)
>>> level.history_db[1] = level.level_db = -6
>>> float(level.level_db), level.history_db.tolist(), dtype_of(Level).itemsize
(-6.0, [0.0, -6.0, 0.0], 16)
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, NamedTuple, Protocol, TypeVar, cast, get_args, get_origin, overload

import numpy as np
from numpy.typing import NDArray

Element = TypeVar("Element")


class ArrayLayout(NamedTuple):
    """What a kernel's annotation says of an array that is not a plain row: `Annotated[Float32s, ArrayLayout(2)]`."""

    dimensions: int = 1
    is_writable: bool = True


Float32 = Annotated[float, np.float32]
Int32 = Annotated[int, np.int32]
Float32s = NDArray[np.float32]
Float64s = NDArray[np.float64]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Float32Rows = Annotated[Float32s, ArrayLayout(2)]
Float32Cube = Annotated[Float32s, ArrayLayout(3)]
Narrow = Any  # a 32-bit number, which a kernel must not widen if its loops are to vectorise
# For an index that is never negative. A kernel checks the sign of any other, and a 64-bit one is slow from a float.
unsigned = cast(Callable[[Any], int], np.uint32)

_DTYPES: dict[Any, np.dtype] = {float: np.dtype("f8"), int: np.dtype("i8"), bool: np.dtype("?")}


class Records(Protocol[Element]):
    """A structured array. As a field of a record it needs a length: `Annotated[Records[Track], 512]`."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Element]: ...
    @overload
    def __getitem__(self, index: int | np.integer) -> Element: ...
    @overload
    def __getitem__(self, index: slice) -> "Records[Element]": ...
    def __setitem__(self, index: int, value: Element) -> None: ...


def record(declaration: type[Element]) -> type[Element]:
    """Make a NumPy dtype from a class's annotations. The class itself is never instantiated."""
    fields = [(name, _field_dtype(hint)) for name, hint in declaration.__annotations__.items()]
    for name, _ in fields:
        if hasattr(np.record, name):
            raise TypeError(f"NumPy's own attribute would hide {declaration.__name__}.{name}; use another name")
    _DTYPES[declaration] = np.dtype(fields, align=True)
    return declaration


def plain_record(declaration: type[Element]) -> type[Element]:
    """Make a `record` that users see. Its dtype has no padding, and so prints as a plain list of fields."""
    _DTYPES[declaration] = np.dtype(dtype_of(record(declaration)).descr)
    return declaration


def dtype_of(declaration: type) -> np.dtype:
    return _DTYPES[declaration]


def new_records(declaration: type[Element], count: int) -> Records[Element]:
    """Return an array of zeroed records."""
    return as_records(declaration, np.zeros(count, _with_attributes(dtype_of(declaration))))


def new_record(declaration: type[Element]) -> Element:
    return new_records(declaration, 1)[0]


def as_records(declaration: type[Element], array: np.ndarray) -> Records[Element]:
    """Tell mypy what a structured array holds."""
    return cast(Records[Element], array)


def plain_array(declaration: type[Element], records: Records[Element]) -> np.ndarray:
    """Return the view of `new_records` that a kernel takes."""
    return np.asarray(records).view(dtype_of(declaration))


def example_of(hint: Any) -> Any:
    """Return a value of the type that a kernel's argument is annotated with, from which numba takes its own type."""
    if hint in _DTYPES:
        return np.zeros(1, _DTYPES[hint])[0]
    if hasattr(hint, "_fields"):  # a NamedTuple
        return hint(*map(example_of, hint.__annotations__.values()))
    hint, layout = get_args(hint) if get_origin(hint) is Annotated else (hint, ArrayLayout())
    array = np.zeros((4,) * layout.dimensions, _element_dtype(hint))
    array.flags.writeable = layout.is_writable
    return array


@cache
def _with_attributes(dtype: np.dtype) -> np.dtype:
    """Return the same layout with `np.record` at every depth. That type forgets its alignment, so it comes last."""
    if dtype.subdtype:
        return np.dtype((_with_attributes(dtype.subdtype[0]), dtype.subdtype[1]))
    if not dtype.fields:
        return dtype
    formats, offsets = zip(*((_with_attributes(field[0]), field[1]) for field in dtype.fields.values()), strict=True)
    layout: Any = {"names": dtype.names, "formats": formats, "offsets": offsets, "itemsize": dtype.itemsize}
    return np.dtype((np.record, np.dtype(layout, align=True)))


def _field_dtype(hint: Any) -> np.dtype:
    if get_origin(hint) is not Annotated:
        return _DTYPES[hint]
    kind, detail = get_args(hint)
    return np.dtype((_element_dtype(kind), detail) if isinstance(detail, int) else detail)


def _element_dtype(array: Any) -> np.dtype:
    element = get_args(array)[-1]  # a record, or an NDArray's scalar, which before NumPy 2.5 is in an np.dtype[]
    (element,) = get_args(element) or (element,)
    return np.dtype(_DTYPES.get(element, element))
