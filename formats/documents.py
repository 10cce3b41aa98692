"""The JSON forms of shops, scenarios, schedules, fronts and risks."""

import json
import re
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

import msgspec
from msgspec.structs import fields

from ..records import limits
from ..records.days.events import Event
from ..records.days.risk import Failure, Processing, Risk, RushOrders
from ..records.days.scenario import Scenario
from ..records.days.true_times import TrueTime
from ..records.errors import InputError, quoted, unknown
from ..records.plans.outlook import Chance, Outlook, Spread
from ..records.plans.schedule import Front, Impact, Schedule, Setup, Solution, Trip, Work
from ..records.plant.calendars import Calendar
from ..records.plant.crew import Member
from ..records.plant.equipment import BREAKS, Machine, Transport, Vehicle
from ..records.plant.jobs import Job, NewJob, Product
from ..records.plant.setups import SetupTables
from ..records.plant.shop import Shop
from ..records.plant.tariff import Tariff
from ..records.record import Record
from ..records.values import LENIENT_KEYS, as_meant

VERSION = 1
FORMATS: dict[type[Record], str] = {
    Shop: "ambro-shop",
    Scenario: "ambro-scenario",
    Schedule: "ambro-schedule",
    Front: "ambro-front",
    Risk: "ambro-risk",
}
Document = TypeVar("Document", bound=Record)

_HELD_UNDER: dict[str, tuple[type[Record], ...]] = {
    "shop": (Shop,),
    "machines": (Machine,),
    "jobs": (Job, NewJob, Chance),
    "transport": (Transport,),
    "fleet": (Vehicle,),
    "calendars": (Calendar,),
    "products": (Product,),
    "tariff": (Tariff,),
    "crew": (Member,),
    "setups": (Setup,),
    "scenario": (Scenario,),
    "events": get_args(Event),
    "times": (TrueTime,),
    "outlook": (Outlook,),
    "tardiness": (Spread,),
    "late_jobs": (Spread,),
    "operations": (Work,),
    "trips": (Trip,),
    "impacts": (Impact,),
    "solutions": (Solution,),
    "failures": (Failure,),
    "processing": (Processing,),
    "rush_orders": (RushOrders,),
}
_EVENT_TYPES = [kind.__struct_config__.tag for kind in get_args(Event)]
_KEY_ORDER = (
    *("format", "version", "name", "time_unit", "start", "calendars", "tariff"),
    *("shop", "scenario", "interrupted", "floor", "objectives", "events"),
)
_LAST_ALWAYS_WRITTEN = {
    Machine: "idle_power",
    Transport: "empty_power",
    Solution: "trips",
    Front: "optimised",
}
"""Later keys of these records are left out when they have their defaults."""
_BY_NAME = {"calendars": Mapping[str, Calendar], "setups": SetupTables}


def parse_json(text: str, containers: int = limits.SHOP_CONTAINERS) -> Any:
    """Parse JSON, and refuse repeated keys and text that is past the size limits."""
    limits.at_most(text.count("{") + text.count("["), containers, "JSON objects and lists")
    try:
        tree = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        # How deep Python's parser goes before it gives up depends on its version.
        opened, closed = (sum(text.count(c, 0, error.pos) for c in pair) for pair in ("[{", "]}"))
        if opened - closed > limits.NESTING:
            raise _too_deep() from None
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"invalid JSON: {error.msg}", place) from None
    except RecursionError:
        raise _too_deep() from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    _check_tree(tree, [])
    return tree


def _too_deep() -> InputError:
    return InputError(f"the nesting is past the limit of {limits.NESTING} levels")


class _Repeating(dict[str, Any]):
    """An object that held `key` twice. Its place is only known once the whole tree is read."""

    key = ""


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    for key in LENIENT_KEYS.intersection(found):
        found[key] = as_meant(key, found[key])
    if len(found) == len(pairs):
        return found
    marked = _Repeating()
    for key, value in pairs:
        if key in marked:
            marked.key = key
        marked[key] = value
    return marked


def _check_tree(node: Any, path: list[str | int]) -> None:
    if len(path) > limits.NESTING:
        raise _too_deep()
    if isinstance(node, _Repeating):
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
        raise InputError(f"the key {quoted(node.key)} is repeated", f"${place}")
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(child, dict | list):
                _check_tree(child, [*path, key])


def from_tree(tree: Any, kind: type[Document]) -> Document:
    """Validate parsed JSON as a `kind`."""
    tree = _without_header(tree, kind, "$")
    if kind in (Schedule, Front):
        for key, inner in (("shop", Shop), ("scenario", Scenario)):
            if isinstance(tree.get(key), dict):
                tree[key] = _without_header(tree[key], inner, f"$.{key}")
    try:
        document = msgspec.convert(tree, kind)
    except msgspec.ValidationError as error:
        explained = _explained(error, kind)
        raise InputError(explained.cause, _with_names(explained.place, tree)) from None
    except UnicodeError:
        raise InputError("a key holds a broken Unicode escape") from None
    _check_fleet(tree.get("shop", tree), "$.shop" if "shop" in tree else "$")
    return document


