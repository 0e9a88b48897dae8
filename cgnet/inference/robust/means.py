"""The fitted regression, and its mean prediction under a policy: Robins's (1986) g-formula.

That mean is over the ways in which the policy may treat the people around each member. For
interchangeable members only the number treated matters, so the ways are listed. Otherwise they
are drawn. With a fixed number treated in each block, they depend on the member's own treatment.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cgnet.data.exposure import Members
from cgnet.inference.analysis import Analysis
from cgnet.inference.dependence import DesignEffect, autocorrelation
from cgnet.inference.positivity import by_design
from cgnet.inference.robust.regression import Regression, link_inverse
from cgnet.inference.robust.terms import FREE, Terms
from cgnet.numerics import Array, binomial, chunks, stratified

#: Assignments are drawn until about this many members have been, within these limits.
MEMBERS_DRAWN, FEWEST_DRAWS, MOST_DRAWS = 2**15, 2, 64


class Assignments(NamedTuple):
    """Some ways to treat the people around some members: few enough to bound the memory."""

    members: Array | slice
    chance: Array  # [own treatment, assignment, member]
    exposures: Any  # [row of ``Terms.exposures``, assignment, member]


@dataclass(frozen=True)
class Quantity:
    """A weighted mean over the members, on the coded scale, with what its standard error needs."""

    by_member: Array  # the values that are averaged
    gradient: Array  # of their mean, with respect to the regression's coefficients

    def __sub__(self, other: "Quantity") -> "Quantity":
        return Quantity(self.by_member - other.by_member, self.gradient - other.gradient)


class Means:
    """Fit the terms, and average the predictions over members.

    Attributes
    ----------
    names, prior : list of str, array
        For each coefficient: first those of the terms alone, then those times own treatment.
    supported : array
        Marks the members in the average. The others, as in a village that has its own level and
        no outcomes, are like nobody whose outcome is known.
    """

    def __init__(self, analysis: Analysis, by_size: bool) -> None:
        terms = self.terms = Terms(analysis, by_size)
        self._fixed_number = analysis.assignment == "fixed"
        self._unit = 0.5 if terms.data.layout.outcome.continuous else 1  # of a prior
        self._expected = terms.expected_curve()
        self._curved = np.arange(self._expected.shape[1])  # among the terms in others' treatments
        self.fit = self._regress()
        shocks = analysis.dependence.shared_shocks(self.fit.residual)
        if self._follow_contagion() or shocks:
            del self.fit  # which is large
            self.fit = self._regress(shocks)
        no_treatment = np.flatnonzero(self._present) < len(terms.fixed)
        unseen = self.fit.unseen(no_treatment & (self.prior == FREE))
        self.supported = (abs(unseen.T @ self.fit.x) < 1e-3).all(axis=0)
        weights = terms.data.grouping.member_weights(analysis.average) * self.supported
        self.member_weights = weights / weights.sum()
        beta = np.zeros(self._present.shape)  # [alone or times own treatment, term]
        beta[self._present] = self.fit.beta
        of_fixed, self._of_others = np.hsplit(beta, [len(terms.fixed)])
        self._fixed = np.array([term.values for term in terms.fixed])
        self._from_fixed = of_fixed @ self._fixed + terms.offset()
        self._from_fixed[0] -= np.tensordot(self._of_others[:, self._curved], self._expected, 2)

    @property
    def prior(self) -> Array:
        return self._priors[self._present]

    def _follow_contagion(self) -> bool:
        """Fit the terms for further steps to the contagion in the residuals, if it calls for that.

        Contagion makes neighbours' residuals alike. On a given network nothing else can carry a
        treatment beyond one tie, so there the priors on further steps may shrink too.
        """
        terms, residual = self.terms, self.fit.residual
        if not terms.walks:
            return False
        likeness = _likeness(residual, terms.walks.step(residual))
        if not terms.network_given and likeness <= terms.fading:
            return False
        terms.follow_contagion(likeness, autocorrelation(residual, terms.walks.step))
        return True

    def _regress(self, design_effect: DesignEffect | None = None) -> Regression:
        terms, data = self.terms, self.terms.data
        exposures = terms.exposures(data.treatment)
        listed = terms.fixed + terms.of_others(exposures, slice(None))
        priors = np.transpose([(term.alone, term.times_own) for term in listed])
        self._priors, self._present = priors, priors > 0  # [alone or times own treatment, term]
        own = data.treatment - terms.center
        rows = [(term.name, term.values, 1) for term in listed if term.alone]
        rows += [(f"own treatment × {t.name}", t.values, own) for t in listed if t.times_own]
        self.names = [name.removesuffix(" × intercept") for name, _, _ in rows]
        x, y = np.empty((len(rows), len(own))), data.coded_outcome
        for row, (_, values, factor) in zip(x, rows, strict=True):
            np.multiply(values, factor, out=row)
        del listed, rows  # which are large
        position = np.cumsum(self._present).reshape(priors.shape) - 1
        x[position[:, len(terms.fixed) + self._curved]] -= self._expected
        base, slope = terms.offset()
        offset = base + slope * own + terms.offset_of_others(exposures)
        binary = not data.layout.outcome.continuous
        prior, inflation = self.prior * self._unit, design_effect(x) if design_effect else 1.0
        return Regression(x, prior, y, offset, data.complete, terms.clusters, binary, inflation)

    def unseen_error(self, gradient: Array) -> Array:
        """The error from changes to the core coefficients that move no fitted value.

        The core has the free terms and the treated shares, and their chief products with own
        treatment. The data must tell those apart, so here a product is as free as its term. But if
        treatment is so rare that no two neighbours need have had it, the products are not core.
        """
        terms, priors = self.terms, self._priors
        alone = (priors[0] == FREE) | (priors[1] == 1)
        rarer = min(terms.center, 1 - terms.center)
        pairs = sum(one.size.sum() for one in terms.near) / 2
        least = 1 if by_design(pairs * rarer**2) else FREE
        core = np.array([alone, alone & (priors[1] >= least)])
        prior = np.tile(priors.max(axis=0), (2, 1)) * self._unit
        return self.fit.unseen_error(core[self._present], prior[self._present], gradient)

    @property
    def _is_listed(self) -> bool:
        """Whether only the number treated matters to the mean. Who they are averages out of a
        linear regression, if all are equally likely to be treated."""
        terms = self.terms
        who_matters = terms.weighting if self.fit.binary else terms.targeting
        return isinstance(terms.data.layout.exposure, Members) and not who_matters

    def value(self, quantity: Quantity) -> float:
        return float(quantity.by_member @ self.member_weights)

    def gradient(self, weights: Array | float) -> Array:
        """The gradient of the mean over members of their fitted values, times these weights."""
        return self.fit.x @ (self.member_weights * weights * self.fit.slope)

    def by_cluster(self, quantity: Quantity) -> Array:
        """How much each cluster moves a quantity, with the coefficients held still."""
        clusters, n = self.fit.clusters, len(self.fit.clusters.sizes)
        deviation = quantity.by_member - self.value(quantity)
        return clusters.total(self.member_weights * deviation) * n / max(n - 1, 1)

    def under(self, policy: Array, seed: int = 0) -> list[Quantity]:
        """mu(p), mu(0; p) and mu(1; p): a member follows the policy, is untreated or is treated."""
        terms, n = self.terms, len(self.member_weights)
        policy, own = np.tile(policy, n // len(policy)), np.array([0, 1]) - terms.center
        # [row, own treatment, member]
        own_chance = np.array([[1 - policy, policy], *np.eye(2)[:, :, None].repeat(n, axis=2)])
        weight = own_chance * self.member_weights

        mean, slope = np.zeros((2, 2, n))  # [own treatment, member]
        by_others = np.zeros((len(weight), 2, self._of_others.shape[1]))  # [row, own, term]
        if self._is_listed:
            ways = _listed(terms, policy[0], self._fixed_number)
        else:
            ways = _drawn(terms, policy, self._fixed_number, seed)
        for members, chance, exposures in ways:
            listed, shape = terms.of_others(exposures, members), np.shape(exposures[:1])[1:2]
            x = np.empty((len(listed), *shape, len(policy[members])))
            for row, term in zip(x, listed, strict=True):
                row[:] = term.values
            from_others = np.tensordot(self._of_others, x, 1)
            alone, times_own = self._from_fixed[:, None, members] + from_others
            eta = alone + terms.offset_of_others(exposures) + own[:, None, None] * times_own
            means, slopes = link_inverse(eta, self.fit.binary)
            slopes *= chance
            mean[:, members] += (chance * means).sum(axis=1)
            slope[:, members] += slopes.sum(axis=1)
            by_others += np.tensordot(weight[:, :, None, members] * slopes, x, ((2, 3), (1, 2)))
        by_term = np.concatenate([(weight * slope) @ self._fixed.T, by_others], axis=2)
        gradient = np.array([np.ones(2), own]) @ by_term
        of_baseline = np.tensordot((weight * slope).sum(axis=1), self._expected, (1, 2))
        gradient[:, :, len(self._fixed) + self._curved] -= of_baseline
        return list(map(Quantity, (own_chance * mean).sum(axis=1), gradient[:, self._present]))


def _likeness(residual: Array, of_neighbours: Array) -> float:
    """The root mean square of the slope of a residual on the neighbours', given the data."""
    squares = max(of_neighbours @ of_neighbours, 1e-12)
    slope, variance = residual @ of_neighbours / squares, residual.var() / squares
    return float(np.clip(np.sqrt(slope**2 + variance), 1e-3, 1))


