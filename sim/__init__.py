"""The SimPy model of the shop, its snapshots and objectives, and the schedule checker."""

from .checker import check
from .dispatching import right_shift
from .plan import Plan
from .precedence import DeadlockError
from .simulation import simulate
from .snapshot import Snapshot
from .stressing import stress

__all__ = ["DeadlockError", "Plan", "Snapshot", "check", "right_shift", "simulate", "stress"]
