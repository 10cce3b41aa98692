"""Schedules and fronts: who does what, and when."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import TypeVar

from msgspec import field
from msgspec.structs import asdict, force_setattr, replace

from .. import limits
from ..days.events import Review
from ..days.scenario import Scenario, all_jobs
from ..errors import InputError, under
from ..options import option
from ..plant.features import rules_in
from ..plant.shop import Shop
from ..record import Record
from ..values import Number, ReadOnly, check_amount, check_count, check_moment, check_variation
from .calm import CALM, Offer, calm_index
from .objectives import PAPER_OBJECTIVES, Objectives, check_objectives, choose
from .outlook import Outlook
from .purpose import AUTO, BALANCED, FloorKind, Purpose, check_floor, check_pick, usual_purpose


class Priority(Record, frozen=True):
    """How urgent an operation is on the pooled floor, where the one with most points goes first.

    Points count in the shop's unit of time. An operation loses one of its `points` for each unit
    of time until it is `urgent_from`, and `setup_points` for each unit that its setup would take.
    """

    points: Number = 0
    urgent_from: Number = 0
    setup_points: Number = 0

    def _check(self) -> None:
        check_moment(self.points, "points")
        check_moment(self.urgent_from, "urgent_from")
        check_amount(self.setup_points, "setup_points", limit=limits.SETUP_POINTS)


class Work(Record, frozen=True, omit_defaults=True):
    """One stretch of an operation on a machine. A plan may leave the times out.

    `not_before` is the one time that counts in a plan. Its trip and its setup do not wait for it.
    The adaptive floor never changes the turn of an operation that is `kept`, and marks one as
    `out_of_turn` if it went ahead of others that the plan had first. `crew` names the post
    that serves each skill that the operation needs, those of its machine first. Without a
    `priority`, the pooled floor takes the operation as urgent from its planned start. The rows
    with the same `batch` number on one machine are one run, and a row without one runs alone.
    """

    job: str
    operation: int
    machine: str
    start: Number | None = None
    end: Number | None = None
    interrupted: bool = False
    not_before: Number | None = None
    kept: bool = False
    out_of_turn: bool = False
    crew: Sequence[str] = ()
    priority: Priority | None = None
    batch: int | None = None

    def _check(self) -> None:
        _check_times(self)
        if self.not_before is not None:
            check_moment(self.not_before, "not_before")
        if self.batch is not None:
            check_count(self.batch, "batch")


class Setup(Record, frozen=True, omit_defaults=True):
    """A machine's changeover for an operation, by the posts in its `crew`.

    Only a breakdown or an absence leaves it `interrupted`.
    """

    job: str
    operation: int
    machine: str
    start: Number | None = None
    end: Number | None = None
    interrupted: bool = False
    crew: Sequence[str] = ()

    def _check(self) -> None:
        _check_times(self)


class Trip(Record, frozen=True):
    """One leg of a vehicle: empty if `job` is None, else a delivery if `operation` is None."""

    vehicle: str
    job: str | None = None
    operation: int | None = None
    origin: str | None = field(default=None, name="from")
    destination: str | None = field(default=None, name="to")
    start: Number | None = None
    end: Number | None = None

    def _check(self) -> None:
        _check_times(self)


AnyRow = Work | Setup | Trip


class Impact(Record, frozen=True):
    """What the events of one instant did to the plan in force."""

    time: Number
    events: Sequence[str]
    stopped: Sequence[str]
    before: Objectives
    right_shift: Objectives
    after: Objectives
    machine_changes: int
    start_shift: Number

    @property
    def is_idle_review(self) -> bool:
        """Whether the plan was only reviewed, and stayed as it was."""
        return set(self.events) == {str(Review(0))} and self.after == self.right_shift


class Schedule(Record, frozen=True, omit_defaults=True):
    """A plan or an outcome, with all that is needed to check, draw or continue it.

    Jobs that are no rush jobs wait until `hold`, which the `exclusive` rush rule sets. A plan
    needs `setups` only to name their crew, since they follow from its orders. One that a search
    made says what it `optimised` and by which `pick` it was chosen, and `objectives="auto"` keeps
    to these.

    On the "strict" `floor` every machine and vehicle keeps to its list. On the "adaptive" one it
    may fill the wait for a late job with other work, and on the "pooled" one a free machine takes
    the most urgent job that it can do. The rows and `objectives` of a plan are those of the stated
    times, and one that was made for variation has an `outlook`. Once an event or an edit has
    outdated that, only its `variation` is kept, unless the shop states one.

    The result of a dispatching `rule` names it. Its rows are what happened, so they stay as they
    are up to the first event.
    """

    shop: Shop
    operations: Sequence[Work]
    trips: Sequence[Trip] = ()
    objectives: Objectives = field(default_factory=dict)
    scenario: Scenario | None = None
    impacts: Sequence[Impact] = ()
    hold: Number = 0
    setups: Sequence[Setup] = ()
    optimised: Sequence[str] = ()
    pick: str | None = None
    floor: FloorKind = "strict"
    outlook: Outlook | None = None
    variation: Number = 0
    rule: str | None = None

    def _check(self) -> None:
        force_setattr(self, "objectives", _checked_objectives(self.objectives))
        check_moment(self.hold, "hold")
        check_variation(self.variation, "variation")
        if self.outlook or self.shop.variation is not None:
            force_setattr(self, "variation", 0)
        if self.optimised:
            check_objectives(self.optimised, "optimised")
        check_pick(self.pick, "pick")
        check_floor(self.floor, "floor")
        if self.scenario:
            with under("scenario"):
                all_jobs(self.shop, self.scenario)

    @property
    def has_past(self) -> bool:
        """Whether it has been through events or true times, and so is more than a plan."""
        return bool(self.scenario and (self.scenario.events or self.scenario.times))

    @property
    def is_timed(self) -> bool:
        """Whether every row has its times and places, as after `simulate`."""
        return all(row.start is not None and row.end is not None for row in rows_in(self)) and all(
            trip.origin is not None and trip.destination is not None for trip in self.trips
        )


class Solution(Record, frozen=True):
    """One plan of a front. It shares the front's shop."""

    objectives: Objectives
    operations: Sequence[Work]
    trips: Sequence[Trip] = ()
    setups: Sequence[Setup] = ()
    outlook: Outlook | None = None

    def _check(self) -> None:
        force_setattr(self, "objectives", _checked_objectives(self.objectives))


