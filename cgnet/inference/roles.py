"""Who affects whom: the effect of each role's treatment on each role's outcome.

The search regresses an outcome on the other outcomes too, so its arrows need not be effects. An
effect is what remains when those outcomes are left free. So each role's outcome is regressed here
on every role's treatment and covariates, and on no outcome. That is the actor-partner
interdependence model (Kenny, Kashy and Cook, 2006), fitted by least squares with the HC3 errors of
MacKinnon and White (1985).

What the covariates predict along curves is first taken out of the outcomes and the treatments
alike, as in Robinson's (1988) partially linear regression. No graph is used.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cgnet.data.blocks import Blocks
from cgnet.inference.estimates import UNBOUNDED, Estimates
from cgnet.inference.robust.scores import (
    KNOTS,
    MOST_MULTIPLIED,
    covariate_rows,
    label_rows,
    normal_scores,
    standardised,
)
from cgnet.numerics import Array, one_thread

#: A comparison is thin if its blocks, divided by the outcome's kurtosis, are fewer than this. For a
#: rare binary outcome, that ratio is the number of events to expect.
FEW_EVENTS = 10
#: The ridge penalties to choose from, as multiples of the number of curved terms.
PENALTIES = (1, 10, 1000)
#: The Gram matrix of more terms than this is slow to decompose.
MANY_TERMS = 1000
#: Anything smaller is rounding error, on the scale of a standardised variable.
TINY = 1e-9


def role_estimates(data: Blocks) -> Estimates:
    """The effects in order of the outcome's role, and then of the treated role.

    Each role's regression uses the blocks in which its member is complete.
    """
    m, outcome = data.layout.n_units, data.layout.outcome
    outcomes, treatments = _by_role(data, data.coded_outcome), _by_role(data, data.treatment)
    complete, (linear, curved) = _by_role(data, data.complete), _adjustment(data)
    found = np.full((3, m, m), np.nan)
    with one_thread():
        for used in {row.tobytes(): row for row in complete if row.any()}.values():
            roles = (complete == used).all(axis=1)  # which share one design
            both = np.vstack([treatments, outcomes[roles]])[:, used]
            left = _unexplained(both, linear[:, used], curved[:, used])
            found[:, roles] = _least_squares(left[m:], left[:m], linear[:, used])
    value, error, freedom = found.reshape(3, -1)
    return Estimates(value * outcome.scale, error * outcome.scale, freedom)


def role_table(data: Blocks, estimates: Estimates, level: float) -> pd.DataFrame:
    """The table of ``Estimate.role_effects``, from the result of :func:`role_estimates`."""
    m, roles = data.layout.n_units, pd.Series(data.layout.units).to_numpy()
    table = estimates.table(level, None, UNBOUNDED if data.layout.outcome.continuous else (-1, 1))
    table.insert(0, "outcome_of", np.repeat(roles, m))
    table.insert(1, "treatment_of", np.tile(roles, m))
    p = 2 * stdtr(estimates.freedom, -abs(estimates.value / estimates.error))
    tested = ~np.eye(m, dtype=bool).ravel() & ~np.isnan(p)
    p[tested] = _holm(p[tested])
    return table.assign(p_value=p)


def supported(table: pd.DataFrame, level: float) -> pd.Series:
    """Mark the effects between roles that the data support.

    The chance of marking any false one is at most ``1 - level``.
    """
    return (table["outcome_of"] != table["treatment_of"]) & (table["p_value"] < 1 - level)


def count_terms(data: Blocks) -> int:
    """The coefficients in one role's regression: an intercept, the treatments and covariates."""
    m, of_block = data.layout.n_units, data.block_variables
    return 1 + m + sum(one.width * (1 if one in of_block else m) for one in data.layout.covariates)


def _by_role(data: Blocks, values: Array) -> Array:
    """From [member] to [role, block]."""
    return values.reshape(data.n_blocks, -1).T


