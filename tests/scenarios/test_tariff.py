"""The sheet Tariff, and the machines' restart columns."""

from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.scenarios import InputError, Tariff, read_shop, write
from support import metered

OPERATIONS = [("Job", "Machine", "Time (h)"), ("A", "Oven", 2)]
MONDAY_AT_6 = [("Setting", "Value"), ("Start", datetime(2030, 1, 7, 6, 0))]
BY_DAYS = ("Days", "From", "To", "Price (€/kWh)")
DAY_AND_NIGHT = Tariff([(0, 0.3), (16, 0.1)], 24)
WEEKDAYS = [pair for day in range(5) for pair in ((24 * day, 0.3), (24 * day + 16, 0.1))]


@pytest.fixture
def tariff_in(workbook):
    def read(*rows, name="Tariff"):
        return read_shop(
            workbook(Operations=OPERATIONS, Settings=MONDAY_AT_6, **{name: rows})
        ).tariff

    return read


@pytest.mark.parametrize(
    "rows",
    [
        [("From", "To", "Price"), ("06:00", "22:00", 0.3), ("22:00", "06:00", 0.1)],
        [("Von", "Preis"), (time(22), "0,10 €"), (time(6), "0,30 €")],
        [("From", "EUR/MWh"), (6, 300), (22, 100)],
        [("From", "Price per MW·h"), (6, 300), (22, 100)],
        [("From", "Price (per k Wh)"), (6, 0.3), (22, 0.1)],
        [("From", "Price per Wh"), (6, 0.0003), (22, 0.0001)],
        [
            ("Period", "Start", "End", "Price per kWh"),
            ("Peak", "6 am", "10 pm", 0.3),
            ("Else", None, None, 0.1),
        ],
        [("From", "Price", "Period"), (0, 0.3, 24), (16, 0.1, None)],
    ],
)
def test_a_day_and_a_night_price(tariff_in, rows):
    assert tariff_in(*rows) == DAY_AND_NIGHT


def test_an_unnamed_sheet_is_known_by_its_prices(tariff_in):
    rows = (BY_DAYS, ("Mon-Fri", "06:00", "22:00", 0.3), (None, None, None, 0.1))
    assert tariff_in(*rows, name="Sheet3") == Tariff(WEEKDAYS, 168)


def test_a_weekend_price_wins_over_friday_night_and_monday_morning_is_a_night(tariff_in, caplog):
    weekdays = [("Mon-Fri", "06:00", "22:00", 0.3), ("Mon-Fri", "22:00", "06:00", 0.1)]
    tariff = tariff_in(BY_DAYS, *weekdays, ("Sat-Sun", None, None, 0.05))
    assert tariff == Tariff([*WEEKDAYS, (114, 0.05), (162, 0.1)], 168)
    assert "the price from Mon 00:00 is taken to be that night's" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        [("Time", "Price"), *((datetime(2030, 1, 7, h), p) for h, p in ((1, 9), (5, 3), (8, 1)))],
        [("Date", "From", "Price"), (date(2030, 1, 7), "05:00", 3), (date(2030, 1, 7), "08:00", 1)],
        [
            ("From", "To", "Price"),
            *(
                (datetime(2030, 1, 7, h), datetime(2030, 1, 7, h + 3), p)
                for h, p in ((5, 3), (8, 1))
            ),
        ],
        [("From (min)", "Price"), (0, 3), (120, 1)],
    ],
)
def test_prices_by_date_or_since_the_start_do_not_repeat(tariff_in, rows):
    assert tariff_in(*rows) == Tariff([(0, 3), (2, 1)])


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([BY_DAYS, ("Mon-Fri", "06:00", "22:00", 1)], "no price holds from Mon 22:00 to Tue 06:00"),
        (
            [BY_DAYS[1:], ("06:00", "22:00", 3), ("22:00", "08:00", 1)],
            "row 2 has another price from 06:00",
        ),
        ([BY_DAYS[1:], ("06:00", "06:00", -1)], "C2.*negative"),
        ([BY_DAYS[1:], ("06:00", "06:00", None)], "price is missing"),
        ([BY_DAYS[1:], ("06:00", None, 1)], "to is missing"),
        ([("From", "Price"), ("06:00", 1), ("06:00", 2)], "another price from 06:00"),
        ([("From", "Price"), (datetime(2030, 1, 8, 1), 1)], "no price holds from the start"),
        ([("From", "Amount"), ("06:00", 1)], "a column for the price"),
    ],
)
def test_gaps_and_contradictions_are_refused(tariff_in, rows, fault):
    with pytest.raises(InputError, match=f"Tariff.*{fault}"):
        tariff_in(*rows)


def test_clock_times_need_a_start(workbook):
    path = workbook(Operations=OPERATIONS, Tariff=[("From", "Price"), ("06:00", 1)])
    with pytest.raises(InputError, match="start_time"):
        read_shop(path)


def test_restarts_are_in_kwh_and_any_unit_of_time(workbook):
    machines = [("Machine", "Restart energy (kWh)", "Warm-up time (h)"), ("Oven", 2, 0.5), ("Saw",)]
    operations = [("Job", "Machine", "Time (min)"), ("A", "Oven", 2)]
    shop = read_shop(workbook(Operations=operations, Machines=machines))
    assert [(m.restart_energy, m.restart_time) for m in shop.machines] == [(120, 30), (None, 0)]


@given(metered(most_jobs=1), st.sampled_from(["h", "min", None]), st.sampled_from([None, 24, 168]))
def test_a_workbook_holds_any_tariff_and_restarts(tmp_path_factory, shop, unit, period):
    tariff = shop.tariff and replace(shop.tariff, period=period or shop.tariff.period)
    shop = replace(shop, tariff=tariff, time_unit=unit, start=unit and "2030-01-09 06:00")
    write(shop, path := tmp_path_factory.mktemp("shop") / "shop.xlsx")
    again = read_shop(path)
    assert (again.tariff, again.machines) == (shop.tariff, shop.machines)


def test_a_row_of_totals_among_the_machines_is_not_taken_in_silence(workbook, caplog):
    read_shop(
        workbook(Operations=OPERATIONS, Machines=[("Machine", "kW"), ("Oven", 4), ("Sum", 4)])
    )
    assert "'Sum' is taken as a machine" in caplog.text
