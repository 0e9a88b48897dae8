"""Simulated network studies with known effects, written with numpy, scipy and networkx alone.

As in ``simulated_blocks.py``, nothing here uses the library's model. A town's ties are drawn once,
and everything else afresh in each replicate. Arrays are [person, copy of the town].
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from cgnet.numerics import Array

#: The true effects average over about this many people.
TRUTH_PEOPLE = 2_000_000
SWEEPS = 8

Rng = np.random.Generator


class Town:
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

    def settle(self, field: Array, coupling: float, rng: Rng) -> tuple[Array, Array]:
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


def even(low: int, high: int, n: int, rng: Rng) -> Town:
    return Town(n, random_pairs(n, rng, low, high))


def hubs(n: int, rng: Rng) -> Town:
    """Each newcomer ties to two people, picked in proportion to the ties that they have."""
    ends = [0, 1]
    for person, picks in enumerate(rng.random((n - 2, 2)), start=2):
        ends += [end for pick in picks for end in (person, ends[int(pick * len(ends))])]
    return Town(n, np.reshape(ends, (-1, 2)))


def villages(count: int, n: int, rng: Rng) -> Town:
    """Unequal villages along a street. Each person has two tries at a tie a few doors down."""
    village = np.sort((count * rng.random(n) ** 1.2).astype(int))
    person = np.repeat(np.arange(n), 2)
    other = np.minimum(person + rng.integers(1, 9, len(person)), n - 1)
    return Town(n, np.transpose([person, other])[village[person] == village[other]], village)


def nominations(n: int, rng: Rng) -> Town:
    """Each person names up to five others, who influence them. Some are named far more often."""
    person = np.repeat(np.arange(n), rng.integers(0, 6, n).astype(int))
    named = (n * rng.random(len(person)) ** 1.5).astype(int)
    return Town(n, np.transpose([named, person]), directed=True)


# Each function below draws covariates by [covariate, person, copy], treatments, or outcomes. The
# last return their mean too, given everything else, which makes the true effects less noisy.


def normal(town: Town, copies: int, rng: Rng) -> Array:
    return rng.standard_normal((1, town.n, copies))


def coin_flip(town: Town, x: Array, rng: Rng) -> Array:
    return (rng.random(x[0].shape) < 0.5).astype(float)


def two_stage(town: Town, x: Array, rng: Rng) -> Array:
    """Each village is treated at a rate of one in four, or of three in four."""
    high = rng.random((town.n, x.shape[2]))[town.village] < 0.5
    return (rng.random(x[0].shape) < np.where(high, 0.75, 0.25)).astype(float)


def whole_villages(town: Town, x: Array, rng: Rng) -> Array:
    return (rng.random((town.n, x.shape[2]))[town.village] < 0.5).astype(float)


def alike(town: Town, copies: int, rng: Rng) -> Array:
    trait = rng.standard_normal((town.n, copies))
    return (trait + 1.5 * town.share(trait))[None] / 1.3


def by_square(town: Town, x: Array, rng: Rng) -> Array:
    return (rng.random(x[0].shape) < expit((x[0] ** 2 - 1) / 2)).astype(float)


def confounded(town: Town, x: Array, rng: Rng) -> Array:
    pull = 0.5 * x[0] + town.share(x[0]) + 0.5 * np.log((1 + town.degree) / 5)
    return (rng.random(pull.shape) < expit(pull)).astype(float)


def paper_covariates(town: Town, copies: int, rng: Rng) -> Array:
    """The design of Tchetgen Tchetgen, Fulcher and Shpitser, as are the next two."""
    x, pairs = np.zeros((3, town.n, copies)), np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0]]) / 10
    for k in [0, 1, 2] * 3:  # so weakly coupled that three rounds forget the start
        eta = [-1, 0.5, -0.5][k] + np.tensordot(pairs[k], x, 1) + 0.1 * town.share(x[k])
        x[k] = rng.random(eta.shape) < expit(eta)
    return x


def paper_treatment(town: Town, x: Array, rng: Rng) -> Array:
    score = x[0] + x[1] - x[2]
    return town.settle(-1 + 0.2 * score + 0.3 * town.share(score), 0.7, rng)[0]


def paper_outcome(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    score = x[0] + x[1] - x[2]
    field = -0.3 - a - 0.9 * town.share(a) + 0.1 * score + 0.2 * town.share(score)
    return town.settle(field, 0.3, rng)


def _binary(mean: Array, rng: Rng) -> tuple[Array, Array]:
    return (rng.random(mean.shape) < mean).astype(float), mean


def _noisy(mean: Array, rng: Rng) -> tuple[Array, Array]:
    return mean + rng.standard_normal(mean.shape), mean


def imitation(strength: float, town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    """Everyone adds a part of their neighbours' mean outcome to their own, until that settles."""
    y, mean = own = _noisy(0.5 * x[0] + a + 0.5 * town.share(a), rng)
    for _ in range(12):
        y, mean = own[0] + strength * town.share(y), own[1] + strength * town.share(mean)
    return y, mean


