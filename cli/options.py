"""Flags that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from msgspec.structs import replace
from typer import Argument, Option

from ..formats.files import write_bytes
from ..formats.hints import Hints
from ..formats.reading import scenario_in, shop_in, typed_schedule
from ..formats.recipes.applying import Export, export_at
from ..formats.recipes.recipe import read_recipe
from ..formats.recipes.returns import returned
from ..formats.tables.days.schedule_in import Reach
from ..formats.tables.shop.reported import Reported, ShopContext
from ..records.days.scenario import jobs_as_ordered
from ..records.errors import InputError, in_file, quoted
from ..records.plans.dating import with_start
from ..records.plans.objectives import OBJECTIVES
from ..records.plans.purpose import AUTO, usual_interruption
from ..scenarios import (
    Scenario,
    Schedule,
    Shop,
)
from ..sim.days.history import joined, last_event
from .console import terminal
from .drafts import leave_draft
from .morning import Morning


def _reading(text: str, **more: Any) -> Any:
    return Option(help=text, rich_help_panel="Reading files", **more)


def _morning(text: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=text, rich_help_panel="What has happened", **more)


def _search(text: str) -> Any:
    return Option(help=text, rich_help_panel="Search")


ShopFile = Annotated[
    Path,
    Argument(metavar="SHOP", help="JSON, workbook, CSV file or folder, recipe, or benchmark text."),
]
ScheduleFile = Annotated[Path, Argument(metavar="SCHEDULE", help="JSON, or a table with --shop.")]
ShopFlag = Annotated[Path | None, Option("--shop", help="The shop of a schedule that is a table.")]
ScenarioFlag = Annotated[Path | None, Option(help="Events to run through: JSON or a table.")]
Out = Annotated[Path, Option(help="The folder for the results.")]
Pick = Annotated[
    str | None,
    Option(help="balanced, calm, or an objective. For due dates: tardiness, or calm with --start."),
]
PolicyFlag = Annotated[str | None, Option(help="At an event: right-shift or reschedule.")]
FloorFlag = Annotated[
    str | None,
    Option(help="strict; adaptive, which fills the wait for a late job; or pooled machines."),
]
Variation = Annotated[
    float | None,
    Option(help="The share by which times vary, such as 0.2. That is assumed for a dated shop."),
]
Spread = Annotated[
    float | None,
    Option(help="Or how widely they spread: 0.25 is narrow, and at 0.8 a factor of two is usual."),
]
Every = Annotated[
    str | None, Option(metavar="TIME", help="Ask the policy at each multiple of this, as in 1d.")
]
RuleFlag = Annotated[
    str | None, Option(help="Run a shop without a plan: edd, fifo, spt, cr, atc or late-binding.")
]
Verbose = Annotated[bool, Option("--verbose", help="Print every table whole, past one screen.")]
At = Annotated[str | None, Option(metavar="TIME", help="A time, a clock time or a date.")]
Rush = Annotated[str, Option(help="Rush orders under reschedule: priority or exclusive.")]
Freeze = Annotated[
    str | None,
    Option(metavar="TIME", help="Under reschedule, keep what starts this soon after an event."),
]
StartTime = Annotated[str | None, _reading("The date of time 0, as in '2030-01-31 06:00'.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
OUT = Path("ambro-out")
_OBJECTIVES_HELP = (
    f"Any of {', '.join(OBJECTIVES)}; the first leads. With auto: what the plan was made for, or "
    "else what suits the shop, and rescheduling changes only what pays."
)


@dataclass(frozen=True)
class Reading:
    """The flags that say how to read files, which most commands share."""

    vehicles: Annotated[
        str | None,
        _reading(
            "The fleet's size; 0 drops transport. solve compares several, as in 2,3,4.", metavar="N"
        ),
    ] = None
    recipe: Annotated[
        Path | None, _reading("A recipe that says what the plant's export means.", metavar="FILE")
    ] = None
    layout: Annotated[Path | None, _reading("A file with the travel matrix.")] = None
    format: Annotated[
        str | None,
        _reading(
            "The shop's form: json, nested, xlsx, csv, classic, orlib, taillard, flow or cjs."
        ),
    ] = None
    instance: Annotated[str | None, _reading("Which instance of a file that holds many.")] = None
    numbering: Annotated[int | None, _reading("The first machine's number: 0 or 1.")] = None
    encoding: Annotated[str | None, _reading("The text encoding, such as cp1252 or gbk.")] = None
    decimal: Annotated[str | None, _reading("The decimal mark in tables: . or ,")] = None
    time_unit: Annotated[str | None, _reading("What the times count: s, min or h.")] = None
    zero: Annotated[str | None, _reading("What 0 is in a wide table: time or ineligible.")] = None
    start_time: StartTime = None
    column: Annotated[
        list[str] | None,
        _reading(
            "A column's role, such as job, machine, time or ignore; repeatable.",
            metavar="HEADER=ROLE",
        ),
    ] = None
    times: Annotated[str | None, _reading("Beside a quantity, times are per-piece or per-lot.")] = (
        None
    )
    dates: Annotated[
        str | None, _reading("Dates such as 01/02/2030 are day-first or month-first.")
    ] = None
    lots: Annotated[
        str | None,
        _reading("Split each order into N lots; solve's auto splits where it pays.", metavar="N"),
    ] = None
    bookings: Annotated[
        Path | None, _morning("What the floor has reported: a table or JSON.", metavar="FILE")
    ] = None
    now: Annotated[
        str | None,
        _morning(
            "Take the shop as it stands then; by default, the last time booked.", metavar="TIME"
        ),
    ] = None
    no_learn: Annotated[
        bool, _morning("Keep the stated times, whatever was booked.", "--no-learn")
    ] = False
    morning: Morning = field(default_factory=Morning, init=False)
    _exports: list[Export] = field(default_factory=list, init=False)
    _given_starts: set[str | None] = field(default_factory=set, init=False)
    """The starts that only --start-time gave. Under these, a bare 09:30 stays a duration."""

    def hints(self) -> dict[str, Any]:
        """The flags that settle ambiguous files, as the readers' keywords."""
        given = {hint.name: getattr(self, hint.name) for hint in dataclasses.fields(Hints)}
        return given | {"lots": self._lot_count()}

    def without_lots(self) -> "Reading":
        """These flags without --lots, for a command that splits the orders itself."""
        reading = dataclasses.replace(self, lots=None)
        reading.morning.out = self.morning.out
        return reading

    def _lot_count(self) -> int | None:
        if self.lots is None:
            return None
        if self.lots == AUTO:
            raise InputError("only solve can choose the lots; give a number", "--lots")
        if not self.lots.isdecimal():
            raise InputError(f"{quoted(self.lots)} is neither a whole number nor auto", "--lots")
        return int(self.lots)

    @property
    def files(self) -> list[Path | None]:
        """The inputs that these flags name, and those that a recipe has named."""
        named = (path for export in self._exports for path in export.shelf.opened)
        return [self.layout, self.bookings, self.recipe, *named]

    @property
    def fleets(self) -> list[int]:
        """The fleet sizes that --vehicles lists, from the smallest up."""
        try:
            return sorted({int(size) for size in listed(self.vehicles)} if self.vehicles else ())
        except ValueError:
            raise InputError(f"{quoted(self.vehicles)} is no whole number", "--vehicles") from None

    @property
    def fleet(self) -> int | None:
        """The one fleet size, for a command that cannot compare several."""
        if len(self.fleets) > 1:
            raise InputError("only solve takes several sizes", "--vehicles")
        return max(self.fleets, default=None)

    def shop(self, path: Path, fleet: int | None = None) -> Shop:
        """Read a shop with these flags, or with another size of `fleet`."""
        return self.shop_in(path, self.context(), fleet)

    def context(self) -> ShopContext:
        """What these flags say, and the place for what reading a shop finds."""
        reported = Reported(self.bookings, self.now, learns=not self.no_learn)
        return ShopContext(Hints(**self.hints()), reported=reported)

    def shop_in(self, path: Path, context: ShopContext, fleet: int | None = None) -> Shop:
        """Read a shop in a context."""
        fleet = self.fleet if fleet is None else fleet
        if export := export_at(path, self.recipe):
            self._exports.append(export)
            terminal.has_recipe = True
        try:
            shop = shop_in(path, fleet, self.layout, context, export)
        except InputError as error:
            if not export and self.morning.folder:
                leave_draft(error, path, context, self.morning.folder, fleet)
            raise
        self.morning.take(context.reported, [path, *self.files])
        if context.clock_from is None:
            self._given_starts.add(shop.start)
        return shop

    def returned_files(self, shop: Shop) -> list[str]:
        """The names of the files that the recipe sends back, once their queries prove sound."""
        return list(self._returned(Schedule(shop, ())))

    def send_back(self, plan: Schedule, folder: Path) -> None:
        """Write those files."""
        for name, content in self._returned(plan).items():
            write_bytes(folder / name, content)

    def _returned(self, plan: Schedule) -> dict[str, bytes]:
        if self._exports:
            return returned(self._exports[-1].recipe, plan)
        return returned(read_recipe(self.recipe), plan) if self.recipe else {}

    def schedule(self, path: Path, shop: Shop | None, reach: Reach = Reach.PLAN) -> Schedule:
        """Read a schedule, and keep its times as they are typed."""
        schedule = typed_schedule(path, shop, Hints(**self.hints()), reach)
        dated = with_start(schedule, self.start_time)
        if schedule.shop.start is None:
            self._given_starts.add(dated.shop.start)
        return dated

    def scenario(self, path: Path, schedule: Schedule) -> Scenario:
        """A scenario, checked against the shop and the past of `schedule` before any search."""
        shop = schedule.shop
        has_clock = shop.start is not None and shop.start not in self._given_starts
        since = last_event(schedule) if has_clock else None
        scenario = scenario_in(path, shop, Hints(**self.hints()), since)
        if scenario.interrupted is None and not schedule.has_past:
            scenario = replace(scenario, interrupted=usual_interruption(shop))
        with in_file(path):
            jobs_as_ordered(shop, joined(schedule, scenario), schedule.scenario)
        return scenario


