"""Ordinary exports: every column that changes the answer is used, or stops the run."""

import logging
import re

import pytest

from ambro.scenarios import InputError, read_schedule, read_shop, write
from support import routes_of

ROUTINGS = "Item,Step,Machine,Run (min/pc)\nPin,10,Saw,2\nPin,20,Mill,3\nCap,10,Mill,4"
ORDERS = "Order,Item,Quantity\nA,Pin,10\nB,Cap,5"
STEPS = "Job,Step,Machine,Minutes\nA,10,Saw,20\nA,20,Mill,30\nB,10,Mill,20"
WHOLE = {"A": [{"Saw": 20}, {"Mill": 30}], "B": [{"Mill": 20}]}


def with_column(table, header, *cells):
    return "\n".join(f"{a},{b}" for a, b in zip(table.split("\n"), [header, *cells], strict=True))


@pytest.fixture
def export(tmp_path, caplog):
    caplog.set_level(logging.INFO)

    def read(hints=None, **tables):
        (folder := tmp_path / "export").mkdir(exist_ok=True)
        for name, text in tables.items():
            (folder / f"{name}.csv").write_text(text, "utf-8")
        shop = read_shop(folder, **hints or {})
        write(shop, tmp_path / "again.xlsx")
        assert routes_of(read_shop(tmp_path / "again.xlsx")) == routes_of(shop)
        return shop

    return read


def by_product(header, *cells, on="orders"):
    tables = {"orders": ORDERS, "routings": ROUTINGS}
    return tables | {on: with_column(tables[on], header, *cells)}


def by_job(header, *cells):
    return {"operations": with_column(STEPS, header, *cells)}


READ = [
    (by_product("State", "TECO", "REL"), {"B": WHOLE["B"]}),
    (by_product("Status", "In progress", ""), WHOLE),
    (by_product("Confirmed qty", 4, 5), {"A": [{"Saw": 12}, {"Mill": 18}]}),
    (by_product("Open qty", 1, 5), WHOLE | {"A": [{"Saw": 2}, {"Mill": 3}]}),
    (by_job("Op status", "Done", "Open", "Cancelled"), {"A": [{"Mill": 30}]}),
    (by_job("Status", "Done", "Done", "") | {"orders": "Job,Due\nA,5\nB,6"}, {"B": WHOLE["B"]}),
    ({"operations": STEPS, "orders": "Job,Due,Status\nA,5,closed\nB,6,"}, {"B": WHOLE["B"]}),
    (
        {
            "ops": "Job,Qty,Op,Machine,min/pc,Qty done\n"
            "A,10,1,Saw,2,10\nA,10,2,Mill,3,4\nA,10,3,Saw,1,0"
        },
        {"A": [{"Mill": 18}, {"Saw": 10}]},
    ),
    (
        by_product("Scrap %", 0, 20, 0, on="routings"),
        WHOLE | {"A": [{"Saw": 25}, {"Mill": 37.5}]},
    ),
    (
        {"operations": STEPS, "machines": "Machine,OEE (%)\nSaw,50\nMill,100"},
        WHOLE | {"A": [{"Saw": 40}, {"Mill": 30}]},
    ),
    *(
        ({"ops": f"Job,Qty,Machine,{header}\nA,500,Saw,{value}"}, {"A": [{"Saw": 100}]})
        for header, value in {
            "Output (units/hour)": 300,
            "Parts per minute": 5,
            "UPH": 300,
            "Minutes per 100": 20,
            "Std mins/100": 20,
            "Time (min),Per": "20,100",
            '"Run (min/1,000 pcs)"': 200,
            "Zeit (min/100 Stk)": 20,
            "Time (min),Basismenge": "2,10",
            "Time per load (min),Load size": "25,160",
            "Time per batch (min),Batch size": "50,499",
        }.items()
    ),
    (
        {"ops": "Job,Machine,Time (min)\nA,Saw,1:30\nA,Mill,1:30:00"},
        {"A": [{"Saw": 1.5}, {"Mill": 90}]},
    ),
    ({"ops": STEPS.replace("20", "\uff12\uff10")}, WHOLE),
    ({"routings": ROUTINGS, "orders": ORDERS.replace("\n", "\ntext,text,pcs\n", 1)}, WHOLE),
    (
        {"ops": with_column(STEPS + "\nB,10,,", "Component", "Bar", "Nut", "Bar", "Bolt")},
        WHOLE,
    ),
    (
        {"ops": with_column(STEPS + "\nB,10,Ann,20", "Type", *["Machine"] * 3, "Labor")},
        WHOLE,
    ),
    (
        {
            "ops": with_column(
                STEPS + "\nB,10,Saw,5", "Description", "Cut", "Face", "Face", "Deburr"
            )
        },
        WHOLE | {"B": [{"Mill": 20}, {"Saw": 5}]},
    ),
    (
        {"ops": with_column(STEPS + "\nB,10,Saw,5", "Cost", 1, 2, 3, 4)},
        WHOLE | {"B": [{"Mill": 20, "Saw": 5}]},
    ),
    (
        {
            "orders": with_column(ORDERS, "Routing", "R1", "R3"),
            "routings": with_column(ROUTINGS + "\nPin,10,Jig,9", "Routing", "R1", "R1", "R3", "R2"),
        },
        WHOLE,
    ),
    (
        {
            "orders": ORDERS,
            "routings": with_column(ROUTINGS + "\nPin,10,Jig,9", "Status", "", "", "", "Obsolete"),
        },
        WHOLE,
    ),
    (
        {
            "steps": "Operation ID,Job,Sequence\nx,A,1\ny,A,2\nz,B,1",
            "eligibility": "Operation ID,Machine,Minutes\nz,Mill,20\nx,Saw,20\ny,Mill,30",
        },
        WHOLE,
    ),
    (
        {"operations": STEPS.replace("Machine", "WC"), "machines": "WC,Machines\nSaw,2\nMill,1"},
        WHOLE | {"A": [{"Saw 1": 20, "Saw 2": 20}, {"Mill": 30}]},
    ),
    (
        {"ops": with_column(STEPS + "\nB,10,Mill,20", "Material", "Bar", "Bar", "Nut", "Bolt")},
        WHOLE,
    ),
    ({"jobs": "Job,Duration\nA,3", "machines": "Name\nOven"}, {"A": [{"Oven": 3}]}),
    ({"operations": STEPS, "settings": "Version,7.2\nFormat,XLS\nUser,Desk 2"}, WHOLE),
]


