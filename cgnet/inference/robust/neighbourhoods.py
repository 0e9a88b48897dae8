"""The sets of other people whose treatments and covariates are averaged, for each member."""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.exposure import SELF
from cgnet.data.grouping import Grouping
from cgnet.inference.dependence import NEGLIGIBLE
from cgnet.numerics import Array, Sparse

#: Influence is followed along the ties for this many steps.
STEPS = 4


class Neighbourhood(NamedTuple):
    """``mean`` turns [..., member] values into their mean over each member's neighbours, or 0."""

    name: str
    mean: Callable[[Array], Array]
    size: Array  # each member's number of neighbours


def rest_of_block(grouping: Grouping) -> Neighbourhood:
    size = grouping.spread(grouping.sizes - 1)
    return Neighbourhood("the rest of the block", partial(_block_mean, grouping, size), size)


def neighbours(data: Blocks, tied: Array) -> list[Neighbourhood]:
    """Those behind the marked [focal unit, unit] pairs. Each edge list is a neighbourhood."""
    if data.measured is not None:
        return [
            Neighbourhood(f"neighbours in {one.name}", partial(_list_mean, one.shares), one.degree)
            for one in compress(data.measured.lists, tied[SELF, 1:])
        ]
    if not tied.any():
        return []
    if tied.sum() == data.layout.exposure.pairs.sum():
        return [rest_of_block(data.grouping)]
    size = tied.sum(axis=1)
    mean = partial(sum_over_roles, tied / np.maximum(size, 1)[:, None])
    return [Neighbourhood("neighbours", mean, np.tile(size, data.n_blocks))]


def sum_over_roles(weights: Array, values: Array) -> Array:
    """For each member, the sum over their block with these [role, role] weights."""
    return (values.reshape(-1, len(weights)) @ weights.T).reshape(values.shape)


class Walks:
    """Means over the people who are two, three and four steps away, along any of these ties.

    With a ``contagion`` of strength r, there is one more mean, which gives the people k steps away
    a weight in proportion to r^k, for every k from 2 on. That is how far linear contagion carries
    a treatment.

    Some walks end where they began, and so would count a member's own treatment as spillover. Their
    mean weight is the trace of a matrix over its size, which random signs estimate (Hutchinson's
    method). That much of a member's own value is taken out.
    """

    def __init__(self, near: list[Neighbourhood], rank: Array, contagion: float = 0.0) -> None:
        self._near, self._size = near, np.maximum(sum(one.size for one in near), 1)
        self.contagion, n = contagion, len(rank)
        signs = np.sign(np.random.default_rng(0).random((2**14 // n + 1, n)) - 0.5)[:, rank]
        self._returning = [(signs * reached).mean() for reached in self._walk(signs)]

    @property
    def names(self) -> list[str]:
        by_steps = [f"people {k} steps away" for k in range(2, STEPS + 1)]
        return by_steps + ["people within reach of contagion"] * bool(self.contagion)

    def means(self, values: Array) -> list[Array]:
        ends = zip(self._walk(values), self._returning, strict=True)
        return [reached - returning * values for reached, returning in ends]

    def step(self, values: Array) -> Array:
        """The mean over everyone who is one step away."""
        if len(self._near) == 1:
            return self._near[0].mean(values)
        return sum(one.size * one.mean(values) for one in self._near) / self._size

    def _walk(self, values: Array) -> list[Array]:
        reached, r = [values], self.contagion
        for _ in range(STEPS):
            reached.append(self.step(reached[-1]))
        if not r:
            return reached[2:]
        total, weight, last = np.zeros(values.shape), 1.0, reached[2]
        while weight > NEGLIGIBLE:
            total, weight, last = total + (1 - r) * weight * last, weight * r, self.step(last)
        return [*reached[2:], total + weight * last]


def _block_mean(grouping: Grouping, size: Array, values: Array) -> Array:
    return grouping.total_of_others(values) / np.maximum(size, 1)


def _list_mean(shares: Sparse, values: Array) -> Array:
    return (shares @ values.T).T
