"""Changeover tables: from which family to which a machine needs how long."""

from collections.abc import Collection, Mapping

from .. import limits
from ..errors import InputError, quoted, unknown
from ..values import Number, ReadOnly, check_name, check_time

ANY = "*"
Changeovers = Mapping[str, Mapping[str, Number]]
SetupTables = Mapping[str, Changeovers]


def check_family(name: str, place: str) -> None:
    """Refuse a name that cannot be a family's."""
    check_name(name, place)
    if name == ANY:
        raise InputError(f"{quoted(ANY)} stands for any family, and cannot name one", place)


def checked_setups(setups: SetupTables, machines: Collection[str]) -> SetupTables:
    """The setup tables, once their machines, families and times have been checked."""
    for machine, table in setups.items():
        if machine != ANY and machine not in machines:
            raise InputError(unknown("machine", machine, machines), "setups")
        for old, row in table.items():
            check_name(old, f"setups.{machine}")
            for new, time in row.items():
                check_name(new, f"setups.{machine}.{old}")
                check_time(time, f"setups.{machine}.{old}.{new}")
    named = (named_families(setups, machine) for machine in setups)
    pairs = sum(len(olds) * len(news) for olds, news in named)
    limits.at_most(pairs, limits.FAMILY_PAIRS, "pairs of families", "setups")
    return ReadOnly(
        {m: ReadOnly({old: ReadOnly(row) for old, row in t.items()}) for m, t in setups.items()}
    )


def tables_of(setups: SetupTables, machine: str) -> list[Changeovers]:
    """The tables that hold for a machine, in the order in which they are tried."""
    return [setups[name] for name in dict.fromkeys((machine, ANY)) if name in setups]


def setup_between(setups: SetupTables, machine: str, old: str | None, new: str) -> Number:
    """The time that a machine's tables give for the setup from one family, or none, to another."""
    old = old or ANY
    pairs = [(old, new)] if old == new else [(old, new), (ANY, new), (old, ANY), (ANY, ANY)]
    for table in tables_of(setups, machine):
        for origin, target in pairs:
            if target in table.get(origin, {}):
                return table[origin][target]
    return 0


def named_families(setups: SetupTables, machine: str) -> tuple[list[str], list[str]]:
    """The families that a machine's tables tell apart, before and after. ANY comes first."""
    tables = tables_of(setups, machine)
    olds = (old for table in tables for old in table)
    news = (new for table in tables for row in table.values() for new in row)
    return list(dict.fromkeys([ANY, *olds])), list(dict.fromkeys([ANY, *news]))


def longest_setup(setups: SetupTables) -> Number:
    """The greatest time in any setup table, or 0."""
    rows = (row for table in setups.values() for row in table.values())
    return max((time for row in rows for time in row.values()), default=0)
