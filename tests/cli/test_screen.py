import pytest

from ambro.cli.console import reporting, terminal
from ambro.cli.screen import ANY_ROWS, Screen
from ambro.reports.listings import Listing


def _shown(capsys, taken, rows):
    with reporting():
        screen = Screen(verbose=False)
        for _ in range(taken):
            terminal.say("A remark.")
        screen.add(Listing("Late orders.", ["order"], [[f"A-{n}"] for n in range(rows)]), ANY_ROWS)
        screen.show()
    return capsys.readouterr().out.splitlines()


@pytest.mark.parametrize("taken", range(20, 26))
def test_a_table_is_cut_to_the_lines_that_are_left(taken, capsys):
    lines = _shown(capsys, taken, 9)
    assert len(lines) == 30
    assert lines[-1] == f"{taken - 17} more are in report.html."


def test_three_rows_are_shown_where_the_screen_is_full_anyway(capsys):
    assert _shown(capsys, 29, 9)[-1] == "6 more are in report.html."
