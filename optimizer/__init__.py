"""Searches for plans: the DEAP toolbox, rescheduling, exact models and studies."""

from .evolution.budget import Budget, Monitor
from .evolution.own_loops import make_toolbox
from .evolution.toolbox import Toolbox
from .lot_sizing import solve_in_lots
from .problem.bounds import lower_bound
from .quoting import Quote, quote
from .rescheduling.policy import Rescheduler
from .solving import solve

__all__ = [
    "Budget",
    "Monitor",
    "Quote",
    "Rescheduler",
    "Toolbox",
    "lower_bound",
    "make_toolbox",
    "quote",
    "solve",
    "solve_in_lots",
]
