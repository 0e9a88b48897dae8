"""One tier of a block as a conditional Markov random field: draw from it, or list its states.

The conditionals are Besag's (1974) auto-models, and the sampler is that of Geman and Geman (1984).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, cast

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from cgnet.numerics import Array, chunks, stratified
from cgnet.score.regression import discrete_mean

#: With thinning, the blocks are shared between this many chains that run side by side.
CHAINS = 100
#: A chain has forgotten its start once it keeps only this share of it.
FORGOTTEN = 1e-3
#: A tier is small, and can be drawn exactly, if its discrete variables have so few states.
FEW_STATES = 2**12
#: Give up on chains that need more sweeps than this, unless more were asked for.
MOST_SWEEPS = 1000
#: Mixing is checked in every block, and at least this many, up to this many values in all.
PROBES, MOST_PROBED = 256, 2**17


class UnmixedError(ValueError):
    """The Gibbs chains may stay near their start, which would give wrong data and effects."""

    def __init__(self, variable: str) -> None:
        super().__init__(variable)
        self.variable = variable

    def __str__(self) -> str:
        return (
            f"The undirected ties of {self.variable} are so strong that the Gibbs sampler may not "
            "mix, so this model cannot be simulated. Use a sparser graph or weaker ties. The "
            "default estimate of an effect needs no sampler."
        )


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
    rate: float  # a sweep shrinks what a chain remembers of its start by this factor, at worst
    name: str  # of its variables

    @property
    def binary(self) -> bool:
        return not self.precision.any() and all(len(own) == 1 for own in self.nodes)

    @property
    def discrete_nodes(self) -> list[Array]:
        return [own for own in self.nodes if not self.precision[own[0, 0]]]

    def field(self, earlier: Array) -> Array:
        """``bias + parents z``, for each block: a column of ``earlier``."""
        return self.bias[:, None] + self.parents @ earlier


def draw(
    tier: MarkovField, earlier: Array, rng: np.random.Generator, burn_in: int, thin: int | None
) -> Array:
    """Draw the tier once for each column of ``earlier``, from a chain that has mixed or exactly."""
    field = tier.field(earlier)
    x, dense = np.zeros_like(field), not issparse(tier.coupling)
    if dense and tier.precision.all():
        return draw_exactly(tier, field, rng)
    if not abs(tier.coupling).sum():  # independent, so one sweep is exact
        return gibbs(tier, field, x, 1, rng)
    sweeps = min(burn_in, thin or burn_in)
    proven = tier.rate <= FORGOTTEN ** (1 / sweeps)
    if not (proven or sweeps_to_mix(tier, field, sweeps)):
        if dense and prod(own.size + 1 for own in tier.discrete_nodes) <= FEW_STATES:
            return draw_exactly(tier, field, rng)
        groups = Groups.of(tier)
        if needed := sweeps_to_mix(tier, field, max(burn_in, MOST_SWEEPS), groups):
            return gibbs(tier, field, x, max(burn_in, needed), rng, groups)
        raise UnmixedError(tier.name)
    if thin is None:
        return gibbs(tier, field, x, burn_in, rng)
    state = gibbs(tier, field[:, :CHAINS], x[:, :CHAINS].copy(), burn_in, rng)
    for blocks in chunks(x.shape[1], CHAINS):
        now = field[:, blocks]
        x[:, blocks] = gibbs(tier, now, state[:, : now.shape[1]], thin, rng)
    return x


def draw_exactly(tier: MarkovField, field: Array, rng: np.random.Generator) -> Array:
    """Draw the discrete variables from a list of their states, and then the Gaussian ones.

    Given a state, the Gaussian variables have a field h and a covariance C. Integrating them out
    adds h' C h / 2 to the state's log probability.
    """
    x, gaussian = np.zeros_like(field), tier.precision > 0
    cov = np.linalg.inv((np.diag(tier.precision) - tier.coupling)[np.ix_(gaussian, gaussian)])
    if not gaussian.all():
        states = _states(tier)
        push = tier.coupling[gaussian] @ states  # h is the Gaussian variables' field, plus this
        of_state = energy(tier.coupling, states) + energy(cov, push)
        for blocks in chunks(x.shape[1], 256):
            own = field[:, blocks].T
            chance = softmax(own @ states + own[:, gaussian] @ cov @ push + of_state, axis=1)
            passed = chance.cumsum(axis=1)[:, :-1] < rng.random((len(chance), 1))
            x[:, blocks] = states[:, passed.sum(axis=1)]
    h = field[gaussian] + tier.coupling[gaussian] @ x
    x[gaussian] = cov @ h + np.linalg.cholesky(cov) @ rng.standard_normal(h.shape)
    return x


class Groups:
    """The sets of binary variables that ties connect, which strong ties can lock in one state."""

    def __init__(self, coupling: Array) -> None:
        _, self._group = connected_components(coupling != 0, directed=False)
        variables = np.arange(len(self._group))
        self._sum = csr_array((np.ones(len(variables)), (self._group, variables)))
        self._first = np.unique(self._group, return_index=True)[1]
        self._half = coupling.sum(axis=1)[:, None, None] / 2

    @classmethod
    def of(cls, tier: MarkovField) -> "Groups | None":
        """None unless the tier is binary and has a joint distribution, as a network may not."""
        joint = abs(tier.coupling - tier.coupling.T).max() < 1e-12
        return cls(tier.coupling) if tier.binary and joint else None

    def offer_flips(self, y: Array, field: Array, rng: np.random.Generator) -> None:
        """Offer each group its opposite state, in place. The arrays are [variable, twin, chain].

        Turning y into 1 - y adds ``(1 - 2 y)'(field + coupling 1 / 2)`` to the log density, and
        the flip is made with the expit of that as its probability. The noise takes its sign from
        the group's first variable, so that twins in opposite states choose the same one.
        """
        change = 1 - 2 * y
        log_odds = self._sum @ (change * (field + self._half)).reshape(len(y), -1)
        noise = change[self._first] * rng.logistic(size=(len(self._first), 1, y.shape[2]))
        y += change * (log_odds.reshape(noise.shape) > noise)[self._group]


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
    tier: MarkovField,
    field: Array,
    x: Array,
    sweeps: int,
    rng: np.random.Generator,
    groups: Groups | None = None,
) -> Array:
    """Redraw each variable in turn, given the latest values of its neighbours, in place."""
    sweep, binary = Sweep(tier.coupling, tier.nodes, field), tier.binary
    noise = np.empty_like(field)
    by_node = np.split(noise, np.cumsum([own.size for own in tier.nodes])[:-1])
    for _ in range(sweeps):
        if groups:
            groups.offer_flips(x[:, None], field[:, None], rng)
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


def sweeps_to_mix(
    tier: MarkovField, field: Array, most: int, groups: Groups | None = None
) -> int | None:
    """After how many sweeps the start no longer matters, or None if it still does after ``most``.

    Chains that begin far apart get the same random numbers, and must meet, which is known as
    coupling. They begin at zero, at one, and at the two ends of a pattern that the ties favour,
    where a chain is most likely to be locked in.
    """
    probes = min(max(field.shape[1], PROBES), MOST_PROBED // len(field) + 1)
    field = field[:, np.arange(probes) % field.shape[1]]
    pattern = np.random.default_rng(0).standard_normal(field.shape)
    shift = abs(tier.coupling).sum(axis=1).max() or 1.0
    for _ in range(20):  # the power method, for the largest eigenvalues
        pattern = (pattern + tier.coupling @ pattern / shift) / 2
    gaussian = tier.precision[:, None] > 0
    far = np.where(gaussian, 100 / np.sqrt(np.where(gaussian, tier.precision[:, None], 1)), 1)
    ends = [np.where(gaussian, np.sign(side), side > 0) for side in (pattern, -pattern)]
    chains = far * np.array([np.zeros_like(field), np.ones_like(field), *ends])
    done = 0
    while done < most:
        more = min(max(done // 4, 4), most - done)
        for x in chains:
            gibbs(tier, field, x, more, np.random.default_rng([1, done]), groups)
        done, gap = done + more, (np.ptp(chains, axis=0) / far).max()
        if not FORGOTTEN < gap < 1 / FORGOTTEN:
            return done if gap <= FORGOTTEN else None
    return None


def enumerate_states(tier: MarkovField, earlier: Array, weights: Array) -> tuple[Array, Array]:
    """Extend each weighted column of ``earlier`` by every state of a discrete tier."""
    states = _states(tier)
    probability = softmax(tier.field(earlier).T @ states + energy(tier.coupling, states), axis=1)
    both = np.vstack([earlier.repeat(states.shape[1], axis=1), np.tile(states, len(weights))])
    return both, (weights[:, None] * probability).ravel()


def _states(tier: MarkovField) -> Array:
    """[column, state]: each discrete variable has a one in none of its columns or in one."""
    choices = list(product(*([None, *own.ravel()] for own in tier.discrete_nodes)))
    states = np.zeros((len(tier.bias), len(choices)))
    for k, chosen in enumerate(choices):
        states[[column for column in chosen if column is not None], k] = 1
    return states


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
