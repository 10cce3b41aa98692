"""The `ambro` command: it parses, calls and prints.

Commands import the optimiser and the plots only when they need them, so that the others start fast.
"""

import gc

import typer

from ..records.collector import skip_collection_at_exit
from . import board, days, exact, files, planning, risk, solving, story, studies
from .console import reporting
from .options import expanded
from .screen import Screen

__all__ = ["main"]


def _show(screen: Screen | None) -> None:
    """A command may return its screen, so that another can call it and add to that."""
    if screen:
        screen.show(screen.result)


def _application() -> typer.Typer:
    def group(summary: str) -> typer.Typer:
        return typer.Typer(
            help=summary,
            no_args_is_help=True,
            add_completion=False,
            pretty_exceptions_enable=False,
            result_callback=_show,
        )

    app = group("Plan a flexible job shop served by AGVs, and plan again when it is disrupted.")
    for command in (
        *(
            board.board,
            story.demo,
            solving.solve,
            planning.simulate,
            planning.pick,
            planning.compare,
        ),
        *(days.roll, days.quote),
        *(risk.stress, exact.exact, files.gantt, files.check, files.convert, files.generate),
    ):
        app.command()(expanded(command))
    study = group("Repeat the paper's experiments.")
    for experiment in (studies.compare, studies.taguchi):
        study.command()(expanded(experiment))
    app.add_typer(study, name="study")
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, by default the one on the command line, and exit with its status."""
    gc.set_threshold(50_000)  # Large shops are many small objects, and next to no cycles.
    skip_collection_at_exit()
    with reporting():
        _application()(arguments, prog_name="ambro")
