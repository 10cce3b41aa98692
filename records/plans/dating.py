"""Giving a shop, a schedule or a front the date and time at which it begins."""

from copy import copy
from datetime import datetime
from typing import TypeVar

from msgspec.structs import force_setattr, replace

from ..errors import InputError
from ..options import option
from ..plant.clock import parse_start
from ..plant.shop import Shop
from .schedule import Front, Schedule

Dated = TypeVar("Dated", Shop, Schedule, Front)


def with_start(document: Dated, start: datetime | str | None) -> Dated:
    """The same times, counted from `start` if one is given."""
    if start is None:
        return document
    if not isinstance(document, Shop):
        dated = copy(document)  # Not `replace`, which would check every row again.
        force_setattr(dated, "shop", with_start(document.shop, start))
        return dated
    if document.time_unit is None:
        raise InputError(
            "clock times need the shop's time_unit; see " + option("time_unit"),
            option("start_time"),
        )
    moment = parse_start(start) if isinstance(start, str) else start.replace(tzinfo=None)
    return replace(document, start=moment.isoformat(" "))
