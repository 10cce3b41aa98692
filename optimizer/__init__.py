"""Searches for plans: the DEAP toolbox, rescheduling, exact models and studies."""

from .budget import Monitor
from .own_loops import make_toolbox
from .problem.bounds import lower_bound
from .quoting import Quote, quote
from .rescheduling.policy import Rescheduler
from .solving import solve
from .toolbox import Toolbox

__all__ = [
    "Monitor",
    "Quote",
    "Rescheduler",
    "Toolbox",
    "lower_bound",
    "make_toolbox",
    "quote",
    "solve",
]
