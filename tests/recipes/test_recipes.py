"""A recipe's keys, its files, and its errors."""

import json
import subprocess
import sys
from datetime import datetime

import duckdb
import pytest

from ambro.records import limits
from ambro.scenarios import InputError, read_shop
from support import ROOT, SHARED, needs_shared, routes_of

STEPS = "WO,Seq,Cell,Took,State\n007,10,Saw,5,open\n007,20,Mill,8,open\n008,10,Mill,3,closed"
WHOLE = {"007": [{"Saw": 5}, {"Mill": 8}], "008": [{"Mill": 3}]}
QUERY = 'select WO as job, Seq as operation, Cell as machine, Took as "time (min)" from steps'


def recipe(keys="from = 'steps.csv'", time="Took", more=""):
    columns = f"job = 'WO'\noperation = 'Seq'\nmachine = 'Cell'\n'time (min)' = '''{time}'''"
    return f"[Operations]\n{keys}\n[Operations.columns]\n{columns}\n{more}"


def query(sql):
    return f"[Operations]\nquery = '''{sql} '''"


@needs_shared
def test_the_contracts_example_gives_its_shop():
    folder = SHARED / "example" / "recipe"
    shop = read_shop(folder / "recipe.toml")
    assert shop == read_shop(folder, recipe=folder / "recipe.toml")
    found = [[job.id, job.quantity, job.due, list(job.operations)] for job in shop.jobs]
    wanted = json.loads((folder / "expected.json").read_bytes())["jobs"]
    assert found == [list(job.values()) for job in wanted]


@pytest.mark.parametrize("text", [recipe(), recipe(time="Took * 1"), query(QUERY)])
def test_an_id_keeps_its_zeros_and_other_files_are_passed_over(cooked, text):
    assert routes_of(cooked(text, steps=STEPS, broken='"', **{"book.xlsx": "PK\3\4"})) == WHOLE


def test_files_are_stacked_filled_and_then_filtered(cooked):
    keys = "from = 'hall_*.csv'\nheader = 2\nfill = ['WO']\nwhere = \"State <> 'closed'\""
    shop = cooked(
        recipe(keys),
        hall_1="Hall 1\nWO;Seq;Cell;Took;State\nA;10;Saw;1;closed\n;20;Mill;2,5;open",
        Hall_2="Hall 2\nState;WO;Seq;Cell;Took\nopen;B;10;Saw;4",
    )
    assert routes_of(shop) == {"A": [{"Mill": 2.5}], "B": [{"Saw": 4}]}


def test_a_table_without_a_header_has_numbered_columns(cooked):
    text = "[Operations]\nheader = 0\n[Operations.columns]\njob = 'c1'\nmachine = 'c2'\n"
    steps = "A,Saw,31.01.2030 23:30,01.02.2030 00:15\nA,Mill,01.02.2030 06:00,01.02.2030 06:10"
    for length in ("epoch(c4 - c3) / 60", "c4 - c3"):
        shop = cooked(text + f"'time (min)' = '{length}'", operations=steps)
        assert routes_of(shop) == {"A": [{"Saw": 45}, {"Mill": 10}]}


def test_a_route_in_json_gives_a_row_for_each_step(cooked):
    route = [{"at": "Saw", "takes": 5}, {"at": "Mill", "takes": 8}]
    text = (
        "[Operations]\nfrom = 'orders.json'\n[Operations.columns]\njob = 'id'\n"
        "machine = \"unnest(route::json[]) ->> 'at'\"\ntime = \"unnest(route::json[]) ->> 'takes'\""
    )
    files = {"orders.json": json.dumps({"count": 1, "data": [{"id": "007", "route": route}]})}
    assert routes_of(cooked(text, **files)) == {"007": WHOLE["007"]}