def _adjustment(data: Blocks) -> tuple[Array, Array]:
    """As [term, block]: an intercept and every role's covariates, and then curves in them.

    The curves are the splines and products of the default estimate's scores, for each role, and
    the product of each covariate with the same one in the rest of the block.
    """
    linear: list[Array] = []
    curved: list[Array] = []
    single: list[Array] = []  # the covariates that have one row
    for variable in data.layout.covariates:
        rows = covariate_rows(data, variable.name)
        linear += map(standardised, rows.values())
        if variable.continuous:
            single.append(z := normal_scores(data.values[variable.name]))
            curved += [z, z**2, *(abs(z - knot) for knot in KNOTS)]
            curved += map(standardised, label_rows(variable.name, z, data.grouping).values())
        elif len(rows) == 1:
            single.append(linear[-1])
    curved += [first * second for first, second in combinations(single[:MOST_MULTIPLIED], 2)]
    curved += [z * standardised(data.grouping.total_of_others(z)) for z in single]

    def stacked(terms: list[Array]) -> Array:
        return np.reshape([_by_role(data, term) for term in terms], (-1, data.n_blocks))

    return np.vstack([np.ones(data.n_blocks), stacked(linear)]), stacked(curved)


def _unexplained(y: Array, linear: Array, curved: Array) -> Array:
    """What is left of y by least squares on the linear terms, and a ridge regression on the others.

    The ridge regression predicts each block from all the others, which divides its residual by one
    less its leverage. Each row of y takes the penalty with which it is predicted best.
    """
    inverse = np.linalg.pinv(linear @ linear.T, 1e-10, hermitian=True)
    y, curved = (rows - rows @ linear.T @ inverse @ linear for rows in (y, curved))
    squares, rotated = _orthogonal(curved)
    residuals = []
    for penalty in PENALTIES:
        solved = rotated / (squares + penalty * len(curved))[:, None]
        residuals.append((y - y @ rotated.T @ solved) / (1 - (rotated * solved).sum(axis=0)))
    best = np.square(residuals).sum(axis=2).argmin(axis=0)
    return np.array(residuals)[best, np.arange(len(y))]


def _orthogonal(rows: Array) -> tuple[Array, Array]:
    """The rows rotated until they are orthogonal, after their sums of squares."""
    if len(rows) > max(rows.shape[1], MANY_TERMS):  # the blocks' Gram matrix is then the smaller
        squares, directions = np.linalg.eigh(rows.T @ rows)
        return squares, (directions * np.sqrt(np.maximum(squares, 0))).T
    squares, directions = np.linalg.eigh(rows @ rows.T)
    return squares, directions.T @ rows


def _least_squares(y: Array, treatments: Array, linear: Array) -> Array:
    """The slopes of each y on the treatments, their HC3 errors and their degrees of freedom.

    All three are by [row of y, treatment].
    """
    x, (m, n) = np.vstack([treatments, linear]), treatments.shape
    squares, directions = np.linalg.eigh(x @ x.T)
    seen = squares > TINY * n
    identified = (directions[:m, ~seen] ** 2).sum(axis=1) < TINY
    whiten = directions[:, seen] / np.sqrt(squares[seen])
    basis = whiten.T @ x  # orthonormal rows that span the terms
    weights = whiten[:m] @ basis  # each slope is this weighted sum of the outcomes
    residual, room = y - y @ basis.T @ basis, 1 - (basis**2).sum(axis=0)
    squared, spare = weights**2, max(n - len(basis), 1)
    variance = (residual / np.maximum(room, TINY) * (room > TINY)) ** 2 @ squared.T

    # Satterthwaite's rule: a slope that rests on k blocks has about k - 1 degrees of freedom.
    total = squared.sum(axis=1)
    blocks = total**2 / np.maximum((squared**2).sum(axis=1), 1e-300)
    freedom = np.clip(blocks - 1, 1, spare)
    # Blocks that happen to miss the outcome's tail show too little variance, so borrow everyone's.
    second, fourth = (residual**2).mean(axis=1), (residual**4).mean(axis=1)
    few = np.outer(second**2, blocks) < FEW_EVENTS * fourth[:, None]
    variance = np.maximum(variance, few * np.outer(second * n / spare, total))
    # A block that the regression fits exactly says nothing of its own variance.
    unknown = (squared @ (room <= TINY) > TINY * total) | (variance < TINY**2)
    error = np.where(unknown, np.nan, np.sqrt(variance))
    return np.where(identified, np.broadcast_arrays(y @ weights.T, error, freedom), np.nan)


def _holm(p: Array) -> Array:
    """Holm's (1979) adjusted p-values: the k-th smallest of n is multiplied by n - k + 1."""
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]
