"""The algorithms by name."""

import inspect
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


def is_whole_search(function: object) -> bool:
    """Whether a function needs a shop and a budget, and not just a toolbox."""
    if not callable(function):
        return False
    try:
        signature = inspect.signature(function)
        signature.bind("toolbox")
    except TypeError:
        return True
    except ValueError:  # A compiled function may have no signature.
        return False
    return list(signature.parameters)[1:2] == ["budget"]


def apply(algorithm: str | Algorithm, toolbox: Toolbox) -> None:
    """Let an algorithm change a toolbox.

    A function that returns a result has searched by itself. To go on would report the paper's
    search under its name.
    """
    if is_whole_search(algorithm):
        cause = "this must take a toolbox; a search of your own, from a shop and a budget, can be "
        raise InputError(cause + "called directly or in `compare`", option("algorithm"))
    function: Callable[[Toolbox], object]
    function = named(algorithm) if isinstance(algorithm, str) else algorithm
    returned = function(toolbox)
    # A lambda that registers several operators returns a tuple of None.
    values = returned if isinstance(returned, tuple | list) else [returned]
    if any(not isinstance(value, Toolbox | str | bool | None) for value in values):
        raise InputError(
            f"a function of a toolbox must only change it, but this returned a "
            f"{type(returned).__name__}; in `compare`, a search of your own takes (shop, budget)",
            option("algorithm"),
        )
