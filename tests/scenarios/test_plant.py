"""A plant's workbook: orders, routings, shifts, downtime and changeovers, with dates."""

import csv
import json
from datetime import date, datetime, time

import openpyxl
import pytest

from ambro.formats.tables.dates import weekdays_in
from ambro.scenarios import (
    Breakdown,
    InputError,
    NewJob,
    RushOrder,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import simulate
from support import SHARED, needs_shared, quick_plan, run

WEDNESDAY_NOON = datetime(2030, 1, 9, 12)
PLANT = {
    "Orders": [["Order", "Product", "Qty"], ["A", "Pin", 10], ["B", "Cap", 2]],
    "Routings": [
        ["Product", "Op", "Description", "Work center", "Run (min/pc)"],
        ["Pin", 10, "Cut", "Saws", 6],
        ["Pin", 20, "Face", "Mill", 12],
        ["Cap", 10, "Face", "Mill", 30],
    ],
    "Machines": [["Machine", "Work center"], ["Saw 1", "Saws"], ["Saw 2", "Saws"], ["Mill"]],
    "Settings": [["Start", WEDNESDAY_NOON], ["Time unit", "h"]],
}
DAYS = [["Days", "From", "To"], ["Mon-Fri", "08:00", "16:00"]]


@pytest.fixture
def plant(workbook, tmp_path):
    def read(hints=None, **sheets):
        shop = read_shop(workbook(**PLANT | sheets), **hints or {})
        write(shop, tmp_path / "again.xlsx")
        assert read_shop(tmp_path / "again.xlsx") == shop
        return shop

    return read


def test_orders_take_their_products_routes_in_a_plant_without_agvs(plant):
    shop = plant()
    assert shop.jobs[0].operations == ({"Saw 1": 1, "Saw 2": 1}, {"Mill": 2})
    assert (shop.products[0].labels, shop.transport) == (("10 Cut", "20 Face"), None)


@pytest.mark.parametrize(
    ("cells", "hints", "dues"),
    [
        ([date(2030, 1, 10), datetime(2030, 1, 9, 6)], {}, [36, -6]),
        (["2030-01-10T06:30", "2030/1/10 24:00"], {}, [18.5, 36]),
        (["10/01/2030", "13/01/2030"], {}, [36, 108]),
        (["1/10/30 3:00 PM", "1/13/30"], {}, [27, 108]),
        (["10.01.2030", "Thu 10 Jan 2030"], {}, [36, 36]),
        (["Jan 10, 2030", "2030年1月10日"], {}, [36, 36]),
        (["10/01/2030", "11/01/2030"], {"dates": "day-first"}, [36, 60]),
        (["2030-01-10", "10-Jan-30"], {"start_time": "2030-01-10 00:00"}, [24, 24]),
    ],
)
def test_due_dates_as_people_write_them(plant, cells, hints, dues):
    orders = [["Order", "Product", "Due date"], ["A", "Pin", cells[0]], ["B", "Cap", cells[1]]]
    assert [job.due for job in plant(hints, Orders=orders).jobs] == dues


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("10/01/2030", "C2: .*dates=day-first"),
        ("2030-02-30", "no valid date"),
        ("2030-01-10 06:00Z", "time zone"),
        (47493, "a date that has lost its format"),
    ],
)
def test_a_doubtful_date_is_refused(plant, cell, message):
    with pytest.raises(InputError, match=message):
        plant(Orders=[["Order", "Product", "Due"], ["A", "Pin", cell]])


def test_a_release_is_the_start_of_its_day_and_never_before_the_plan(plant):
    rows = [["A", "Pin", date(2030, 1, 10)], ["B", "Cap", date(2030, 1, 1)]]
    assert [j.release for j in plant(Orders=[["Order", "Item", "Release"], *rows]).jobs] == [12, 0]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", [0, 1, 2, 3, 4]),
        ("Sat", [5]),
        ("Tues, Thursday", [1, 3]),
        ("Fr bis Mo", [0, 4, 5, 6]),
        ("Mo-Do", [0, 1, 2, 3]),
        ("lun à ven", [0, 1, 2, 3, 4]),
        ("segunda-feira", [0]),
        ("周一至周三", [0, 1, 2]),
        ("daily", list(range(7))),
    ],
)
def test_days_of_the_week(text, days):
    assert weekdays_in(text) == days


def test_one_set_of_shifts_with_nights_from_a_start_in_mid_week(plant):
    rows = [["Early", "Wed", time(6), "2 PM"], ["Night", "Sun", "22:00", "06:00"]]
    shop = plant(Shifts=[["Shift", "Days", "From", "To"], *rows])
    assert shop.calendars["Shifts"].open == ((0, 2), (106, 114), (162, 168))
    assert {machine.calendar for machine in shop.machines} == {"Shifts"}


