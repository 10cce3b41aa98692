"""Work that a shop says is under way at time 0: its `running` and `prepared` jobs.

No plan has a say in a running operation. It *resumes* first on its machine and at its posts, as
soon as they can go on. Planning therefore books it beforehand, in `Snapshot.settled`. The SimPy
floor starts it as an ordinary step instead, since an event or a true time may still change it.
The jobs that are running on one machine are a batch.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...records.plant.jobs import Job
from ..rules import staffing, timing
from ..rules.staffing import Assignment
from ..rules.timing import RUN
from ..tables.teams import NOBODY
from .duties import request_for, skills_for
from .plan import Duty, Plan, batches_of

if TYPE_CHECKING:
    from .snapshot import Snapshot


def take_up_work(state: "Snapshot", jobs: Sequence[Job]) -> None:
    """Enter into the snapshot at time 0 what its machines are set up for, and what is running."""
    site = state.site
    teams = {}
    for number, job in enumerate(jobs):
        name = next(iter(job.operations[0])) if job.running else job.prepared
        if name is None:
            continue
        machine = site.place_number[name]
        if tooling := state.machines[machine].set_for:
            state.machines[machine].place = tooling._replace(operation=(job.id, 0))
        if job.running:
            state.jobs[number].place = machine
            skills = skills_for(state, Duty((number, 0)), machine)
            # People come and go, so a crew that no longer fits is chosen afresh.
            fits = not site.roster.crew.fault_in(site.hours[name], skills, job.crew)
            teams[number] = site.roster.team(skills, job.crew) if fits else NOBODY
    if teams:
        # The jobs whose people are known take those first, so that no other job is given them.
        state.resuming = dict(sorted(teams.items(), key=lambda item: not item[1]))
        for leader, *mates in _batches(state):
            if mates:
                state.set_for_batch(state.jobs[leader].place, [leader, *mates])
        chosen = state.settled().resumed
        state.resuming = {number: chosen[number].team for number in state.resuming}


def book_resumed_work(state: "Snapshot") -> None:
    """Book each operation that has yet to resume, from its start to its end."""
    assignments = dict(state.resumed)
    for number, *mates in _batches(state):
        team, start, end = assignment = _assignment_of(state, number, mates)
        assignments |= dict.fromkeys((number, *mates), assignment)
        state.start_operation(number, state.jobs[number].place, start, team, mates)
        state.end_operation(number, end)
    state.resumed = dict(sorted(assignments.items()))


def _batches(state: "Snapshot") -> list[list[int]]:
    """The jobs that have yet to resume, machine by machine."""
    on_machine: dict[int, list[int]] = {}
    for number in filter(state.is_resuming, state.resuming):
        on_machine.setdefault(state.jobs[number].place, []).append(number)
    return list(on_machine.values())


def _assignment_of(state: "Snapshot", number: int, mates: Sequence[int]) -> Assignment:
    machine = state.jobs[number].place
    frees = (state.job_free(state.jobs[member]) for member in (number, *mates))
    ready = max(*frees, state.machine_free(machine))
    request = request_for(state, Duty((number, 0)), machine, ready, mates)
    assignment = staffing.staff(state.site.week, request, state.resources, state.resuming[number])
    if ready == 0 and runs_on(state, machine, assignment.team, request.time):
        return Assignment(assignment.team, 0, request.time)
    return assignment


def runs_on(state: "Snapshot", machine: int, team: int, time: int) -> bool:
    """Whether unattended work of this `time` goes on at 0, even while its machine is closed."""
    week = state.site.week
    hours = week.hours[machine]
    is_held = any(state.posts[post] for post in state.site.roster.posts_in(team))
    if hours.breaks != RUN or not week.has_hours or is_held:
        return False
    opens, maintenance = timing.open_from(week, hours.upkeep, 0)
    return opens == 0 and time <= maintenance


def resumed_first(state: "Snapshot") -> Plan:
    """The plan for only the operations that have yet to resume."""
    runs = [[(number, 0) for number in numbers] for numbers in _batches(state)]
    turns = ((state.jobs[step[0]].place, step) for run in runs for step in run)
    duties = ((Duty(run[0]), state.resuming[run[0][0]]) for run in runs)
    return state.plan_of(turns, duties, batches_of(runs))
