"""Maximise a sum of log-likelihoods that have some parameters in common, by Newton's method."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cgnet.checks import check_memory
from cgnet.numerics import Array
from cgnet.score.regression import FLAT_TOLERANCE, MOST_STEPS, TOLERANCE, invert, line_search


class Derivatives(NamedTuple):
    value: float
    gradient: Array
    information: Array  # minus the Hessian


class Summand(Protocol):
    keys: Array  # the number of the parameter behind each of its coefficients

    def derivatives(self, beta: Array) -> Derivatives: ...


def maximise(summands: Sequence[Summand], start: Array) -> tuple[Array, Array]:
    """The parameters at the maximum, and a lower bound on the variance of each.

    A parameter that no summand uses keeps its starting value.
    """
    uses = np.bincount(np.concatenate([summand.keys for summand in summands]), minlength=len(start))
    common = uses > 1
    check_memory(
        24 * float(common.sum()) ** 2,
        f"A fit with {common.sum():,} undirected coefficients",
        "Use a sparser graph, or shared=True.",
    )

    def evaluate(theta: Array) -> tuple[float, list[Derivatives]]:
        parts = [summand.derivatives(theta[summand.keys]) for summand in summands]
        return sum(part.value for part in parts), parts

    theta, keys = start, [summand.keys for summand in summands]
    value, parts = evaluate(theta)
    for _ in range(MOST_STEPS):
        step, variance = _step(parts, keys, common)
        rise = sum(part.gradient @ step[at] for part, at in zip(parts, keys, strict=True)) / 2
        if rise < (FLAT_TOLERANCE if variance.max() > 1 else TOLERANCE):
            return theta + step, variance
        theta, value, parts = line_search(evaluate, theta, step, value)
    return theta, variance


def _step(parts: list[Derivatives], keys: list[Array], common: Array) -> tuple[Array, Array]:
    """Solve H step = g, and bound the diagonal of inv(H) from below.

    Each summand's own parameters (o) are eliminated first, which leaves a small system in the
    common ones (c). With L = inv(H_oo) H_oc for each summand::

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
            lean, cells = inverse @ h_oc, where[:, None] * size + where
            np.add.at(matrix.ravel(), cells.ravel(), (h[c][:, c] - h_oc.T @ lean).ravel())
            np.add.at(vector, where, g[c] - h_oc.T @ step[own])
            eliminated.append((own, lean, where))
    common_cov = invert(matrix)
    common_step = common_cov @ vector
    step[common], variance[common] = common_step, common_cov.diagonal()
    for own, lean, where in eliminated:
        step[own] -= lean @ common_step[where]
    return step, variance
