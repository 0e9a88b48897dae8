"""Find the table of ties in a text file or a sheet, which may have comments and no header."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import pandas as pd

from cgnet.data.edge_lists.pairs import NoTies, headed, numbered
from cgnet.data.edge_lists.people import People
from cgnet.files import cells
from cgnet.files.columns import extra_headers
from cgnet.files.content import File
from cgnet.files.header import HEADER_ROWS, Request, Row, body, has_row_names, is_blank
from cgnet.files.source import Source
from cgnet.files.text import decode

#: The most people in an adjacency matrix that is written out cell by cell.
MAX_MATRIX = 5000


class Sheet(NamedTuple):
    """The rows of a sheet, or of a text file under one separator."""

    name: str  # or the separator
    top: list[Row]
    rest: Iterator[Row]

    @property
    def is_headed(self) -> bool:
        return any(headed(row) for _, row in self.top)


def sheets_of(source: Source, people: People) -> list[Sheet]:
    """Each way to read the file as rows."""
    if source.is_text:
        _strip_comments(source.file, people)
    sheets = [Sheet(name, [], rows) for name, rows in source.layouts().items()]
    for sheet in sheets:
        with suppress(ValueError):  # most separators are wrong
            sheet.top.extend(list(islice(sheet.rest, HEADER_ROWS)))
    return sheets


def likeliest(sheets: list[Sheet], people: People) -> Sheet:
    """The first with headings for the ends of ties, or else the one with most ids and numbers."""

    def count_data(sheet: Sheet) -> int:
        return sum(_is_data(cells.text(cell), people) for _, row in sheet.top for cell in row)

    return next((x for x in sheets if x.is_headed), None) or max(sheets, key=count_data)


def _strip_comments(file: File, people: People) -> None:
    """Blank the lines that start with # or %, unless they are data or hold the headings."""

    def uncomment(line: re.Match[str]) -> str:
        words = line[1]
        return words if headed(re.split("[,;\t|]", words)) or headed(words.split()[:2]) else ""

    text = decode(file, list(map(str, people.ids.head(100)))).lstrip("\ufeff")
    text = re.sub("\r\n?", "\n", text)
    text = re.sub(r"(?m)^[#%]+(?!\S) *(.*)", uncomment, text)
    top = re.match(r"(?:\s*[#%](?![0-9]).*)+", text)  # there the mark needs no space after it
    if top and not any(spelling.startswith(("#", "%")) for spelling in people.spellings):
        text = re.sub(r"[#%]+(.*)", uncomment, top[0]) + text[top.end() :]
    file.content = text.encode()


def read_table(source: Source, sheet: Sheet, people: People, *, ragged: bool) -> pd.DataFrame:
    """The cells below any title rows. Without a header, the columns are numbered.

    Lines of text must have as many cells as the first, unless they may be ``ragged``.
    """
    file, top = source.file, sheet.top
    if any(len(row) > MAX_MATRIX + 1 for _, row in top):
        raise ValueError(
            f"{file.name} has over {MAX_MATRIX:,} columns, the limit for an adjacency matrix. Save "
            "its ties as a list, with the columns source and target."
        )
    start, titles = _header(file, top, people)
    if not titles:
        titles = numbered(len(top[start][1]))
    elif source.is_text and has_row_names(titles, top[start:]):
        titles = ["", *titles] if all(people.has(row[-1]) for _, row in top[start:]) else titles
    # Two columns with the same title would be read as one.
    titles = [f"Unnamed: {k}" if not x and any(titles[k:]) else x for k, x in enumerate(titles)]
    if not headed(titles):
        titles = [f"{x} ({k + 1})" if x and x in titles[:k] else x for k, x in enumerate(titles)]
    request = Request(headed(titles), also=lambda title: True)
    separator = sheet.name if source.is_text and not ragged else None
    table = body(file, request, titles, chain(top[start:], sheet.rest), separator)
    if len(table.columns) > 2 and titles[-1] not in headed(titles) and is_blank(table[titles[-1]]):
        del table[titles[-1]]  # a separator may end each line
    return table[extra_headers(table[headed(table)], ()) :] if headed(table) else table


def _header(file: File, top: list[Row], people: People) -> tuple[int, list[str]]:
    """Where the data start, and the titles above them, if there are any."""
    rows = [list(map(cells.text, row)) for _, row in top]
    for k, row in enumerate(rows):
        if headed(row) or top[k][0] == 0:  # row 0 holds the titles of a format that has them
            return k + 1, row
    wide = [sum(map(bool, row)) > 1 for row in rows]
    for k, row in enumerate(rows):
        if wide[k] and any(_is_data(cell, people) for cell in row):
            if len(row) > 2 and has_row_names(row, top[k + 1 :]):  # a matrix as R writes it
                return k + 1, row
            has_titles = k and wide[k - 1] and len(rows[k - 1]) >= len(row) - 1
            return k, rows[k - 1] if has_titles else []
    raise NoTies(
        f"{file.name} does not seem to hold pairs of the table's ids or units. If it does, head "
        "their two columns source and target."
    )


def _is_data(cell: str, people: People) -> bool:
    return bool(re.fullmatch(r"[0-9][0-9.e+]*", cell)) or people.has(cell)
