"""Design variants: other interpretations of the paper, and other models than its own.

The key ``reading`` of a cell names one of ``VARIANTS``.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import COVARIATE, OUTCOME, TIERS
from cgnet.experiments import Study, replicates
from cgnet.experiments.replicates import DRAWS, GRAPHS, POLICY, SEARCHES, BuiltIn, Rng, shuffled
from cgnet.experiments.replication import BURN_IN, SETTINGS
from cgnet.experiments.runs import Cell, Row
from cgnet.graph.adjacency import Network, TieType
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.comparison import compare
from cgnet.model.designs import COEFFICIENTS, paper_model
from cgnet.model.fitting import fit_tiers
from cgnet.model.model import Model
from cgnet.model.sampling import draw
from cgnet.numerics import Array
from cgnet.search import algorithms
from cgnet.search.fast import FastScorer
from cgnet.search.moves import NO_MOVE

# Networks


def _irregular(size: int, degree: int, rng: Rng) -> Network:
    """As many pairs as the ring has, at random."""
    return rng.permutation(np.transpose(np.triu_indices(size, 1)))[:size].tolist()


def _random_regular(size: int, degree: int, rng: Rng) -> Network:
    """Match the units' stubs at random until no unit meets itself, or another twice."""
    while True:
        pairs = np.sort(rng.permutation(np.repeat(np.arange(size), degree)).reshape(-1, 2), axis=1)
        if np.diff(pairs).all() and len(np.unique(pairs, axis=0)) == len(pairs):
            return pairs.tolist()


def _weighted_ring(weights: tuple[float, float], size: int, degree: int, rng: Rng) -> Network:
    network = nx.cycle_graph(size)
    for k, pair in enumerate(network.edges):
        network.edges[pair]["weight"] = weights[k % 2]
    return network


# Samplers


def _resampled(truth: Model, n: int, rng: Rng) -> Blocks:
    """A resample of one data set, which is the same in every replicate."""
    return truth.sample(n, 0).take(rng.integers(n, size=n))


def _simultaneous(truth: Model, n: int, rng: Rng) -> Blocks:
    """Redraw treatments and outcomes with every update conditioned on the previous sweep."""
    c, network, data = COEFFICIENTS, nx.to_numpy_array(truth.graph.network), truth.sample(n, rng)
    covariate, treated = (data.values[name].reshape(n, -1) for name in "LA")
    for _ in range(100):
        chance = expit(c["beta1"] * covariate + c["beta2"] * treated @ network)
        treated = (rng.random(chance.shape) < chance).astype(int)
    chance = expit(c["nu1"] * covariate + c["nu2"] * treated + c["nu3"] * treated @ network)
    outcome = (rng.random(chance.shape) < chance).astype(int)
    return replace(data, values={**data.values, "A": treated.ravel(), "Y": outcome.ravel()})


# Searches


class _OneCoefficientScorer(FastScorer):
    """The other interpretation of the PBIC, in which an undirected tie costs one coefficient."""

    def penalties(self) -> Array:
        tiers, number = self.layout.node_tier, self.moves.number
        ends = number[(tiers[:, None] == tiers) & (number != NO_MOVE)]
        refund = np.bincount(ends, minlength=self.moves.count) * np.log(self.data.n_blocks) / 2
        return super().penalties() - refund


def _searches(scorer: type[FastScorer], tie_types: list[TieType] | None) -> dict[str, BuiltIn]:
    """The paper's algorithms with this score, among ties of these types."""

    def built_in(algorithm: Callable[..., Any], given: str = "", **options: Any) -> BuiltIn:
        def run(data: Blocks, truth: ChainGraph, rng: Rng) -> Any:
            knowledge = {given: getattr(truth, given)} if given else {}
            complete = ChainGraph.homogeneous(data, None, tie_types)
            return algorithm(complete, scorer(data), **knowledge, **options)

        return run

    return {
        "algorithm 2": built_in(algorithms.heterogeneous),
        "algorithm 3": built_in(algorithms.homogeneous_given_tie_types, "tie_types"),
        "algorithm 4": built_in(algorithms.homogeneous_given_network, "network"),
        "algorithm 5": built_in(algorithms.homogeneous),
        "algorithm 5, types first": built_in(algorithms.homogeneous, order="types-first"),
    }


# Estimates of the PAOE


def _auto_g(covariates: str, model: Model, data: Blocks, rng: Rng) -> float:
    return model.paoe(POLICY, seed=rng, covariates=covariates, draws=DRAWS)


def _versus_observed_share(model: Model, data: Blocks, rng: Rng) -> float:
    return model.paoe(POLICY, data.treatment.mean(), rng, draws=DRAWS)


def _versus_true_share(truth: Model, rng: Rng) -> float:
    causes, chance = truth.distribution.enumerate_causes()
    _, treated = np.split(causes, 2)
    return truth.paoe(POLICY, treated.mean(axis=0) @ chance)


