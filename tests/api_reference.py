"""Write docs/api.md from the docstrings: `python tests/api_reference.py`."""

import inspect
from itertools import groupby
from pathlib import Path

from surface import PACKAGES, parameters, public_objects

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
HEADING = """# API reference

Every public name, with its docstring. [Python](python.md) has examples.
"""


def own_docstring(found):
    return vars(found).get("__doc__") if inspect.isclass(found) else found.__doc__


def signature(found):
    if isinstance(found, property) or (inspect.isclass(found) and issubclass(found, Exception)):
        return ""
    words = []
    is_tuple = inspect.isclass(found) and issubclass(found, tuple)
    for name, kind, default in parameters(found.__new__)[1:] if is_tuple else parameters(found):
        if kind == "keyword_only" and "*" not in words:
            words.append("*")
        shown = {"required": "", "optional": "=..."}.get(default, f"={default}")
        words.append("**" + name if kind == "var_keyword" else name + shown)
    return f"({', '.join(words)})"


def reference():
    def package_of(entry):
        return max((p for p in PACKAGES if entry[0].startswith(p + ".")), key=len)

    lines = [HEADING]
    for package, entries in groupby(public_objects(), package_of):
        lines.append(f"\n## ambro.{package}\n")
        for path, found in entries:
            name = path.removeprefix(package + ".")
            text = " ".join(own_docstring(found).split())
            lines.append(f"{'  ' * name.count('.')}- `{name}{signature(found)}`: {text}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
