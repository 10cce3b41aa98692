"""Units of time, length, speed, power and energy."""

from collections.abc import Sequence
from typing import NamedTuple

from .words import UNITS


class Unit(NamedTuple):
    """Its `size` is in seconds, metres, metres a second, kW or kW-seconds."""

    name: str
    kind: str
    size: float


_SIZES = {
    "time": {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86_400},
    "length": {"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "ft": 0.3048},
    "power": {"W": 0.001, "kW": 1},
    "energy": {"Wh": 3.6, "kWh": 3600},
}
BY_NAME = {n: Unit(n, kind, size) for kind, sizes in _SIZES.items() for n, size in sizes.items()}


def unit_of(words: Sequence[str]) -> Unit | None:
    """One unit, or a length and a time, which make a speed."""
    if not all(word in UNITS for word in words):
        return None
    match [BY_NAME[UNITS[word]] for word in words]:
        case [unit]:
            return unit
        case [way, time] if (way.kind, time.kind) == ("length", "time"):
            return Unit(f"{way.name}/{time.name}", "speed", way.size / time.size)
    return None


def known_units(kind: str) -> str:
    """The units of one kind of quantity, as a list for a message."""
    return ", ".join(_SIZES.get(kind, ("m/s", "m/min", "km/h")))
