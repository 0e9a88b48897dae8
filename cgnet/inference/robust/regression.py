"""A penalised logistic or linear regression, by generalised estimating equations (GEE).

The equations are those of Liang and Zeger (1986), with a ridge penalty added.
"""

import numpy as np

from cgnet.data.grouping import Grouping
from cgnet.inference.jackknife import Linearisation
from cgnet.numerics import Array, fast_expit

#: Fisher scoring stops when the square of its step, in standard errors, is below the tolerance.
TOLERANCE, MOST_STEPS = 1e-4, 100
#: No step may move a member's log odds further than this.
LONGEST_STEP = 5.0


def link_inverse(eta: Array, binary: bool) -> tuple[Array, Array]:
    """The mean at a linear predictor, and its derivative there."""
    if not binary:
        return eta, np.ones_like(eta)
    mean = fast_expit(eta)
    return mean, mean * (1 - mean)


class Regression:
    """The regression of y on the rows of x, among the members who are ``used``.

    The working correlation within a cluster is exchangeable. Without it, terms that vary
    mainly between clusters would seem better measured than they are, and be shrunk too little.
    With Z the terms and e the residuals, both whitened, and P the priors' precisions, the
    coefficients solve Z e = P beta. The penalised Hessian is H = Z Z' + P.

    A prior's variance is the given one plus the square of its coefficient. So a prior that the data
    contradict gives way, much as one with heavy tails would. If dependence beyond the clusters
    makes a term less well measured, by some ``design_effect``, its prior counts that much more.

    These equations are not the gradient of any objective, so ``score.newton`` cannot solve them.

    Attributes
    ----------
    mean, slope, residual : array
        By member: the fitted mean, its derivative, and y less the mean (zero where not used).
    """

    def __init__(
        self,
        x: Array,
        prior: Array,
        y: Array,
        offset: Array,
        used: Array,
        clusters: Grouping,
        binary: bool,
        design_effect: Array | float = 1.0,
    ) -> None:
        self.x, self.used, self.clusters, self.binary = x, used, clusters, binary
        self.prior, self._design_effect = prior, np.asarray(design_effect)
        self._counts, self._z = clusters.total(used.astype(float)), np.empty(x.shape)

        # The first guess is the least-squares fit to the outcomes, on the scale of the link.
        rate = (y @ used + 0.5) / (used.sum() + 1)
        self.slope = np.full(len(y), rate * (1 - rate) if binary else 1.0)
        target = np.log(rate / (1 - rate)) + (y - rate) / self.slope if binary else y
        self._set_covariance(1.0, 0.0)
        self._weigh_terms()
        self.beta = np.linalg.solve(self.hessian, self._score((target - offset) * self.slope))
        eta, gain = offset + self.beta @ x, np.array(np.inf)
        for _ in range(MOST_STEPS):
            self.mean, self.slope = link_inverse(eta, binary)
            self.residual, self.prior = (y - self.mean) * used, np.hypot(prior, self.beta)
            self._estimate_covariance()
            gradient = self._score(self.residual) - self.penalty * self.beta
            last, gain = gain, gradient @ np.linalg.solve(self.hessian, gradient)
            self.converged = gain < TOLERANCE
            if self.converged or gain > last / 4:  # while steps shrink fast, the old H serves
                self._weigh_terms()
            if self.converged:
                break
            step = np.linalg.solve(self.hessian, gradient)
            change = step @ x
            part = 1 / max(abs(change * used).max() / LONGEST_STEP, 1) if binary else 1
            self.beta, eta = self.beta + part * step, eta + part * change

    @property
    def penalty(self) -> Array:
        return self._design_effect / self.prior**2

    @property
    def hessian(self) -> Array:
        return self._information + np.diag(self.penalty)

    def _weigh_terms(self) -> None:
        for row in np.multiply(self.x, self._weight, out=self._z):
            self._decorrelate(row)
        self._information = self._z @ self._z.T

    def _score(self, residual: Array) -> Array:
        """Z e, without forming Z."""
        self._e = self._decorrelate(residual * self._weight / np.maximum(self.slope, 1e-300))
        return self.x @ (self._weight * self._decorrelate(self._e.copy()))

    def _estimate_covariance(self) -> None:
        """The dispersion, and the mean product of two residuals from one cluster."""
        residual, n = self.residual, self._counts
        mean_square = max(residual @ residual / n.sum(), 1e-6)
        products = self.clusters.total(residual) ** 2 - self.clusters.total(residual**2)
        covariance = (products / np.maximum(n - 1, 1)).sum() / max(n[n > 1].sum(), 1)
        correlation = float(np.clip(covariance / mean_square, 0, 0.95))
        self._set_covariance(1.0 if self.binary else mean_square, correlation)

    def _set_covariance(self, dispersion: float, rho: float) -> None:
        """Whitening scales each member, and then takes out part of their cluster's weighted mean.

        The cluster shares its noise on the scale of the link. So a member whose outcome is all but
        certain has no part in it, and cannot throw the others off.
        """
        self.correlation = rho
        self._weight = self.used * np.sqrt(self.slope / (dispersion * (1 - rho)))
        total = self.clusters.total(self._weight**2)
        count = total * self._counts.sum() / total.sum()  # of members with the typical weight
        part = 1 - np.sqrt((1 - rho) / (1 - rho + count * rho))
        self._shared = part / np.maximum(total, 1e-300)

    def _decorrelate(self, rows: Array) -> Array:
        """In place."""
        if self.correlation:
            shared = self._shared * self.clusters.total(rows * self._weight)
            rows -= self.clusters.spread(shared) * self._weight
        return rows

    def linearised(self, gradient: Array) -> Linearisation:
        """The estimates with these [estimate, term] gradients, as sums over the outcomes."""
        return Linearisation(self._z, self._e, self.hessian, self.penalty, self.prior, gradient)

    def rare_event_variance(self, estimates: Linearisation) -> Array:
        """The variance that two more events would add, and likewise two more non-events.

        Where no event happened, the residuals show no uncertainty. Agresti and Caffo (2000) mend
        that for two proportions by adding imaginary outcomes. This is the same for weighted sums,
        in which correlated members' events come together. It fades as events become common.
        """
        if not self.binary:
            return np.zeros(len(estimates.gradient))
        weights = self._decorrelate(estimates.weights.copy()) * self._weight
        squares = (weights / np.maximum(self.slope, 1e-300)) ** 2  # of d estimate / d outcome
        together = 1 + self.correlation * self.clusters.spread(self._counts - 1)
        added = squares**2 @ (together * (1 - 2 * self.mean)) ** 2
        return 2 * added / np.maximum(squares.sum(axis=1), 1e-300)

    def shift_from(self, terms: Array, estimates: Linearisation) -> Array:
        """How far the estimates would move if these terms were added, after one Newton step."""
        terms, rest = self._unexplained(terms)
        slopes = np.linalg.lstsq(rest @ rest.T, rest @ self._e, 1e-8)[0]
        return -estimates.weights @ (slopes @ terms)

    def lack_of_fit(self, terms: Array) -> Array:
        """The clustered score statistic for adding each term, which is about standard normal."""
        terms, rest = self._unexplained(terms)
        is_new = (rest**2).sum(axis=1) > 1e-4 * (terms**2).sum(axis=1)
        by_cluster = self.clusters.total(rest * self._e)
        spread = np.maximum(np.linalg.norm(by_cluster, axis=1), 1e-6)
        return is_new * by_cluster.sum(axis=1) / spread

    def _unexplained(self, terms: Array) -> tuple[Array, Array]:
        """Some further terms, whitened, and what the fitted terms leave of them."""
        terms = self._decorrelate(terms * self._weight)
        return terms, terms - np.linalg.solve(self.hessian, self._z @ terms.T).T @ self._z

    def unseen(self, terms: Array) -> Array:
        """As columns, the changes to the marked coefficients that move no fitted value."""
        gram = self._information[np.ix_(terms, terms)] / (self._weight**2).sum()
        scale = np.sqrt(np.where(gram.diagonal() > 1e-16, gram.diagonal(), 1))
        squares, directions = np.linalg.eigh(gram / np.outer(scale, scale))
        return np.eye(len(terms))[:, terms] @ (directions[:, squares < 1e-11] / scale[:, None])

    def unseen_error(self, terms: Array, prior: Array, gradient: Array) -> Array:
        """For each row of the gradient, the error that these priors allow along those changes."""
        changes = self.unseen(terms)
        moved, precision = gradient @ changes, changes.T / prior**2 @ changes
        return np.sqrt(abs((moved.T * np.linalg.solve(precision, moved.T)).sum(axis=0)))
