"""Lots, batch capacities and tending, as tables and benchmark files give them."""

import pytest

from ambro.formats.hints import Hints
from ambro.formats.reading import shop_in
from ambro.formats.tables.shop.reported import ShopContext
from ambro.scenarios import InputError, in_lots, read_shop, write

ROUTINGS = [
    ("Product", "Op", "Machine", "Run (min/pc)", "Time per lot (min)"),
    ("Shaft", 10, "Lathe", 2, 5),
    ("Shaft", 20, "Oven", 0, 60),
]
CJS = """2 2 2
TWT
0 20 3 2 0 1
4 30 1 1 1
1
2
1 0 7
2 0 5 1 9
0 4
6 0
"""


def orders(column, value):
    return [("Order", "Product", "Qty", column), ("S", "Shaft", 10, value), ("T", "Shaft", 3)]


def lots_in(shop):
    return [(job.id, job.quantity) for job in shop.jobs]


@pytest.mark.parametrize(
    ("column", "value"),
    [("Lots", 3), ("Transfer quantity", 4), ("Transfer batch", 4), ("Send ahead qty", 4)],
)
def test_a_column_splits_an_order(workbook, column, value):
    shop = read_shop(workbook(Orders=orders(column, value), Routings=ROUTINGS))
    assert lots_in(shop) == [("S #1", 4), ("S #2", 3), ("S #3", 3), ("T", 3)]
    assert [job.operations for job in shop.jobs[:2]] == [
        ({"Lathe": 13}, {"Oven": 60}),
        ({"Lathe": 6}, {"Oven": 60}),
    ]


def test_the_smallest_transfer_quantity_counts(workbook):
    steps = [(*row, more) for row, more in zip(ROUTINGS, ("Transfer quantity", 5, 2), strict=True)]
    shop = read_shop(workbook(Orders=orders("Transfer quantity", 4), Routings=steps))
    assert [count for _, count in lots_in(shop)] == [2, 2, 2, 2, 2, 2, 1]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("Lots", 11, "10 pieces, which is too few for 11 lots"),
        ("Lots", 0, "at least one lot"),
        ("Lots", 2.5, "whole number"),
        ("Transfer batch", "half", "not a number"),
    ],
)
def test_a_bad_cell_is_named(workbook, column, value, cause):
    with pytest.raises(InputError, match=f"Orders.*2.*{cause}"):
        read_shop(workbook(Orders=orders(column, value), Routings=ROUTINGS))


def test_an_orders_own_times_for_the_lot_hold_when_it_is_split_later(workbook):
    steps = [("Order", "Qty", *ROUTINGS[0][1:]), *(("S", 10, *row[1:]) for row in ROUTINGS[1:])]
    path, context = workbook(Operations=steps), ShopContext(Hints())
    whole = shop_in(path, None, None, context)
    assert in_lots(whole, 3, for_lot=context.reported.for_lot) == read_shop(path, lots=3)


def test_capacities_sizes_and_tending_are_read_and_written(workbook, tmp_path):
    sheets = {
        "Orders": [("Order", "Product", "Qty", "Size per piece", "Lots"), ("S", "Shaft", 10, 3, 2)],
        "Routings": ROUTINGS,
        "Machines": [("Machine", "Batch capacity"), ("Lathe",), ("Oven", 20)],
        "Operators": [("Operator", "Runs", "Tends"), ("Ann", "Lathe", 2)],
    }
    shop = read_shop(workbook(**sheets))
    assert [machine.capacity for machine in shop.machines] == [None, 20]
    assert ([job.size for job in shop.jobs], shop.crew[0].tends) == ([15, 15], 2)
    write(shop, tmp_path / "again.xlsx")
    assert read_shop(tmp_path / "again.xlsx") == shop
    sheets["Orders"][1] = ("S", "Shaft", 10, 3, 1)
    with pytest.raises(InputError, match="lots"):
        read_shop(workbook(**sheets))


def test_the_text_of_a_complex_job_shop(tmp_path):
    (path := tmp_path / "small.cjs.input").write_text(CJS, encoding="utf-8")
    shop = read_shop(path)
    assert [(job.release, job.due, job.weight, job.operations) for job in shop.jobs] == [
        (0, 20, 3, ({"M1": 7}, {"M1": 5, "M2": 9})),
        (4, 30, 1, ({"M1": 5, "M2": 9},)),
    ]
    assert [machine.capacity for machine in shop.machines] == [None, 2]
    path.write_text(CJS.replace("1 0 7", "1 2 7"), encoding="utf-8")
    with pytest.raises(InputError, match="line 7"):
        read_shop(path)


def test_a_recipe_gives_columns_these_roles(tmp_path):
    files = {
        "steps.csv": "WO,N,Where,Each,Ahead,Kg\nA,10,Oven,3,4,2\n",
        "ovens.csv": "Name,Room\nOven,8\n",
        "recipe.toml": """
            [Operations]
            from = "steps.csv"
            [Operations.columns]
            job = "WO"
            quantity = "N"
            machine = "Where"
            "time (min/pc)" = "Each"
            "transfer quantity" = "Ahead"
            "size per piece" = "Kg"
            [Machines]
            from = "ovens.csv"
            columns = {machine = "Name", "batch capacity" = "Room"}
        """,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    shop = read_shop(tmp_path / "recipe.toml")
    assert ([job.size for job in shop.jobs], shop.machines[0].capacity) == ([8, 6, 6], 8)
