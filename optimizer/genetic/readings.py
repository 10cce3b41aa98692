"""Other readings of the paper, where its text allows more than one."""

from collections.abc import Collection

from ..evolution.toolbox import Toolbox
from . import operators, selection

CROWDING = WHOLE, RAW, NEARER = "whole", "raw", "nearer"
NEW_MS = "new-ms"
WORDED = "worded"

READINGS = {
    "insga2": (*CROWDING, NEW_MS, WORDED),
    "nsga2-ls": (NEW_MS, WORDED),
    "nsga2": (NEW_MS,),
    "nsga": (NEW_MS,),
    "spea2": (NEW_MS,),
}
"""For each algorithm, the readings of the parts that it has."""


def read_as(toolbox: Toolbox, readings: Collection[str]) -> None:
    """Register the operators of the named readings on a toolbox."""
    if not set(CROWDING).isdisjoint(readings):
        crowding = selection.Gravity(WHOLE in readings, NEARER in readings)
        toolbox.register("select", selection.select_elitist, crowding=crowding, raw=RAW in readings)
    shared = toolbox.problem, toolbox.rng, toolbox.evaluate
    if NEW_MS in readings:
        toolbox.register("mutate", operators.mutate, *shared, regenerates=True)
    if WORDED in readings:
        toolbox.register("improve", operators.block_search, *shared, as_worded=True)
