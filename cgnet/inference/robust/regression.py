"""A penalised logistic or linear regression, by generalised estimating equations (GEE)."""

from functools import cached_property

import numpy as np

from cgnet.data.grouping import Grouping
from cgnet.numerics import Array, chunks, fast_expit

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
    contradict gives way, much as one with heavy tails would.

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
    ) -> None:
        self.x, self.used, self.clusters, self.binary = x, used, clusters, binary
        self.penalty = prior**-2.0
        self._counts, self._z = clusters.total(used.astype(float)), np.empty(x.shape)

        # The first guess is the least-squares fit to the outcomes, on the scale of the link.
        rate = (y @ used + 0.5) / (used.sum() + 1)
        self.slope = np.full(len(y), rate * (1 - rate) if binary else 1.0)
        target = np.log(rate / (1 - rate)) + (y - rate) / self.slope if binary else y
        self._set_covariance(1.0, 0.0)
        self._weigh_terms()
        self.beta = np.linalg.solve(self.hessian, self._score((target - offset) * self.slope))
        eta, gain = offset + self.beta @ x, np.inf
        for _ in range(MOST_STEPS):
            self.mean, self.slope = link_inverse(eta, binary)
            self.residual, self.penalty = (y - self.mean) * used, 1 / (prior**2 + self.beta**2)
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

    @cached_property
    def influence(self) -> Array:
        """[term, cluster]: beta, less beta without that cluster, after one Newton step.

        In coordinates where H is I, let a cluster have the terms Z and the residuals e. Without it
        the Hessian is I - Z Z', so the change is inv(I - Z Z') Z e, or Z inv(I - Z' Z) e.
        """
        root = np.linalg.inv(np.linalg.cholesky(self.hessian))
        change = np.zeros((len(self.clusters.sizes), len(root)))
        for size, clusters, members in self.clusters.by_size():
            positions = np.flatnonzero(clusters)
            for some in chunks(len(positions), 2**10 // size + 1):
                these = members[:, some].T
                z = (self._z.take(these.ravel(), axis=1).T @ root.T).reshape(*these.shape, -1)
                change[positions[some]] = _without(z.swapaxes(1, 2), self._e[these][:, :, None])
        return (change @ root).T

    def prior_variance(self, gradient: Array) -> Array:
        """g' inv(H) P inv(H) g, for each row g.

        That is the mean square of the bias that shrinkage causes, if the priors are right.
        """
        return self.penalty @ np.linalg.solve(self.hessian, gradient.T) ** 2

    def lack_of_fit(self, terms: Array) -> Array:
        """The clustered score statistic for adding each term, which is about standard normal."""
        terms = self._decorrelate(terms * self._weight)
        rest = terms - np.linalg.solve(self.hessian, self._z @ terms.T).T @ self._z
        is_new = (rest**2).sum(axis=1) > 1e-4 * (terms**2).sum(axis=1)
        by_cluster = self.clusters.total(rest * self._e)
        spread = np.maximum(np.linalg.norm(by_cluster, axis=1), 1e-6)
        return is_new * by_cluster.sum(axis=1) / spread

    def unseen(self, terms: Array) -> Array:
        """As columns, the changes to the marked coefficients that move no fitted value."""
        gram = self._information[np.ix_(terms, terms)] / (self._weight**2).sum()
        scale = np.sqrt(np.where(gram.diagonal() > 1e-16, gram.diagonal(), 1))
        squares, directions = np.linalg.eigh(gram / np.outer(scale, scale))
        return np.eye(len(terms))[:, terms] @ (directions[:, squares < 1e-11] / scale[:, None])


def _without(z: Array, e: Array) -> Array:
    """inv(I - Z Z') Z e for each cluster, by whichever system is smaller: terms or members."""
    (_, n_terms, n_members), z_t = z.shape, z.swapaxes(1, 2)
    if n_terms <= n_members:
        return np.linalg.solve(np.eye(n_terms) - z @ z_t, z @ e)[:, :, 0]
    return (z @ np.linalg.solve(np.eye(n_members) - z_t @ z, e))[:, :, 0]
