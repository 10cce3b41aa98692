"""The process in which DuckDB runs a recipe's SQL. It is run as a script, and imports no Ambro.

DuckDB's `memory_limit` covers only its buffers, and `interrupt` is heeded only between batches of
rows. One call such as `range(200000000)` escapes both. So this process watches itself, and ends
when it is past a limit. It takes pickled requests on stdin, and answers each on stdout.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any

OUT_OF_TIME = 71
OUT_OF_MEMORY = 72
_WATCH_SECONDS = 0.02
_BUFFERS_SHARE = 0.6
_BATCH = 10_000
Rows = tuple[list[str], list[tuple[Any, ...]]]


class Engine:
    """A database in memory, whose SQL can reach nothing outside it."""

    def __init__(self, memory: int) -> None:
        import duckdb

        self._duckdb = duckdb
        self._settings: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": f"{int(memory * _BUFFERS_SHARE)}B",
            "temp_directory": "",
            "threads": 1,
        }
        self._closed = duckdb.connect(config=self._settings | {"enable_external_access": False})
        self._closed.execute("set enable_progress_bar = false")
        # These would swap the sides of a join, and so lose the order of its first table's rows.
        self._closed.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
        self._closed.execute("set lock_configuration = true")

    def load(self, table: str, columns: list[tuple[str, str, str]]) -> None:
        """Make a table of columns, each with its quoted name, its type and its values as JSON."""
        parts = [
            f"unnest(from_json(?, '[\"{kind}\"]')) as {name}" if kind else f"null as {name}"
            for name, kind, _ in columns
        ]
        values = [text for _, kind, text in columns if kind]
        rows = "" if values else " limit 0"
        self._closed.execute(
            f"create or replace table {table} as select {', '.join(parts)}{rows}", values
        )

    def drop(self, table: str) -> None:
        """Remove a table."""
        self._closed.execute(f"drop table if exists {table}")

    def query(self, sql: str, most: tuple[int, int]) -> Rows:
        """The names of a query's columns, and its rows up to just past the `most` rows or cells."""
        kinds = [statement.type.name for statement in self._closed.extract_statements(sql)]
        if kinds not in (["SELECT"], ["MULTI"]):  # A PIVOT counts as several statements.
            raise ValueError("expected one query that only reads, such as select ...")
        return _fetched(self._closed.execute(sql), most)

    def parquet(self, path: str, most: tuple[int, int]) -> Rows:
        """The same for a Parquet file. No SQL of a recipe's runs on this connection."""
        with self._duckdb.connect(config=self._settings) as connection:
            return _fetched(connection.execute("from read_parquet(?)", [path]), most)


def _fetched(result: Any, most: tuple[int, int]) -> Rows:
    names = [column[0] for column in result.description]
    rows: list[tuple[Any, ...]] = []
    most_rows, most_cells = most
    while len(rows) <= min(most_rows, most_cells / len(names)) and (
        batch := result.fetchmany(_BATCH)
    ):
        rows += batch
    return names, rows


def _serve(seconds: float, memory: int) -> None:
    import psutil

    deadlines = [float("inf")]

    def watch() -> None:
        process = psutil.Process()
        while time.monotonic() < deadlines[0]:
            if process.memory_info().rss > memory:
                os._exit(OUT_OF_MEMORY)
            time.sleep(_WATCH_SECONDS)
        os._exit(OUT_OF_TIME)

    engine = Engine(memory)
    threading.Thread(target=watch, daemon=True).start()
    answer: tuple[Any, str | None]
    while True:  # Until the caller ends this process, or its own end closes stdin.
        method, *arguments = pickle.load(sys.stdin.buffer)
        deadlines[0] = time.monotonic() + seconds
        try:
            answer = getattr(engine, method)(*arguments), None
        except Exception as error:  # Whatever it is, the recipe's author has to hear of it.
            answer = None, str(error)
        deadlines[0] = float("inf")
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(float(sys.argv[1]), int(sys.argv[2]))
