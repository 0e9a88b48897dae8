"""The ties of a graph as a boolean matrix, and the ways to name some of them.

Every matrix here is indexed by [target, source]: a row marks what enters one conditional. An
undirected tie is in the conditionals of both its ends, and so has two cells.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from cgnet.checks import check_memory
from cgnet.data.layout import Layout
from cgnet.messages import some
from cgnet.numerics import Array

TieType = tuple[str, str]
Network: TypeAlias = nx.Graph | Iterable[tuple[Hashable, Hashable]] | Iterable[str]


class Tie(NamedTuple):
    """An edge between variables of two units. It is undirected if they share a tier."""

    source: str
    source_unit: Hashable
    target: str
    target_unit: Hashable


@dataclass(frozen=True, eq=False)
class Adjacency:
    """A set of ties. ``matrix`` marks them by [target node, source node], and is never changed."""

    layout: Layout
    matrix: Array

    def __post_init__(self) -> None:
        self.matrix.flags.writeable = False

    def keep(self, mask: Array) -> Adjacency:
        return Adjacency(self.layout, self.matrix & mask)

    @property
    def boundaries(self) -> Array:
        """The matrix with the edges within units too: a row is the boundary of a node."""
        return self.matrix | within_unit_edges(self.layout)

    @cached_property
    def once(self) -> Array:
        """The matrix with each undirected tie marked once, its earlier end as the source."""
        target, source = np.nonzero(self.matrix)
        first = np.zeros_like(self.matrix)
        first.flat[edge_cells(self.layout, target, source, len(first))] = True
        return first

    @property
    def cube(self) -> Array:
        """The matrix by [target variable, target unit, source variable, source unit]."""
        return self.matrix.reshape((len(self.layout.variables), self.layout.n_units) * 2)

    @property
    def pairs(self) -> Array:
        """[unit, unit]: whether any tie joins them."""
        tied = self.cube.max(axis=(0, 2))
        return tied | tied.T

    @property
    def types(self) -> Array:
        """[target variable, source variable]: whether any tie joins them."""
        return self.cube.max(axis=(1, 3))

    @property
    def ties(self) -> list[Tie]:
        """The ties, in order of target and then source."""
        return [tie_at(self.layout, *cell) for cell in np.argwhere(self.once).tolist()]

    @property
    def tie_types(self) -> list[TieType]:
        """The tie types, in order of source and then target."""
        names = self.layout.names
        return [(names[s], names[t]) for s, t in np.argwhere(np.tril(self.types).T)]


def mirror(layout: Layout, target: Any, source: Any) -> tuple[Any, Any]:
    """The other cell of an undirected edge: the one in the conditional of its source.

    This serves for cells between nodes and between columns, which are numbered alike.
    """
    m = layout.n_units
    (target_row, target_unit), (source_row, source_unit) = divmod(target, m), divmod(source, m)
    if layout.exposure.roles:  # without roles, the other end is a "self" too
        target_unit, source_unit = source_unit, target_unit
    return source_row * m + target_unit, target_row * m + source_unit


def edge_cells(layout: Layout, target: Array, source: Array, size: int) -> Array:
    """Name each edge by one cell of a flattened square matrix: the later of its two."""
    mirrored_target, mirrored_source = mirror(layout, target, source)
    return np.maximum(target * size + source, mirrored_target * size + mirrored_source)


def tie_at(layout: Layout, target: int, source: int) -> Tie:
    return Tie(*layout.nodes[source], *layout.nodes[target])


def type_label(layout: Layout, source: str, target: str) -> str:
    """Write a tie type, with a dash if it is undirected and an arrow if not."""
    return f"{source}{_link(layout, source, target)}{target}"


def tie_label(layout: Layout, tie: Tie) -> str:
    source = layout.label(tie.source, tie.source_unit)
    target = layout.label(tie.target, tie.target_unit)
    link = _link(layout, tie.source, tie.target)
    return f"{source}{link}{target}{layout.exposure.carrier(tie.source_unit)}"


@lru_cache(maxsize=8)
def legal_ties(layout: Layout) -> Array:
    """Every tie that respects the causal ordering."""
    check_memory(
        40 * len(layout.nodes) ** 2,
        f"A graph on {len(layout.nodes):,} variables",
        "Use fewer covariates, or leave out unit if members are interchangeable.",
    )
    return np.kron(type_matrix(layout, None), pair_matrix(layout, None))


@lru_cache(maxsize=8)
def within_unit_edges(layout: Layout) -> Array:
    """The edges that are always present: between any two variables of one unit."""
    different = ~np.eye(len(layout.variables), dtype=bool)
    return np.kron(type_matrix(layout, None) & different, np.eye(layout.n_units, dtype=bool))


def type_matrix(layout: Layout, tie_types: Iterable[TieType] | None) -> Array:
    """Mark the tie types by [target variable, source variable]. None means all."""
    tier = layout.variable_tier
    if tie_types is None:
        return tier[:, None] >= tier
    matrix = np.zeros((len(tier), len(tier)), dtype=bool)
    for pair in tie_types:
        if isinstance(pair, str) or len(pair) != 2:
            example = [(layout.treatment.name, layout.outcome.name)]
            raise ValueError(f"{pair!r} is not a tie type. Give a list of pairs, like {example}.")
        source, target = _variable_numbers(layout, *pair)
        matrix[target, source] = True
    undirected = tier[:, None] == tier
    return matrix | (matrix.T & undirected)


def pair_matrix(layout: Layout, network: Network | None) -> Array:
    """Mark the pairs of the network by [target unit, source unit]. None means all."""
    exposure = layout.exposure
    if network is None:
        return exposure.pairs
    if isinstance(network, nx.DiGraph) and any(
        edge[::-1] not in network.edges for edge in network.edges()
    ):
        raise ValueError(
            "The network is directed, but it can only say which pairs of units may be tied, in "
            "both directions. Pass network.to_undirected(). To allow an arrow one way only, make "
            "the graph with ChainGraph.from_ties."
        )
    matrix = np.zeros_like(exposure.pairs)
    pairs: Iterable[Any] = network.edges() if isinstance(network, nx.Graph) else network
    one_item = isinstance(pairs, str) or not np.iterable(pairs)
    for pair in map(exposure.pair, [pairs] if one_item else pairs):
        if not isinstance(pair, tuple | list | set | frozenset | np.ndarray) or len(pair) != 2:
            raise ValueError(f"{pair!r} is not a pair of units. Give the network as pairs.")
        first, second = pair
        matrix[exposure.locate(target=second, source=first)] = True
    return (matrix | matrix.T) & exposure.pairs


def tie_matrix(layout: Layout, ties: Iterable[Tie]) -> Array:
    """Mark these ties by [target node, source node]."""
    matrix = np.zeros_like(legal_ties(layout))
    for given in ties:
        if not isinstance(given, tuple | list) or len(given) != 4:
            raise ValueError(f"{given!r} is not a Tie(source, source_unit, target, target_unit).")
        tie = Tie(*given)
        source_variable, target_variable = _variable_numbers(layout, tie.source, tie.target)
        target_unit, source_unit = layout.exposure.locate(tie.target_unit, tie.source_unit)
        target = layout.node(target_variable, target_unit)
        source = layout.node(source_variable, source_unit)
        matrix[target, source] = True
        if layout.node_tier[source] == layout.node_tier[target]:
            matrix[mirror(layout, target, source)] = True
    return matrix


def _link(layout: Layout, source: str, target: str) -> str:
    first, second = (layout.variable_tier[layout.names.index(name)] for name in (source, target))
    return "–" if first == second else "→"


def _variable_numbers(layout: Layout, source: str, target: str) -> tuple[int, int]:
    for name in (source, target):
        if name not in layout.names:
            raise ValueError(f"There is no variable {name!r}. Use one of {some(layout.names, 20)}.")
    first, second = layout.names.index(source), layout.names.index(target)
    if layout.variable_tier[first] > layout.variable_tier[second]:
        raise ValueError(
            f"A tie from {source!r} to {target!r} breaks the causal ordering (covariates, then "
            "treatment, then outcome). Reverse it or leave it out."
        )
    return first, second