def test_downtime_is_maintenance_or_a_holiday_and_overtime_may_be_one_machines(plant):
    downtime = [
        ["Machine", "From", "To"],
        ["Saws", datetime(2030, 1, 9, 8), datetime(2030, 1, 9, 14)],
        [None, date(2030, 1, 11)],
        ["Mill", date(2030, 1, 2), date(2030, 1, 3)],
    ]
    overtime = [["Machine", "Date", "From", "To"], ["Mill", date(2030, 1, 12), "22:00", "02:00"]]
    shop = plant(Shifts=DAYS, Downtime=downtime, Overtime=overtime)
    assert [machine.maintenance for machine in shop.machines] == [((0, 2),), ((0, 2),), ()]
    saw, _, mill = (shop.calendars[machine.calendar] for machine in shop.machines)
    assert (saw.closed, saw.extra) == (((36, 60),), ())
    assert (mill.closed, mill.extra) == (((36, 60),), ((82, 86),))


def test_a_table_may_be_empty_but_for_its_header(tmp_path, csv_file):
    csv_file("job,op,machine,time\nK,10.0,Saw,7\nK,20.0,Saw,1", name="operations.csv")
    csv_file("Machine,From,To", name="downtime.csv")
    assert read_shop(tmp_path).jobs[0].labels == ("10", "20")


def test_slips_that_would_pass_unseen_are_pointed_out(plant, caplog):
    shifts = [["Calendar", *DAYS[0]], ["Days", *DAYS[1]], ["Dyas", "Sat", "8", "12"]]
    machines = [["Machine", "Calendar"], ["Saws", "Days"], ["Mill", "Days"]]
    plant(Shifts=shifts, Machines=machines)
    assert "no machine or operator follows the calendar 'Dyas'" in caplog.text


def test_a_holiday_closes_machines_that_have_no_shifts(plant):
    shop = plant(Holidays=[["Date"], [date(2030, 1, 11)]])
    assert shop.calendars[shop.machines[2].calendar].closed == ((36, 60),)


@pytest.mark.parametrize(
    ("name", "rows", "machine"),
    [
        ("Sheet9", [["min", "Pin", "cap"], ["Pin", 0, "30 min"], ["Cap", 2, 0]], "*"),
        ("Setups_Mill", [["(min)", "Pin", "Cap"], ["Pin", "-", 30], ["Cap", 120]], "Mill"),
        (
            "Data",
            [
                ["Machine", "From", "To", "Time"],
                ["Mill", "Pin", "Cap", 0.5],
                ["Mill", "Cap", "Pin", 2],
            ],
            "Mill",
        ),
    ],
)
def test_changeovers_are_never_taken_for_travel(plant, name, rows, machine):
    shop = plant(**{name: rows})
    assert (shop.setups, shop.transport) == (
        {machine: {"Pin": {"Cap": 0.5}, "Cap": {"Pin": 2}}},
        None,
    )


def test_a_changeover_between_products_goes_before_a_routings_setup(plant):
    routings = [
        ["Part", "Op", "Machine", "Setup", "Time per piece"],
        ["Pin", 10, "Mill", 1, 1],
        ["Cap", 10, "Mill", 2, 1],
    ]
    shop = plant(Routings=routings, Changeovers=[["From", "To", "Time"], ["Pin", "Cap", 5]])
    assert shop.setups == {"*": {"*": {"Pin 10": 1, "Cap 10": 2}, "Pin 10": {"Cap 10": 5}}}


@pytest.mark.parametrize("step", [20, "20 Face", "face"])
def test_a_part_made_order_begins_at_its_next_operation(plant, step):
    orders = [["Order", "Product", "Qty", "Next op", "Location"], ["A", "Pin", 10, step, "saw 2"]]
    places = [
        ["Location", "X (cm)", "Y (cm)"],
        ["Store", 0, 0],
        ["Saw 1", 0, 0],
        ["Saw 2", 0, 0],
        ["Mill", 0, 90_000],
    ]
    settings = [
        *PLANT["Settings"],
        ["Vehicles", 1],
        ["Speed", 3.6, "km/h"],
        ["Loaded power", "800 W"],
    ]
    shop = plant(Orders=orders, Layout=places, Settings=settings)
    (job,), fleet = shop.jobs, shop.transport
    assert (job.operations, job.labels, job.at) == (({"Mill": 2},), ("20 Face",), "Saw 2")
    assert (fleet.times[0][3], fleet.loaded_power) == (0.25, 0.8)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"Orders": [["Order", "Product"], ["A", "Pim"]]},
            "'Orders', cell B2: .*did you mean 'Pin'",
        ),
        ({"Shifts": [DAYS[0], ["Do", "8:00", "9:00"]]}, "'Shifts', cell A2: 'Do' does not name"),
        ({"Shifts": DAYS, "Settings": [["Time unit", "h"]]}, "cell B2: .*start_time"),
        ({"Downtime": [["Machine", "From", "To"], ["Drill", 1, 2]]}, "cell A2: unknown machine"),
        ({"Downtime": [["Machine", "From", "To"], ["Mill", 3, 2]]}, "cell C2: this must end after"),
        (
            {"Setups": [["", "Red", "Blue"], ["Red", 0, 1], ["Blue", 1, 0]]},
            "none of .* is a family",
        ),
        ({"Machines": [["Machine", "Power (hp)"], ["Saws", 1], ["Mill", 2]]}, "no unit of power"),
    ],
    ids=range(7),
)
def test_a_fault_in_a_plant_names_its_cell(plant, sheets, message):
    with pytest.raises(InputError, match=message):
        plant(**sheets)


