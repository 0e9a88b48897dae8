"""Auto-g-computation on a measured network, where the whole population is one Gibbs chain.

Shares over unequal numbers of neighbours, and directed ties, give conditionals that belong to no
joint distribution. What is computed is then the equilibrium of a process in which people take
turns, in a fixed random order, to redraw their outcome from its conditional.
"""

from functools import partial
from math import ceil

import numpy as np
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.exposure import SELF
from cgnet.data.variables import OUTCOME, TIERS, TREATMENT
from cgnet.model.distribution import Distribution
from cgnet.model.gcomputation import Population, Response, sweeps_to_forget
from cgnet.model.sampling import FORGOTTEN, MarkovField, gibbs
from cgnet.numerics import Array, stratified

#: The feedback from a member's own treatment is measured with at least this share in each arm.
FEWEST_IN_ARM = 0.1


def draw_network(model: Distribution, people: int, rng: np.random.Generator) -> Blocks:
    """Enough copies of the network to hold so many people, with no more sweeps than it takes."""
    rate = max(FORGOTTEN, *(model.mixing_rate(tier) for tier in TIERS))
    return model.sample(ceil(people / model.mean_size), rng, sweeps_to_forget(rate))


def network_population(model: Distribution, base: Array, weights: Array) -> Population:
    """``base`` is the covariates' part of each linear predictor, and ``weights`` sum to one."""
    layout, n = model.layout, len(base)
    outcome, treatment = (layout.feature_tier == tier for tier in (OUTCOME, TREATMENT))
    outcomes = MarkovField(
        bias=base,
        parents=model.weights(outcome, treatment, n),
        coupling=model.weights(outcome, outcome, n),
        precision=model.by_member(model.coefficients.precision, outcome, n),
        nodes=[members[None] for members in layout.exposure.independent_sets(n)],
        rate=model.mixing_rate(OUTCOME),
        name=layout.outcome.name,
    )
    own, rate = model.slopes(outcome, treatment).flat[SELF], outcomes.rate
    respond = partial(_response, outcomes, own, weights, sweeps_to_forget(rate) if rate else 0)
    return Population(respond, exact=False, mixes=rate < 0.97)


def _response(
    outcomes: MarkovField,
    own: float,
    weights: Array,
    sweeps: int,
    policy: Array,
    rng: np.random.Generator,
    draws: int,
    effects: bool,
) -> Response:
    """That of one typical member. ``draws`` counts members, and is rounded up to whole networks.

    Let m(a) be a member's conditional mean, given their own treatment a and their neighbours'
    treatments and outcomes. Averaging m(1) - m(0) holds those outcomes still. But the member's
    treatment moved them too, and that feeds back. A policy p assigns the treatment A at random,
    so the feedback is a covariance::

        direct effect = E[m(1) - m(0)] + Cov(m(1), A) / p + Cov(m(0), A) / (1 - p)
    """
    p, chains, precision = float(policy[0]), ceil(draws / len(weights)), outcomes.precision[0]

    def m(a: int, eta: Array) -> Array:
        return (eta + own * a) / precision if precision else expit(eta + own * a)

    def average(values: Array) -> float:
        return float(weights @ values.mean(axis=1))

    def run(chance: float) -> tuple[Array, Array, Array]:
        """[member, chain]: A, the linear predictor less A and contagion, and that contagion."""
        treated = (stratified(rng, chains, len(weights)).T < chance).astype(float)
        field = outcomes.field(treated)
        y = gibbs(outcomes, field, np.zeros_like(field), sweeps, rng)
        return treated, field - own * treated, outcomes.coupling @ y

    treated, field, contagion = run(p)
    by_arm = np.array([average(m(a, field + contagion)) for a in (0, 1)])
    if sweeps:
        if (mixed := float(np.clip(p, FEWEST_IN_ARM, 1 - FEWEST_IN_ARM))) != p:
            treated, field, contagion = run(mixed)
        # Taking out m(a) at the usual contagion, which A cannot move, only removes noise.
        centred, usual = treated - average(treated), field + average(contagion)
        cov = [average((m(a, field + contagion) - m(a, usual)) * centred) for a in (0, 1)]
        by_arm += np.array([-p, 1 - p]) * cov / (average(centred**2) or 1.0)
    return Response(np.array([by_arm @ [1 - p, p]]), np.diff([by_arm]))
