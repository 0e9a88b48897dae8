"""One tier of a block as a conditional Markov random field: draw from it, or list its states.

The conditionals are Besag's (1974) auto-models, and the sampler is that of Geman and Geman (1984).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, cast

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from cgnet.numerics import Array, chunks, stratified
from cgnet.score.regression import discrete_mean

#: With thinning, the blocks are shared between this many chains that run side by side.
CHAINS = 100
#: A chain has forgotten its start once it keeps only this share of it.
FORGOTTEN = 1e-3


@dataclass(frozen=True)
class MarkovField:
    """The distribution of a tier's columns x, given the earlier tiers' columns z.

    Its log density is ``x'(bias + parents z) + x'(coupling - diag(precision)) x / 2``. The
    precision of a discrete column is zero. Each of ``nodes`` is [level, member]: the columns of
    one variable, for members with no tie among them. On a measured network the matrices are sparse.
    """

    bias: Array
    parents: Array
    coupling: Array
    precision: Array
    nodes: list[Array]

    def field(self, earlier: Array) -> Array:
        """``bias + parents z``, for each block: a column of ``earlier``."""
        return self.bias[:, None] + self.parents @ earlier


def draw(
    tier: MarkovField, earlier: Array, rng: np.random.Generator, burn_in: int, thin: int | None
) -> Array:
    """Draw the tier once for each column of ``earlier``."""
    field = tier.field(earlier)
    x = np.zeros_like(field)
    if tier.precision.all() and not issparse(tier.coupling):  # Gaussian, so no chain is needed
        cov = np.linalg.inv(np.diag(tier.precision) - tier.coupling)
        return cov @ field + np.linalg.cholesky(cov) @ rng.standard_normal(field.shape)
    if not abs(tier.coupling).sum():  # independent, so one sweep is exact
        return gibbs(tier, field, x, 1, rng)
    if thin is None:
        return gibbs(tier, field, x, burn_in, rng)
    state = gibbs(tier, field[:, :CHAINS], x[:, :CHAINS].copy(), burn_in, rng)
    for blocks in chunks(x.shape[1], CHAINS):
        now = field[:, blocks]
        x[:, blocks] = gibbs(tier, now, state[:, : now.shape[1]], thin, rng)
    return x


class Sweep:
    """One pass of a Gibbs sampler, whatever is done at each stop.

    Called with a state x, it yields each of the ``nodes`` in turn, with its linear predictor by
    [level, member, chain]. The caller updates x there before the next predictor is computed.
    """

    def __init__(self, coupling: Array, nodes: Iterable[Array], field: Array) -> None:
        self._stops = []
        for own in nodes:
            weights, neighbours = coupling[own.ravel()], cast(Any, slice(None))
            if not issparse(weights) and (tied := weights.any(axis=0)).mean() < 0.5:
                neighbours = np.flatnonzero(tied)  # they are few, so read only those
                weights = weights[:, neighbours]
            self._stops.append((own, field[own], weights, neighbours))

    def __call__(self, x: Array) -> Iterator[tuple[Array, Array]]:
        for own, base, weights, neighbours in self._stops:
            yield own, base + weights.dot(x[neighbours]).reshape(base.shape)


def gibbs(
    tier: MarkovField, field: Array, x: Array, sweeps: int, rng: np.random.Generator
) -> Array:
    """Redraw each variable in turn, given the latest values of its neighbours, in place."""
    sweep = Sweep(tier.coupling, tier.nodes, field)
    binary = not tier.precision.any() and all(len(own) == 1 for own in tier.nodes)
    noise = np.empty_like(field)
    by_node = np.split(noise, np.cumsum([own.size for own in tier.nodes])[:-1])
    for _ in range(sweeps):
        if binary:  # u < expit(eta) is logit(u) < eta, and a whole sweep's u can be drawn at once
            u = rng.random(field.shape)
            np.log(u / (1 - u), out=noise)
        for (own, eta), logit_u in zip(sweep(x), by_node, strict=True):
            if binary:
                x[own] = logit_u < eta
            elif precision := tier.precision[own[0, 0]]:  # continuous
                x[own] = eta / precision + rng.standard_normal(eta.shape) / np.sqrt(precision)
            else:
                level = (rng.random(eta.shape[1:]) >= discrete_mean(eta).cumsum(axis=0)).sum(axis=0)
                x[own] = level == np.arange(len(own))[:, None, None]
    return x


def forgets(tier: MarkovField, sweeps: int) -> bool:
    """Whether so many sweeps make the continuous variables forget where their chain started.

    Two chains with the same noise differ by a chain with no noise and no field, which this runs.
    """
    gap = np.random.default_rng(0).uniform(-1, 1, len(tier.bias)) * (tier.precision > 0)
    continuous = [own for own in tier.nodes if tier.precision[own[0, 0]]]
    sweep = Sweep(tier.coupling, continuous, np.zeros_like(gap))
    for _ in range(sweeps):
        for own, eta in sweep(gap):
            gap[own] = eta / tier.precision[own]
        if not FORGOTTEN < abs(gap).max() < 1 / FORGOTTEN:
            break
    return abs(gap).max() <= FORGOTTEN


def enumerate_states(tier: MarkovField, earlier: Array, weights: Array) -> tuple[Array, Array]:
    """Extend each weighted column of ``earlier`` by every state of a discrete tier."""
    # In a state, each variable has a one in none of its columns or in one of them.
    choices = list(product(*([None, *own.ravel()] for own in tier.nodes)))
    states = np.zeros((len(tier.bias), len(choices)))
    for k, chosen in enumerate(choices):
        states[[column for column in chosen if column is not None], k] = 1
    probability = softmax(tier.field(earlier).T @ states + energy(tier.coupling, states), axis=1)
    both = np.vstack([earlier.repeat(len(choices), axis=1), np.tile(states, len(weights))])
    return both, (weights[:, None] * probability).ravel()


def energy(coupling: Array, states: Array) -> Array:
    """``x' coupling x / 2``, for each column x of ``states``."""
    return (states * (coupling @ states)).sum(axis=0) / 2


def components(coupling: Array) -> list[Array]:
    """The sets of members that undirected ties connect."""
    if not coupling.any():
        return list(np.arange(len(coupling))[:, None])
    count, labels = connected_components(coupling != 0, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def pick(rng: np.random.Generator, weights: Array, draws: int) -> Array:
    """Indices in proportion to their weights, as evenly as possible."""
    found = np.searchsorted(np.cumsum(weights), stratified(rng, 1, draws)[0])
    return np.minimum(found, len(weights) - 1)
