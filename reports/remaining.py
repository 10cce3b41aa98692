"""How much work each row had before it as it began, after any earlier interruptions."""

from collections import deque
from typing import NamedTuple

from ..records.plans.schedule import Schedule, Work, in_order, span
from .usage import attendance_of, runs_of, true_routes


class Left(NamedTuple):
    """The ticks that are left of a row's `own` operation, and of the longest one in its `run`."""

    own: int
    run: int

    def done_in(self, worked: int) -> int:
        """A run that is interrupted counts for each operation by the share of it that was done."""
        return self.own and self.own * worked // self.run


def work_left(schedule: Schedule) -> dict[Work, Left]:
    """What was left to do at the start of each row of a timed schedule."""
    rule = (schedule.scenario and schedule.scenario.interrupted) or "resume"
    routes = true_routes(schedule)
    progress: dict[tuple[str | None, int | None], tuple[float, str]] = {}
    """The share of each interrupted operation that is done, and on which machine."""

    def whole(row: Work) -> int:
        options = routes[row.job][row.operation - 1 :]
        return options[0].get(row.machine, 0) if options else 0

    def share_done(row: Work) -> float:
        share, machine = progress.get((row.job, row.operation), (0, row.machine))
        return share if machine == row.machine or rule == "share" else 0

    found: dict[Work, Left] = {}
    trips = deque(in_order(schedule.trips) if rule != "share" else ())
    for run in runs_of(schedule):
        while trips and span(trips[0]) <= span(run[0]):  # Partly done work survives no move.
            trip = trips.popleft()
            progress.pop((trip.job, trip.operation), None)
        lefts = {row: whole(row) - round(share_done(row) * whole(row)) for row in run}
        for row, own in lefts.items():
            left = found[row] = Left(own, max(lefts.values()))
            if row.interrupted and own and rule != "restart":
                done = left.done_in(attendance_of(schedule).worked(row))
                progress[row.job, row.operation] = share_done(row) + done / whole(row), row.machine
    return found
