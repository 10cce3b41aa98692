"""The shop as a CP-SAT model: intervals on machines, and one circuit through all trips."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from ...records.plant.features import HANDLING
from ..evolution.budget import Budget
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from ..problem.evaluator import Evaluation
from .formulation import Formulation, Term
from .watching import watched

_SEEDS = 2**31


class CpFormulation(Formulation):
    """The model for CP-SAT, with intervals on the machines and routes for the vehicles."""

    name = "cp"
    most_terms = 400_000
    known_rules = Formulation.known_rules | HANDLING
    known_objectives = (*Formulation.known_objectives, "tardiness")

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self.model = cp_model.CpModel()
        self.solver = cp_model.CpSolver()
        super().__init__(problem, horizon)

    def boolean(self, name: str) -> Term:
        """A new variable that is 0 or 1."""
        return self.model.new_bool_var(name)

    def number(self, most: int, name: str) -> Term:
        """A new integer variable from 0 to `most`."""
        return self.model.new_int_var(0, most, name)

    def add(self, constraint: Term) -> None:
        """Add a linear constraint."""
        self.model.add(constraint)

    def at_least(self, left: Term, right: Term, when: Sequence[Term]) -> None:
        """Require `left >= right` if all of `when` are true."""
        self.model.add(left >= right).only_enforce_if(when)

    def interval(self, s: int, time: int, is_chosen: Term) -> Term:
        """The interval in which step `s` occupies a machine, if that one is chosen."""
        return self.model.new_optional_fixed_size_interval_var(self.start[s], time, is_chosen, "")

    def order_machines(self) -> None:
        """Let no two operations overlap on a machine."""
        intervals = defaultdict(list)
        for s in self.steps:
            for (machine, _, time), x in self.pairs(s):
                intervals[machine].append(self.interval(s, time, x))
        for machine in range(len(self.backlog.machines)):
            self.model.add_no_overlap(intervals[machine])

    def order_vehicles(self) -> None:
        """Put all trips on one circuit, which visits each vehicle and then that one's trips."""
        size = self.problem.size
        fleet = self.problem.fleet
        arcs = [(s, t, follows) for (s, t), follows in self.succession.items()]
        arcs += [(size + v, t, first) for (v, t), first in self.first.items()]
        arcs += [(s, s, ~self.carried[s]) for s in self.steps]
        for v in range(fleet):
            lasts = (*self.steps, size + v)
            arcs += [(s, size + (v + 1) % fleet, self.boolean("")) for s in lasts]
        self.model.add_circuit(arcs)
        trips = [
            self.model.new_optional_interval_var(
                self.pick_up[s], self.drive[s], self.time(""), self.carried[s], ""
            )
            for s in self.steps
        ]
        self.model.add_cumulative(trips, [1] * size, fleet)

    def hint(self, chromosome: Chromosome, budget: Budget) -> None:
        """Offer a known plan. A quick solve with its choices fixed fills in the other variables."""
        problem = self.problem
        model = self.model
        self.hint_more(timed := problem.timed(chromosome))
        start = (timed.starts // self.grain).tolist()
        for s, choice in enumerate(chromosome.choice.tolist()):
            model.add_hint(self.start[s], start[s])
            for index, x in enumerate(self.chosen[s]):
                model.add_hint(x, index == choice)
        number = {step: s for s, step in enumerate(problem.steps)}
        routes = [[number[step] for step in steps] for steps in problem.decode(chromosome).vehicles]
        firsts = {(v, route[0]) for v, route in enumerate(routes) if route}
        arcs = {arc for route in routes for arc in pairwise(route)}
        for used, variables in ((firsts, self.first), (arcs, self.succession)):
            for key, variable in variables.items():
                model.add_hint(variable, key in used)
        model.minimize(self.makespan)
        completer = cp_model.CpSolver()
        completer.parameters.fix_variables_to_their_hinted_value = True
        completer.parameters.num_workers = 1
        if self._run(completer, budget) == "optimal":
            model.clear_hints()
            model.proto.solution_hint.vars.extend(range(len(model.proto.variables)))
            model.proto.solution_hint.values.extend(completer.response_proto.solution)

    def hint_more(self, timed: Evaluation) -> None:
        """A hook with which a subclass offers more of a known plan."""

    def solve(self, goal: Term, budget: Budget, workers: int, seed: int) -> tuple[str, float]:
        """Minimise the goal, and return the status and a lower bound."""
        self.model.minimize(goal)
        self.solver.parameters.num_workers = workers
        self.solver.parameters.random_seed = seed % _SEEDS
        return self._run(self.solver, budget), self.solver.best_objective_bound

    def _run(self, solver: cp_model.CpSolver, budget: Budget) -> str:
        solver.parameters.max_time_in_seconds = max(0, budget.seconds_left)
        # Its own handler would stay in place afterwards, and kill the process at the next Ctrl-C.
        solver.parameters.catch_sigint_signal = False
        status = watched(lambda: solver.solve(self.model), solver.stop_search, budget)
        return str(solver.status_name(status)).lower()

    def value(self, term: Term) -> int:
        """A term's value in the best solution."""
        return int(self.solver.value(term))
