"""Find the header among rows of cells, the named columns in it, and the rows of data below."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.words import fold
from cgnet.messages import Message, some
from cgnet.reading.cleaning.shape import wide_advice
from cgnet.reading.files.cells import MISSING, MISSING_NUMBER
from cgnet.reading.files.content import File, Refusal

HEADER_ROWS = 100  # how far down the header may be
EXTRA_HEADERS = 3  # the most rows of titles below the header

#: A row's number in the file, and its cells.
Row = tuple[int, Sequence[Any]]


class BadQuote(ValueError):
    """The text cannot be split with this separator."""


@dataclass
class Request:
    """The columns that are wanted: ``names``, and the others whose titles pass ``also``."""

    names: Sequence[str]
    also: Callable[[str], bool] = lambda title: True
    titles: list[str] = field(default_factory=list)  # the whole header, once it is found

    def found(self, header: Iterable[Any]) -> int:
        titles = set(map(fold, header))
        return sum(fold(name) in titles for name in self.names)

    def positions(self, file: File, header: Iterable[Any]) -> dict[str, int]:
        """Where each name is: by its exact spelling, or else ignoring case and spaces."""
        self.titles = titles = [str(cell).strip() for cell in header]
        positions: dict[str, int] = {}
        for name in self.names:
            found = [i for i, title in enumerate(titles) if title == name]
            found = found or [i for i, title in enumerate(titles) if fold(title) == fold(name)]
            if not found:
                close = get_close_matches(name, titles, 1, 0.7)
                hint = f"Did you mean {close[0]!r}? " if close else ""
                listed = some((title[:40] for title in titles if title), 20) or "none"
                absent = f"{file.name} has no column {name!r}. {hint}Its columns: {listed}."
                more = filter(None, [wide_advice(titles, self.names), *file.notes])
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

    def choose(self, file: File, headers: Mapping[str, Sequence[Any]]) -> str:
        """The one table whose header has every name. If none has, the likeliest."""
        whole = [key for key in headers if self.found(headers[key]) == len(self.names)]
        return file.only(whole or [max(headers, key=lambda key: self.fit(headers[key]))])

    def header(self, rows: Iterator[Row]) -> Sequence[Any]:
        """Read up to the first row that has every name. Failing that, return the likeliest row."""
        best: Sequence[Any] = []
        with suppress(BadQuote):
            for _, cells in islice(rows, HEADER_ROWS):
                best = max(best, cells, key=self.fit)
                if self.found(cells) == len(self.names):
                    break
        return best

    def fit(self, header: Sequence[Any]) -> tuple[int, int]:
        return self.found(header), len(header)


def is_blank(cells: Iterable[Any]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def has_row_names(header: Sequence[Any], top: Sequence[Row]) -> bool:
    """R's ``write.table`` starts each row with a name of its own, which has no title."""
    longer = [cells for _, cells in top if len(cells) == len(header) + 1]
    distinct = len({cells[0] for cells in longer}) == len(longer) > len(top) / 2
    return distinct and not is_blank(cells[-1] for cells in longer)


def body(
    file: File, request: Request, header: Sequence[Any], rows: Iterator[Row], separator: str | None
) -> pd.DataFrame:
    """The wanted cells below the header, by line or row. ``separator`` is None for a workbook."""
    positions, row = request.positions(file, header), "line" if separator else "row"
    if separator:
        top = list(islice(rows, HEADER_ROWS))
        if has_row_names(header, top):
            file.notes.append("The first column has no heading, so it was skipped as row names.")
            header, positions = ["", *header], {name: i + 1 for name, i in positions.items()}
        rows = _even(chain(top, rows), header, separator)
    else:
        rows = ((number, [*cells, *[""] * (len(header) - len(cells))]) for number, cells in rows)
    pick, chunks, last = itemgetter(*positions.values()), [], None
    titles, dtype = pick(header), str if separator else object
    while chunk := dict(islice(rows, 20_000)):
        kept = {number: wanted for number in chunk if (wanted := pick(chunk[number])) != titles}
        chunks.append(pd.DataFrame(list(kept.values()), list(kept), list(positions), dtype=dtype))
        last = chunk.popitem()
    if last is None:
        raise ValueError(f"{file.name} has a header but no rows. Export it again.")
    table = pd.concat(chunks).rename_axis(row)
    first = next(fold(cell) for cell in last[1] if not is_blank([cell]))
    if first.rstrip(":") in ("total", "totals", "grand total"):
        file.notes.append(f"Skipped the totals on {row} {last[0]}.")
        return table[table.index != last[0]]
    return table


def _even(rows: Iterator[Row], header: Sequence[Any], separator: str) -> Iterator[Row]:
    """Refuse a line with other fields than the header's, unless all end in a separator."""
    width, named = len(header), max(i + 1 for i, cell in enumerate(header) if cell.strip())
    widths = {width, named}
    for count, (number, cells) in enumerate(rows):
        if count == 0 and len(cells) == width + 1:
            widths.add(len(cells))
        if len(cells) not in widths or (len(cells) > width and not is_blank(cells[named:])):
            raise ValueError(
                f"The header has {width} fields, but line {number} has {len(cells)}. It starts "
                f"with {cells[0][:40]!r}. Delete the line if it is not data; otherwise give "
                f"every column a name, and quote any value that holds {separator!r}."
            )
        yield number, cells


def extra_headers(table: pd.DataFrame, values: Sequence[str]) -> int:
    """Count the rows of question texts or units that survey tools put under the header.

    Such a row has words that no later row has, in every column that it fills, and one of those
    columns otherwise holds numbers or a few labels.
    """
    top = table.iloc[:EXTRA_HEADERS].map(fold)
    if (marked := top.map(lambda cell: '"importid"' in cell).any(axis=1).to_numpy()).any():
        return int(np.flatnonzero(marked)[-1]) + 1  # Qualtrics
    below = table.iloc[EXTRA_HEADERS : EXTRA_HEADERS + 1000].map(fold)

    def is_word(cell: str) -> bool:
        return bool(re.search(r"^\D*$|[^\W\d]{2}", cell))

    def regular(column: pd.Series) -> bool:
        return column.map(is_word).mean() < 0.5 or 1 < column.nunique() <= len(column) / 5

    count = 0
    for i, (_, row) in enumerate(top.iterrows() if len(below) else ()):
        filled = row[~row.isin(["", *MISSING, *MISSING_NUMBER])]
        later = pd.concat([top.iloc[i + 1 :], below])
        foreign = all(is_word(x) and not (later[name] == x).any() for name, x in filled.items())
        evidence = sum(regular(below[name]) for name in values if name in filled)
        needed = 2 if filled.index.difference(values).size else min(len(filled), 1)
        if not foreign or evidence < needed:
            break
        count += 1
    return count
