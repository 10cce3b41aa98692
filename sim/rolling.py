"""Tomorrow's shop: what is left of a schedule at some time, with that time as its time 0."""

from msgspec.structs import replace

from ..facts.shifting import shifted_calendar, shifted_spans, shifted_start, shifted_tariff
from ..records.days.scenario import all_jobs
from ..records.errors import log
from ..records.options import option
from ..records.values import check_moment, from_ticks, to_ticks
from ..reports.display import when
from ..scenarios import InputError, Job, Machine, Schedule, Shop
from . import staffing
from .floor.history import last_event, state_at
from .floor.simulation import simulate
from .snapshot import Snapshot
from .states import JobState

_AWAITS_DELIVERY = "awaits delivery"
_AWAITS_END = "awaits the end of its lag"


def roll(schedule: Schedule, at: float) -> Shop:
    """The shop as it stands at the time `at` of a schedule, with that as its time 0.

    Finished and cancelled jobs are gone, and ordered ones are there. A running operation has its
    remaining time, on that machine alone. A job in a lag is released when that ends. The rest of a
    repair is maintenance, and that of an absence is time `away`. Dates, calendars and prices keep
    their wall-clock times. Raises `InputError` if `at` is before the schedule's last event, or if
    no work is left.
    """
    now = checked_moment(schedule, at)
    day = simulate(schedule)
    shop = day.shop
    state = state_at(day, now)
    known = all_jobs(shop, day.scenario)
    originals = {job.id: job for job in shop.jobs}
    jobs = [
        _rest_of(known[job.id], originals.get(job.id), job, state)
        for job in state.jobs
        if _is_left(job, state)
    ]
    if not jobs:
        raise InputError(f"all work is done by {when(at, shop)}", option("at"))
    _warn_of_what_is_lost(state)
    away = {m.id: m for post in state.site.roster.crew.posts.values() for m in post}
    members = [away[member.id] for member in shop.crew]
    calendars = {name: shifted_calendar(old, now) for name, old in (shop.calendars or {}).items()}
    return replace(
        shop,
        machines=[_as_left(machine, n, state) for n, machine in enumerate(shop.machines)],
        jobs=jobs,
        start=shifted_start(shop, at),
        calendars=calendars,
        tariff=shop.tariff and shifted_tariff(shop.tariff, now),
        crew=[replace(member, away=shifted_spans(member.away, now)) for member in members],
    )


def _is_left(job: JobState, state: Snapshot) -> bool:
    """Whether a job has work or a lag before it. One on its way to the sink has not."""
    is_in_lag = job.lag > 0 and job.free_at > state.now
    return not job.cancelled and (is_in_lag or not state.is_finished(job))


def checked_moment(schedule: Schedule, at: float) -> int:
    """The tick of a time from which a schedule is to go on. Its past must be over by then."""
    check_moment(at, option("at"))
    if at < (last := last_event(schedule)):
        shop = schedule.shop
        cause = f"{when(at, shop)} is before the schedule's last event, at {when(last, shop)}"
        raise InputError(cause, option("at"))
    return to_ticks(at)


def _as_left(machine: Machine, number: int, state: Snapshot) -> Machine:
    """A machine as it stands.

    A setup under way counts as done, since a shop cannot state part of one.
    """
    used = state.machines[number]
    maintenance = shifted_spans(machine.maintenance, state.now)
    if used.down_until > state.now:
        maintenance = [(0, from_ticks(used.down_until - state.now)), *maintenance]
    return replace(machine, maintenance=maintenance, set_for=_family_on(number, state))


def _family_on(machine: int, state: Snapshot) -> str | None:
    tooling = state.machines[machine].set_for
    if not (state.site.shop.setups and tooling and tooling.family):
        return state.site.shop.machines[machine].set_for
    return str(tooling.family)


def _rest_of(job: Job, original: Job | None, progress: JobState, state: Snapshot) -> Job:
    """What is left of a job.

    `job` has the latest due date and weight and its product's names, and `original` is the job as
    the shop lists it.
    """
    is_running = progress.running_since is not None
    release = progress.held_until if is_running else max(progress.held_until, progress.free_at)
    parts = [state.jobs[number] for number in progress.predecessors]
    delivered = (part for part in parts if not part.cancelled and not _is_left(part, state))
    release = max([release, *(part.free_at for part in delivered)])
    place = state.site.places[progress.place] if state.vehicles else None
    rest = replace(
        original if original and not progress.begun else job,
        release=from_ticks(max(0, release - state.now)),
        due=None if job.due is None else from_ticks(to_ticks(job.due) - state.now),
        weight=job.weight,
        at=None if progress.place == state.site.source else place,
        after=[part.id for part in parts if _is_left(part, state)],
    )
    if not progress.begun:
        return rest
    done = progress.done
    if done == len(job.operations):
        return _without_work(rest, progress, state)
    left = {state.site.places[m]: from_ticks(t) for m, t in _times_left(progress, state).items()}
    family = job.family if isinstance(job.family, str | None) else job.family[done:]
    lists = {key: getattr(job, key)[done:] for key in ("labels", "lags", "needs")}
    route = [left, *job.operations[done + 1 :]]
    return replace(rest, operations=route, family=family, **lists)


def _without_work(rest: Job, progress: JobState, state: Snapshot) -> Job:
    """A job that only awaits its delivery or the end of a lag.

    A job needs an operation, so it keeps one of no length on its last machine.
    """
    return replace(
        rest,
        operations=[{state.site.places[progress.place]: 0}],
        labels=[_AWAITS_END if state.is_finished(progress) else _AWAITS_DELIVERY],
        family=_family_on(progress.place, state) or progress.families[-1],
        lags=[0] if progress.lags else (),
        needs=[()] if progress.needs else (),
    )


def _times_left(job: JobState, state: Snapshot) -> dict[int, int]:
    """The time that a job's next operation still needs, on each machine that can go on with it."""
    if job.running_since is None:
        return {machine: job.duration(job.done, machine) for machine in job.route[job.done]}
    team = state.machines[job.place].team
    worked = staffing.busy_time(state.site.week, job.place, team, job.running_since, state.now)
    return {job.place: job.duration(job.done, job.place) - worked}


def _warn_of_what_is_lost(state: Snapshot) -> None:
    """Warn of the parts of a day's state that a shop has no keys for."""
    for name, vehicle in zip(state.site.shop.vehicle_ids, state.vehicles, strict=True):
        if vehicle.down_until > state.now:
            log.warning("%s is still under repair; enter that as an event of the new day", name)
    for number, job in enumerate(state.jobs):
        if job.rush and state.steps_of(number):
            log.warning("%s is no rush job in the new shop; give it a due date or a weight", job.id)
