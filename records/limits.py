"""Sizes past which input is refused. docs/formats.md lists them for users."""

from .errors import InputError

MEGABYTE = 2**20
SHOP_BYTES = 64 * MEGABYTE
BOOKINGS_BYTES = 128 * MEGABYTE
RESULT_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 256 * MEGABYTE
SHOP_CONTAINERS = 800_000
RESULT_CONTAINERS = 2_400_000
NESTING = 20
SHEETS = 100
TABLE_ROWS = 1_000_000
TABLE_CELLS = 8_000_000
EXPORT_BYTES = 64 * MEGABYTE
UPLOAD_BYTES = 64 * MEGABYTE
EXPORT_FILES = 1_000
SQL_SECONDS = 20
SQL_BYTES = 800 * MEGABYTE
OPERATIONS = 200_000
MACHINES = 1_000
VEHICLES = 1_000
MEMBERS = 1_000
SKILLS = 100_000
NEEDS = 3
TENDS = 100
LINKS = 400_000
EVENTS = 10_000
BOOKINGS = 600_000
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
