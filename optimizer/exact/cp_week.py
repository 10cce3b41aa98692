"""The CP-SAT model with calendars and setups: open time, and a circuit through each machine."""

from collections import defaultdict
from itertools import accumulate, islice, pairwise, permutations

from ortools.sat.python import cp_model

from ...records.plant.calendars import FOREVER, Hours, opening_hours
from ...records.plant.catalogue import hours_in
from ...records.plant.features import CALENDARS, SETUPS
from ...records.plant.setups import longest_setup
from ...records.values import to_ticks
from ...scenarios import InputError
from ...sim.rules import timing
from ...sim.rules.timing import NONE
from ..problem.bounds import grain_of
from ..problem.encoding import Problem
from .cp import CpFormulation
from .formulation import Term, machine_pairs


class CpWeekFormulation(CpFormulation):
    """Each operation also has a start and an end in its machine's open time, where setups count."""

    known_rules = CpFormulation.known_rules | CALENDARS | SETUPS
    ranks_per_step = 2

    @classmethod
    def terms(cls, problem: Problem) -> int:
        """The model's rough size. Setups add a term for each pair of steps on a machine."""
        return super().terms(problem) + machine_pairs(problem) * ("setups" in problem.rules)

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self.shop = problem.state.site.shop
        self.hours = [*hours_in(problem.state.site.shop).values()]
        self.open_spans: dict[int, dict[int, tuple[Term, Term, Term]]] = defaultdict(dict)
        """For each machine and step: whether it is chosen, and its start and end in open time."""
        self.lengths: list[Term] = []
        self.work_rank: list[Term] = []
        self._known_spans: dict[Hours, list[tuple[int, int]]] = {}
        super().__init__(problem, horizon)
        if self.shop.setups or self.shop.crew:
            self._rank_work()
        if self.shop.setups:
            for machine in self.open_spans:
                self._order_with_setups(machine)

    def fixed_times(self) -> list[int]:
        """The times that the model's grain must divide, with those of the week."""
        return [*super().fixed_times(), grain_of(self.problem.state, self.problem.hold)]

    def latest_end(self) -> int:
        """A bound on the makespan that allows each step the longest wait for a shift."""
        state = self.problem.state
        options = self.backlog.modes
        machines = range(len(state.machines))
        setup = to_ticks(longest_setup(self.shop.setups or {}))
        longest = [int(options["time"][options["machine"] == m].max(initial=0)) for m in machines]
        time = max(*self.free_times(), *map(state.machine_free, machines))
        for _ in self.steps:
            time += self.longest_trip()
            set_up = [state.site.open_time(m, time) + setup for m in machines]
            time = max(
                timing.work_span(state.site.week, m, time, set_up[m], longest[m])[1]
                for m in machines
            )
            time += int(self.backlog.steps["lag"].max())
        return time

    def time_work(self, s: int) -> None:
        """Tie a step's end to its start, with the pauses of its machine's calendar."""
        self.lengths.append(self.time(""))
        self.add(self.end[s] == self.start[s] + self.lengths[s])
        for (machine, _, time), x in self.pairs(s):
            self.at_least(self.lengths[s], time, [x])
            if machine == NONE:  # A delivery.
                self.at_least(0, self.lengths[s], [x])
                continue
            free = self.problem.state.machine_free(machine) // self.grain
            self.at_least(self.start[s], free, [x])
            self.open_spans[machine][s] = x, *self.time_mode(s, machine, time, x)

    def time_mode(self, s: int, machine: int, time: int, when: Term) -> tuple[Term, Term]:
        """Time a step on one machine, and return its start and end in that one's open time."""
        opens = self.time_within(self.hours[machine], s, (machine, time), when)
        if self.shop.machines[machine].breaks == "run" and self.shop.setups:
            return opens, self.open_time_after(machine, self.end[s], when)
        return opens, opens + time

    def time_within(self, hours: Hours, s: int, mode: tuple[int, int], when: Term) -> Term:
        """Let a step work in some `hours` on a machine for a time. Returns its start in them."""
        machine = self.shop.machines[mode[0]]
        time = mode[1]
        opens = self.open_time(hours, self.start[s], when)
        is_outgrown = machine.breaks == "fit" and time * self.grain > hours.longest_shift
        if (machine.breaks == "pause" or is_outgrown) and time:
            last = self.open_time(hours, self.end[s] - 1, when)
            self.model.add(last == opens + time - 1).only_enforce_if(when)
            return opens
        self.at_least(time, self.lengths[s], [when])
        unbroken = opening_hours(None, machine.maintenance) if machine.breaks == "run" else hours
        starts = [[a, b - time] for a, b in self._spans(unbroken) if b - a >= time]
        domain = cp_model.Domain.from_intervals(starts)
        self.model.add_linear_expression_in_domain(self.start[s], domain).only_enforce_if(when)
        return opens

    def open_time_after(self, machine: int, end: Term, when: Term) -> Term:
        """A machine's open time at an `end` or later. That instant need not be an open one."""
        reopening = self.number(self._spans(self.hours[machine])[-1][1], "")
        self.at_least(reopening, end, [when])
        return self.open_time(self.hours[machine], reopening, when)

    def interval(self, s: int, time: int, is_chosen: Term) -> Term:
        """The interval of a step, whose length varies with its pauses."""
        times = self.start[s], self.lengths[s], self.end[s]
        return self.model.new_optional_interval_var(*times, is_chosen, "")

    def turn_of(self, s: int) -> int:
        """A number that orders steps which start and end at the same time."""
        return self.value(self.work_rank[s]) if self.work_rank else super().turn_of(s)

    def _spans(self, hours: Hours) -> list[tuple[int, int]]:
        if hours not in self._known_spans:
            self._known_spans[hours] = self._listed(hours)
        return self._known_spans[hours]

    def _listed(self, hours: Hours) -> list[tuple[int, int]]:
        """The open spans in grains, up to the first open instant after the horizon."""
        end = self.horizon * self.grain
        most = self.most_terms // len(self.backlog.modes)
        reopening, _ = next(hours.within(end, FOREVER))
        spans = list(islice(hours.within(0, reopening + self.grain), most + 1))
        if len(spans) > most:
            raise InputError(f"the model would need more than {most:,} shifts of one machine")
        return [(opens // self.grain, closes // self.grain) for opens, closes in spans]

    def open_time(self, hours: Hours, instant: Term, when: Term) -> Term:
        """The open time of some hours at `instant`, which must be an open one if `when` holds."""
        spans = self._spans(hours)
        opened = accumulate((closes - opens for opens, closes in spans), initial=0)
        closed = [opens - before for (opens, _), before in zip(spans, opened, strict=False)]
        index = self.number(len(spans) - 1, "")
        found = []
        for column in (*zip(*spans, strict=True), closed):
            found.append(self.number(max(column), "") if len(spans) > 1 else column[0])
            if len(spans) > 1:
                self.model.add_element(index, column, found[-1])
        opening, closing, closed_before = found
        self.at_least(instant, opening, [when])
        self.at_least(closing, instant + 1, [when])
        return instant - closed_before

    def _rank_work(self) -> None:
        """Number the operations, so that those of no length cannot wait in a circle."""
        if all(time for s in self.steps for m, _, time in self.modes[s] if m != NONE):
            return
        self.work_rank = [
            self.number(self.ranks_per_step * len(self.steps), "") for _ in self.steps
        ]
        for s in self.steps:
            own = [*self.rank[s : s + 1], self.work_rank[s]]
            links = ((self.work_rank[earlier], own[0]) for earlier in self.awaited[s])
            for earlier, later in (*links, *pairwise(own)):
                self.add(later > earlier)

    def follows(self, machine: int, pair: tuple[int | None, int], setup: int, when: Term) -> None:
        """A hook for what else holds `when` a step follows another, or none, after a `setup`."""

    def _order_with_setups(self, machine: int) -> None:
        """Chain each machine's operations, since a setup depends on the one just before."""
        state = self.problem.state
        spans = self.open_spans[machine]
        depot = len(self.steps)
        free = self.opened()[machine] // self.grain
        toolings = {}
        arcs = [(depot, depot, self.boolean(""))]
        for s, (is_chosen, opens, _) in spans.items():
            number, operation = self.problem.steps[s]
            toolings[s] = state.tooling(state.jobs[number], operation, machine)
            setup = state.setup_needed(state.jobs[number], operation, machine)
            is_first = self.boolean("")
            self.at_least(opens, free + setup // self.grain, [is_first])
            self.follows(machine, (None, s), setup // self.grain, is_first)
            self.model.add_implication(is_chosen, ~arcs[0][2])
            arcs += [(s, s, ~is_chosen), (depot, s, is_first), (s, depot, self.boolean(""))]
        for s, t in permutations(spans, 2):
            if s < t or self.problem.job_of[s] != self.problem.job_of[t]:
                arcs.append((s, t, follows := self.boolean("")))
                setup = timing.setup_time(state.site.week, toolings[s], toolings[t]) // self.grain
                self.at_least(spans[t][1], spans[s][2] + setup, [follows])
                self.follows(machine, (s, t), setup, follows)
                if self.work_rank:
                    self.at_least(self.work_rank[t], self.work_rank[s] + 1, [follows])
        self.model.add_circuit(arcs)
