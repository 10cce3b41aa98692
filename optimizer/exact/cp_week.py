"""The CP-SAT model with calendars and setups: open time, and a circuit through each machine."""

from collections import defaultdict
from functools import cached_property
from itertools import accumulate, islice, pairwise, permutations

from ortools.sat.python import cp_model

from ...records.plant.calendars import FOREVER, Hours, opening_hours
from ...records.plant.catalogue import hours_in
from ...records.plant.features import CALENDARS, SETUPS
from ...records.plant.setups import longest_setup
from ...records.values import to_ticks
from ...scenarios import InputError
from ...sim import rules
from ...sim.rules import NONE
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
        super().__init__(problem, horizon)
        if self.shop.setups:
            self._rank_work()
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
                rules.work_span(state.site.week, m, time, set_up[m], longest[m])[1]
                for m in machines
            )
        return time

    def time_work(self, s: int) -> None:
        """Tie a step's end to its start, with the pauses of its machine's calendar."""
        start = self.start[s]
        end = self.end[s]
        self.lengths.append(self.time(""))
        self.add(end == start + self.lengths[s])
        for (machine, _, time), x in self.pairs(s):
            self.at_least(self.lengths[s], time, [x])
            if machine == NONE:  # A delivery.
                self.at_least(0, self.lengths[s], [x])
                continue
            self.at_least(start, self.problem.state.machine_free(machine) // self.grain, [x])
            opens = self._open_time(machine, start, x)
            breaks = self.shop.machines[machine].breaks
            closes = opens + time
            if breaks == "pause" and time:
                self.model.add(self._open_time(machine, end - 1, x) == closes - 1).only_enforce_if(
                    x
                )
            else:
                self.at_least(time, self.lengths[s], [x])
                self._keep_unbroken(s, machine, time, x)
            if breaks == "run" and self.shop.setups:
                reopening = self.number(self._spans[machine][-1][1], "")
                self.at_least(reopening, end, [x])
                closes = self._open_time(machine, reopening, x)
            self.open_spans[machine][s] = x, opens, closes

    def interval(self, s: int, time: int, is_chosen: Term) -> Term:
        """The interval of a step, whose length varies with its pauses."""
        times = self.start[s], self.lengths[s], self.end[s]
        return self.model.new_optional_interval_var(*times, is_chosen, "")

    def turn_of(self, s: int) -> int:
        """A number that orders steps which start and end at the same time."""
        return self.value(self.work_rank[s]) if self.work_rank else super().turn_of(s)

    @cached_property
    def _spans(self) -> list[list[tuple[int, int]]]:
        return [self._listed(hours) for hours in self.hours]

    def _listed(self, hours: Hours) -> list[tuple[int, int]]:
        """The open spans in grains, up to the first open instant after the horizon."""
        end = self.horizon * self.grain
        most = self.most_terms // len(self.backlog.modes)
        reopening, _ = next(hours.within(end, FOREVER))
        spans = list(islice(hours.within(0, reopening + self.grain), most + 1))
        if len(spans) > most:
            raise InputError(f"the model would need more than {most:,} shifts of one machine")
        return [(opens // self.grain, closes // self.grain) for opens, closes in spans]

    def _open_time(self, machine: int, instant: Term, when: Term) -> Term:
        """The machine's open time at `instant`, which must be an open one if `when` holds."""
        spans = self._spans[machine]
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

    def _keep_unbroken(self, s: int, number: int, time: int, when: Term) -> None:
        machine = self.shop.machines[number]
        spans = self._spans[number]
        if machine.breaks == "run":
            spans = self._listed(opening_hours(None, machine.maintenance))
        starts = [[opens, closes - time] for opens, closes in spans if closes - opens >= time]
        domain = cp_model.Domain.from_intervals(starts)
        self.model.add_linear_expression_in_domain(self.start[s], domain).only_enforce_if(when)

    def _rank_work(self) -> None:
        """Number the operations, so that those of no length cannot wait in a circle."""
        if all(time for s in self.steps for m, _, time in self.modes[s] if m != NONE):
            return
        self.work_rank = [
            self.number(self.ranks_per_step * len(self.steps), "") for _ in self.steps
        ]
        for s in self.steps:
            chain = [] if self.is_first_of_job(s) else [self.work_rank[s - 1]]
            chain += [*self.rank[s : s + 1], self.work_rank[s]]
            for earlier, later in pairwise(chain):
                self.add(later > earlier)

    def _order_with_setups(self, machine: int) -> None:
        """Chain each machine's operations, since a setup depends on the one just before."""
        state = self.problem.state
        spans = self.open_spans[machine]
        depot = len(self.steps)
        free = int(self.backlog.machines["free"][machine]) // self.grain
        toolings = {}
        arcs = [(depot, depot, self.boolean(""))]
        for s, (is_chosen, opens, _) in spans.items():
            number, operation = self.problem.steps[s]
            toolings[s] = state.tooling(state.jobs[number], operation, machine)
            setup = state.setup_needed(state.jobs[number], operation, machine)
            is_first = self.boolean("")
            self.at_least(opens, free + setup // self.grain, [is_first])
            self.model.add_implication(is_chosen, ~arcs[0][2])
            arcs += [(s, s, ~is_chosen), (depot, s, is_first), (s, depot, self.boolean(""))]
        for s, t in permutations(spans, 2):
            if s < t or self.problem.job_of[s] != self.problem.job_of[t]:
                arcs.append((s, t, follows := self.boolean("")))
                setup = rules.setup_time(state.site.week, toolings[s], toolings[t]) // self.grain
                self.at_least(spans[t][1], spans[s][2] + setup, [follows])
                if self.work_rank:
                    self.at_least(self.work_rank[t], self.work_rank[s] + 1, [follows])
        self.model.add_circuit(arcs)
