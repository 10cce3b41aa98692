"""The base of all data that Ambro reads and writes."""

from msgspec import Struct
from msgspec.structs import astuple, force_setattr

from .values import LENIENT_KEYS, as_meant, plain


class Record(Struct, frozen=True, forbid_unknown_fields=True):
    """Immutable data with a JSON form. It holds Python's own types, and tuples for lists."""

    def __post_init__(self) -> None:
        for name, given in zip(self.__struct_fields__, astuple(self), strict=True):
            value = plain(given)
            if name in LENIENT_KEYS:
                value = as_meant(name, value)
            if value is not given:
                force_setattr(self, name, value)
        self._check()

    def _check(self) -> None:
        """Raise `InputError` if a value is not valid."""
