"""How a message names an option, so that each front end can spell it in its own way.

The library knows options by their Python keywords, and marks one in a message with single angle
quotation marks. The command line turns the option `time_limit` into its flag when it prints.
"""

import re
from collections.abc import Callable

_OPEN = "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}"
_CLOSE = "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}"
_MENTION = re.compile(f"{_OPEN}([a-z_]+)(?:=([^{_CLOSE}]*))?{_CLOSE}")


def option(name: str, value: object = "") -> str:
    """The mention of an option for a message, with a value to give it if one is advised."""
    return f"{_OPEN}{name}={value}{_CLOSE}" if value != "" else f"{_OPEN}{name}{_CLOSE}"


def can_mention(value: str) -> bool:
    """Whether a user's text can stand as a value in a mention, and between double quotes."""
    return _CLOSE not in value and '"' not in value


def options_in(message: str) -> list[tuple[str, str]]:
    """The name and the advised value of each option that a message mentions."""
    return _MENTION.findall(message)


def respelled(message: str, spell: Callable[[str, str], str]) -> str:
    """The message with what `spell` makes of each option's name and value in its place."""
    return _MENTION.sub(lambda mention: spell(mention[1], mention[2] or ""), message)
