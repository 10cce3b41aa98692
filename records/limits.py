"""Sizes past which input is refused. docs/formats.md lists them for users."""

from .errors import InputError

MEGABYTE = 2**20
SHOP_BYTES = 16 * MEGABYTE
BOOKINGS_BYTES = 32 * MEGABYTE
RESULT_BYTES = 64 * MEGABYTE
UNPACKED_BYTES = 64 * MEGABYTE
SHOP_CONTAINERS = 200_000
RESULT_CONTAINERS = 600_000
NESTING = 20
SHEETS = 100
TABLE_ROWS = 250_000
TABLE_CELLS = 2_000_000
EXPORT_BYTES = 64 * MEGABYTE
EXPORT_FILES = 1_000
EXPORT_ROWS = 500_000
EXPORT_CELLS = 5_000_000
SQL_SECONDS = 20
SQL_BYTES = 800 * MEGABYTE
OPERATIONS = 50_000
MACHINES = 1_000
VEHICLES = 1_000
MEMBERS = 1_000
SKILLS = 100_000
NEEDS = 3
TENDS = 100
LINKS = 100_000
EVENTS = 10_000
BOOKINGS = 150_000
LISTED_SPANS = 10_000
UNROLLED_SPANS = 1_000_000
FAMILY_PAIRS = 4_000_000
HORIZON = 10**12
NAME_LENGTH = 200
VALUE = 10**8
SETUP_POINTS = 1_000
SPREAD = 2
OBJECTIVE = 1e30


def at_most(count: int, limit: int, what: str, place: str = "") -> None:
    """Raise `InputError` if there are more of `what` than the limit allows."""
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}", place)
