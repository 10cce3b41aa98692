"""What a number's cell shows, where that says more than the number: an id, a unit or per cent."""

import operator
import re
from functools import lru_cache
from typing import Any, NamedTuple

from ..sheets import Formatted
from ..words import UNITS, words_in

_TOKEN = re.compile(
    r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[0#?][0#?,.]*|\.[0#?]+)|(.)', re.I | re.S
)
_SECTION = re.compile(r'(?:^|;)((?:"[^"]*"|[\\_*].|[^;])*)', re.S)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_NUMBER_IN_TEXT = re.compile(r"(\D*)(.*\d)(\D*)", re.S)


class _Form(NamedTuple):
    """The groups of digits in a number format, and the texts before, between and after them."""

    texts: list[str]
    digits: list[str]


def tells_more(number_format: str) -> bool:
    """Whether a number format adds zeros or text to a number."""
    sections = _SECTION.findall(number_format)
    return any(map(_adds, sections if _CONDITION.search(number_format) else sections[:1]))


def _adds(section: str) -> bool:
    texts, digits = _form_of(section)
    return bool(digits) and (any(map(str.strip, texts)) or bool(re.fullmatch("0[0.]+", digits[0])))


def _section_for(value: float, number_format: str) -> str:
    """The first part of a format whose condition a number meets, or that has none."""
    for section in _SECTION.findall(number_format):
        condition = _CONDITION.search(section)
        if not condition or _COMPARISONS[condition[1]](value, float(condition[2])):
            return str(section)
    return ""


def as_shown(value: Any, number_format: str) -> Any:
    """A number that remembers how its format shows it. Its digits are never rounded away."""
    if not isinstance(value, float) or not _adds(section := _section_for(value, number_format)):
        return value
    texts, digits = _form_of(section)
    suffix = texts[-1].strip()
    if commas := len(digits[-1]) - len(digits[-1].rstrip(",")):  # Each divides by a thousand.
        has_unit = not UNITS.keys().isdisjoint(words_in(suffix))
        return _formatted(value / 1000**commas, str(value), suffix) if has_unit else value
    number = round(100 * value, 10) if suffix == "%" else value
    whole, _, decimals = "".join(digits).partition(".")
    width = whole.count("0") + (decimals.count("0") and decimals.count("0") + 1)
    text = f"{number:0{width}.{decimals.count('0')}f}"
    if float(text) != number:
        text = str(number)
    groups = []
    for group in reversed(digits[1:]):  # As in 000-00, which fills up from the right.
        groups.append(text[-len(group) :])
        text = text[: -len(group)]
    parts = zip(texts, [text, *reversed(groups), ""], strict=True)
    return _formatted(value, "".join(before + group for before, group in parts).strip(), suffix)


def with_text(value: float, shown: str) -> float:
    """The same for a number whose file holds the text that its cell shows."""
    if not (parts := _NUMBER_IN_TEXT.fullmatch(shown)):
        return value
    prefix, digits, suffix = parts.groups()
    if prefix.strip("-−+ ") or suffix.strip() or re.search(r"\d[-/]\d", digits):
        return _formatted(value, shown, suffix.strip())
    is_exact = re.fullmatch(r"\d+(\.\d+)?", digits) and float(digits) == value
    return _formatted(value, digits, "") if is_exact else value


def _formatted(value: float, text: str, suffix: str) -> Formatted:
    cell = Formatted(value)
    cell.text = text
    cell.suffix = suffix
    return cell


@lru_cache(maxsize=1024)
def _form_of(section: str) -> _Form:
    """What one part of a format shows. Colours and paddings do not count."""
    form = _Form([""], [])
    for quoted, escaped, digits, other in _TOKEN.findall(section):
        if other and other in "dmyhsDMYHS@Ee/":  # A date, text, an exponent or a fraction.
            return _Form([""], [])
        if digits:
            form.digits.append(digits)
            form.texts.append("")
        else:
            form.texts[-1] += quoted + escaped + other
    return form