def infection(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    """A vaccine halves the risk. For three rounds, the newly ill may infect each neighbour."""
    risk = (1 - a / 2) * 2 * expit(0.5 * x[0])
    ill = new = rng.random(a.shape) < 0.15 * risk
    for _ in range(3):
        new = ~ill & (rng.random(a.shape) > (1 - 0.15 * risk) ** (town.ties @ new))
        ill = ill | new
    return ill.astype(float), ill.astype(float)


def by_neighbours(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    background = 0.5 * x[0] + town.share(x[0]) + 0.5 * np.log1p(town.degree)
    return _noisy(background + 0.5 * a + 0.5 * town.share(a), rng)


def of_square(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    return _noisy(x[0] ** 2 + 0.5 * a + 0.5 * town.share(a), rng)


def village_level(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    level = rng.standard_normal(a.shape)[town.village]
    return _binary(ndtr(-0.8 + 0.3 * x[0] + 0.25 * level + 0.4 * a + 0.8 * town.share(a)), rng)


def by_count(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    """Only the untreated gain, and from each treated neighbour."""
    return _binary(expit(-1 + 0.5 * x[0] + a + 0.4 * (1 - a) * (town.ties @ a)), rng)


def by_anyone(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    return _binary(expit(-1 + 0.5 * x[0] + 0.5 * a + (town.ties @ a > 0)), rng)


def hidden_likeness(town: Town, x: Array, a: Array, rng: Rng) -> tuple[Array, Array]:
    """Neighbours share a trait that nobody measured. Nothing spills over."""
    trait = rng.standard_normal(a.shape)
    return _noisy(0.5 * x[0] + a + trait + 1.5 * town.share(trait), rng)


@dataclass(frozen=True)
class Survey:
    """A way to make a town and its data, and a question to ask. ``missing`` outcomes are lost."""

    build: Callable[[int, Rng], Town]
    outcome: Callable[[Town, Array, Array, Rng], tuple[Array, Array]]
    treatment: Callable[[Town, Array, Rng], Array] = coin_flip
    covariates: Callable[[Town, int, Rng], Array] = normal
    policy: float = 0.7
    versus: float = 0.3
    missing: float = 0.0

    @cache  # noqa: B019 (there are only a few surveys, and they are never discarded)
    def town(self, n: int) -> Town:
        return self.build(n, np.random.default_rng(n))

    def table(self, n: int, rng: Rng) -> pd.DataFrame:
        """A row for each person, with the columns id, L1 and so on, A, Y and any village."""
        town = self.town(n)
        x = self.covariates(town, 1, rng)
        a = self.treatment(town, x, rng)
        y = np.where(rng.random(a.shape) < self.missing, np.nan, self.outcome(town, x, a, rng)[0])
        columns = {f"L{k + 1}": one for k, one in enumerate(x)} | {"A": a, "Y": y}
        table = pd.DataFrame({"id": np.arange(n)} | {k: v[:, 0] for k, v in columns.items()})
        return table if town.village is None else table.assign(village=town.village)

    def means(self, n: int, policy: float, copies: int, seed: int) -> Array:
        """The mean outcome of the untreated and of the treated, when coins assign treatment."""
        town, rng = self.town(n), np.random.default_rng(seed)
        x = self.covariates(town, copies, rng)
        a = rng.random(x[0].shape) < policy
        _, mean = self.outcome(town, x, a.astype(float), rng)
        return np.array([mean[a == arm].mean() if (a == arm).any() else 0.0 for arm in (0, 1)])

    @cache  # noqa: B019
    def truth(self, n: int) -> pd.DataFrame:
        """The four effects, with the Monte Carlo error of ten batches."""
        p, q, rows = self.policy, self.versus, []
        for seed in range(10):
            new, old = (self.means(n, x, TRUTH_PEOPLE // (10 * n) + 1, seed) for x in (p, q))
            overall = new @ [1 - p, p] - old @ [1 - q, q]
            rows.append([overall, new[1] - new[0], new[0] - old[0], new[1] - old[0]])
        batches = pd.DataFrame(rows, columns=["overall", "direct", "spillover", "total"])
        if (p, q) == (1, 0):  # then nobody's own treatment differs from the others'
            batches = batches[["overall", "total"]]
        return pd.DataFrame({"effect": batches.mean(), "mcse": batches.sem()})


def _paper(build: Callable[[int, Rng], Town]) -> Survey:
    return Survey(build, paper_outcome, paper_treatment, paper_covariates, versus=0.0)


SPARSE, FIFTY = partial(even, 2, 6), partial(villages, 50)
SURVEYS = {
    **{f"degrees {k} to {k + 2}": _paper(partial(even, k, k + 2)) for k in (2, 5, 8)},
    "hubs": _paper(hubs),
    "50 villages, two stages": Survey(FIFTY, village_level, two_stage),
    "50 villages, coin flips": Survey(FIFTY, village_level),
    "10 villages, two stages": Survey(partial(villages, 10), village_level, two_stage),
    "faint contagion": Survey(SPARSE, partial(imitation, 0.04)),
    "strong contagion": Survey(SPARSE, partial(imitation, 0.4)),
    "infection": Survey(SPARSE, infection),
    "neighbours' covariates confound": Survey(SPARSE, by_neighbours, confounded),
    "directed counts, missing outcomes": Survey(nominations, by_count, missing=0.3),
    "one treated neighbour suffices": Survey(SPARSE, by_anyone),
    "hidden likeness": Survey(SPARSE, hidden_likeness),
    "friends share a confounder's square": Survey(SPARSE, of_square, by_square, alike),
    "24 villages, treated whole": Survey(
        partial(villages, 24), village_level, whole_villages, policy=1, versus=0
    ),
    "contagion among 30 friends each": Survey(partial(even, 28, 32), partial(imitation, 0.4)),
}


def three_lists(town: Town, rng: Rng) -> dict[str, pd.DataFrame]:
    """The real ties, a list in which half of them are rewired, and as many ties at random."""
    real = town.edges
    noise, rewired = rng.integers(town.n, size=(2, *real.shape))
    overlap = np.where(rng.random((len(real), 1)) < 0.5, real, rewired)
    made = {"noise": noise, "overlapping": overlap, "real": real}
    return {name: pd.DataFrame(pairs, columns=real.columns) for name, pairs in made.items()}
