"""The numbers that tune planning under uncertainty."""

import math
from typing import NamedTuple

from ...sim.compiled.chance import WORK_PER_SECOND
from ..evolution.settings import Settings
from ..memetic.tasks import affordable
from ..problem.encoding import Problem


class Tuning(NamedTuple):
    """One setting serves all shops."""

    padded_share: float = 0.2
    """The share of the time that goes to the ordinary search, which spans the front. Where
    no walks on priorities follow, it gets the rest instead."""
    padding: float = 0.2
    """That search adds this share of the variation to every time, so that its plans have slack."""
    samples: int = 32
    """Plans are compared in so many samples. Every round of walks draws new ones, in pairs."""
    rounds: int = 20
    """Into how many rounds a time limit is divided."""
    round_work: int = 8 * 10**7
    """The most work of one round, which is also that of one generation."""
    finalists: int = 12
    """So many plans of each of the two searches are run on the compiled floor at the end."""
    finalist_steps: int = 30_000
    fewest_finalists: int = 3
    """A large shop has fewer finalists, with about so many steps between them, and a front that is
    no larger."""
    most_plans: int = 5
    """The size of the front. Each of its plans is run through fresh samples at the end."""
    closing_share: float = 0.2
    closing_work: int = 5 * 10**5
    """After the search, finalists are compared, settled, timed and given outlooks. That takes about
    so much work for each step, and is kept back from the time limit up to this share."""
    least_closing: float = 3
    """However short the limit is, those stages may take so many seconds between them."""
    population: int = 16
    large_steps: float = 0.2
    """Crossover and the paper's mutation are this rare, since the first plans are already too
    good for large steps."""
    tolerance: float = 0.01
    """The share of an objective's mean that may be given up to save energy, or to stay calm."""
    calm_share: float = 0.35
    """The share of a morning's time that goes to plans with few moves."""
    final_samples: int = 64
    """Floors, and finished plans for the pooled one, are compared in so many samples."""
    trial_share: float = 0.15
    """Where the floor is to be chosen, each of the two gets this share of the time for a trial."""
    pairs: int = 12
    """A round of the search for the pooled floor's priorities tries so many changes, both ways."""
    trial_change: float = 0.3
    order_change: float = 0.7
    """The usual size of such a change, and the share of it by which a single order is favoured."""
    step: float = 0.15
    """The first round's step, as a share of a change."""
    rounds_per_generation: int = 10


TUNING = Tuning()
_CLOSING_STAGES = 4


def finalists_for(problem: Problem) -> int:
    """How many plans of each search a problem can afford to run on the compiled floor."""
    most = affordable(problem, TUNING.finalist_steps) // max(1, problem.size)
    return min(TUNING.finalists, max(TUNING.fewest_finalists, most))


def closing_share(problem: Problem, settings: Settings) -> float:
    """The share of a time limit that is kept back for what follows the search."""
    if not settings.time_limit:
        return 0
    steps = affordable(problem, int(WORK_PER_SECOND * settings.time_limit)) / TUNING.closing_work
    return min(TUNING.closing_share, problem.size / steps)


def closing_seconds(settings: Settings, plans: int = 1) -> float:
    """How long a stage after the search may take for each of some plans, which share the workers.

    Only a search on the clock has such a limit, so the others stay repeatable.
    """
    settings = settings.with_defaults()
    if settings.time_limit is None:
        return math.inf
    seconds = max(TUNING.least_closing, TUNING.closing_share * settings.time_limit)
    return seconds / _CLOSING_STAGES / math.ceil(plans / (settings.workers or 1))
