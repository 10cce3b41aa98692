import zipfile
from contextlib import suppress
from datetime import datetime, time

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.scenarios import (
    Breakdown,
    Cancel,
    InputError,
    Job,
    Machine,
    NewJob,
    Order,
    Product,
    RushOrder,
    Scenario,
    Shop,
    Transport,
    VehicleBreakdown,
    example_shop,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import simulate
from support import fewer_examples, legs, line_shop, quick_plan, shops, weeks, works, workshops

CLEAN = "job,operation,machine,time\nJ1,1,M1,1.5\nJ1,1,M2,90\nJ1,2,M2,3\nJ2,1,M1,4\n"
ROWS = [line.split(",") for line in CLEAN.split()]
SHOP = Shop(
    [Machine("M1"), Machine("M2")],
    [Job("J1", [{"M1": 1.5, "M2": 90}, {"M2": 3}]), Job("J2", [{"M1": 4}])],
)
AWKWARD = [
    "=1+1",
    "007",
    "1.0",
    "'x",
    "-",
    "@a",
    "a",
    "A",
    "#N/A",
    "$x^{$",
    "车床",
    "a,b;c",
    'a"b',
    "a  b",
    "<r>a</r>",
    "x",
    "job",
    "M:1/2",
]


def renamed(shop, names):
    new = dict(zip([*shop.machine_ids, "RAW", "FIN"], names, strict=False))
    machines = [replace(machine, id=new[machine.id]) for machine in shop.machines]
    jobs = [
        replace(
            job, id=name, operations=[{new[m]: t for m, t in op.items()} for op in job.operations]
        )
        for job, name in zip(shop.jobs, names, strict=False)
    ]
    if fleet := shop.transport:
        fleet = replace(
            fleet,
            locations=[new[p] for p in fleet.locations],
            source=new[fleet.source],
            sink=new[fleet.sink],
        )
    return Shop(machines, jobs, fleet, names[-1], "min")


@given(shop=shops(), names=st.permutations(AWKWARD))
def test_shops_and_plans_survive_tables_whatever_their_names(shop, names, tmp_path):
    shop = renamed(shop, names)
    write(shop, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx") == shop
    planned = simulate(quick_plan(shop))
    for name, start in (
        ("plan.csv", None),
        ("plan.xlsx", None),
        ("clock.csv", datetime(2030, 1, 1)),
    ):
        write(planned, tmp_path / name, start_time=start)
        assert simulate(read_schedule(tmp_path / name, shop)).objectives == planned.objectives


@fewer_examples
@given(
    shop=weeks() | workshops(),
    start=st.sampled_from([None, "2030-01-09 22:00", "2030-01-07 00:00"]),
    unit=st.sampled_from(["h", "min", "s"]),
)
def test_any_week_survives_a_workbook(shop, start, unit, tmp_path):
    shop = replace(shop, start=start, time_unit=unit)
    write(shop, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx") == shop


@pytest.mark.parametrize(("row", "times"), [(2, [{"A": 14}]), (3, None), (4, None)])
def test_a_changed_quantity_changes_the_work_or_is_refused(row, times, tmp_path):
    jobs = [
        Job("Pins", product="Pin", quantity=4),
        Job("Assembly", product="Pin", quantity=2, after=["Pins"]),
        Job("Half made", [{"A": 3}], product="Pin", quantity=3),
    ]
    path = tmp_path / "shop.xlsx"
    write(Shop([Machine("A")], jobs, products=[Product("Pin", [{"A": 2}])]), path)
    book = openpyxl.load_workbook(path)
    book["Jobs"].cell(row, 3).value = 7
    book.save(path)
    if times:
        assert list(read_shop(path).jobs[0].operations) == times
    else:
        with pytest.raises(InputError, match=rf"C{row}.*would not change to 7"):
            read_shop(path)


def test_a_name_is_never_a_formula(tmp_path):
    planned = quick_plan(renamed(line_shop([{"M1": 1}]), AWKWARD))
    write(planned, tmp_path / "plan.csv")
    write(planned, tmp_path / "plan.xlsx")
    assert ",=" not in (tmp_path / "plan.csv").read_text("utf-8-sig")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Orders", "Load", "Summary", "Schedule", "=1+1", "007", "AGV1"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Week 12, cell 3\n\n,,,\n" + CLEAN.replace("\nJ2", "\n,,,\nJ2"),
        "\ufeff Part\xa0No ,STEP,Work Center,Processing_Time\n"
        "J2,1,M1,4\nJ1,2, M2\xa0,3\nj1 ,1,m2,90\nJ1,1,M1,1.5",
        "job,operation,M1,M2,notes\nJ1,1,1.5,90,hot\nJ1,2,,3\nJ2,1,4,-",
        ",M1,M2\nJ1-1,1.5,90\nJ1-2,0,3\nJ2-1,4,0",
    ],
    ids=range(8),
)
def test_a_table_as_people_save_it_is_the_clean_shop(csv_file, text):
    assert read_shop(csv_file(text)) == SHOP


def test_extra_columns_are_named(csv_file, caplog):
    assert read_shop(csv_file(CLEAN.replace("time", "time,colour"))) == SHOP
    assert "columns not used: 'colour'" in caplog.text


def test_durations_on_the_clock_are_hours_and_minutes(csv_file, workbook):
    typed = csv_file(CLEAN.replace("90", "1:30"))
    stored = workbook(Sheet1=[[*row[:3], time(1, 30)] if row[3] == "90" else row for row in ROWS])
    assert (
        read_shop(typed, time_unit="min").jobs
        == read_shop(stored, time_unit="min").jobs
        == SHOP.jobs
    )


def test_a_formula_counts_by_its_stored_value(tmp_path, workbook):
    with xlsxwriter.Workbook(tmp_path / "stored.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D3", "=9*10", None, 90)
    assert read_shop(tmp_path / "stored.xlsx") == SHOP
    with pytest.raises(InputError, match="'Ops', cell D2: the formula has no stored value"):
        read_shop(workbook(Ops=[["job", "op", "M1", "M2"], ["J1", 1, 2, "=1+1"]]))


def test_a_folder_with_a_matrix_in_any_order(csv_file, tmp_path):
    csv_file(CLEAN, name="operations.csv")
    csv_file("machine,power (kW)\nM1,4\nM2,2", name="a.csv")
    csv_file("from/to,M2,Store,M1\nM1,1,2,\nM2,,3,4\nStore,5,,6", name="b.csv")
    csv_file("AGVs,2\nTime unit,minutes", name="settings.csv")
    fleet = Transport(2, ["M2", "Store", "M1"], "Store", "Store", [[0, 3, 4], [5, 0, 6], [1, 2, 0]])
    assert read_shop(tmp_path) == Shop(
        [Machine("M1", 4), Machine("M2", 2)], SHOP.jobs, fleet, "", "min"
    )


@pytest.mark.parametrize(("metric", "drive"), [("euclidean", 2.5), ("Manhattan", 3.5)])
def test_coordinates_and_a_speed_give_travel_times(workbook, metric, drive):
    places = [["location", "x", "y"], ["LU", 0, 0], ["M1", -3, 4], ["M2", 0, 8]]
    path = workbook(Operations=ROWS, Layout=places, Settings=[["speed", 2], ["distance", metric]])
    assert read_shop(path, vehicles=1).transport.times[0] == (0, drive, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("90", "-9"), "line 3, column 4: '-9' is negative"),
        (CLEAN.replace("90", ""), "line 3, column 4: the time is missing"),
        (CLEAN.replace("90", "inf"), "not a number"),
        (CLEAN.replace("90", "1:30"), "time_unit=s"),
        (CLEAN.replace("90", '"1,500"'), "decimal="),
        (CLEAN.replace("1.5", "1,5"), "line 2, column 5: more cells"),
        (CLEAN.replace("M2,90", "M1,90"), "line 3, column 3: machine 'M1' is repeated"),
        ("job,op,machine,time,order\nJ1,1,M1,2,7", "both give the job"),
        ("job,op,M1,M2\nJ1,1,0,3\nJ1,2,,3", "zero=time"),
        ("job,op,M1,M2\nJ1,1,,", "line 2: no machine"),
        ("job,op,M1\nJ1,1,2\nTotal,1,2", "line 3: this looks like a row of totals"),
        ("a,b\nc,d", "expected the operations"),
    ],
    ids=range(12),
)
def test_a_faulty_table_names_the_cell_or_the_flag(csv_file, text, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read_shop(csv_file(text))


def test_ids_must_be_among_the_listed_ones(workbook):
    with pytest.raises(InputError, match="'Operations', cell C3: unknown machine 'M2'"):
        read_shop(workbook(Operations=ROWS, Machines=[["machine"], ["M1"]]))
    with pytest.raises(InputError, match="'Jobs', cell A4: job 'J3' has no operations"):
        read_shop(workbook(Operations=ROWS, Jobs=[["job"], ["J1"], ["J2"], ["J3"]]))


def test_a_workbook_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("ambro.records.limits.UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2**20 + 1))
    with pytest.raises(InputError, match="unpacked workbook is past the limit"):
        read_shop(tmp_path / "big.xlsx")


@fewer_examples
@given(
    st.lists(
        st.tuples(
            st.integers(0, 4),
            st.integers(1, 6),
            st.integers(1, 5),
            st.sampled_from([None, "x", -1, 0, 1e30, True, "=A1", datetime(2030, 1, 1), "Saw"]),
        ),
        max_size=3,
    )
)
def test_a_damaged_workbook_gives_a_shop_or_our_own_error(tmp_path, edits):
    write(example_shop(), tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    for sheet, row, column, value in edits:
        book.worksheets[sheet].cell(row, column).value = value
    book.save(tmp_path / "shop.xlsx")
    with suppress(InputError):
        assert isinstance(read_shop(tmp_path / "shop.xlsx"), Shop)


def test_a_scenario_as_a_table(csv_file):
    table = """Event,Time,Machine,AGV,Duration,Job,Like,Operation
    Breakdown,1,m1,,5
    AGV breakdown,2,,agv1,3
    Rush order,3,,,,R1,j1
    Rush order,3,,,,R2,J1
    order,4,M1,,7,N,,1
    order,4,M2,,8,N,,1
    cancel,5,,,,J1"""
    assert read_scenario(csv_file(table), line_shop([{"M1": 1}])) == Scenario(
        [
            Breakdown(1, "M1", 5),
            VehicleBreakdown(2, "AGV1", 3),
            RushOrder(3, [NewJob("R1", like="J1"), NewJob("R2", like="J1")]),
            Order(4, [NewJob("N", [{"M1": 7, "M2": 8}])]),
            Cancel(5, "J1"),
        ]
    )


def test_a_planners_schedule_gets_its_trips_and_says_so(csv_file, caplog):
    table = csv_file("job,op,machine,start\nJ1,1,M1,8:30\nJ2,1,M1,8:00")
    outcome = simulate(read_schedule(table, line_shop([{"M1": 1}], [{"M1": 2}])))
    assert works(outcome) == [("J2.1", "M1", 2, 4), ("J1.1", "M1", 6, 7)]
    assert legs(outcome)[0] == ("J2", "RAW", "M1", 0, 2)
    assert "earliest pick-up" in caplog.text


def test_a_damaged_byte_does_not_turn_utf_8_into_another_encoding(tmp_path):
    damaged = CLEAN.replace("M1", "Säge").encode() + b"\xff"
    (tmp_path / "table.csv").write_bytes(damaged)
    with pytest.raises(InputError, match=f"byte {len(damaged)}: this is not utf-8"):
        read_shop(tmp_path / "table.csv")


def test_a_store_may_differ_from_a_machine_in_letter_case_alone(tmp_path):
    fleet = Transport(
        vehicles=1, locations=["a", "A"], source="a", sink="a", times=[[0, 1], [2, 0]]
    )
    shop = Shop([Machine("A")], [Job("J1", [{"A": 3}])], fleet, "Twins")
    write(shop, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx") == shop


def test_composed_and_decomposed_accents_name_one_machine(tmp_path):
    text = "job,operation,machine,time\nJ1,1,S\u00e4ge,2\nJ2,1,Sa\u0308ge,3\n"
    (tmp_path / "table.csv").write_text(text, "utf-8")
    assert [machine.id for machine in read_shop(tmp_path / "table.csv").machines] == ["Säge"]
