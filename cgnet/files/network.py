"""Read a known network from an edge list."""

import os

import networkx as nx
import pandas as pd

from cgnet.data.blocks import Blocks, check_data
from cgnet.data.edge_lists.pairs import headed
from cgnet.data.edge_lists.people import People, find
from cgnet.files.cells import text
from cgnet.files.edge_tables import likeliest, read_table, sheets_of
from cgnet.files.source import Source
from cgnet.messages import Message, option, some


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
