"""How tables name the steps of a route: by number, by tens, by name, or together with the job."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...records.errors import InputError, quoted, unknown
from ...records.limits import NAME_LENGTH
from .cells import NUMBER, as_text, narrowed
from .names import folded
from .table import Table
from .words import COLUMNS, meaning, words_in

_LONGEST_LABEL = 300  # Longer text would make the pattern slow.
_FIRST_NUMBERS = {0, 1, 5, 10}  # Routes are numbered from one of these.
_NUMBERED = re.compile(r"(.*?[^\d.,]|.*\d[,.](?=\d+$))[ .#]*([0-9]{1,9})")
_JOB_AND_STEP = re.compile(
    r"(.+?)([-_.,/ ]+\D{0,9})(\d{1,6})|(\D+\d\d)()(\d\d)|([Jj]\d+)([Oo])(\d+)"
)


class StepName(NamedTuple):
    """A step's `text`, and the `number` that follows its `prefix`, as in "Op 2"."""

    text: str
    prefix: str = ""
    number: float | None = None


def step_of(value: Any) -> StepName:
    """Read a cell that names a step, such as 10, "Op 2" or "Turn"."""
    text = as_text(value)
    if NUMBER.fullmatch(narrowed(text)):
        text = narrowed(text)
    if NUMBER.fullmatch(text):
        if (number := float(text.replace(",", "."))) < 0:
            raise InputError(f"{quoted(text)} is negative")
        return StepName(re.sub(r"[.,]0+$", "", text), "", number)
    if parts := _NUMBERED.fullmatch(text[:NAME_LENGTH]):
        return StepName(text, "".join(words_in(parts[1])), int(parts[2]))
    return StepName(text)


def job_and_step(value: Any) -> tuple[str, str, str]:
    """The job, what parts it from the step, and the step's number, in a label such as J1-2."""
    if not (parts := _JOB_AND_STEP.fullmatch(as_text(value)[:_LONGEST_LABEL])):
        raise InputError(f"expected a job and an operation, such as J1-2, found {quoted(value)}")
    job, mark, step = (part for part in parts.groups() if part is not None)
    return job, mark, step


def has_steps_in_first_column(table: Table) -> bool:
    """Whether its labels are jobs with their steps beyond doubt. "Job 1" and "PO-001" are not."""
    first = table[0]
    steps = defaultdict(list)
    if first.role == "job_and_step":
        return True
    if first.role not in (None, "job", "operation", "product", "id") or len(table.columns) < 2:
        return False
    try:
        labels = [job_and_step(cell) for cell in first.cells]
    except InputError:
        return False
    for job, _, step in labels:
        steps[job].append(int(step))
    is_numbered = all(job[-1].isdigit() and not job.isdigit() and mark for job, mark, _ in labels)
    is_said = first.role == "operation" or all(meaning(m, COLUMNS) for _, m, _ in labels)
    is_serial = any(len(step) > 2 and step[0] == "0" for _, _, step in labels)
    is_spaced = any(mark.isspace() for _, mark, _ in labels)
    firsts = {min(numbers) for numbers in steps.values()}
    begin_alike = len(firsts) == 1 and firsts <= _FIRST_NUMBERS
    has_routes = len(steps) > 1 and len(labels) > len(steps) and not is_serial
    is_kind = any(meaning(job, COLUMNS) in ("job", "product") for job in steps)
    return not is_kind and (
        is_numbered or (begin_alike and (is_said or (has_routes and not is_spaced)))
    )


def step_number(value: Any, labels: Sequence[str], count: int, by_label: bool = True) -> int:
    """Which step a cell names, from 1: by its label or a part of it, or else by its place."""
    step = step_of(value)
    for same in (_is_label, _is_part_of_label) if by_label else ():
        if len(found := [n for n, label in enumerate(labels, 1) if same(step, label)]) == 1:
            return found[0]
        if found:
            raise InputError(f"{quoted(step.text)} names more than one step; give its number")
    if step.number is not None and step.number in range(1, count + 1):
        return int(step.number)
    raise InputError(unknown("operation", step.text, labels or map(str, range(1, count + 1))))


def _is_label(step: StepName, label: str) -> bool:
    return folded(step.text) == folded(label)


def _is_part_of_label(step: StepName, label: str) -> bool:
    """Whether a cell is a part of a label, as 20, 0020 and Turn are of "20 Turn"."""
    first, _, rest = label.partition(" ")
    if not first.isdecimal():
        return False
    return step.number == int(first) if step.number is not None else _is_label(step, rest)