@pytest.mark.parametrize(("tables", "expected"), READ, ids=range(len(READ)))
def test_an_export_gives_the_right_times(export, tables, expected):
    assert routes_of(export(**tables)) == expected


STOPPED = [
    (by_product("Urgency", "High", "Low"), "'Urgency' .High, Low. may change the plan"),
    (by_product("Phase", "Released", "Closed"), "'Phase'"),
    (by_product("Status", "On hold", "open"), "line 2, column 4: the status 'On hold'"),
    (by_product("Ship by", "2030-01-07", "2030-01-08"), "'Ship by'"),
    (by_product("Queue (h)", 1, 2, 3, on="routings"), "'Queue"),
    (by_product("Due", 1, 1, 3, on="routings"), "the due is read in the table Orders"),
    (by_product("Rev", 1, 2, 1, on="routings"), "'Rev' gives this routing several versions"),
    (
        {"orders": ORDERS, "routings": with_column(ROUTINGS + "\nCap,10,Saw,1", "Alt", 1, 1, 1, 2)},
        "differ in 'Alt'",
    ),
    ({"operations": STEPS, "machines": "Machine,Shift hours\nSaw,8\nMill,8"}, "table Shifts"),
    (by_job("Parent order", "B", "B", ""), "'Parent order'"),
    ({"operations": STEPS, "machines": "Machine,Job capacity\nSaw,2\nMill,1"}, "count"),
    ({"operations": STEPS, "machines": "Machine,Daily hours\nSaw,8\nMill,8"}, "table Shifts"),
    ({"operations": STEPS, "machines": "Machine,Status\nSaw,inactive\nMill,"}, "out of service"),
    ({"operations": STEPS, "settings": "Time unit,min\nVehicels,2"}, "did you mean 'vehicles'"),
    ({"ops": with_column(STEPS + "\nB,10,Saw,5", "Leg", 1, 1, 1, 2)}, "differ in 'Leg'"),
    ({"ops": "Job,Qty,Machine,Time per cycle (s)\nA,5,Saw,9"}, "pieces in a load"),
    (
        {"orders": ORDERS.replace("10", "n/a"), "routings": ROUTINGS},
        "column 3: the quantity of 'A'",
    ),
    ({"orders": ORDERS + "\nTotal,,15", "routings": ROUTINGS}, "line 4: .* row of totals"),
    ({"ops": STEPS.replace("B,", ",")}, "line 4, column 1: the job is missing"),
]


