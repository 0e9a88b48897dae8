"""One replicate of each experiment: simulate a data set, and return a row for each method.

The built-in methods come first. They go by name, and a user may add functions of their own.
"""

import warnings
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

import joblib
import networkx as nx
import numpy as np

from cgnet.checks import bad_value, check_type
from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME
from cgnet.experiments.lasso import nodewise_lasso
from cgnet.experiments.runs import Cell, Row, WrongResultError, failure
from cgnet.graph.adjacency import type_label
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.inference.result import Estimate
from cgnet.messages import CgnetWarning
from cgnet.model.effects import BATCHES
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.policies import Policy
from cgnet.model.target_population import listed_target
from cgnet.score.conditionals import SharedConditionals
from cgnet.search.learning import plan_search
from cgnet.search.result import SearchResult

Rng = np.random.Generator
#: The name of a built-in method, or a function of the data.
Method = str | Callable[[Blocks], Any]
#: A built-in method also gets the true graph, for the knowledge that it is due, and a generator.
BuiltIn = Callable[[Blocks, Any, Rng], ChainGraph | SearchResult]
#: From a cell and a generator, to the truth and a data set.
Simulation = Callable[[Cell, Rng], tuple["Model | Scenario", Blocks]]

#: Table 1's effect is that of treating with this probability, against treatment as it arises.
POLICY = 0.7
#: The blocks simulated for an effect that cannot be enumerated. Where the paper's model needs
#: any, its blocks are large, and fewer will do for the truth.
DRAWS, PAPER_DRAWS = 4096, 512
COLUMNS = ["estimate", "conf_low", "conf_high"]

_EXACT: dict[str, float | None] = {}
_conditionals = lru_cache(maxsize=1)(SharedConditionals)  # of the data set in hand


@dataclass(frozen=True)
class Scenario:
    """Your own generator of data, which stands where a ``Model`` does in the experiments.

    Parameters
    ----------
    sample : function
        ``sample(blocks, rng)`` returns ``Blocks``. All its random numbers must come from ``rng``.
    truth : float or None
        The true value of the effect that :func:`table1` is asked for.
    graph : ChainGraph, optional
        The true graph. :func:`figure4` needs it, and so do the methods that are told part of it.
    """

    sample: Callable[[int, Rng], Blocks]
    truth: float | None
    graph: ChainGraph | None = None

    def __post_init__(self) -> None:
        if not callable(self.sample):
            raise bad_value("sample", "be a function of (blocks, rng)", self.sample)
        if self.truth is not None and not (_is_number(self.truth) and isfinite(self.truth)):
            raise bad_value("truth", "be a finite number", self.truth)
        if self.graph is not None:
            check_type("graph", self.graph, ChainGraph, "Make one with ChainGraph.homogeneous.")


class Question(NamedTuple):
    """The effect to estimate. The defaults are the paper's."""

    policy: Policy = POLICY
    versus: Policy = "natural"
    effect: str = "overall"

    def answer(self, model: Model, **options: Any) -> float:
        if self.effect == "overall":  # which takes half the simulation
            return model.paoe(self.policy, self.versus, **options)
        return model.effects(self.policy, self.versus, **options).loc[self.effect, "estimate"]


PAPERS_QUESTION = Question()


def search(method: str, given: str | None = None, **options: Any) -> BuiltIn:
    """A search of ``learn``, which may be ``given`` the true "network" or "tie_types"."""

    def run(data: Blocks, truth: ChainGraph, rng: Rng) -> SearchResult:
        knowledge = {given: getattr(truth, given)} if given else {}
        plan = plan_search(data, method, **knowledge, **options)
        return plan.run(data, _conditionals(data, plan.ebic))

    return run


def _into_outcome(data: Blocks, truth: ChainGraph, rng: Rng) -> SearchResult:
    """Algorithm 2 searches each tier apart, and only the outcome's tier bears on the estimate."""
    return plan_search(data, "heterogeneous").into_outcome().run(data, _conditionals(data, 0.0))


def shuffled(data: Blocks, truth: ChainGraph, rng: Rng, disjoint: bool = False) -> ChainGraph:
    """The true graph with its units relabelled, so that some tied pair is wrong, or every one."""
    network, units = truth.network, truth.layout.units
    if data.units is None or nx.density(network) in (0, 1):  # no relabelling gives another network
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
#: The methods that are told the true graph, or part of it.
TOLD = ("algorithm 3", "algorithm 4", "homogeneous", "shuffled", "true")


def recovery(
    methods: Mapping[str, Method],
    simulate: Simulation,
    cell: Cell,
    seed: np.random.SeedSequence,
    searches: Mapping[str, BuiltIn] = SEARCHES,
    by_type: bool = False,
) -> list[Row]:
    """Figure 4: how many of the true ties each method finds, and how many others."""
    rng = np.random.default_rng(seed)
    truth, data = simulate(cell, rng)
    graph = as_search(truth.graph, data, "true").graph

    def measure(label: str, method: Method) -> Row:
        result = _apply(method, searches, data, graph, rng)
        found = as_search(result, data, label, "a ChainGraph or a SearchResult")
        row = count_ties(found.graph, graph) | {"separated": int(bool(found.warnings))}
        for kind in graph.tie_types if by_type else ():
            counts = count_ties(found.graph, graph.restrict(tie_types=[kind]))
            row[f"recall_{type_label(data.layout, *kind)}"] = counts["correct"] / counts["true"]
        return row

    blank = dict.fromkeys(["kept", "true", "correct", "separated"])
    return [{"method": item[0]} | blank | _attempt(measure, *item) for item in methods.items()]


