"""The robust estimate of the four effects, with standard errors that need no resampling."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimates, Estimator
from cgnet.inference.positivity import unidentified
from cgnet.inference.robust.diagnostics import NOT_ONE_ALONE, PAIRS_ALIKE, describe, diagnose
from cgnet.inference.robust.means import Means, PolicyMeans, Quantity
from cgnet.inference.robust.offset import MOST_OVERFIT, expected_overfit, reduced_form
from cgnet.inference.robust.terms import FREE, Terms
from cgnet.model.effects import EFFECTS, contrasts
from cgnet.numerics import Array, one_thread


class Robust:
    """An ``Answer``. A resample keeps the full data's choice of whether to use the graph."""

    def __init__(self, analysis: Analysis, overfit: float | None = None) -> None:
        self.analysis, self.data = analysis, analysis.data
        self._overfit = expected_overfit(analysis) if overfit is None else overfit
        with one_thread():
            offset = reduced_form(analysis) if self._overfit <= MOST_OVERFIT else None
            self.means = Means(analysis, Terms(analysis, offset))
        self.fit, self._uses_graph = self.means.fit, offset is not None
        self._scale = self.data.layout.outcome.scale

    @cached_property
    def effects(self) -> Estimates:
        with one_thread():
            found = self._estimates(self._contrasts())
        lost = np.isin(EFFECTS, unidentified(self.data, *self.analysis.policies))
        return found._replace(value=np.where(lost, np.nan, found.value))

    @cached_property
    def simulation_error(self) -> Array:
        """Zero where the assignments of treatment are listed, and not drawn."""
        repeats = [[effect.value for effect in self._contrasts(seed)] for seed in range(1, 9)]
        return np.std(np.subtract(repeats, repeats[0]), axis=0, ddof=1) * self._scale

    @property
    def regression(self) -> pd.DataFrame:
        columns = {
            "coefficient": self.fit.beta * self._scale,
            "shrunk": self.means.prior < FREE,
            "prior_sd": self.fit.penalty**-0.5 * self._scale,
        }
        table = pd.DataFrame(columns, pd.Index(self.means.names, name="term"))
        return table.sort_values("shrunk", kind="stable")

    def curve(self, policies: Array) -> Estimates:
        with one_thread():
            found = self._estimates([self.under(np.array([p])).overall for p in policies])
        return found._replace(value=found.value + self.data.layout.outcome.center)

    def unit_effects(self) -> tuple[Array, tuple[str, ...]]:
        n_units, n = self.data.layout.n_units, len(self.data.treatment)
        if self.analysis.assignment == "fixed":
            return np.full((n_units, n_units), np.nan), (NOT_ONE_ALONE,)
        policy, unit = np.resize(self.analysis.policies[0], n), np.arange(n) % n_units

        def by_unit(treated_unit: int, treatment: int) -> Array:
            chances = np.where(unit == treated_unit, treatment, policy)
            return self.expected_outcomes(chances).reshape(-1, n_units).mean(axis=0)

        with one_thread():
            columns = [by_unit(j, 1) - by_unit(j, 0) for j in range(n_units)]
        return np.transpose(columns) * self._scale, () if self._uses_graph else (PAIRS_ALIKE,)

    def for_resamples(self, curve: bool = False) -> Estimator:
        return partial(type(self), overfit=self._overfit)

    def under(self, policy: Array, seed: int = 0) -> PolicyMeans:
        """The mean outcomes under a policy, on the coded scale.

        They are NaN if the policy gives some role a treatment that it never had.
        """
        means, rates = self.means.under(policy, seed), self.data.treated_share
        chances = np.resize(policy, max(len(policy), len(rates))).reshape(-1, len(rates))
        if (np.isin(rates, (0, 1)) & (chances != rates)).any():
            return PolicyMeans(*(replace(mean, value=np.nan) for mean in means))
        return means

    def expected_outcomes(self, policy: Array) -> Array:
        """Each member's part in mu(policy)."""
        (overall, _, _), _ = self.means.by_member(policy)
        return overall

    @property
    def allows_spillover(self) -> bool:
        return bool(self.means.terms.near)

    @property
    def description(self) -> str:
        return describe(self.means.terms, self._uses_graph)

    @property
    def notes(self) -> tuple[str, ...]:
        return diagnose(self.analysis, self.means, self.effects)

    def _contrasts(self, seed: int = 0) -> list[Quantity]:
        p, q = self.analysis.policies
        overall, untreated, treated = self.under(p, seed)
        if q is None:
            before, untreated_before = self._natural_outcome(), self._natural_untreated(seed)
        else:
            before, untreated_before, _ = self.under(q, seed)
        return contrasts(overall, before, untreated, treated, untreated_before)

    def _natural_outcome(self) -> Quantity:
        """The mean outcome as it arose, with the fitted mean in place of any that is missing."""
        data, fit = self.data, self.fit
        known = data.known(data.layout.outcome.name)
        gradient = fit.x @ (self.means.member_weights * fit.slope * ~known)
        return self.means.average(np.where(known, data.coded_outcome, fit.mean), gradient)

    def _natural_untreated(self, seed: int) -> Quantity:
        """mu(0; q) at the observed treated share q, whose own sampling error counts too."""
        share = self.means.average(self.data.treatment, np.zeros(len(self.fit.beta)))
        q = float(np.clip(share.value, 0, 1))
        other = q + (0.02 if q < 0.5 else -0.02)  # a short step, for the slope in q
        at, near = (self.under(np.array([x]), seed).untreated for x in (q, other))
        slope = (near.value - at.value) / (other - q)
        return Quantity(at.value, at.gradient, at.by_cluster + slope * share.by_cluster)

    def _estimates(self, quantities: Sequence[Quantity]) -> Estimates:
        """The variance is that from sampling, plus the uncertainty that the priors leave.

        A quantity is not identified if it moves with a change of the core coefficients that
        leaves every fitted value as it is. A move that is small beside its error, such as comes
        from one member who is like no other, is left to the priors.
        """
        fit, n = self.fit, len(self.fit.clusters.sizes)
        gradient = np.reshape([one.gradient for one in quantities], (-1, len(fit.beta)))
        by_cluster = np.reshape([one.by_cluster for one in quantities], (-1, n))
        sampling, freedom = self.analysis.dependence.variance(by_cluster + gradient @ fit.influence)
        if self._uses_graph:  # whose search leaves the residuals a little too small
            sampling *= 1 + self._overfit
        prior = fit.prior_variance(gradient)
        error, from_prior = np.sqrt([sampling + prior, prior])
        unseen = FREE * abs(gradient @ fit.unseen(self.means.core)).max(axis=1, initial=0)
        lost = unseen > np.maximum(error / 2, 1e-3)
        value = np.where(lost, np.nan, [one.value for one in quantities]) * self._scale
        return Estimates(value, error * self._scale, freedom, from_prior * self._scale)
