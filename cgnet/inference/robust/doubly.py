"""The doubly robust estimate: the robust one, plus its residuals weighted as ``ipw`` weights."""

from functools import cached_property

from cgnet.inference.propensity import fitted_log_propensity, response_weights
from cgnet.inference.robust.answer import Robust
from cgnet.inference.robust.means import PolicyMeans, Quantity
from cgnet.inference.weighting import erratic_notes, policy_weights
from cgnet.numerics import Array


class DoublyRobust(Robust):
    """If the regression is right, its residuals average zero under any weights. If the propensity
    is right, the weighted residuals are the regression's bias under the policy. Either will do.
    """

    @cached_property
    def propensity(self) -> tuple[Array, tuple[str, ...]]:
        """Each block's log propensity, and any warnings from fitting it."""
        given = self.analysis.log_propensity
        return fitted_log_propensity(self.data, None) if given is None else (given, ())

    def under(self, policy: Array, seed: int = 0) -> PolicyMeans:
        overall, untreated, treated = super().under(policy, seed)
        return PolicyMeans(
            overall + self._weighted_residual(policy, None),
            untreated + self._weighted_residual(policy, 0),
            treated + self._weighted_residual(policy, 1),
        )

    def expected_outcomes(self, policy: Array) -> Array:
        return super().expected_outcomes(policy) + self._weights(policy, None) * self.fit.residual

    def _weighted_residual(self, policy: Array, own: int | None) -> Quantity:
        fit, weights = self.fit, self._weights(policy, own)
        gradient = -fit.x @ (self.means.member_weights * weights * fit.slope)
        return self.means.average(weights * fit.residual, gradient)

    def _weights(self, policy: Array, own: int | None) -> Array:
        """The members with a residual stand for those who lack one."""
        log_propensity, _ = self.propensity
        return policy_weights(self.data, policy, own, log_propensity) * self._response_weights

    @cached_property
    def _response_weights(self) -> Array:
        return response_weights(self.data, self.fit.used)

    def _natural_outcome(self) -> Quantity:
        """The fitted means, plus the residuals weighted to stand for those that are missing."""
        fit, weights = self.fit, self._response_weights
        gradient = fit.x @ (self.means.member_weights * (1 - weights) * fit.slope)
        return self.means.average(fit.mean + weights * fit.residual, gradient)

    @property
    def allows_spillover(self) -> bool:
        return True  # the weighted residuals can show one that the regression rules out

    @property
    def description(self) -> str:
        source = "fitted" if self.analysis.log_propensity is None else "given"
        return (
            f"{super().description} Residuals weighted by the {source} propensity are added, so "
            "that either it or the regression may be wrong."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        log_propensity, notes = self.propensity
        return (
            super().notes + notes + erratic_notes(self.data, self.analysis.policies, log_propensity)
        )
