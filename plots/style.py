"""Colours, fonts and saving: what all charts share."""

import io
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.files import FilePath, write_bytes
from ..records.errors import log
from ..scenarios import InputError

INK = "#22262b"
FAINT = "#9aa1a9"
ALARM = "#c62828"
BLUE = "#2b6cb0"
_BASE_FONT = "DejaVu Sans"
_WIDE_FONTS = (
    *("Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "Noto Sans CJK SC", "Noto Sans CJK JP"),
    *("Noto Sans SC", "Source Han Sans SC", "SimHei", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei"),
    *("Malgun Gothic", "Arial Unicode MS", "Droid Sans Fallback"),
)


def text_width(text: str, size: float) -> float:
    """A generous guess at a text's width in points, which spares laying out thousands of labels."""
    wide = sum(unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%" for char in text)
    return size * (0.62 * (len(text) - wide) + wide)


def shortened(text: str, most: int = 32) -> str:
    """A text cut to at most `most` characters, with an ellipsis if it was longer."""
    return text if len(text) <= most else text[: most - 1] + "…"


@contextmanager
def plain_text(names: Iterable[str]) -> Iterator[None]:
    """Within this, names are drawn as they are, in a font that has their characters."""
    missing = {ord(char) for name in names for char in name} - _characters(_BASE_FONT)
    families = [_BASE_FONT]
    if missing:
        families += _wide_fonts()[:1]
        if missing - _characters(families[-1]):
            _ask_for_font()
    settings: Any = {"text.parse_math": False, "text.usetex": False, "font.family": families}
    with matplotlib.rc_context(settings | {"font.size": 9}):
        yield


@cache
def _characters(family: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(family)).get_charmap())


@cache
def _wide_fonts() -> list[str]:
    manager = font_manager.fontManager
    # Matplotlib's list of fonts is made once, and misses those that were installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    return [name for name in _WIDE_FONTS if name in manager.get_font_names()]


@cache
def _ask_for_font() -> None:
    log.warning(
        "charts lack some characters of the names; for Chinese, Japanese or Korean install "
        "the font Noto Sans CJK (on Debian and Ubuntu: apt install fonts-noto-cjk)"
    )


def picture_format(path: FilePath) -> str:
    """The format that a file's name asks for. Raises `InputError` for any other."""
    if (suffix := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError("the name must end in .png, .svg or .pdf", file=str(path))
    return suffix


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure in the format that the file's name asks for."""
    write_bytes(path, _picture(figure, picture_format(path)))


def _picture(figure: Figure, form: str) -> bytes:
    data = io.BytesIO()
    # Packing a little less tightly saves a plant's chart half a second.
    packing: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if form == "png" else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `plain_text` has said so once.
        with _laid_out(figure):
            figure.savefig(data, format=form, dpi=150, **packing)
    return data.getvalue()


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Lay the figure out once. `savefig` would take a second pass over all bars and labels."""
    if not isinstance(figure, Chart) or not (engine := figure.get_layout_engine()):
        yield
        return
    engine.execute(figure)
    figure.set_layout_engine(None)
    try:
        yield
    finally:
        figure.set_layout_engine(engine)


class Chart(Figure):
    """A figure that a notebook shows inline, though pyplot does not know of it."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__((width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return _picture(self, "png")

    def only_axes(self, strip: float = 0) -> Axes:
        """Axes that a notebook shows as the chart. Others get a `strip` of inches below."""
        heights = [self.get_figheight() - 2 * strip, strip]
        ax = (
            self.subplots(2, sharex=True, height_ratios=heights)[0] if strip else self.add_subplot()
        )
        vars(ax)["_repr_png_"] = self._repr_png_
        return cast(Axes, ax)
