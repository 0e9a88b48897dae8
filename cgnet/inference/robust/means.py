"""The fitted regression, and its mean prediction under a policy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgnet.inference.analysis import Analysis
from cgnet.inference.robust.assignments import assignments
from cgnet.inference.robust.regression import Regression, link_inverse
from cgnet.inference.robust.terms import FREE, Terms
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


class Means:
    """Fit the terms, and average the predictions over members.

    Attributes
    ----------
    names, prior : list of str, array
        For each coefficient: first those of the terms alone, then those times own treatment.
    core : array
        Marks the coefficients that the data alone must tell apart.
    supported : array
        Marks the members in the average. The others, as in a village that has its own level and
        no outcomes, are like nobody whose outcome is known.
    """

    def __init__(self, analysis: Analysis, terms: Terms) -> None:
        self.terms, self._fixed_number = terms, analysis.assignment == "fixed"
        self._exposures = terms.exposures(terms.data.treatment)
        self.fit = self._regress()
        if terms.walks:
            # Contagion makes neighbours' residuals alike. On a given network nothing else can
            # carry a treatment beyond one tie, so the priors on further steps may shrink too.
            found = _contagion(self.fit.residual, terms.walks.step(self.fit.residual))
            if analysis.network_given or found > terms.fading:
                terms.fading = found
                del self.fit  # which is large
                self.fit = self._regress()
        no_treatment = np.flatnonzero(self._present) < len(terms.fixed)
        unseen = self.fit.unseen(no_treatment & (self.prior == FREE))
        self.supported = (abs(unseen.T @ self.fit.x) < 1e-3).all(axis=0)
        weights = terms.data.grouping.member_weights(analysis.average) * self.supported
        self.member_weights = weights / weights.sum()
        beta = np.zeros(self._present.shape)  # [alone or times own treatment, term]
        beta[self._present] = self.fit.beta
        of_fixed, self._of_others = np.hsplit(beta, [len(terms.fixed)])
        self._fixed = np.array([term.values for term in terms.fixed])
        self._from_fixed = of_fixed @ self._fixed + terms.offset()

    def _regress(self) -> Regression:
        terms, data = self.terms, self.terms.data
        listed = terms.fixed + terms.of_others(self._exposures, slice(None))
        priors = np.transpose([(term.alone, term.times_own) for term in listed])
        self._present, self.prior = priors > 0, priors[priors > 0]
        # Free terms, and the chief products of one with own treatment
        self.core = ((priors[0] == FREE) & (priors >= 1))[self._present]
        own = data.treatment - terms.center
        rows = [(term.name, term.values, 1) for term in listed if term.alone]
        rows += [(f"own treatment × {t.name}", t.values, own) for t in listed if t.times_own]
        self.names = [name.removesuffix(" × intercept") for name, _, _ in rows]
        x, y = np.empty((len(rows), len(own))), data.coded_outcome
        for row, (_, values, factor) in zip(x, rows, strict=True):
            np.multiply(values, factor, out=row)
        del listed, rows  # which are large
        base, slope = terms.offset()
        offset = base + slope * own + terms.offset_of_others(self._exposures)
        binary = not data.layout.outcome.continuous
        prior = self.prior if binary else self.prior / 2  # a coded outcome's deviation is 1
        return Regression(x, prior, y, offset, data.complete, terms.clusters, binary)

    def average(self, by_member: Array, gradient: Array) -> Quantity:
        value, n = float(by_member @ self.member_weights), len(self.terms.clusters.sizes)
        by_cluster = self.terms.clusters.total(self.member_weights * (by_member - value))
        return Quantity(value, gradient, by_cluster * n / max(n - 1, 1))

    def under(self, policy: Array, seed: int = 0) -> PolicyMeans:
        return PolicyMeans(*map(self.average, *self.by_member(policy, seed)))

    def by_member(self, policy: Array, seed: int = 0) -> tuple[Array, Array]:
        """By row of ``PolicyMeans``: each member's expected outcome, and the mean's gradient."""
        terms, n = self.terms, len(self.member_weights)
        policy, own = np.tile(policy, n // len(policy)), np.array([0, 1]) - terms.center
        # [row, own treatment, member]
        own_chance = np.array([[1 - policy, policy], *np.eye(2)[:, :, None].repeat(n, axis=2)])
        weight = own_chance * self.member_weights

        mean, slope = np.zeros((2, 2, n))  # [own treatment, member]
        by_others = np.zeros((len(weight), 2, self._of_others.shape[1]))  # [row, own, term]
        for members, chance, exposures in assignments(terms, policy, self._fixed_number, seed):
            listed, shape = terms.of_others(exposures, members), exposures.shape[1:2]
            x = np.empty((len(listed), *shape, len(policy[members])))
            for row, term in zip(x, listed, strict=True):
                row[:] = term.values
            from_others = np.tensordot(self._of_others, x, 1)
            alone, times_own = self._from_fixed[:, None, members] + from_others
            eta = alone + terms.offset_of_others(exposures) + own[:, None, None] * times_own
            means, slopes = link_inverse(eta, self.fit.binary)
            slopes *= chance
            mean[:, members] += (chance * means).sum(axis=1)
            slope[:, members] += slopes.sum(axis=1)
            by_others += np.tensordot(weight[:, :, None, members] * slopes, x, ((2, 3), (1, 2)))
        by_term = np.concatenate([(weight * slope) @ self._fixed.T, by_others], axis=2)
        gradient = np.array([np.ones(2), own]) @ by_term
        return (own_chance * mean).sum(axis=1), gradient[:, self._present]


def _contagion(residual: Array, of_neighbours: Array) -> float:
    """The root mean square of the slope of a residual on the neighbours', given the data."""
    squares = max(of_neighbours @ of_neighbours, 1e-12)
    slope, variance = residual @ of_neighbours / squares, residual.var() / squares
    return float(np.clip(np.sqrt(slope**2 + variance), 1e-3, 1))
