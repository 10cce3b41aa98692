"""Running a recipe's SQL on tables, within a limit of time and of memory."""

import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import msgspec

from ...records import limits
from ...records.errors import InputError
from . import worker
from .values import Typed
from .worker import Rows

_MISSING_TABLE = re.compile(r"Catalog Error: Table with name (.+) does not exist!")
_DETAILS = re.compile(
    r"\n\s*(LINE \d|Candidate functions|Possible solutions|Did you mean \"pg_).*", re.S
)
_LONGEST_CAUSE = 400
_MOST = limits.TABLE_ROWS, limits.TABLE_CELLS


class SqlError(InputError):
    """DuckDB has refused some SQL."""


def in_quotes(name: str) -> str:
    """A name as SQL writes it."""
    return '"' + name.replace('"', '""') + '"'


class Sandbox:
    """DuckDB in a process of its own, which starts with the first request."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if process := self._process:
            process.kill()
            process.communicate()
            self._process = None

    def load(self, name: str, columns: Mapping[str, Typed]) -> None:
        """Make a table."""
        packed = [
            (in_quotes(header), column.kind, msgspec.json.encode(column.values).decode())
            for header, column in columns.items()
        ]
        self._ask("load", in_quotes(name), packed)

    def drop(self, name: str) -> None:
        """Remove a table."""
        self._ask("drop", in_quotes(name))

    def query(self, sql: str, supply: Callable[[str], None] | None = None) -> Rows:
        """A query's result. It may `supply` the tables that the query turns out to need."""
        asked = set()
        while True:
            try:
                return _within_limits(self._ask("query", sql, _MOST))
            except SqlError as error:
                missing = _MISSING_TABLE.match(error.cause)
                if not (missing and supply) or missing[1] in asked:
                    raise
                asked.add(missing[1])
                supply(missing[1])

    def _ask(self, *request: object) -> Any:
        process = self._process = self._process or _started()
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            result, cause = pickle.load(process.stdout)
            if cause is not None:
                raise SqlError(_plainly(cause))
            return result
        self._process = None
        _, said = process.communicate()
        if process.returncode == worker.OUT_OF_TIME:
            raise InputError(f"the SQL is past its time limit of {limits.SQL_SECONDS} s")
        if process.returncode == worker.OUT_OF_MEMORY:
            raise InputError(_past_memory())
        last_words = said.decode("utf-8", "replace").strip().rpartition("\n")[2]
        raise InputError(f"DuckDB has ended with status {process.returncode}. {last_words}".strip())


def parquet_rows(data: bytes) -> Rows:
    """The headers and rows of a Parquet file."""
    with TemporaryDirectory() as folder, Sandbox() as sandbox:
        (path := Path(folder, "table.parquet")).write_bytes(data)
        try:
            return _within_limits(sandbox._ask("parquet", str(path), _MOST))
        except SqlError:
            raise InputError("this is not a readable Parquet file") from None


def _started() -> "subprocess.Popen[bytes]":
    # With -P, no module beside the script can hide one of Python's own.
    command = [sys.executable, "-P", worker.__file__, limits.SQL_SECONDS, limits.SQL_BYTES]
    pipe = subprocess.PIPE
    return subprocess.Popen(list(map(str, command)), stdin=pipe, stdout=pipe, stderr=pipe)


def _within_limits(result: Rows) -> Rows:
    check_size(len(result[1]), len(result[0]))
    return result


def check_size(rows: int, columns: int) -> None:
    """Refuse a result that is too large. It has only been fetched up to there."""
    for count, limit, what in (
        (rows, limits.TABLE_ROWS, "rows"),
        (rows * columns, limits.TABLE_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"the result is past the limit of {limit:,} {what}; select fewer")


def _past_memory() -> str:
    return f"the SQL is past its memory limit of {limits.SQL_BYTES // limits.MEGABYTE} MB"


def _plainly(cause: str) -> str:
    """DuckDB's message on one line, without its lists of functions and its copy of the SQL."""
    if cause.startswith("Out of Memory"):
        return _past_memory()
    if cause.startswith("Permission Error"):
        return "the SQL can reach no file, only the tables, each by its file's name without .csv"
    return re.sub(r"\s*\n\s*", " ", _DETAILS.sub("", cause))[:_LONGEST_CAUSE]
