"""The base of all data that Ambro reads and writes."""

from collections import deque
from collections.abc import Callable
from functools import cache, wraps
from itertools import chain
from operator import is_
from typing import ParamSpec, TypeVar

from msgspec import Struct
from msgspec.structs import asdict, astuple, force_setattr

from .values import LENIENT_KEYS, PLAIN_TYPES, as_meant, plain

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
AnyRecord = TypeVar("AnyRecord", bound="Record")
_REMEMBERED = 4


class Record(Struct, frozen=True, forbid_unknown_fields=True):
    """Immutable data with a JSON form. It holds Python's own types, and tuples for lists."""

    def __post_init__(self) -> None:
        # A table makes a record of each row, so values that are plain already cost no call.
        if not PLAIN_TYPES.issuperset(map(type, values := astuple(self))):
            for name, given in zip(self.__struct_fields__, values, strict=True):
                if type(given) not in PLAIN_TYPES:
                    force_setattr(self, name, plain(given))
        for name in _lenient_fields(type(self)):
            force_setattr(self, name, as_meant(name, getattr(self, name)))
        self._check()

    def _check(self) -> None:
        """Raise `InputError` if a value is not valid."""


@cache
def _lenient_fields(kind: type[Record]) -> list[str]:
    return [name for name in kind.__struct_fields__ if name in LENIENT_KEYS]


def changed(record: AnyRecord, /, **values: object) -> AnyRecord:
    """A copy of a shop, a job or any other record with other values, which are checked as usual."""
    return type(record)(**(asdict(record) | values))


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep the last few results for these very records, which are too large to hash.

    Callers share a result, and so must not change it.
    """
    recent: deque[tuple[tuple[object, ...], Result]] = deque(maxlen=_REMEMBERED)

    @wraps(function)
    def recall(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        key = (*arguments, *chain(*keywords.items()))
        for known, result in tuple(recent):
            if len(known) == len(key) and all(map(is_, known, key)):
                return result
        recent.append((key, result := function(*arguments, **keywords)))
        return result

    return recall
