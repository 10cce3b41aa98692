"""Searches for plans: the DEAP toolbox, rescheduling, exact models and studies."""

from .problem.bounds import lower_bound
from .rescheduling.policy import Rescheduler
from .settings import Monitor
from .solving import solve
from .toolbox import make_toolbox

__all__ = ["Monitor", "Rescheduler", "lower_bound", "make_toolbox", "solve"]
