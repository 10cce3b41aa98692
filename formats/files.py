"""Bytes in and out: size limits, text encodings and atomic writes."""

import codecs
import os
import re
import secrets
from pathlib import Path

from ..records import limits
from ..records.errors import InputError, log, quoted
from ..records.options import option

_SNIFFED = 200  # So many bytes show whether text is UTF-16, by their zeros.
FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("gbk", "cp1251", "cp1253", "cp932", "cp949", "big5")
_COHERENT = 0.3


def read_bytes(path: FilePath, limit: int = limits.SHOP_BYTES) -> bytes:
    """A file's content. Raises `InputError` if it cannot be read, or is past the `limit`."""
    try:
        if Path(path).is_dir():
            raise InputError("this is a folder, and a file is needed")
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"the file is past the limit of {limit // limits.MEGABYTE} MB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file in any common encoding, with plain line ends."""
    try:
        text = data.decode(encoding or _guess_encoding(data))
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}", option("encoding")) from None
    except UnicodeDecodeError as error:
        cause = f"this is not {error.encoding} text; name the encoding with {option('encoding')}"
        raise InputError(cause, f"byte {error.start + 1}") from None
    if "\0" in text:
        raise InputError("this is neither text nor a workbook")
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:_SNIFFED].count(0) > 1:
        even = data[0:_SNIFFED:2].count(0)
        odd = data[1:_SNIFFED:2].count(0)
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(data, "utf-8") or _is_damaged_utf_8(data):
        return "utf-8"  # `decode` then points out a damaged byte.
    # Chinese text is runs of paired high bytes, while Western accents stand alone among letters.
    runs = re.findall(rb"[\x80-\xff]+", data[: limits.MEGABYTE])
    paired = sum(len(run) for run in runs if len(run) > 1)
    in_words = re.findall(rb"[a-z][\x80-\xff]{2}[a-z]", data[: limits.MEGABYTE])
    is_western = 2 * (paired - 2 * len(in_words)) <= sum(map(len, runs))
    encoding = "cp1252" if is_western else _other_script(data)
    log.warning(
        "the text is not UTF-8 and is read as %s; %s overrides this", encoding, option("encoding")
    )
    return encoding


def _other_script(data: bytes) -> str:
    """A code page in which the text reads as a language, or else one that gives common Chinese."""
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", data[: limits.MEGABYTE]))
    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    has_lone_bytes = not _decodes(data, "gbk")
    if best and best.coherence >= _COHERENT and (has_lone_bytes or best.encoding == "cp1251"):
        return best.encoding
    if _decodes(data, "gb2312") or (best and best.encoding == "gbk" and not has_lone_bytes):
        return "gbk"
    if has_lone_bytes and max(map(len, words.split())) <= 4 and _decodes(data, "cp1252"):
        return "cp1252"
    raise InputError(
        "this is not UTF-8 text; name its encoding, as in " + option("encoding", "cp1251")
    )


def _is_damaged_utf_8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    beyond_ascii = sum(char > "\x7f" for char in text[: limits.MEGABYTE])
    return 2 * text.count("\ufffd") < beyond_ascii and not _decodes(data, "gbk")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write a file so that it is at every moment either the old one or the new one, whole."""
    target = Path(path)
    draft = target.parent / f".ambro-{secrets.token_hex(6)}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot be written: {error.strerror}{hint}", file=str(path)) from None
