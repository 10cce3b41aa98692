"""How long a step takes for a lot: by its pieces or its batches, with scrap, and at what pace."""

import math
from collections.abc import Mapping
from typing import Any

from ....records.errors import InputError
from ....records.values import Number, check_positive
from ..cells import as_text
from ..columns import Column
from ..table import Row
from .routes import MachineTimes, Operation, Routes

BY_PIECES = ("yield", "scrap", "quantity_done", "quantity_left", "base_quantity", "batch_size")
"""The columns of a routing that make sense only if its times depend on the quantity."""
_GREATEST_SHARE = 2
_TOLERANCE = 1e-9


def efficiency_of(column: Column, value: Any) -> float:
    """A machine's efficiency. Without a per cent sign, 0.8 and 80 mean the same."""
    share = column.share(value)
    if is_bare(value):
        share = column.amount(value)
        share /= 100 if share > _GREATEST_SHARE else 1
    if not 0 < share <= 5 * _GREATEST_SHARE:
        raise InputError("an efficiency must be above 0, like 80%")
    return share


def above_zero(column: Column, value: Any) -> Number:
    """A capacity, a size or a number of pieces."""
    check_positive(amount := column.amount(value))
    return amount


def is_bare(value: Any) -> bool:
    """Whether a cell is a number without a per cent sign."""
    return not as_text(value).endswith(("%", "\uff05"))


def _yield_of(column: Column, value: Any) -> float:
    share = column.share(value)
    if column.role == "yield" and is_bare(value) and column.amount(value) <= 1:
        share = column.amount(value)
    share = share if column.role == "yield" else 1 - share
    if not 0 < share <= 1:
        raise InputError("expected a share of the pieces, like 95% or 0.95")
    return share


def slow_down(routes: Routes, efficiencies: Mapping[str, float]) -> None:
    """Divide the run times on each machine by its efficiency."""
    for step in (step for route in routes.routes.values() for step in route if efficiencies):
        step.times, step.per_lot = (
            {machine: time / efficiencies.get(machine, 1) for machine, time in times.items()}
            for times in (step.times, step.per_lot)
        )


def piece_times(route: list[Operation]) -> list[MachineTimes]:
    """Each step's times for one good piece of the finished lot. Batches count pro rata."""
    return [
        {m: time * surplus / step.batch_sizes.get(m, 1) for m, time in step.times.items()}
        if surplus != 1 or step.batch_sizes
        else step.times
        for step, surplus in zip(route, _surpluses(route), strict=True)
    ]


def lot_times(route: list[Operation], quantities: list[Number]) -> list[MachineTimes]:
    """Each step's times, for so many good pieces at each."""
    rounded = route[0].row.table[0].rounded
    found = []
    for step, quantity, surplus in zip(route, quantities, _surpluses(route), strict=True):
        pieces = quantity * surplus
        found.append(
            {
                machine: rounded(_runs(step, machine, pieces) * time + step.per_lot.get(machine, 0))
                for machine, time in step.times.items()
            }
        )
    return found


def _runs(step: Operation, machine: str, pieces: float) -> float:
    size = step.batch_sizes.get(machine)
    return math.ceil(pieces / size - _TOLERANCE) if size else pieces


def _surpluses(route: list[Operation]) -> list[float]:
    """How many pieces must go into each step for one to come out of the last."""
    found = [1.0]
    for step in reversed(route):
        found.append(found[-1] / _yield_in(step.row))
    return found[:0:-1]


def _yield_in(row: Row) -> float:
    share = row.value("yield", _yield_of) or row.value("scrap", _yield_of) or 1
    if share != 1:
        row.table.context.note("more pieces are started, to make up for scrap")
    return share
