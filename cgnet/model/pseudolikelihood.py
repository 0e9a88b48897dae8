"""Maximise the joint pseudolikelihood of a tier, whose conditionals have parameters in common."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cgnet.checks import check_memory
from cgnet.data.blocks import Blocks
from cgnet.model.coefficients import ABSENT, Coefficients
from cgnet.numerics import Array
from cgnet.score.conditionals import Conditionals
from cgnet.score.newton import Point, Proposal, has_converged, newton
from cgnet.score.regression import (
    RIDGE,
    RIDGE_VARIANCE,
    SMALLEST_VARIANCE,
    discrete_loglik,
    information,
    invert,
)

#: From this many observations, a good start saves more time than it takes.
MANY_OBSERVATIONS = 1000
#: A guess with a log odds ratio this large is near separation, where zero is the safer start.
EXTREME = 4.0


class Derivatives(NamedTuple):
    value: float
    gradient: Array
    information: Array  # minus the Hessian


def maximise(data: Blocks, keys: Coefficients, nodes: list[int], theta: Array) -> list[int]:
    """Set these nodes' parameters in ``theta``. Return the nodes whose fit has no maximum."""
    conditionals: list[_Conditional] = [
        (_Gaussian if data.layout.variable_of(node).continuous else _Discrete)(data, keys, node)
        for node in nodes
    ]
    own_keys, variance = [one.keys for one in conditionals], np.empty(0)
    common = np.bincount(np.concatenate(own_keys), minlength=len(theta)) > 1
    check_memory(
        24 * float(common.sum()) ** 2,
        f"A fit with {common.sum():,} undirected coefficients",
        "Use a sparser graph, or shared=True.",
    )

    def evaluate(theta: Array) -> Point:
        parts = [one.derivatives(theta[one.keys]) for one in conditionals]
        return theta, sum(part.value for part in parts), parts

    def propose(theta: Array, parts: list[Derivatives]) -> Proposal:
        nonlocal variance
        step, variance = _step(parts, own_keys, common)
        rise = sum(part.gradient @ step[at] for part, at in zip(parts, own_keys, strict=True)) / 2
        return step, rise, has_converged(rise, flat=variance.max() > 1)

    _guess(data, conditionals, theta)
    theta[:], _ = newton(evaluate, propose, evaluate(theta))
    return [one.node for one in conditionals if not one.is_regular(theta, variance)]


def _step(parts: list[Derivatives], keys: list[Array], common: Array) -> tuple[Array, Array]:
    """Solve H step = g, and bound the diagonal of inv(H) from below.

    Each conditional's own parameters (o) are eliminated first, which leaves a small system in the
    common ones (c). With L = inv(H_oo) H_oc for each conditional::

        sum of (H_cc - H_co L) step_c = sum of (g_c - H_co inv(H_oo) g_o)
        step_o = inv(H_oo) g_o - L step_c
    """
    place, size = np.cumsum(common) - 1, int(common.sum())  # positions in the small system
    matrix, vector = np.zeros((size, size)), np.zeros(size)
    step, variance, eliminated = np.zeros(len(common)), np.zeros(len(common)), []
    for (_, g, h), at in zip(parts, keys, strict=True):
        c, o = common[at], ~common[at]
        own, inverse = at[o], invert(h[o][:, o])
        step[own], variance[own] = inverse @ g[o], inverse.diagonal()
        if c.any():
            h_oc, where = h[o][:, c], place[at[c]]
            solved, cells = inverse @ h_oc, where[:, None] * size + where  # solved is L
            np.add.at(matrix.ravel(), cells.ravel(), (h[c][:, c] - h_oc.T @ solved).ravel())
            np.add.at(vector, where, g[c] - h_oc.T @ step[own])
            eliminated.append((own, solved, where))
    common_cov = invert(matrix)
    common_step = common_cov @ vector
    step[common], variance[common] = common_step, common_cov.diagonal()
    for own, solved, where in eliminated:
        step[own] -= solved @ common_step[where]
    return step, variance


