"""Simulated network studies with known effects, written with numpy, scipy and networkx alone.

As in ``simulated_blocks.py``, nothing here uses the library's model. The ties are drawn once, and
everything else afresh in each replicate. Arrays are [person, copy of the network].
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from cgnet.numerics import Array
from studies.shared.simulated_blocks import Rng, contrasts

#: The true effects average over about this many people.
TRUTH_PEOPLE = 2_000_000
SWEEPS = 8

#: Drawn outcomes, and their mean given everything else, which makes the true effects less noisy.
Outcomes = tuple[Array, Array]


class Network:
    """People 0 to n - 1. A row of ``pairs`` is a tie, whose first person influences the second."""

    def __init__(self, n: int, pairs: Array, village: Array | None = None, directed: bool = False):
        graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
        graph.add_edges_from(pairs[pairs[:, 0] != pairs[:, 1]].tolist())
        self.n, self.graph, self.village, self.directed = n, graph, village, directed
        self.edges = pd.DataFrame(list(graph.edges), columns=["source", "target"])
        self.ties = nx.to_scipy_sparse_array(graph, dtype=float).T.tocsr()
        self.degree = self.ties.sum(axis=1)[:, None]

    def share(self, values: Array) -> Array:
        return self.ties @ values / np.maximum(self.degree, 1)

    def settle(self, field: Array, coupling: float, rng: Rng) -> Outcomes:
        """Gibbs-sample y, with log odds ``field + coupling * share(y)``. Also return its mean."""
        y, mean = np.zeros((2, *field.shape))
        for who, ties in self._turns * SWEEPS:
            mean[who] = expit(field[who] + coupling * (ties @ y) / np.maximum(self.degree[who], 1))
            y[who] = rng.random(mean[who].shape) < mean[who]
        return y, mean

    @cached_property
    def _turns(self) -> list[tuple[Array, Array]]:
        colors = pd.Series(nx.greedy_color(self.graph)).sort_index()
        return [(who, self.ties[who]) for who in colors.groupby(colors).indices.values()]


def random_pairs(n: int, rng: Rng, low: int, high: int) -> Array:
    """Degrees from low to high, with the loose ends paired at random. A few ties repeat."""
    ends = rng.permutation(np.repeat(np.arange(n), rng.integers(low, high + 1, n).astype(int)))
    return ends[: len(ends) // 2 * 2].reshape(-1, 2)


def even(low: int, high: int, n: int, rng: Rng) -> Network:
    return Network(n, random_pairs(n, rng, low, high))


def hubs(n: int, rng: Rng) -> Network:
    """Each newcomer ties to two people, picked in proportion to the ties that they have."""
    ends = [0, 1]
    for person, picks in enumerate(rng.random((n - 2, 2)), start=2):
        ends += [end for pick in picks for end in (person, ends[int(pick * len(ends))])]
    return Network(n, np.reshape(ends, (-1, 2)))


def followers(count: int, n: int, rng: Rng) -> Network:
    """Everyone else ties to three of the first few people, picked at random."""
    followed = rng.random((n - count, count)).argsort(axis=1)[:, :3]
    return Network(n, np.transpose([followed.ravel(), np.arange(count, n).repeat(3)]))


def villages(count: int, n: int, rng: Rng) -> Network:
    """Unequal villages along a street. Each person has two tries at a tie a few doors down."""
    village = np.sort((count * rng.random(n) ** 1.2).astype(int))
    person = np.repeat(np.arange(n), 2)
    other = np.minimum(person + rng.integers(1, 9, len(person)), n - 1)
    return Network(n, np.transpose([person, other])[village[person] == village[other]], village)


def nominations(n: int, rng: Rng) -> Network:
    """Each person names up to five others, who influence them. Some are named far more often."""
    person = np.repeat(np.arange(n), rng.integers(0, 6, n).astype(int))
    named = (n * rng.random(len(person)) ** 1.5).astype(int)
    return Network(n, np.transpose([named, person]), directed=True)


# Each function below draws covariates by [covariate, person, copy], treatments, or outcomes.


def normal(network: Network, copies: int, rng: Rng) -> Array:
    return rng.standard_normal((1, network.n, copies))


def coin_flip(network: Network, x: Array, rng: Rng) -> Array:
    return (rng.random(x[0].shape) < 0.5).astype(float)


def two_stage(network: Network, x: Array, rng: Rng) -> Array:
    """Each village is treated at a rate of one in four, or of three in four."""
    high = rng.random((network.n, x.shape[2]))[network.village] < 0.5
    return (rng.random(x[0].shape) < np.where(high, 0.75, 0.25)).astype(float)


def whole_villages(network: Network, x: Array, rng: Rng) -> Array:
    return (rng.random((network.n, x.shape[2]))[network.village] < 0.5).astype(float)


def alike(network: Network, copies: int, rng: Rng) -> Array:
    trait = rng.standard_normal((network.n, copies))
    return (trait + 1.5 * network.share(trait))[None] / 1.3


def by_square(network: Network, x: Array, rng: Rng) -> Array:
    return (rng.random(x[0].shape) < expit((x[0] ** 2 - 1) / 2)).astype(float)


def confounded(network: Network, x: Array, rng: Rng) -> Array:
    pull = 0.5 * x[0] + network.share(x[0]) + 0.5 * np.log((1 + network.degree) / 5)
    return (rng.random(pull.shape) < expit(pull)).astype(float)


def paper_covariates(network: Network, copies: int, rng: Rng) -> Array:
    """The design of Tchetgen Tchetgen, Fulcher and Shpitser, as are the next two."""
    x, pairs = np.zeros((3, network.n, copies)), np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0]]) / 10
    for k in [0, 1, 2] * 3:  # so weakly coupled that three rounds forget the start
        eta = [-1, 0.5, -0.5][k] + np.tensordot(pairs[k], x, 1) + 0.1 * network.share(x[k])
        x[k] = rng.random(eta.shape) < expit(eta)
    return x


def paper_treatment(network: Network, x: Array, rng: Rng) -> Array:
    score = x[0] + x[1] - x[2]
    return network.settle(-1 + 0.2 * score + 0.3 * network.share(score), 0.7, rng)[0]


def paper_outcome(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    score = x[0] + x[1] - x[2]
    field = -0.3 - a - 0.9 * network.share(a) + 0.1 * score + 0.2 * network.share(score)
    return network.settle(field, 0.3, rng)


def _binary(mean: Array, rng: Rng) -> Outcomes:
    return (rng.random(mean.shape) < mean).astype(float), mean


def _noisy(mean: Array, rng: Rng) -> Outcomes:
    return mean + rng.standard_normal(mean.shape), mean


def imitation(strength: float, network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    """Everyone adds a part of their neighbours' mean outcome to their own, until that settles."""
    y, mean = own = _noisy(0.5 * x[0] + a + 0.5 * network.share(a), rng)
    for _ in range(12 if strength < 0.5 else 40):
        y, mean = own[0] + strength * network.share(y), own[1] + strength * network.share(mean)
    return y, mean


