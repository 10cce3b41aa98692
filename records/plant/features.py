"""Which of the optional rules a shop uses.

A rule is named by the key that switches it on, such as "idle_power" or "deliver", so a new key is
a new rule without further ado. Code that handles only some shops lists the rules that it knows.
It falls back or refuses when it meets another, and so can never ignore one.
"""

from collections.abc import Iterable, Sequence

from msgspec import NODEFAULT
from msgspec.structs import fields

from ..record import Record
from .jobs import Job
from .shop import Shop

Rules = frozenset[str]

TRANSPORT = frozenset({"transport", "deliver"})
JOB_DATES = frozenset({"release", "due", "weight"})
POWERS = frozenset({"power", "idle_power", "loaded_power", "empty_power"})
CALENDARS = frozenset({"calendar", "maintenance"})
SETUPS = frozenset({"setups"})
HANDLING = frozenset({"handling"})
STANDING = frozenset({"at", "running", "prepared", "done", "rush", "fleet"})
"""How jobs and vehicles stand at time 0. Every snapshot says that, so all searches know it."""
WAITS = frozenset({"lags", "after"})
CREW = frozenset({"needs", "setup_needs"})
METERING = frozenset({"tariff", "restart_energy"})
CONSUMPTION = POWERS | METERING
"""The rules that change what a plan consumes, and none of its times."""

_DESCRIPTIVE = {"name", "time_unit", "start", "elapsed", "labels"}
"""Keys that change what people read, and no plan."""
_OF_THE_SEARCH = {"variation"}
"""Keys that change which plan is best, and no time or objective of a given plan."""
_DETAILS = {
    *("products", "product", "quantity", "calendars"),
    *("breaks", "family", "set_for", "restart_time"),
    *("per_lot", "parts", "crew", "skills", "away", "post"),
}
"""Keys that count only through a job's operations, or through another rule."""


def rules_in(shop: Shop) -> Rules:
    """The keys in use that a planning method must know."""
    return _as_rules(keys_in(shop))


def rules_of(job: Job) -> Rules:
    """The rules that one job uses, as a job that is ordered later may bring new ones."""
    return _as_rules(frozenset(_keys_set([job])))


def _as_rules(keys: Rules) -> Rules:
    return keys - _DESCRIPTIVE - _OF_THE_SEARCH - _DETAILS


def keys_in(shop: Shop) -> Rules:
    """The optional keys to which the shop or a part of it gives another value than the default."""
    fleets = [shop.transport] if shop.transport else []
    parts = ([shop], shop.machines, shop.jobs, shop.products, shop.crew, fleets)
    return frozenset(key for records in parts if records for key in _keys_set(records))


def states_power(shop: Shop) -> bool:
    """Whether a shop states any power or a tariff. This is quicker than asking `rules_in`."""
    parts = (shop.machines, [shop.transport] if shop.transport else [])
    keys = (key for records in parts if records for key in _keys_set(records))
    return shop.tariff is not None or not POWERS.isdisjoint(keys)


def listed(rules: Iterable[str]) -> str:
    """Rules as a message names them."""
    return ", ".join(map(repr, sorted(rules)))


def _keys_set(records: Sequence[Record]) -> Iterable[str]:
    for field in fields(records[0]):
        is_optional = field.default is not NODEFAULT and field.name != "operations"
        if is_optional and any(getattr(record, field.name) != field.default for record in records):
            yield field.name
