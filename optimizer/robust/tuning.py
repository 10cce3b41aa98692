"""The numbers that tune robust planning."""

from typing import NamedTuple


class Robust(NamedTuple):
    """One setting serves all shops."""

    padded_share: float = 0.4
    """This share of the time goes to a search on lengthened times. Its plans are cheap to
    evaluate, and a good start."""
    most_padding: int = 100
    """A time grows by at most this factor, so that a machine that is nearly always broken cannot
    overflow the ticks."""
    compiled_futures: tuple[int, int] = (8, 192)
    future_options: int = 2 * 10**6
    """Each compiled future stores a time for every option, so large shops get fewer futures."""
    simpy_futures: int = 24
    """Far fewer futures are run in SimPy than compiled, since it is a hundred times as slow."""
    fresh_futures: int = 200
    """The reported means come from so many new futures. Those that the search has seen would
    flatter its plans."""
    most_plans: int = 8
    """The front is cut to this size, since each plan is run through all fresh futures after the
    time limit."""
    population: int = 16
    crossover: float = 0.2
    wide_mutation: float = 0.2
    """Crossover and the paper's mutation are this rare, since the first plans are already too
    good for large steps."""
    longest_stretch: int = 24
    shifts: tuple[int, ...] = (-2, -1, 1, 2)
    """The usual mutation rotates a stretch of up to so many genes, by one of these."""


ROBUST = Robust()