def test_events_take_clock_times_dates_and_products(plant, csv_file, caplog):
    caplog.set_level("INFO")
    table = """type,time,machine,duration,until,job,product,quantity,due
    breakdown,09:30,Mill,1:30
    breakdown,2030-01-09 13:00,Saw 1,,14:00
    rush order,12:00,,,,R,pin,5,2030-01-10"""
    assert read_scenario(csv_file(table), plant()).events == (
        RushOrder(0, [NewJob("R", product="Pin", quantity=5, due=36)]),
        Breakdown(1, "Saw 1", 1),
        Breakdown(21.5, "Mill", 1.5),
    )
    assert "09:30 is taken as 2030-01-10 09:30" in caplog.text


@pytest.mark.parametrize(("has_start", "times"), [(True, [21.5, 45]), (False, [9, 9.5])])
def test_a_bare_time_follows_the_last_event_only_in_a_shop_with_its_own_start(
    has_start, times, plant, csv_file, tmp_path
):
    shop = plant() if has_start else plant(Settings=[["Time unit", "h"]])
    write(quick_plan(shop), plan := tmp_path / "0" / "schedule.json")
    if not has_start:
        events = csv_file("type,time,job\ncancel,9:00,A\ncancel,9:30,B")
        assert (
            run(
                "simulate",
                plan,
                "--scenario",
                events,
                "--start-time",
                "2030-01-09 12:00",
                "--out",
                tmp_path,
            )
            == 0
        )
    else:
        for out, event in ((tmp_path / "1", "09:30,A"), (tmp_path, "09:00,B")):
            events = csv_file(f"type,time,job\ncancel,{event}")
            assert run("simulate", plan, "--scenario", events, "--out", out) == 0
            plan = out / "schedule.json"
    assert [e.time for e in read_schedule(tmp_path / "schedule.json").scenario.events] == times


def test_a_plan_may_name_steps_by_their_labels(plant, csv_file):
    table = csv_file("order,op,machine\nA,10,Saw 2\nB,Face,Mill\nA,20,Mill")
    rows = read_schedule(table, plant()).operations
    assert [(row.job, row.operation) for row in rows] == [("A", 1), ("B", 1), ("A", 2)]


@needs_shared
def test_the_public_plant_is_one_shop_as_a_workbook_a_folder_and_json(tmp_path):
    example = SHARED / "example"
    for sheet in openpyxl.load_workbook(example / "plant.xlsx"):
        with (tmp_path / f"{sheet.title}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(sheet.values)
    shop = read_shop(example / "plant.xlsx")
    assert shop == read_shop(tmp_path) == read_shop(example / "plant.json")
    planned = read_schedule(example / "plant_by_due_date.json", shop)
    assert set(simulate(planned).operations) == set(planned.operations)


def _holds(tree, wanted, key=None):
    if key in ("operations", "setups") or not isinstance(wanted, dict | list):
        return tree == wanted
    if isinstance(wanted, dict):
        return all(_holds(tree.get(name), part, name) for name, part in wanted.items())
    return len(tree) == len(wanted) and all(map(_holds, tree, wanted))


@needs_shared
@pytest.mark.parametrize("listing", ["expected.json", "guesses.json"])
def test_the_public_cases_are_read_or_refused_as_they_should_be(listing, tmp_path, capsys):
    for case in json.loads((SHARED / "cases" / listing).read_bytes()):
        out = tmp_path / "shop.json"
        status = run("convert", SHARED / "cases" / case["file"], out, *case.get("flags", []))
        said = capsys.readouterr().err
        if status == 0:
            assert _holds(json.loads(out.read_bytes()), case["shop"]), case
        assert case["file"] in said
        assert (case["refused"] if status else case.get("warns", "")) in said, case
        assert not any(text in said for text in case.get("never", ())), case
