"""The algorithms by name."""

from collections.abc import Callable

from .genetic.variants import insga2, nsga, nsga2, nsga2_ls, spea2
from .memetic.search import memetic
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
