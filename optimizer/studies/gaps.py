"""The usual table of a study with one objective: best, mean, and gap to the best known value."""

from collections.abc import Collection, Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

from ...records.errors import log
from ...records.options import option
from ...records.values import check_amount, tidy
from ...reports.display import some
from ...scenarios import InputError
from ...sim.tables.arrays import Floats
from .tables import StudyTable

_DECIMALS = 3  # As many as a time can have.


class _ExactTable(StudyTable):
    """A table whose numbers are compared digit by digit, so three significant ones are too few."""

    def markdown(self) -> str:
        """The table under its title, in Markdown, with up to three decimals."""
        rows = [[_written(cell) for cell in row] for row in self.rows]
        return StudyTable(self.title, rows).markdown()


def _written(cell: Any) -> Any:
    return str(tidy(round(cell, _DECIMALS))) if isinstance(cell, float) else cell


def check_best_known(
    best_known: Mapping[str, float], shops: Collection[str], objectives: Sequence[str]
) -> None:
    """Refuse values that cannot be used, before any run is made."""
    place = option("best_known")
    if len(objectives) != 1:
        raise InputError(f"a gap needs exactly one of the {option('objectives')}", place)
    missing = [name for name in shops if name not in best_known]
    if len(missing) == len(shops):
        raise InputError(f"there is no value for {some(missing)}", place)
    if missing:
        log.warning("there is no best known value for %s", some(missing))
    for name in set(shops).difference(missing):
        check_amount(best_known[name], f"{place}, {name}", limit=float("inf"))


def gap_table(
    fronts: Mapping[str, Mapping[str, list[Floats]]],
    objective: str,
    best_known: Mapping[str, float],
) -> StudyTable:
    """A row for each shop and algorithm, and each algorithm's mean gaps over the shops."""
    rows: list[list[Any]] = []
    gaps: dict[str, list[list[float]]] = {}
    for shop, by_algorithm in fronts.items():
        known = best_known.get(shop)
        for name, runs in by_algorithm.items():
            values = [float(front.min()) for front in runs]
            found = min(values), fmean(values)
            row = [shop, name, *found, stdev(values) if len(values) > 1 else None, known]
            if known:  # No gap is a share of 0.
                gaps.setdefault(name, []).append([100 * (v / known - 1) for v in found])
            rows.append(row + (gaps[name][-1] if known else [None, None]))
    for name, pairs in gaps.items():
        rows.append(["mean", name, *[None] * 4, *map(fmean, zip(*pairs, strict=True))])
    header = ["shop", "algorithm", "best", "mean", "deviation"]
    header += ["best known", "gap of best, %", "gap of mean, %"] * bool(best_known)
    rows = [header, *(row[: len(header)] for row in rows)]
    return _ExactTable(f"The {objective} over all seeds", rows)
