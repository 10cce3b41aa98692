"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), for any kind of state.

A random move is kept if it raises the cost by no more than a random allowance, whose mean is the
temperature. At a temperature of 10, a move that costs 10 is kept about one time in three. This is
the rule of Metropolis, with the allowance drawn before the move. So a move can be dropped as soon
as it is clear that it will cost too much.

The search anneals plans (`walk.py`), priorities (`prioritising.py`), machine choices (`routing.py`
and `sweep.py`) and start times (`timing.py`). Each of these brings its state and two functions.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ....sim.compiled.chance import Effort, uniform
from ....sim.compiled.jit import helper
from ....sim.tables.arrays import Bundle, Ints
from .. import tuning

State = TypeVar("State")
_MOVES_PER_TEMPERATURE = 64  # A temperature takes a power to compute, so it is kept for a while.


class Cooling(Bundle):
    """The temperature falls geometrically from the `first` to the `last`, as the work is done."""

    first: float
    last: float

    @classmethod
    def starting_at(cls, temperature: float) -> "Cooling":
        """The usual fall from a temperature."""
        return cls(temperature, temperature / tuning.COOLING)


@helper
def anneal(
    state: State,
    try_move: Callable[[State, float, Ints], float],
    settle: Callable[[State, bool, Ints], int],
    cooling: Cooling,
    effort: Effort,
) -> None:
    """Make moves until the effort is spent.

    `try_move(state, allowance, rng)` makes one and returns the rise in cost. `settle(state,
    is_kept, rng)` keeps it or takes it back, and returns the work that the move took.
    """
    work = moves = 0
    temperature = cooling.first
    while work < effort.work and not effort.halt[0]:
        if moves % _MOVES_PER_TEMPERATURE == 0:
            temperature = cooling.first * (cooling.last / cooling.first) ** (work / effort.work)
        moves += 1
        allowance = -temperature * np.log(uniform(effort.rng))
        rise = try_move(state, allowance, effort.rng)
        work += settle(state, rise <= allowance, effort.rng)
