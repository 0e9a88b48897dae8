"""Read the known ties between roles from a file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.blocks import Blocks, check_data
from cgnet.messages import Message, option, some
from cgnet.reading.edge_lists.matrices import ENDS
from cgnet.reading.edge_lists.pairs import Choices
from cgnet.reading.edge_lists.people import People, find
from cgnet.reading.edge_lists.saved import read_edges
from cgnet.reading.files.cells import text


def read_network(
    path: str | os.PathLike[str],
    data: Blocks,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    edge_columns: Sequence[str] | None = None,
    node_id: str | None = None,
    edges_where: Mapping[str, Any] | None = None,
) -> nx.Graph:
    """Read a known network: the pairs of units that may be tied, in either direction.

    Parameters
    ----------
    path : str or Path
        An edge list, an adjacency matrix or a graph, read as the ``edges`` of a measured network
        are. Unless its units are numbers, a matrix must be labelled with them.
    data : Blocks
        The data whose units the file names.
    encoding, sheet, edge_columns, node_id, edges_where : optional
        As in :func:`read_blocks`.
    """
    check_data(data)
    if data.units is None:
        advice = "A known network ties roles, and these data have none. Name their column with "
        raise ValueError(Message(advice, option("unit"), "."))
    name = os.path.basename(path)
    units = pd.Series(list(map(text, data.units)))
    options: dict[str, Any] = {"encoding": encoding, "sheet": sheet, "edges_where": edges_where}
    choices = Choices(edge_columns=edge_columns, node_id=node_id, merge_kinds=True, **options)
    found = read_edges(path, People(units.to_frame(data.keys.unit), str(data.keys.unit)), choices)
    choices.where.check()
    edges, *others = found.values()
    if others:
        several = f"{name} has ties in the sheets {some(map(repr, found))}. Choose one with "
        raise ValueError(Message(several, option("sheet"), "."))
    if edges.unlabelled and not (len(edges.nodes) == len(units) and units.str.isdecimal().all()):
        raise ValueError(f"Label the rows and columns of {name} with the units: {some(units, 10)}.")

    network = nx.Graph()
    network.add_nodes_from(data.units)
    pairs = edges.table[ENDS].drop_duplicates().astype("string").fillna("")
    for number, pair in (
        pairs.map(lambda k: units[int(k)]) if edges.unlabelled else pairs
    ).iterrows():
        place = f"{pairs.index.name.capitalize()} {number} of " if pairs.index.name else ""
        first, second = ends = find(pd.Index(units), pair)
        if (ends < 0).any():
            unknown = text(pair.iloc[ends.argmin()])
            raise ValueError(f"{place}{name} has no unit {unknown!r}. Use {some(units, 10)}.")
        if first != second:
            network.add_edge(data.units[first], data.units[second])
        elif not edges.nodes:  # a matrix may have ones on its diagonal
            raise ValueError(
                f"{place}{name} ties unit {units[first]!r} to itself. Delete that tie."
            )
    return network