def infection(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    """A vaccine halves the risk. For three rounds, the newly ill may infect each neighbour."""
    risk = (1 - a / 2) * 2 * expit(0.5 * x[0])
    ill = new = rng.random(a.shape) < 0.15 * risk
    for _ in range(3):
        new = ~ill & (rng.random(a.shape) > (1 - 0.15 * risk) ** (network.ties @ new))
        ill = ill | new
    return ill.astype(float), ill.astype(float)


def by_neighbours(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    background = 0.5 * x[0] + network.share(x[0]) + 0.5 * np.log1p(network.degree)
    return _noisy(background + 0.5 * a + 0.5 * network.share(a), rng)


def of_square(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    return _noisy(x[0] ** 2 + 0.5 * a + 0.5 * network.share(a), rng)


def village_level(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    level = rng.standard_normal(a.shape)[network.village]
    return _binary(ndtr(-0.8 + 0.3 * x[0] + 0.25 * level + 0.4 * a + 0.8 * network.share(a)), rng)


def by_count(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    """Only the untreated gain, and from each treated neighbour."""
    return _binary(expit(-1 + 0.5 * x[0] + a + 0.4 * (1 - a) * (network.ties @ a)), rng)


def by_anyone(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    return _binary(expit(-1 + 0.5 * x[0] + 0.5 * a + (network.ties @ a > 0)), rng)


def hidden_likeness(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    """Neighbours share a trait that nobody measured. Nothing spills over."""
    trait = rng.standard_normal(a.shape)
    return _noisy(0.5 * x[0] + a + trait + 1.5 * network.share(trait), rng)


def shared_shocks(network: Network, x: Array, a: Array, rng: Rng) -> Outcomes:
    """Each person passes a shock to all of their neighbours, which is larger than the noise."""
    mean = 0.5 * x[0] + a + 2 * network.share(a)
    return _noisy(mean + 3 * network.share(rng.standard_normal(a.shape)), rng)[0], mean


@dataclass(frozen=True)
class Scenario:
    """A way to make a network and its data, and a question. ``missing`` outcomes are lost."""

    build: Callable[[int, Rng], Network]
    outcome: Callable[[Network, Array, Array, Rng], Outcomes]
    treatment: Callable[[Network, Array, Rng], Array] = coin_flip
    covariates: Callable[[Network, int, Rng], Array] = normal
    policy: float = 0.7
    versus: float = 0.3
    missing: float = 0.0

    @property
    def question(self) -> dict[str, Any]:
        """The arguments of ``estimate`` that ask for the effects of ``truth``."""
        return {"policy": self.policy, "versus": self.versus, "average": "individuals"}

    @cache  # noqa: B019 (there are only a few scenarios, and they are never discarded)
    def network(self, n: int) -> Network:
        return self.build(n, np.random.default_rng(n))

    def table(self, n: int, rng: Rng) -> pd.DataFrame:
        """A row for each person, with the columns id, L1 and so on, A, Y and any village."""
        network = self.network(n)
        x = self.covariates(network, 1, rng)
        a = self.treatment(network, x, rng)
        lost = rng.random(a.shape) < self.missing
        y = np.where(lost, np.nan, self.outcome(network, x, a, rng)[0])
        columns = {f"L{k + 1}": one for k, one in enumerate(x)} | {"A": a, "Y": y}
        table = pd.DataFrame({"id": np.arange(n)} | {k: v[:, 0] for k, v in columns.items()})
        return table if network.village is None else table.assign(village=network.village)

    def means(self, n: int, policy: float, copies: int, seed: int) -> Array:
        """The mean outcome of the untreated and of the treated, when coins assign treatment."""
        network, rng = self.network(n), np.random.default_rng(seed)
        x = self.covariates(network, copies, rng)
        a = rng.random(x[0].shape) < policy
        _, mean = self.outcome(network, x, a.astype(float), rng)
        return np.array([mean[a == arm].mean() if (a == arm).any() else 0.0 for arm in (0, 1)])

    @cache  # noqa: B019
    def truth(self, n: int) -> pd.DataFrame:
        """The four effects, with the Monte Carlo error of ten batches."""
        p, q, rows = self.policy, self.versus, []
        for seed in range(10):
            new, old = (self.means(n, x, TRUTH_PEOPLE // (10 * n) + 1, seed) for x in (p, q))
            rows.append(contrasts(new @ [1 - p, p] - old @ [1 - q, q], new, old))
        batches = pd.DataFrame(rows)
        if (p, q) == (1, 0):  # then nobody's own treatment differs from the others'
            batches = batches[["overall", "total"]]
        return pd.DataFrame({"effect": batches.mean(), "mcse": batches.sem()})


def _paper(build: Callable[[int, Rng], Network]) -> Scenario:
    return Scenario(build, paper_outcome, paper_treatment, paper_covariates, versus=0.0)


SPARSE, FIFTY = partial(even, 2, 6), partial(villages, 50)
SCENARIOS = {
    **{f"degrees {k} to {k + 2}": _paper(partial(even, k, k + 2)) for k in (2, 5, 8)},
    "hubs": _paper(hubs),
    "50 villages, two stages": Scenario(FIFTY, village_level, two_stage),
    "50 villages, coin flips": Scenario(FIFTY, village_level),
    "10 villages, two stages": Scenario(partial(villages, 10), village_level, two_stage),
    "faint contagion": Scenario(SPARSE, partial(imitation, 0.04)),
    "strong contagion": Scenario(SPARSE, partial(imitation, 0.4)),
    "infection": Scenario(SPARSE, infection),
    "neighbours' covariates confound": Scenario(SPARSE, by_neighbours, confounded),
    "directed counts, missing outcomes": Scenario(nominations, by_count, missing=0.3),
    "one treated neighbour suffices": Scenario(SPARSE, by_anyone),
    "hidden likeness": Scenario(SPARSE, hidden_likeness),
    "friends share a confounder's square": Scenario(SPARSE, of_square, by_square, alike),
    "24 villages, treated whole": Scenario(
        partial(villages, 24), village_level, whole_villages, policy=1, versus=0
    ),
    "contagion among 30 friends each": Scenario(partial(even, 28, 32), partial(imitation, 0.4)),
    "contagion that reaches far": Scenario(SPARSE, partial(imitation, 0.85)),
    "three of 30 hubs each": Scenario(partial(followers, 30), shared_shocks),
}


def three_lists(network: Network, rng: Rng) -> dict[str, pd.DataFrame]:
    """The real ties, a list in which half of them are rewired, and as many ties at random."""
    real = network.edges
    noise, rewired = rng.integers(network.n, size=(2, *real.shape))
    overlap = np.where(rng.random((len(real), 1)) < 0.5, real, rewired)
    made = {"noise": noise, "overlapping": overlap, "real": real}
    return {name: pd.DataFrame(pairs, columns=real.columns) for name, pairs in made.items()}
