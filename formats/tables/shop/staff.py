"""People and tools, from the sheets Operators, Tools and Absences."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from msgspec.structs import replace

from ....records import limits
from ....records.errors import InputError, quoted, unknown
from ....records.plant.calendars import Calendar, all_open, opening_hours
from ....records.plant.crew import Member, check_posts, skills_of
from ....records.values import check_name
from ....reports.display import some
from ..cells import as_flag, as_text, is_blank, looks_numeric
from ..columns import Column
from ..finding import required
from ..names import Names, listed_in
from ..sheets import Sheet
from ..table import Row, Table
from .calendars import Interval, remarks_in, span_in, with_span_roles
from .machines import Machines
from .reported import ShopContext
from .unread import refuse_weighty_columns

_VERBS = {"runs": "run", "sets_up": "set up"}
_NEEDS = {"runs": "needs", "sets_up": "setup_needs"}
_TICKS = "✓✔☑●"


@dataclass
class _Person:
    """What the rows say of one person. The machines that they run and set up are by column."""

    row: Row
    tends: int | None = None
    skills: dict[str, None] = field(default_factory=dict)
    machines: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))


class Staff:
    """Reads the crew, and what each machine `needs` of it.

    Steps can name any of the `skills`. Shifts are read last, by `members`.
    """

    def __init__(self, sheets: dict[str, list[Sheet]], context: ShopContext) -> None:
        self.sheets = sheets
        self.context = context
        self.names = Names("operator", context.is_exact)
        self.skills = Names("tool or skill", context.is_exact)
        self.needs: dict[str, dict[str, list[str]]] = defaultdict(dict)
        self.people: dict[str, _Person] = {}
        self.tools: list[Member] = []
        self.tables = [
            required(sheet, context, "operators", ("operator", "id"))
            for sheet in sheets["operators"]
        ]
        for table in self.tables:
            table.alias("operator", "id")
            table.alias("shift", "calendar")
            table.alias("runs", "machine", "work_centre")
            table.alias("sets_up", "setup")

    @property
    def has_shifts(self) -> bool:
        """Whether the people name their calendars."""
        return any("shift" in table for table in self.tables)

    def read(self, machines: Machines) -> None:
        """Read the people and the tools, once the machines are known."""
        for table in self.tables:
            self._read_people(table, machines)
        for key in _VERBS:
            self._share_out(key, machines)
        for sheet in self.sheets["tools"]:
            self._read_tools(required(sheet, self.context, "tools", ("tool", "id")))
        for member in self.tools:
            self._declare(skills_of(member))
        for name, person in self.people.items():
            self._declare(person.skills or [name])
        self.skills.is_closed = bool(self.sheets["tools"]) or self.context.is_exact
        for machine, row in machines.rows.items():
            for key in _NEEDS.values():
                if stated := row.get(key, self.needed):
                    self.needs[machine][key] = [*self.needs[machine].get(key, ()), *stated]
        unattended = [name for name in machines.ids() if "needs" not in self.needs[name]]
        if self.people and unattended and not self.context.is_exact:
            self.context.note(f"unattended, since nobody runs them: {some(unattended, 20)}")

    def needed(self, value: Any) -> list[str]:
        """The tools and skills in a cell. Without a sheet Tools, each new tool exists once."""
        known = len(self.skills.known)
        found = self.skills.find_all(value)
        for name in list(self.skills.known)[known:]:
            self.tools.append(Member(self.names.declare(name)))
            file = self.sheets["operations"][0].file
            self.context.warn(file, "each tool is taken to exist once; count them in a table Tools")
        return found

    def _declare(self, skills: Iterable[str]) -> None:
        for skill in skills:
            if skill not in self.skills.known and (self.skills.exact or not self.skills.get(skill)):
                self.skills.declare(skill)

    def _read_people(self, table: Table, machines: Machines) -> None:
        own = ("operator", "shift", "post", "tends", "skills", *_VERBS)
        taken = {table.roles.get(key) for key in own}
        matrix = [c for c in table.columns if c.index not in taken and c.role != "ignore"]
        matrix = [column for column in matrix if machines.known(column.header)]
        table.use(*own, *(column.index for column in matrix))
        refuse_weighty_columns(table)
        for row in table.rows():
            name = row.need("operator", self.names.declare if self.names.exact else self.names.find)
            person = self.people.setdefault(name, _Person(row))
            limits.at_most(len(self.people), limits.MEMBERS, "operators")
            for key in ("shift", "post"):
                if len({row.get(key, as_text), person.row.get(key, as_text)} - {None}) > 1:
                    raise row.error(f"{quoted(name)} has another {key} in an earlier row", key)
                person.row = person.row if row.raw(key) is None else row
            if (tends := row.value("tends", Column.whole)) is not None:
                if person.tends not in (None, tends):
                    raise row.error(f"{quoted(name)} has another number in an earlier row", "tends")
                person.tends = tends
            for key in _VERBS:
                named = row.value(key, lambda _, cell: _machines_in(cell, machines)) or []
                person.machines[key] |= dict.fromkeys(named)
            for column in matrix:
                if row.get(column.index, partial(_is_marked, column)):
                    person.machines["runs"] |= dict.fromkeys(machines.known(column.header))
            for skill in row.get("skills", _skills_in) or ():
                if not self.context.is_exact and (known := machines.known(skill)):
                    person.machines["runs"] |= dict.fromkeys(known)
                else:
                    person.skills[skill] = None

    def _share_out(self, key: str, machines: Machines) -> None:
        """Name a skill after a work centre whose machines have the same people, else a machine."""
        able: dict[str, set[str]] = defaultdict(set)
        for name, person in self.people.items():
            for machine in person.machines[key]:
                able[machine].add(name)
        named_after = {machine: machine for machine in able}
        for centre, members in reversed(machines.members.items()):
            if all(machine in able and able[machine] == able[members[0]] for machine in members):
                named_after |= dict.fromkeys(members, centre)
        skills = {machine: f"{_VERBS[key]} {name}" for machine, name in named_after.items()}
        for machine, skill in skills.items():
            self.needs[machine][_NEEDS[key]] = [skill]
        for person in self.people.values():
            person.skills |= dict.fromkeys(skills[machine] for machine in person.machines[key])

    def _read_tools(self, table: Table) -> None:
        table.alias("tool", "id")
        table.alias("count", "quantity")
        table.use("tool", "count")
        refuse_weighty_columns(table)
        table.say_if_blank("count", 1)
        for row in table.rows():
            count = row.value("count", Column.whole)
            with row.at("tool") as cell:
                if count is None or count == 1:
                    self.tools.append(Member(self.names.declare(cell)))
                    continue
                limits.at_most(len(self.tools) + count, limits.MEMBERS, "tools")
                tool = " ".join(as_text(cell).split())
                copies = (self.names.declare(f"{tool} {number + 1}") for number in range(count))
                self.tools += [Member(name, [tool]) for name in copies]

    def shifts(self, calendar_in: Callable[[Any], str]) -> dict[str, str]:
        """The calendar of each person who has one."""
        named = {name: person.row.get("shift", calendar_in) for name, person in self.people.items()}
        return {name: calendar for name, calendar in named.items() if calendar}

    def members(self, shifts: Mapping[str, str], calendars: Mapping[str, Calendar]) -> list[Member]:
        """The people with their `shifts`, posts and absences, and then the tools."""
        people = []
        for name, person in self.people.items():
            post = person.row.value("post", Column.text)
            keys = (
                list(person.skills),
                shifts.get(name),
                (),
                post,
                1 if person.tends is None else person.tends,
            )
            people.append(person.row.built(Member, name, *keys))
        if not self.context.is_exact and not any("post" in table for table in self.tables):
            people = _sharing_posts(people, calendars)
        try:
            check_posts(people)
        except InputError as error:
            index = int(error.place.removeprefix("crew[").partition("]")[0])
            raise self.people[people[index].id].row.error(error.cause, "tends") from None
        away = self._absences()
        return [replace(member, away=away[member.id]) for member in people + self.tools]

    def _absences(self) -> dict[str, list[Interval]]:
        away: dict[str, list[Interval]] = defaultdict(list)
        self.names.is_closed = True
        for sheet in self.sheets["absences"]:
            wanted = ("operator", "id", "tool"), ("from", "start", "date")
            table = with_span_roles(required(sheet, self.context, "absences", *wanted))
            table.alias("operator", "id", "tool")
            table.use("operator", "date", "from", "to", "duration", "type", *remarks_in(table))
            for row in table.rows():
                name = row.need("operator", self.names.find)
                start, end = span_in(row)
                if end > 0:
                    away[name].append((max(0, start), end))
                else:
                    self.context.note("absences before the start are left out")
        return away


def _skills_in(value: Any) -> list[str]:
    for skill in (skills := listed_in(value)):
        check_name(skill)
    return skills


def _machines_in(value: Any, machines: Machines) -> list[str]:
    """The machines that a list of work centres or machines stands for."""
    found = []
    for name in [value] if machines.known(value) else listed_in(value):
        if not (known := machines.known(name, is_centre=True)):
            choices = [*machines.names.known, *machines.members]
            raise InputError(unknown("machine or work centre", name, choices))
        found += known
    return found


def _is_marked(column: Column, value: Any) -> bool:
    """Whether a cell of a matrix says that a person can run a machine. Any level above 0 does."""
    if looks_numeric(value) and not isinstance(value, bool):
        return column.amount(value) > 0
    text = as_text(value)
    return text in _TICKS or text.casefold() == "x" or (not is_blank(text) and as_flag(text))


def _sharing_posts(people: list[Member], calendars: Mapping[str, Calendar]) -> list[Member]:
    """People with the same skills whose shifts do not overlap share a post, in their order."""

    def can_join(member: Member, other: Member) -> bool:
        both = (opening_hours(calendars.get(one.calendar or "")) for one in (member, other))
        is_alike = ({*skills_of(member)}, member.tends) == ({*skills_of(other)}, other.tends)
        return is_alike and not all_open(both).shifts

    posts: list[list[Member]] = []
    for member in people:
        suiting = (post for post in posts if all(can_join(member, other) for other in post))
        if (post := next(suiting, None)) is None:
            posts.append(post := [])
        post.append(member)
    names = {m.id: " / ".join(o.id for o in post) for post in posts if post[1:] for m in post}
    return [replace(member, post=names.get(member.id)) for member in people]
