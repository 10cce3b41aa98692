"""The SimPy model of the shop, its snapshots and objectives, and the schedule checker."""

from .checking.checker import check
from .dispatching import right_shift
from .floor.simulation import simulate
from .plan import Plan
from .precedence import DeadlockError
from .risk.stressing import stress
from .snapshot import Snapshot

__all__ = ["DeadlockError", "Plan", "Snapshot", "check", "right_shift", "simulate", "stress"]
