"""The toolbox for a DEAP loop of the user's own."""

from typing import Any

from ..scenarios import Shop
from ..sim import Snapshot
from .problem.encoding import Problem
from .settings import Settings
from .toolbox import Toolbox


def make_toolbox(shop: Shop, **options: Any) -> Toolbox:
    """A `deap.base.Toolbox` for `shop`, by default with the paper's INSGA-II.

    `options` are `objectives`, `algorithm`, `evaluator` and `seed`, as for `solve`. The toolbox
    has `individual`, `population`, `clone`, `evaluate`, `parents`, `mate`, `mutate`, `improve`,
    `select`, `front`, and `schedule`, which runs an individual in SimPy.
    """
    options.setdefault("algorithm", "insga2")
    settings = Settings(**options)
    return settings.toolbox(Problem(Snapshot.of(shop), settings.objectives))
