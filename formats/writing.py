"""Save shops, scenarios, schedules, fronts and risks, in the form that the file's name asks for."""

from datetime import datetime
from pathlib import Path

from ..records.days.risk import Risk
from ..records.days.scenario import Scenario
from ..records.errors import InputError
from ..records.plans.dating import with_start
from ..records.plans.schedule import Front, Schedule
from ..records.plant.shop import Shop
from .documents import to_json, to_tree
from .files import FilePath, write_bytes
from .numbered import to_benchmark_text
from .tables.days.layouts import front_rows, schedule_rows, schedule_workbook
from .tables.output import csv_bytes, workbook_bytes
from .tables.shop.writing import shop_sheets

_OTHER_FORMS = {Shop: ", .xlsx or .fjs", Schedule: ", .csv or .xlsx", Front: " or .csv"}


def write(
    document: Shop | Scenario | Schedule | Front | Risk,
    path: FilePath,
    *,
    start_time: datetime | None = None,
) -> None:
    """Write `document` atomically. A schedule's tables count from `start_time`, if given."""
    match document, Path(path).suffix.lower():
        case _, ".json":
            data = to_json(to_tree(document))
        case Shop() as shop, ".xlsx":
            data = workbook_bytes(shop_sheets(shop))
        case Shop() as shop, ".fjs":
            data = to_benchmark_text(shop).encode("ascii")
        case Schedule() as schedule, ".csv":
            data = csv_bytes(schedule_rows(with_start(schedule, start_time)))
        case Schedule() as schedule, ".xlsx":
            data = schedule_workbook(with_start(schedule, start_time))
        case Front() as front, ".csv":
            data = csv_bytes(front_rows(front))
        case _:
            forms = _OTHER_FORMS.get(type(document), "")
            raise InputError(f"the name must end in .json{forms}", file=str(path))
    write_bytes(path, data)
