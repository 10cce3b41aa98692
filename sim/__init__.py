"""The SimPy model of the shop, its snapshots and objectives, and the schedule checker."""

from .checking.checker import check
from .dispatching import right_shift
from .floor.planless import dispatch
from .floor.simulation import simulate
from .plan import Plan
from .precedence import DeadlockError
from .priority_rules import Waiting
from .risk.stressing import stress
from .snapshot import Snapshot

__all__ = [
    "DeadlockError",
    "Plan",
    "Snapshot",
    "Waiting",
    "check",
    "dispatch",
    "right_shift",
    "simulate",
    "stress",
]