@dataclass(frozen=True)
class Search:
    """The flags of a search, which several commands share."""

    objectives: Annotated[str, _search(_OBJECTIVES_HELP)] = AUTO
    algorithm: Annotated[
        str, _search("memetic, insga2, nsga2-ls, nsga2, nsga or spea2; or a reading: insga2+raw.")
    ] = "memetic"
    evaluator: Annotated[str, _search("compiled or simpy.")] = "compiled"
    time_limit: Annotated[float | None, _search("Seconds for each search; memetic takes 10.")] = (
        None
    )
    generations: Annotated[int | None, _search("Alone, it makes a seed's result repeatable.")] = (
        None
    )
    evaluations: Annotated[int | None, _search("A budget in plans tried; also repeatable.")] = None
    population: Annotated[int | None, _search("16 for memetic, else 100.")] = None
    seed: Annotated[int, _search("The seed of all random numbers.")] = 0
    workers: Annotated[int | None, _search("Cores to use; all by default.")] = None

    def options(self) -> dict[str, Any]:
        """The flags as the keywords of `solve`."""
        return vars(self) | {"objectives": listed(self.objectives)}


def listed(text: str) -> list[str]:
    """The names in a list that is separated by commas."""
    return [name.strip() for name in text.split(",")]


def expanded(command: Callable[..., object]) -> Callable[..., object]:
    """The command with each parameter that is a dataclass spread into flags, which Typer lacks."""
    signature = inspect.signature(command)
    groups = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in signature.parameters.items():
        if isinstance(kind := parameter.annotation, type) and dataclasses.is_dataclass(kind):
            groups[name] = kind
            parameters += inspect.signature(kind).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> object:
        for name, kind in groups.items():
            values[name] = kind(
                **{f.name: values.pop(f.name) for f in dataclasses.fields(kind) if f.init}
            )
            if isinstance(values[name], Reading):
                values[name].morning.out = values.get("out", OUT)
        return command(**values)

    flags = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = signature.replace(parameters=flags)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
