"""The examples in the README and the manual run as they are written."""

import re
import shlex

import pytest

from ambro.optimizer.uncertainty.tuning import TUNING
from ambro.scenarios import read_risk, read_scenario, read_shop
from api_reference import PAGE, own_docstring, reference
from support import ROOT, run
from surface import public_objects

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHORT = {
    "demo": ["--time-limit=0.1"],
    "solve": ["--generations=1", "--population=2"],
    "stress": ["--runs=10"],
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "example"})
    printed = capsys.readouterr().out
    assert printed
    if page.name in ("rules.md", "crew.md"):
        assert [printed] == blocks(page, "text")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_the_commands_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ambro.optimizer.solving.OUTLOOK_RUNS", 4)
    for module in ("sources", "planning"):
        few = TUNING._replace(samples=2, population=2)
        monkeypatch.setattr(f"ambro.optimizer.uncertainty.{module}.TUNING", few)
    if page.name != "README.md":
        request.getfixturevalue("unrendered_charts")
    for table in blocks(page, "csv"):
        (tmp_path / "events.csv").write_text(table, "utf-8")
    for line in "".join(blocks(page, "console")).splitlines():
        _, *arguments = shlex.split(line)
        assert run(*arguments, *SHORT.get(arguments[0], [])) == 0, line


def test_the_sample_files_are_valid(tmp_path):
    samples = blocks(ROOT / "docs" / "formats.md", "json")
    for text, read in zip(samples, (*[read_shop] * 4, read_scenario, read_risk), strict=True):
        (tmp_path / "sample.json").write_text(text, "utf-8")
        assert read(tmp_path / "sample.json")


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_to_sections_find_their_headings(page):
    links = re.findall(r"\]\(([\w/]+\.md)?#([^)]+)\)", page.read_text("utf-8"))
    for file, section in links:
        text = (page.parent / file if file else page).read_text("utf-8")
        headings = re.findall(r"^#+ (.*)", text, re.M)
        assert section in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/.]*)`", text)
    assert len(paths) > 40
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_public_name_has_a_docstring_and_an_entry_in_the_reference():
    assert [name for name, found in public_objects() if not own_docstring(found)] == []
    assert PAGE.read_text("utf-8") == reference(), "run: python tests/api_reference.py"


def test_the_worked_recipes_are_their_files_and_give_their_shops(tmp_path, unrendered_charts):
    odoo, erpnext = (
        ROOT / "docs" / "recipes" / name / "recipe.toml" for name in ("odoo", "erpnext")
    )
    shown = blocks(ROOT / "docs" / "recipes.md", "toml")
    assert {odoo.read_text("utf-8"), erpnext.read_text("utf-8")} <= set(shown)
    shaft, flange = read_shop(odoo).jobs
    assert (shaft.running, shaft.due, shaft.operations) == (
        True,
        3480,
        ({"Lathe": 180}, {"Grinder": 90}),
    )
    assert (flange.quantity, flange.labels) == (25, ("1 Turning", "2 Drilling"))
    assert read_shop(erpnext).jobs[0].operations == ({"Lathe": 90},)
    assert run("solve", erpnext, *SHORT["solve"], "--variation=0", "--out", tmp_path) == 0
    assert "\nMFG-WO-2030-00008,2030-01-07 " in (tmp_path / "work_orders.csv").read_text("utf-8")
