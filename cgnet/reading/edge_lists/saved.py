"""Read the ties of a measured network from a file."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.words import fold
from cgnet.messages import Message, Private, counted, some
from cgnet.reading.cleaning.missing import Declared
from cgnet.reading.edge_lists.pairs import (
    ENDS,
    Edges,
    NoTies,
    as_edges,
    from_table,
    headed,
    numbered,
)
from cgnet.reading.edge_lists.people import People
from cgnet.reading.files import cells, header
from cgnet.reading.files.content import Several
from cgnet.reading.files.header import Request, Row, has_row_names, is_blank
from cgnet.reading.files.source import Source
from cgnet.reading.files.text import decode

#: The most people in an adjacency matrix that is written out cell by cell.
MAX_MATRIX = 5000


@dataclass(frozen=True)
class EdgeFile:
    """A path, with the code page to use if the file is not Unicode."""

    path: str | os.PathLike[str]
    encoding: str | None

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def read_edges(path: Any, people: People) -> Edges | dict[str, Edges]:
    """The ties in a file. A workbook with several lists gives them by sheet."""
    try:
        file = Source(path, path.encoding if isinstance(path, EdgeFile) else None)
        if file.kind == "graph":
            return _from_graph(file, people)
        if file.kind == "typed":
            return _from_cells(file, _typed_table(file, people), people)
    except Several:
        advice = "Unpack it, or save each edge list as a file of its own."
        raise ValueError(f"{os.fspath(path)} holds several tables. {advice}") from None
    sheets = sheets_of(file, people)
    if file.kind == "text" or len(sheets) == 1:
        return _from_cells(file, likeliest(sheets).table(), people)
    found = {}
    for sheet in [x for x in sheets if x.is_headed] or sheets:
        with suppress(NoTies):
            found[sheet.name] = _from_cells(file, sheet.table(), people)
    if not found:
        raise ValueError(f"Found no ties in {file.name}. Name their two columns source and target.")
    first = next(iter(found))
    if skipped := [sheet.name for sheet in sheets if sheet.name not in found]:
        named = Private(some(map(repr, skipped)), instead=counted(len(skipped), "other sheet"))
        advice = ". If there are some, name their two columns source and target."
        found[first] = found[first].noting(Message("found no ties in ", named, advice))
    return found if len(found) > 1 else found[first]


def _from_graph(file: Source, people: People) -> Edges:
    """Many programs number the nodes themselves, and keep the people's ids as an attribute."""
    graph = file.read()
    for attribute in (people.id, "name", "label") if isinstance(graph, nx.Graph) else ():
        labels = nx.get_node_attributes(graph, attribute)
        distinct = set(map(str, labels.values()))
        if len(distinct) == len(graph) and any(map(people.has, distinct)):
            edges = as_edges(nx.relabel_nodes(graph, labels), people)
            return edges.noting(f"each node's {attribute!r} was taken for the person's id.")
    return as_edges(graph, people)


def _from_cells(file: Source, table: pd.DataFrame, people: People) -> Edges:
    """Read the ends as ids. A word such as NA or Nat is missing only if it is nobody's id."""
    edges = from_table(table.reset_index(drop=True), people, trusted=False)
    if not edges.unlabelled:
        gaps = Declared(frozenset(cells.MISSING - people.spellings), usual=False)
        for end in ENDS:
            edges.table[end] = cells.identifiers(edges.table[end], gaps)
    return edges.noting(*file.notes)


def _typed_table(file: Source, people: People | None = None) -> pd.DataFrame:
    """All columns, with value labels in place of their codes.

    Among ``people``, a 0/1 column may say whether a tie exists, and so keeps its codes.
    """
    table = file.columns(Request([]))
    for name, labels in file.value_labels.items():
        if not people or fold(name) in map(fold, people.blocks) or not set(labels) <= {0, 1}:
            table[name] = cells.with_labels(table[name], labels, notes=[])
    return table


