"""Annealing on machine choices alone, which decide the workload and most of the energy.

The workload's range is cut into *bands*, and each band keeps the choices of least energy that any
walk has passed. A walk for a workload of 200 thus also improves the bands at 180 and 260 on its
way. This is the grid archive of MAP-Elites (Mouret and Clune 2015). The highest load stands in for
the makespan, and each band keeps its best for several prices of that load.
"""

import numpy as np

from ....sim.compiled.chance import Effort
from ....sim.compiled.jit import helper, kernel
from ....sim.rules.objectives import ENERGY, WORKLOAD
from ....sim.tables.arrays import Bundle, FloatMatrix, Floats, IntMatrix, Ints
from .annealing import Cooling, anneal
from .goal import cost_of
from .routing import RoutingCosts, change_modes, settle_modes
from .trial import Trial


class Bands(Bundle):
    """The best choices so far. There is a cell for each band and each of the `peak_prices`."""

    width: float
    peak_prices: Floats
    costs: FloatMatrix
    modes: IntMatrix
    """A row for each cell of `costs`, in order."""


class Sweep(Bundle):
    """All that a walk through the bands works on."""

    trial: Trial
    bands: Bands
    costs: RoutingCosts


@kernel
def sweep(state: Sweep, cooling: Cooling, effort: Effort) -> None:
    """Walk towards the trial's goal, and offer the bands every choice on the way."""
    state.costs.kept = np.inf
    anneal(state, _try_move, _settle, cooling, effort)


@helper
def _try_move(state: Sweep, _: float, rng: Ints) -> float:
    bands = state.bands
    values = state.trial.scoring.values
    peak = change_modes(state.trial, rng)
    state.costs.tried = cost_of(state.trial.scoring)
    band = int(min(values[WORKLOAD] / bands.width, len(bands.costs) - 1))
    for layer in range(len(bands.peak_prices)):
        cost = values[ENERGY] + bands.peak_prices[layer] * peak
        if cost < bands.costs[band][layer]:
            bands.costs[band][layer] = cost
            row = bands.modes[band * len(bands.peak_prices) + layer]
            for step in range(len(row)):
                row[step] = state.trial.plan.choices[step].mode
    return state.costs.tried - state.costs.kept


@helper
def _settle(state: Sweep, is_kept: bool, _: Ints) -> int:
    return settle_modes(state.trial, state.costs, is_kept)
