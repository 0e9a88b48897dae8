"""Find the header among rows of cells, the named columns in it, and the rows of data below."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import pandas as pd

from cgnet.data.words import fold
from cgnet.messages import Message, some
from cgnet.reading.cleaning.shape import wide_advice
from cgnet.reading.files.file import File, Refusal

HEADER_ROWS, HEADER_CELLS = 100, 500_000  # how far down the header may be
MAX_LINE = 10**6  # characters
#: What a workbook's reader puts in place of a formula whose value was never worked out.
UNCALCULATED = "#UNCALCULATED!"

#: A row's number in the file, and its cells.
Row = tuple[int, Sequence[Any]]


@dataclass
class Request:
    """The columns that are wanted: ``names``, and the others whose titles pass ``also``."""

    names: Sequence[str]
    also: Callable[[str], bool] = lambda title: True

    def found(self, header: Iterable[Any]) -> int:
        titles = set(map(fold, set(header)))
        return sum(fold(name) in titles for name in self.names)

    def fits(self, header: Iterable[Any]) -> bool:
        return self.found(header) == len(self.names)

    def likeliest(self, headers: Iterable[Sequence[Any]]) -> Sequence[Any]:
        return max(headers, key=lambda header: (self.found(header), len(header)), default=[])

    def choose(self, file: File, headers: Mapping[str, Sequence[Any]], ask: bool = True) -> str:
        """The table whose header fits best. If several have every name, ``ask`` which."""
        whole = [key for key in headers if ask and self.fits(headers[key])]
        best = self.likeliest(headers.values())
        return file.only(whole or [key for key in headers if headers[key] is best][:1])

    def positions(self, file: File, header: Iterable[Any]) -> dict[str, int]:
        """Where each name is: by its exact spelling, or else ignoring case and spaces."""
        titles = [str(cell).strip() for cell in header]
        positions: dict[str, int] = {}
        for name in self.names:
            found = [i for i, title in enumerate(titles) if title == name]
            found = found or [i for i, title in enumerate(titles) if fold(title) == fold(name)]
            if not found:
                close = get_close_matches(name, titles, 1, 0.7)
                hint = f"Did you mean {close[0]!r}? " if close else ""
                listed = some((title[:40] for title in titles if title), 20) or "none"
                absent = f"{file.name} has no column {name!r}. {hint}Its columns: {listed}."
                more = wide_advice(titles, self.names) + file.notes
                raise Refusal(Message(absent, *(Message(" ", note) for note in more)))
            if len(found) > 1:
                raise Refusal(f"{len(found)} columns are named {name!r}. Rename all but one.")
            if found[0] in positions.values():
                raise Refusal(f"The column {name!r} is given twice. Use each column once.")
            positions[name] = found[0]
        others = {title: i for i, title in enumerate(titles) if i not in positions.values()}
        return positions | {title: i for title, i in others.items() if self.also(title)}

    def matches(self, file: File, titles: Sequence[str]) -> dict[str, str]:
        """The title of each wanted column, as the file spells it."""
        return {name: titles[i] for name, i in self.positions(file, titles).items()}


class Sheet:
    """Rows of cells: a sheet of a workbook, or a text file under one separator."""

    def __init__(self, file: File, rows: Iterator[Row], separator: str | None = None) -> None:
        self.file, self.rest, self.separator = file, rows, separator
        self.top: list[Row] = []
        self.start = 0  # of the data, among the top rows
        self.error: csv.Error | None = None  # most separators are wrong, and raise one
        try:
            for row in islice(rows, HEADER_ROWS):
                self.top.append(row)
                if sum(len(cells) for _, cells in self.top) > HEADER_CELLS:
                    break
        except csv.Error as error:
            self.error = error

    def header(self, request: Request) -> Sequence[Any]:
        """The first row that has every name, below which the data start, or else the likeliest."""
        for k, (_, cells) in enumerate(self.top):
            if request.fits(cells):
                self.start = k + 1
                return cells
        return request.likeliest(cells for _, cells in self.top)

    def has_row_names(self, header: Sequence[Any], start: int) -> bool:
        """R's ``write.table`` starts each row with a name of its own, which has no title."""
        longer = [cells for _, cells in self.top[start:] if len(cells) == len(header) + 1]
        distinct = len({cells[0] for cells in longer}) == len(longer) > len(self.top[start:]) / 2
        return distinct and not is_blank(cells[-1] for cells in longer)

    def table(self, request: Request, header: Sequence[Any]) -> pd.DataFrame:
        """The wanted cells below the header, by line or row."""
        file, row = self.file, "line" if self.separator else "row"
        positions = request.positions(file, header)
        if self.separator and self.has_row_names(header, self.start):
            file.notes.append("The first column has no heading, so it was skipped as row names.")
            header, positions = ["", *header], {name: i + 1 for name, i in positions.items()}
        rows, pick, chunks, last = self._even(header), itemgetter(*positions.values()), [], None
        titles, dtype = pick(header), str if self.separator else object
        while chunk := dict(islice(rows, 20_000)):
            kept = {number: cells for number in chunk if (cells := pick(chunk[number])) != titles}
            chunks.append(pd.DataFrame([*kept.values()], [*kept], [*positions], dtype=dtype))
            last = chunk.popitem()
        if last is None:
            raise ValueError(f"{file.name} has a header but no rows. Export it again.")
        table = pd.concat(chunks).rename_axis(row)
        if not self.separator and (stale := table.eq(UNCALCULATED).any()).any():
            raise ValueError(
                f"The formulas in {some(map(repr, table.columns[stale]))} were never calculated. "
                f"Open {file.name} in a spreadsheet program, recalculate it and save it."
            )
        first = next(fold(cell) for cell in last[1] if not is_blank([cell]))
        if first.rstrip(":") in ("total", "totals", "grand total"):
            file.notes.append(f"Skipped the totals on {row} {last[0]}.")
            return table[table.index != last[0]]
        return table

    def _even(self, header: Sequence[Any]) -> Iterator[Row]:
        """Refuse a line with other fields than the header's, unless all end in a separator."""
        width, named = len(header), max(i + 1 for i, x in enumerate(header) if not is_blank([x]))
        widths = {width, named}
        try:
            for count, (number, cells) in enumerate(chain(self.top[self.start :], self.rest)):
                if not self.separator:
                    cells = [*cells, *[""] * width][:width]
                elif count == 0 and len(cells) == width + 1:
                    widths.add(len(cells))
                if len(cells) not in widths or (len(cells) > width and not is_blank(cells[named:])):
                    raise ValueError(
                        f"The header has {width} fields, but line {number} has {len(cells)}. It "
                        f"starts with {cells[0][:40]!r}. Delete the line if it is not data; "
                        f"otherwise name every column, and quote any {self.separator!r} in a value."
                    )
                yield number, cells
            if self.error:
                raise self.error
        except csv.Error as error:
            raise ValueError(*error.args) from None


