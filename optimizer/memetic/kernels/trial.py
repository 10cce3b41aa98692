"""A plan that a move is changing, beside the plan as it was, so that the move can be taken back.

A move changes a few choices and a short stretch of the list. Only these are copied afterwards: to
the kept plan if the move stays, and back from it if not.
"""

from copy import deepcopy

import numpy as np

from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.placing import NodeList, choose
from ....sim.rules.timing import NEVER, NONE
from ....sim.state.backlog import Backlog
from ....sim.tables.arrays import ArrayRow, Bundle, Ints, blank_row
from ...problem.evaluator import Evaluation
from ...problem.reordering import shift
from .goal import Goal, Scoring

MOST_CHANGES = 8
"""One move can change the choices of this many steps."""


class Move(ArrayRow):
    """The list has changed from `low` to `high`, and so have the choices of `changes` steps."""

    low: int
    high: int
    last: int
    """Up to this index, nodes may be placed differently even if they meet the same timeline."""
    changes: int


class Trial(Bundle):
    """The `plan` with the move that is being tried, and the `kept` plan without it."""

    backlog: Backlog
    scoring: Scoring
    plan: NodeList
    kept: NodeList
    position: Ints
    """The index of each node on the kept list."""
    changed: Ints
    move: Move

    @classmethod
    def of(cls, backlog: Backlog, start: Evaluation, goal: Goal) -> "Trial":
        """A trial that takes over the plan of an evaluation."""
        scoring = Scoring.blank(backlog, goal)
        scoring.load[:] = start.load
        positions = np.argsort(start.plan.nodes)
        changed = np.zeros(MOST_CHANGES, np.int64)
        return cls(
            backlog, scoring, start.plan, deepcopy(start.plan), positions, changed, blank_row(Move)
        )


@helper
def begin_move(trial: Trial) -> None:
    """Forget the last move."""
    trial.move.low = NEVER
    trial.move.high = trial.move.last = NONE
    trial.move.changes = 0


@subroutine
def move_node(trial: Trial, source: int, target: int) -> None:
    """Move a node from one index of the list to another."""
    shift(trial.backlog, trial.plan, source, target)
    trial.move.low = min(trial.move.low, source, target)
    trial.move.high = max(trial.move.high, source, target)
    trial.move.last = max(trial.move.last, trial.move.high)


@subroutine
def touch(trial: Trial, step: int) -> None:
    """Note that a step's choices are about to change."""
    trial.changed[trial.move.changes] = step
    trial.move.changes += 1
    trip = step + len(trial.plan.nodes) - len(trial.plan.choices)
    trial.move.low = min(trial.move.low, trial.position[trip])
    trial.move.last = max(trial.move.last, trial.position[step])


@helper
def set_mode(trial: Trial, step: int, mode: int) -> None:
    """Give a step a mode, and keep the machines' loads up to date."""
    choice = trial.plan.choices[step]
    if mode != choice.mode:
        trial.scoring.load[choice.machine] -= choice.time
        choose(trial.backlog, trial.plan.choices, step, mode)
        trial.scoring.load[choice.machine] += choice.time


@subroutine
def keep(trial: Trial) -> None:
    """Let the move stay."""
    for index in range(trial.move.low, trial.move.high + 1):
        trial.kept.nodes[index] = trial.plan.nodes[index]
        trial.position[trial.plan.nodes[index]] = index
    for index in range(trial.move.changes):
        trial.kept.choices[trial.changed[index]] = trial.plan.choices[trial.changed[index]]


@subroutine
def undo(trial: Trial) -> None:
    """Take the move back."""
    for index in range(trial.move.low, trial.move.high + 1):
        trial.plan.nodes[index] = trial.kept.nodes[index]
    for index in range(trial.move.changes):
        step = trial.changed[index]
        tried = trial.plan.choices[step]
        kept = trial.kept.choices[step]
        set_mode(trial, step, kept.mode)
        tried.vehicle = kept.vehicle
        tried.not_before = kept.not_before
        tried.preferred_team = kept.preferred_team
        tried.preferred_setup_team = kept.preferred_setup_team
        tried.joining = kept.joining
