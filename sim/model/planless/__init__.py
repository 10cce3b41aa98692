"""A shop that has no plan, and asks at each turn what to do next."""

from collections.abc import Mapping

from ....scenarios import Job
from ...state.snapshot import Snapshot
from .floor import PlanlessFloor
from .pooling import PoolingFloor
from .routed import RoutedFloor


def planless_floor(state: Snapshot, jobs: Mapping[str, Job]) -> PlanlessFloor:
    """The kind of floor without a plan that a snapshot asks for."""
    return (PoolingFloor if state.is_pooled else RoutedFloor)(state, jobs)
