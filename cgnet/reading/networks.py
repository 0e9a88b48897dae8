"""Read the known ties between roles from a file."""

import os

import networkx as nx
import pandas as pd

from cgnet.data.blocks import Blocks, check_data
from cgnet.messages import Message, option, some
from cgnet.reading.edge_lists.pairs import (
    headed,
)
from cgnet.reading.edge_lists.people import People, find
from cgnet.reading.edge_lists.saved import likeliest, sheets_of
from cgnet.reading.files import cells
from cgnet.reading.files.source import Source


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
        advice = "A known network ties roles, and these data have none. Name their column with "
        raise ValueError(Message(advice, option("unit"), "."))
    file = Source(path, encoding, sheet)
    units = People(pd.DataFrame({"id": list(map(cells.text, data.units))}))
    table = likeliest(sheets_of(file, units)).table(ragged=True).map(cells.text)
    ends = headed(table) or [x for x in table if not x.startswith("Unnamed: ")][:2]
    if len(ends) < 2:
        raise ValueError(f"Give one tied pair on each {file.row} of {file.name}.")

    network = nx.Graph()
    network.add_nodes_from(data.units)
    for number, pair in table[ends].drop_duplicates().iterrows():
        where = f"{file.row.capitalize()} {number} of {file.name}"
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
