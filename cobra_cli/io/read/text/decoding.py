"""Bring text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re

from cobra_cli.io.read.messages import AdvisedError, shown
from cobra_cli.journal import Journal

# UTF-32 comes first, since one of its marks starts with one of UTF-16.
_MARKS = {"\ufeff".encode(f"utf-{n}-{end}"): f"utf-{n}" for n in (32, 16) for end in ("le", "be")}
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
# Western text has accents here and there; whole words of high bytes are another script.
_OTHER_SCRIPT = re.compile("[^\0-\x7f]{2}[\udc80-\udcff]|[\udc80-\udcff][^\0-\x7f]{2}")


def normalise_text(data: bytes, encoding: str | None, journal: Journal) -> bytes:
    encoding = encoding or _marked_encoding(data)
    if encoding:
        data = _recode(data, encoding)
        journal.note(f"decoded the text as {encoding}")
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (position := data.find(b"\0")) >= 0:
        cause = f"line {line_at(data, position)} holds a NUL byte: the file is damaged or not text"
        raise AdvisedError(cause, "if it is text, name its --encoding")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            return _repair(data, line_at(data, error.start), journal)
    return data


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = line_at(data, getattr(error, "start", 0))
        cause = f"line {line} is cut off or not valid {encoding}"
        raise AdvisedError(cause, "check --encoding") from error


def _repair(data: bytes, line: int, journal: Journal) -> bytes:
    """Read the bytes that are not UTF-8 as Windows-1252, so that mixed files work too."""
    text = data.decode(errors="surrogateescape")
    refusal = AdvisedError(
        f"line {line} is in neither the UTF-8 nor the Windows-1252 encoding",
        "save the file as UTF-8, or use --encoding (such as cp1251, gbk or cp932)",
    )
    if _OTHER_SCRIPT.search(text):
        raise refusal
    try:
        text = _ESCAPED_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)
    except UnicodeDecodeError as error:
        raise refusal from error
    first = text.split("\n", line)[line - 1]
    example = re.findall(r"[^\t,;]{0,20}[^\0-\x7f][^\t,;]{0,20}", first)[0]
    journal.warn(
        f"line {line} is not UTF-8 and was read as Windows-1252, giving {shown(example)}: "
        "if that is wrong, save the file as UTF-8 or use --encoding"
    )
    return text.encode()
