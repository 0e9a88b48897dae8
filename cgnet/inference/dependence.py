"""Who may be correlated with whom, and the variance of a sum of their influences.

Blocks are independent of each other. A measured network with few blocks or none has no such
pieces, so there the covariances of people within two steps of each other are added up.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import eye_array

from cgnet.data.blocks import Blocks
from cgnet.data.grouping import Grouping
from cgnet.data.measured import edge_matrix
from cgnet.numerics import Array, Sparse, chunks

#: Leaving out blocks in turn takes this many, and resampling them takes more.
FEW_BLOCKS, FEW_TO_RESAMPLE = 10, 30
#: Someone with more contacts than this is a hub. Listing all pairs of those would take too long.
HUB = 50


class ByBlock:
    """``clusters`` are left out in turn, and the data are worth so many ``independent`` ones."""

    def __init__(self, data: Blocks) -> None:
        self.clusters = data.grouping
        self.independent = int(np.count_nonzero(data.grouping.total(data.complete)))

    def variance(self, influence: Array) -> tuple[Array, int]:
        """The jackknife's, from [estimate, cluster] influences, and its degrees of freedom."""
        return (len(self.clusters.sizes) - 1) * influence.var(axis=1), self.independent - 1


class WithinTwoSteps:
    """People are *near* if they are one, are tied, or have a contact in common.

    To keep the work linear in the ties, each person joins the *circle* of the largest hub among
    their contacts, and hubs count as a common contact only for their circle.
    """

    def __init__(self, contacts: Sparse, has_outcome: Array) -> None:
        n, degree = len(has_outcome), np.diff(contacts.indptr)
        self.clusters, self._has_outcome = Grouping(np.ones(n, dtype=int)), has_outcome
        person, contact = contacts.nonzero()
        to_hub = degree[contact] > HUB
        rank = np.argsort(np.argsort(degree, kind="stable"))
        self._circle = rank.copy()  # a circle goes by its hub's rank, or by a lone person's own
        np.maximum.at(self._circle, person[to_hub], rank[contact[to_hub]])
        self._contacts = contacts
        # A person is near their own contacts, and those of each contact who is no hub.
        through = edge_matrix(person[~to_hub], contact[~to_hub], n) + eye_array(n, format="csr")
        self._through = through.astype(bool)

    @cached_property
    def independent(self) -> int:
        """People with an outcome, over the mean number of such people near one of them."""
        [pairs] = self._sum_over_near_pairs(self._has_outcome[None].astype(float))
        return int(self._has_outcome.sum() ** 2 // pairs)

    def variance(self, influence: Array) -> tuple[Array, Array]:
        """The sum of u_i^2, and that of u_i u_j over different near people if it is positive.

        The first rests on everyone, and the second on as many as are independent. Satterthwaite's
        rule gives the degrees of freedom of their total.
        """
        u = influence - influence.mean(axis=1, keepdims=True)
        own = (u**2).sum(axis=1)
        shared = np.maximum(self._sum_over_near_pairs(u) - own, 0)
        noise = own**2 / self._has_outcome.sum() + shared**2 / self.independent
        return own + shared, (own + shared) ** 2 / np.maximum(noise, np.finfo(float).tiny)

    def _sum_over_near_pairs(self, u: Array) -> Array:
        circle, by_person = self._circle, np.ascontiguousarray(u.T)
        total = np.array([(np.bincount(circle, row) ** 2).sum() for row in u])
        for some in chunks(len(circle), 2**15):
            near = self._through[some] @ self._contacts
            # Pairs within a circle are in the total already.
            near.data = np.repeat(circle[some], np.diff(near.indptr)) != circle[near.indices]
            total += (by_person[some] * (near @ by_person)).sum(axis=0)
        return total
