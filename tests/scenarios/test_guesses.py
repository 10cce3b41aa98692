"""Without a recipe, a stranger's table is read rightly, with a word of any doubt, or refused."""

import logging

import pytest

from ambro.scenarios import InputError, read_shop
from support import routes_of

ROUTINGS = "Product,Op,Machine,Run (min/pc)\nPin,10,Saw,2\nCap,10,Mill,4"


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO)

    def shop_of(*columns, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return read_shop(tmp_path, column=columns)

    return shop_of


@pytest.mark.parametrize("header", ["Available hours", "Minutes available", "Possible time (h)"])
def test_a_time_that_is_available_is_not_a_steps(read, header):
    with pytest.raises(InputError, match="no column gives the time"):
        read(steps=f"Job,Step,Available machines,{header}\nA,1,Saw,8")


@pytest.mark.parametrize("header", ["Length", "Downtime"])
def test_a_doubtful_time_is_read_with_a_warning(read, caplog, header):
    assert routes_of(read(steps=f"Job,Machine,{header}\nA,Saw,8")) == {"A": [{"Saw": 8}]}
    assert f"'{header}' (8) is taken as the time, but" in caplog.text


def test_the_summary_names_each_column_with_a_first_value(read, caplog):
    read(orders="Order,Item,Qty\nA,Pin,10", routings=ROUTINGS)
    assert "machine = 'Machine' (Saw), time = 'Run (min/pc)' (2)" in caplog.text
    assert (
        "in orders, job = 'Order' (A), product = 'Item' (Pin), quantity = 'Qty' (10)" in caplog.text
    )


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": "Order,Product,Wanted\nA,Pin,10", "routings": ROUTINGS},
        {"steps": "Order,Op,Machine,Run (min/pc),Wanted\nA,10,Saw,2,10"},
    ],
)
def test_times_for_a_piece_are_refused_beside_numbers_that_may_count_them(read, tables):
    with pytest.raises(InputError, match=r"if 'Wanted' \(10\) does"):
        read(**tables)
    assert routes_of(read("Wanted=quantity")) == {"A": [{"Saw": 20}]}
    assert routes_of(read("Wanted=ignore")) == {"A": [{"Saw": 2}]}


@pytest.mark.parametrize("header", ["Component", "Material"])
def test_rows_for_components_count_once_without_step_numbers(read, header):
    steps = f"Order,{header},Machine,Minutes\nA,Bar,Saw,5\nA,Nut,Press,9\nA,Bolt,Press,9"
    assert routes_of(read(steps=steps)) == {"A": [{"Saw": 5}, {"Press": 9}]}


def test_repeated_rows_that_may_be_for_components_are_refused(read):
    with pytest.raises(InputError, match="line 3, column 2: this row repeats the one above"):
        read(steps="Order,Pick,Machine,Minutes\nA,Nut,Press,9\nA,Bolt,Press,9")
    assert routes_of(read("Pick=ignore")) == {"A": [{"Press": 9}, {"Press": 9}]}
    with pytest.raises(InputError, match="line 4: this may be an earlier step again"):
        read(steps="Order,Component,Machine,Minutes\nA,Nut,Saw,1\nA,Nut,Mill,2\nA,Bolt,Saw,1")


@pytest.mark.parametrize(
    ("first", "second", "is_doubted"),
    [
        ("Mill", "Mil", True),
        ("Lathe 2", "Lahte 2", True),
        ("Grinder", "Grindor", True),
        ("Mill A", "Mill B", False),
        ("Lathe 1", "Lathe 2", False),
        ("Mill", "Drill", False),
    ],
)
def test_machines_that_differ_by_a_slip_are_pointed_out(read, caplog, first, second, is_doubted):
    read(steps=f"Job,Machine,Minutes\nA,{first},5\nB,{second},5")
    assert ("a typo?" in caplog.text) == is_doubted


def test_orders_of_one_product_may_have_different_setups(read):
    shop = read(
        orders="Order,Part\nA,Pin\nB,Pin\nC,Pin",
        operations="Order,Op,Machine,Setup,Time\nA,10,Saw,0,5\nB,10,Saw,40,5\nC,10,Saw,40,5",
    )
    assert [job.family for job in shop.jobs] == [("Pin 10",), ("Pin 10 (2)",), ("Pin 10 (2)",)]
    assert shop.setups["*"]["*"] == {"Pin 10": 0, "Pin 10 (2)": 40}


@pytest.mark.parametrize("orders", [{}, {"orders": "Order,Due\nA,10"}])
def test_routings_may_stand_beside_the_orders_own_operations(read, orders):
    shop = read(operations="Order,Op,Machine,Minutes\nA,10,Saw,7", routings=ROUTINGS, **orders)
    assert routes_of(shop) == {"A": [{"Saw": 7}]}
    assert [product.id for product in shop.products] == ["Pin", "Cap"]


@pytest.mark.parametrize("flag", ["Quantity=ignore", "routings:Quantity=ignore"])
def test_ignoring_a_routings_quantity_keeps_that_of_the_orders(read, flag):
    routings = "Product,Op,Machine,Run (min/pc),Quantity\nPin,10,Saw,2,1"
    with pytest.raises(InputError, match="routings:Quantity=ROLE"):
        read(orders="Order,Product,Quantity\nA,Pin,10", routings=routings)
    assert routes_of(read(flag)) == {"A": [{"Saw": 20}]}


def test_an_order_keeps_the_terms_that_stand_in_a_finished_steps_row(read):
    steps = "Job,Op,Machine,Min/pc,Status,Due,Qty\nA,10,Saw,1,done,90,4\nA,20,Mill,2,open"
    (job,) = read(steps=steps).jobs
    assert (job.due, job.operations) == (90, ({"Mill": 8},))


def test_booked_dates_that_have_lost_their_format_are_refused(read):
    with pytest.raises(InputError, match="looks like dates that have lost their format"):
        read(
            operations="Job,Op,Machine,Minutes\nA,10,Saw,50",
            bookings="Job,Op,Start,End\nA,10,47497.25,47497.285",
        )
