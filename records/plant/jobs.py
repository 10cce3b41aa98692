"""Jobs, and the products whose routes they may follow."""

from collections.abc import Callable, Collection, Mapping, Sequence, Sized

from msgspec.structs import force_setattr

from ..errors import InputError, quoted, unknown
from ..record import Record
from ..values import (
    Number,
    ReadOnly,
    check_amount,
    check_distinct,
    check_name,
    check_positive,
    check_time,
    tidy,
)
from .crew import Skills, check_needs
from .setups import check_family

Route = Sequence[Mapping[str, Number]]
Family = str | Sequence[str] | None
_TIME_DECIMALS = 3
BY_OPERATION = ("family", "labels", "lags", "needs")
"""The keys with an entry for each operation. A job takes those that it lacks from its product."""


class Product(Record, frozen=True, omit_defaults=True):
    """A route that many jobs share. `operations` are for one piece, and `per_lot` is added once.

    Its jobs take its `labels`, `family`, `lags` and `needs` unless they have their own. `parts`
    says how many of other products go into one piece. Tables and `quote` add jobs for those. A job
    that takes its route from here and has no size gets the `size` of a piece times its quantity.
    """

    id: str
    operations: Route
    per_lot: Route = ()
    labels: Sequence[str] = ()
    family: Family = None
    lags: Sequence[Number] = ()
    needs: Sequence[Skills] = ()
    parts: Mapping[str, Number] | None = None
    size: Number | None = None

    def _check(self) -> None:
        check_name(self.id, "id")
        # A piece may take less than a thousandth. Only a whole lot's time is rounded.
        route = checked_route(f"product {quoted(self.id)}", self.operations, check_amount)
        force_setattr(self, "operations", route)
        check_names(self.family, self.labels)
        _check_lags_and_needs(self)
        for part, quantity in (self.parts or {}).items():
            check_positive(quantity, f"parts.{part}")
        if self.size is not None:
            check_positive(self.size, "size")
        force_setattr(self, "parts", ReadOnly(self.parts or {}) or None)
        for key in ("per_lot", *BY_OPERATION):
            check_length(getattr(self, key), route, key)
        for index, (times, options) in enumerate(zip(self.per_lot, route, strict=False)):
            for machine, time in times.items():
                check_amount(time, f"per_lot[{index}].{machine}")
                if machine not in options:
                    cause = f"machine {quoted(machine)} does not do this operation"
                    raise InputError(cause, f"per_lot[{index}]")
        force_setattr(self, "per_lot", tuple(map(ReadOnly, self.per_lot)))


class Job(Record, frozen=True, omit_defaults=True):
    """A part to make. Each operation maps the machines that can do it to their times.

    It may start at `release`. Each unit of time past `due` adds `weight` to the tardiness. Without
    `operations` the shop works them out from the `product` and the `quantity`. Beside `operations`,
    those two only say what is made, and the shop need not list the product. `family`, one name or
    one for each operation, decides the setups. `labels` name the operations for people, and `at`
    is where the job lies if not at the source.

    After each operation the job must wait for the clock time in its `lags`, and each `needs` the
    listed skills beside its machine's. It starts only `after` the jobs of these ids are finished.
    Its `size` is the room that it takes in a machine with a `capacity`. Jobs with the same `order`
    are its lots. They have one due date and weight, and it is finished with the last of them.

    The other keys say how the job stands at time 0. If it is `running`, its first operation is
    under way on its one machine, with the posts in `crew` if those are known. `prepared` names a
    machine that is already set up for the first operation. A job that is `done` has no operations
    left, and is finished at its `release`, or once it has been delivered after that. A `rush` job
    has the priority of a rush order.
    """

    id: str
    operations: Route = ()
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    product: str | None = None
    quantity: Number = 1
    family: Family = None
    labels: Sequence[str] = ()
    at: str | None = None
    lags: Sequence[Number] = ()
    needs: Sequence[Skills] = ()
    after: Sequence[str] = ()
    running: bool = False
    prepared: str | None = None
    done: bool = False
    rush: bool = False
    crew: Sequence[str] = ()
    size: Number = 1
    order: str | None = None

    def _check(self) -> None:
        _check_terms(self)
        name = f"job {quoted(self.id)}"
        if isinstance(self.crew, str):
            raise InputError("expected a list of posts", "crew")
        if self.crew and not self.running:
            raise InputError(f"{name} is not running, so it has no crew yet", "crew")
        if self.done:
            for key in ("operations", "running", "prepared", "after"):
                if getattr(self, key):
                    raise InputError(f"{name} is done, so it cannot have {key!r}", key)
        elif self.operations or self.product is None:
            force_setattr(self, "operations", checked_route(name, self.operations))


