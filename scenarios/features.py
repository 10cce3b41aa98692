"""Which of the optional rules a shop uses.

A rule is named by the key that switches it on, such as "idle_power" or "deliver", so a new key is
a new rule without further ado. Code that handles only some shops lists the rules that it knows.
It falls back or refuses when it meets another, and so can never ignore one.
"""

from collections.abc import Iterable, Sequence

from msgspec import NODEFAULT
from msgspec.structs import fields

from .record import Record
from .shop import Shop

Rules = frozenset[str]

TRANSPORT = frozenset({"transport", "deliver"})
JOB_DATES = frozenset({"release", "due", "weight"})
POWERS = frozenset({"power", "idle_power", "loaded_power", "empty_power"})

_DESCRIPTIVE = {"name", "time_unit"}
"""Keys that change what people read, and no plan."""


def rules_in(shop: Shop) -> Rules:
    """The optional keys to which the shop or a part of it gives another value than the default."""
    parts = ([shop], shop.machines, shop.jobs, [shop.transport] if shop.transport else [])
    return frozenset(key for records in parts if records for key in _keys_set(records))


def listed(rules: Iterable[str]) -> str:
    """Rules as a message names them."""
    return ", ".join(map(repr, sorted(rules)))


def _keys_set(records: Sequence[Record]) -> Iterable[str]:
    for field in fields(records[0]):
        is_rule = field.default is not NODEFAULT and field.name not in _DESCRIPTIVE
        if is_rule and any(getattr(record, field.name) != field.default for record in records):
            yield field.name
