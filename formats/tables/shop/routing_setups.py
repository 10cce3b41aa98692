"""The setup times that stand in routings, as setup tables."""

from collections import defaultdict

from ....records.errors import quoted
from ....records.plant.setups import ANY
from ....records.values import Number
from .routes import Operation

Setups = dict[str, dict[str, dict[str, Number]]]


class RoutingSetups:
    """Collects each family's setup time on each machine."""

    def __init__(self) -> None:
        self._variants: dict[str, list[str]] = {}
        self._setups: dict[str, dict[str, Number]] = defaultdict(dict)

    def add(self, step: Operation, family: str) -> str:
        """Note a step's setup times, and return its family.

        Orders may state different times for one step of a product. Each time is then a family.
        """
        times = {machine: step.setups.get(machine, 0) for machine in step.times}
        variants = self._variants.setdefault(family, [family])
        for name in variants:
            if all(self._setups[name].get(m, time) == time for m, time in times.items()):
                break
        else:
            if step.family:
                raise step.row.error(f"{quoted(family)} has another setup time elsewhere", "setup")
            variants.append(name := f"{family} ({len(variants) + 1})")
        self._setups[name] |= times
        return name

    def tables(self) -> Setups:
        """The setup tables.

        A routing's setup time is spent unless the machine last did that step.
        """
        tables: Setups = defaultdict(lambda: {ANY: {}})
        for family, times in self._setups.items():
            is_shared = len(set(times.values())) == 1
            for machine, time in times.items():
                tables[ANY if is_shared else machine][ANY][family] = time
        return dict(tables)