def _from_drawn_outcomes(model: Model, data: Blocks, rng: Rng) -> float:
    """The supplement's estimate: the mean of drawn outcomes, in as many blocks for each arm."""
    n, layout = data.n_blocks, model.graph.layout
    natural, other = (model.sample(n, rng, burn_in=BURN_IN) for _ in range(2))
    covariates = other.design.columns[layout.column_tier == COVARIATE]
    causes = np.vstack([covariates, rng.random((layout.n_units, n)) < POLICY])
    outcomes = draw(model.distribution.tier(OUTCOME, layout.n_units), causes, rng, BURN_IN, None)
    return float(outcomes.mean() - natural.outcome.mean())


@dataclass(frozen=True)
class Variant:
    """The steps of an experiment. Each default is the main design's."""

    model: Mapping[str, Any] = field(default_factory=dict)  # arguments of paper_model
    network: Callable[[int, int, Rng], Network] | None = None
    sample: Callable[[Model, int, Rng], Blocks] = partial(Model.sample, burn_in=BURN_IN)
    searches: Mapping[str, BuiltIn] = field(default_factory=SEARCHES.copy)
    shuffle: BuiltIn = shuffled
    tiers: Sequence[int] = (OUTCOME,)  # those that the estimate needs fitted
    estimate: Callable[[Model, Blocks, Rng], float] = partial(_auto_g, "observed")
    estimand: Callable[[Model, Rng], float | None] = replicates.true_effect

    def simulate(self, cell: Cell, rng: Rng) -> tuple[Model, Blocks]:
        size, degree = cell["block_size"], cell.get("regularity", 2)
        network = self.network(size, degree, rng) if self.network else None
        truth = paper_model(size, degree, network=network, **self.model)
        return truth, self.sample(truth, cell["blocks"], rng)


#: Two variants of the search at once. The pair was chosen after seeing the paper's Figure 4.
SECOND = "one coefficient and no covariate ties"
_NOT_OF_COVARIATES = [("A", "A"), ("A", "Y"), ("Y", "Y")]

VARIANTS = {
    "main": Variant(),
    "Y-Y ties": Variant({"design": "figures"}),
    "stronger ties": Variant({"beta2": -0.7, "nu3": 0.7}),
    "positive ties": Variant({"beta2": 0.9, "nu3": 0.9}),
    "no ties": Variant({"beta2": 0.0, "nu3": 0.0}),
    "strong": Variant({"beta2": -1.0, "nu3": 1.0}),
    "weak": Variant({"beta2": -0.3, "nu3": 0.3}),
    "irregular": Variant(network=_irregular),
    "random regular": Variant(network=_random_regular),
    "mixed signs": Variant(network=partial(_weighted_ring, (2.0, -2.0))),
    "mixed strengths": Variant(network=partial(_weighted_ring, (3.0, 0.75))),
    "thinned chain": Variant(sample=partial(Model.sample, burn_in=1000, thin=100)),
    "resampled": Variant(sample=_resampled),
    "simultaneous updates": Variant(sample=_simultaneous),
    "one coefficient": Variant(searches=_searches(_OneCoefficientScorer, None)),
    "no covariate ties": Variant(searches=_searches(FastScorer, _NOT_OF_COVARIATES)),
    SECOND: Variant(searches=_searches(_OneCoefficientScorer, _NOT_OF_COVARIATES)),
    "disjoint shuffle": Variant(shuffle=partial(shuffled, disjoint=True)),
    "observed share": Variant(estimate=_versus_observed_share, estimand=_versus_true_share),
    "modelled covariates": Variant(tiers=TIERS, estimate=partial(_auto_g, "model")),
    "drawn outcomes": Variant(tiers=TIERS, estimate=_from_drawn_outcomes),
}


def recovery_study(name: str, cells: tuple[Cell, ...], count: int, methods: list[str]) -> Study:
    replicate = partial(recovery, methods)
    return Study(name, cells, count, replicate, SETTINGS | {"compared": methods})


def recovery(names: Sequence[str], cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """One replicate of Figure 4, under the cell's variant."""
    variant, methods = VARIANTS[cell["reading"]], {name: name for name in names}
    return replicates.recovery(methods, variant.simulate, cell, seed, variant.searches)


def cross_validation(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """How Algorithm 2 and the pooled search do, and which of them cross-validation prefers."""
    rows, rng = recovery(["algorithm 2", "pooled"], cell, seed), np.random.default_rng(seed)
    _, data = VARIANTS[cell["reading"]].simulate(cell, rng)
    pooled_won = compare(data, seed=rng).index[0] == "pooled"
    return [row | {"preferred": int((row["method"] == "pooled") == pooled_won)} for row in rows]


def estimation(
    cell: Cell, seed: np.random.SeedSequence, names: Sequence[str] = tuple(GRAPHS)
) -> list[Row]:
    """One replicate of Table 1, under the cell's variant, which may need every tier searched."""
    variant, rng = VARIANTS[cell["reading"]], np.random.default_rng(seed)
    truth, data = variant.simulate(cell, rng)
    graphs = GRAPHS | {"heterogeneous": SEARCHES["algorithm 2"], "shuffled": variant.shuffle}
    target, rows = variant.estimand(truth, rng), []
    for name in names:
        found = replicates.as_search(graphs[name](data, truth.graph, rng), data, name)
        value = variant.estimate(fit_tiers(found.graph, data, False, variant.tiers), data, rng)
        rows.append({"graph": name, "estimate": value, "truth": target})
    return rows
