"""What the floor of the invented gearbox plant has reported by half past six on Tuesday."""

from ..formats.tables.output import SheetRows

_DATES = {"Mon": "2030-01-07", "Tue": "2030-01-08"}
_HEADER = ("Order", "Op", "Machine", "Kind", "Start", "End", "Good", "Scrap")
_BOOKINGS = (
    ("A-104", 10, "Mill A", "setup", "Mon 06:00", "Mon 06:55", None, None),
    ("A-103", 10, "Saw", "run", "Mon 06:00", "Mon 06:45", 30, None),
    ("A-102", 10, "Lathe A", "run", "Mon 06:05", "Mon 09:20", 60, None),
    ("A-101", 30, "Mill B", "run", "Mon 06:10", "Mon 08:15", 40, None),
    ("A-105", 10, "Saw", "run", "Mon 06:45", "Mon 08:05", 50, None),
    ("A-104", 10, "Mill A", "run", "Mon 06:55", "Mon 11:05", 20, None),
    ("A-103", 20, "Lathe B", "run", "Mon 07:00", "Mon 09:40", 28, 2),
    ("A-106", 10, "Saw", "run", "Mon 08:05", "Mon 09:10", 45, None),
    ("A-101", 40, "Grinder", "run", "Mon 08:30", "Mon 11:00", 40, None),
    (None, None, "Mill B", "down", "Mon 09:30", "Mon 13:30", None, None),
    ("A-106", 20, "Lathe A", "run", "Mon 09:30", "Mon 11:10", 20, None),
    ("A-105", 20, "Lathe B", "run", "Mon 09:45", "Mon 16:10", 50, None),
    ("A-102", 20, "Mill A", "run", "Mon 11:10", "Mon 13:30", 60, None),
    ("A-101", 50, "Inspection", "run", "Mon 11:15", "Mon 11:55", 40, None),
    ("A-104", 20, "Lathe A", "run", "Mon 11:20", "Mon 13:35", 20, None),
    ("A-103", 30, "Mill B", "run", "Mon 14:30", "Mon 19:05", 28, None),
    ("A-104", 30, "Inspection", "run", "Mon 14:35", "Mon 15:30", 20, None),
    ("A-108", 10, "Lathe A", "run", "Mon 14:40", "Mon 18:50", 80, None),
    ("A-102", 30, "Inspection", "run", "Mon 15:30", "Mon 16:15", 59, 1),
    ("A-105", 30, "Mill A", "run", "Mon 16:20", "Mon 19:00", 50, None),
    ("A-109", 20, "Lathe B", "run", "Mon 17:00", "Mon 20:30", 30, None),
    ("A-107", 10, "Mill A", "run", "Mon 19:10", "Tue 01:30", 30, None),
    ("A-105", 40, "Grinder", "run", "Mon 19:10", "Mon 22:00", 35, None),
    ("A-105", 40, "Grinder", "run", "Tue 06:00", None, None, None),
    ("A-108", 20, "Mill B", "run", "Tue 06:05", None, None, None),
    ("A-106", 20, "Lathe A", "setup", "Tue 06:30", None, None, None),
)


def plant_bookings() -> SheetRows:
    """Some pieces are scrapped, a step is interrupted, one is never booked, and three go on."""

    def dated(moment: str | None) -> str | None:
        return moment and _DATES[moment[:3]] + moment[3:]

    rows = (
        (*step, dated(start), dated(end), good, scrap)
        for *step, start, end, good, scrap in _BOOKINGS
    )
    return [_HEADER, *rows]
