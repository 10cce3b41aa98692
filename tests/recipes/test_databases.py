"""Recipes on SQLite and on a real PostgreSQL, which the variable AMBRO_POSTGRES names."""

import os
import secrets
import socket

import pytest

from ambro.scenarios import InputError
from support import routes_of, run

sqlalchemy = pytest.importorskip("sqlalchemy")

STEPS = 'select wo as job, seq as operation, cell as machine, took as "time (min)" from steps'
ENDLESS = "with recursive n(i) as (select 1 union all select i + 1 from n) "


@pytest.fixture
def postgres():
    """The address of a schema of its own."""
    if not (address := os.environ.get("AMBRO_POSTGRES")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("AMBRO_POSTGRES names no server.")
    execute(address, f"create schema {(schema := 'test_' + secrets.token_hex(4))}")
    yield f"{address}?options=-csearch_path%3D{schema}"
    execute(address, f"drop schema {schema} cascade")


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path, monkeypatch):
    is_file = request.param == "sqlite"
    address = f"sqlite:///{tmp_path / 'erp.db'}" if is_file else request.getfixturevalue("postgres")
    execute(
        address,
        "create table steps (wo text, seq integer, cell text, took numeric(6, 2), due timestamp)",
        "insert into steps values ('007', 20, 'Mill', 7.5, '2030-01-08 12:00'),"
        " ('007', 10, 'Saw 50%', 5, '2030-01-08 12:00')",
    )
    monkeypatch.setenv("ERP", address)
    return address


def execute(address, *statements):
    engine = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool)
    with engine.begin() as connection:
        results = [connection.execute(sqlalchemy.text(sql)) for sql in statements]
        return results[-1].all() if results[-1].returns_rows else None


def recipe(query, database="env:ERP", top=""):
    return f"database = '{database}'\n{top}\n[Operations]\nquery = '''{query} '''\n"


def test_queries_go_to_the_database_and_tables_with_from_to_files(cooked, database):
    text = recipe(STEPS + " where cell like '%' and cell <> ':x; drop';") + (
        "[Orders]\nquery = 'select distinct wo as job, due from steps'\n"
        "[Machines]\nfrom = 'machines.csv'\n[Settings]\nstart = 2030-01-08T06:00:00"
    )
    shop = cooked(text, machines="machine,power\nSaw 50%,2\nMill,3")
    assert routes_of(shop) == {"007": [{"Saw 50%": 5}, {"Mill": 7.5}]}
    assert (shop.jobs[0].due, shop.machines[1].power) == (360, 3)


@pytest.mark.parametrize(
    "query",
    [
        "delete from steps",
        "select 1 as job; commit; delete from steps",
        "with gone as (delete from steps returning wo) select wo as job from gone",
        "with one as (select 1) delete from steps returning wo as job",
        "select wo as job into copied from steps",
    ],
)
def test_a_query_cannot_write(cooked, database, query):
    with pytest.raises(InputError, match=r"\[Operations\] query: .*(only reads|refuses the query)"):
        cooked(recipe(query))
    assert execute(database, "select count(*) from steps") == [(2,)]


def test_nor_can_a_function_that_it_calls(cooked, postgres):
    execute(postgres, "create sequence numbers")
    with pytest.raises(InputError, match="read-only transaction"):
        cooked(recipe("select nextval('numbers') as job", postgres))


def test_a_query_that_takes_too_long_is_ended(cooked, database):
    with pytest.raises(InputError, match=r"past its time limit of 1\.5 s"):
        cooked(recipe(ENDLESS + "select count(*) as job from n", top="timeout = 1.5"))


def test_ten_million_rows_are_refused_without_being_fetched(cooked, database):
    with pytest.raises(InputError, match="past the limit of 1,000,000 rows"):
        cooked(recipe(ENDLESS + "select i as job from n limit 10000000"))


def test_an_empty_result_is_named(cooked, database):
    with pytest.raises(InputError, match=r"\[Operations\]: the query gives no rows"):
        cooked(recipe(STEPS + " where seq < 0"))


def test_a_fault_in_the_sql_is_told_in_the_databases_words(cooked, database):
    with pytest.raises(InputError, match=r"the database refuses the query: .*stepps"):
        cooked(recipe(STEPS.replace("steps", "stepps")))


def test_steps_without_numbers_need_an_order(cooked, database):
    unnumbered = STEPS.replace("seq as operation, ", "")
    with pytest.raises(InputError, match="needs an ORDER BY"):
        cooked(recipe(unnumbered))
    assert next(iter(cooked(recipe(unnumbered + " order by seq")).jobs[0].operations[1])) == "Mill"


def test_a_refused_login_shows_no_password(postgres, tmp_path, capsys):
    wrong = sqlalchemy.make_url(postgres).set(password="hunter2/x").render_as_string(False)
    (tmp_path / "recipe.toml").write_text(recipe(STEPS, wrong), "utf-8")
    assert run("convert", tmp_path / "recipe.toml", tmp_path / "shop.json") == 2
    said = "".join(capsys.readouterr())
    assert "the database cannot be opened" in said
    assert "authentication failed" in said
    assert "hunter2" not in said


def test_a_server_that_never_answers_is_given_up(cooked):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"postgresql://u:hunter2@127.0.0.1:{silent.getsockname()[1]}/erp"
        with pytest.raises(InputError, match=r"has not answered in 0\.3 s"):
            cooked(recipe(STEPS, address, "timeout = 0.3"))


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("env:NOT_SET", "'NOT_SET' is not set"),
        ("u:hunter2@127.0.0.1/erp", "expected a URL"),
        ("postgresql://u:a@hunter2@127.0.0.1/erp", "write an @"),
        ("mssql://u:hunter2@127.0.0.1/erp", "read-only only for"),
        ("sqlite:///missing.db", "there is no file"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(cooked, tmp_path, address, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        cooked(recipe(STEPS, address))
    assert "hunter2" not in str(refusal.value)
    assert not (tmp_path / "missing.db").exists()
