"""Files in code pages are read rightly, or else the names are shown under each candidate."""

from zipfile import ZipFile

import pytest

from ambro.scenarios import InputError, read_shop

CLEAR = {
    "cp1252": ["INJEÇÃO", "Fräse", "Größe", "Presse à chaud", "Rectificación"],
    "cp1251": ["Станок 1", "Сверлильный станок"],
    "cp1250": ["Piła", "Vrtačka"],
    "cp949": ["선반"],
    "big5": ["車床"],
    "gbk": ["车床"],
    "cp932": ["フライス盤"],
    "utf-16": ["车床"],
}
UNCLEAR = [("Taşlama", "cp1254"), ("ПЕЧЬ", "cp1251")]


@pytest.fixture
def machine_in(csv_file, monkeypatch):
    def read(name, encoding, system="utf-8"):
        monkeypatch.setattr("locale.getencoding", lambda: system)
        path = csv_file(f"job,op,machine,time\nK,1,{name},7\nL,1,{name},5", encoding)
        return read_shop(path).machine_ids[0]

    return read


@pytest.mark.parametrize(("name", "page"), [(n, page) for page in CLEAR for n in CLEAR[page]])
def test_one_name_is_mostly_enough(machine_in, name, page):
    pytest.importorskip("chardetng_py")
    assert machine_in(name, page) == name


@pytest.mark.parametrize(("name", "page"), UNCLEAR)
def test_what_is_unclear_is_shown_under_each_candidate(machine_in, name, page):
    with pytest.raises(InputError, match=f"{page} gives '{name}'") as refusal:
        machine_in(name, page)
    assert refusal.value.options == [("encoding", "")]


def test_the_systems_code_page_settles_a_doubt_and_overrules_no_evidence(machine_in):
    assert machine_in("Taşlama", "cp1254", system="cp1254") == "Taşlama"
    pytest.importorskip("chardetng_py")
    assert machine_in("Станок 1", "cp1251", system="cp1252") == "Станок 1"


@pytest.mark.parametrize(
    ("name", "page"), [("フライス盤①", "cp932"), ("선반 똠 가공", "cp949"), ("車床裏組裝", "cp950")]
)
def test_a_code_page_has_the_characters_that_windows_added(machine_in, name, page):
    pytest.importorskip("chardetng_py")
    assert machine_in(name, page) == name


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"%PDF-1.7\n%\xe2\xe3\n1 0 obj", "a PDF file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a PNG picture"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a JPEG picture"),
        (b"PK\x05\x06" + bytes(18), "a zip archive"),
    ],
)
def test_a_file_that_is_no_table_is_called_what_it_is(tmp_path, data, kind):
    (tmp_path / "export.csv").write_bytes(data)
    with pytest.raises(InputError, match=f"this is {kind};"):
        read_shop(tmp_path / "export.csv")


def test_an_archive_is_not_taken_for_a_damaged_workbook(tmp_path):
    with ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("orders.csv", "job,due\nA,5")
    with pytest.raises(InputError, match="this is a zip archive; unpack it"):
        read_shop(tmp_path / "export.zip")
