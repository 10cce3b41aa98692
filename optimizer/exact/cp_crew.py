"""The CP-SAT model with people and tools: a choice of team for each setup and operation."""

import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

from ...records.plant.calendars import Hours, all_open
from ...records.plant.features import CREW
from ...records.plant.setups import longest_setup
from ...records.values import to_ticks
from ...sim.rules import staffing
from ...sim.rules.staffing import Request
from ...sim.rules.timing import NONE
from ...sim.state.duties import needs_for, skills_for
from ...sim.state.plan import Duty
from ...sim.tables.teams import entry, length, packed
from ...sim.tables.week import Week
from ..problem.encoding import Problem
from ..problem.evaluator import Evaluation
from .cp_week import CpWeekFormulation
from .formulation import Term

_TERMS_PER_TEAM = 4


class _Service(NamedTuple):
    """A `team` that serves a `duty` from `start` to `end`, if it `is_chosen`."""

    duty: Duty
    step: int
    team: int
    is_chosen: Term
    start: Term
    end: Term


class _Setting(NamedTuple):
    """The variables of a setup that takes a crew. Its `time` is 0 if it is not needed."""

    start: Term
    time: Term


class CpCrewFormulation(CpWeekFormulation):
    """Each team has its own hours with a machine, and no two duties of a post overlap."""

    known_rules = CpWeekFormulation.known_rules | CREW

    @classmethod
    def terms(cls, problem: Problem) -> int:
        """The model's rough size, which grows with the teams that each mode could have."""
        backlog = problem.backlog
        setups = backlog.machines["setup_needs"][backlog.modes["machine"]]
        needs = [*backlog.needs.tolist(), *setups.tolist()]
        teams = sum(math.prod(map(len, _offers_for(backlog.week, own))) for own in needs if own)
        return super().terms(problem) + _TERMS_PER_TEAM * teams

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self.site = problem.state.site
        self.services: list[_Service] = []
        self._settings: dict[tuple[int, int], _Setting] = {}
        self._teams: dict[tuple[int, int], dict[int, Hours]] = {}
        super().__init__(problem, horizon)
        self._order_posts()

    def teams(self, machine: int, needs: int) -> dict[int, Hours]:
        """The teams that suit some needs at a machine, each with the hours in which it works."""
        if (machine, needs) not in self._teams:
            week = self.site.week
            roster = self.site.roster
            found = self._teams[machine, needs] = {}
            for offers in product(*_offers_for(week, needs)):
                if staffing.suits(week, machine, needs, team := packed(*offers)):
                    theirs = (roster.crew.offered(*roster.offers[offer - 1]) for offer in offers)
                    found[team] = all_open([self.hours[machine], *theirs])
        return self._teams[machine, needs]

    def latest_end(self) -> int:
        """A bound on the makespan that allows each step the longest wait for any team."""
        backlog = self.backlog
        week = self.site.week
        setup = to_ticks(longest_setup(self.shop.setups or {}))
        modes = zip(backlog.modes.tolist(), backlog.needs.tolist(), strict=True)
        works = {
            staffing.work_request(week, machine, needs, 0, time)
            for (machine, _, time), needs in modes
            if machine != NONE
        }
        setups = {
            staffing.setup_request(m, int(backlog.machines["setup_needs"][m]), 0, setup)
            for m in {work.machine for work in works if setup}
        }
        machines = range(len(backlog.machines))
        time = max(*self.free_times(), *map(self.problem.state.machine_free, machines))
        for _ in self.steps:
            time = self._latest(works, self._latest(setups, time + self.longest_trip()))
            time += int(backlog.steps["lag"].max())
        return time

    def _latest(self, requests: set[Request], ready: int) -> int:
        latest = ready
        for request in requests:
            teams = self.teams(request.machine, request.needs)
            for team in {hours: team for team, hours in teams.items()}.values():
                latest = max(
                    latest, staffing.assignment_from(self.site.week, request, team, ready).end
                )
        return latest

    def time_mode(self, s: int, machine: int, time: int, when: Term) -> tuple[Term, Term]:
        """Choose a team for a step on one machine, and time it in that team's hours."""
        duty = Duty(self.problem.steps[s])
        if not (needs := needs_for(self.problem.state, duty, machine)):
            return super().time_mode(s, machine, time, when)
        times = self.start[s], self.end[s]
        for hours, is_in_them in self._choose_team(duty, s, (machine, needs), times, when).items():
            self.time_within(hours, s, (machine, time), is_in_them)
        if not self.shop.setups:
            return 0, 0  # Only setups are counted in a machine's open time.
        opens = self.open_time(self.hours[machine], self.start[s], when)
        return opens, self.open_time_after(machine, self.end[s], when)

    def _choose_team(
        self, duty: Duty, s: int, asked: tuple[int, int], times: tuple[Term, Term], when: Term
    ) -> dict[Hours, Term]:
        """Let one team serve what is `asked` at a machine. Returns which hours are its own."""
        by_hours = defaultdict(list)
        for team, hours in self.teams(*asked).items():
            by_hours[hours].append(is_chosen := self.boolean(""))
            self.services.append(_Service(duty, s, team, is_chosen, *times))
        found = {hours: self.boolean("") for hours in by_hours}
        for hours, teams in by_hours.items():
            self.add(sum(teams) == found[hours])
        self.add(sum(found.values()) == when)
        return found

    def follows(self, machine: int, pair: tuple[int | None, int], setup: int, when: Term) -> None:
        """A setup that takes a crew lies between the two steps, and has their `setup` time."""
        before, s = pair
        if not self.shop.machines[machine].setup_needs:
            return
        if (machine, s) not in self._settings:
            self._settings[machine, s] = self._setting(machine, s)
        setting = self._settings[machine, s]
        free = self.problem.state.machine_free(machine) // self.grain
        self.model.add(setting.time == setup).only_enforce_if(when)
        self.at_least(setting.start, free if before is None else self.end[before], [when])

    def _setting(self, machine: int, s: int) -> _Setting:
        start = self.time("")
        end = self.time("")
        time = self.time("")
        is_needed = self.boolean("")
        self.at_least(time, 1, [is_needed])
        self.at_least(0, time, [~is_needed])
        self.at_least(self.start[s], end, [is_needed])
        self.model.add_implication(is_needed, self.open_spans[machine][s][0])
        duty = Duty(self.problem.steps[s], is_setup=True)
        asked = machine, needs_for(self.problem.state, duty, machine)
        for hours, when in self._choose_team(duty, s, asked, (start, end), is_needed).items():
            first, last = (self.open_time(hours, instant, when) for instant in (start, end - 1))
            self.model.add(last == first + time - 1).only_enforce_if(when)
        return _Setting(start, time)

    def _order_posts(self) -> None:
        intervals = defaultdict(list)
        for duty, s, team, is_chosen, start, end in self.services:
            length = self.time("") if duty.is_setup else self.lengths[s]
            interval = self.model.new_optional_interval_var(start, length, end, is_chosen, "")
            for post in self.site.roster.posts_in(team):
                intervals[post].append(interval)
                self.at_least(start, self.problem.state.posts[post] // self.grain, [is_chosen])
        for own in intervals.values():
            self.model.add_no_overlap(own)
        self._limit_skills()

    def _limit_skills(self) -> None:
        """No more work runs at once than a skill has posts. This is implied, but gives a bound."""
        intervals = defaultdict(list)
        for s in self.steps:
            for (machine, _, time), x in self.pairs(s):
                duty = Duty(self.problem.steps[s])
                for skill in skills_for(self.problem.state, duty, machine) if time else ():
                    intervals[skill].append(self.interval(s, time, x))
        for skill, own in intervals.items():
            self.model.add_cumulative(own, [1] * len(own), len(self.site.roster.crew.able[skill]))

    def hint_more(self, timed: Evaluation) -> None:
        """Offer the teams of a known plan."""
        teams = timed.teams.tolist()
        for service in self.services:
            # The same team may be offered on several machines, so only refusals are certain.
            if service.team != teams[service.step][not service.duty.is_setup]:
                self.model.add_hint(service.is_chosen, False)

    def duties(self) -> list[tuple[Duty, int]]:
        """The solver's teams, in the order in which they serve."""

        def when(service: _Service) -> tuple[int, int, int]:
            return self.value(service.start), self.value(service.end), self.turn_of(service.step)

        chosen = [service for service in self.services if self.value(service.is_chosen)]
        return [(service.duty, service.team) for service in sorted(chosen, key=when)]


def _offers_for(week: Week, needs: int) -> list[range]:
    skills = (entry(needs, index) for index in range(length(needs)))
    return [range(week.first_offers[skill], week.first_offers[skill + 1]) for skill in skills]