class _Sheet:
    """A sheet of a workbook, or a text file under one separator, which may hold a table of ties."""

    def __init__(self, file: Source, name: str, rows: Iterator[Row], people: People) -> None:
        self.file, self.name, self.rest, self.people = file, name, rows, people
        self.top: list[Row] = []
        with suppress(ValueError):  # most separators are wrong
            self.top = list(islice(rows, header.HEADER_ROWS))
        self.is_headed = any(headed(row) for _, row in self.top)

    def is_data(self, cell: Any) -> bool:
        """Whether a cell holds a number or an id, and so is no title."""
        text = cells.text(cell)
        return bool(re.fullmatch(r"[0-9][0-9.e+]*", text)) or self.people.has(text)

    def table(self, *, ragged: bool = False) -> pd.DataFrame:
        """The cells below any title rows. Without a header, the columns are numbered.

        Lines of text must have as many cells as the first, unless they may be ``ragged``.
        """
        if any(len(row) > MAX_MATRIX + 1 for _, row in self.top):
            raise ValueError(
                f"{self.file.name} has over {MAX_MATRIX:,} columns, the limit for an adjacency "
                "matrix. Save its ties as a list, with the columns source and target."
            )
        start, titles = self._header()
        top, is_text = self.top[start:], self.file.kind == "text"
        if not titles:
            titles = numbered(len(top[0][1]))
        elif is_text and has_row_names(titles, top) and all(self.people.has(x[-1]) for _, x in top):
            titles = ["", *titles]
        titles = _distinct(titles)
        ends, separator = headed(titles), self.name if is_text and not ragged else None
        table = header.body(self.file, Request(ends), titles, chain(top, self.rest), separator)
        if len(table.columns) > 2 and titles[-1] not in ends and is_blank(table[titles[-1]]):
            del table[titles[-1]]  # a separator may end each line
        return table[header.extra_headers(table[ends], ()) :] if ends else table

    def _header(self) -> tuple[int, list[str]]:
        """Where the data start, and the titles above them, if there are any."""
        rows = [list(map(cells.text, row)) for _, row in self.top]
        for k, row in enumerate(rows):
            if headed(row) or self.top[k][0] == 0:  # row 0 is a typed file's column names
                return k + 1, row
        wide = [sum(map(bool, row)) > 1 for row in rows]
        for k, row in enumerate(rows):
            if wide[k] and any(map(self.is_data, row)):
                if len(row) > 2 and has_row_names(row, self.top[k + 1 :]):  # R's way with a matrix
                    return k + 1, row
                has_titles = k and wide[k - 1] and len(rows[k - 1]) >= len(row) - 1
                return k, rows[k - 1] if has_titles else []
        raise NoTies(
            f"{self.file.name} does not seem to hold pairs of the table's ids or units. If it "
            "does, name their two columns source and target."
        )


def sheets_of(file: Source, people: People) -> list[_Sheet]:
    if file.kind == "typed":  # its column names become row 0
        table = _typed_table(file).astype(object)
        rows = zip(table.index, table.where(table.notna(), "").to_numpy().tolist(), strict=True)
        return [_Sheet(file, "table", chain([(0, list(table.columns))], rows), people)]
    if file.kind == "text":
        _strip_comments(file, people)
    return [_Sheet(file, name, rows, people) for name, rows in file.sheets().items()]


def likeliest(sheets: list[_Sheet]) -> _Sheet:
    """The first with headings for the ends of ties, or else the one with most ids and numbers."""

    def count_data(sheet: _Sheet) -> int:
        return sum(sheet.is_data(cell) for _, row in sheet.top for cell in row)

    return next((x for x in sheets if x.is_headed), None) or max(sheets, key=count_data)


def _distinct(titles: list[str]) -> list[str]:
    """Two columns with the same title would be read as one."""
    titles = [f"Unnamed: {k}" if not x and any(titles[k:]) else x for k, x in enumerate(titles)]
    if headed(titles):
        return titles
    return [f"{x} ({k + 1})" if x and x in titles[:k] else x for k, x in enumerate(titles)]


def _strip_comments(file: Source, people: People) -> None:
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
