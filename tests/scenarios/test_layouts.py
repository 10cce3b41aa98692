"""The ways in which people lay out their operations, and tables that only look like them."""

import pytest

from ambro.scenarios import InputError, read_shop

ROUTES = {"K": [{"Saw": 7}, {"Mill": 2}], "L": [{"Mill": 9}, {"Saw": 4}]}
BODY = "K,1,Saw,7\nK,2,Mill,2\nL,1,Mill,9\nL,2,Saw,4"


@pytest.fixture
def read(csv_file):
    return lambda text, **hints: read_shop(csv_file(text), **hints)


def routes(shop):
    return {job.id: list(job.operations) for job in shop.jobs}


@pytest.mark.parametrize(
    "header",
    [
        "Routing_ID,OpSeq,MachineID,ProcessTime_min",
        "Auftragsnummer,Vorgangsnr.,Arbeitsplatz,Bearbeitungszeit in Minuten",
        "N° OF,Opération,Poste de travail,Durée (min)",
        "Orden de trabajo,Nº de operación,Máquina,Tiempo de proceso [minutos]",
        "Ordem,Operação,Código da máquina,Duração (min)",
        "工单号,工序,设备编号,加工时间(分钟)",
        "WORK ORDER #,Step no.,Resource,Std minutes",
    ],
)
def test_headers_in_six_languages_and_any_spelling(read, header):
    shop = read(f"{header}\n{BODY}")
    assert (routes(shop), shop.time_unit) == (ROUTES, "min")


@pytest.mark.parametrize(
    "text",
    [
        "job,machine,time\nK,Saw,7\nK,Mill,2\nL,Mill,9\nL,Saw,4",
        "job,M/C 1,Time 1,M/C 2,Time 2,M/C 3,Time 3\nK,Saw,7,Mill,2\nL,Mill,9,Saw,4,,",
        "job,Op1 machine,Op1 time,Op2 machine,Op2 time\nK,Saw,7,Mill,2\nL,Mill,9,Saw,4",
        "job,machine,time,machine,time\nK,Saw,7,Mill,2\nL,Mill,9,Saw,4",
        "job,route\nK,Saw (7) -> Mill (2)\nL,Mill(9) → Saw(4)",
        'job,operations\nK,"Saw:7, Mill:2"\nL,Mill (9); Saw (4)',
        'job,route,times\nK,Saw > Mill,"7, 2"\nL,Mill > Saw,9 > 4',
        "order,part,op,work centre,machine,time\n"
        "K,a,1,x,Saw,7\nK,a,2,y,Mill,2\nL,b,1,y,Mill,9\nL,b,2,x,Saw,4",
        "job,op,machine,time\nK,Op 2,Mill,2\nK,Op 1,Saw,7\nL,O21,Mill,9\nL,O22,Saw,4",
        ",Saw,Mill\nK-1,7,\nK-2,,2\nL-1,,9\nL-2,4,",
        "job,op,Saw (min),Mill (min)\nK,1,7,\nK,2,,2\nL,1,,9\nL,2,4,",
        "job,op,machine,time\n,,,min\n" + BODY,
    ],
    ids=range(12),
)
def test_each_layout_gives_the_same_routes(read, text):
    assert routes(read(text)) == ROUTES


@pytest.mark.parametrize(
    ("steps", "labels"),
    [
        (("Cut 2", "Face 1"), ("Cut 2", "Face 1")),
        (("0010", "0025"), ("0010", "0025")),
        (("4", "5"), ("4", "5")),
        (("1", "2"), ()),
    ],
)
def test_named_steps_keep_their_order_and_become_labels(read, steps, labels):
    (job,) = read("job,step,machine,time\nK,{},Saw,7\nK,{},Mill,2".format(*steps)).jobs
    assert (list(job.operations), job.labels) == (ROUTES["K"], labels)


def test_a_steps_number_and_name_make_its_label(read):
    (job,) = read("job,operation name,op no,machine,time\nK,Face,20,Mill,2\nK,Cut,10,Saw,7").jobs
    assert job.labels == ("10 Cut", "20 Face")


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("Saw; Mill,3", {"Saw": 3, "Mill": 3}),
        ("M1/M2,3", {"M1": 3, "M2": 3}),
        ("Saw or Mill,3|5", {"Saw": 3, "Mill": 5}),
        ("Cut/fold,3", {"Cut/fold": 3}),
    ],
)
def test_several_machines_in_a_cell(read, cells, options):
    assert routes(read(f"job,op,machine,time\nK,1,{cells}")) == {"K": [options]}


def test_pairs_beside_a_step_are_its_choices(read):
    text = "job,op,machine,time,alt machine,alt time\nK,1,Saw,7,Mill,8\nK,2,Mill,2"
    assert routes(read(text)) == {"K": [{"Saw": 7, "Mill": 8}, {"Mill": 2}]}


def test_a_listed_name_is_never_split(workbook):
    rows = [["job", "op", "machine", "time"], ["K", 1, "Saw, big", 7]]
    shop = read_shop(workbook(Operations=rows, Machines=[["machine"], ["Saw, big"], ["Saw"]]))
    assert routes(shop) == {"K": [{"Saw, big": 7}]}


@pytest.mark.parametrize(
    "times",
    [
        [["", "Op 1", "Op 2"], ["K", 7, 2], ["L", 9, 4]],
        [["Job", "Mill", "Saw"], ["L", 9, 4], ["K", 2, 7]],
    ],
)
def test_two_matrices_with_times_by_step_or_by_machine(workbook, times):
    order = [["Job", "Op 1", "Op 2"], ["K", "Saw", "Mill"], ["L", "Mill", "Saw"]]
    assert routes(read_shop(workbook(Processing_times=times, Machine_sequence=order))) == ROUTES