def is_blank(cells: Iterable[Any]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def split_text(file: File) -> dict[str, Sheet]:
    """The rows of UTF-8 text under each separator. The columns' names will show which is right."""
    return {mark: Sheet(file, _rows(file, mark), mark) for mark in ",;\t| "}


def _rows(file: File, separator: str) -> Iterator[Row]:
    from_r = separator.isspace() and re.search(rb'\\"[^\s]', file.content)  # it has \" for "
    escape, number = "\\" if from_r else None, 1
    reader = csv.reader(_lines(file), delimiter=separator, skipinitialspace=True, escapechar=escape)
    try:
        for cells in reader:
            if reader.line_num > number:  # a cell may span lines, but not whole rows
                later = (line for cell in cells for line in cell.splitlines()[1:])
                if any(line.count(separator) >= max(len(cells) - 1, 2) for line in later):
                    raise csv.Error
            if "".join(cells).strip(" \t\xa0\x1a\x00"):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise csv.Error(
            f"Line {number} opens a quote that it does not close, or has a field of over "
            f"{csv.field_size_limit():,} characters. Correct it."
        ) from None


def _lines(file: File) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(file.content), "utf-8", newline="")
    while line := text.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            raise ValueError(
                f"{file.name} has a line of over {MAX_LINE:,} characters, the limit. Save only the "
                "columns that you need."
            )
        yield line
