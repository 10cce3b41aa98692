"""The text in a file's bytes. A code page is taken only on evidence, and otherwise asked for."""

import codecs
import locale
import re
from importlib.util import find_spec

from ..records import limits
from ..records.errors import InputError, log, quoted
from ..records.options import option

_SNIFFED = 200  # So many bytes show whether text is UTF-16, by their zeros.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_CODE_PAGES = (*_LATIN[:3], "cp1251", "cp1253", "gb18030", "cp950", "cp949", "cp932")
"""Those in which Windows most often saves a CSV file."""
_ON_WINDOWS = {"shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950", "gbk": "gb18030"}
"""Firefox's detector uses the web's names, which stand for larger code pages than Python's do."""
_OTHER_FILES = {
    rb"\s*%PDF-": "a PDF file",
    rb"\x89PNG\r\n": "a PNG picture",
    rb"\xff\xd8\xff": "a JPEG picture",
    rb"GIF8[79]a": "a GIF picture",
    rb"BM.{4}\0{4}": "a BMP picture",
    rb"II\*\0|MM\0\*": "a TIFF picture",
    rb"RIFF.{4}WEBP": "a WebP picture",
    rb"\0.{3}ftyp": "a picture or a video",
    rb"PK[\x03\x05\x07][\x04\x06\x08]": "a zip archive",
    rb"\x1f\x8b\x08": "a gzip archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\{\\rtf": "an RTF document",
    rb"SQLite format 3\0": "an SQLite database",
    rb"PAR1\x15": "a Parquet file",
}
"""How the files begin that people give by mistake."""
_NAME = re.compile(r"[^,;|\t\r\n\"]*[^\x00-\x7f][^,;|\t\r\n\"]*")
_CAPITALS = re.compile(rb"[\xc0-\xdf]+")
"""Cyrillic or Greek words in capitals, which detectors take for Chinese."""
_SHOWN_NAMES = 3


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file in any common encoding, with plain line ends."""
    for beginning, kind in _OTHER_FILES.items():
        if re.match(beginning, data, re.DOTALL):
            raise no_table(kind)
    try:
        text = data.decode(encoding or _guess_encoding(data))
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}", option("encoding")) from None
    except UnicodeDecodeError as error:
        cause = f"this is not {error.encoding} text; name the encoding with {option('encoding')}"
        raise InputError(cause, f"byte {error.start + 1}") from None
    if "\0" in text:
        raise InputError("this is neither text nor a workbook")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n")
    return re.sub("\r+\n?", "\n", text) if "\r" in text else text


def no_table(kind: str) -> InputError:
    """The error for a file of a `kind` that holds no cells."""
    advice = "export the table as CSV or as a workbook"
    if "archive" in kind:
        advice = "unpack it, and give its files"
    elif "database" in kind or "Parquet" in kind:
        advice = "name it in a recipe"
    return InputError(f"this is {kind}; {advice}")


def _guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:_SNIFFED].count(0) > 1:
        even = data[0:_SNIFFED:2].count(0)
        odd = data[1:_SNIFFED:2].count(0)
        return "utf-16-be" if even > odd else "utf-16-le"
    if _read_as(data, "utf-8") is not None or _is_damaged_utf_8(data) or b"\0" in data:
        return "utf-8"  # `decode` then points out what is wrong.
    lines = (line for line in data[: limits.MEGABYTE].split(b"\n")[:5000] if not line.isascii())
    sample = b"\n".join(lines) or data
    if not (page := _code_page(sample)):
        raise InputError(_question(sample))
    said = f"the text is not UTF-8 and is read as {page}, as in {_names(sample, page)}"
    log.warning("%s; %s overrides this", said, option("encoding"))
    return page


def _code_page(sample: bytes) -> str | None:
    """The code page of some lines, or None if that is unclear.

    Firefox's detector is nearly always right about the script, even of one word, but mixes up the
    Latin code pages. So among those a second detector must agree with it. The system's own code
    page settles it if either detector does.
    """
    import chardet  # Slow to import, and most files are UTF-8.

    first = _by_firefox(sample)
    second = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
    first_text, second_text = (page and _read_as(sample, page) for page in (first, second))
    own = locale.getencoding()
    if (text := _read_as(sample, own)) and text in (first_text, second_text):
        return own
    if not first or not first_text:
        return None
    first = codecs.lookup(first).name
    if first in _LATIN:
        has_rival = second and codecs.lookup(second).name in _LATIN and second_text != first_text
        return None if has_rival else first
    high = re.findall(rb"[\x80-\xff]+", sample)
    may_be_capitals = len(first_text) < len(sample) and all(map(_CAPITALS.fullmatch, high))
    return None if may_be_capitals else first


def _by_firefox(sample: bytes) -> str | None:
    if not find_spec("chardetng_py"):  # It has no wheels for the newest Pythons.
        return None
    from chardetng_py import detect

    page = codecs.lookup(detect(sample)).name
    return _ON_WINDOWS.get(page, page)


def _question(sample: bytes) -> str:
    readings: dict[str, str] = {}
    for page in _CODE_PAGES:
        if _read_as(sample, page):
            readings.setdefault(_names(sample, page), page)
    listed = "; ".join(f"{page} gives {names}" for names, page in readings.items())
    return (
        f"this is not UTF-8 text; name its code page with {option('encoding')}. {listed}".rstrip()
    )


def _names(sample: bytes, encoding: str) -> str:
    """The first cells that are more than ASCII, as an encoding has them."""
    found = dict.fromkeys(name.strip() for name in _NAME.findall(sample.decode(encoding)[:2000]))
    return ", ".join(map(quoted, list(found)[:_SHOWN_NAMES]))


def _is_damaged_utf_8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    beyond_ascii = sum(char > "\x7f" for char in text[: limits.MEGABYTE])
    return 2 * text.count("\ufffd") < beyond_ascii and _read_as(data, "gbk") is None


def _read_as(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (UnicodeDecodeError, LookupError):
        return None
