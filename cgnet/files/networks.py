"""Read ties from a file: those between the people of a measured network, or between roles.

Importing this module lets ``edges=`` take a path.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.blocks import Blocks, check_data
from cgnet.data.cleaning.labels import fold
from cgnet.data.cleaning.missing import Declared
from cgnet.data.edge_lists.gathering import as_edges
from cgnet.data.edge_lists.pairs import ENDS, Edges, NoTies, from_square, from_table, headed
from cgnet.data.edge_lists.people import People, find
from cgnet.files import cells
from cgnet.files.cells import text
from cgnet.files.content import File, Several
from cgnet.files.edge_tables import Sheet, likeliest, read_table, sheets_of
from cgnet.files.header import Request
from cgnet.files.labelled import with_labels
from cgnet.files.source import Source
from cgnet.messages import Message, option, some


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


def read_network(
    path: str | os.PathLike[str],
    data: Blocks,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read a known network from an edge list: one row for each tied pair of units.

    The units are in the first two columns, or in those headed "source" and "target", or "from"
    and "to". A header is optional, other columns are ignored, and direction does not matter.

    Parameters
    ----------
    path : str or Path
        A file in any format that :func:`read_blocks` takes.
    data : Blocks
        The data whose units the file names.
    encoding, sheet : str, optional
        As in :func:`read_blocks`.
    """
    check_data(data)
    if data.units is None:
        advice = "A network joins units with fixed roles. Name their column with "
        raise ValueError(Message(advice, option("unit"), "."))
    source = Source(path, encoding, sheet)
    units = People(pd.DataFrame({"id": list(map(text, data.units))}))
    sheet_of_ties = likeliest(sheets_of(source, units), units)
    table = read_table(source, sheet_of_ties, units, ragged=True).map(text)
    ends = headed(table) or [x for x in table if not x.startswith("Unnamed: ")][:2]
    if len(ends) < 2:
        raise ValueError(f"Give one tied pair on each {source.row} of {source.file.name}.")

    network = nx.Graph()
    network.add_nodes_from(data.units)
    for number, pair in table[ends].drop_duplicates().iterrows():
        where = f"{source.row.capitalize()} {number} of {source.file.name}"
        found = find(pd.Index(units.ids), pair)
        if (found < 0).any():
            unknown = pair.iloc[found.argmin()]
            raise ValueError(f"{where} has no unit {unknown!r}. Use {some(data.units, 10)}.")
        first, second = (data.units[k] for k in found)
        if first == second:
            raise ValueError(
                f"{where} ties unit {first!r} to itself. List pairs of different units."
            )
        network.add_edge(first, second)
    return network
