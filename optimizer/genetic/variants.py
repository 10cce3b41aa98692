"""The paper's algorithms, as changes to the toolbox. They differ mainly in selection."""

from ..evolution.toolbox import Toolbox
from . import selection


def insga2(toolbox: Toolbox) -> None:
    """The paper's own algorithm, which is the toolbox without any change."""


def nsga2_ls(toolbox: Toolbox) -> None:
    """NSGA-II with its usual crowding distance, and the paper's local search."""
    toolbox.register("select", selection.select_elitist, crowding=selection.cuboid_distance)


def nsga2(toolbox: Toolbox) -> None:
    """Plain NSGA-II (Deb et al. 2002)."""
    nsga2_ls(toolbox)
    toolbox.register("improve", list)


def nsga(toolbox: Toolbox) -> None:
    """NSGA (Srinivas and Deb 1994), with fitness sharing and no elitism."""
    toolbox.register("select", selection.select_offspring)
    toolbox.register("parents", selection.shared_roulette, toolbox.rng)
    toolbox.register("improve", list)


def spea2(toolbox: Toolbox) -> None:
    """SPEA2 (Zitzler, Laumanns and Thiele 2001)."""
    toolbox.register("select", selection.select_spea2)
    toolbox.register("improve", list)
