"""Who may be correlated with whom, and the variance of a sum of their influences.

Blocks are independent of each other. A measured network with few blocks or none has no such
pieces, so there the covariances of people within two steps of each other are added up, as in
Ogburn, Sofrygin, Díaz and van der Laan (2024).

Both kinds take a regression's ``Linearisation``, and the [estimate, cluster] influences that the
clusters have ``directly``, with the coefficients held still.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import eye_array

from cgnet.data.blocks import Blocks
from cgnet.data.grouping import Grouping
from cgnet.data.measured import edge_matrix
from cgnet.inference.jackknife import Jackknife, Linearisation
from cgnet.numerics import Array, Sparse, chunks

#: Leaving out blocks in turn takes this many, and resampling them takes more.
FEW_BLOCKS, FEW_TO_RESAMPLE = 10, 30
#: Someone with more contacts than this is a hub. Listing all pairs of those would take too long.
HUB = 50
#: Contagion is followed until only this share of it is left. At strength 1 it would never settle.
NEGLIGIBLE, STRONGEST = 0.02, 0.95
_TINY = np.finfo(float).tiny

#: From [term, member] values, how many times the variance of each slope exceeds the usual one.
DesignEffect: TypeAlias = Callable[[Array], Array]


class Variance(NamedTuple):
    """By estimate. One that rests on a single cluster has no degrees of freedom."""

    value: Array
    freedom: Array


class ByBlock:
    """``clusters`` are left out in turn, and the data are worth so many ``independent`` ones."""

    def __init__(self, data: Blocks) -> None:
        self.clusters = data.grouping
        has_outcome = data.known(data.layout.outcome.name)
        self.independent = int(np.count_nonzero(data.grouping.total(has_outcome)))

    def variance(self, fit: Linearisation, directly: Array) -> Variance:
        jackknife = Jackknife(fit, self.clusters)
        value = (len(self.clusters.sizes) - 1) * (directly + jackknife.influence).var(axis=1)
        freedom = np.minimum(jackknife.freedom, self.independent - 1)
        return Variance(value, np.where(jackknife.rests_on_one, 0, freedom))

    def shared_shocks(self, residual: Array) -> None:
        """None: the regression's own correlation allows for what a block shares."""


