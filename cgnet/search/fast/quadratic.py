"""What a regression's fit says about larger and smaller regressions, without fitting them.

Near its maximum b, a log-likelihood is a parabola whose curvature is the inverse of V, the
covariance of b. Each formula here is exact for that parabola. *Deviance* is minus twice the
log-likelihood, and g stands for a group of coefficients.
"""

import numpy as np
from scipy.linalg import blas, lapack

from cgnet.numerics import Array, fast_expit
from cgnet.score.regression import RIDGE, SMALLEST_VARIANCE, Fit


def wald_statistics(beta: Array, cov: Array, groups: Array) -> Array:
    """The deviance lost by deleting each group, a row of ``groups``: b_g' inv(V_gg) b_g."""
    if groups.shape[1] == 1:
        return (beta * beta / cov.diagonal())[groups[:, 0]]
    b = beta[groups]
    return _quadratic_forms(b, cov[groups[:, :, None], groups[:, None, :]])


def without_group(beta: Array, cov: Array, group: Array) -> Array:
    """The best coefficients that are zero on a group: b - V_.g inv(V_gg) b_g."""
    rows = cov.take(group, axis=0)  # V is symmetric
    return beta - lapack.dgesv(rows.take(group, axis=1), beta[group])[2].dot(rows)


def delete_coefficient(beta: Array, cov: Array, j: int) -> float:
    """Set coefficient j to zero and let the others absorb it, in place. Return the deviance lost.

    With v the j-th column of V:  b -= v b_j / v_j,  V -= v v' / v_j,  and the loss is b_j^2 / v_j.
    """
    v, b_j, v_j = cov[j].copy(), beta.item(j), cov.item(j, j)
    blas.daxpy(v, beta, len(v), -b_j / v_j)
    blas.dger(-1 / v_j, v, v, a=cov.T, overwrite_a=True)
    cov[j, j] = 1.0  # in place of zero, so that the next Wald statistics can divide by it
    return b_j * b_j / v_j


def score_statistics(x: Array, y: Array, fit: Fit, continuous: bool, new: Array) -> Array:
    """The deviance gained by adding each group of predictors, ``new[group]``, to those in x.

    With weights W, the slope is U = new (y - mean), and the information that x leaves is
    I = new W new' - (new W x') V (x W new'). The statistic is U' inv(I) U.
    """
    n, eta = len(y), fit.beta @ x
    if continuous:
        weight = np.full(n, 1 / max(np.mean((y - eta) ** 2), SMALLEST_VARIANCE))
        residual = (y - eta) * weight
    else:
        mean = fast_expit(eta)
        weight, residual = mean * (1 - mean), y - mean
    n_groups, group_size, _ = new.shape
    overlap = (new.reshape(-1, n) @ (x * weight).T).reshape(n_groups, group_size, -1)
    information = np.einsum("gan,gbn,n->gab", new, new, weight)
    information += RIDGE * np.eye(group_size) - overlap @ fit.cov @ overlap.swapaxes(1, 2)
    return _quadratic_forms(new @ residual, information)


def _quadratic_forms(vectors: Array, matrices: Array) -> Array:
    """v' inv(M) v, for each vector and its matrix."""
    return (vectors * np.linalg.solve(matrices, vectors[..., None])[..., 0]).sum(axis=1)
