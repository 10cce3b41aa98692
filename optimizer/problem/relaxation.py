"""A shop under calendars as one that never closes, for searches that only estimate."""

from collections import Counter

import numpy as np

from ...scenarios.catalogue import hours_in
from ...sim.compiled.arrays import Arrays
from ...sim.rules import NEVER, RUN
from ...sim.snapshot import Snapshot


def without_calendars(state: Snapshot, arrays: Arrays) -> Arrays:
    """The arrays on the clock of the calendar that has most work, in which its nights are gone.

    Work on another calendar stretches or shrinks by the ratio of their open hours.
    """
    site, options = state.site, arrays.options.copy()
    assert arrays.week
    hours = list(hours_in(site.shop).values())
    work = np.bincount(options["machine"], options["time"], len(arrays.machines))[:-1]
    by_calendar = Counter[object]()
    for machine, load in zip(hours, work.tolist(), strict=True):
        by_calendar[machine.calendar] += load
    lead = max(range(len(hours)), key=lambda m: (by_calendar[hours[m].calendar], work[m]))

    def on_lead(times: list[int]) -> list[int]:
        return [time if time >= NEVER else site.open_time(lead, time) for time in times]

    rows = arrays.week.hours[options["machine"].clip(max=len(hours) - 1)]
    open_share = rows["open_per_period"] / rows["period"]
    # Unattended work gains half an operation at each closing, on average.
    shifts = np.array([len(h.shifts) for h in hours])[options["machine"].clip(max=len(hours) - 1)]
    gained = (rows["breaks"] == RUN) * shifts * options["time"] / 2 / rows["period"]
    lead_share = hours[lead].open_per_period / hours[lead].period
    options["time"] = (options["time"] * lead_share / np.minimum(1, open_share + gained)).round()
    jobs, machines, vehicles = arrays.jobs.copy(), arrays.machines.copy(), arrays.vehicles.copy()
    machines["free"][:-1] = on_lead([state.machine_free(m) for m in range(len(hours))])
    for table, column in ((jobs, "free"), (jobs, "deadline"), (vehicles, "free")):
        table[column] = on_lead(table[column].tolist())
    return arrays._replace(options=options, jobs=jobs, machines=machines, vehicles=vehicles)
