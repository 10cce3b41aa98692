"""The numbers that tune robust planning."""

from typing import NamedTuple


class Robust(NamedTuple):
    padded_share: float = 0.4
    """Of the time, for the padded shop. Its plans are cheap to judge and a good start."""
    most_padding: int = 100
    """The factor on a time. A machine that is broken nearly always must not overflow the ticks."""
    compiled_futures: tuple[int, int] = (8, 192)
    future_options: int = 2 * 10**6
    """Each compiled future stores a time for every option, so large shops get fewer futures."""
    simpy_futures: int = 24
    """Far fewer than compiled ones, since SimPy is a hundred times as slow."""
    fresh_futures: int = 200
    """For the reported means. Those that the search saw would flatter its plans."""
    most_plans: int = 8
    """Each is run through all fresh futures after the time limit."""
    population: int = 16
    crossover: float = 0.2
    wide_mutation: float = 0.2
    """The seeds are too good for large steps, so these two are rare."""
    longest_stretch: int = 24
    shifts: tuple[int, ...] = (-2, -1, 1, 2)
    """The usual mutation rotates a stretch of up to so many genes, by one of these."""


ROBUST = Robust()
