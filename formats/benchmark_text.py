"""Benchmark text files: the flexible form, OR-Library and Taillard, and bare travel matrices."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ..records import limits
from ..records.errors import InputError, at, log, quoted, unknown
from ..records.options import option
from ..records.values import Number, check_time, tidy

Matrix = list[list[Number]]
NumberedRoute = list[dict[int, Number]]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Line(NamedTuple):
    """A line of a text file, with its number counted from 1."""

    number: int
    text: str

    @property
    def place(self) -> str:
        """The line as an error names it."""
        return f"line {self.number}"

    @property
    def is_numeric(self) -> bool:
        """Whether the first word is a number."""
        return bool(_NUMBER.fullmatch(self.text.split(None, 1)[0]))

    def values(self) -> list[Number]:
        """All numbers on the line. Raises `InputError` for any other word."""
        limits.at_most(len(self.text), limits.MEGABYTE, "characters on a line", self.place)
        found = []
        for word in self.text.split():
            if not _NUMBER.fullmatch(word):
                raise InputError(f"{quoted(word)} is not a number", self.place)
            check_time(float(word), self.place, limit=10**12)
            found.append(tidy(float(word)))
        return found


@dataclass(frozen=True)
class Instance:
    """A benchmark shop with its machines still numbered as in the file."""

    form: str
    machines: int
    routes: list[NumberedRoute]
    travel: Matrix | None = None
    setups: list[Matrix] | None = None
    """For each machine a matrix over all operations, or else over the jobs. Rows are "from"."""


def lines_of(text: str) -> list[Line]:
    """The lines that are not empty, without their comments."""
    limits.at_most(text.count("\n"), limits.TABLE_ROWS, "lines")
    stripped = (line.partition("#")[0].strip() for line in text.split("\n"))
    return [Line(number, line) for number, line in enumerate(stripped, 1) if line]


def parse_instance(text: str, form: str | None = None, instance: str | None = None) -> Instance:
    """Read benchmark text in the given `form`, or else in the only one that fits it."""
    lines = _chosen(lines_of(text), instance)
    if form == "taillard" or (not form and any(ln.text.lower() == "times" for ln in lines[:5])):
        return _taillard(lines)
    if form:
        return _by_rows(lines, form, is_strict=False)
    readings = []
    errors = []
    for candidate in ("classic", "orlib"):
        try:
            readings.append(_by_rows(lines, candidate))
        except InputError as error:
            errors.append(error)
    if len(readings) == 2:
        raise InputError(
            "this reads as classic and as OR-Library text; choose with " + option("format")
        )
    if not readings:
        with suppress(InputError):
            loose = _by_rows(lines, "orlib", is_strict=False)
            if not _resembles_classic(lines, loose):
                log.warning(
                    "read as OR-Library text, in which jobs may skip or repeat machines: each line "
                    "has pairs of a machine and its time"
                )
                return loose
            advice = f"for routes of machine and time, give {option('format', 'orlib')}"
            cause = f"{errors[0].cause}; {advice}"
            errors = [InputError(cause, errors[0].place)]
        # The form that got further is the one that the file was meant to have.
        raise max(errors, key=lambda error: int("0" + re.sub(r"\D", "", error.place)))
    return readings[0]


def _resembles_classic(lines: list[Line], reading: Instance) -> bool:
    """Whether text that fits as OR-Library text may rather be classic text with a fault.

    It may if its header has a third number, or if half of its jobs' lines are sound classic ones.
    """
    sound = 0
    for line in lines[1 : len(reading.routes) + 1]:
        with suppress(InputError):
            sound += bool(_flexible_route(line.values(), reading.machines))
    return len(lines[0].text.split()) > 2 or 2 * sound >= len(reading.routes)


def parse_matrix(lines: list[Line], machines: int) -> Matrix:
    """Read a square matrix of travel times for the warehouse and the machines."""
    need = f"a travel matrix for {machines} machines and the warehouse has"
    return _block(lines, machines + 1, machines + 1, need)


def _block(lines: list[Line], height: int, width: int, need: str) -> Matrix:
    rows = []
    for line in lines[:height]:
        rows.append(line.values())
        if len(rows[-1]) != width:
            raise InputError(
                f"{len(rows[-1])} numbers, but {need} {width} on each line", line.place
            )
        for time in rows[-1]:
            check_time(time, line.place)
    if len(lines) != height:
        raise InputError(
            f"{len(lines)} rows, but {need} {height}", lines[-1].place if lines else ""
        )
    return rows


def _chosen(lines: list[Line], wanted: str | None) -> list[Line]:
    """The lines of the only or the wanted instance in a collection."""
    starts: dict[str, int] = {}
    for index, line in enumerate(lines):
        if named := re.fullmatch(r"instance\s+(\S+)", line.text, re.IGNORECASE):
            if named[1] in starts:
                raise InputError(f"instance {quoted(named[1])} is repeated", line.place)
            starts[named[1]] = index
        elif line.text.lower().startswith("nb of jobs"):
            starts[str(len(starts) + 1)] = index
    if wanted is None and len(starts) > 1:
        raise InputError(
            f"this holds many instances; {option('instance')} chooses from {', '.join(starts)}"
        )
    if wanted is not None and wanted not in starts:
        raise InputError(unknown("instance", wanted, starts), option("instance"))
    if not starts:
        return lines
    first = starts[wanted or next(iter(starts))]
    last = min((index for index in starts.values() if index > first), default=len(lines))
    body = [line for line in lines[first + 1 : last] if not line.text.startswith("+")]
    while body and not all(map(_NUMBER.fullmatch, body[0].text.split())):
        del body[0]  # The instance's description.
    return [line for line in body if not re.match("(?i)end of data|eof", line.text)]


def _header(lines: list[Line], most: int) -> tuple[int, int]:
    if not lines:
        raise InputError("there is no shop in this file")
    values = lines[0].text.split()
    if not 2 <= len(values) <= most or not all(map(_NUMBER.fullmatch, values)):
        raise InputError("expected the numbers of jobs and machines", lines[0].place)
    with at(lines[0].place):
        jobs, machines = (_whole(float(value), "a count", 1) for value in values[:2])
        limits.at_most(jobs, limits.OPERATIONS, "jobs")
        limits.at_most(machines, limits.MACHINES, "machines")
    return jobs, machines


def _whole(value: float, what: str, least: int) -> int:
    if not least <= value < 1e18 or value != int(value):
        raise InputError(f"{what} must be a whole number from {least}, not {value:g}")
    return int(value)


def _by_rows(lines: list[Line], form: str, is_strict: bool = True) -> Instance:
    """Read a file with a row for each job, as classic or as OR-Library text.

    If it `is_strict`, OR-Library text is accepted only if each job visits each machine once.
    """
    jobs, machines = _header(lines, most=3)
    rows = lines[1 : jobs + 1]
    routes = []
    operations = 0
    for line in rows:
        with at(line.place):
            read = (
                _flexible_route if form == "classic" else _fixed_route if is_strict else _any_route
            )
            routes.append(read(line.values(), machines))
            operations += len(routes[-1])
            limits.at_most(operations, limits.OPERATIONS, "operations")
    if len(routes) < jobs:
        raise InputError(f"the file ends after {len(routes)} of {jobs} jobs", lines[-1].place)
    rest = lines[jobs + 1 :]
    if not rest:
        return Instance(form, machines, routes)
    width = len(rest[0].text.split())
    # Where the widths agree, the number of rows tells travel from setups.
    is_travel = width == machines + 1 and len(rest) < 2 * width
    if is_travel or width not in (jobs, operations):
        return Instance(form, machines, routes, parse_matrix(rest, machines))
    over = "operations" if width == operations else "jobs"
    need = f"a setup matrix over {width} {over} for each of {machines} machines makes"
    times = _block(rest, machines * width, width, need)
    matrices = [times[first : first + width] for first in range(0, len(times), width)]
    return Instance(form, machines, routes, setups=matrices)


def _flexible_route(values: list[Number], machines: int) -> NumberedRoute:
    route = []
    position = 1
    count = _whole(values[0], "the number of operations", 1)
    limits.at_most(count, limits.OPERATIONS, "operations")
    for number in range(1, count + 1):
        if position == len(values):
            raise InputError(f"the line ends before operation {number} of {count}")
        options = _whole(values[position], f"the number of machines for operation {number}", 1)
        pairs = values[position + 1 : position + 1 + 2 * options]
        if len(pairs) < 2 * options:
            raise InputError(f"the line ends within operation {number} of {count}")
        route.append(_options(pairs, machines))
        position += 1 + 2 * options
    if position < len(values):
        raise InputError(f"a stray number, {values[position]}, follows the job's last operation")
    return route


def _fixed_route(values: list[Number], machines: int) -> NumberedRoute:
    if len(values) != 2 * machines or len(set(values[::2])) != machines:
        raise InputError(f"expected each of the {machines} machines once, with its time")
    return _any_route(values, machines)


def _any_route(values: list[Number], machines: int) -> NumberedRoute:
    if len(values) % 2:
        raise InputError("expected pairs of a machine and its time")
    return [_options(values[i : i + 2], machines) for i in range(0, len(values), 2)]


def _options(pairs: list[Number], machines: int) -> dict[int, Number]:
    options = {}
    for number, time in zip(pairs[::2], pairs[1::2], strict=True):
        machine = _whole(number, "a machine", 0)
        if machine > machines:
            raise InputError(f"there is no machine {machine} in a shop of {machines}")
        if machine in options:
            raise InputError(f"machine {machine} is repeated in one operation")
        check_time(time)
        options[machine] = time
    return options


def _taillard(lines: list[Line]) -> Instance:
    jobs, machines = _header(lines, most=6)
    limits.at_most(jobs * machines, limits.OPERATIONS, "operations", lines[0].place)
    for index, word in ((1, "times"), (jobs + 2, "machines")):
        if index >= len(lines) or lines[index].text.lower() != word:
            place = lines[min(index, len(lines) - 1)].place
            raise InputError(f"expected the heading {word.title()!r}", place)
    if len(lines) != 2 * jobs + 3:
        raise InputError(f"expected {jobs} rows of machines", lines[-1].place)
    routes = []
    for time_line, machine_line in zip(lines[2 : jobs + 2], lines[jobs + 3 :], strict=True):
        for line in (time_line, machine_line):
            if len(line.values()) != machines:
                raise InputError(f"expected {machines} numbers", line.place)
        with at(machine_line.place):
            pairs = zip(machine_line.values(), time_line.values(), strict=True)
            routes.append(_fixed_route([value for pair in pairs for value in pair], machines))
    return Instance("taillard", machines, routes)
