"""The paper's mixed-integer model (section 2.3), completed with the vehicles' empty legs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from ortools.linear_solver import linear_solver_pb2, pywraplp

from ...formats.files import FilePath
from ...sim.rules.timing import NONE
from ..evolution.budget import Budget
from ..problem.encoding import Problem
from .export import write_model
from .formulation import Formulation, Term, machine_pairs
from .watching import watched

# The default tolerance, times the big constant, could hide a whole tick. Ctrl-C is Python's.
_SCIP_SETTINGS = "numerics/feastol = 1e-8\nmisc/catchctrlc = FALSE"


class MilpFormulation(Formulation):
    """The mixed-integer model, which SCIP solves.

    The paper's variables x are called `chosen` here, and its r `succession`. Its y and z are local
    to the methods that order machines and vehicles.
    """

    name = "milp"
    most_terms = 100_000

    @classmethod
    def terms(cls, problem: Problem) -> int:
        """The model's rough size, which grows with the pairs of steps."""
        return super().terms(problem) + machine_pairs(problem) + problem.size**2 * problem.fleet

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        super().__init__(problem, horizon)

    def boolean(self, name: str) -> Term:
        """A new variable that is 0 or 1."""
        return self.solver.BoolVar(name)

    def number(self, most: int, name: str) -> Term:
        """A new continuous variable from 0 to `most`."""
        return self.solver.NumVar(0, most, name if self.solver.LookupVariable(name) is None else "")

    def add(self, constraint: Term) -> None:
        """Add a linear constraint."""
        self.solver.Add(constraint)

    def at_least(self, left: Term, right: Term, when: Sequence[Term]) -> None:
        """Require `left >= right` if all of `when` are true, by a big-M constraint."""
        latest = max(self.horizon, int(self.backlog.timeline.resources["free"].max()) // self.grain)
        big = latest + max(map(max, self.travel)) + len(self.steps) + 1
        self.add(left >= right - big * (len(when) - sum(when)))

    def order_machines(self) -> None:
        """Of two steps that choose the same machine, let one go first."""
        for s, t in combinations(self.steps, 2):
            if self.problem.job_of[s] == self.problem.job_of[t]:
                continue
            others = {machine: x for (machine, *_), x in self.pairs(t)}
            others.pop(NONE, None)
            shared = [(x, others[m]) for (m, *_), x in self.pairs(s) if m in others]
            y = self.boolean(f"y_{s}_{t}") if shared else 0
            for both in shared:
                self.at_least(self.start[t], self.end[s], [y, *both])
                self.at_least(self.start[s], self.end[t], [1 - y, *both])

    def order_vehicles(self) -> None:
        """Give each trip one vehicle, and each vehicle one chain of trips."""
        fleet = range(self.problem.fleet)
        z = {(v, s): self.boolean(f"z_{v}_{s}") for v, s in self.first}
        before = defaultdict(list)
        after = defaultdict(list)
        for (s, t), follows in self.succession.items():
            after[s].append(follows)
            before[t].append(follows)
            for v in fleet:
                self.add(z[v, t] >= z[v, s] + follows - 1)
        for s in self.steps:
            self.add(sum(z[v, s] for v in fleet) == self.carried[s])
            self.add(sum(before[s]) + sum(self.first[v, s] for v in fleet) == self.carried[s])
            self.add(sum(after[s]) <= self.carried[s])
            for v in fleet:
                self.add(z[v, s] >= self.first[v, s])
        for v in fleet:
            self.add(sum(self.first[v, s] for s in self.steps) <= 1)

    def export(self, goal: Term, path: FilePath) -> None:
        """Write the model to a file for another solver."""
        self.solver.Minimize(goal)
        self.solver.ExportModelToProto(model := linear_solver_pb2.MPModelProto())
        write_model(model, path)

    def solve(self, goal: Term, budget: Budget, workers: int, seed: int) -> tuple[str, float]:
        """Minimise the goal, and return the status and a lower bound."""
        self.solver.Minimize(goal)
        self.solver.SetTimeLimit(max(1, round(1000 * budget.seconds_left)))
        self.solver.SetSolverSpecificParametersAsString(_SCIP_SETTINGS)
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        solver = self.solver
        names = {
            solver.OPTIMAL: "optimal",
            solver.FEASIBLE: "feasible",
            solver.INFEASIBLE: "infeasible",
        }
        ending = watched(lambda: solver.Solve(parameters), solver.InterruptSolve, budget)
        status = names.get(ending, "unknown")
        return status, solver.Objective().BestBound() if status in ("optimal", "feasible") else 0

    def value(self, term: Term) -> int:
        """A term's value in the best solution, rounded."""
        return round(float(term.solution_value()))