class WithinTwoSteps:
    """People are *near* if they are one, are tied, or have a contact in common.

    The contacts of a hub are its *circle*. They may share a shock, and a few circles may hold all
    that is known of the spillover. So their pairs are not listed: each circle is left out in turn,
    as a block would be. That also keeps the work linear in the ties.
    """

    def __init__(self, contacts: Sparse, has_outcome: Array) -> None:
        self._degree = np.maximum(np.diff(contacts.indptr), 1)
        n, is_hub = len(has_outcome), self._degree > HUB
        self.clusters, self._has_outcome = Grouping(np.ones(n, dtype=int)), has_outcome
        self._contacts, self._circles = contacts, contacts[np.flatnonzero(is_hub)].astype(float)
        person, contact = contacts.nonzero()
        to_hub = is_hub[contact]
        # A person is near their own contacts, and those of each contact who is no hub.
        through = edge_matrix(person[~to_hub], contact[~to_hub], n) + eye_array(n, format="csr")
        self._through = through.astype(bool)

    @cached_property
    def independent(self) -> int:
        """People with an outcome, over the mean number of such people near one of them."""
        ones, n = self._has_outcome[None].astype(float), self._has_outcome.sum()
        [pairs] = n + self._sum_over_near_pairs(ones) + self._sum_within_circles(ones)
        return max(int(n**2 // pairs), 1)

    def variance(self, fit: Linearisation, directly: Array) -> Variance:
        """Three sums: of u_i^2, of u_i u_j over near pairs, and of the same within circles.

        The last two count only if they are positive. Satterthwaite's rule gives the degrees of
        freedom of the total from those of each part.
        """
        jackknife = Jackknife(fit, self.clusters)
        u = directly + jackknife.influence
        own, near = self._own_and_near(u)
        circles = self._within_circles(fit, directly, u)
        if (r := autocorrelation(fit.residual, self._step)) ** 3 > NEGLIGIBLE:
            further = self._own_and_near(directly + self._prewhitened(jackknife, fit.residual, r))
            own, near = np.where(sum(further) > own + near + circles.value, further, (own, near))
        value = own + near + circles.value
        noise = own**2 / np.minimum(jackknife.freedom, self._has_outcome.sum())
        noise += near**2 / self.independent + circles.value**2 / circles.freedom
        freedom = np.maximum(value**2 / np.maximum(noise, _TINY), 1)
        return Variance(value, np.where(jackknife.rests_on_one, 0, freedom))

    def shared_shocks(self, residual: Array) -> DesignEffect | None:
        """What the correlation of these residuals within circles does, if there are any hubs."""
        if not self._circles.nnz:
            return None
        products, pairs = self._sum_within_circles(np.array([residual, self._has_outcome]))
        mean_square = residual @ residual / self._has_outcome.sum()
        return partial(self._design_effect, max(products, 0) / max(pairs * mean_square, _TINY))

    def _design_effect(self, correlation: float, terms: Array) -> Array:
        """Moulton's (1990) factor."""
        terms = (terms - terms.mean(axis=1, keepdims=True)) * self._has_outcome
        alike = np.maximum(self._sum_within_circles(terms), 0)
        return 1 + correlation * alike / np.maximum((terms**2).sum(axis=1), 1e-9)

    def _own_and_near(self, u: Array) -> tuple[Array, Array]:
        u = u - u.mean(axis=1, keepdims=True)
        return (u**2).sum(axis=1), np.maximum(self._sum_over_near_pairs(u), 0)

    def _prewhitened(self, jackknife: Jackknife, residual: Array, r: float) -> Array:
        """Each influence, credited to the person in whom the residual began.

        Contagion makes residuals alike far beyond two steps, but not M e, where M = I - r W. And
        a' e equals (inv(M') a)' (M e). For time series, this is called prewhitening.
        """
        total = passed = jackknife.weights
        for _ in range(int(np.log(NEGLIGIBLE) / np.log(r)) + 1):
            passed = r * (passed / self._degree) @ self._contacts
            total = total + passed
        return total * (residual - r * self._step(residual))

    def _step(self, values: Array) -> Array:
        return self._contacts @ values / self._degree

    def _sum_within_circles(self, u: Array) -> Array:
        return ((u @ self._circles.T) ** 2 - u**2 @ self._circles.T) @ self._once

    def _sum_over_near_pairs(self, u: Array) -> Array:
        by_person, total = np.ascontiguousarray(u.T), np.zeros(len(u))
        for some in chunks(len(by_person), 2**15):
            near = self._through[some] @ self._contacts
            rows = np.repeat(np.arange(near.shape[0]) + some.start, np.diff(near.indptr))
            near.data = rows != near.indices
            total += (by_person[some] * (near @ by_person)).sum(axis=0)
        return total

    def _within_circles(self, fit: Linearisation, directly: Array, u: Array) -> Variance:
        circles = self._circles
        if not circles.nnz:
            return Variance(np.zeros(len(u)), np.ones(len(u)))
        influence = Jackknife(fit, Grouping(np.diff(circles.indptr)), circles.indices).influence
        of_pairs = (influence + directly @ circles.T) ** 2 - u**2 @ circles.T
        shock = (fit.weights @ circles.T) ** 2  # the variance that a shock to a circle would bring
        freedom = (shock @ self._once) ** 2 / np.maximum(shock**2 @ self._once, _TINY)
        return Variance(np.maximum(of_pairs @ self._once, 0), np.maximum(freedom, 1))

    @cached_property
    def _once(self) -> Array:
        """The weight that counts each circle's pairs once, on average, though others hold them."""
        circles, found = self._circles, [np.zeros(0)]
        for some in chunks(circles.shape[0]):
            size, shared = circles[some].sum(axis=1), circles[some] @ circles.T
            found.append(size * (size - 1) / (shared.power(2) - shared).sum(axis=1))
        return np.concatenate(found)


def autocorrelation(residual: Array, step: Callable[[Array], Array]) -> float:
    """The r for which e - r W e is uncorrelated between neighbours, whose mean ``step`` takes.

    This is a moment condition of Kelejian and Prucha (1999), and a quadratic in r. Under linear
    contagion, r is its strength. A shock that neighbours share also raises r. Too high a value
    costs only precision, and residuals give one that is a little low, so about one standard error
    is added.
    """
    once = step(residual)
    twice = step(once)
    a, b, c = once @ twice, once @ once + residual @ twice, residual @ once
    root = 2 * c / max(b + np.sqrt(max(b**2 - 4 * a * c, 0)), 1e-12)
    return float(np.clip(root + len(residual) ** -0.5, 0, STRONGEST))
