"""Large blocks of exchangeable members with binary outcomes, in which only counts matter.

With A and Y the numbers of the others who are treated and who have the outcome, a member's log
odds are ``base + own * a + other * A + coupling * Y``. ``base`` is [member, block].
"""

from functools import partial

import numpy as np
from scipy.special import expit, softmax

from cgnet.model.gcomputation import Population, Response
from cgnet.model.sampling import pick
from cgnet.numerics import Array, binomial, stratified


def exchangeable_population(base: Array, own: float, other: float, coupling: float) -> Population:
    """Its response is that of one typical member."""
    if coupling == 0:
        return Population(partial(_without_contagion, base, own, other), exact=True)
    return Population(partial(_with_contagion, base, own, other, coupling), exact=False)


def _without_contagion(
    base: Array, own: float, other: float, policy: Array, *_: object
) -> Response:
    """Sum a member's mean outcome, if untreated and if treated, over the binomial A."""
    p = float(policy[0])
    chance = binomial(len(base) - 1, p) if other else np.ones(1)
    distinct, counts = np.unique(base, return_counts=True)
    field, likely = np.array([distinct, distinct + own]), np.flatnonzero(chance > 1e-14)
    totals = [expit(field + other * count) @ counts for count in likely]
    by_arm = chance[likely] @ totals / counts.sum()
    return Response(np.array([by_arm @ [1 - p, p]]), np.diff([by_arm]))


def _with_contagion(
    base: Array,
    own: float,
    other: float,
    coupling: float,
    policy: Array,
    rng: np.random.Generator,
    draws: int,
    effects: bool,
) -> Response:
    """Draw a block, a focal member and the others' treatments, and then sum exactly.

    The sum is over the focal member's treatment and outcome, and over k, the number of the others
    with the outcome. It gives the mean outcome of everyone, and that of the focal member.
    """
    (size, n_blocks), p = base.shape, float(policy[0])
    chosen = pick(rng, np.full(n_blocks, 1 / n_blocks), draws)
    focal_base, *others_base = rng.permuted(base[:, chosen], axis=0)
    treated = stratified(rng, size - 1, draws) < p
    from_others = other * treated.sum(axis=0)
    k = np.arange(size)[:, None]
    # from_others counts a member's own treatment as another's, which this field corrects.
    field = others_base + (own - other) * treated
    log_weight = log_count_weights(field, coupling) + k * from_others  # [k, draw]
    everyone, focal = np.zeros(2), np.zeros(2)
    for a in (0, 1):
        if_zero = log_weight + k * other * a
        if_one = if_zero + focal_base + own * a + from_others + coupling * k
        chance = softmax(np.array([if_zero, if_one]), axis=(0, 1))  # [outcome, k, draw]
        focal[a] = chance[1].sum() / draws
        everyone[a] = ((k * chance).sum() / draws + focal[a]) / size
    return Response(np.array([everyone @ [1 - p, p]]), np.diff([focal]))


def log_count_weights(field: Array, coupling: float) -> Array:
    """Row k: the log of the sum of exp(y' field + coupling * k (k - 1) / 2) over y with k ones.

    Without coupling, that sum is in proportion to the chance that independent coins show k ones,
    which is built up a coin at a time. Centring the field keeps those chances from underflowing.
    """
    center, k = field.mean(axis=0), np.arange(len(field) + 1)[:, None]
    chance = np.zeros((len(k), field.shape[1]))
    chance[0] = 1
    for coins, heads in enumerate(expit(field - center), 1):
        moved = chance[:coins] * heads
        chance[:coins] -= moved
        chance[1 : coins + 1] += moved
    log_total = np.logaddexp(0, field - center).sum(axis=0)
    with np.errstate(divide="ignore"):
        return np.log(chance) + log_total + k * center + coupling * k * (k - 1) / 2
