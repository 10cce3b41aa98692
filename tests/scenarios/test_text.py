from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.scenarios import InputError, Shop, read_shop, write
from support import DATA, needs_shared

CLASSIC = "2 2 1.5\n2 2 1 3 2 4.5 1 2 1\n1 1 1 0\n"
TRAVEL = "0 1 2\n3 0 4\n5 6.5 0\n"
ORLIB = "2 2\n0 3 1 4\n1 5 0 6\n"
TAILLARD = "Nb of jobs, Nb of Machines\n2 2 7 7 9 9\nTimes\n3 4\n5 6\nMachines\n1 2\n2 1\n"
NESTED = '{"machines": 2, "jobs": [[[{"machine": 0, "processing": 3}]]]}'
FIXED = [({"M1": 3}, {"M2": 4}), ({"M2": 5}, {"M1": 6})]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "shop.txt").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_shop(tmp_path / "shop.txt", **options)

    return read_text


def routes(shop):
    return [job.operations for job in shop.jobs]


def test_each_text_form_is_recognised(read):
    assert routes(read(CLASSIC)) == [({"M1": 3, "M2": 4.5}, {"M2": 1}), ({"M1": 0},)]
    assert routes(read("# a comment\n" + ORLIB)) == routes(read(TAILLARD)) == FIXED
    assert routes(read(NESTED)) == [({"M1": 3},)]


def test_numbering_is_assumed_only_where_nothing_shows_it(read, caplog):
    caplog.set_level("INFO")
    assert routes(read("1 3\n1 1 1 7")) == [({"M1": 7},)]
    assert "numbering=0" in caplog.text
    assert routes(read("1 3\n1 1 1 7", numbering=0)) == [({"M2": 7},)]


def test_setup_matrices_over_operations_or_jobs_are_told_from_travel(read):
    over_operations = read(
        CLASSIC + "9 1000000 2\n1000000 9 1000000\n3 1000000 9\n" + "9 4 7\n" * 3
    )
    assert [job.family for job in over_operations.jobs] == [("J1.1", "J1.2"), ("J2.1",)]
    assert over_operations.setups == {
        "M1": {"J1.1": {"J2.1": 2}, "J2.1": {"J1.1": 3}},
        "M2": {"J1.1": {"J1.2": 4}, "J1.2": {"J1.1": 9}},
    }
    over_jobs = read(CLASSIC + "9 2\n3 9\n5 9\n9 9\n")
    assert over_jobs.setups == {"M1": {"J1": {"J2": 2}, "J2": {"J1": 3}}, "M2": {"J1": {"J1": 5}}}
    assert read(CLASSIC + TRAVEL, vehicles=1).setups is None
    with pytest.raises(InputError, match="line 6: 3 rows, but a setup matrix over 2 jobs"):
        read(CLASSIC + "9 2\n3 9\n5 9\n")


def test_a_matrix_may_be_appended_or_in_a_layout(read, tmp_path):
    (tmp_path / "bare.txt").write_text(TRAVEL, "utf-8")
    (tmp_path / "labelled.csv").write_text(",LU,m1,M2\nM2,5,6.5,0\nM1,3,0,4\nLU,0,1,2", "utf-8")
    shop = read(CLASSIC + TRAVEL, vehicles=2)
    assert shop.transport.times[2] == (5, 6.5, 0)
    for name in ("bare.txt", "labelled.csv"):
        assert read(CLASSIC, vehicles=2, layout=tmp_path / name) == shop
    write(shop, tmp_path / "shop.fjs")
    assert read_shop(tmp_path / "shop.fjs", vehicles=2) == shop


def test_one_of_many_instances_must_be_chosen(read):
    collection = "".join(
        f"+++\n instance {name}\n+++\n An example (1991)\n{ORLIB}" for name in ("ab5", "ab6")
    )
    with pytest.raises(InputError, match=r"instance. chooses from ab5, ab6"):
        read(collection)
    assert (
        routes(read(collection, instance="ab6"))
        == routes(read(TAILLARD * 2, instance="2"))
        == FIXED
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, line_end):
    assert read(CLASSIC.replace("\n", line_end).encode(encoding)) == read(CLASSIC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLASSIC + TRAVEL, "vehicles=N"),
        (CLASSIC + TRAVEL[:12], "line 5: 2 rows"),
        (CLASSIC.replace(" 0\n", " 0 9\n"), "line 3: a stray number"),
        (CLASSIC.replace("4.5", "4,5"), "line 2: '4,5' is not a number"),
        (CLASSIC.replace("1 1 1 0", "1 1 0 1"), "machines 0 to 2"),
        ("2000000000 5\n", "line 1: 2,000,000,000 jobs is past the limit"),
        ("3 2\n1 1 1 1\n", "ends after 1 of 3 jobs"),
        (" \n", "empty"),
    ],
    ids=range(8),
)
def test_faulty_text_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(
    text=st.sampled_from(
        [
            CLASSIC + TRAVEL,
            ORLIB,
            TAILLARD,
            NESTED,
            "job,op,machine,time\nA,1,M,2\nA,2,N,3",
            ";M1;M2\nj0101;1,5;0",
        ]
    ),
    edits=st.lists(
        st.tuples(
            st.integers(0, 99),
            st.integers(0, 3),
            st.sampled_from([*'019-.,;: \n"{[e\0é', "", "1e999"]),
        ),
        max_size=4,
    ),
)
def test_damaged_text_gives_a_shop_or_our_own_error(read, text, edits):
    for place, length, new in edits:
        text = text[: place % (len(text) + 1)] + new + text[place % (len(text) + 1) + length :]
    with suppress(InputError):
        assert isinstance(read(text, vehicles=0), Shop)


@needs_shared
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("Mk01_tabs_crlf.fjs", (10, 6, 55)),
        ("Mk06_unused_machines.fjs", (10, 15, 150)),
        ("k1_zero_based.txt", (4, 5, 12)),
        ("k1_nested.json", (4, 5, 12)),
        ("orb7_zero_duration.fjs", (10, 10, 100)),
        ("orb07_commented", (10, 10, 100)),
        ("TA01_taillard.txt", (15, 15, 225)),
        ("EX11_agv_tabs.dat", (5, 4, 13)),
        ("Mk6_agv_decimal_travel.dat", (10, 10, 150)),
        ("operations_long.csv", (8, 3, 18)),
        ("FJSP_Sim_10_zero_wide.csv", (5, 10, 32)),
    ],
)
def test_files_from_the_wild_are_read(name, counts):
    shop = read_shop(DATA / "wild" / name, vehicles=2 if "agv" in name else None)
    assert (len(shop.jobs), len(shop.machines), shop.operation_count) == counts


@needs_shared
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Mk01_tabs_crlf.fjs", "../brandimarte/mk01.txt"),
        ("k1_zero_based.txt", "k1_nested.json"),
        ("orb7_zero_duration.fjs", "orb07_commented"),
    ],
)
def test_two_forms_of_an_instance_are_one_shop(one, other):
    assert read_shop(DATA / "wild" / one).jobs == read_shop(DATA / "wild" / other).jobs


@needs_shared
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("HurinkSdata63_stray_token.fjs", "line 11: a stray number"),
        ("fjsp1_deroussi_shared_time.txt", "line 2"),
    ],
)
def test_files_from_the_wild_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_shop(DATA / "wild" / name, vehicles=2)
