"""The robust estimate of the four effects, with standard errors that need no resampling."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimates
from cgnet.inference.positivity import unidentified
from cgnet.inference.robust.diagnostics import NOT_ONE_ALONE, PAIRS_ALIKE, describe, diagnose
from cgnet.inference.robust.means import Means, Quantity
from cgnet.inference.robust.terms import FREE
from cgnet.inference.weighting import (
    erratic_notes,
    fitted_log_propensity,
    policy_weights,
    response_weights,
)
from cgnet.model.effects import contrasts
from cgnet.numerics import Array, one_thread


class Robust:
    """The default estimator. Its public members are those of ``AutoG``, and ``regression``."""

    name = "robust"

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.data = analysis, analysis.data
        with one_thread():
            self.means = Means(analysis)
        self.terms, self.fit = self.means.terms, self.means.fit
        self._scale = self.data.layout.outcome.scale
        self.description, self.allows_spillover = describe(self.terms), bool(self.terms.near)

    @cached_property
    def effects(self) -> Estimates:
        with one_thread():
            found = self._estimates(self._contrasts())
        found.value[unidentified(self.data, *self.analysis.chances)] = np.nan
        return found

    @cached_property
    def simulation_error(self) -> Array:
        """Zero where the assignments of treatment are listed, and not drawn."""
        repeats = [[*map(self.means.value, self._contrasts(seed))] for seed in range(1, 9)]
        return np.std(np.subtract(repeats, repeats[0]), axis=0, ddof=1) * self._scale

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(diagnose(self.analysis, self.means, self.effects))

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
            found = self._estimates(self._if_seen(np.array([p]))[0] for p in policies)
        return found._replace(value=found.value + self.data.layout.outcome.center)

    def unit_effects(self) -> tuple[Array, tuple[str, ...]]:
        n_units, n = self.data.layout.n_units, len(self.data.treatment)
        if self.analysis.assignment == "fixed":
            return np.full((n_units, n_units), np.nan), (NOT_ONE_ALONE,)
        policy, unit = np.resize(self.analysis.chances[0], n), np.arange(n) % n_units

        def by_unit(treated_unit: int, treatment: int) -> Array:
            overall, _, _ = self._under(np.where(unit == treated_unit, treatment, policy))
            return overall.by_member.reshape(-1, n_units).mean(axis=0)

        with one_thread():
            columns = [by_unit(j, 1) - by_unit(j, 0) for j in range(n_units)]
        return np.transpose(columns) * self._scale, () if self.terms.uses_graph else (PAIRS_ALIKE,)

    def _under(self, policy: Array, seed: int = 0) -> list[Quantity]:
        return self.means.under(policy, seed)

    def _if_seen(self, policy: Array, seed: int = 0) -> list[Quantity]:
        """The means under a policy, or NaN if it gives some role a treatment that it never had."""
        means, rates = self._under(policy, seed), self.data.treated_share
        chances = np.resize(policy, max(len(policy), len(rates))).reshape(-1, len(rates))
        if (np.isin(rates, (0, 1)) & (chances != rates)).any():
            return [Quantity(mean.by_member * np.nan, mean.gradient) for mean in means]
        return means

    def _contrasts(self, seed: int = 0) -> list[Quantity]:
        p, q = self.analysis.chances
        overall, untreated, treated = self._if_seen(p, seed)
        if q is None:
            before, untreated_before = self._natural_outcome(), self._natural_untreated(seed)
        else:
            before, untreated_before, _ = self._if_seen(q, seed)
        return contrasts(overall, before, untreated, treated, untreated_before)

    def _natural_outcome(self) -> Quantity:
        """The mean outcome as it arose, with the fitted mean in place of any that is missing."""
        known = self.data.known(self.data.layout.outcome.name)
        by_member = np.where(known, self.data.coded_outcome, self.fit.mean)
        return Quantity(by_member, self.means.gradient(~known))

    def _natural_untreated(self, seed: int) -> Quantity:
        """mu(0; q) at the observed treated share q, whose own sampling error counts too."""
        q = float(np.clip(self.data.treatment @ self.means.member_weights, 0, 1))
        other = q + (0.02 if q < 0.5 else -0.02)  # a short step, for the slope in q
        at, near = (self._if_seen(np.array([x]), seed)[1] for x in (q, other))
        slope = self.means.value(near - at) / (other - q)
        return Quantity(at.by_member + slope * (self.data.treatment - q), at.gradient)

    def _estimates(self, quantities: Iterable[Quantity]) -> Estimates:
        """The variance is that from sampling, plus the uncertainty that the priors leave.

        A quantity is not identified if it moves with a change of the core coefficients that
        leaves every fitted value as it is. A move that is small beside its error, such as comes
        from one member who is like no other, is left to the priors.
        """
        fit, means = self.fit, self.means
        rows = [(means.value(one), one.gradient, means.by_cluster(one)) for one in quantities]
        gradient = np.reshape([g for _, g, _ in rows], (-1, len(fit.beta)))
        by_cluster = np.reshape([b for _, _, b in rows], (-1, len(fit.clusters.sizes)))
        sampling, freedom = self.analysis.dependence.variance(by_cluster + gradient @ fit.influence)
        if self.terms.uses_graph:  # whose search leaves the residuals a little too small
            sampling *= 1 + self.terms.overfit
        prior = fit.prior_variance(gradient)
        error, from_prior = np.sqrt([sampling + prior, prior])
        unseen = FREE * abs(gradient @ fit.unseen(self.means.core)).max(axis=1, initial=0)
        lost = unseen > np.maximum(error / 2, 1e-3)
        value = np.where(lost, np.nan, [v for v, _, _ in rows]) * self._scale
        return Estimates(value, error * self._scale, freedom, from_prior * self._scale)


class DoublyRobust(Robust):
    """The robust estimate, plus its residuals weighted as ``ipw`` weights outcomes.

    If the regression is right, its residuals average zero under any weights. If the propensity
    is right, the weighted residuals are the regression's bias under the policy. Either will do.
    """

    name = "doubly-robust"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        given = analysis.log_propensity
        self._log_propensity, self._propensity_notes = (
            fitted_log_propensity(self.data, None) if given is None else (given, ())
        )
        # The members with a residual stand for those who lack one.
        self._response_weights = response_weights(self.data, self.fit.used)
        self.allows_spillover = True  # the residuals can show one that the regression rules out
        self.description += (
            f" Residuals weighted by the {'fitted' if given is None else 'given'} propensity are "
            "added, so the estimate is consistent if either that or the regression is right."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        erratic = erratic_notes(self.data, self.analysis.chances, self._log_propensity)
        return super().notes + self._propensity_notes + erratic

    def _under(self, policy: Array, seed: int = 0) -> list[Quantity]:
        return [
            self._corrected(mean, policy_weights(self.data, policy, own, self._log_propensity))
            for mean, own in zip(super()._under(policy, seed), (None, 0, 1), strict=True)
        ]

    def _natural_outcome(self) -> Quantity:
        return self._corrected(Quantity(self.fit.mean, self.means.gradient(1.0)), 1.0)

    def _corrected(self, mean: Quantity, weights: Array | float) -> Quantity:
        """A mean of predictions, plus the weighted residuals."""
        weights = weights * self._response_weights
        by_member = mean.by_member + weights * self.fit.residual
        return Quantity(by_member, mean.gradient - self.means.gradient(weights))