def test_parquet_and_a_workbooks_sheets_are_tables(cooked, tmp_path, workbook):
    rows = "values ('007', 10, 'Saw', 5.0), ('007', 20, 'Mill', 8.0), ('008', 10, 'Mill', 3.0)"
    duckdb.sql(f"from ({rows}) t(WO, Seq, Cell, Took)").to_parquet(str(tmp_path / "steps.parquet"))
    workbook(Notes=[["x"]], Open=[["No", "By"], ["007", datetime(2030, 1, 1, 9)], ["008", None]])
    settings = "[Settings]\nstart = '2030-01-01 06:00'\n"
    for text in (
        recipe("from = 'steps.parquet'")
        + "[Orders]\nfrom = 'book.xlsx#Open'\ncolumns = {job = 'No', due = 'By'}",
        query(QUERY) + '\n[Orders]\nquery = \'select "No" as job, "By" as due from open\'',
    ):
        shop = cooked(settings + text)
        assert (routes_of(shop), [job.due for job in shop.jobs]) == (WHOLE, [180, None])


def test_one_file_stands_in_for_the_one_that_the_recipe_names(cooked, tmp_path, csv_file):
    later = csv_file(STEPS.replace("Saw,5", "Saw,6"), name="export of week 2.csv")
    for text in (recipe(), query(QUERY)):
        cooked(text, steps=STEPS)
        assert read_shop(later, recipe=tmp_path / "recipe.toml").jobs[0].operations[0] == {"Saw": 6}


def test_a_role_belongs_to_one_tables_column(cooked):
    shop = cooked(
        "[Routings.columns]\nproduct = 'Item'\nmachine = 'Cell'\ntime = 'Run (min/pc)'\n"
        "[Orders.columns]\njob = 'No'\nproduct = 'Item'\nquantity = 'Quantity'\nrank = 'Priority'",
        routings="Item,Cell,Run (min/pc),Quantity\nPin,Saw,2,1",
        orders="No,Item,Quantity,Priority,On hold\nA,Pin,10,2,x\nB,Pin,5,1,",
    )
    assert routes_of(shop) == {"A": [{"Saw": 20}], "B": [{"Saw": 10}]}
    assert (shop.time_unit, [job.weight for job in shop.jobs]) == ("min", [1, 2])


def test_a_matrix_goes_on_as_it_stands_and_a_wide_table_names_its_machines(cooked):
    shop = cooked(
        "[Settings]\nvehicles = 1\n[Travel]\nfrom = 'ways.csv'\n[Operations.columns]\n"
        "job = 'WO'\noperation = 'Seq'\n'time on Saw' = 'S'\n'time on Setup bay' = 'B'",
        operations="WO,Seq,S,B\nA,1,4,\nA,2,2,3",
        ways=",Dock,Saw,Setup bay\nDock,0,1,2\nSaw,1,0,3\nSetup bay,2,3,0",
    )
    assert routes_of(shop) == {"A": [{"Saw": 4}, {"Saw": 2, "Setup bay": 3}]}
    assert shop.transport.locations == ("Dock", "Saw", "Setup bay")


@pytest.mark.parametrize("time", ["Took", "Took + 0"])
def test_each_table_may_have_a_style_of_its_own(cooked, tmp_path, time):
    text = "WO;Seq;Cell;Took;By\nA;1;Säge;1.500;02/03/2030"
    (tmp_path / "steps.csv").write_bytes(text.encode("cp850"))
    keys = "from = 'steps.csv'\nencoding = 'cp850'\ndecimal = ','\ndates = 'day-first'"
    top = "dates = 'month-first'\n[Settings]\nstart = 2030-03-01\n"
    shop = cooked(top + recipe(keys, time, "due = 'By'"))
    assert (routes_of(shop), shop.jobs[0].due) == ({"A": [{"Säge": 1500}]}, 2 * 24 * 60)


def test_an_empty_column_fits_any_use(cooked):
    steps = "WO,Seq,Cell,Took,Extra\nA,1,Saw,5,"
    keys = "from = 'steps.csv'\nwhere = \"coalesce(Extra, '') <> 'x'\""
    assert routes_of(cooked(recipe(keys, "Took + coalesce(Extra, 0)"), steps=steps)) == {
        "A": [{"Saw": 5}]
    }


def test_rows_that_a_condition_leaves_open_are_pointed_out(cooked, caplog):
    cooked(
        recipe("from = 'steps.csv'\nwhere = \"State <> 'closed'\""), steps=STEPS + "\n9,1,Saw,2,"
    )
    assert "steps.csv: line 5: an empty cell keeps 1 row out" in caplog.text