class _Conditional(ABC):
    """One node's log-likelihood, less a tiny ridge. ``keys`` names its coefficients' parameters."""

    def __init__(self, data: Blocks, keys: Coefficients, node: int) -> None:
        self.design, self.node = data.design, node
        self.targets = data.layout.columns_of(node)
        self.sources = np.flatnonzero(keys.slopes[self.targets[0]] != ABSENT)
        baselines = [keys.intercept, *keys.degrees.T[self.design.fitted_degrees]]
        by_predictor = np.vstack([keys.slopes.T[self.sources], *baselines])
        self.keys = by_predictor[:, self.targets].ravel()
        # A few blocks of an odd size may separate on a degree term, which harms no other.
        self.must_be_finite = self.keys[: (len(self.sources) + 1) * len(self.targets)]

    def regression(self) -> tuple[Array, Array]:
        """The predictors and the response. They are copies, so they are not kept."""
        columns, baselines = self.design.columns, self.design.baselines
        return np.vstack([columns[self.sources], baselines]), columns[self.targets]

    @abstractmethod
    def derivatives(self, beta: Array) -> Derivatives: ...

    @abstractmethod
    def is_regular(self, theta: Array, variance: Array) -> bool:
        """Whether the data, and not the ridge, hold each coefficient in place."""


class _Discrete(_Conditional):
    """A logistic or multinomial regression."""

    def derivatives(self, beta: Array) -> Derivatives:
        x, y = self.regression()
        loglik, mean = discrete_loglik(x, y, beta, None)
        return Derivatives(
            value=loglik - RIDGE / 2 * float(beta @ beta),
            gradient=(x @ (y - mean).T).ravel() - RIDGE * beta,
            information=information(x, mean),
        )

    def is_regular(self, theta: Array, variance: Array) -> bool:
        return variance[self.must_be_finite].max() <= RIDGE_VARIANCE


class _Gaussian(_Conditional):
    """A linear regression, whose last coefficient is its precision, tau.

    The others are tau times the slopes b of the mean. With S the sum of squared residuals, the
    log-likelihood is (n ln tau - tau S) / 2, which is concave in these natural parameters.
    """

    def __init__(self, data: Blocks, keys: Coefficients, node: int) -> None:
        super().__init__(data, keys, node)
        [self.precision_key] = keys.precision[self.targets]
        self.keys = np.append(self.keys, self.precision_key)

    def derivatives(self, beta: Array) -> Derivatives:
        natural, tau = beta[:-1], beta[-1]
        if tau <= 0:  # a step too far, which the line search will halve
            return Derivatives(-np.inf, np.empty(0), np.empty(0))
        x, [y] = self.regression()
        n, b = len(y), natural / tau
        residual, gram = y - b @ x, x @ x.T + RIDGE * np.eye(len(x))
        squares = residual @ residual + RIDGE * b @ b + SMALLEST_VARIANCE * n
        by_slopes = x @ residual - RIDGE * b
        by_tau = (n / tau - squares) / 2 - by_slopes @ b
        cross = -gram @ b
        corner = b @ gram @ b + n / (2 * tau)
        return Derivatives(
            value=(n * np.log(tau) - tau * squares) / 2,
            gradient=np.append(by_slopes, by_tau),
            information=np.block([[gram, cross[:, None]], [cross, corner]]) / tau,
        )

    def is_regular(self, theta: Array, variance: Array) -> bool:
        tau = theta[self.precision_key]
        return variance[self.keys].max() <= RIDGE_VARIANCE * tau**2 and tau <= 1 / RIDGE


def _guess(data: Blocks, conditionals: list[_Conditional], theta: Array) -> None:
    """Start each binary conditional at its discriminant coefficients, unless they are extreme."""
    binary = [one for one in conditionals if data.layout.variable_of(one.node).family == "binary"]
    if not binary or len(data.design.block) < MANY_OBSERVATIONS:
        return
    centred, means = Conditionals(data), data.design.columns.mean(axis=1)
    baselines = np.arange(len(means), len(centred.design))
    for one in binary:
        start = centred.discriminant(one.node, np.append(one.sources, baselines))
        start[len(one.sources)] -= start[: len(one.sources)] @ means[one.sources]  # uncentred
        if abs(start).max() < EXTREME:
            theta[one.keys] = start
