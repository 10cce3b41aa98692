"""A shop under calendars as one that never closes, for searches that only estimate."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...records.plant.catalogue import hours_in
from ...sim.rules.timing import NEVER, RUN
from ...sim.state.backlog import Backlog
from ...sim.state.snapshot import Snapshot


def without_calendars(state: Snapshot, backlog: Backlog) -> Backlog:
    """The backlog on the clock of the calendar that has most work, in which its nights are gone.

    Work on another calendar stretches or shrinks by the ratio of their open hours.
    """
    hours = list(hours_in(state.site.shop).values())
    modes = backlog.modes.copy()
    machine = modes["machine"].clip(0)  # A delivery takes no time, so any machine will do.
    work = np.bincount(machine, modes["time"], len(hours))
    by_calendar = Counter[object]()
    for own, load in zip(hours, work.tolist(), strict=True):
        by_calendar[own.calendar] += load
    lead = max(range(len(hours)), key=lambda m: (by_calendar[hours[m].calendar], work[m]))

    period, opened, _, breaks, _ = np.array(backlog.week.hours)[machine].T
    # Unattended work gains half an operation at each closing, on average.
    shifts = np.array([len(own.shifts) for own in hours])[machine]
    gained = (breaks == RUN) * shifts * modes["time"] / 2
    lead_share = hours[lead].open_per_period / hours[lead].period
    modes["time"] = (modes["time"] * lead_share / np.minimum(1, (opened + gained) / period)).round()
    jobs = backlog.jobs.copy()
    timeline = backlog.timeline.copy()
    for times in (timeline.ready, jobs["deadline"], timeline.resources["free"]):
        times[:] = [t if t >= NEVER else state.site.open_time(lead, t) for t in times.tolist()]
    return replace(backlog, modes=modes, jobs=jobs, timeline=timeline)
