"""Read the ties of a measured network from a file. Importing this lets ``edges=`` take a path."""

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.cleaning.labels import fold
from cgnet.data.cleaning.missing import Declared
from cgnet.data.edge_lists.gathering import as_edges
from cgnet.data.edge_lists.pairs import ENDS, Edges, NoTies, from_square, from_table
from cgnet.data.edge_lists.people import People
from cgnet.files import cells
from cgnet.files.content import File, Several
from cgnet.files.edge_tables import Sheet, likeliest, read_table, sheets_of
from cgnet.files.header import Request
from cgnet.files.labelled import with_labels
from cgnet.files.source import Source
from cgnet.messages import some


@dataclass(frozen=True)
class EdgeFile:
    """A path, with the code page to use if the file is not Unicode."""

    path: str | os.PathLike[str]
    encoding: str | None

    def __fspath__(self) -> str:
        return os.fspath(self.path)


@as_edges.register(str)
@as_edges.register(os.PathLike)
def read_edges(path: Any, people: People) -> Edges | dict[str, Edges]:
    """The ties in a file. A workbook with several lists gives them by sheet."""
    try:
        source = Source(path, path.encoding if isinstance(path, EdgeFile) else None)
        if source.graph:
            return _graph(source, people)
        if source.typed:
            return _edges(source.file, _typed(source, people), people)
    except Several:
        advice = "Unpack it, or save each edge list as a file of its own."
        raise ValueError(f"{os.fspath(path)} holds several tables. {advice}") from None
    sheets = sheets_of(source, people)

    def read(sheet: Sheet) -> Edges:
        return _edges(source.file, read_table(source, sheet, people, ragged=False), people)

    if source.is_text or len(sheets) == 1:
        return read(likeliest(sheets, people))
    found = {}
    for sheet in [x for x in sheets if x.is_headed] or sheets:
        with suppress(NoTies):
            found[sheet.name] = read(sheet)
    if not found:
        raise ValueError(f"Head the ends of the ties in {source.file.name} source and target.")
    first = next(iter(found))
    if skipped := [sheet.name for sheet in sheets if sheet.name not in found]:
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
            edges = as_edges(nx.relabel_nodes(graph, labels), people)
            return edges.noting(f"each node's {attribute!r} was taken for the person's id.")
    return as_edges(graph, people)


def _typed(source: Source, people: People) -> pd.DataFrame:
    """Value labels stand for their codes, except in a column that may say whether a tie exists."""
    table = source.columns(Request([], also=lambda title: True))
    for name, labels in source.file.value_labels.items():
        if fold(name) in map(fold, people.blocks) or not set(labels) <= {0, 1}:
            table[name] = with_labels(table[name], labels, as_value=False)[0]
    return table


def _edges(file: File, table: pd.DataFrame, people: People) -> Edges:
    """Read the ends as ids. A word such as NA or Nat is missing only if it is nobody's id."""
    table = table.reset_index(drop=True)
    edges = from_square(table, people) or from_table(table, people, trusted=False)
    if not edges.unlabelled:
        gaps = Declared(frozenset(cells.MISSING - people.spellings), usual=False)
        for end in ENDS:
            edges.table[end] = cells.identifiers(edges.table[end], gaps)
    return edges.noting(*file.notes)