def test_bookings_come_from_the_recipe_or_from_a_file_that_it_fits(cooked, tmp_path, csv_file):
    booked = "[Bookings]\nfrom = 'log.csv'\ncolumns = {job = 'W', operation = 'S', end = 'Out'}"
    shop = cooked(recipe(more=booked), steps=STEPS, log="W,S,Out\n007,10,5")
    assert routes_of(shop) == WHOLE | {"007": [{"Mill": 8}]}
    for text in ("W,S,Out\n008,10,3", "job,operation,end\n008,10,3"):
        shop = read_shop(tmp_path / "recipe.toml", bookings=csv_file(text, name="today.csv"))
        assert routes_of(shop) == {"007": WHOLE["007"]}
    plain = csv_file(STEPS.replace("WO,Seq,Cell,Took,State", "job,step,machine,minutes,note"))
    shop = read_shop(plain, bookings=tmp_path / "recipe.toml")
    assert routes_of(shop) == WHOLE | {"007": [{"Mill": 8}]}


REFUSED = [
    (recipe().replace("(min)", "(shifts)"), "'shifts' is no unit of time"),
    (recipe(time="State::int"), "it stands in steps.csv, line 2, column 'State'"),
    (recipe(time="sum(Took)"), "this needs a value for each row"),
    (recipe(more="quantity = 1"), "the quantity needs a header or an expression in quotes"),
    ("[[Operations]]", r"expected a table, which begins with the line \[Operations\]"),
    (recipe(time="Tok"), r"time \(min\): in steps.csv, line 1, unknown header 'Tok'; did you mean"),
    (recipe(time="Took min"), "unknown header 'Took min'; did you mean 'Took'"),
    (recipe(time="Took / 0"), r"line 2, 'time \(min\)' of the recipe: .* divided by 0"),
    (recipe(time="State"), "steps.csv: line 2, column 'State': 'open' is not a number"),
    (recipe(more="tiem = 'Took'"), "unknown role 'tiem'; did you mean 'time'"),
    (recipe(more="power = 'Took'"), "the table Operations has no use for 'power'"),
    (recipe("from = 'step.csv'"), r"\[Operations\] from: .*'step.csv'.* did you mean 'steps.csv'"),
    (recipe("from = 'steps.csv'\nheader = 9"), "the header is to be in row 9"),
    (recipe("from = 'steps.csv'\nheader = 'one'"), r"\[Operations\]: header: Expected int"),
    (recipe("form = 'steps.csv'"), "unknown key 'form'; did you mean 'from'"),
    (recipe("from = 'steps.csv'\nfill = ['W']"), r"\[Operations\] fill: .* unknown header 'W'"),
    (recipe("from = 'steps.csv'\nwhere = 'Seq >'"), r"\[Operations\] where: Parser Error"),
    (recipe("from = 'steps.csv'\nwhere = 'Seq > 99'"), "has no rows that count"),
    (recipe("query = 'select 1'"), "a query stands in place of 'columns'"),
    (recipe('from = "C:\\Users"'), "line 2, column .*: invalid TOML: .* write a path with /"),
    ("version = 2\n" + recipe(), "version: this Ambro reads version 1"),
    (recipe(more="[Widgets]"), "unknown table 'Widgets'"),
    (recipe(more="[Settings]\nstrat = 1"), "unknown setting 'strat'; did you mean 'start'"),
    (recipe(more="[Settings]\nstart = 'soon'"), r"\[Settings\] start: 'soon' is no date"),
    (recipe(more="[out.'../x']\nquery = 'select 1'"), "this cannot name a file"),
    (recipe(more="[out.schedule]\nquery = 'select 1'"), "writes a file schedule.csv itself"),
    ("[Orders]\nfrom = 'steps.csv'", "there is no table Operations or Routings"),
    (query(QUERY.replace("steps", "stepps")), "unknown table 'stepps'; did you mean 'steps'"),
    (query(QUERY.replace("Took as", "-Took as")), r"\[Operations\] query, row 1, column 'time"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED)
def test_a_fault_is_named_with_its_place(cooked, text, message):
    with pytest.raises(InputError, match=message):
        cooked(text, steps=STEPS)


def test_an_error_names_the_row_in_the_stacked_file(cooked):
    files = {"hall_1": STEPS, "hall_2": "WO,Seq,Cell,Took,State\n\n9,1,Saw,4,x\n9,2,Saw,4o,x"}
    with pytest.raises(InputError, match=r"hall_2\.csv, line 4, column 'Took': "):
        cooked(recipe("from = 'hall_?.csv'"), **files)
    with pytest.raises(InputError, match=r"in hall_2\.csv, line 4, column 'Took', '4o' is not a"):
        cooked(recipe("from = 'hall_?.csv'", "Took * 60"))
    with pytest.raises(InputError, match=r"hall_3\.csv: line 1: the headers are not those of"):
        cooked(recipe("from = 'hall_?.csv'"), hall_3="WO,Seq,Cell,Took\n1,1,Saw,1")


def test_sql_does_not_use_a_column_that_may_be_read_in_two_ways(cooked):
    text = recipe("from = 'steps.csv'\nwhere = \"Day > '2030-02-15'\"")
    steps = "WO,Seq,Cell,Took,Day\nA,1,Saw,5,02/03/2030\nB,1,Saw,5,01/02/2030"
    with pytest.raises(InputError, match=r"line 2, column 'Day': .* day-first or month-first"):
        cooked(text, steps=steps)
    assert list(routes_of(cooked(text, {"dates": "day-first"}))) == ["A"]


@pytest.mark.parametrize(
    "sql",
    [
        "select content as job from read_text('{folder}/secret.txt')",
        "select * from '{folder}/steps.csv'",
        "select file as job from glob('{folder}/*')",
        "copy (select 1) to '{folder}/made.csv'",
        "attach '{folder}/made.csv'",
        "install spatial",
        "set enable_external_access = true; select 1 as job",
    ],
)
def test_sql_reaches_nothing_but_the_tables(cooked, tmp_path, sql):
    with pytest.raises(InputError, match=r"can reach no file|one query that only reads"):
        cooked(query(sql.format(folder=tmp_path)), steps=STEPS, **{"secret.txt": "A"})
    assert not (tmp_path / "made.csv").exists()


def test_sql_has_a_limit_of_memory_and_of_time(cooked, monkeypatch):
    monkeypatch.setattr(limits, "SQL_BYTES", 250 * limits.MEGABYTE)
    with pytest.raises(InputError, match="past its memory limit of 250 MB"):
        cooked(query("select len(range(100000000)) as job"))
    with pytest.raises(InputError, match="past the limit of 1,000,000 rows"):
        cooked(query("select range as job from range(10000000000)"))
    monkeypatch.setattr(limits, "SQL_SECONDS", 0.3)
    with pytest.raises(InputError, match=r"past its time limit of 0\.3 s"):
        cooked(query("select count(*) as job from range(1000000000000) where range % 7 = 1"))


def test_the_command_itself_never_imports_duckdb(cooked, tmp_path):
    cooked(query(QUERY), steps=STEPS)
    script = (
        "import sys, ambro.cli, ambro.scenarios as s; s.read_shop(sys.argv[1]); print(*sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path / "recipe.toml"])
    assert {b"duckdb", b"sqlalchemy"}.isdisjoint(said.split())


def test_case_and_kinds_of_space_do_not_matter(cooked, caplog):
    steps = "wo,SEQ,cell,Took\xa0 long,State\nA,1,Saw,5,to\xa0do\nA,2,Saw,5,done"
    text = recipe("from = 'steps.csv'\nwhere = \"state = 'to do'\"", "Took long")
    assert routes_of(cooked(text, steps=steps)) == {"A": [{"Saw": 5}]}
    assert "The filter of Operations keeps 1 of 2 rows." in caplog.text


def test_a_recipe_of_version_1_opens():
    shop = read_shop(ROOT / "tests" / "samples" / "recipe-v1" / "recipe.toml")
    assert routes_of(shop) == {"007": [{"Lathe": 150}]}


def test_a_header_that_is_a_word_of_sql_is_pointed_out(cooked):
    with pytest.raises(InputError, match='write it in double quotes: "End"'):
        cooked(recipe(time="End - Took"), steps="WO,Seq,Cell,Took,End\nA,1,Saw,2,5")
