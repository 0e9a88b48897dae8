"""Chain graphs on a block of units.

Variables stand in three tiers: covariates, treatment, outcome. Within a unit every edge is
present. Between units an edge is a *tie*: undirected within a tier (tier symmetry), and
directed from an earlier tier to a later one (causal ordering).

Independence is read off by *c-separation*. Keep the nodes in question and all that lead to them;
join the parents of each chain component, and drop the arrows; delete the nodes that are given.
Two sets of nodes are independent if no path is then left between them (Lauritzen, 1996).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from cgnet.checks import check_type
from cgnet.data.blocks import Blocks, check_data
from cgnet.data.layout import Layout, Node
from cgnet.data.measured import Measured
from cgnet.graph.adjacency import (
    Adjacency,
    Network,
    Tie,
    TieType,
    legal_ties,
    pair_matrix,
    tie_label,
    tie_matrix,
    type_label,
    type_matrix,
    within_unit_edges,
)
from cgnet.messages import counted, some

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ChainGraph:
    """An immutable chain graph. A node is a ``(variable, unit)`` pair.

    Make one with :meth:`complete`, :meth:`empty`, :meth:`homogeneous` or :meth:`from_ties`.
    For interchangeable members, each tie runs from the unit "others" to the unit "self". On a
    measured network it runs from the name of the edge list that carries it.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> graph = paper_model(block_size=4, regularity=2).graph
    >>> graph
    ChainGraph(4 units, 4 tied pairs, 12 ties: A–A, A→Y)
    >>> sorted(graph.boundary(("Y", 0)))
    [('A', 0), ('A', 1), ('A', 3), ('L', 0)]
    """

    adjacency: Adjacency

    @property
    def layout(self) -> Layout:
        return self.adjacency.layout

    @classmethod
    def complete(cls, data: Blocks) -> ChainGraph:
        """The graph with every possible tie."""
        check_data(data)
        return cls(Adjacency(data.layout, legal_ties(data.layout)))

    @classmethod
    def empty(cls, data: Blocks) -> ChainGraph:
        """The graph with no ties: units are independent."""
        return cls.from_ties(data, ())

    @classmethod
    def homogeneous(
        cls, data: Blocks, network: Network | None, tie_types: Iterable[TieType] | None
    ) -> ChainGraph:
        """The graph with these tie types on each pair of the network. None means all."""
        return cls.complete(data).restrict(network, tie_types)

    @classmethod
    def from_ties(cls, data: Blocks, ties: Iterable[Tie]) -> ChainGraph:
        """The graph with exactly these ties. An undirected one may be given either way round."""
        check_data(data)
        return cls(Adjacency(data.layout, tie_matrix(data.layout, ties)))

    def restrict(
        self, network: Network | None = None, tie_types: Iterable[TieType] | None = None
    ) -> ChainGraph:
        """The graph left by keeping only the ties on this network and of these types."""
        mask = np.kron(type_matrix(self.layout, tie_types), pair_matrix(self.layout, network))
        return ChainGraph(self.adjacency.keep(mask))

    def without(self, *ties: Tie) -> ChainGraph:
        """The graph left by deleting these ties."""
        return ChainGraph(self.adjacency.keep(~tie_matrix(self.layout, ties)))

    @cached_property
    def ties(self) -> frozenset[Tie]:
        """The ties. An undirected one is stored once, its earlier variable or unit first."""
        return frozenset(self.adjacency.ties)

    @property
    def network(self) -> nx.Graph:
        """The graph on units, with an edge where there is any tie. A fresh copy each time."""
        units, pairs = self.layout.units, np.argwhere(np.triu(self.adjacency.pairs))
        network = nx.Graph()
        network.add_nodes_from(units)
        network.add_edges_from((units[i], units[j]) for i, j in pairs)
        return network

    @property
    def tie_types(self) -> frozenset[TieType]:
        """The pairs of variable names that at least one tie joins."""
        return frozenset(self.adjacency.tie_types)

    def boundary(self, node: Node) -> frozenset[Node]:
        """The node's parents and neighbours: all that its conditional depends on."""
        self._check_nodes([node])
        return frozenset(self._digraph.predecessors(node))

    def blocks(self) -> list[frozenset[Node]]:
        """The chain components: the largest sets joined by undirected paths, in causal order.

        The paper calls them blocks. Everywhere else in ``cgnet``, a block is a group of units.
        """
        parts = nx.strongly_connected_components(self._digraph)
        return sorted(map(frozenset, parts), key=lambda b: min(map(self.layout.nodes.index, b)))

    def augmented(self, nodes: Iterable[Node] | None = None) -> nx.Graph:
        """Drop the arrows and join the parents of each component, in the subgraph on ``nodes``."""
        graph = self._digraph.subgraph(self._check_nodes(nodes))
        augmented = nx.Graph(graph.to_undirected())
        for component in nx.strongly_connected_components(graph):
            parents = set().union(*map(graph.predecessors, component)) - component
            augmented.add_edges_from(combinations(parents, 2))
        return augmented

    def c_separated(self, a: Iterable[Node], b: Iterable[Node], given: Iterable[Node] = ()) -> bool:
        """Whether the graph implies that nodes ``a`` and ``b`` are independent, given others."""
        left, right, cut = (self._check_nodes(nodes) for nodes in (a, b, given))
        if left & right or (left | right) & cut:
            raise ValueError("a, b and given overlap. Put each node in at most one of them.")
        named = left | right | cut
        anterior = named.union(*(nx.ancestors(self._digraph, node) for node in named))
        graph = self.augmented(anterior)
        graph.remove_nodes_from(cut)
        return not any(part & left and part & right for part in nx.connected_components(graph))

    def local_set(self, tie: Tie) -> frozenset[Node]:
        """Lemma 2's local set: all cliques that hold the tie, in its augmented component."""
        if not (tie_matrix(self.layout, [tie]) & self.adjacency.matrix).any():
            raise ValueError(f"{tie} is not in the graph. Choose one of graph.ties.")
        tie = Tie(*tie)
        source, target = (tie.source, tie.source_unit), (tie.target, tie.target_unit)
        component = next(one for one in self.blocks() if target in one)
        graph = self.augmented(component.union(*map(self.boundary, component)))
        return frozenset({source, target, *nx.common_neighbors(graph, source, target)})

    def plot(self, ax: Axes | None = None, *, truth: ChainGraph | None = None) -> Axes:
        """Draw units in columns and tiers in rows. With ``truth``, mark false and missed ties."""
        from cgnet.plots import plot_graph

        layout, true = self.layout, None if truth is None else truth.adjacency.once
        within, ties = np.tril(within_unit_edges(layout)), self.adjacency.once
        return plot_graph(layout.names, layout.units, layout.node_tier, within, ties, true, ax)

    def plot_network(self, ax: Axes | None = None, *, truth: ChainGraph | None = None) -> Axes:
        """Draw the network of units. With ``truth``, mark false and missed pairs."""
        from cgnet.plots import plot_network

        true = None if truth is None else np.tril(truth.adjacency.pairs)
        return plot_network(self.layout.units, np.tril(self.adjacency.pairs), true, ax)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChainGraph) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        types = ", ".join(type_label(self.layout, *pair) for pair in self.adjacency.tie_types)
        ties = f"{counted(len(self.ties), 'tie')}: {types}" if types else "no ties"
        if isinstance(self.layout.exposure, Measured):
            carried = ", ".join(tie_label(self.layout, tie) for tie in self.adjacency.ties)
            return f"ChainGraph(measured network, {carried or 'no ties'})"
        if self.layout.exposure.roles is None:
            return f"ChainGraph(interchangeable members, {ties})"
        units = counted(self.layout.n_units, "unit")
        return f"ChainGraph({units}, {counted(len(self.network.edges), 'tied pair')}, {ties})"

    @property
    def _identity(self) -> Hashable:
        nodes, tiers = self.layout.nodes, self.layout.node_tier
        return tuple(nodes), tiers.tobytes(), self.adjacency.matrix.tobytes()

    @cached_property
    def _digraph(self) -> nx.DiGraph:
        """All edges, with an undirected one as two arrows."""
        edges = self.adjacency.boundaries
        graph = nx.from_numpy_array(edges.T, create_using=nx.DiGraph, edge_attr=None)
        return nx.relabel_nodes(graph, dict(enumerate(self.layout.nodes)))

    def _check_nodes(self, nodes: Iterable[Node] | None) -> set[Node]:
        chosen = set(self._digraph if nodes is None else nodes)
        if unknown := chosen - set(self._digraph):
            raise ValueError(
                f"The graph has no node {some(map(repr, unknown))}. Give a list of "
                f"(variable, unit) pairs, such as [{self.layout.nodes[0]!r}]."
            )
        return chosen


def check_graph(graph: ChainGraph, data: Blocks) -> None:
    check_type("graph", graph, ChainGraph, "For a search result, pass its .graph.")
    check_data(data)
    ours, theirs = graph.layout, data.layout
    if ours.nodes != theirs.nodes or (ours.node_tier != theirs.node_tier).any():
        raise ValueError(
            f"The graph is on the variables {some(ours.names)} and units {some(ours.units)}, but "
            f"the data have {some(theirs.names)} and {some(theirs.units)}. Make the graph from "
            "these data."
        )
