"""A study's tables, as CSV files and as one Markdown page."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...formats.files import write_bytes
from ...formats.tables.output import csv_bytes


class StudyTable(NamedTuple):
    """A table of a study. Its first row is the header."""

    title: str
    rows: list[list[Any]]

    def markdown(self) -> str:
        """The table under its title, in Markdown."""
        header, *body = ("| " + " | ".join(map(_cell, row)) + " |" for row in self.rows)
        return "\n".join(
            [f"## {self.title}", "", header, "|---" * len(self.rows[0]) + "|", *body, ""]
        )


def save_tables(tables: Mapping[str, StudyTable], folder: Path, remark: str = "") -> None:
    """Write each table as a CSV file, and all of them to tables.md."""
    for name, table in tables.items():
        write_bytes(folder / f"{name}.csv", csv_bytes(table.rows))
    page = f"{remark}\n\n" * bool(remark) + "\n".join(t.markdown() for t in tables.values())
    write_bytes(folder / "tables.md", page.encode("utf-8"))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return re.sub(r"([\\|<>*`\[\]$&]|\b_|_\b)", r"\\\1", str(value))
