"""The terms of step 2 on a measured network. There is no step 1, and no search is needed.

A *ring* is a set of other people around each member, whose treatments and covariates are averaged:

    near    the neighbours in one edge list, for every list that the user allows
    rest    those in the member's block whom no such list ties to them, for what the survey missed
    far     those two to four steps away, if the data suggest that anything travels so far

With a for own treatment, s for a ring's treated share and d for the degree in a list::

    fixed       own covariates, each ring's mean covariates, d in several shapes, the neighbours' d
    core        a,  s for each ring,  a s for each near ring, and for a rest that varies
    modified    a log d;  s d  and  a s d, which let the number treated matter as well as the share
    further     powers of the near shares, if the response bends
"""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.grouping import Grouping
from cgnet.data.measured import EdgeList
from cgnet.data.members import SELF
from cgnet.data.variables import COVARIATE, OUTCOME
from cgnet.inference.analysis import Analysis
from cgnet.inference.robust.terms import FADING, TreatmentTerms, bends, size_terms
from cgnet.numerics import Array, Sparse

#: Turns [member, anything] values into their means over each member's ring.
Ring = Callable[[Array], Array]

#: The far ring ends this many steps from a member.
FURTHEST = 4
#: The rest's treated share varies by design if its standard deviation passes this.
VARIED = 0.1


class Relay(NamedTuple):
    """How much each list counts in a step of the far ring: the first step, and the later ones."""

    first: Array
    later: Array


