"""Open any supported file, recognised by its content."""

from pathlib import Path

from msgspec.structs import replace

from . import limits
from .benchmark_text import lines_of, parse_instance, parse_matrix
from .documents import Document, from_tree, parse_json
from .errors import InputError, at, in_file, log, unknown
from .files import FilePath, decode, read_bytes
from .numbered import bare_transport, name_instance, nested_instance
from .risk import Risk
from .scenario import Scenario
from .schedule import Front, Schedule
from .shop import Shop


def read_shop(path: FilePath, *, vehicles: int | None = None, layout: FilePath | None = None) -> Shop:
    with in_file(path):
        text = decode(read_bytes(path))
        if text.lstrip().startswith("{"):
            return from_tree(parse_json(text), Shop)
        instance = parse_instance(text)
        shop, _ = name_instance(instance, Path(path).stem, None)
        travel = instance.travel
        if layout:
            travel = parse_matrix(lines_of(decode(read_bytes(layout))), len(shop.machines))
        return replace(shop, transport=bare_transport(shop, travel, vehicles)) if travel else shop


def _read(path: FilePath, kind: type[Document]) -> Document:
    with in_file(path):
        text = decode(read_bytes(path, limits.RESULT_BYTES))
        return from_tree(parse_json(text, limits.RESULT_CONTAINERS), kind)


def read_scenario(path: FilePath) -> Scenario:
    return _read(path, Scenario)


def read_schedule(path: FilePath) -> Schedule:
    return _read(path, Schedule)


def read_front(path: FilePath) -> Front:
    return _read(path, Front)


def read_risk(path: FilePath) -> Risk:
    return _read(path, Risk)
