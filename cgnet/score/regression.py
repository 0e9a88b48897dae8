"""Fit one conditional: a logistic, multinomial or linear regression.

Predictors ``x`` are [predictor, observation] and responses ``y`` are [feature, observation].
Coefficients are a flat vector, in order of predictor and then feature. ``counts``, where it is
given, says how often each observation occurs.

A search makes thousands of small fits, whose time goes on calls and not on arithmetic. That is why
this file prefers ``dot`` to ``@``, and calls BLAS directly.
"""

from math import log
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import blas, lapack

from cgnet.numerics import Array
from cgnet.score.newton import Point, Proposal, has_converged, newton

#: A ridge this small keeps coefficients finite under separation or collinearity. Where the
#: maximum exists it moves the log-likelihood, which is reported without it, by about 1e-12.
RIDGE = 1e-6
#: With more than ten predictors, and more than one for every ten observations, separation arises
#: by chance. Such fits all tie near zero and trap a search, so where they have no maximum a firm
#: ridge stands in for the paper's compact parameter space, and counts in the value.
MANY, FIRM_RIDGE = 10, 0.5
#: Data alone never leave this much variance in coefficients of standardised predictors.
RIDGE_VARIANCE = 1e3
SMALLEST_VARIANCE = 1e-10
#: The exponential of anything much larger overflows.
LARGEST_LOG_ODDS = 600.0

#: A Hessian is nearly flat in some direction if its Cholesky factor has a pivot below this.
FLAT_PIVOT = 0.5
#: After a step that gains less than this for each observation, the last Hessian still serves.
SHORT_STEP = 3e-4
#: From this many cells of predictors, a Hessian is tried in single precision, at half the cost.
LARGE_DESIGN = 30_000


class Fit(NamedTuple):
    beta: Array
    cov: Array
    loglik: float
    regular: bool  # whether the maximum exists and is unique


def regress(
    x: Array,
    y: Array,
    continuous: bool,
    start: Array | None = None,
    counts: Array | None = None,
    nuisance: Array | None = None,
) -> Fit:
    """Maximise the likelihood, from a guess at the coefficients if there is one.

    The fit counts as regular even if the predictors marked as ``nuisance`` separate the data.
    """
    if continuous:
        return _least_squares(x, y[0], counts)
    n_predictors, n_observations = x.shape
    too_wide = counts is None and n_predictors > max(MANY, n_observations / MANY)
    beta, cov, value = _ridge_logistic(x, y, start, counts, RIDGE, stop_if_singular=too_wide)
    variance = cov.diagonal() if nuisance is None else cov.diagonal()[~nuisance.repeat(len(y))]
    regular = variance.sum() < RIDGE_VARIANCE
    if too_wide and cov.trace() >= RIDGE_VARIANCE:
        return Fit(*_ridge_logistic(x, y, start, counts, FIRM_RIDGE), regular=False)
    return Fit(beta, cov, value + RIDGE / 2 * blas.ddot(beta, beta), regular)


def discrete_loglik(x: Array, y: Array, beta: Array, counts: Array | None) -> tuple[float, Array]:
    """The log-likelihood, and the probability of each level but the first.

    With log odds eta, an observation adds ``y . eta - ln(1 + sum of exp(eta))``.
    """
    eta = np.minimum(beta.reshape(len(x), -1).T.dot(x), LARGEST_LOG_ODDS)
    odds = np.exp(eta)
    total = 1.0 + (odds if len(y) == 1 else odds.sum(axis=0, keepdims=True))
    logs = np.log(total).ravel()
    if counts is None:
        return blas.ddot(y.ravel(), eta.ravel()) - float(logs.sum()), odds / total
    return blas.ddot((y * counts).ravel(), eta.ravel()) - blas.ddot(logs, counts), odds / total


def discrete_mean(eta: Array) -> Array:
    """The probability of each level but the first, from log odds along the first axis."""
    odds = np.exp(np.minimum(eta, LARGEST_LOG_ODDS))
    return odds / (1 + odds.sum(axis=0))


def discrete_hessian(x: Array, mean: Array, counts: Array | None) -> Array:
    """Minus the second derivative of the log-likelihood.

    With probabilities p, an observation adds the Kronecker product of x x' and diag(p) - p p'.
    """
    if counts is not None:
        x = x * np.sqrt(counts)
    if len(mean) == 1:
        scaled = x * np.sqrt(mean * (1.0 - mean)).astype(x.dtype, copy=False)
        return scaled.dot(scaled.T)
    x, width = x.astype(float), len(mean)
    scaled = (x[:, None] * mean).reshape(-1, x.shape[1])
    hessian = -scaled @ scaled.T
    for level in range(width):
        of_level = slice(level, None, width)
        hessian[of_level, of_level] += scaled[of_level] @ x.T
    return hessian


