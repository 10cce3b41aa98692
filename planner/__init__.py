"""What a planner asks of a schedule, and does with it: see what is late, edit, plan again."""

from ..reports.changes import Comparison, MachineChange, OrderChange, compare
from ..reports.load import Load, loads
from ..reports.status import OrderStatus, late_orders, orders
from .editing import move, pin, pinned, retime, unpin
from .replanning import carry_on, replan, roll_forward
from .trials import Trial, what_if
from .variants import with_extra, with_overtime, with_vehicles, without

__all__ = [
    "Comparison",
    "Load",
    "MachineChange",
    "OrderChange",
    "OrderStatus",
    "Trial",
    "carry_on",
    "compare",
    "late_orders",
    "loads",
    "move",
    "orders",
    "pin",
    "pinned",
    "replan",
    "retime",
    "roll_forward",
    "unpin",
    "what_if",
    "with_extra",
    "with_overtime",
    "with_vehicles",
    "without",
]