class Front(Record, frozen=True):
    """Plans of which none beats another in all the `optimised` objectives.

    A front evolved against samples has `expected`: each solution's mean objectives in them. If it
    was made for a risk or for scenarios, it is a front in those means, and need not be one on a
    calm day. All solutions are meant for the same `floor`.
    """

    shop: Shop
    solutions: Sequence[Solution]
    optimised: Sequence[str] = PAPER_OBJECTIVES
    expected: Sequence[Objectives] = ()
    floor: FloorKind = "strict"

    def _check(self) -> None:
        check_floor(self.floor, "floor")
        if not self.solutions:
            raise InputError("the front has no solutions", "solutions")
        if self.expected and len(self.expected) != len(self.solutions):
            raise InputError("needs one entry for each solution", "expected")
        check_objectives(self.optimised, "optimised")
        for index, values in enumerate([*(s.objectives for s in self.solutions), *self.expected]):
            for name in self.optimised:
                if name not in values:
                    place = f"solutions[{index % len(self.solutions)}].objectives"
                    raise InputError(f"{name} is missing", place)

    def schedule(self, index: int) -> Schedule:
        """The solution at `index`, counted from 0, as a schedule of its own."""
        rows = asdict(self.solutions[index])
        return Schedule(
            self.shop, **rows, optimised=self.optimised, pick=BALANCED, floor=self.floor
        )

    def best_index(self, pick: str = "balanced") -> int:
        """The index of the solution that `pick` takes. An unknown one raises `InputError`."""
        values = self.expected or [solution.objectives for solution in self.solutions]
        if (pick := self._named(pick)) != CALM:
            return choose(values, self.optimised, pick)
        if "moves" not in self.optimised[1:]:
            raise InputError("this front was not made to stay close to a plan", option("pick"))
        lead = self.optimised[0]
        offers = []
        for solution, means in zip(self.solutions, values, strict=True):
            moved = solution.objectives["moves"] / max(1, len(solution.operations))
            # A pooled floor soon leaves the rows, so the means hardly tell calm plans apart.
            compared = solution.objectives if self.floor == "pooled" else means
            offers.append(Offer(moved, means[lead], compared[lead]))
        return calm_index(offers, self._least_that_matters(lead))

    def _least_that_matters(self, objective: str) -> float:
        """One late job, or the tardiness of a job that is late by a typical operation."""
        if objective != "tardiness":
            return float(objective == "late_jobs")
        spans = [span(row) for row in self.solutions[0].operations]
        return median(end - start for start, end in spans) if spans else 0

    def pick(self, pick: str = "balanced") -> Schedule:
        """The schedule that is best in the objective `pick`, or the best compromise.

        If the front counts `moves`, "calm" takes few of those for most of the gain in the first
        objective. "auto" is the commands' pick: the shop's usual one, if the front has its usual
        objectives, and "calm" if it has `moves` after them.
        """
        schedule = self.schedule(self.best_index(pick))
        if (pick := self._named(pick)) != CALM:
            return replace(schedule, pick=pick)
        optimised = [name for name in self.optimised if name != "moves"]
        return replace(schedule, optimised=optimised, pick=optimised[0])

    def _named(self, pick: str) -> str:
        if pick != AUTO:
            return pick
        usual = usual_purpose(rules_in(self.shop))
        if tuple(self.optimised) == (*usual.optimised, "moves"):
            return CALM
        return usual.pick if tuple(self.optimised) == usual.optimised else BALANCED


Row = TypeVar("Row", bound=AnyRow)


def purpose_of(schedule: Schedule | None) -> Purpose | None:
    """What a schedule was optimised for and picked by, if it records that."""
    if schedule is None or not schedule.optimised:
        return None
    return Purpose(tuple(schedule.optimised), schedule.pick or BALANCED)


def rows_in(schedule: Schedule) -> list[AnyRow]:
    """All trips, setups and operations of a schedule."""
    return [*schedule.trips, *schedule.setups, *schedule.operations]


def runs_in(rows: Iterable[Work]) -> list[list[Work]]:
    """The rows gathered into runs, in their order. A run is a batch, or a row that runs alone."""
    runs: dict[object, list[Work]] = {}
    for index, row in enumerate(rows):
        runs.setdefault(index if row.batch is None else (row.machine, row.batch), []).append(row)
    return list(runs.values())


def span(row: AnyRow) -> tuple[float, float]:
    """A row's start and end, by which rows are ordered."""
    start = row.start or 0
    return start, start if row.end is None else row.end


def in_order(rows: Sequence[Row]) -> list[Row]:
    """The rows sorted by start, and then by end."""
    return sorted(rows, key=span)


def _check_times(row: AnyRow) -> None:
    if row.start is not None:
        check_moment(row.start, "start")
    if row.end is not None:
        check_moment(row.end, "end")


def _checked_objectives(values: Objectives) -> Objectives:
    for name, value in values.items():
        check_objectives([name], "objectives")
        check_amount(value, f"objectives.{name}", limit=limits.OBJECTIVE)
    return ReadOnly(values)
