"""Bookings as ERP and MES systems export them."""

import json
from datetime import datetime, time

import openpyxl
import pytest
from msgspec.structs import replace

from ambro.records import limits
from ambro.scenarios import InputError, Job, Machine, Shop, read_shop, write
from support import quick_plan

ROUTE = [{"Saw": 100}, {"Lathe 1": 200, "Lathe 2": 400}]
SHOP = Shop(
    [Machine("Saw"), Machine("Lathe 1"), Machine("Lathe 2")],
    [Job(name, ROUTE, quantity=100, labels=["10", "20"]) for name in ("4711", "4712")],
    time_unit="min",
    start="2030-01-14 06:00",
)
NOW = "2030-01-15 07:00"
LEFT = {"4711": [{"Lathe 2": 340}], "4712": [{"Saw": 60}, ROUTE[1]]}
"""The first order is sawn and has been on a lathe for an hour. The second has 40 pieces sawn."""


def routes(shop):
    return {job.id: [dict(options) for options in job.operations] for job in shop.jobs}


@pytest.fixture
def read(tmp_path, csv_file):
    def with_bookings(bookings, shop=SHOP, now=NOW, **hints):
        write(shop, tmp_path / "shop.json")
        file = csv_file(bookings) if isinstance(bookings, str) else bookings
        return read_shop(tmp_path / "shop.json", bookings=file, now=now, **hints)

    return with_bookings


@pytest.mark.parametrize(
    "header",
    [
        "job,operation,machine,start,end,good,scrap",
        "Work Order,Op No,Resource,Actual Start,Actual End,Qty Completed,Qty Rejected",
        "Auftrag,Vorgang,Arbeitsplatz,Beginn,Ende,Gutmenge,Ausschuss",
        "OF,Opération,Machine,Début,Fin,Pièces bonnes,Rebuts",
        "Orden,Operación,Máquina,Inicio,Fin,Piezas buenas,Rechazos",
        "Ordem,Operação,Máquina,Início,Fim,Peças boas,Refugo",
        "工单,工序,设备,开始时间,结束时间,合格数,报废数",
    ],
)
def test_headers_in_each_language(read, header):
    rows = """
4711,10,Saw,2030-01-14 06:00,2030-01-14 08:00,100,0
4712,10,Saw,2030-01-14 08:00,2030-01-14 09:00,35,5
4711,20,Lathe 2,2030-01-15 06:00,,,
"""
    today = read(header + rows)
    assert (routes(today), today.start) == (LEFT, "2030-01-15 07:00")
    assert [job.running for job in today.jobs] == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        """Auftrag;Vorgang;Arbeitsplatz;Startdatum;Startzeit;Enddatum;Endzeit;Gutmenge
000004711;0010;SAW;14.01.2030;06:00:00;14.01.2030;08:00:00;100,000
000004712;0010;SAW;14.01.2030;08:00:00;14.01.2030;09:00:00;50,000
000004712;0010;SAW;14.01.2030;09:00:00;14.01.2030;09:00:00;10,000-
000004711;0020;LATHE 2;15.01.2030;06:00:00;00.00.0000;00:00:00;0,000""",
        """Job,Op,Machine,Work Date,Clock In,Clock Out,Labor Qty,Labor Type
4711,10,Saw,1/14/2030,6:00 AM,8:00 AM,100,Production
4712,10,Saw,1/14/2030,11:00 PM,1:00 AM,40,Production
4712,20,Lathe 1,1/15/2030,2:00 AM,3:00 AM,100,Downtime
4711,20,Lathe 2,1/15/2030,6:00 AM,,0,Production""",
        """order,step,machine,planned_start,started_at,ended_at,good_qty,status
4711,1,Saw,2030-01-01T06:00:00,2030-01-14T06:00:07,2030-01-14T08:00:01.250,100,posted
4712,1,Saw,2030-01-01T06:00:00,2030-01-14T08:00:00,2030-01-14T09:00:00,40,posted
4712,1,Saw,2030-01-01T06:00:00,2030-01-14T09:00:00,2030-01-14T10:00:00,60,cancelled
4711,2,Lathe 2,2030-01-01T06:00:00,2030-01-15T06:00:00,NULL,NULL,posted""",
        """job,operation,machine,start,end,good
4711,10,Saw,0,119.98765,100
4712,10,Saw,120,180,40
4711,20,Lathe 2,1440,,""",
        """job,operation,machine,start,duration (s),good
4711,10,Saw,2030-01-14 06:00:01,7001,100
4712,10,Saw,2030-01-14 08:00:00,1234,40
4711,20,Lathe 2,2030-01-15 06:00:00,,""",
    ],
    ids=["split dates", "clock times", "database", "the shop's own times", "durations"],
)
def test_exports_of_several_makes(read, text):
    assert routes(read(text)) == LEFT


def test_postings_with_one_time_are_over_by_then(read):
    today = read("order,operation,posting date,good\n4711,10,2030-01-14 08:00,100\n", now=None)
    assert (routes(today)["4711"], today.start) == (ROUTE[1:], "2030-01-14 08:00")


def test_bookings_in_json_alone_or_beside_events(read, tmp_path):
    bookings = [
        {"job": "4711", "operation": "20", "machine": "Lathe 2", "start": "2030-01-15 06:00"},
        {"job": "4711", "operation": 1, "start": 0, "end": 120, "good": 10, "finished": True},
        {"job": "4712", "operation": 1, "start": 120, "end": 180, "good": 40},
    ]
    file = tmp_path / "bookings.json"
    file.write_text(json.dumps(bookings), encoding="utf-8")
    assert routes(read(file)) == LEFT
    events = [{"type": "cancel", "time": 200, "job": "4712"}]
    file.write_text(json.dumps({"bookings": bookings, "events": events}), encoding="utf-8")
    assert list(routes(read(file))) == ["4711"]
    file.write_text(json.dumps([bookings[1] | {"good": "many"}]), encoding="utf-8")
    with pytest.raises(InputError, match=r"bookings.json: \$\[0\].good: .*'many'"):
        read(file)


