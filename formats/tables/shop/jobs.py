"""Products and jobs, from their routes and the list of orders."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from ....records.errors import quoted
from ....records.options import option
from ....records.plant.jobs import Job, Product, lot_route
from ....records.plant.setups import ANY
from ....records.values import Number, tidy
from ..cells import as_text
from ..columns import Column
from ..context import Context
from ..names import Names, natural
from ..table import Row, Table
from .routes import JOB_KEYS, Operation, Routes, Times
from .staff import Staff
from .steps import step_number

Setups = dict[str, dict[str, dict[str, Number]]]
_KEYS = JOB_KEYS | dict.fromkeys(("family", "location"), Column.text)


def read_orders(table: Table, jobs: Names, is_by_product: bool) -> dict[str, Row]:
    """The row of each job in the list of orders. Routes may then name no other job."""
    table.alias("job", "id", "product", "route")
    table.alias("location", "time")  # Both may be headed "at".
    table.use(
        "job", "product", *["route"] * is_by_product, *_KEYS, "next_operation", "part_of", "after"
    )
    table.say_if_blank("quantity", 1)
    rows = {row.need("job", jobs.declare): row for row in table.rows()}
    jobs.is_closed = bool(rows)
    return rows


class Work:
    """Builds the `products` and `jobs`, and collects the `setups` that their routes give."""

    def __init__(
        self, context: Context, machines: list[str], basis: str | None, staff: Staff
    ) -> None:
        self.staff = staff
        self.context = context
        self.basis = basis
        self.turn = {name: index for index, name in enumerate(machines)}
        self.products: dict[str, Product] = {}
        self.jobs: list[Job] = []
        self.rows: dict[str, Row] = {}
        """Where each job was read."""
        self.begun: set[str] = set()
        self.families: dict[str, list[str]] = defaultdict(list)
        """The families of the steps of each product, or of each job without one."""
        self._setups: dict[str, dict[str, Number]] = defaultdict(dict)

    def add_products(
        self,
        routes: Routes,
        families: dict[str, str],
        parts: Mapping[str, Mapping[str, Number]],
        has_lots: bool,
    ) -> None:
        """Make a product of each route."""
        is_per_piece = self._is_per_piece(routes, has_lots)
        for name, route in routes.routes.items():
            pieces = [op.times for op in route]
            lots = [op.per_lot for op in route]
            if not is_per_piece and has_lots:
                pieces, lots = [dict.fromkeys(times, 0) for times in pieces], pieces
            if any(lots) and not self.context.is_exact:
                lots = [dict.fromkeys(a, 0) | b for a, b in zip(pieces, lots, strict=True)]
            keys = self._names(routes, name, name, families.get(name))
            keys |= self._waits_and_tools(route) | {"parts": parts.get(name)}
            per_lot = self._sorted(lots) if any(lots) else ()
            self.products[name] = route[0].row.built(
                Product, name, self._sorted(pieces), per_lot, **keys
            )

    def add_jobs(
        self, orders: dict[str, Row], own: Routes | None, by_product: Routes | None
    ) -> None:
        """Make a job of each order, with its `own` route or that of its product."""
        terms = {name: _terms(name, row, own) for name, row in orders.items()}
        if own and not orders:
            terms = {name: own.terms[name] for name in sorted(own.routes, key=natural)}
        has_lots = any(keys.get("quantity", 1) != 1 for keys in terms.values())
        is_per_piece = bool(own and self._is_per_piece(own, has_lots))
        for name, keys in terms.items():
            row = orders.get(name)
            route = own.routes.get(name) if own else None
            if row and by_product:
                link = by_product.table["owner"].role or ""
                link = link if link in row.table else "product"
                if row.raw(link) is not None or not route:
                    keys["product"] = row.need(link, by_product.owners.find)
                    if keys["product"] not in self.products:
                        raise row.error("this product has no routing", link)
            if own and route:
                kind = (row and row.get("product", as_text)) or own.products.get(name)
                keys |= self._names(own, name, kind or name, keys.get("family"))
                keys |= self._waits_and_tools(route)
                if kind and "product" not in keys:
                    keys.setdefault("family", kind)
                keys["operations"] = self._lot(
                    route, keys.get("quantity", 1) if is_per_piece else 1
                )
            self.rows[name] = row = row or (route or [])[0].row
            if not route and not by_product:
                raise row.error(f"job {quoted(name)} has no operations", "job")
            job = row.built(Job, name, at=keys.pop("location", None), **keys)
            self.jobs.append(self._what_is_left(job, row) if "next_operation" in row.table else job)

    def setups(self) -> Setups:
        """The setup tables.

        A routing's setup time is spent unless the machine last did that step.
        """
        tables: Setups = defaultdict(lambda: {ANY: {}})
        for family, times in self._setups.items():
            is_shared = len(set(times.values())) == 1
            for machine, time in times.items():
                tables[ANY if is_shared else machine][ANY][family] = time
        return dict(tables)

    def _is_per_piece(self, routes: Routes, has_lots: bool) -> bool:
        basis = routes.basis or self.basis
        if has_lots and not basis:
            cause = "there are quantities, and the times may be for one piece or for the whole lot"
            raise routes.table.header.error(
                f"{cause}; give {option('times', 'per-piece')} or per-lot"
            )
        if has_lots and not self.context.is_exact:
            self.context.note(
                f"times {'' if basis == 'per-piece' else 'not '}multiplied by quantities"
            )
        return basis == "per-piece"

    def _names(self, routes: Routes, owner: str, kind: str, family: str | None) -> dict[str, Any]:
        """The labels and families of a route, which is that of the product or the job `kind`."""
        route = routes.routes[owner]
        has_setups = "setup" in routes.table
        keys: dict[str, Any] = {"labels": [op.label for op in route]} if route[0].label else {}
        if not has_setups and not any(op.family for op in route):
            return keys | ({"family": family} if family else {})
        steps = [op.step.text if op.step else str(n) for n, op in enumerate(route, 1)]
        names = [
            op.family or (f"{kind} {step}" if has_setups else family or kind)
            for op, step in zip(route, steps, strict=True)
        ]
        for alias in dict.fromkeys((kind, family or kind)) if has_setups else ():
            self.families[alias] += [name for name in names if name not in self.families[alias]]
        for op, name in zip(route, names, strict=True) if has_setups else ():
            for machine in op.times:
                time = op.setups.get(machine, 0)
                if self._setups[name].setdefault(machine, time) != time:
                    raise op.row.error(f"{quoted(name)} has another setup time elsewhere", "setup")
        return keys | {"family": names}

    def _waits_and_tools(self, route: list[Operation]) -> dict[str, Any]:
        """A route's lags and needs. In Ambro's own tables, a 0 or a dash counts as given too."""
        keys: dict[str, Any] = {}
        lags = [op.wait for op in route]
        needs = [op.tool_row and op.tool_row.get("tool", self.staff.needed) for op in route]
        for key, values, nothing in (("lags", lags, 0), ("needs", needs, ())):
            if any(value is not None if self.context.is_exact else value for value in values):
                keys[key] = [value or nothing for value in values]
        return keys

    def _lot(self, route: list[Operation], quantity: float) -> list[Times]:
        rounded = route[0].row.table[0].rounded
        return self._sorted(
            [
                {m: rounded(quantity * t + op.per_lot.get(m, 0)) for m, t in op.times.items()}
                for op in route
            ]
        )

    def _sorted(self, route: list[Times]) -> list[Times]:
        return [
            {m: tidy(times[m]) for m in sorted(times, key=self.turn.__getitem__)} for times in route
        ]

    def _what_is_left(self, job: Job, row: Row) -> Job:
        """Cut a part-made job's route down to the steps from its next one on."""
        product = self.products.get(job.product or "")
        route = job.operations or (lot_route(product, job.quantity) if product else ())
        labels = job.labels or (product.labels if product else ())
        family = job.family or (product and product.family)
        done = (
            row.get("next_operation", lambda cell: step_number(cell, labels, len(route))) or 1
        ) - 1
        if not done:
            return job
        self.context.note("part-made jobs begin at their next operation")
        labels = labels or [str(number + 1) for number in range(len(route))]
        left = job.family if isinstance(family, str) or not family else family[done:]
        lists = {key: getattr(job, key) or getattr(product, key, ()) for key in ("lags", "needs")}
        rest = {key: values[done:] for key, values in lists.items()}
        self.begun.add(job.id)
        return replace(job, operations=route[done:], labels=labels[done:], family=left, **rest)


def _terms(name: str, row: Row, own: Routes | None) -> dict[str, Any]:
    terms = row.given(**_KEYS)
    for key, value in own.terms[name].items() if own else ():
        if terms.setdefault(key, value) != value:
            raise row.error(f"the operations give this job another {key}", key)
    return terms
