"""Decode a text file and split it into rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence

from cgnet.data.words import fold
from cgnet.messages import Message, option, option_with
from cgnet.reading.files.content import File
from cgnet.reading.files.header import BadQuote, Row

_SEPARATORS = (",", ";", "\t", "|", " ")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def is_binary(content: bytes) -> bool:
    top = content[:4000].decode(_marked_encoding(content) or "latin-1", "replace").rstrip("\0")
    return len(_CONTROL.findall(top)) > 2 + len(top) / 50


def splits(file: File, names: Sequence[str]) -> dict[str, Iterator[Row]]:
    """The rows under each possible separator. ``names`` are words that the file should hold."""
    file.content = decode(file, names).encode()
    file.check_rows(max(file.content.count(b"\n"), file.content.count(b"\r")) - 1)
    return {separator: _lines(file.content, separator) for separator in _SEPARATORS}


def decode(file: File, names: Sequence[str]) -> str:
    """Unicode shows in the bytes, whatever code page was named for the files that need one.

    If none was named, a note says which we took.
    """
    content, encoding = file.content, file.encoding
    try:
        codecs.lookup(encoding or "utf-8")
        if marked := _marked_encoding(content):
            return content.decode(encoding := marked)
        text = content.decode("utf-8", "surrogateescape")
        escapes = encoding and "\x1b" in text  # ISO 2022 writes Japanese in ASCII's bytes
        if not (escapes or re.search("[\udc80-\udcff]", text)):
            return text
        if encoding is not None:
            return content.decode(encoding)
        tops = {page: fold(content[:100_000].decode(page, "replace")) for page in _CODE_PAGES}
        encoding = max(tops, key=lambda page: sum(fold(name) in tops[page] for name in names))
        note = f"The file is not UTF-8, and was read as {encoding}. If a label looks wrong, name "
        file.notes.append(Message(note, "the right code page with ", option("encoding"), "."))
        if encoding == "cp1252":  # byte by byte, as a file edited on two systems has both
            page = bytes(range(128, 256)).decode(encoding, "surrogateescape")
            text = text.translate(dict(enumerate(page, 0xDC80)))
        return content.decode(encoding) if re.search("[\udc80-\udcff]", text) else text
    except LookupError:
        unknown = option_with("encoding", encoding)
        raise ValueError(Message(unknown, " is unknown. Try utf-8 or cp1252.")) from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        wrong = f"Line {line} of {file.name} is not {encoding} text. Save the file as CSV in UTF-8"
        raise ValueError(
            Message(wrong, ", or name its code page with ", option("encoding"), ".")
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    top = content[:4000]
    even, odd = top[::2].count(0), top[1::2].count(0)
    if abs(even - odd) > len(top) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _lines(content: bytes, separator: str) -> Iterator[Row]:
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline="")
    from_r = separator.isspace() and re.search(rb'\\"[^\s]', content)  # write.table has \" for "
    escape = "\\" if from_r else None
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, escapechar=escape)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _holds_rows(cells, separator):
                raise csv.Error
            if "".join(cells).strip(" \t\xa0\x1a\x00"):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise BadQuote(
            f"Line {number} opens a quote that it does not close, or has a field of over "
            f"{csv.field_size_limit():,} characters. Correct it."
        ) from None


def _holds_rows(cells: Sequence[str], separator: str) -> bool:
    """A cell may span lines, but one that holds whole rows comes from a stray quote."""
    lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(separator) >= max(len(cells) - 1, 2) for line in lines)