def _listed(terms: Terms, p: float, fixed: bool) -> Iterator[Assignments]:
    factors = [one.mean(x) for x in terms.weighting.values() for one in terms.near]
    for size, _, by_block in terms.data.grouping.by_size():
        counts, chance = _fixed_counts(size, p) if fixed else _binomial_counts(size, p)
        share = (counts - (size - 1) * terms.center) / max(size - 1, 1)
        for some in chunks(by_block.size):
            members = by_block.ravel()[some]
            exposures = [share[:, None], *(share[:, None] * row[members] for row in factors)]
            yield Assignments(members, chance[:, :, None], exposures)


def _drawn(terms: Terms, policy: Array, fixed: bool, seed: int) -> Iterator[Assignments]:
    n = len(policy)
    uniform = _uniforms(n, terms.data.layout.exposure.n_focal, seed)[:, terms.data.rank]
    if fixed:
        ways = list(_by_rank(terms, policy[0], uniform))
    else:
        ways = [(np.ones((2, n)), terms.exposures(uniform < policy))]
    for chance, exposures in ways:
        for some in chunks(n, 2**13 // len(uniform)):
            yield Assignments(some, chance[:, None, some] / len(uniform), exposures[..., some])


def _by_rank(terms: Terms, p: float, uniform: Array) -> Iterator[tuple[Array, Array]]:
    """For each number of others treated: its chances, and the exposures if the lowest draws are."""
    grouping = terms.data.grouping
    starts = grouping.spread(grouping.starts)
    rank = np.argsort(np.argsort(starts + uniform)) - starts
    counts, chances = _fixed_counts(grouping.spread(grouping.sizes), p)
    for count, chance in zip(counts, chances.swapaxes(0, 1), strict=True):
        # A member who is among the lowest leaves a place to the next one.
        among, beyond = terms.exposures(rank <= count), terms.exposures(rank < count)
        yield chance, np.where(rank < count, among, beyond)


@lru_cache(maxsize=1)
def _uniforms(n: int, n_roles: int, seed: int) -> Array:
    """[draw, member]: evenly spread over each member's draws, and over the members of each role.

    Every draw has its mirror image, so that it does not matter which arm is called 1.
    """
    rng = np.random.default_rng(seed)
    pairs = np.clip(MEMBERS_DRAWN // n, FEWEST_DRAWS, MOST_DRAWS) // 2
    stratum = rng.permuted(np.tile(np.arange(pairs)[:, None], n), axis=0)
    half = (stratum + stratified(rng, n_roles, n // n_roles).T.ravel()) / pairs
    return np.vstack([half, 1 - half])


def _binomial_counts(size: int, p: float) -> tuple[Array, Array]:
    """The likely numbers of others treated, and their chances by own treatment.

    In a large block, numbers half a standard deviation apart give the same sum as all of them.
    """
    chance, spacing = binomial(size - 1, p), int(np.sqrt(size * p * (1 - p)) / 2) or 1
    counts = np.flatnonzero(chance > 1e-10)[::spacing]
    return counts, np.tile(chance[counts] / chance[counts].sum(), (2, 1))


def _fixed_counts(size: Any, p: float) -> tuple[Array, Array]:
    """The same, when p times the size are treated, rounded up or down at random to keep the mean.

    Given a block's total, a member is treated with the chance total / size, and Bayes' rule does
    the rest. Where a policy of 0 or 1 rules out a member's own treatment, the others follow it.
    """
    low = np.floor(p * size + 1e-9)
    up, never = np.maximum(p * size - low, 0), np.zeros_like(low)
    untreated = [never, (1 - up) * (size - low) + 1e-300, up * (size - low - 1)]
    treated = [(1 - up) * low + 1e-300, up * (low + 1), never]
    chance = np.array([untreated, treated])
    return np.clip([low - 1, low, low + 1], 0, size - 1), chance / chance.sum(axis=1, keepdims=True)