def estimation(
    methods: Mapping[str, Method],
    simulate: Simulation,
    cell: Cell,
    seed: np.random.SeedSequence,
    question: Question = PAPERS_QUESTION,
) -> list[Row]:
    """Table 1: the effect that each method estimates, with any interval, and the true effect."""
    rng = np.random.default_rng(seed)
    truth, data = simulate(cell, rng)
    target = true_effect(truth, rng, DRAWS if "model" in cell else PAPER_DRAWS, question)
    blank = {"estimate": None, "truth": target}
    streams = _streams(data, truth.graph, rng)
    fit = cache(partial(fit_tiers, data=data, tiers=[OUTCOME]))  # searches often find one graph

    def measure(label: str, method: Method) -> Row:
        own = deepcopy(streams[method if method in list(GRAPHS) else "complete"])
        result = _apply(method, SEARCHES | GRAPHS, data, truth.graph, own)
        if isinstance(result, Estimate):
            if isinstance(truth, Model):  # whose true effect is that of the question
                _check_question(result, question, label)
            result = tuple(result.tidy().loc[question.effect, COLUMNS])
        numbers = result if isinstance(result, tuple) and len(result) == len(COLUMNS) else [result]
        if not all(map(_is_number, numbers)):
            expected = "a graph, an Estimate, a tuple (estimate, low, high) or a number"
            found = as_search(result, data, label, expected)
            model = fit(found.graph, shared=found.shared)
            numbers = [question.answer(model, seed=own, draws=DRAWS)]
        if not isfinite(numbers[0]):
            raise ValueError(f"The estimate is {numbers[0]}.")
        if len(numbers) > 1 and numbers[1] > numbers[2]:
            raise WrongResultError(f"The method {label!r} must give an interval's low end first.")
        return dict(zip(COLUMNS, map(float, numbers), strict=False))

    return [{"graph": item[0]} | blank | _attempt(measure, *item) for item in methods.items()]


def count_ties(found: ChainGraph, truth: ChainGraph) -> Row:
    kept, true = found.adjacency.once, truth.adjacency.once
    return {"kept": kept.sum(), "true": true.sum(), "correct": (kept & true).sum()}


def true_effect(
    truth: Model | Scenario,
    rng: Rng,
    draws: int = PAPER_DRAWS,
    question: Question = PAPERS_QUESTION,
) -> float | None:
    """Exact if the model's states can be listed. If not, the summary averages the simulations."""
    if isinstance(truth, Scenario):
        return truth.truth
    model, layout = truth.distribution, truth.graph.layout
    key = joblib.hash([model.coefficients, layout.variables, layout.exposure.roles, question])
    if key not in _EXACT:
        exact = listed_target(model, seed=0) is not None
        _EXACT[key] = question.answer(truth, covariates="model") if exact else None
    if (effect := _EXACT[key]) is not None:
        return effect
    return question.answer(truth, seed=rng, covariates="model", draws=draws)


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
        message = f"The method {label!r} returned a graph that does not match the data. {error}"
        raise WrongResultError(message) from None
    return found


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _check_question(result: Estimate, question: Question, label: str) -> None:
    """Stop the run if a method's estimate is of other policies than the true effect is."""
    for name in ["policy"] if question.effect == "direct" else ["policy", "versus"]:
        used, asked = getattr(result.analysis, name), getattr(question, name)
        if np.isscalar(used) and np.isscalar(asked) and used != asked:
            raise WrongResultError(
                f"The method {label!r} has {name}={used!r}, but the true effect is for "
                f"{name}={asked!r}. Give table1 and the method the same {name}."
            )


def _apply(
    method: Method, built_in: Mapping[str, BuiltIn], data: Blocks, truth: Any, rng: Rng
) -> Any:
    """Run a method. A user's function sees only the data, in a copy that it may alter."""
    if isinstance(method, str):
        return built_in[method](data, truth, rng)
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        return method(deepcopy(data))


def _attempt(measure: Callable[[str, Method], Row], label: str, method: Method) -> Row:
    """A method that raises an error gets a row that says so, and the other methods go on."""
    try:
        return measure(label, method)
    except Exception as error:
        return failure(error)


def _streams(data: Blocks, truth: ChainGraph | None, rng: Rng) -> dict[str, Rng]:
    """Give each of Table 1's graphs its own stretch of one stream, whichever of them are run."""
    streams = {}
    for name in GRAPHS:
        streams[name] = deepcopy(rng)
        if name == "shuffled" and truth is not None:
            shuffled(data, truth, rng)
        rng.integers(2**63, size=BATCHES)  # the seeds that an estimate takes
    return streams