@pytest.mark.parametrize(("tables", "message"), STOPPED, ids=range(len(STOPPED)))
def test_what_would_change_the_answer_stops_the_run_and_no_advice_guesses(export, tables, message):
    with pytest.raises(InputError, match=message) as refusal:
        export(**tables)
    advised = [value for name, value in refusal.value.options if name == "column"]
    assert all(re.search("^HEADER=|=ROLE$", value) for value in advised)


@pytest.mark.parametrize(
    ("cells", "role", "weights"),
    [((1, 3), "rank", [2, 1]), (("low", "High"), "rank", [1, 2]), ((1, 3), "weight", [1, 3])],
)
def test_a_priority_is_read_in_the_direction_that_the_user_gives(export, cells, role, weights):
    shop = export({"column": [f"Prio={role}"]}, **by_product("Prio", *cells))
    assert [job.weight for job in shop.jobs] == weights


def test_what_is_left_out_or_scaled_is_said(export, caplog):
    export(**by_product("Status", "Closed", ""), machines="Machine,Efficiency\nSaw,1\nMill,0.8")
    assert "left out as finished or cancelled: A" in caplog.text
    assert "divided by the efficiencies: Mill 80%" in caplog.text


def test_a_finished_part_is_not_made_again(export):
    orders = "Order,Item,Qty,Status,Part of\nA,Pin,10,done,B\nB,Cap,5,,"
    shop = export(orders=orders, routings=ROUTINGS, bom="Product,Component\nCap,Pin")
    assert routes_of(shop) == {"B": WHOLE["B"]}


def test_all_problems_are_shown_in_one_run(export):
    orders = with_column(ORDERS.replace("Cap", "Cup"), "Prio", 1, 2).replace("10", "ten")
    with pytest.raises(InputError) as refusal:
        export(orders=orders, routings=ROUTINGS.replace(",2\n", ",?\n").replace(",4", ",soon"))
    wanted = ["'Prio'", "'\\?' is not", "'soon' is not", "'ten' is not", "product 'Cup'"]
    assert len(refusal.value.lines) == len(wanted)
    assert all(re.search(text, str(refusal.value)) for text in wanted)


def test_a_flow_shop_may_name_its_machines_inside_long_headers(export):
    table = "Job,Time at Saw 1 (min),Mill run time\nA,20,30"
    assert routes_of(export({"format": "flow"}, ops=table)) == {"A": [{"Saw 1": 20}, {"Mill": 30}]}


def test_a_due_date_at_midnight_is_pointed_out_in_ambros_own_form_too(export, caplog):
    settings = "format,ambro-shop\ntime unit,h\nstart,2030-01-07 00:00"
    jobs = "job,due\nA,2030-01-08 00:00\nB,2030-01-08 12:00"
    shop = export(operations=STEPS, jobs=jobs, settings=settings)
    assert [job.due for job in shop.jobs] == [48, 36]
    assert "a due date at 00:00 is taken as the end of that day" in caplog.text


def test_a_plan_may_name_the_only_step_of_every_job_by_its_number(export, csv_file):
    shop = export(operations="Job,Op,Machine,Time\nA,10,Saw,2\nB,10,Saw,3")
    planned = read_schedule(csv_file("Job,Op,Machine\nB,10,Saw\nA,10,Saw"), shop)
    assert [(row.job, row.operation) for row in planned.operations] == [("B", 1), ("A", 1)]