def information(x: Array, mean: Array) -> Array:
    """The Hessian with its ridge, in single precision if it is large and nowhere nearly flat."""
    ridge = RIDGE * np.eye(len(x) * len(mean))
    if x.size > LARGE_DESIGN:
        rough = discrete_hessian(x.astype(np.float32), mean, None) + ridge
        if _factor(rough.copy(), 0.0)[1] >= FLAT_PIVOT:
            return rough
    return discrete_hessian(x, mean, None) + ridge


def invert(hessian: Array) -> Array:
    """The inverse, by the Cholesky factor where there is one, which takes half the time."""
    root, failed = lapack.dpotrf(hessian)
    return np.linalg.inv(hessian) if failed or not len(root) else _inverse(root)


def collapse(x: Array, y: Array, weights: Array | None = None) -> tuple[Array, Array, Array | None]:
    """Merge equal observations and add up their weights, if that leaves far fewer."""
    # No two different columns of data have the same sum under these incommensurable multipliers.
    multipliers = 2 + np.sin(np.arange(1.0, len(x) + len(y) + 1) ** 1.5)
    group, distinct = pd.factorize(multipliers[: len(x)] @ x + multipliers[len(x) :] @ y)
    if len(distinct) > x.shape[1] / 2:
        return x, y, None
    example = np.empty(len(distinct), dtype=int)
    example[group] = np.arange(len(group))
    return x[:, example], y[:, example], np.bincount(group, weights).astype(float)


def _least_squares(x: Array, y: Array, counts: Array | None) -> Fit:
    """At the maximum, the log-likelihood is ``-n (ln(2 pi variance) + 1) / 2``."""
    n = len(y) if counts is None else counts.sum()
    if counts is not None:
        x, y = x * np.sqrt(counts), y * np.sqrt(counts)
    root = lapack.dpotrf(x @ x.T + RIDGE * np.eye(len(x)))[0]
    beta = lapack.dpotrs(root, x @ y)[0]
    residual, cov = y - beta @ x, _inverse(root)
    variance = max(float(residual @ residual) / n, SMALLEST_VARIANCE)
    regular = cov.trace() < RIDGE_VARIANCE and variance > SMALLEST_VARIANCE
    return Fit(beta, cov * variance, -n / 2 * (np.log(2 * np.pi * variance) + 1), regular)


def _ridge_logistic(
    x: Array,
    y: Array,
    start: Array | None,
    counts: Array | None,
    ridge: float,
    stop_if_singular: bool = False,
) -> tuple[Array, Array, float]:
    """Maximise ``loglik - ridge * |beta|^2 / 2``. Return beta, its covariance and the maximum."""
    n = x.shape[1]
    # The Hessian only steers the steps, so a rough one will do unless it is nearly flat.
    rough = x.astype(np.float32) if x.size > LARGE_DESIGN and counts is None else x
    root, pivot, rise = np.empty(0), 0.0, np.inf

    def evaluate(beta: Array) -> Point:
        loglik, mean = discrete_loglik(x, y, beta, counts)
        return beta, loglik - ridge / 2 * blas.ddot(beta, beta), mean

    def propose(beta: Array, mean: Array) -> Proposal:
        nonlocal root, pivot, rise
        residual = y - mean if counts is None else (y - mean) * counts
        gradient = blas.daxpy(beta, x.dot(residual.T).ravel(), len(beta), -ridge)
        if pivot < FLAT_PIVOT or rise > SHORT_STEP * n:
            root, pivot = _factor(discrete_hessian(rough, mean, counts), ridge)
            if pivot < FLAT_PIVOT and rough is not x:
                root, pivot = _factor(discrete_hessian(x, mean, counts), ridge)
        step = lapack.dpotrs(root, gradient)[0]
        rise = blas.ddot(gradient, step) / 2
        singular = stop_if_singular and pivot**2 < 1 / RIDGE_VARIANCE
        return step, rise, singular or has_converged(rise, flat=pivot < FLAT_PIVOT)

    first = evaluate(np.zeros(len(x) * len(y)) if start is None else start)
    if start is not None and counts is None and first[1] < -n * log(len(y) + 1):
        first = evaluate(np.zeros_like(start))  # the guess was worse than none
    beta, value = newton(evaluate, propose, first)
    return beta, _inverse(root), value


def _factor(hessian: Array, ridge: float) -> tuple[Array, float]:
    """The upper Cholesky factor of the Hessian with its ridge, and the smallest pivot."""
    hessian = hessian.astype(float, copy=False)
    hessian.ravel()[:: len(hessian) + 1] += ridge  # the diagonal
    root, failed = lapack.dpotrf(hessian.T, overwrite_a=True)
    return root, 0.0 if failed else min(root.diagonal().tolist())


def _inverse(root: Array) -> Array:
    """Invert a matrix, given its upper Cholesky factor."""
    half = lapack.dtrtri(root)[0]
    return half.dot(half.T)
