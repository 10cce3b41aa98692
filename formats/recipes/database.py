"""A recipe's queries on a database, which are read-only, bounded, and silent about passwords."""

import os
import re
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus

from ...records import limits
from ...records.errors import InputError, missing_extra, quoted
from .recipe import Recipe
from .sandbox import check_size
from .worker import Rows

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_LOGIN_SECONDS = 10
_BATCH = 10_000
_LONGEST_CAUSE = 300
_MYSQL = ("set session transaction read only", "start transaction read only")
_READ_ONLY = {
    "postgresql": (
        "set session characteristics as transaction read only",
        "set transaction read only",
        "set statement_timeout = {milliseconds}",
    ),
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
    "oracle": ("set transaction read only",),
    "sqlite": ("pragma query_only = on",),
}
"""What begins a transaction that cannot write. A database that has none is refused."""
_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_QUERY = re.compile(r"[\s(]*(select|with|values|table)\b[^;]*[;\s]*", re.IGNORECASE)
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|odbc_connect", re.IGNORECASE)


def database_rows(address: str, sql: str, recipe: Recipe) -> Rows:
    """The names of a query's columns, and its rows."""
    if not find_spec("sqlalchemy"):
        raise missing_extra("database")
    if not _QUERY.fullmatch(_QUOTED_OR_COMMENT.sub(" ", sql)):
        raise InputError("expected one query that only reads; Ambro never writes to a database")
    url = _url(address, recipe)
    seconds = recipe.head.timeout or limits.SQL_SECONDS
    reader = _Reader(url, sql, seconds)
    # A driver cannot be trusted to come back in time, so it gets a thread that nobody waits for.
    threading.Thread(target=reader.run, daemon=True).start()
    try:
        if not reader.is_answered.wait(min(seconds, _LOGIN_SECONDS)):
            raise InputError(f"the database has not answered in {min(seconds, _LOGIN_SECONDS):g} s")
        return reader.result.result(seconds)
    except TimeoutError:
        reader.cancel()
        cause = f"the query is past its time limit of {seconds:g} s"
        raise InputError(f"{cause}; narrow it, or give the recipe a longer timeout") from None


def _url(address: str, recipe: Recipe) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    def refusal(cause: str) -> InputError:
        return InputError(cause, "database", recipe.file)

    if address.startswith("env:"):
        if not re.fullmatch(r"\w+", name := address.removeprefix("env:")):
            raise refusal("after env: comes only the name of an environment variable")
        if not (address := os.environ.get(name, "")):
            raise refusal(f"the environment variable {quoted(name)} is not set")
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):  # Their messages may repeat the password.
        raise refusal("expected a URL such as postgresql://user:password@host/name") from None
    if url.get_backend_name() not in _READ_ONLY:
        known = ", ".join(_READ_ONLY)
        raise refusal(f"Ambro can make a transaction read-only only for {known}; use an export")
    if url.get_backend_name() != "sqlite":
        if address.partition("?")[0].count("@") > 1 and "@" in f"{url.host}{url.database}":
            raise refusal("write an @ in the user's name or password as %40")
        return url
    path = Path(recipe.file).parent / (url.database or "").removeprefix("file:")
    if not path.is_file():
        raise refusal(f"there is no file {quoted(path)}")
    return url.set(database=str(path), query={})


class _Reader:
    """One query on a connection of its own, whose transaction is never committed."""

    def __init__(self, url: "URL", sql: str, seconds: float) -> None:
        self._url = url
        self._sql = sql
        self._seconds = seconds
        self.is_answered = threading.Event()
        self.result: Future[Rows] = Future()
        self.cancel: Callable[[], object] = lambda: None

    def run(self) -> None:
        """Leave the rows in `result`, or else an `InputError`."""
        stage = "the database cannot be opened"
        try:
            with self._engine().connect() as connection:
                self.is_answered.set()
                stage = "the database refuses the query"
                self.result.set_result(self._rows(connection))
        except InputError as error:
            self.result.set_exception(error)
        except Exception as error:  # Each driver has errors of its own.
            if not self.result.done():
                self.result.set_exception(InputError(f"{stage}: {self._told(error)}"))
        self.is_answered.set()

    def _engine(self) -> "Engine":
        from sqlalchemy import NullPool, create_engine

        if self._url.get_backend_name() == "sqlite":
            return create_engine("sqlite://", poolclass=NullPool, creator=self._open_sqlite)
        return create_engine(self._url, poolclass=NullPool)

    def _open_sqlite(self) -> sqlite3.Connection:
        address = f"{Path(self._url.database or '').resolve().as_uri()}?mode=ro"
        connection = sqlite3.connect(address, uri=True, check_same_thread=False)
        self.cancel = connection.interrupt
        return connection

    def _rows(self, connection: "Connection") -> Rows:
        # The server ends a query just after Ambro has stopped waiting for it.
        milliseconds = round(1000 * self._seconds) + 500
        for statement in _READ_ONLY[self._url.get_backend_name()]:
            connection.exec_driver_sql(statement.format(milliseconds=milliseconds))
        streaming = connection.execution_options(stream_results=True, no_parameters=True)
        result = streaming.exec_driver_sql(self._sql.strip().rstrip(";"))
        names = list(result.keys())
        rows: list[tuple[Any, ...]] = []
        for batch in result.partitions(_BATCH):
            rows += map(tuple, batch)
            try:
                check_size(len(rows), len(names))
            except InputError:
                connection.invalidate()  # Some drivers would first fetch all the rest.
                raise
        return names, rows

    def _told(self, error: Exception) -> str:
        """The driver's own first line, without any password."""
        if isinstance(error, ImportError):
            return f"its driver is missing; install {error.name}"
        text = str(getattr(error, "orig", None) or error)
        keys = filter(_SECRET_KEY.search, self._url.query)
        secrets = [
            self._url.password,
            *(v for key in keys for v in self._url.normalized_query[key]),
        ]
        for secret in filter(None, secrets):
            for form in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(form, "***")
        return text.strip().partition("\n")[0][:_LONGEST_CAUSE]
