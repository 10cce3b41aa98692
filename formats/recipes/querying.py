"""A recipe's SQL on a plant's files: its queries, its conditions and its expressions."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...records.errors import InputError, at, log
from ...reports.display import counted
from .recipe import Style
from .sandbox import Sandbox, SqlError, in_quotes
from .shelf import Shelf
from .sources import Source
from .values import Typed
from .worker import Rows

_OWN = "ambro_rows"
_POSITION = "ambro_position"
_QUOTED_VALUE = re.compile(r"^(?:Conversion|Invalid Input) Error: .*?['\"](.+?)['\"]")
_UNKNOWN_COLUMN = re.compile(r'Referenced column "(.+?)" (?:was )?not found')


class FileQueries:
    """The SQL of one of a recipe's tables. It can use each file on the `shelf` as a table."""

    def __init__(self, sandbox: Sandbox, shelf: Shelf, style: Style, header: int = 1) -> None:
        self._sandbox = sandbox
        self._shelf = shelf
        self._style = style
        self._header = header
        self.sources: dict[str, Source] = {}
        """The tables that the SQL has used."""

    def query(self, sql: str) -> Rows:
        """A whole query's result."""
        return self._run(sql, sql)

    def selected(
        self, source: Source, where: str, expressions: Mapping[str, str], name: str
    ) -> list[tuple[Any, ...]]:
        """For each row that counts, its position in the source and the expressions' values."""
        text = "\n".join([where, *expressions.values()])
        positions = {_POSITION: Typed("BIGINT", list(range(len(source.rows))))}
        self._sandbox.load(_OWN, positions | source.for_sql(mentioned(source, text)))
        self.sources[_OWN] = source
        # A line break ends any comment in the recipe's own SQL.
        condition = f"({where}\n)" if where else "true"
        if where:
            with at(f"[{name}] where", keeps_files=True):
                self._warn_of_undecided(source, where, condition)

        def select(chosen: Iterable[str]) -> list[tuple[Any, ...]]:
            values = ", ".join([_POSITION, *(f"({expression}\n)" for expression in chosen)])
            return self._run(f"select {values} from {_OWN} where {condition}", text)[1]

        try:
            return sorted(select(expressions.values()), key=lambda row: row[0])
        except InputError as error:
            for role, expression in expressions.items() if isinstance(error, SqlError) else ():
                with at(f"[{name}.columns] {role}", keeps_files=True):
                    try:
                        select([text := expression])
                    except SqlError as own:
                        raise _of_expression(own, expression, source) from None
            with at(f"[{name}]", keeps_files=True):
                raise

    def _warn_of_undecided(self, source: Source, where: str, condition: str) -> None:
        """SQL leaves out a row whose status is empty, even under `Status <> 'closed'`."""
        sql = f"select count(*), min({_POSITION}) from {_OWN} where {condition} is null"
        ((count, first),) = self._run(sql, where)[1]
        if count:
            sheet, number = source.origins[first]
            text = f"an empty cell keeps {counted(count, 'row')} out, of which this is the first"
            advice = "to keep them, let the condition say: or COLUMN is null"
            log.warning("%s: %s: %s; %s", sheet.file, sheet.place(number), text, advice)

    def _supply(self, name: str) -> None:
        sheet = self._shelf.table(name, self._style.encoding)
        source = self.sources[name] = Source([sheet], self._header, self._style)
        positions = {_POSITION: Typed("BIGINT", list(range(len(source.rows))))}
        columns = source.for_sql(source.headers)
        self._sandbox.load(
            name, columns if any(c.kind for c in columns.values()) else positions | columns
        )

    def _run(self, sql: str, own_text: str) -> Rows:
        """Run some SQL, and name the cell that is behind its failure or makes it unsound."""
        try:
            result = self._sandbox.query(sql, self._supply)
        except SqlError as error:
            self._refuse_doubts(own_text)
            raise SqlError(error.cause + self._explanation(error.cause, own_text)) from None
        self._refuse_doubts(own_text)
        return result

    def _explanation(self, cause: str, sql: str) -> str:
        """The header or the cell that is behind one of DuckDB's errors, if that can be told."""
        value = _QUOTED_VALUE.search(cause)
        for source, header in self._columns_in(sql):
            if cause.casefold().endswith(f'at or near "{header.casefold()}"'):
                return f"; as a header, write it in double quotes: {in_quotes(header)}"
            if value and (place := source.place_of(value[1], header)):
                return f"; it stands in {place}"
            if "VARCHAR" in cause and (fault := source.fault_in(header)):
                return f"; in {Path(fault.file).name}, {fault.place}, {fault.cause}"
        return ""

    def _refuse_doubts(self, sql: str) -> None:
        for source, header in self._columns_in(sql):
            if fault := source.fault_in(header, must_be_fatal=True):
                raise fault

    def _columns_in(self, sql: str) -> list[tuple[Source, str]]:
        return [(source, own) for source in self.sources.values() for own in mentioned(source, sql)]

    def close(self) -> None:
        """Drop the tables, since the next of the recipe's may read them in another style."""
        for name in self.sources:
            self._sandbox.drop(name)


def mentioned(source: Source, sql: str) -> list[str]:
    """The headers that some SQL may name."""
    names = ((header, re.escape(in_quotes(header)[1:-1])) for header in source.headers)
    return [header for header, name in names if re.search(rf"(?i)(?<!\w){name}(?!\w)", sql)]


def _of_expression(error: SqlError, expression: str, source: Source) -> InputError:
    """Most often, what fails as SQL was meant as a header."""
    if column := _UNKNOWN_COLUMN.search(error.cause):
        is_plain = re.fullmatch(r"[^()\"']*", expression) and not mentioned(source, expression)
        return InputError(source.lacks(expression if is_plain else column[1]))
    if _POSITION in error.cause:
        return InputError(
            "this needs a value for each row; add over (partition by ...), or use a query"
        )
    if error.cause.startswith("Parser Error") and "double quotes" not in error.cause:
        return InputError(f"{source.lacks(expression)} As SQL: {error.cause}")
    return error
