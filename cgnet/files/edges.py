"""Read the ties of a measured network from a file. Importing this lets ``edges=`` take a path."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.labels import fold
from cgnet.data.lists import file_names
from cgnet.data.missing import Declared
from cgnet.data.pairs import Edges, NoTies, as_edges, headed, numbered
from cgnet.data.people import People
from cgnet.files import cells
from cgnet.files.columns import extra_headers
from cgnet.files.content import File, Several
from cgnet.files.header import HEADER_ROWS, Request, Row, body, has_row_names, is_blank
from cgnet.files.labelled import with_labels
from cgnet.files.source import Source
from cgnet.files.text import decode
from cgnet.messages import some

#: The most people in an adjacency matrix that is written out cell by cell.
MAX_MATRIX = 5000

_NO_IDS = (
    "{} does not seem to hold pairs of the people's ids. If it does, head their two columns source "
    "and target."
)


@dataclass(frozen=True)
class EdgeFile:
    """A path, with the code page to use if the file is not Unicode."""

    path: str | os.PathLike[str]
    encoding: str | None

    def __fspath__(self) -> str:
        return os.fspath(self.path)


@as_edges.register(str)
@as_edges.register(os.PathLike)
def read_edges(path: Any, people: People, part: str | None = None) -> Any:
    """The ties in a file. Several sheets, R data frames or zipped files give a dict of lists."""
    try:
        source = Source(path, path.encoding if isinstance(path, EdgeFile) else None, part)
        if source.graph:
            return _graph(source, people)
        if source.typed:
            return _edges(source.file, _typed(source, people), people)
    except Several as several:
        if part is not None:
            raise ValueError(f"{os.fspath(path)} has tables within tables. Unpack it.") from None
        parts = file_names(several.titles).items()
        return _each({name: partial(read_edges, path, people, title) for name, title in parts})
    if source.is_text:
        _strip_comments(source.file, people)
    layouts = source.layouts()
    tops: dict[str, list[Row]] = {key: [] for key in layouts}
    for key, rows in layouts.items():
        with suppress(ValueError):  # most separators are wrong
            tops[key] = list(islice(rows, HEADER_ROWS))

    def read(key: str) -> Edges:
        separator = key if source.is_text else None
        table = _table(source.file, tops[key], layouts[key], people, separator)
        return _edges(source.file, table, people)

    def count_data(key: str) -> int:
        return sum(_is_data(cell, people) for _, row in tops[key] for cell in row)

    marked = [key for key, top in tops.items() if any(headed(row) for _, row in top)]
    if source.is_text:
        return read(marked[0] if marked else max(tops, key=count_data))
    return _each({key: partial(read, key) for key in marked or tops}, set(tops))


def _each(parts: dict[str, Callable[[], Any]], others: Any = ()) -> Any:
    """The lists in those parts of a file that hold ties, with a note that names the rest."""
    found: dict[str, Edges] = {}
    errors = []
    for title, read in parts.items():
        try:
            one = read()
            found |= one if isinstance(one, dict) else {title: one}
        except NoTies as error:
            errors.append(error)
    if not found:
        raise errors[0]
    first = next(iter(found))
    if skipped := sorted({*parts, *others} - set(found)):
        note = f"found no ties in {some(map(repr, skipped))}. If any are there, head their ends "
        found[first] = found[first].noting(f"{note}source and target.")
    return found if len(found) > 1 else found[first]


def _graph(source: Source, people: People) -> Edges:
    """Many programs number the nodes themselves, and keep the people's ids as an attribute."""
    what, read = source.graph
    with source.file.parsing(what):
        graph = read(source.file)
    for attribute in (people.id, "name", "label") if isinstance(graph, nx.Graph) else ():
        labels = nx.get_node_attributes(graph, attribute)
        distinct = set(map(str, labels.values()))
        if len(distinct) == len(graph) and any(map(people.has, distinct)):
            return as_edges(nx.relabel_nodes(graph, labels), people)
    return as_edges(graph, people)


def _typed(source: Source, people: People) -> pd.DataFrame:
    """Value labels stand for their codes, except in a column that may say whether a tie exists."""
    table = source.columns(Request([], also=lambda title: True))
    for name, labels in source.file.value_labels.items():
        if fold(name) in map(fold, people.blocks) or not set(labels) <= {0, 1}:
            table[name] = with_labels(table[name], labels, as_value=False)[0]
    return table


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
    if re.match(r"\s*.*[ \t,]\{.*\}", text):  # networkx ends each line with the tie's attributes
        text = re.sub(r"[ \t,]\{.*\}", "", text)
    file.content = text.encode()


def _table(
    file: File, top: list[Row], rest: Iterator[Row], people: People, separator: str | None
) -> pd.DataFrame:
    """The cells below any title rows. Without a header, the columns are numbered."""
    if any(len(row) > MAX_MATRIX + 1 for _, row in top):
        raise ValueError(
            f"{file.name} has over {MAX_MATRIX:,} columns, the limit for an adjacency matrix. Save "
            "its ties as a list, with the columns source and target."
        )
    start, header = _header(file, top, people)
    titles = header or numbered(len(top[start][1]))
    if not header and not str(top[start][1][-1]).strip():  # a separator may end each line
        titles[-1] = ""
    # Two columns with the same title would be read as one.
    titles = [f"Unnamed: {k}" if not x and any(titles[k:]) else x for k, x in enumerate(titles)]
    request = Request(headed(titles), also=lambda title: True)
    table = body(file, request, titles, chain(top[start:], rest), separator)
    if "" in table and is_blank(table[""]):
        del table[""]
    if not header:
        file.notes.append("there is no header, so the first row is data.")
    return table[extra_headers(table[headed(table)], ()) :] if headed(table) else table


def _header(file: File, top: list[Row], people: People) -> tuple[int, list[str]]:
    """Where the data start, and the titles above them, if there are any."""
    rows = [list(map(cells.text, row)) for _, row in top]
    for k, row in enumerate(rows):
        if headed(row):
            return k + 1, row
    wide = [sum(map(bool, row)) > 1 for row in rows]
    for k, row in enumerate(rows):
        if wide[k] and any(_is_data(cell, people) for cell in row):
            # Ids or numbers are titles too, if they label the columns of a matrix or a data frame.
            below = [later[0] for later in rows[k + 1 :]]
            mirrored = row[1 : len(top) - k] == below and not _is_data(row[0], people)
            corner = len(row) > 2 and (mirrored or (not row[0] and len({*below, ""}) > len(below)))
            if corner or has_row_names(row, top[k + 1 :]):
                return k + 1, row
            if k and wide[k - 1] and len(rows[k - 1]) >= len(row) - 1:
                return k, rows[k - 1]
            return k, []
    raise NoTies(_NO_IDS.format(file.name))


def _is_data(cell: str, people: People) -> bool:
    return bool(re.fullmatch(r"[0-9][0-9.e+]*", cell)) or people.has(cell)


def _edges(file: File, table: pd.DataFrame, people: People) -> Edges:
    """Read the ends as ids. A word such as NA or Nat is missing only if it is nobody's id."""
    edges = as_edges(table.reset_index(drop=True), people).noting(*file.notes)
    if edges.size:
        return edges
    if not (headed(table) or all(any(map(people.has, edges.table[end])) for end in edges.table)):
        raise NoTies(_NO_IDS.format(file.name))
    gaps = Declared(frozenset(cells.MISSING - people.spellings), usual=False)
    return edges._replace(table=edges.table.apply(cells.identifiers, args=(gaps,)))
