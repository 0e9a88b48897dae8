"""A random assignment: its chances, the other ways in which it could have gone, and tests.

The tests are Fisher's. If outcomes would have been the same under every assignment, the
observed statistic is just one more draw from its distribution over the assignments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice, product

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln, rel_entr

from cgnet.numerics import Array, Sparse, log_choose
from cgnet.parallel import progress_bar

#: The number of assignments that are drawn. If there are no more than this, all are listed.
REDRAWS = 2000
#: The data contradict a design under which they would be less likely than this.
INCREDIBLE = 1e-6

Rng = np.random.Generator


@dataclass(frozen=True, eq=False)
class Lottery:
    """Labels 0, 1, ... that were ``drawn`` for some units, which are people or blocks.

    They were shuffled within each ``stratum``, or else each unit had a coin that gives 1 with its
    ``probability``. Random numbers go to the units by ``rank``, and not by the order of the rows.
    """

    drawn: Array
    stratum: Array
    probability: Array | None
    rank: Array

    @cached_property
    def counts(self) -> Array:
        """[stratum, label]: the number of units."""
        strata, labels = self.stratum.max(initial=0) + 1, self.drawn.max(initial=1) + 1
        cells = np.bincount(self.stratum * labels + self.drawn, minlength=strata * labels)
        return cells.reshape(strata, labels)

    def chance(self, label: int) -> Array:
        """Each unit's chance of this label."""
        if self.probability is not None:
            return self.probability if label else 1 - self.probability
        return (self.counts[:, label] / np.maximum(self.counts.sum(axis=1), 1))[self.stratum]

    def chance_of_none(self, sets: Sparse) -> Array:
        """For each row of a 0/1 matrix [set, unit], the chance that all of its units draw 0.

        If it has m of a stratum's n units, of which k draw 1, that is C(n - m, k) / C(n, k).
        """
        if self.probability is not None:
            with np.errstate(divide="ignore"):
                return np.exp(sets @ np.log1p(-self.probability))
        logs = sets @ indicators(self.stratum).T
        n, k, m = self.counts.sum(axis=1)[logs.indices], self.counts[logs.indices, 1], logs.data
        logs.data = log_choose(n - m, k) - log_choose(n, k)
        return np.exp(logs.sum(axis=1))

    def holding(self, held: Array) -> "Lottery":
        """The same lottery, given that the marked units drew what they did."""
        if self.probability is not None:
            return replace(self, probability=np.where(held, self.drawn, self.probability))
        return replace(self, stratum=np.where(held, len(self.counts) + self.drawn, self.stratum))

    @cached_property
    def is_small(self) -> bool:
        """Whether every assignment can be listed."""
        if self.probability is not None:
            log_count = np.count_nonzero(self.probability % 1) * np.log(2)
        else:
            log_count = gammaln(self.counts.sum(axis=1) + 1).sum() - gammaln(self.counts + 1).sum()
        return bool(log_count <= np.log(REDRAWS + 0.5))

    def assignments(self, rng: Rng) -> Iterator[tuple[Array, Array]]:
        """Batches of [assignment, unit] labels, with their chances: all of them, or a sample."""
        size = 2**18 // len(self.drawn) + 1
        if self.is_small:
            every = self._all()
            while batch := list(islice(every, size)):
                yield np.array([one[0] for one in batch]), np.array([one[1] for one in batch])
            return
        in_order = self.drawn[np.lexsort([self.drawn, self.stratum])]
        for start in progress_bar(range(0, REDRAWS, size), "Redrawing the assignment", shown=True):
            random = rng.random((min(size, REDRAWS - start), len(self.drawn))).take(self.rank, 1)
            if self.probability is None:
                labels = np.empty(random.shape, dtype=int)
                np.put_along_axis(labels, np.argsort(self.stratum + random), in_order[None], 1)
            else:
                labels = 1 * (random < self.probability)
            yield labels, np.full(len(labels), 1 / REDRAWS)

    def _all(self) -> Iterator[tuple[Array, float]]:
        if self.probability is None:
            mixed = np.flatnonzero(np.count_nonzero(self.counts, axis=1) > 1)
            parts = [np.flatnonzero(self.stratum == stratum) for stratum in mixed]
            ways = [list(_arrangements(self.drawn[units])) for units in parts]
        else:
            parts = list(np.flatnonzero(self.probability % 1))
            ways = [[np.array(0), np.array(1)]] * len(parts)
        for chosen in product(*ways):
            labels = self.drawn.copy()
            for units, arranged in zip(parts, chosen, strict=True):
                labels[units] = arranged
            if self.probability is None:
                yield labels, 1 / np.prod([len(way) for way in ways])
            else:
                yield labels, np.where(labels, self.probability, 1 - self.probability).prod()

    def p_value(self, statistics: Callable[[Array], Array], means: Array | None, rng: Rng) -> float:
        """The chance of [assignment, k] statistics as far from their means as the observed ones.

        The distance is the sum of their squares, each in units of its standard deviation. A sample
        of assignments includes the observed one, which keeps the test exact. It stands in for
        ``means`` that are not known, but cannot then see that two opposite values are as far out.
        """
        found = [(statistics(self.drawn[None]), np.array([0 if self.is_small else 1 / REDRAWS]))]
        found += [(statistics(labels), chance) for labels, chance in self.assignments(rng)]
        values, weights = (np.concatenate(column) for column in zip(*found, strict=True))
        weights = weights / weights.sum()
        squares = (values - (weights @ values if means is None else means)) ** 2
        variance = weights @ squares
        varies = variance > 1e-18 * np.maximum(weights @ values**2, 1)  # by more than rounding
        distance = (squares[:, varies] / variance[varies]).sum(axis=1)
        return min(float(weights[distance >= distance[0] - 1e-9].sum()), 1.0)


def _arrangements(labels: Array) -> Iterator[Array]:
    """Each distinct order of the labels."""
    if not np.ptp(labels):
        yield labels
        return
    others = labels[labels > labels.min()]
    for places, rest in product(
        combinations(range(len(labels)), len(others)), _arrangements(others)
    ):
        arranged = np.full(len(labels), labels.min())
        arranged[list(places)] = rest
        yield arranged


def indicators(number: Array, count: int | None = None) -> Sparse:
    """[k, unit]: 1 where the unit's number is k. Times some values, this gives their totals."""
    n = len(number)
    return csr_array((np.ones(n), (number, np.arange(n))), (count or number.max() + 1, n))


def random_places(cell: Array, rank: Array, rng: Rng) -> Array:
    """Each unit's place, from 0, in a random order of the units of its cell."""
    sizes = np.bincount(cell)
    overall = np.argsort(np.argsort(cell + rng.random(len(cell))[rank]))
    return overall - (np.cumsum(sizes) - sizes)[cell]


def contradiction(drawn: Array, chance: Array, cell: Array) -> tuple[int, str] | None:
    """A cell in which too many or too few units drew 1 for these chances, and the two numbers.

    By Hoeffding's bound, the chance of a share as far out as s is at most exp(-n KL(s, p)), where
    p is the mean chance of the n units. That holds for coins, and for draws without replacement.
    """
    n = np.maximum(np.bincount(cell), 1)
    found, expected = np.bincount(cell, drawn), np.minimum(np.bincount(cell, chance), n)
    surprise = rel_entr(found, expected) + rel_entr(n - found, n - expected)
    k = int(surprise.argmax())
    if surprise[k] < np.log(len(n) / INCREDIBLE):
        return None
    return k, f"{found[k]:,.0f} of {n[k]:,} were treated, where about {expected[k]:,.0f} should be"
