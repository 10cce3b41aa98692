"""Weights for orders that are only ranked: by 1, 2 and 3, by letters, or by words such as High."""

from typing import Any

from ....records.errors import InputError, quoted
from ..cells import as_text
from ..columns import Column
from ..table import Row
from ..words import RANKS, meaning, words_in


def add_ranks(terms: dict[str, dict[str, Any]], rows: dict[str, Row]) -> None:
    """Give the least urgent orders the weight 1, and each further rank one more."""
    ranks = {name: row.value("rank", _rank_of) for name, row in rows.items()}
    levels = sorted({rank for rank in ranks.values() if rank is not None}, reverse=True)
    weights = {}
    for name, rank in ranks.items():
        if rank is not None:
            terms[name].setdefault("weight", levels.index(rank) + 1)
            weights[rank] = f"{as_text(rows[name].raw('rank'))} as {levels.index(rank) + 1}"
    if weights:
        told = ", ".join(weights[rank] for rank in reversed(levels))
        next(iter(rows.values())).table.context.note(f"ranks as weights: {told}")


def _rank_of(column: Column, value: Any) -> float:
    """A number that is smaller the more urgent an order is."""
    text = as_text(value)
    words = words_in(text)
    if urgency := meaning(text, RANKS):
        return -int(urgency)
    if numbers := [word for word in words if word.isdecimal()]:
        return column.amount(value) if numbers == list(words) else int(numbers[0])
    if len(text) == 1:
        return ord(text.upper())
    raise InputError(f"{quoted(text)} is no rank like 1, A or High")