class NewJob(Record, frozen=True, omit_defaults=True):
    """A job that an order brings. Its route is its own, a `product`'s, or `like` another job's.

    The other keys are those of a `Job`.
    """

    id: str
    operations: Route | None = None
    like: str | None = None
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    product: str | None = None
    quantity: Number | None = None
    family: Family = None
    labels: Sequence[str] = ()
    at: str | None = None
    lags: Sequence[Number] = ()
    needs: Sequence[Skills] = ()
    after: Sequence[str] = ()
    size: Number | None = None
    order: str | None = None

    def _check(self) -> None:
        _check_terms(self)
        name = f"job {quoted(self.id)}"
        if self.like is not None and (self.product, self.quantity) != (None, None):
            raise InputError(f"{name} cannot have 'like' beside 'product' or 'quantity'")
        if (self.operations is None and self.product is None) == (self.like is None):
            raise InputError(f"{name} needs either 'operations' or 'like', or else a 'product'")
        if self.operations is not None:
            force_setattr(self, "operations", checked_route(name, self.operations))


def _check_terms(job: Job | NewJob) -> None:
    """Check what the jobs of a shop and of an order have in common."""
    check_name(job.id, "id")
    if job.product is not None:
        check_name(job.product, "product")
    if job.order is not None:
        check_name(job.order, "order")
    check_time(job.release, "release")
    check_amount(job.weight, "weight")
    if job.due is not None:
        check_time(abs(job.due), "due")
    if job.quantity is not None:
        check_positive(job.quantity, "quantity")
    if job.size is not None:
        check_positive(job.size, "size")
    check_names(job.family, job.labels)
    _check_lags_and_needs(job)
    if isinstance(job.after, str):
        raise InputError("expected a list of jobs", "after")
    check_distinct(job.after, "part", "after")


def _check_lags_and_needs(owner: Product | Job | NewJob) -> None:
    for index, lag in enumerate(owner.lags):
        check_time(lag, f"lags[{index}]")
    for index, skills in enumerate(owner.needs):
        check_needs(skills, f"needs[{index}]")


def check_names(family: Family, labels: Sequence[str]) -> None:
    """Refuse a family or labels that are not valid names."""
    if isinstance(labels, str):
        raise InputError("expected a list, with one label for each operation", "labels")
    for index, label in enumerate(labels):
        check_name(label, f"labels[{index}]")
    if isinstance(family, str):
        check_family(family, "family")
    elif family is not None:
        if not family:
            raise InputError("the list is empty", "family")
        for index, name in enumerate(family):
            check_family(name, f"family[{index}]")


def check_length(entries: Sized | None, route: Route, place: str, whose: str = "") -> None:
    """Refuse a list that does not have one entry for each operation of its route."""
    if entries and not isinstance(entries, str) and len(entries) != len(route):
        cause = f"{whose or 'the list'} has {len(entries)} entries for {len(route)} operations"
        raise InputError(cause + "; give the job its own" * bool(whose), place)


def checked_route(
    owner: str, route: Route, check: Callable[[float, str], None] = check_time
) -> Route:
    """A read-only copy of a route, once `check` has passed each of its times."""
    if not route:
        raise InputError(f"{owner} has no operations", "operations")
    for index, options in enumerate(route):
        if not options:
            raise InputError(f"an operation of {owner} has no machine", f"operations[{index}]")
        for machine, time in options.items():
            check(time, f"operations[{index}].{machine}")
    return tuple(map(ReadOnly, route))


def check_machines(route: Route, machines: Collection[str]) -> None:
    """Refuse a route that names a machine which the shop does not have."""
    for index, options in enumerate(route):
        for machine in options:
            if machine not in machines:
                raise InputError(unknown("machine", machine, machines), f"operations[{index}]")


def lot_route(product: Product, quantity: float) -> Route:
    """A product's route with the times for a lot of `quantity` pieces."""
    lots: Route = product.per_lot or [{}] * len(product.operations)
    return [
        {m: tidy(round(quantity * t + lot.get(m, 0), _TIME_DECIMALS)) for m, t in piece.items()}
        for piece, lot in zip(product.operations, lots, strict=True)
    ]


def families_of(job: Job) -> Sequence[str]:
    """Each operation's family, for a job from `all_jobs`, which has taken its product's."""
    family = job.family or job.id
    return (family,) * len(job.operations) if isinstance(family, str) else family


def label_of(job: Job, operation: int | None) -> str | None:
    """What people call an operation, counted from 1, of a job from `all_jobs`."""
    return job.labels[operation - 1] if operation and 0 < operation <= len(job.labels) else None


def lag_of(job: Job, operation: int) -> Number:
    """The wait after an operation, counted from 1, of a job from `all_jobs`."""
    return job.lags[operation - 1] if 0 < operation <= len(job.lags) else 0


def needs_of(job: Job, operation: int) -> Skills:
    """The skills that an operation, counted from 1, takes beside those of its machine."""
    return job.needs[operation - 1] if 0 < operation <= len(job.needs) else ()
