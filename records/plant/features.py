"""Which of the optional rules a shop uses.

A rule is named by the key that switches it on, such as "idle_power" or "deliver", so a new key is
a new rule without further ado. Code that handles only some shops lists the rules that it knows.
It falls back or refuses when it meets another, and so can never ignore one.
"""

from collections.abc import Iterable, Mapping, Sequence

from msgspec import NODEFAULT
from msgspec.structs import fields

from ..record import Record
from .jobs import Job
from .shop import Shop

Rules = frozenset[str]

TRANSPORT = frozenset({"transport", "deliver"})
JOB_DATES = frozenset({"release", "due", "weight", "order"})
POWERS = frozenset({"power", "idle_power", "loaded_power", "empty_power"})
CALENDARS = frozenset({"calendar", "maintenance"})
SETUPS = frozenset({"setups"})
HANDLING = frozenset({"handling"})
STANDING = frozenset({"at", "running", "prepared", "done", "rush", "fleet"})
"""How jobs and vehicles stand at time 0. Every snapshot says that, so all searches know it."""
WAITS = frozenset({"lags", "after"})
CREW = frozenset({"needs", "setup_needs"})
TENDING = frozenset({"tends"})
BATCHES = frozenset({"capacity"})
METERING = frozenset({"tariff", "restart_energy"})
CONSUMPTION = POWERS | METERING
"""The rules that change what a plan consumes, and none of its times."""

INNER_KEYS = frozenset(
    {
        *("calendars.period", "calendars.open", "calendars.closed", "calendars.extra"),
        *("tariff.period", "fleet.at", "fleet.free"),
    }
)
"""The keys inside other keys. Whoever knows the outer one knows these."""

_PARTS = {"machines", "jobs", "products", "crew", "transport"}
"""The keys of these records are known by their own names."""
_DESCRIPTIVE = {"name", "time_unit", "start", "elapsed", "labels"}
"""Keys that change what people read, and no plan."""
_OF_THE_SEARCH = {"variation", "spread"}
"""Keys that change which plan is best, and no time or objective of a given plan."""
_DETAILS = {
    *("products", "product", "quantity", "calendars"),
    *("breaks", "family", "set_for", "restart_time"),
    *("per_lot", "parts", "crew", "skills", "away", "post", "size"),
    *INNER_KEYS,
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
    """The optional keys to which the shop or a part of it gives another value than the default.

    A key inside a calendar, a tariff or the like comes with its path, as "tariff.period" does.
    """
    return frozenset(_keys_set([shop]))


def states_power(shop: Shop) -> bool:
    """Whether a shop states any power or a tariff. This is quicker than asking `rules_in`."""
    parts = (shop.machines, [shop.transport] if shop.transport else [])
    keys = (key for records in parts if records for key in _keys_set(records))
    return shop.tariff is not None or not POWERS.isdisjoint(keys)


def listed(rules: Iterable[str]) -> str:
    """Rules as a message names them. A key stands for those inside it."""
    names = set(rules)
    shown = (name for name in names if "." not in name or name.split(".")[0] not in names)
    return ", ".join(map(repr, sorted(shown)))


def _keys_set(records: Sequence[Record], path: str = "") -> Iterable[str]:
    for field in fields(records[0]):
        if field.name == "operations":
            continue
        cells = (getattr(record, field.name) for record in records)
        if not (values := [value for value in cells if value != field.default]):
            continue
        if field.default is not NODEFAULT:
            yield path + field.name
        if _records_in(next(filter(None, values), None)):
            inner = [record for value in values for record in _records_in(value)]
            yield from _keys_set(inner, path if field.name in _PARTS else f"{path}{field.name}.")


def _records_in(value: object) -> list[Record]:
    """A value itself if it is a record, or else the records of which it is a list or a mapping."""
    if isinstance(value, Mapping):
        value = list(value.values())
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, Record)]
