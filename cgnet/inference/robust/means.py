"""Step 3: the mean outcome under a policy, by averaging the regression's predictions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cgnet.data.variables import TREATMENT
from cgnet.inference.robust.correction import Correction
from cgnet.inference.robust.regression import link_inverse
from cgnet.inference.robust.terms import Terms, treatment_terms
from cgnet.numerics import Array


@dataclass(frozen=True)
class Quantity:
    """An estimate, with all that its standard error needs. Quantities add and subtract."""

    value: float
    gradient: Array  # with respect to the regression's coefficients
    by_cluster: Array  # how much each cluster moves the value, with the coefficients held still

    def __add__(self, other: Quantity) -> Quantity:
        gradient, by_cluster = self.gradient + other.gradient, self.by_cluster + other.by_cluster
        return Quantity(self.value + other.value, gradient, by_cluster)

    def __sub__(self, other: Quantity) -> Quantity:
        return self + Quantity(-other.value, -other.gradient, -other.by_cluster)


class PolicyMeans(NamedTuple):
    """mu(p), mu(0; p) and mu(1; p): a member follows the policy, is untreated, or is treated."""

    overall: Quantity
    untreated: Quantity
    treated: Quantity


class Means(ABC):
    """Averages over the members whom the fit supports, with their treatments set by a policy.

    A member's linear predictor is c + t. The part c comes from covariates, and stays as observed.
    The part t comes from treatments.
    """

    def __init__(self, correction: Correction, average: str) -> None:
        terms, fit, offset = correction.terms, correction.fit, correction.offset
        self.terms, self.fit, self.degree = terms, fit, correction.recipe.degree
        layout, weights = terms.data.layout, terms.data.grouping.member_weights(average)
        self.member_weights = weights * correction.supported / weights[correction.supported].sum()
        fixed_beta, self._treatment_beta = np.split(fit.beta, [len(terms.fixed)])
        of_treatment = layout.column_tier == TREATMENT
        self._offset_slopes = offset[:, of_treatment]
        self._c = fixed_beta @ terms.fixed + terms.predicted(offset * ~of_treatment)

    def average(self, by_member: Array, gradient: Array) -> Quantity:
        value, clusters = float(by_member @ self.member_weights), self.terms.clusters
        n, by_cluster = (
            len(clusters.sizes),
            clusters.total(self.member_weights * (by_member - value)),
        )
        return Quantity(value, gradient, by_cluster * n / max(n - 1, 1))

    def under(self, policy: Array, seed: int = 0) -> PolicyMeans:
        means, gradients = self.by_member(policy, seed)
        return PolicyMeans(*map(self.average, means, gradients))

    @abstractmethod
    def by_member(self, policy: Array, seed: int = 0) -> tuple[Array, Array]:
        """By row of ``PolicyMeans``: each member's expected outcome, and the mean's gradient."""


class CellMeans(Means):
    """t has one distribution for all members of a *cell*: one role, in blocks of one size."""

    terms: Terms

    def by_member(self, policy: Array, seed: int = 0) -> tuple[Array, Array]:
        terms, exposure = self.terms, self.terms.data.layout.exposure
        mean, slope = np.zeros((2, len(PolicyMeans._fields), len(self._c)))
        by_treatment_terms = np.zeros((len(mean), len(self._treatment_beta)))
        for size, _, members in terms.data.grouping.by_size():
            chance, units = exposure.scenarios(policy, size, terms.center, seed)
            for focal in range(exposure.n_focal):
                cell = members[exposure.focal_of(size) == focal].ravel()
                x, t = self._in_scenarios(focal, terms.traits[:, cell[0]], units)
                own_chance = np.array([[1 - policy[focal], policy[focal]], [1, 0], [0, 1]])
                weight = (own_chance[:, :, None] * chance).reshape(len(mean), -1)
                nodes, interpolate = _interpolation(t, self.fit.binary)
                at_nodes, slopes = link_inverse(nodes[:, None] + self._c[cell], self.fit.binary)
                node_weight = weight @ interpolate
                mean[:, cell], slope[:, cell] = node_weight @ at_nodes, node_weight @ slopes
                slope_by_scenario = interpolate @ (slopes @ self.member_weights[cell])
                by_treatment_terms += (weight * slope_by_scenario) @ x.T
        by_fixed_terms = (slope * self.member_weights) @ terms.fixed.T
        return mean, np.hstack([by_fixed_terms, by_treatment_terms])

    def _in_scenarios(self, focal: int, traits: Array, units: Array) -> tuple[Array, Array]:
        """A cell's terms and t in each scenario: first with the member untreated, then treated."""
        terms, own_slope = self.terms, self._offset_slopes[focal, focal]
        own = np.array([[0.0], [1.0]]) - terms.center
        sums = (terms.weights[:, focal] @ units)[:, None]
        x = treatment_terms(own, sums, traits, self.degree).stacked()
        from_others = self._offset_slopes[focal] @ units - own_slope * units[focal]
        x, offset = x.reshape(len(x), -1), (own_slope * own + from_others).ravel()
        return x, self._treatment_beta @ x + offset


def _interpolation(t: Array, binary: bool) -> tuple[Array, Array]:
    """A few nodes, and the [t, node] weights that give a smooth function's value at each t.

    This saves evaluating the logistic function for every member in every scenario. It is smooth
    enough that Chebyshev's interpolation at these nodes errs by less than one in a million.
    """
    middle, half = (t.max() + t.min()) / 2, max(np.ptp(t) / 2, 1e-6)
    count = int(np.ceil(5 + 3 * half)) if binary else 2
    if count >= len(t):
        return t, np.eye(len(t))
    nodes, to_coefficients = _chebyshev(count)
    return middle + half * nodes, chebvander((t - middle) / half, count - 1) @ to_coefficients


@cache
def _chebyshev(count: int) -> tuple[Array, Array]:
    """Nodes from -1 to 1, and the matrix that turns values there into a polynomial."""
    nodes = chebpts1(count)
    return nodes, np.linalg.inv(chebvander(nodes, count - 1))
