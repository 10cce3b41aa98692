import openpyxl
import pytest
from hypothesis import HealthCheck, Phase, settings

from support import OUTSIDE_CHECKER

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=2000)
settings.register_profile(
    "medium", settings.get_profile("quick"), max_examples=400, phases=[Phase.generate]
)
settings.load_profile("quick")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile before the workers start, since each of them would otherwise do it all."""
    from ambro.optimizer.evolution.warm_up import compile_kernels

    compile_kernels()


def pytest_terminal_summary(terminalreporter):
    if not OUTSIDE_CHECKER.exists():
        terminalreporter.write_line(
            "The outside checker is not here, so only Ambro's own has judged the schedules.",
            yellow=True,
        )


@pytest.fixture
def unrendered_charts(monkeypatch):
    """PNG charts are built but left empty, since rendering is a third of a command's time."""
    from ambro.plots.style import _picture as render

    def picture(figure, form):
        return b"" if form == "png" else render(figure, form)

    monkeypatch.setattr("ambro.plots.style._picture", picture)


@pytest.fixture
def csv_file(tmp_path):
    def save(text, encoding="utf-8", name="table.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def workbook(tmp_path):
    """Saves each keyword's rows as a sheet, where an underscore in its name is a space."""

    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name.replace("_", " "))
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
