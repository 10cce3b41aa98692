"""The text format of the complex job shops of Knopp, Dauzère-Pérès and Yugma (2017).

The first line has the numbers of jobs, machines and families, and the second names the objective.
Then come a line for each job (release, due date, weight, the number of operations and their
families), each machine (its capacity) and each family (the number of its machines, and each with
its time), and last the matrix of setups between the families. Everything is counted from 0.
"""

import re
from collections.abc import Sequence

from ..records import limits
from ..records.errors import InputError, at, unknown
from ..records.plant.equipment import Machine
from ..records.plant.jobs import Job
from ..records.plant.shop import Shop
from ..records.values import Number
from .benchmark_text import Line, lines_of

_OBJECTIVES = _TARDINESS, _FINISHES, _MAKESPAN = "TWT", "TWC", "MAKESPAN"
_TERMS = 3


def is_cjs(text: str) -> bool:
    """Whether a text begins with three counts, and then a word on a line of its own."""
    head = "\n".join(" ".join(line.text.split()) for line in lines_of(text)[:2])
    return bool(re.fullmatch(r"\d+ \d+ \d+\n[A-Za-z]+", head)) and not head.lower().endswith(
        "times"
    )


def parse_cjs(text: str, name: str) -> Shop:
    """The shop in such a text. For the weighted sum of finishes, every job is due at 0."""
    lines = lines_of(text)
    if len(lines) < 2:
        raise InputError("expected three counts, and the objective on the next line")
    first, second, *rest = lines
    counts = _numbers(first, 3)
    jobs, machines, families = (
        _index(count, limits.OPERATIONS + 1, "count", first) for count in counts
    )
    if (objective := second.text.upper()) not in _OBJECTIVES:
        raise InputError(unknown("objective", second.text, _OBJECTIVES), second.place)
    if len(rest) != (expected := jobs + machines + 2 * families):
        cause = (
            f"these counts call for {expected} lines after the objective, and there are {len(rest)}"
        )
        raise InputError(cause, first.place)
    options = [_options(line, machines) for line in rest[jobs + machines :][:families]]
    matrix = (_numbers(line, families) for line in rest[jobs + machines + families :])
    rows = ({f"F{new + 1}": time for new, time in enumerate(row) if time} for row in matrix)
    setups = {f"F{old + 1}": row for old, row in enumerate(rows) if row}
    return Shop(
        [_machine(number, line) for number, line in enumerate(rest[jobs:][:machines], 1)],
        [_job(number, line, options, objective) for number, line in enumerate(rest[:jobs], 1)],
        name=name,
        setups={"*": setups} if setups else None,
    )


def _numbers(line: Line, count: Number) -> list[Number]:
    if len(values := line.values()) != count:
        raise InputError(f"expected {count} numbers, and found {len(values)}", line.place)
    return values


def _index(value: Number, count: int, what: str, line: Line) -> int:
    if not isinstance(value, int) or value >= count:
        raise InputError(f"{value} is no {what} from 0 to {count - 1}", line.place)
    return value


def _machine(number: int, line: Line) -> Machine:
    (capacity,) = _numbers(line, 1)
    with at(line.place):
        return Machine(f"M{number}", capacity=None if capacity == 1 else capacity)


def _options(line: Line, machines: int) -> dict[str, Number]:
    _, *cells = _numbers(line, 1 + 2 * line.values()[0])
    pairs = list(zip(cells[::2], cells[1::2], strict=False))
    options = {
        f"M{_index(machine, machines, 'machine', line) + 1}": time for machine, time in pairs
    }
    if 2 * len(options) != len(cells):
        raise InputError("expected each machine once, with its time", line.place)
    return options


def _job(number: int, line: Line, options: Sequence[dict[str, Number]], objective: str) -> Job:
    length = line.values()[_TERMS:][:1] or [0]
    release, due, weight, _, *named = _numbers(line, _TERMS + 1 + length[0])
    families = [_index(family, len(options), "family", line) for family in named]
    with at(line.place):
        return Job(
            f"J{number}",
            [options[family] for family in families],
            release,
            {_TARDINESS: due, _FINISHES: 0, _MAKESPAN: None}[objective],
            weight,
            family=[f"F{family + 1}" for family in families],
        )
