"""The baseline for the robust estimate: an ordinary regression with clustered standard errors.

It has own treatment, the others' treated share, their product, own and others'
covariates, block size where that varies, and an intercept for each role. Its errors are the usual
sandwich, with Student's t on one less than the blocks. As an independent check it shares no code
with the estimator, not even Newton's method.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, stdtrit

from cgnet.numerics import Array, binomial
from studies.shared.simulated_blocks import contrasts


def baseline_regression(table: pd.DataFrame, policy: float, versus: float) -> pd.DataFrame:
    """The four effects with 95% intervals, from columns named as in ``simulated_blocks.py``."""
    block, y, own = (table[name].to_numpy() for name in ("block", "Y", "A"))
    size, seen = np.bincount(block)[block], ~np.isnan(y)
    binary = bool(np.isin(y[seen], (0, 1)).all())
    each = 1 / np.maximum(size - 1, 1)

    def others(values: Array) -> Array:
        return (np.bincount(block, values)[block] - values) * each

    fixed = [*pd.get_dummies(table["unit"]).T.to_numpy()] if "unit" in table else [np.ones(len(y))]
    fixed += [size] * int(np.ptp(size) > 0) + [size == 1] * int(size.min() == 1)
    for covariate in table.filter(like="L").to_numpy().T:
        fixed += [covariate, others(covariate)]
    base = np.column_stack(fixed).astype(float)
    x = np.column_stack([base, own, others(own), own * others(own)])
    beta, by_block = _fit(x[seen], y[seen], block[seen], block.max() + 1, binary)

    n, weight, of_base = block.max() + 1, 1 / size / (block.max() + 1), base @ beta[:-3]

    def mean(a: int, p: float) -> Array:
        """The estimate, and then each block's influence on it."""
        chance = np.zeros((size.max() + 1, size.max()))
        for m in np.unique(size):
            chance[m, :m] = binomial(m - 1, p)
        s = each[:, None] * np.arange(size.max())  # [member, number of others treated]
        own_slope, share_slope, product = beta[-3:]
        value, slope = _link(
            of_base[:, None] + own_slope * a + (share_slope + product * a) * s, binary
        )
        value, slope = (value * chance[size]).sum(axis=1), slope * chance[size] * weight[:, None]
        by_share = (slope * s).sum()
        gradient = [*slope.sum(axis=1) @ base, a * slope.sum(), by_share, a * by_share]
        estimate = weight @ value
        return np.append(
            estimate, by_block @ gradient + np.bincount(block, weight * (value - estimate))
        )

    new, old = (np.array([mean(0, p), mean(1, p)]) for p in (policy, versus))
    overall = np.dot([1 - policy, policy], new) - np.dot([1 - versus, versus], old)
    effects = contrasts(overall, new, old)
    estimate, *influence = np.transpose(list(effects.values()))
    error = np.sqrt(np.square(influence).sum(axis=0) * n / (n - 1))
    half = stdtrit(n - 1, 0.975) * error
    columns = {"std_error": error, "conf_low": estimate - half, "conf_high": estimate + half}
    return pd.DataFrame({"estimate": estimate, **columns}, list(effects))


def _link(eta: Array, binary: bool) -> tuple[Array, Array]:
    mean = expit(eta) if binary else eta
    return mean, mean * (1 - mean) if binary else np.ones_like(mean)


def _fit(x: Array, y: Array, block: Array, n: int, binary: bool) -> tuple[Array, Array]:
    """The coefficients, by Newton's method, and each block's influence on them."""
    beta = np.zeros(x.shape[1])
    for _ in range(25):
        mean, slope = _link(x @ beta, binary)
        bread = np.linalg.pinv((x.T * slope) @ x, hermitian=True)
        step = bread @ (x.T @ (y - mean))
        beta += step
        if abs(step).max() < 1e-7:
            break
    scores = np.column_stack([np.bincount(block, column * (y - mean), n) for column in x.T])
    return beta, scores @ bread
