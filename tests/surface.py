"""The public names, parameters and flags as plain data.

`python tests/surface.py FILE` saves them. Each release keeps such a file in `tests/promises`.
"""

import dataclasses
import importlib
import inspect
import json
import sys
from pathlib import Path

import typer.main

from ambro.cli import _application

PACKAGES = (
    "scenarios",
    "sim",
    "sim.learning",
    "planner",
    "optimizer",
    "optimizer.exact",
    "optimizer.studies",
    "plots",
    "cli",
)


def public_objects():
    """Everything in an `__all__`, and the public methods and properties of those classes."""
    for package in PACKAGES:
        module = importlib.import_module(f"ambro.{package}")
        for name in module.__all__:
            yield f"{package}.{name}", (found := getattr(module, name))
            for base in found.__mro__ if inspect.isclass(found) else ():
                for key, member in vars(base).items():
                    is_code = inspect.isroutine(member) or isinstance(member, property)
                    if is_code and not key.startswith("_") and base.__module__.startswith("ambro"):
                        yield f"{package}.{name}.{key}", getattr(found, key)


def parameters(function):
    """Each parameter's name, kind and default."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    if isinstance(function, property):
        return []
    if inspect.isclass(function) and not dataclasses.is_dataclass(function):
        function = function if hasattr(function, "__struct_fields__") else function.__init__
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name.lower(), default(p.default)] for p in found if p.name != "self"]


def commands(command=None, path="ambro"):
    """Each command's flags and arguments, and whether they are required."""
    command = command or typer.main.get_command(_application())
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from commands(inner, f"{path} {name}")
    else:
        yield path, {name: p.required for p in command.params for name in p.opts}


def surface():
    return {name: parameters(found) for name, found in public_objects()} | dict(commands())


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in surface().items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