def test_a_sheet_of_bookings_and_its_settings(workbook):
    day = datetime(2030, 1, 14)
    sheets = {
        "Operations": [
            ["job", "operation", "machine", "time (min)"],
            *([job, 10, "Saw", 100] for job in (4711, 4712)),
        ],
        "Orders": [["job", "quantity"], [4711, 100], [4712, 100]],
        "Bookings": [
            ["job", "operation", "machine", "date", "start", "end", "good"],
            [4711, 10, "Saw", day, time(6), time(8), 90],
            [4712, 10, "Saw", day, time(8), time(9), 40],
        ],
    }
    assert routes(read_shop(workbook(**sheets), times="per-lot")) == {
        "4711": [{"Saw": 10}],
        "4712": [{"Saw": 60}],
    }
    settings = [["setting", "value"], ["now", datetime(2030, 1, 14, 8, 30)], ["finished at", "90%"]]
    today = read_shop(workbook(**sheets, Settings=settings), times="per-lot")
    assert (routes(today), today.start) == ({"4712": [{"Saw": 70}]}, "2030-01-14 08:30")


def test_where_the_export_says_what_is_done_the_greater_progress_counts(csv_file):
    orders = csv_file(
        "job,operation,machine,time per piece (min),quantity,quantity done\n"
        "A,10,Saw,1,100,30\nB,10,Saw,1,100,30\n",
        name="orders.csv",
    )
    bookings = csv_file("job,operation,end,good\nA,10,5,50\nB,10,5,20\n")
    today = read_shop(orders, bookings=bookings)
    assert routes(today) == {"A": [{"Saw": 50}], "B": [{"Saw": 70}]}


@pytest.mark.parametrize("status", ["running", "In progress", "läuft"])
def test_a_step_that_an_export_calls_running_runs(csv_file, status):
    text = (
        f"job,operation,machine,time,status\nA,1,Saw,5,open\nB,1,Saw,9,done\nB,2,Saw,7,{status}\n"
    )
    shop = read_shop(csv_file(text))
    assert [job.running for job in shop.jobs] == [False, True]


def test_dirty_rows_are_listed_with_their_places(read, caplog):
    rows = "".join(f"Old {n},10,Saw,0,1,5\n" for n in range(30))
    today = read(
        f"job,operation,machine,start,end,good\n{rows}4711,30,Saw,0,1,5\n4712,10,Saw,0,1,40"
    )
    assert routes(today)["4712"] == LEFT["4712"]
    warnings = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert "31 bookings left out (unknown order: 30; unknown step: 1)" in warnings[0]
    assert "line 32: unknown step ('4711', step '30' on 'Saw')" in warnings[1]
    assert len(warnings) <= 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,operation,start,end,good\n4711,10,0,1,lots", r"line 2, column 5: 'lots'"),
        (
            "job,operation,start,end\n4711,10,2030-02-30 06:00,",
            r"line 2, column 3: .* no valid date",
        ),
        ("job,operation,start,end,kind\n4711,10,0,1,lunch", "unknown kind of booking 'lunch'"),
        ("job,operation,start,end,finished\n4711,10,0,1,half", "expected yes or no"),
        ("job,operation,start,end\nX,10,0,1", "no booking matches the shop"),
        ("job,start,end,good\n4711,0,1,5", "no column gives the operation"),
        ("job,operation,start,end,Pieces made today\n4711,10,0,1,5", "may say how far the work is"),
        ("job,operation,start\n4711,10,0", "no column says whether the work has ended"),
    ],
)
def test_what_stops_the_run(read, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(text)


def test_dates_need_a_shop_with_a_start(read):
    with pytest.raises(InputError, match="start"):
        read("job,operation,end\n4711,10,2030-01-14 08:00", replace(SHOP, start=None), now=None)


def test_the_limit_on_bookings(read, monkeypatch):
    monkeypatch.setattr(limits, "BOOKINGS", 2)
    with pytest.raises(InputError, match=r"3 bookings.*limit"):
        read("job,operation,end,good\n" + "4711,10,1,1\n" * 3)


def test_a_clock_time_ends_on_the_day_of_its_start(read, workbook):
    rows = [["job", "step", "start", "end"], [4711, 10, datetime(2030, 1, 14, 22, 15), time(1, 30)]]
    assert read(workbook(Bookings=rows), now=None).start == "2030-01-15 01:30"


def test_rows_that_repeat_count_with_a_warning(read, caplog):
    today = read("job,operation,start,end,good\n" + "4712,10,0,60,20\n" * 2)
    assert routes(today)["4712"] == LEFT["4712"]
    assert "line 3: this row repeats an earlier one" in caplog.text


def test_a_workbook_shows_the_quantity_of_an_order_with_its_own_operations(tmp_path):
    shop = replace(SHOP, jobs=[replace(SHOP.jobs[0], due=1080)])
    write(quick_plan(shop), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    order, work = (dict(zip(*list(book[n].values)[:2], strict=True)) for n in ("Orders", "Saw"))
    assert (order["quantity"], work["quantity"]) == (100, 100)
    assert (order["due"], type(order["finish"])) == (datetime(2030, 1, 14), datetime)
