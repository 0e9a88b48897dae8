"""The methods that the experiments compare: the built-in ones by name, and a user's functions."""

import warnings
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.experiments.lasso import nodewise_lasso
from cgnet.graph.chain_graph import ChainGraph
from cgnet.messages import CgnetWarning
from cgnet.score.conditionals import SharedConditionals
from cgnet.search.learning import plan_search
from cgnet.search.result import SearchResult

#: The name of a built-in method, or a function of the data.
Method = str | Callable[[Blocks], Any]
#: A built-in method also gets the true graph, for the knowledge that it is due, and a generator.
BuiltIn = Callable[[Blocks, ChainGraph, np.random.Generator], ChainGraph | SearchResult]

_conditionals = lru_cache(maxsize=1)(SharedConditionals)  # of the data set in hand


def search(method: str, given: str | None = None, **options: Any) -> BuiltIn:
    """A search of ``learn``, which may be ``given`` the true "network" or "tie_types"."""

    def run(data: Blocks, truth: ChainGraph, rng: np.random.Generator) -> SearchResult:
        knowledge = {given: getattr(truth, given)} if given else {}
        plan = plan_search(data, method, **knowledge, **options)
        return plan.run(data, _conditionals(data, plan.ebic))

    return run


def _into_outcome(data: Blocks, truth: ChainGraph, rng: np.random.Generator) -> SearchResult:
    """Algorithm 2 searches each tier apart, and only the outcome's tier bears on the estimate."""
    return plan_search(data, "heterogeneous").into_outcome().run(data, _conditionals(data, 0.0))


def shuffled(
    data: Blocks, truth: ChainGraph, rng: np.random.Generator, disjoint: bool = False
) -> ChainGraph:
    """The true graph with its units relabelled, so that some tied pair is wrong, or every one."""
    network, units = truth.network, truth.layout.units
    if nx.density(network) in (0, 1):  # every relabelling gives the same network
        return truth
    while True:
        label = dict(zip(units, (units[k] for k in rng.permutation(len(units))), strict=True))
        pairs = [(label[i], label[j]) for i, j in network.edges]
        right = [network.has_edge(*pair) for pair in pairs]
        if not (any(right) if disjoint else all(right)):
            return ChainGraph.homogeneous(data, pairs, truth.tie_types)


SEARCHES: dict[str, BuiltIn] = {
    "algorithm 2": search("heterogeneous"),
    "algorithm 3": search("homogeneous", given="tie_types"),
    "algorithm 4": search("homogeneous", given="network"),
    "algorithm 5": search("homogeneous"),
    "algorithm 5, types first": search("homogeneous", order="types-first"),
    "algorithm 2, extended BIC": search("heterogeneous", ebic=0.5),
    "forward-backward": search("forward-backward"),
    "pooled": search("pooled"),
    "lasso": lambda data, truth, rng: nodewise_lasso(data),
}

#: The graphs of Table 1.
GRAPHS: dict[str, BuiltIn] = {
    "complete": lambda data, truth, rng: ChainGraph.complete(data),
    "homogeneous": SEARCHES["algorithm 3"],
    "heterogeneous": _into_outcome,
    "empty": lambda data, truth, rng: ChainGraph.empty(data),
    "shuffled": shuffled,
    "true": lambda data, truth, rng: truth,
}


def apply(
    method: Method,
    built_in: Mapping[str, BuiltIn],
    data: Blocks,
    truth: ChainGraph,
    rng: np.random.Generator,
) -> Any:
    """Run a method. A user's function sees only the data, in a copy that it may alter."""
    if isinstance(method, str):
        return built_in[method](data, truth, rng)
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        return method(deepcopy(data))
