"""How many members of a block of each size were likely to be treated, as the data show it.

A curved function of the treated share also measures block size: with one other member the share
is 0 or 1, and with ten it is near its mean. Subtracting the function's expected value at each size
leaves only what varies by chance.

Borusyak and Hull (2023) call this recentring. They know the design, and we estimate it.
"""

import numpy as np
from scipy.special import xlog1py, xlogy

from cgnet.data.grouping import Grouping
from cgnet.numerics import Array, log_choose

#: The mixture has an arm at each of so many quantiles of the blocks' treated shares.
ARMS = 21
EM_STEPS = 100
#: Several arms must raise the log likelihood by this much, which chance seldom does.
COST = 2.0


def chance_of_totals(grouping: Grouping, treatment: Array, size: Array, total: Array) -> Array:
    """The chance that a block of each ``size`` has that ``total`` treated.

    A block is taken to fall into an arm, whatever its size. There may be one arm that flips coins,
    or several that do, or several that each treat an exact share. The likeliest design is used.
    """
    totals, even = grouping.total(treatment), np.linspace(0, 1, ARMS)
    shares = np.array([*np.quantile(totals / grouping.sizes, even), *even])[:, None]
    seen, times = np.unique([grouping.sizes, totals], axis=1, return_counts=True)
    designs = [(_coins, np.array([[treatment.mean()]])), (_coins, shares), (_rounded, shares)]
    fits = [_mixture(log_chance(arms, *seen), times) for log_chance, arms in designs]
    best = np.argmax([log_likelihood - COST * (len(x) > 1) for x, log_likelihood in fits])
    (log_chance, arms), (weights, _) = designs[best], fits[best]
    return weights @ np.exp(log_chance(arms, size, total))


def _mixture(log_chance: Array, times: Array) -> tuple[Array, float]:
    """The arms' weights, by the EM algorithm, and their log likelihood."""
    most = log_chance.max(axis=0)
    chance, weights = np.exp(log_chance - most), np.full(len(log_chance), 1 / len(log_chance))
    for _ in range(EM_STEPS if len(weights) > 1 else 0):
        weights *= chance @ (times / (weights @ chance)) / times.sum()
    return weights, times @ (np.log(weights @ chance) + most)


def _coins(share: Array, size: Array, total: Array) -> Array:
    return log_choose(size, total) + xlogy(total, share) + xlog1py(size - total, -share)


def _rounded(share: Array, size: Array, total: Array) -> Array:
    return np.log(np.maximum(1 - abs(total - share * size), 1e-9))