def _check_fleet(shop: Any, place: str) -> None:
    """A record drops the vehicles that its fleet has no room for, but in a file they are a slip."""
    transport = shop.get("transport") if isinstance(shop, dict) else None
    if transport and (count := len(transport.get("fleet", ()))) > transport["vehicles"]:
        cause = f"the list has {count} entries for {transport['vehicles']} vehicles"
        raise InputError(cause, f"{place}.transport.fleet")


def _without_header(tree: Any, kind: type[Record], place: str) -> dict[str, Any]:
    if not isinstance(tree, dict):
        raise InputError(f"expected an {FORMATS[kind]} object", place)
    body = dict(tree)
    name = body.pop("format", FORMATS[kind])
    version = body.pop("version", VERSION)
    if name != FORMATS[kind]:
        hint = "; `ambro pick` takes a schedule from it" if name == FORMATS[Front] else ""
        raise InputError(f"expected {FORMATS[kind]}, found {quoted(name)}{hint}", f"{place}.format")
    if version != VERSION or isinstance(version, bool):
        cause = f"this Ambro reads version {VERSION}, not {quoted(version)}; is there a newer one?"
        raise InputError(cause, f"{place}.version")
    return body


def _explained(error: msgspec.ValidationError, kind: type[Record]) -> InputError:
    located = re.fullmatch(r"(.*) - at `(\$[^`]*)`", str(error), re.DOTALL)
    cause, place = located.groups() if located else (str(error), "$")
    if isinstance(inner := error.__cause__, InputError):
        return InputError(inner.cause, f"{place}.{inner.place}".rstrip("."))
    if stray := re.fullmatch("Object contains unknown field `(.*)`", cause, re.DOTALL):
        holders = _HELD_UNDER.get(re.sub(r".*\.|\[\d+\]", "", place.replace("[...]", "")), (kind,))
        keys = {field.encode_name for holder in holders for field in fields(holder)}
        return InputError(unknown("key", stray[1], sorted(keys - {stray[1]})), place)
    if place.endswith(".type") and (tag := re.fullmatch("Invalid value '(.*)'", cause)):
        return InputError(unknown("event type", tag[1], _EVENT_TYPES), place)
    if place.endswith(".breaks") and (word := re.fullmatch("Invalid enum value '(.*)'", cause)):
        return InputError(unknown("kind of breaks", word[1], BREAKS), place)
    return InputError(cause[0].lower() + cause[1:200].replace("`", "'"), place)


def _with_names(place: str, tree: dict[str, Any]) -> str:
    """A place with the names of its calendar or families, for which msgspec writes `[...]`."""
    if not (found := re.match(r"\$(\.shop)?\.(calendars|setups)\[\.\.\.\]", place)):
        return place
    node = (tree["shop"] if found[1] else tree)[found[2]]
    kind = _BY_NAME[found[2]]
    while "[...]" in place:
        kind = get_args(kind)[1]
        name = next(name for name, value in node.items() if not _is_valid(value, kind))
        node = node[name]
        place = place.replace("[...]", f".{name}", 1)
    return place


def _is_valid(value: Any, kind: Any) -> bool:
    try:
        msgspec.convert(value, kind)
    except msgspec.ValidationError:
        return False
    return True


def _drop_defaults(tree: dict[str, Any], record: Record) -> None:
    last = record.__struct_fields__.index(_LAST_ALWAYS_WRITTEN[type(record)])
    for field in fields(record)[last + 1 :]:
        if getattr(record, field.name) == field.default:
            del tree[field.encode_name]


def to_tree(document: Record) -> dict[str, Any]:
    """A record as JSON data, with the name and the version of its format."""
    tree = {"format": FORMATS[type(document)], "version": VERSION} | msgspec.to_builtins(document)
    for key in {"machines", "solutions"} & tree.keys():
        for row, record in zip(tree[key], getattr(document, key), strict=True):
            _drop_defaults(row, record)
    for row in tree["jobs"] if isinstance(document, Shop) else ():
        row.setdefault("operations", [])  # Even those of a job that is done are written out.
    if isinstance(document, Shop) and document.transport:
        _drop_defaults(tree["transport"], document.transport)
    if isinstance(document, Schedule | Front):
        tree["shop"] = to_tree(document.shop)
    if isinstance(document, Schedule):
        tree.setdefault("trips", [])
        if document.scenario:
            tree["scenario"] = to_tree(document.scenario)
    if isinstance(document, Scenario):
        tree.setdefault("events", [])
    if isinstance(document, Front):
        _drop_defaults(tree, document)
    return {key: tree[key] for key in (*_KEY_ORDER, *tree) if key in tree}


def to_json(tree: Any) -> bytes:
    """JSON with one row, job or event on each line."""
    return (_lines(tree, "") + "\n").encode("utf-8")


def _lines(node: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(node, dict) and "id" not in node and any(map(_is_nested, node.values())):
        items = [f"{inner}{_line(key)}: {_lines(value, inner)}" for key, value in node.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(node, list | tuple) and _is_nested(node):
        return "[\n" + ",\n".join(inner + _lines(item, inner) for item in node) + f"\n{indent}]"
    return _line(node)


def _is_nested(node: Any) -> bool:
    if isinstance(node, list | tuple):
        return bool(node) and isinstance(node[0], dict | list | tuple)
    return isinstance(node, dict)


def _line(node: Any) -> str:
    return msgspec.json.format(msgspec.json.encode(node), indent=0).decode("utf-8")
