"""The algorithms by name."""

from collections.abc import Callable

from ...records.errors import InputError, unknown
from ...records.options import option
from ..genetic.readings import READINGS, read_as
from ..genetic.variants import insga2, nsga, nsga2, nsga2_ls, spea2
from ..memetic.search import memetic
from .toolbox import Toolbox

Algorithm = Callable[[Toolbox], None]
"""A function that changes the paper's toolbox, by registering other operators on it."""

ALGORITHMS: dict[str, Algorithm] = {
    "memetic": memetic,
    "insga2": insga2,
    "nsga2-ls": nsga2_ls,
    "nsga2": nsga2,
    "nsga": nsga,
    "spea2": spea2,
}


def named(name: str) -> Algorithm:
    """An algorithm with any other readings of the paper, as in "insga2+whole+raw"."""
    base, *readings = name.split("+")
    if base not in ALGORITHMS:
        raise InputError(unknown("algorithm", base, ALGORITHMS), option("algorithm"))
    for reading in readings:
        if base not in READINGS:
            raise InputError(
                f"{base} is not from the paper, and has no readings", option("algorithm")
            )
        if reading not in READINGS[base]:
            raise InputError(
                unknown(f"reading of {base}", reading, READINGS[base]), option("algorithm")
            )

    def algorithm(toolbox: Toolbox) -> None:
        ALGORITHMS[base](toolbox)
        read_as(toolbox, readings)

    return algorithm
