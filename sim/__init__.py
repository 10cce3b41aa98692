"""The SimPy model of the shop, its snapshots and objectives, and the schedule checker."""

from .checking.checker import check
from .floor.planless import dispatch
from .floor.simulation import simulate
from .mending import right_shift
from .plan import Plan
from .precedence import DeadlockError
from .priority_rules import Waiting
from .risk.outlook import with_outlook
from .risk.stressing import stress
from .rolling import roll
from .snapshot import Snapshot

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
