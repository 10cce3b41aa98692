"""Products and jobs, from their routes and the list of orders."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

from msgspec.structs import replace

from ....facts.progress import Exported
from ....records.errors import quoted
from ....records.options import option
from ....records.plant.jobs import Job, Product, Route, lot_route
from ....records.plant.lots import Timing
from ....records.values import Number, tidy
from ..cells import as_text, is_blank
from ..columns import Column
from ..finding import required
from ..headings import heading_of
from ..names import Names, folded, natural
from ..sheets import Sheet
from ..steps import step_number
from ..table import Row, Table
from ..words import is_total
from .lots import BY_PIECES, lot_times, piece_times
from .progress import PROGRESS, OpenWork, pieces_left
from .ranks import add_ranks
from .reported import ShopContext
from .roles import OWNERS
from .routes import JOB_KEYS, OF_LOTS, MachineTimes, Operation, Routes
from .routing_setups import RoutingSetups
from .staff import Staff
from .standing import standing_columns, standing_in
from .unread import refuse_weighty_columns

_KEYS = JOB_KEYS | dict.fromkeys(("family", "location"), Column.text)


def read_orders(table: Table, jobs: Names, is_by_product: bool) -> dict[str, Row]:
    """The row of each job in the list of orders. Routes may then name no other job."""
    links = "product", *["route"] * is_by_product, "version", *standing_columns(table)
    table.use(
        "job", *links, *_KEYS, "rank", *PROGRESS, "next_operation", "part_of", "after", *OF_LOTS
    )
    refuse_weighty_columns(table)
    rows = {}
    for row in table.rows():
        with table.context.problems.going_on():
            if is_total(str(row.cells[0])) and row.raw("product") is None:
                raise row.error("this looks like a row of totals; delete it")
            rows[row.need("job", jobs.declare)] = row
    jobs.is_closed = bool(rows) and not table.context.problems
    return rows


def orders_table(sheet: Sheet, context: ShopContext) -> Table:
    """The list of orders, with the role "job" for the column that names them."""
    table = required(sheet, context, "jobs", (*OWNERS, "id"))
    table.alias("job", "id", "product", "route")
    for column in table.having("ignore"):
        # A routing's own Quantity is often to be ignored, and the orders' is then not meant.
        is_quantity = heading_of(column.header).role == "quantity" and "quantity" not in table
        is_meant = folded(f"{sheet.name}:{column.header}") in context.told
        if is_quantity and context.is_in_several(column.header) and not is_meant:
            table.recast(column, "quantity")
            context.note(f"{quoted(column.header)} is still read in {quoted(sheet.name)}")
    if "time" in table and folded(table["time"].header) == "at":
        table.alias("location", "time")
    return table


class JobBuilder:
    """Builds the `products` and `jobs`, and collects the `setups` that their routes give."""

    def __init__(
        self,
        context: ShopContext,
        machines: list[str],
        basis: str | None,
        staff: Staff,
        progress: OpenWork,
    ) -> None:
        self.progress = progress
        self.staff = staff
        self.context = context
        self.basis = basis
        self.turn = {name: index for index, name in enumerate(machines)}
        self.products: dict[str, Product] = {}
        self.jobs: list[Job] = []
        self.rows: dict[str, Row] = {}
        """Where each job was read."""
        self.begun: set[str] = set()
        self.listed: Table | None = None
        """The list of orders."""
        self.has_quantities = False
        """Whether any table has a column for them."""
        self._has_lot_times = False
        self.families: dict[str, list[str]] = defaultdict(list)
        """The families of the steps of each product, or of each job without one."""
        self._in_batches: dict[str, list[Operation]] = {}
        self.setups = RoutingSetups()
        self.routings: dict[tuple[str, str], list[Operation]] = {}
        """The steps of each "product", and of each "job" that has its own."""
        self.timings: dict[str, Timing] = {}
        """For the jobs whose records do not show it, how their times depend on their pieces."""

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
            self.routings["product", name] = route
            if any(op.batch_sizes for op in route):
                self._in_batches[name] = route
            pieces = piece_times(route)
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
        rows = orders
        if own and not orders:
            terms = {name: own.terms[name] for name in sorted(own.routes, key=natural)}
            rows = {name: route[0].row for name, route in own.routes.items()}
        add_ranks(terms, rows)
        _check_quantities(terms, rows)
        has_lots = any(keys.get("quantity", 1) != 1 for keys in terms.values())
        is_per_piece = bool(own and self._is_per_piece(own, has_lots))
        for name, keys in terms.items():
            with self.context.problems.going_on():
                row = self.rows[name] = rows[name]
                if orders and by_product:
                    has_route = bool(keys.get("done") or (own and own.routes.get(name)))
                    keys |= self._product_of(row, by_product, has_route)
                if keys.get("done"):
                    keys["product"] = row.get("product", as_text)
                elif own and own.routes.get(name):
                    self._add_own_route(own, name, keys, is_per_piece)
                elif not by_product:
                    raise row.error(f"job {quoted(name)} has no operations", "job")
                else:
                    last = len(self.products[keys["product"]].operations) - 1
                    keys["quantity"] = self._to_plan(name, last, row, keys.get("quantity", 1))
                if keys.get("operations") == []:
                    self.context.note(f"left out, since all its pieces are done: {name}")
                    continue
                job = row.built(Job, name, at=keys.pop("location", None), **keys)
                self.jobs.append(self._what_is_left(self.batched(job), row))

    def batched(self, job: Job) -> Job:
        """A job with its own times if its product is made in batches, which a `Product` lacks."""
        if job.operations or not (route := self._in_batches.get(job.product or "")):
            return job
        self.context.note("orders that come later get their share of a batch's time")
        self.timings[job.id] = partial(self._times, route, [1] * len(route))
        return replace(job, operations=self.timings[job.id](job.quantity))

    def _times(self, route: list[Operation], shares: list[float], pieces: Number) -> Route:
        """The times of a lot, of whose `pieces` each step has yet to make its share."""
        return self._sorted(lot_times(route, [share * pieces for share in shares]))

    def _product_of(self, row: Row, by_product: Routes, has_route: bool) -> dict[str, str]:
        link = by_product.table["owner"].role or ""
        link = link if link in row.table else "product"
        if has_route and not row.get(link, by_product.owners.get):
            return {}
        if (product := row.need(link, by_product.owners.find)) not in self.products:
            raise row.error("this product has no routing", link)
        return {"product": product}

    def _add_own_route(self, own: Routes, name: str, keys: dict[str, Any], per_piece: bool) -> None:
        """Complete a job's `keys` with the steps that still have pieces to make."""
        row = self.rows[name]
        ordered = keys.get("quantity", 1)
        route = own.routes[name]
        is_listed = row.table is not own.table
        most = self._to_plan(name, len(route) - 1, row, ordered) if is_listed else ordered
        left = [min(most, self._to_plan(name, n, op.row, ordered)) for n, op in enumerate(route)]
        if not all(left):
            self.begun.add(name)
        route = own.routes[name] = [step for step, count in zip(route, left, strict=True) if count]
        if not route:
            keys["operations"] = []
            return
        if "quantity" in keys or max(left) != 1:
            keys["quantity"] = max(left)
        kind = row.get("product", as_text) or own.products.get(name)
        keys |= self._names(own, name, kind or name, keys.get("family"))
        keys |= self._waits_and_tools(route)
        if kind and "product" not in keys:
            keys["product"] = kind
            if not self.context.is_exact:
                keys.setdefault("family", kind)
        self._note_steps(name, route)
        self.routings["job", name] = route
        if per_piece:
            shares = [count / max(left) for count in left if count]
            self.timings[name] = partial(self._times, route, shares)
        counts = [count if per_piece else 1 for count in left if count]
        keys["operations"] = self._sorted(lot_times(route, counts))

    def _note_steps(self, name: str, route: list[Operation]) -> None:
        """Note which of a job's steps the table calls finished or running."""
        exported = self.context.reported.exported
        for number, step in enumerate(route):
            if self.progress.is_finished(step.row):
                exported.append(Exported(name, number, share=1))
            elif row := self.progress.running_row(step.row):
                machine = row.get("machine", Names.of("machine", step.times).get)
                exported.append(Exported(name, number, is_running=True, machine=machine))

    def _to_plan(self, name: str, operation: int, row: Row, quantity: Number) -> Number:
        """The pieces that a row leaves to plan. Beside bookings, those that are done are a fact."""
        left = pieces_left(row, quantity)
        if self.progress.keeps_orders_whole:
            if left < quantity:
                self.context.reported.exported.append(
                    Exported(name, operation, 1 - left / quantity)
                )
            return quantity
        if left not in (quantity, 0):
            self.context.note("only the pieces that are not done are planned")
            if self._has_lot_times:
                key = "quantity_left" if "quantity_left" in row.table else "quantity_done"
                cause = "some pieces are done, but the times are for the whole lot"
                raise row.error(f"{cause}; {row.table[key].asked('another role', 'ignore')}", key)
        return left

    def _is_per_piece(self, routes: Routes, has_lots: bool) -> bool:
        table = routes.table
        basis = routes.basis or self.basis
        by_pieces = [table[role] for role in BY_PIECES if role in table]
        by_pieces += [c for c in table.columns if c.heading.is_rate or c.heading.pieces]
        by_pieces = [column for column in by_pieces if column.role not in (None, "ignore")]
        if by_pieces and not self.has_quantities:
            cause = f"{by_pieces[0].sampled} needs the orders' quantities, which no column gives"
            raise table.unclear(cause, table.candidates("quantity"))
        if basis == "per-piece" and not self.has_quantities and not self.context.is_exact:
            self._check_single_pieces(routes)
        has_lots |= bool(by_pieces)
        for column in by_pieces if basis == "per-lot" else ():
            if column.role in ("yield", "scrap"):
                cause = f"{column.sampled} cannot scale times that are for the whole lot"
                raise table.header.error(f"{cause}; {column.asked('another role', 'ignore')}")
        self._has_lot_times |= basis != "per-piece"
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

    def _check_single_pieces(self, routes: Routes) -> None:
        """Without quantities each order is one piece, unless some column may count them."""
        cause = "the times are for a piece, and no column gives the orders' quantities"
        own = [routes.table] if routes.owners.kind == "job" else []
        for table in [self.listed, *own] if self.listed else own:
            if counts := [c for c in table.unread if c.role is None and c.is_numeric]:
                listed = " or ".join(column.sampled for column in counts)
                advice = f"{option('column', 'HEADER=quantity')} if {listed} does"
                way_out = f"{option('column', 'HEADER=ignore')} if each order is one piece"
                raise table.unclear(cause, advice, way_out)
        self.context.warn(routes.table.sheet.file, f"{cause}, so each order is one piece")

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
        if has_setups:
            names = [self.setups.add(op, name) for op, name in zip(route, names, strict=True)]
        for alias in dict.fromkeys((kind, family or kind)) if has_setups else ():
            self.families[alias] += [name for name in names if name not in self.families[alias]]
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

    def _sorted(self, route: list[MachineTimes]) -> list[MachineTimes]:
        return [
            {m: tidy(times[m]) for m in sorted(times, key=self.turn.__getitem__)} for times in route
        ]

    def _what_is_left(self, job: Job, row: Row) -> Job:
        """Cut a part-made job's route down to the steps from its next one on."""
        if "next_operation" not in row.table:
            return job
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
        self.begun.add(job.id)
        exported = self.context.reported.exported
        if self.progress.keeps_orders_whole:
            exported.append(Exported(job.id, done - 1, share=1))
            return job
        for index in reversed(range(len(exported))):  # This job's facts are the last ones.
            if (fact := exported[index]).job != job.id:
                break
            exported[index] = fact._replace(operation=fact.operation - done)
        if timing := self.timings.get(job.id):
            self.timings[job.id] = lambda pieces: timing(pieces)[done:]
        labels = labels or [str(number + 1) for number in range(len(route))]
        left = job.family if isinstance(family, str) or not family else family[done:]
        lists = {key: getattr(job, key) or getattr(product, key, ()) for key in ("lags", "needs")}
        rest = {key: values[done:] for key, values in lists.items()}
        return replace(job, operations=route[done:], labels=labels[done:], family=left, **rest)


def _check_quantities(terms: dict[str, dict[str, Any]], rows: dict[str, Row]) -> None:
    """Where other orders have a quantity, an empty one is an oversight, and not one piece."""
    if any("quantity" in keys for keys in terms.values()):
        for name, row in rows.items():
            is_stated = not is_blank(row.raw("quantity")) or row.raw("quantity_left") is not None
            if "quantity" not in terms[name] and not is_stated:
                error = row.error(f"the quantity of {quoted(name)} is missing", "quantity")
                row.table.context.problems.defer(error)


def _terms(name: str, row: Row, own: Routes | None) -> dict[str, Any]:
    terms = row.given(**_KEYS) | standing_in(row)
    for key, value in own.terms[name].items() if own else ():
        if terms.setdefault(key, value) != value:
            raise row.error(f"the operations give this job another {key}", key)
    return terms