def test_a_flow_shop_needs_its_flag(read):
    text = "Job,Saw,Mill,Due\nJob 1,7,2,30\nJob 2,-,9,20"
    with pytest.raises(InputError, match="format=flow"):
        read(text)
    shop = read(text, format="flow")
    assert routes(shop) == {"Job 1": ROUTES["K"], "Job 2": [{"Mill": 9}]}
    assert [job.due for job in shop.jobs] == [30, 20]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,length,width\nSO-001,4,5\nSO-002,6,7", "no column gives the machine"),
        (",A,B\nPO-001,4,5\nPO-002,6,7\nWO-001,1,2", "nothing gives the steps"),
        (",A,B\nJ1001,4,5\nJ1002,6,7", "nothing gives the steps"),
        ("who,Mon,Tue\nnurse 1,8,8\nnurse 2,8,0\ncook 1,0,8", "nothing gives the steps"),
        ("job,op,Okuma,Scrap rate\nK,1,7,2", r"among 'Okuma' \(7\)"),
        (
            "job,op,Kone,Aika\nK,1,1,7\nK,2,2,3\nL,1,2,9",
            r"HEADER=time.* among 'Kone' \(1, 2\), 'Aika' \(7, 3, 9\)",
        ),
        ("job,machine,time\nK,Saw,7\nL,Saw,4\nK,Mill,2", "a job's rows are apart"),
        ("job,op,machine,time\nK,Cut,Saw,7\nK,Face,Mill,2\nK,Cut,Jig,1", "number the steps"),
        ("job,op,machine,time\nK,1,M1 + M2,7", "several machines at once"),
        ('job,op,machine,time\nK,1,"M1,M2","7,5"', "one time or two"),
        ("job,op,machine,time,qty\nK,1,Saw,7,3", "times=per-piece"),
        ("job,op,machine,time (shifts)\nK,1,Saw,7", "'shifts' is no unit of time"),
        ("job,op,machine,time (pcs/h)\nK,1,Saw,7", "needs the orders' quantities"),
        ("job,op,machine,time (min)\nK,1,Saw,7 kg", "line 2, column 4: 'kg' is no unit"),
        ("job,op,machine,time,due (days)\nK,1,Saw,7,2", "time_unit=s"),
        ("job,op,machine,time,predecessor\nK,1,A,1,\nK,2,B,1,1\nK,3,C,1,1", "line 4, column 5"),
    ],
    ids=range(16),
)
def test_what_could_be_read_in_two_ways_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_flags_and_the_sheet_columns_give_roles(read, workbook):
    text = f"Työ,Vaihe,Kone,Aika\n{BODY}"
    roles = [["Työ", "job"], ["vaihe", "step"], ["#3", "machine"], ["Aika", "time (h)"]]
    shop = read(text, column=["=".join(pair) for pair in roles])
    assert (routes(shop), shop.time_unit) == (ROUTES, "h")
    rows = [line.split(",") for line in text.split("\n")]
    assert read_shop(workbook(Data=rows, Columns=[["Header", "Role"], *roles])) == shop
    with pytest.raises(InputError, match=r"column.: no column has the header 'Colour'"):
        read(f"job,op,machine,time\n{BODY}", column=["Colour=ignore"])


@pytest.mark.parametrize(
    ("header", "hints", "time"),
    [
        ("time", {"times": "per-piece"}, 21),
        ("time", {"times": "per-lot"}, 7),
        ("min/pc", {"column": ["min/pc=time per piece"]}, 21),
        ("Zeit je Stück", {}, 21),
        ("Total time", {"times": "per-piece"}, 7),
    ],
)
def test_times_beside_a_quantity(read, header, hints, time):
    (job,) = read(f"job,op,machine,{header},qty\nK,1,Saw,7,3", **hints).jobs
    assert (job.quantity, job.operations) == (3, ({"Saw": time},))


def test_units_are_converted_and_rounding_is_said_once(read, caplog):
    caplog.set_level("INFO")
    text = (
        "job;op;machine;time (h);due (d)\nK;1;Saw;1 h 30 min;1,5\nK;2;Saw;20 s\nK;3;Saw;1 234,56789"
    )
    (job,) = read(text).jobs
    assert (job.due, [op["Saw"] for op in job.operations]) == (36, [1.5, 0.006, 1234.568])
    assert caplog.text.count("rounded") == 1
    assert "Machines: Saw" in caplog.text
    assert "'due (d)' converted from d" in caplog.text


def test_a_release_at_a_later_step_holds_for_the_job_and_says_so(read, caplog):
    assert read("job,op,machine,time,release\nK,1,A,1,\nK,2,B,1,8").jobs[0].release == 8
    assert "release that stands at a later step" in caplog.text


def test_short_routes_in_or_library_text_need_no_flag(read, caplog):
    found = routes(read("2 3\n0 7 1 2 0 1\n2 9"))
    assert found == {"J1": [{"M1": 7}, {"M2": 2}, {"M1": 1}], "J2": [{"M3": 9}]}
    assert "read as OR-Library text" in caplog.text


@pytest.mark.parametrize("rest", ["\n0 7 1 2 0 1\n1 1 2 9", " 1\n0 7 1 2 0 1\n2 9"])
def test_text_that_may_be_classic_with_a_fault_needs_the_flag(read, rest):
    text = "2 3" + rest
    with pytest.raises(InputError, match="format=orlib"):
        read(text)
    assert routes(read(text, format="orlib"))["J1"] == [{"M1": 7}, {"M2": 2}, {"M1": 1}]