class RingTerms:
    """The ``Regressors`` of a measured network.

    Attributes
    ----------
    lists : list of EdgeList
        Those that the user allows to carry a treatment or an outcome to an outcome.
    may_relay : bool
        Whether the user allows contagion, without which there is no far ring.
    rest : Ring or None
        None without enough blocks, if the user said which lists matter, or if ``blocks_alike``:
        the design treats the same share in each.
    """

    def __init__(self, analysis: Analysis, relay: Relay | None = None) -> None:
        data, tier = analysis.data, analysis.data.layout.variable_tier
        assert data.measured is not None
        self.data, self.center = data, data.treatment.mean()
        self.own, self.clusters = data.treatment - self.center, analysis.dependence.clusters
        # [variable, list]: whether the user allows it to reach an outcome
        [allowed] = analysis.allowed.adjacency.cube[tier == OUTCOME, SELF, :, 1:]
        self.lists = list(compress(data.measured.lists, allowed[tier != COVARIATE].any(axis=0)))
        self.spills, self.may_relay = bool(self.lists), bool(allowed[tier == OUTCOME].any())
        self._ruled_out = [one.shares.dot for one in data.measured.lists if one not in self.lists]

        self.rest = self._rest() if analysis.has_blocks and self.spills else None
        if self.rest and analysis.network_given:
            self.rest, self._ruled_out = None, [*self._ruled_out, self.rest]
        self.blocks_alike = bool(self.rest) and _blocks_alike(data)
        self.rest = None if self.blocks_alike else self.rest
        self.rest_varies = bool(self.rest and self.rest(self.own).std() > VARIED)
        outer = [ring for ring in (self.rest, relay and self._far(relay)) if ring]
        self._rings: list[Ring] = [*(one.shares.dot for one in self.lists), *outer]
        self.sums = self.shares(self.own)
        degrees = np.reshape([one.degree for one in self.lists], (-1, len(self.own)))
        self._degree, self._log_degree = _centred(degrees), _centred(np.log1p(degrees))

        covariates = data.features[data.layout.feature_tier == COVARIATE]
        covariates = covariates - covariates.mean(axis=1, keepdims=True)
        fixed = [np.ones(len(self.own)), *covariates, *_block_terms(analysis)]
        for one in compress(data.measured.lists, allowed.any(axis=0)):
            means = covariates @ one.shares.T
            totals = means * one.degree if data.measured.summary == "count" else []
            fixed += [*_degree_terms(one), *means, *totals]
        fixed += [mean for ring in outer for mean in ring(covariates.T).T]
        self.fixed = np.array(fixed, dtype=float)

    def shares(self, treatments: Array) -> Array:
        """[ring, member]: the means of these centred treatments."""
        return np.reshape([ring(treatments) for ring in self._rings], (-1, len(treatments)))

    def of_treatment(self, own: Array, shares: Array, degree: int) -> TreatmentTerms:
        near = shares[: len(self.lists)]
        counts = near * self._degree
        return TreatmentTerms(
            own_by_trait=[*(own * self._log_degree)],
            core=[own, *shares, *(own * shares[: len(near) + self.rest_varies])],
            optional=[*counts, *(own * counts), *_bends(own, near, degree)],
        )

    def observed(self, degree: int) -> TreatmentTerms:
        return self.of_treatment(self.own, self.sums, degree)

    def powers(self, degree: int) -> list[Array]:
        return _bends(self.own, self.sums[: len(self.lists)], degree)

    def predicted(self, offset: Array) -> Array:
        return np.zeros(len(self.own))

    def beyond(self) -> list[Array]:
        terms = [ring(self.own) for ring in self._ruled_out]
        return terms if self.may_relay else terms + self.second_steps()

    def second_steps(self) -> list[Array]:
        """For each list, the mean over neighbours of their own neighbours' treated share."""
        return [one.shares @ share for one, share in zip(self.lists, self.sums, strict=False)]

    def exposure_is_fixed(self) -> bool:
        return False  # here the regression finds that out by itself

    def _rest(self) -> Ring | None:
        grouping, block = self.data.grouping, self.data.full_design.block
        tied = sum(one.matrix for one in self.lists).tocoo()  # type: ignore[union-attr]
        tied.data = (block[tied.row] == block[tied.col]).astype(float)
        tied = tied.tocsr()
        size = grouping.spread(grouping.sizes) - 1 - tied.sum(axis=1)
        return partial(_mean_of_rest, grouping, tied, size) if size.any() else None

    def _far(self, relay: Relay) -> Ring:
        """With a first step F and later steps J: J F x + J J F x / 2 + J J J F x / 4.

        Some walks end where they began. Their mean weight is found by probing, and taken out.
        """
        first, later = (
            sum(w * one.shares for w, one in zip(weights, self.lists, strict=True))
            for weights in (x / (abs(x).sum() or 1) for x in relay)
        )
        n = len(self.own)
        probes = np.sign(np.random.default_rng(0).random((n, 2**16 // n + 1)) - 0.5)
        returns = (probes * _walk(first, later, 0.0, probes)).mean()
        return partial(_walk, first, later, returns)


def _mean_of_rest(grouping: Grouping, tied: Sparse, size: Array, x: Array) -> Array:
    return ((grouping.total_of_others(x.T) - (tied @ x).T) / np.maximum(size, 1)).T


def _walk(first: Sparse, later: Sparse, returns: float, x: Array) -> Array:
    reached, total = first @ x, np.zeros(x.shape)
    for step in range(FURTHEST - 1):
        reached = later @ reached
        total += FADING**step * reached
    return total - returns * x


def _blocks_alike(data: Blocks) -> bool:
    """Whether the blocks' treated shares differ under half as much as coin flips would leave."""
    excess = data.grouping.total(data.treatment - data.treatment.mean())
    return bool(np.mean(excess**2 / data.sizes) < data.treatment.var() / 2**2)


def _degree_terms(one: EdgeList) -> list[Array]:
    """Degree confounds: a member's own, how many they influence, and how many neighbours do."""
    degree, reach = one.degree, _centred(np.log1p(one.matrix.sum(axis=0)))
    return [degree == 0, _centred(degree), _centred(np.log1p(degree)), reach, one.shares @ reach]


def _block_terms(analysis: Analysis) -> list[Array]:
    """Blocks that are too few to compare with each other get a level each."""
    data = analysis.data
    if analysis.has_blocks:
        return size_terms(data)
    return [data.full_design.block == block for block in range(1, data.n_blocks)]


def _bends(own: Array, shares: Array, degree: int) -> list[Array]:
    return [term for share in shares for term in bends(own, share, degree)]


def _centred(values: Array) -> Array:
    """Each row of values that are not negative, relative to its mean."""
    mean = values.mean(axis=-1, keepdims=True)
    return (values - mean) / np.where(mean > 0, mean, 1)
