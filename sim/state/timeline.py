"""The state that booking a step changes: one table of resources, and what they have consumed.

Machines, vehicles and posts are the rows of that table, in this order. A step takes several rows:
its machine, and a post for each skill that it needs. A row serves one step at a time.

A post that tends several machines has further rows after those of all posts: one for its setups,
and a *place* for each machine. Its own row is free as soon as any place is, but not before its
latest step has begun. So its steps begin in the order of its list, like those of any resource.

In compiled code each table is an array. A `Snapshot` has tables of the same names, which are lists
of objects. So the functions in `booking.py` work on either.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..rules.timing import NONE
from ..tables.arrays import Array, ArrayRow, Bundle, Ints, Rows


@dataclass
class Resource(ArrayRow):
    """A machine, a vehicle or a post, as it will be once its latest step or repair is over."""

    free: int = 0
    place: Any = NONE
    """Where a vehicle stands, or the tooling that a machine is set for."""


@dataclass
class Usage(ArrayRow):
    """What a machine or a vehicle has done so far. Of a vehicle only `worked_until` is kept."""

    busy: int = 0
    idle: int = 0
    idle_from: int = NONE
    """The open time from which idling counts: the end of the last work, plus any repairs since."""
    worked_until: int = NONE
    priced_repairs: float = 0.0
    """The price, summed over the open time of all repairs since `worked_until`."""


class Batch(ArrayRow):
    """The latest run of a machine with a capacity. Only a walk along a plan keeps this."""

    kind: int
    room: int
    """How much is still free in it."""
    start: int
    end: int
    time: int
    placed: int
    """So many of the next nodes on the plan's list were placed together with its leader."""
    shared: int
    """How much longer the machine's operations so far take than its runs do."""


class Sums(ArrayRow):
    """The sums over all resources. The last two compare a plan with the plan in force."""

    loaded: int
    empty: int
    setup_time: int
    restart_energy: float
    cost: float
    displacement: int
    moves: int


class Books(Protocol):
    """What a `Timeline` and a `Snapshot` have in common."""

    @property
    def resources(self) -> Rows[Resource]: ...
    @property
    def usage(self) -> Rows[Usage]: ...
    @property
    def sums(self) -> Any: ...


class Timeline(Bundle):
    """The state of a shop while compiled code places steps.

    All tables lie in one row of `cells`, so that a search can save and compare them quickly.
    """

    cells: Ints
    ready: Ints
    """When each job can take its next step. After its last one, that is its finish."""
    resources: Array[Resource]
    batches: Array[Batch]
    usage: Array[Usage]
    """This is empty if nothing is metered, which saves a search for the makespan much work."""
    last_steps: Ints
    """The latest step on each machine, if there is a plan in force to compare it with."""
    sums: Sums

    @classmethod
    def of(cls, *tables: Any) -> "Timeline":
        """A timeline with copies of these arrays, which are its fields from `ready` on."""
        memory = np.frombuffer(bytearray().join(table.tobytes() for table in tables), np.int64)
        views: list[Any] = []
        offset = 0
        for table in tables:
            views.append(np.ndarray(table.size, table.dtype, memory, offset))
            offset += table.nbytes
        ready, resources, batches, usage, last_steps, sums = views
        timed = (ready.nbytes + resources.nbytes + batches.nbytes) // memory.itemsize
        changing = memory if len(usage) else memory[:timed]
        return cls(changing, ready, resources, batches, usage, last_steps, sums[0])

    def copy(self, is_metered: bool = True) -> "Timeline":
        """The same state in memory of its own."""
        kept = slice(None if is_metered else 0)
        return self.of(*self._tables(self.usage[kept]))

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        return self.of, self._tables(self.usage)

    def _tables(self, usage: Array[Usage]) -> tuple[Any, ...]:
        return self.ready, self.resources, self.batches, usage, self.last_steps, self.sums


def free_in(cells: Ints, timeline: Timeline, resource: int) -> int:
    """When a resource is free, by a saved copy of a timeline's cells."""
    return int(cells[len(timeline.ready) + 2 * resource])
