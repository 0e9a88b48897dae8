"""The ways in which a policy may treat the people around each member, with their chances.

For interchangeable members only the number treated matters, so the ways are listed. Otherwise they
are drawn. With a fixed number treated in each block, they depend on the member's own treatment.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cgnet.data.exposure import Members
from cgnet.inference.robust.terms import Terms
from cgnet.numerics import Array, binomial, chunks, stratified

#: Assignments are drawn until about this many members have been, within these limits.
MEMBERS_DRAWN, FEWEST_DRAWS, MOST_DRAWS = 2**15, 2, 64


class Assignments(NamedTuple):
    members: Array | slice
    chance: Array  # [own treatment, assignment, member]
    exposures: Array  # [row of ``Terms.exposures``, assignment, member]


def assignments(terms: Terms, policy: Array, fixed: bool, seed: int) -> Iterator[Assignments]:
    """Those of a policy, which has a chance for each member, in pieces that bound the memory."""
    if isinstance(terms.data.layout.exposure, Members) and not terms.targeting:
        return _listed(terms, policy[0], fixed)
    return _drawn(terms, policy, fixed, seed)


def _listed(terms: Terms, p: float, fixed: bool) -> Iterator[Assignments]:
    for size, _, by_block in terms.data.grouping.by_size():
        counts, chance = _fixed_counts(size, p) if fixed else _binomial_counts(size, p)
        share = (counts - (size - 1) * terms.center) / max(size - 1, 1)
        for some in chunks(by_block.size):
            yield Assignments(by_block.ravel()[some], chance[:, :, None], share[None, :, None])


def _drawn(terms: Terms, policy: Array, fixed: bool, seed: int) -> Iterator[Assignments]:
    n = len(policy)
    uniform = _uniforms(n, terms.data.layout.exposure.n_focal, seed)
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
