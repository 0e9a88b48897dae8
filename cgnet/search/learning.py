"""One function that runs any of the searches, and the ties that they may choose from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks, check_data
from cgnet.data.variables import OUTCOME
from cgnet.graph.adjacency import Network, TieType, type_label
from cgnet.graph.chain_graph import ChainGraph
from cgnet.messages import Message, Remark, option, some, warn
from cgnet.numerics import one_thread
from cgnet.score.conditionals import Conditionals, check_size
from cgnet.search import algorithms
from cgnet.search.fast import FastScorer
from cgnet.search.pooled import pooled_search
from cgnet.search.result import SearchResult
from cgnet.search.scorer import Scorer

METHODS = ("heterogeneous", "homogeneous", "greedy", "forward-backward", "pooled")
#: Unless it is asked for, a tie with more coefficients than this is not a candidate.
WIDEST_TIE = 100


def learn(
    data: Blocks,
    method: str | None = None,
    network: Network | None = None,
    tie_types: Iterable[TieType] | None = None,
    *,
    order: str = "pairs-first",
    literal: bool = False,
    ebic: float = 0.0,
) -> SearchResult:
    """Learn the ties between units: which variables depend on each other, given the rest.

    An arrow need not be an effect. For who affects whom, see ``Estimate.role_effects``.

    Parameters
    ----------
    data : Blocks
    method : str, optional
        "heterogeneous" is Algorithm 2, and the default for data with units. "homogeneous" is
        Algorithm 3 given ``tie_types``, Algorithm 4 given ``network``, and Algorithm 5 given
        neither or both. "greedy" is Algorithm 1 on all tiers at once. "forward-backward" is the
        supplement's search. "pooled" is ours, and the default for interchangeable members.
        On a measured network it is the only one, and chooses which edge lists carry which types.
    network : networkx.Graph or pairs of units, optional
        Only these pairs may be tied, in either direction, so a ``DiGraph`` with a one-way edge is
        refused. On a measured network, the names of some edge lists.
    tie_types : pairs of variable names, optional
        Only these types of tie may appear, such as ``[("A", "A"), ("A", "Y")]``.
    order : {"pairs-first", "types-first"}
        The order of Algorithm 5's two halves.
    literal : bool
        Refit every candidate at every step, as the paper's pseudocode does. Far slower.
    ebic : float
        The extended BIC's gamma for the paper's searches; see ``pbic``. An option of ours.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> truth = paper_model(block_size=4, regularity=2)
    >>> found = learn(truth.sample(2000, seed=0), "homogeneous")
    >>> found.graph == truth.graph
    True
    """
    search = plan_search(data, method, network, tie_types, order=order, literal=literal, ebic=ebic)
    found = search.run(data)
    warn(found.warnings)
    return found


@dataclass(frozen=True)
class Search:
    """A choice of search, which can be run on the data or on any resample of them.

    The last four fields are arguments of :func:`learn`.
    """

    candidates: ChainGraph
    notes: tuple[str, ...]  # on ties that the user allowed, but that are no candidates
    allowed: ChainGraph  # by the user's network and tie types
    given: set[str]  # which of those two the user gave
    method: str
    order: str = "pairs-first"
    literal: bool = False
    ebic: float = 0.0

    def run(self, data: Blocks, conditionals: Conditionals | None = None) -> SearchResult:
        with one_thread():
            found = self._climb(data.searchable, conditionals)
        return replace(found, warnings=self.notes + found.warnings)

    def into_outcome(self) -> Self:
        """The same search among the ties into the outcome only."""
        return replace(self, candidates=algorithms.ties_into(self.candidates, OUTCOME))

    def _climb(self, data: Blocks, conditionals: Conditionals | None) -> SearchResult:
        graph = self.candidates
        if data.measured is not None:  # every coefficient there is pooled already
            return replace(algorithms.forward_backward(graph, Scorer(data)), shared=True)
        if self.method == "pooled":
            return pooled_search(graph, data)
        kind = Scorer if self.literal else FastScorer
        scorer = kind(data, ebic=self.ebic, conditionals=conditionals)
        if self.method == "greedy":
            return algorithms.greedy_network_search(graph, scorer)
        if self.method == "heterogeneous":
            return algorithms.heterogeneous(graph, scorer)
        if self.method == "forward-backward":
            return algorithms.forward_backward(graph, scorer)
        if self.given == {"tie_types"}:
            return algorithms.homogeneous_given_tie_types(graph, scorer, graph.tie_types)
        if self.given == {"network"}:
            return algorithms.homogeneous_given_network(graph, scorer, graph.network)
        return algorithms.homogeneous(graph, scorer, self.order)


def plan_search(
    data: Blocks,
    method: str | None = None,
    network: Network | None = None,
    tie_types: Iterable[TieType] | None = None,
    **options: Any,
) -> Search:
    """The search that :func:`learn` runs for these arguments, or an error if it cannot run."""
    check_data(data)
    if method is None:
        method = "pooled" if data.units is None else "heterogeneous"
    check_choice("method", method, METHODS)
    allowed = ChainGraph.homogeneous(data, network, tie_types)
    candidates, notes = _identifiable(allowed, data)
    if tie_types is None:
        candidates, more = _affordable(candidates)
        notes += more
    given = {name for name, x in [("network", network), ("tie_types", tie_types)] if x is not None}
    search = Search(candidates, notes, allowed, given, method, **options)
    check_choice("order", search.order, ("pairs-first", "types-first"))
    if method == "pooled" and (search.literal or search.ebic):
        raise ValueError("literal and ebic are for the paper's searches. Leave them out.")
    if data.measured is not None and method != "pooled":
        advice = f"The search {method!r} does not apply to a measured network. Leave out "
        raise ValueError(Message(advice, option("method"), "."))
    if data.n_blocks < 2 and data.measured is None:
        raise ValueError("A search compares blocks, and there is only one. Give more blocks.")
    if method not in ("pooled", "forward-backward"):  # the others start from every candidate
        check_size(search.candidates, data)
    return search


def _identifiable(graph: ChainGraph, data: Blocks) -> tuple[ChainGraph, tuple[str, ...]]:
    """Remove the ties of variables that are the same for all members of a block."""
    if data.sizes.max() == 1:
        return ChainGraph.empty(data), ()
    constant = [variable.name for variable in data.block_variables]
    varies = np.array([name not in constant for name, _ in data.layout.nodes])
    kept = ChainGraph(graph.adjacency.keep(np.outer(varies, varies)))
    if kept == graph:
        return graph, ()
    note = Remark(
        f"Constant within every block: {some(constant)}. A member's own value then equals their "
        "neighbours', so ties that involve such a variable cannot be identified and were left out. "
        "It still enters each member's own regressions."
    )
    return kept, (note,)


def _affordable(graph: ChainGraph) -> tuple[ChainGraph, tuple[str, ...]]:
    """Remove the ties between categorical covariates with many levels, which are slow to fit."""
    width = graph.layout.node_width
    kept = ChainGraph(graph.adjacency.keep(np.outer(width, width) <= WIDEST_TIE))
    if kept == graph:
        return graph, ()
    left = sorted(type_label(graph.layout, *pair) for pair in graph.tie_types - kept.tie_types)
    note = (
        f"Ties of type {some(left)} would each need over {WIDEST_TIE} coefficients, and were not "
        "searched. They do not bear on the effects. To search them, name them in "
    )
    return kept, (Remark(note, option("tie_types"), "."),)
