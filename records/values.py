"""Times, amounts and names: what is valid, and how times become exact integer ticks."""

import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, MappingView
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any, NoReturn, TypeVar

from msgspec import Struct

from . import limits
from .errors import InputError, quoted

TICKS = 1000
DECIMALS = 6
"""An objective has at most so many decimals: three from a time, and three from a power or a
weight."""
SECONDS = {"s": 1, "min": 60, "h": 3600}
Number = int | float
Value = TypeVar("Value")

PLAIN_TYPES = {int, float, str, bool, type(None)}
_LISTS = (list, tuple, range, set, Iterator, MappingView)
_COUNTS = {"vehicles", "operation", "jobs", "machine_changes", "machines", "machine"}
_COUNTS |= {"tends", "batch"}
_WORDS = {"time_unit", "interrupted", "type", "format", "breaks", "floor"}
LENIENT_KEYS = _COUNTS | _WORDS
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def to_ticks(time: float) -> int:
    """A time as a whole number of thousandths, in which sums are exact."""
    return round(time * TICKS)


def from_ticks(ticks: int) -> Number:
    """Ticks as a time in the shop's unit, which is an `int` if it is whole."""
    return ticks // TICKS if ticks % TICKS == 0 else ticks / TICKS


def exact_sum(time: float, other: float) -> Number:
    """The sum of two times, without the binary noise that would make it an invalid time."""
    return from_ticks(to_ticks(time) + to_ticks(other))


def tidy(value: float) -> Number:
    """`value` as an int if it is whole, so that files say 33 and not 33.0."""
    return int(value) if value == int(value) else value


def plain(value: Any) -> Any:
    """`value` in Python's own types, if it is or holds a NumPy value, a Decimal or the like."""
    if type(value) in PLAIN_TYPES or isinstance(value, Struct):
        return value
    if type(value) in (tuple, list):  # Every row has one, and the tests below are slow.
        return tuple(map(plain, value))
    if type(value) is dict and PLAIN_TYPES.issuperset(map(type, (*value, *value.values()))):
        return value.copy()
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        # By way of its text, a float32's 0.1 stays 0.1.
        return float(value if isinstance(value, Rational) else str(value))
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, _LISTS) or getattr(value, "ndim", 0) > 0:
        return tuple(map(plain, value))
    return value.item() if hasattr(value, "item") else value


def as_meant(key: str, value: Any) -> Any:
    """A count written as 2.0, or a word from a fixed list written in capitals."""
    if key in _COUNTS and isinstance(value, float) and value.is_integer():
        return int(value)
    # Interned, because msgspec leaves out a default only if it is the very same object.
    return sys.intern(value.lower()) if key in _WORDS and isinstance(value, str) else value


def check_count(value: float, place: str) -> None:
    """Refuse a value that is not a whole number."""
    if not isinstance(value, int):
        raise InputError(f"{quoted(value)} is not a whole number", place)


def check_amount(value: float, place: str = "", limit: float = limits.VALUE) -> None:
    """Refuse a value that is negative, not finite, or past the `limit`."""
    if 0 <= value < limit:
        return
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{value} is not a finite number", place)
    if value < 0:
        raise InputError(f"{quoted(value)} is negative", place)
    if value > limit:
        raise InputError(f"{quoted(value)} is past the limit of {limit:,}", place)


def check_positive(value: float, place: str = "") -> None:
    """Refuse what `check_amount` does, and 0."""
    check_amount(value, place)
    if value == 0:
        raise InputError("must be above 0", place)


def check_time(value: float, place: str = "", limit: float = limits.VALUE) -> None:
    """Refuse what `check_amount` does, and a time with more than three decimals."""
    if 0 <= value <= limit and (type(value) is int or round(value * TICKS) / TICKS == value):
        return
    check_amount(value, place, limit)
    # The tolerance forgives binary noise, as in 0.1 + 0.2, and nothing that a person typed.
    if not math.isclose(value * TICKS, to_ticks(value), rel_tol=1e-14, abs_tol=1e-9):
        raise InputError(f"{value} has more than three decimals; round it", place)


def check_variation(value: float, place: str = "") -> None:
    """Check the share by which times vary. More than 1 would make some of them negative."""
    check_amount(value, place)
    if value > 1:
        raise InputError(f"{quoted(value)} is more than 1; for 20%, give 0.2", place)


def check_spread(value: float, place: str = "") -> None:
    """Check the standard deviation of the logarithm of true over stated times."""
    check_amount(value, place, math.inf)
    if value > limits.SPREAD:
        usual = "0.25 is narrow, and 0.8 is a shop in which a factor of two is ordinary"
        raise InputError(
            f"{quoted(value)} is more than {limits.SPREAD}; as a spread, {usual}", place
        )


def check_moment(value: float, place: str = "") -> None:
    """Check a point in a schedule, which may lie as far out as all its durations together."""
    check_time(value, place, limits.VALUE * limits.OPERATIONS)


def check_name(name: str, place: str = "") -> None:
    """Refuse a name that is empty, too long, padded with spaces, or not printable."""
    if not name.strip():
        raise InputError("the name is empty", place)
    if name != name.strip():
        raise InputError(f"{quoted(name)} begins or ends with a space", place)
    if _UNPRINTABLE.search(name):
        raise InputError(f"{quoted(name)} holds a control character", place)
    limits.at_most(len(name), limits.NAME_LENGTH, "characters in a name", place)


def check_distinct(names: Iterable[str], kind: str, place: str) -> None:
    """Refuse the first name that is repeated."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"{kind} {quoted(name)} is repeated", f"{place}[{index}]")
        seen.add(name)


class ReadOnly(dict[str, Value]):
    """A dict that refuses changes and, unlike `MappingProxyType`, can be pickled."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("shop data cannot be changed; build a new shop")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)
