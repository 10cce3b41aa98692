"""The SimPy model of the shop, its snapshots and objectives, and the schedule checker."""

from .building.repair import right_shift
from .checking.checker import check
from .days.dispatching import dispatch
from .days.rolling import roll
from .days.simulation import simulate
from .model.priority_rules import Waiting
from .risk.outlook import with_outlook
from .risk.stressing import stress
from .state.plan import Plan
from .state.precedence import DeadlockError
from .state.snapshot import Snapshot

__all__ = [
    "DeadlockError",
    "Plan",
    "Snapshot",
    "Waiting",
    "check",
    "dispatch",
    "right_shift",
    "roll",
    "simulate",
    "stress",
    "with_outlook",
]
