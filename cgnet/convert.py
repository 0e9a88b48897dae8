"""Pass data and graphs between the small module ``cgnet.paper`` and the library."""

from typing import Any

import pandas as pd

from cgnet.checks import check_type
from cgnet.data.blocks import Blocks
from cgnet.data.layout import Layout
from cgnet.graph.adjacency import Tie
from cgnet.graph.chain_graph import ChainGraph


def to_paper(data_or_graph: Blocks | ChainGraph) -> Any:
    """Turn ``Blocks`` into the DataFrame of ``cgnet.paper``, or a ``ChainGraph`` into its ties.

    The covariate, the treatment and the outcome are renamed "L", "A" and "Y".

    Examples
    --------
    >>> from cgnet import paper_model
    >>> truth = paper_model(4, 2)
    >>> to_paper(truth.sample(100, seed=0)).shape
    (100, 12)
    >>> min(to_paper(truth.graph))
    (('A', 0), ('A', 1))
    """
    if isinstance(data_or_graph, ChainGraph):
        letter = dict(zip(_names(data_or_graph.layout), "LAY", strict=True))
        ties: list[Any] = [((letter[u], i), (letter[v], j)) for u, i, v, j in data_or_graph.ties]
        # An undirected tie has its smaller unit first, by Python's order and not the library's.
        return frozenset((min(a, b), max(a, b)) if a[0] == b[0] else (a, b) for a, b in ties)
    data = data_or_graph
    check_type("data_or_graph", data, Blocks, "For a search result, pass its .graph.")
    data = data.searchable
    tiers = {
        letter: pd.DataFrame(data.values[name].reshape(len(data), -1), data.ids, data.units)
        for letter, name in zip("LAY", _names(data.layout), strict=True)
    }
    return pd.concat(tiers, axis=1).astype(int)


def from_paper(data_or_graph: Any, data: pd.DataFrame | Blocks | None = None) -> Any:
    """Turn the DataFrame of ``cgnet.paper`` into ``Blocks``, or its ties into a ``ChainGraph``.

    A set of ties does not list the units that have none, so give its ``data`` too, in either form.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> data = to_paper(paper_model(4, 2).sample(100, seed=0))
    >>> from_paper({(("A", 0), ("Y", 1))}, data)
    ChainGraph(4 units, 1 tied pair, 1 tie: A→Y)
    """
    from cgnet import paper  # it imports statsmodels, which is slow

    if data is None:
        if isinstance(data_or_graph, set | frozenset):
            raise ValueError("To convert a graph, give its data too: from_paper(graph, data).")
        wide, units = data_or_graph, paper.binary_units(data_or_graph)
        long = pd.MultiIndex.from_product([range(len(wide)), units], names=["block", "unit"])
        table = pd.DataFrame({v: wide[v][units].to_numpy(int).ravel() for v in "LAY"}, long)
        return Blocks.from_frame(
            table, block="block", unit="unit", treatment="A", outcome="Y", covariates=["L"]
        )
    blocks: Any = data if isinstance(data, Blocks) else from_paper(data)
    name, graph = dict(zip("LAY", _names(blocks.layout), strict=True)), frozenset(data_or_graph)
    paper.check_graph(graph, list(blocks.units))
    return ChainGraph.from_ties(blocks, [Tie(name[u], i, name[v], j) for (u, i), (v, j) in graph])


def _names(layout: Layout) -> list[str]:
    """The names of the covariate, the treatment and the outcome, if this is the paper's case."""
    if layout.exposure.roles is None or [v.family for v in layout.variables] != ["binary"] * 3:
        raise ValueError(
            "cgnet.paper needs the same units in every block, each with one binary covariate, a "
            "treatment and a binary outcome. For other data, use cgnet.learn and cgnet.estimate."
        )
    return list(layout.names)
