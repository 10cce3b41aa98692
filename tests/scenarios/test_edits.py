"""Tables that Ambro wrote, edited by hand and run again."""

import csv
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.formats.typed_times import as_plan
from ambro.planner import retime
from ambro.reports.changes import retimed
from ambro.scenarios import (
    Breakdown,
    InputError,
    NewJob,
    Order,
    Scenario,
    generate_shop,
    read_scenario,
    read_schedule,
    write,
)
from ambro.sim import simulate
from support import (
    any_shops,
    assert_valid,
    days,
    fewer_examples,
    line_shop,
    plan,
    quick_plan,
    waiting_rows,
    works,
)

FLOW = simulate(
    plan(
        line_shop(*[[{"M1": 2}, {"M2": 2}]] * 3, vehicles=0),
        "J1.1@M1 J2.1@M1 J3.1@M1 J1.2@M2 J2.2@M2 J3.2@M2",
    )
)
WEEK = quick_plan(generate_shop(6, 3, 3, week=True))


def moved(schedule, index, **times):
    rows = list(schedule.operations)
    rows[index] = replace(rows[index], **times)
    return replace(schedule, operations=rows)


def jobs_on(schedule, machine):
    return " ".join(row.job for row in schedule.operations if row.machine == machine)


@pytest.mark.parametrize("times", [{"start": 5}, {"start": 5, "end": 7}])
def test_an_operation_moved_later_takes_the_next_ones_along(times):
    typed = moved(FLOW, 0, **times)
    outcome = retime(typed)
    assert jobs_on(outcome, "M1") == jobs_on(outcome, "M2") == "J2 J3 J1"
    assert ("J1", 5, 4) in [(old.job, old.start, new.start) for old, new in retimed(typed, outcome)]


def test_an_operation_moved_earlier_takes_the_former_ones_along():
    outcome = retime(moved(FLOW, 5, start=1))
    assert jobs_on(outcome, "M1") == jobs_on(outcome, "M2") == "J3 J1 J2"


@given(any_shops(), st.data())
def test_any_move_gives_a_plan_in_which_the_row_has_its_new_turn(shop, data):
    planned = quick_plan(shop)
    has_batches = any(row.batch for row in planned.operations)
    # Rows that start together leave open which of them leads.
    if not has_batches and all(member.tends == 1 for member in shop.crew):
        assert simulate(as_plan(planned)) == planned
    # A row stays in its batch for as long as it has that number.
    if has_batches:
        apart = [replace(row, batch=None, crew=()) for row in planned.operations]
        planned = simulate(replace(planned, operations=apart, setups=()))
    index = data.draw(st.integers(0, len(planned.operations) - 1))
    start = data.draw(st.integers(0, 40)) + 0.001
    row, outcome = planned.operations[index], retime(moved(planned, index, start=start))
    assert_valid(outcome)
    waiting = waiting_rows(planned)  # What is running stays first.
    lane = [(r.job, r.operation) for r in outcome.operations if r.machine == row.machine]
    assemblies = {job.id for job in shop.jobs if job.after}  # These stay behind their parts.
    for other in planned.operations:
        is_bound = other.job == row.job or {other.job, row.job} & assemblies
        if other.machine == row.machine and not is_bound and row in waiting and other in waiting:
            is_ahead = lane.index((other.job, other.operation)) < lane.index(
                (row.job, row.operation)
            )
            assert is_ahead == (other.start < start)


def test_trips_give_way_to_moved_work_but_a_moved_trip_stays():
    shop = line_shop([{"M1": 9}, {"M2": 1}], [{"M2": 30}])
    planned = simulate(plan(shop, "J1.1@M1 J2.1@M2 J1.2@M2", "J1.1@AGV1 J1.2@AGV1 J2.1@AGV1"))
    assert retime(planned) == planned
    assert works(retime(moved(planned, 1, start=22)))[1] == ("J2.1", "M2", 8, 38)


def test_starts_that_are_mere_turns_on_each_machine_stay_so(csv_file):
    table = csv_file(
        "job,operation,machine,start\nJ1,1,M1,2\nJ2,1,M1,1\nJ3,1,M1,3\nJ1,2,M2,1\nJ2,2,M2,2\nJ3,2,M2,3"
    )
    assert jobs_on(simulate(read_schedule(table, FLOW.shop)), "M2") == "J1 J2 J3"


def test_not_before_is_typed_as_a_date_and_written_back(tmp_path):
    write(WEEK, path := tmp_path / "plan.csv")
    header, first, *rest = csv.reader(path.read_text("utf-8").splitlines())
    first[header.index("not_before")] = "2030-01-09 07:00"
    path.write_text("\n".join(map(",".join, [header, first, *rest])), "utf-8")
    outcome = simulate(read_schedule(path, WEEK.shop))
    assert [(r.start, r.not_before) for r in outcome.operations if r.not_before] == [(2940, 2940)]
    write(outcome, path)
    assert simulate(read_schedule(path, WEEK.shop)) == outcome


@fewer_examples
@given(day=days(), is_dated=st.booleans())
def test_a_disrupted_days_workbook_gives_the_same_day(day, is_dated, tmp_path_factory):
    planned, path = day[0], tmp_path_factory.mktemp("day") / "day.xlsx"
    if is_dated:
        planned = replace(
            planned, shop=replace(planned.shop, time_unit="h", start="2030-01-07 06:00")
        )
    write(outcome := simulate(planned, day[1]), path)
    for again in (
        retime(read_schedule(path, planned.shop)),
        simulate(planned, read_scenario(path, planned.shop)),
    ):
        assert sorted(works(again)) == sorted(works(outcome))
        assert again.objectives == outcome.objectives


def test_an_ordered_job_keeps_its_families_and_labels_in_a_workbook(tmp_path):
    job = NewJob(
        "N", [{"M1": 1, "M2": 2}, {"M2": 1}], family=["a", "b"], labels=["Cut", "Turn"], due=3
    )
    write(simulate(FLOW, scenario := Scenario([Order(1, [job])], "restart")), tmp_path / "day.xlsx")
    assert read_scenario(tmp_path / "day.xlsx", FLOW.shop) == scenario


def test_a_days_future_can_be_edited_and_its_past_cannot():
    day = simulate(FLOW, Scenario([Breakdown(1, "M1", 1)]))
    second = [(row.job, row.operation) for row in day.operations].index(("J2", 1))
    assert_valid(edited := retime(moved(day, second, start=50)))
    assert jobs_on(edited, "M1") == "J1 J1 J3 J2"
    with pytest.raises(InputError, match="before the last event cannot be changed"):
        retime(moved(day, second, start=0.5))


def test_the_workbook_opens_with_the_orders_and_its_lists_print(tmp_path):
    write(WEEK, tmp_path / "plan.xlsx")
    book, row = openpyxl.load_workbook(tmp_path / "plan.xlsx"), WEEK.operations[0]
    assert book.sheetnames[:2] == ["Orders", "Load"]
    sheet, job = book[row.machine], next(job for job in WEEK.shop.jobs if job.id == row.job)
    assert (sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage) == ("$1:$1", True)
    first = dict(zip(*list(sheet.values)[:2], strict=True))
    assert first["date"] == datetime(2030, 1, 7)
    assert (first["order"], first["product"], first["quantity"]) == (
        job.id,
        job.product,
        job.quantity,
    )
    assert "setup" in first
