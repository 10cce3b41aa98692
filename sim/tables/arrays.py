"""Tables of numbers, declared once for both Python and compiled code.

A class with annotations declares the columns of a row, and a table of such rows is a NumPy array:

    class Mode(ArrayRow):
        machine: int
        time: int

    modes = table_of(Mode, [(0, 5), (1, 7)])

Python reads whole columns, as in `modes["time"]`. Compiled code reads single cells, as in
`modes[1].time`. A `Bundle` gathers tables and numbers under names, to hand them to compiled code.
"""

import dataclasses
import struct
from array import array
from collections.abc import Callable, Iterable
from functools import cache
from operator import attrgetter
from typing import (
    Annotated,
    Any,
    NamedTuple,
    Protocol,
    Self,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
IntMatrix = Annotated[Ints, "matrix"]
FloatMatrix = Annotated[Floats, "matrix"]

_ARRAYS = np.ndarray, np.void
RowType = TypeVar("RowType")
Result = TypeVar("Result")
Item = TypeVar("Item", covariant=True)


class ArrayRow:
    """The base of the classes whose annotations are the columns of a table.

    A column of type `Any` holds an object in Python, and in an array a number that stands for it.
    """

    __slots__ = ()


class Rows(Protocol[Item]):
    """Items that are only read, one at a time. In Python a list or a tuple will do."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Item: ...


class Array(Protocol[Item]):
    """A structured NumPy array whose columns are those of the class `Item`."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> Item: ...
    @overload
    def __getitem__(self, column: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any], /) -> Self: ...
    def __setitem__(self, key: int | str, value: object, /) -> None: ...
    def copy(self) -> Self:
        """A table with the same cells, in memory of its own."""

    def tolist(self) -> list[tuple[Any, ...]]:
        """The rows as tuples of Python numbers."""


def _once_per_class(function: Callable[[type], Result]) -> Callable[[type], Result]:
    """`functools.cache`, whose own annotations deny that a class can be hashed."""
    return cast(Callable[[type], Result], cache(function))


@_once_per_class
def dtype_of(item: type) -> np.dtype[Any]:
    """The NumPy type of a number, or of a row that an `ArrayRow` or a named tuple declares."""
    if item in (int, float, bool, Any):
        return np.dtype(np.float64 if item is float else np.int64)
    columns = [(name, dtype_of(kind)) for name, kind in get_type_hints(item).items()]
    # A record has its cells as attributes, so a kernel can also run as plain Python.
    if hidden := [name for name, _ in columns if hasattr(np.record, name)]:
        raise TypeError(f"an attribute of NumPy's records hides {item.__name__}.{hidden[0]}")
    return np.dtype((np.record, columns))


def blank_table(row: type[RowType], count: int) -> Array[RowType]:
    """A table of `count` rows of zeros."""
    return cast(Array[RowType], np.zeros(count, dtype_of(row)))


def table_of(row: type[RowType], cells: Iterable[tuple[float, ...]]) -> Array[RowType]:
    """A table with one row for each tuple of `cells`."""
    return cast(Array[RowType], np.array(list(cells), dtype_of(row)))


def table_from(row: type[RowType], objects: Iterable[object]) -> Array[RowType]:
    """A table with one row for each of the `objects`, which have its columns as attributes."""
    return table_of(row, map(attrgetter(*dtype_of(row).names or ()), objects))


def blank_row(row: type[RowType]) -> RowType:
    """A single row of zeros, in which compiled code can keep numbers that change."""
    return cast(RowType, np.zeros(1, dtype_of(row))[0])


def ints(values: Iterable[int]) -> Ints:
    """An array of the integer type that all compiled code uses."""
    return np.fromiter(values, np.int64)


class Form(NamedTuple):
    """What an annotation stands for: an `item` alone, or an array of them with so many `axes`."""

    item: type
    axes: int

    @classmethod
    def of(cls, annotation: Any) -> "Form":
        """Read an annotation such as `int`, `Ints` or `Table[Mode]`."""
        arrays = {Ints: (int, 1), Floats: (float, 1), IntMatrix: (int, 2), FloatMatrix: (float, 2)}
        if annotation in arrays:
            return cls(*arrays[annotation])
        if items := get_args(annotation):
            return cls(items[0], 1)
        return cls(annotation, 0)

    @property
    def size(self) -> int:
        """How many words a field of this form takes in a bundle."""
        if issubclass(self.item, Bundle):
            return sum(form.size for form in forms_of(self.item).values())
        return 1 + self.axes


@_once_per_class
def forms_of(bundle: type) -> dict[str, Form]:
    """The form of each field of a bundle, in order."""
    hints = get_type_hints(bundle, include_extras=True)
    return {name: Form.of(annotation) for name, annotation in hints.items()}


@dataclass_transform(frozen_default=True, eq_default=False)
class Bundle:
    """The base of frozen dataclasses that compiled code receives as a single address.

    At that address stand the fields, a 64-bit word each: numbers, and the addresses and shapes of
    arrays. Compiled code can change the cells of an array or a row, but no field of the bundle.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False)(cls)

    @classmethod
    def for_python(cls, **fields: Any) -> Self:
        """A bundle that compiled code never sees. Its tables may be lists of objects."""
        bundle = object.__new__(cls)
        vars(bundle).update(fields)
        return bundle

    def __post_init__(self) -> None:
        words: list[int] = []
        arrays: list[NDArray[Any]] = []
        for name, form in forms_of(type(self)).items():
            value = getattr(self, name)
            if isinstance(value, Bundle):
                words += vars(value)["words"]
            elif form.axes or form.item not in (int, float, bool):
                cells = _as_array(value, form, name)
                arrays.append(cells)
                words += (cells.ctypes.data, *cells.shape)
            elif form.item is float:
                words += struct.unpack("q", struct.pack("d", value))
            else:
                words.append(int(value))
        memory = array("q", words)
        # The bundle refers to every array whose address it holds, so that none is freed before it.
        vars(self).update(words=words, arrays=[*arrays, memory], address=memory.buffer_info()[0])

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        """Addresses mean nothing in a copy or in another process, so a bundle is built again."""
        return type(self), tuple(getattr(self, name) for name in forms_of(type(self)))


def _as_array(value: Any, form: Form, name: str) -> NDArray[Any]:
    """Lists and tuples are copied. An array must fit as it is, since compiled code may fill it."""
    dtype = dtype_of(form.item)
    cells = np.asarray(value) if isinstance(value, _ARRAYS) else np.array(value, dtype)
    if cells.dtype != dtype or cells.ndim != form.axes or not cells.flags.c_contiguous:
        raise TypeError(f"{name} must be a contiguous array of {dtype} with {form.axes} axes")
    return cells
