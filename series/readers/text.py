"""Detection of a file's encoding, and decoding."""

import codecs
import re

from ..files import DataFile
from ..read_error import ReadError, reported_at

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(file: DataFile, path: str) -> str:
    """The file's text, in any usual encoding, with every line ending in a line feed."""
    with reported_at(path):
        return text_of(file)[0]


def text_of(file: DataFile) -> tuple[str, str]:
    """The file's text, and the name of its encoding."""
    encoding = _encoding(file.content)
    try:
        text = file.content.decode(encoding)
    except UnicodeError:
        if encoding not in ("utf-8", "utf-8-sig"):
            raise ReadError(f"{file.name} is damaged {encoding.upper()} text. Save it again as UTF-8.") from None
        # Digits are the same in every code page, so a wrong one can only misspell a heading.
        encoding = "Windows-1252"
        text = file.content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x1a]", text[:4000])) > 8:
        raise ReadError(f"{file.name} is not text. Save it as CSV or as an .xlsx workbook.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding.upper().removesuffix("-SIG") if encoding.startswith("utf") else encoding


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a byte order mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return "utf-8"
