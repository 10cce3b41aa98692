"""What the report and the planning board share: the chart's scripts, and HTML templates."""

from importlib.resources import files
from importlib.resources.abc import Traversable

import jinja2

PAGE = files(__package__) / "page"


def assets_in(folder: Traversable, suffix: str) -> dict[str, str]:
    """The text of each file of one kind in a folder, by its name."""
    found = sorted((f for f in folder.iterdir() if f.name.endswith(suffix)), key=lambda f: f.name)
    return {file.name: file.read_text("utf-8") for file in found}


CHART_SCRIPTS = assets_in(PAGE / "chart", ".js")
"""The modules that draw a Gantt chart. A page imports each as "ambro/NAME"."""


def template(folder: Traversable, name: str) -> jinja2.Template:
    """A template that escapes all it is given. It may include the chart's files."""

    def source(wanted: str) -> str:
        own = folder / wanted
        return (own if own.is_file() else PAGE / "chart" / wanted).read_text("utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template(name)
