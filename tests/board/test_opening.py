"""What the board keeps of the files that are dropped on it."""

from ambro.board import downloads
from ambro.board.intake import read
from ambro.board.memory import Memory
from ambro.board.uploads import Intake, Upload
from ambro.board.views import load_view
from support import quick_plan


def opened(**files):
    uploads = [Upload(name.replace("_", "."), data) for name, data in files.items()]
    reading = read(Intake(uploads), None, Memory())
    assert reading.problems is None
    return reading.day


def test_the_load_is_given_for_the_planners_own_work_centres():
    day = opened(
        Machines_csv=b"Machine,Work centre\nLathe 1,Hall\nLathe 2,Annex\nSaw,Hall",
        Operations_csv=b"Order,Op,Machine,Minutes\nA,10,Lathe 1 | Lathe 2,5\nA,20,Saw,5",
        Settings_csv=b"Start,2030-01-07 06:00",
    )
    load = load_view(day.with_plan("Plan", quick_plan(day.shop)))
    assert [row[0] for row in load["days"]["rows"]] == ["Hall", "Annex"]


def test_a_plans_workbook_opens_on_an_empty_board():
    demo = opened()
    day = demo.with_plan("Plan", quick_plan(demo.shop))
    again = opened(schedule_xlsx=downloads.content("schedule.xlsx", day))
    assert (again.shop.jobs, again.plan.operations) == (day.shop.jobs, day.plan.operations)
