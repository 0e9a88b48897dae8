"""Choose the tied pairs, with the coefficients held still. Only units with roles have a choice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from cgnet.numerics import Array
from cgnet.score.regression import SMALLEST_VARIANCE, discrete_mean
from cgnet.search.pooled.objective import Objective, Pairs, State

#: A step must raise the objective by more than this.
TOLERANCE = 1e-6
#: The chance that the screen passes a pair that is not tied.
SCREEN_LEVEL = 0.1


def switch_pairs(objective: Objective, state: State) -> Iterator[tuple[State, float]]:
    """Switch the best pair on or off while that helps. Yield each state and its estimated value."""
    if len(objective.pairs) == 1:
        return
    value, network = objective(state), objective.network(state.pairs)
    targets = [v for v in objective.variables if objective.sources(state, v)]
    fitted = [Fitted(objective, state, target) for target in targets]

    def gains(unit: int) -> Array:
        return np.sum([variable.gains(unit, network[unit]) for variable in fitted], axis=0)

    gain = np.array([gains(unit) for unit in range(len(network))])  # [i, j]: i's share
    first, second = np.array(objective.pairs).T
    while True:
        k, tied = len(state.pairs), network[first, second]
        penalty = np.where(tied, objective.network_penalty(k - 1), objective.network_penalty(k + 1))
        change = (gain + gain.T)[first, second] + objective.network_penalty(k) - penalty
        best = int(change.argmax())
        if change[best] <= TOLERANCE:
            return
        i, j = objective.pairs[best]
        for unit, other in ((i, j), (j, i)):
            for variable in fitted:
                variable.switch(unit, other, on=not tied[best])
            network[unit, other] = not tied[best]
            gain[unit] = gains(unit)
        state, value = replace(state, pairs=state.pairs ^ {(i, j)}), value + change[best]
        yield state, value


def likely_pairs(objective: Objective, empty: State) -> Pairs:
    """The pairs whose residuals in the empty graph are correlated, or else the likeliest one.

    For two nodes, n times the sum of squared correlations between their columns is chi-squared.
    A pair of units is judged by its smallest p-value, with Bonferroni's correction.
    """
    if len(objective.pairs) == 1:
        return frozenset(objective.pairs)
    layout, candidates, n = objective.layout, objective.candidates, objective.features.shape[-1]
    by_variable = [Fitted(objective, empty, target).residuals() for target in objective.variables]
    residuals = np.vstack(by_variable).reshape(-1, n)  # [column, block]
    residuals /= np.sqrt((residuals**2).sum(axis=1, keepdims=True)) + 1e-12
    belongs = np.eye(len(layout.nodes))[layout.column_node]  # [column, node]
    statistic = belongs.T @ (residuals @ residuals.T) ** 2 @ belongs * n
    p = chdtrc(np.outer(layout.node_width, layout.node_width), statistic)
    least = np.where(candidates.matrix, p, 1).reshape(candidates.cube.shape).min(axis=(0, 2))
    tests_per_pair = candidates.once.sum() / len(objective.pairs)
    level = max(SCREEN_LEVEL / tests_per_pair, least.min())
    return frozenset((i, j) for i, j in objective.pairs if min(least[i, j], least[j, i]) <= level)


class Fitted:
    """One variable's fitted regression. Its arrays are [feature, unit, block].

    Attributes
    ----------
    y, eta : array
        The variable, and its linear predictor.
    delta : array
        What a tie to this unit adds to the linear predictor of any other.
    """

    def __init__(self, objective: Objective, state: State, target: int) -> None:
        self.weight = objective.weight(target)
        self.continuous = objective.layout.variables[target].continuous
        self.y = objective.own([target]).reshape(-1, *objective.features.shape[1:])
        x = objective.predictors(state, target)
        beta = objective.fit(state, target).beta.reshape(-1, len(self.y)).T
        slopes, intercepts = np.split(beta, [len(x)], axis=1)
        self.eta = (slopes @ x).reshape(self.y.shape) + intercepts[:, :, None]
        summed = objective.contributions[objective.summed(state, target)]
        tie_slopes = slopes[:, : len(summed)]
        self.delta = np.tensordot(tie_slopes, summed, axes=1)
        if target in state.free:  # the unit's own intercept absorbs the mean
            self.delta -= self.delta.mean(axis=2, keepdims=True)
        if self.continuous:
            self._variance = max(np.mean((self.y - self.eta) ** 2), SMALLEST_VARIANCE)
        else:
            bounded = np.clip(self.delta, -30, 30)
            self._expm1_on, self._expm1_off = np.expm1(bounded), np.expm1(-bounded)

    def residuals(self) -> Array:
        return self.y - self._mean(self.eta)

    def switch(self, unit: int, other: int, on: bool) -> None:
        self.eta[:, unit] += (1 if on else -1) * self.delta[:, other]

    def gains(self, unit: int, tied: Array) -> Array:
        """The change in this unit's 2 w log-likelihood, on switching its tie to each other unit.

        Moving the linear predictor by d changes a block's log-likelihood by
        ``(d (y - mean) - d^2 / 2) / variance`` if the variable is continuous, and by
        ``d . y - ln(1 + mean . (exp(d) - 1))`` if it is discrete.
        """
        sign, y, mean = np.where(tied, -1, 1), self.y[:, unit], self._mean(self.eta[:, unit])
        if self.continuous:
            [delta], [residual] = self.delta, y - mean
            change = (sign * (delta @ residual) - (delta**2).sum(axis=1) / 2) / self._variance
        else:
            growth = np.einsum("fub,fb->ub", self._expm1_on, mean)
            growth[tied] = np.einsum("fub,fb->ub", self._expm1_off[:, tied], mean)
            change = sign * np.einsum("fub,fb->u", self.delta, y) - np.log1p(growth).sum(axis=1)
        return 2 * self.weight * change

    def _mean(self, eta: Array) -> Array:
        return eta if self.continuous else discrete_mean(eta)
