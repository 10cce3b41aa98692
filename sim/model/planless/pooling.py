"""A floor without a plan, on which a job gets no machine in advance.

A free machine takes one of all ready jobs that it can do, and only then is the job brought to it.
A machine with a capacity fills its batch in the same way.
"""

from collections.abc import Iterator

from simpy.events import ProcessGenerator

from ...floor import lists, pooled
from ...floor.posts import note_posts_for_new_work
from ...rules.timing import NEVER, NONE
from ...state.plan import Step
from .floor import Asking, PlanlessFloor


class PoolingFloor(PlanlessFloor):
    """Asks for a job and its machine at once."""

    def route(self, number: int) -> ProcessGenerator:
        """Wait until a machine takes the job, which interrupts this process."""
        yield self.env.event()

    def _choose_work(self, machine: int) -> Asking[bool]:
        heads = self.tables.lists.heads
        if heads[machine] == NONE:
            self.redirect((yield from self._take_work(machine)))
            return True
        if self.tables.week.has_batches and (yield from self._take_mates(machine)):
            self.redirect(heads[machine])
            return True
        return False

    def _take_work(self, machine: int) -> Asking[int]:
        """Choose among the jobs that any idle machine could begin now.

        Returns the step that was taken, or NONE.
        """
        tables = self.tables
        if tables.lists.queues[machine] == NONE or not pooled.is_open(tables, machine):
            return NONE
        note_posts_for_new_work(tables)
        if not (modes := self._startable_modes(machine)):
            return NONE
        now = tables.clock.now
        for other, turn in enumerate(self.turns[: tables.machines]):
            if turn <= now and pooled.is_rival(tables, other, machine):
                modes += self._startable_modes(other)
        taken = tables.modes[(yield from self._take_one_of(modes, machine))]
        if tables.week.has_batches:
            yield from self._take_mates(taken.machine)
        return int(taken.step)

    def _take_mates(self, machine: int) -> Asking[bool]:
        """Fill a machine's batch. Returns whether anything was added."""
        tables = self.tables
        has_added = False
        while pooled.takes_mates(tables, machine):
            if not (modes := [m for m in self._queue(machine) if pooled.may_join(tables, m)]):
                break
            yield from self._take_one_of(modes, machine)
            has_added = True
        return has_added

    def _take_one_of(self, modes: list[int], asking: int) -> Asking[int]:
        """Ask for a mode, and assign it. A step's first option is that whose run takes least."""
        tables = self.tables
        if self.skips_forced_choices and len(modes) == 1:
            pooled.assign(tables, modes[0], asking)
            return modes[0]
        modes.sort(key=lambda mode: (tables.modes[mode].time + pooled.setup_in(tables, mode), mode))
        by_step: dict[Step, dict[int, int]] = {}
        for number in modes:
            mode = tables.modes[number]
            by_step.setdefault(self.layout.steps[mode.step], {})[mode.machine] = number
        offers = {step: list(by_step[step]) for step in sorted(by_step)}
        step, machine = yield from self._ask_for_work(offers)
        pooled.assign(tables, by_step[step][machine], asking)
        return by_step[step][machine]

    def _queue(self, machine: int) -> Iterator[int]:
        number = self.tables.lists.queues[machine]
        while number != NONE:
            yield number
            number = self.tables.modes[number].next_queued

    def _startable_modes(self, machine: int) -> list[int]:
        """The modes in a machine's queue that could begin now. Without any, it is called later."""
        tables = self.tables
        now = tables.clock.now
        waits_for_nothing = not (tables.week.has_hours or self.state.posts)
        modes = []
        soonest = NEVER
        pooled.drop_taken_work(tables, machine)
        for number in self._queue(machine):
            start = pooled.ready_from(tables, tables.modes[number].step)
            if start <= now:
                start = now if waits_for_nothing else pooled.first_start(tables, number)
            if start == now:
                modes.append(number)
            elif start < soonest:
                soonest = start
        if not modes:
            lists.call(tables, machine, soonest)
        return modes
