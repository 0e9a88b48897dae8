"""One replicate of each experiment: simulate a data set, and return a row for each method."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cache, partial
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME
from cgnet.experiments.fingerprints import fingerprint
from cgnet.experiments.methods import GRAPHS, SEARCHES, BuiltIn, Method, apply, shuffled
from cgnet.experiments.runs import Cell, Row, WrongResultError, failure
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.model.effects import BATCHES
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.target_population import listed_target
from cgnet.search.result import SearchResult

#: From a cell and a generator, to the true model and a data set.
Simulation = Callable[[Cell, np.random.Generator], tuple[Model, Blocks]]

#: Table 1's effect is that of treating with this probability, against treatment as it arises.
POLICY = 0.7
#: The blocks simulated for an effect that cannot be enumerated. Where the paper's model needs
#: any, its blocks are large, and fewer will do for the truth.
DRAWS, PAPER_DRAWS = 4096, 512

_EXACT_PAOE: dict[str, float | None] = {}


def recovery(
    methods: Mapping[str, Method],
    simulate: Simulation,
    cell: Cell,
    seed: np.random.SeedSequence,
    searches: Mapping[str, BuiltIn] = SEARCHES,
) -> list[Row]:
    """Figure 4: how many of the true ties each method finds, and how many others."""
    rng = np.random.default_rng(seed)
    truth, data = simulate(cell, rng)

    def measure(label: str, method: Method) -> Row:
        result = apply(method, searches, data, truth.graph, rng)
        found = as_search(result, data, label, "a ChainGraph or a SearchResult")
        return count_ties(found.graph, truth.graph) | {"separated": int(bool(found.warnings))}

    blank = dict.fromkeys(["kept", "true", "correct", "separated"])
    return [{"method": item[0]} | blank | _attempt(measure, *item) for item in methods.items()]


def estimation(
    methods: Mapping[str, Method], simulate: Simulation, cell: Cell, seed: np.random.SeedSequence
) -> list[Row]:
    """Table 1: the PAOE that each method estimates, and the true one."""
    rng = np.random.default_rng(seed)
    truth, data = simulate(cell, rng)
    target = true_paoe(truth, rng, DRAWS if "model" in cell else PAPER_DRAWS)
    blank = {"estimate": None, "truth": target}
    streams = _streams(data, truth.graph, rng)
    fit = cache(partial(fit_tiers, data=data, tiers=[OUTCOME]))  # searches often find one graph

    def measure(label: str, method: Method) -> Row:
        own = deepcopy(streams[method if method in list(GRAPHS) else "complete"])
        result = apply(method, SEARCHES | GRAPHS, data, truth.graph, own)
        if isinstance(result, bool) or not isinstance(result, Real):
            found = as_search(result, data, label, "a ChainGraph, a SearchResult or a number")
            result = fit(found.graph, shared=found.shared).paoe(POLICY, seed=own, draws=DRAWS)
        if not isfinite(result):
            raise ValueError(f"The estimate is {result}.")
        return {"estimate": float(result)}

    return [{"graph": item[0]} | blank | _attempt(measure, *item) for item in methods.items()]


def count_ties(found: ChainGraph, truth: ChainGraph) -> Row:
    kept, true = found.adjacency.once, truth.adjacency.once
    return {"kept": kept.sum(), "true": true.sum(), "correct": (kept & true).sum()}


def true_paoe(truth: Model, rng: np.random.Generator, draws: int = PAPER_DRAWS) -> float:
    """Exact if the model's states can be listed. If not, the summary averages the simulations."""
    key = fingerprint(truth)
    if key not in _EXACT_PAOE:
        exact = listed_target(truth.distribution, seed=0) is not None
        _EXACT_PAOE[key] = truth.paoe(POLICY, covariates="model") if exact else None
    if (paoe := _EXACT_PAOE[key]) is not None:
        return paoe
    return truth.paoe(POLICY, seed=rng, covariates="model", draws=draws)


def as_search(result: Any, data: Blocks, label: str, expected: str = "a graph") -> SearchResult:
    """What a method returned, as a search's result. Anything else stops the run."""
    found = SearchResult(result, np.nan, ()) if isinstance(result, ChainGraph) else result
    if not isinstance(found, SearchResult):
        raise WrongResultError(
            f"The method {label!r} must return {expected}, not {type(result).__name__}."
        )
    try:
        check_graph(found.graph, data)
    except (TypeError, ValueError) as error:
        raise WrongResultError(f"The method {label!r} returned a wrong graph. {error}") from None
    return found


def _attempt(measure: Callable[[str, Method], Row], label: str, method: Method) -> Row:
    try:
        return measure(label, method)
    except Exception as error:
        return failure(error)


def _streams(
    data: Blocks, truth: ChainGraph, rng: np.random.Generator
) -> dict[str, np.random.Generator]:
    """Give each of Table 1's graphs its own stretch of one stream, whichever of them are run."""
    streams = {}
    for name in GRAPHS:
        streams[name] = deepcopy(rng)
        if name == "shuffled":
            shuffled(data, truth, rng)
        rng.integers(2**63, size=BATCHES)  # the seeds that an estimate takes
    return streams
