"""The cluster jackknife of a penalised regression in closed form, and its degrees of freedom.

Let Z be the [term, member] design, whitened so that the errors have variance one, let P hold the
penalties, and let H = Z Z' + P. An estimate with the gradient g gives the outcomes the weights
w = Z' inv(H) g. Leaving out cluster b then changes it by a_b' e_b, where e is the residual and::

    a_b = inv(I - Z_b' inv(H) Z_b) w_b

The sum of the squared changes is the variance CR3 of Bell and McCaffrey (2002), who also gave the
degrees of freedom by Satterthwaite's rule.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgnet.data.grouping import Grouping
from cgnet.numerics import Array, chunks

#: With more degrees of freedom than this, their exact number makes no difference to an interval.
PLENTY = 100
#: An estimate rests on one cluster if its variance is this many times as large without it.
INDISPENSABLE = 20


@dataclass(frozen=True, eq=False)
class Linearisation:
    """Some estimates as weighted sums of whitened outcomes."""

    z: Array
    residual: Array
    hessian: Array
    penalty: Array
    prior: Array  # the standard deviation of each coefficient's
    gradient: Array  # [estimate, term]

    @cached_property
    def direction(self) -> Array:
        """[term, estimate]: inv(H) g."""
        return np.linalg.solve(self.hessian, self.gradient.T)

    @cached_property
    def weights(self) -> Array:
        """[estimate, member]: w."""
        return self.direction.T @ self.z

    @property
    def prior_variance(self) -> Array:
        """The mean square of the shrinkage bias g' inv(H) P beta, if the priors are right."""
        return (self.penalty * self.prior) ** 2 @ self.direction**2


class Jackknife:
    """Leave out each cluster in turn. If clusters overlap, ``members`` lists those of each."""

    def __init__(self, fit: Linearisation, clusters: Grouping, members: Array | None = None):
        listed = slice(None) if members is None else members
        self._fit, self._clusters, self._listed = fit, clusters, listed
        #: [estimate, member]: a.
        self.weights = _left_out(fit.z, fit.hessian, fit.weights[:, listed], clusters, members)

    @property
    def influence(self) -> Array:
        """[estimate, cluster]: the estimate, less the estimate without that cluster."""
        return self._clusters.total(self.weights * self._fit.residual[self._listed])

    @property
    def rests_on_one(self) -> Array:
        """Mark the estimates for which no second cluster shows how much clusters vary.

        Without cluster b, the variance g' inv(H) g grows by w_b' a_b.
        """
        fit = self._fit
        growth = self._clusters.total(self.weights * fit.weights[:, self._listed]).max(axis=1)
        return growth > INDISPENSABLE * (fit.gradient * fit.direction.T).sum(axis=1)

    @property
    def freedom(self) -> Array:
        """(tr G + the priors' variance)^2 / tr G^2, where G is the covariance of the influences.

        With u_b = inv(H) Z_b a_b, that covariance is diag(a_b' a_b) - U' (H + P) U. Its second
        part matters only if a few clusters carry the weight.
        """
        fit, total = self._fit, self._clusters.total
        diagonal = total(self.weights**2)
        trace, of_square = diagonal.sum(axis=1), (diagonal**2).sum(axis=1)
        for k in np.flatnonzero(trace**2 < PLENTY * of_square):
            by_cluster = np.array([total(row[self._listed] * self.weights[k]) for row in fit.z])
            u = np.linalg.solve(fit.hessian, by_cluster)
            v = by_cluster + fit.penalty[:, None] * u
            taken, product = (u * v).sum(axis=0), u @ v.T
            trace[k] -= taken.sum()
            of_square[k] += (product * product.T).sum() - 2 * diagonal[k] @ taken
        known = (trace + fit.prior_variance) ** 2
        return np.divide(known, of_square, out=np.full_like(known, np.inf), where=of_square > 0)


def _left_out(
    z: Array, hessian: Array, rows: Array, clusters: Grouping, members: Array | None
) -> Array:
    """inv(I - Z_b' inv(H) Z_b) times each cluster's part of some [row, member] values."""
    root, found = np.linalg.inv(np.linalg.cholesky(hessian)), np.empty(rows.shape)
    for size, _, places in clusters.by_size():
        for some in chunks(places.shape[1], 2**11 // size + 1):
            these = places[:, some].T  # [cluster, place]
            columns = z.take((these if members is None else members[these]).ravel(), axis=1)
            whitened = (columns.T @ root.T).reshape(*these.shape, -1)
            solved = _solve(whitened, rows[:, these].transpose(1, 2, 0))
            found[:, these] = solved.transpose(2, 0, 1)
    return found


def _solve(x: Array, values: Array) -> Array:
    """inv(I - X X') values for each cluster, by the smaller of two systems: members or terms."""
    (_, n_members, n_terms), x_t = x.shape, x.swapaxes(1, 2)
    if n_members == 1:
        return values / (1 - (x**2).sum(axis=2, keepdims=True))
    if n_members <= n_terms:
        return np.linalg.solve(np.eye(n_members) - x @ x_t, values)
    return values + x @ np.linalg.solve(np.eye(n_terms) - x_t @ x, x_t @ values)
