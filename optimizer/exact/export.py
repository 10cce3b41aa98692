"""A linear model as LP or free MPS text. OR-Tools' own writers keep only six digits."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...formats.files import FilePath, write_bytes
from ...records.values import tidy
from ...scenarios import InputError

Model = Any
"""An `MPModelProto` that minimises. Variables run from 0, and a row has one bound or is fixed."""

_SIGNS = {"E": "=", "G": ">=", "L": "<="}
_CONSTANT = "one"  # Readers disagree on a constant in the objective, so it gets a fixed variable.


def write_model(model: Model, path: FilePath) -> None:
    """Write a linear model as an LP or an MPS file, as the file's name says."""
    writers = {".lp": _lp, ".mps": _mps}
    if not (lines := writers.get(Path(path).suffix.lower())):
        raise InputError("the name must end in .lp or .mps", file=str(path))
    write_bytes(path, "".join(line + "\n" for line in lines(model)).encode("ascii"))


def _lp(model: Model) -> Iterator[str]:
    def terms(pairs: Iterable[tuple[str, float]]) -> str:
        # A term on each line, since some readers limit a line's length.
        return (
            "\n   ".join(f"{tidy(factor):+} {name}" for name, factor in pairs) or f"0 {_CONSTANT}"
        )

    yield from ("Minimize", f" cost: {terms(_objective(model))}", "Subject to")
    for name, sense, bound, pairs in _rows(model):
        yield f" {name}: {terms(pairs)} {_SIGNS[sense]} {tidy(bound)}"
    yield from ("Bounds", f" {_CONSTANT} = 1")
    yield from (f" 0 <= {v.name} <= {tidy(v.upper_bound)}" for v in model.variable)
    yield "Binaries"
    yield from (f" {variable.name}" for variable in model.variable if variable.is_integer)
    yield "End"


def _mps(model: Model) -> Iterator[str]:
    rows = list(_rows(model))
    columns = defaultdict(list)
    for row, *_, pairs in [("cost", "N", 0, _objective(model)), *rows]:
        for name, factor in pairs:
            columns[name].append(f" {name} {row} {tidy(factor)}")
    yield from ("NAME ambro", "ROWS", " N cost")
    yield from (f" {sense} {name}" for name, sense, *_ in rows)
    yield "COLUMNS"
    for name in (_CONSTANT, *(variable.name for variable in model.variable)):
        yield from columns[name] or [f" {name} cost 0"]
    yield "RHS"
    yield from (f" RHS {name} {tidy(bound)}" for name, _, bound, _ in rows)
    yield from ("BOUNDS", f" FX BOUND {_CONSTANT} 1")
    for variable in model.variable:
        is_binary = variable.is_integer
        most = tidy(variable.upper_bound)
        yield f" BV BOUND {variable.name}" if is_binary else f" UP BOUND {variable.name} {most}"
    yield "ENDATA"


def _objective(model: Model) -> list[tuple[str, float]]:
    costs = [(v.name, v.objective_coefficient) for v in model.variable if v.objective_coefficient]
    return [*costs, (_CONSTANT, model.objective_offset)]


def _rows(model: Model) -> Iterator[tuple[str, str, float, list[tuple[str, float]]]]:
    """Each constraint's name, sense, bound and terms."""
    for number, row in enumerate(model.constraint):
        low = row.lower_bound
        high = row.upper_bound
        sense = "E" if low == high else "G" if math.isinf(high) else "L"
        names = (model.variable[index].name for index in row.var_index)
        pairs = list(zip(names, row.coefficient, strict=True))
        yield f"c{number}", sense, high if sense == "L" else low, pairs
