"""How many members of a block of each size were likely to be treated, as the data show it.

A curved function of the treated share also measures block size: with one other member the share
is 0 or 1, and with ten it is near its mean. Subtracting the function's expected value at each size
leaves only what varies by chance, as Borusyak and Hull (2023) do for shift-share regressors.
"""

import numpy as np
from scipy.special import softmax, xlog1py, xlogy

from cgnet.data.grouping import Grouping
from cgnet.numerics import Array, log_choose

#: The mixture has an arm at each of so many quantiles of the blocks' treated shares.
ARMS = 21
EM_STEPS = 200


def chance_of_totals(grouping: Grouping, treatment: Array, size: Array, total: Array) -> Array:
    """The chance that a block of each ``size`` has that ``total`` treated.

    A block is taken to fall into an arm, whatever its size. An arm treats a share of its members,
    either by coin flips or exactly. The arms' weights are fitted by maximum likelihood.
    """
    totals, even = grouping.total(treatment), np.linspace(0, 1, ARMS)
    shares = np.array([*np.quantile(totals / grouping.sizes, even), *even, treatment.mean()])
    seen, times = np.unique([grouping.sizes, totals], axis=1, return_counts=True)
    likelihood = softmax(_log_chance(shares, *seen), axis=0)  # [arm, kind of block], rescaled
    weights = np.full(len(likelihood), 1 / len(likelihood))
    for _ in range(EM_STEPS):
        weights *= likelihood @ (times / (weights @ likelihood)) / times.sum()
    return weights @ np.exp(_log_chance(shares, size, total))


def _log_chance(shares: Array, size: Array, total: Array) -> Array:
    """[arm, block]: first the arms that flip coins, then those that round size times share."""
    p = shares[:, None]
    coins = log_choose(size, total) + xlogy(total, p) + xlog1py(size - total, -p)
    rounded = np.log(np.maximum(1 - abs(total - p * size), 1e-300))
    return np.vstack([coins, rounded])
