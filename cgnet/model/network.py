"""Auto-g-computation on a measured network, where the whole population is one Gibbs chain.

Shares over unequal numbers of neighbours, and directed ties, give conditionals that belong to no
joint distribution. What is computed is then the equilibrium of a process in which people take
turns, in a fixed random order, to redraw their outcome from its conditional.
"""

from math import ceil

import numpy as np
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.members import SELF
from cgnet.data.variables import OUTCOME, TIERS, TREATMENT
from cgnet.model.distribution import Distribution
from cgnet.model.gcomputation import Response, sweeps_to_forget
from cgnet.model.sampling import FORGOTTEN, MarkovField, gibbs
from cgnet.numerics import Array, stratified

#: The echo of a member's own treatment is measured with at least this share in each arm.
FEWEST_IN_ARM = 0.1


def chain_memory(model: Distribution, tier: int) -> float:
    """A sweep shrinks what a tier's chain remembers of its start by this factor, at worst."""
    own = model.layout.feature_tier == tier
    pull = np.abs(model.layout.exposure.modes(model.slopes(own, own), model.sizes)).sum(axis=2)
    precision = model.by_member(model.coefficients.precision, own, 1)
    return float((pull / np.where(precision, precision, 4)).max(initial=0))


def draw_network(model: Distribution, people: int, rng: np.random.Generator) -> Blocks:
    """Enough copies of the network to hold so many people, with no more sweeps than it takes."""
    memory = max(FORGOTTEN, *(chain_memory(model, tier) for tier in TIERS))
    return model.sample(ceil(people / model.mean_size), rng, sweeps_to_forget(memory))


class NetworkPopulation:
    """A population whose response is that of one typical member. Arrays are [member, chain].

    Let m(a) be a member's conditional mean, given their own treatment a and their neighbours'
    treatments and outcomes. Averaging m(1) - m(0) holds those outcomes still. But the member's
    treatment moved them too, and that comes back as an *echo*. A policy p assigns the treatment A
    at random, so the echo is a covariance::

        direct effect = E[m(1) - m(0)] + Cov(m(1), A) / p + Cov(m(0), A) / (1 - p)
    """

    exact = False

    def __init__(self, model: Distribution, base: Array, weights: Array) -> None:
        """``base`` is the covariates' part of each linear predictor, and ``weights`` sum to one."""
        layout, n = model.layout, len(base)
        outcome, treatment = (layout.feature_tier == tier for tier in (OUTCOME, TREATMENT))
        self.weights, self.own = weights, model.slopes(outcome, treatment).flat[SELF]
        [self.precision] = model.by_member(model.coefficients.precision, outcome, 1)
        self.outcomes = MarkovField(
            bias=base,
            parents=model.weights(outcome, treatment, n),
            coupling=model.weights(outcome, outcome, n),
            precision=np.full(n, self.precision),
            nodes=[members[None] for members in layout.exposure.apart(n)],
        )
        memory = chain_memory(model, OUTCOME)
        self.sweeps, self.mixes = sweeps_to_forget(memory) if memory else 0, memory < 0.97

    def respond(
        self, policy: Array, rng: np.random.Generator, draws: int, effects: bool
    ) -> Response:
        """``draws`` counts members, and is rounded up to whole networks."""
        p, chains = float(policy[0]), ceil(draws / len(self.weights))
        _, field, contagion = run = self._run(p, rng, chains)
        untreated, treated = (self._average(self._mean(field + contagion, a)) for a in (0, 1))
        echo = np.zeros(2)
        if self.sweeps:
            mixed = float(np.clip(p, FEWEST_IN_ARM, 1 - FEWEST_IN_ARM))
            echo = self._echo(*(run if mixed == p else self._run(mixed, rng, chains)))
        untreated, treated = untreated - p * echo[0], treated + (1 - p) * echo[1]
        mean = (1 - p) * untreated + p * treated
        return Response(np.array([mean]), np.array([[treated - untreated]]))

    def _run(self, p: float, rng: np.random.Generator, chains: int) -> tuple[Array, Array, Array]:
        """Treatments, then the linear predictor less own treatment and outcomes, then outcomes'."""
        treated = (stratified(rng, chains, len(self.weights)).T < p).astype(float)
        field = self.outcomes.field(treated)
        y = gibbs(self.outcomes, field, np.zeros_like(field), self.sweeps, rng)
        return treated, field - self.own * treated, self.outcomes.coupling @ y

    def _echo(self, treated: Array, field: Array, contagion: Array) -> Array:
        """For a = 0 and 1, E[m(a) | A = 1] - E[m(a) | A = 0], which is Cov(m(a), A) / Var(A).

        Taking out m(a) at the usual contagion, which A cannot move, only removes noise.
        """
        centred = treated - self._average(treated)
        usual = field + self._average(contagion)
        moved = [self._mean(field + contagion, a) - self._mean(usual, a) for a in (0, 1)]
        variance = self._average(centred**2) or 1.0
        return np.array([self._average(one * centred) for one in moved]) / variance

    def _mean(self, eta: Array, own_treatment: int) -> Array:
        eta = eta + self.own * own_treatment
        return eta / self.precision if self.precision else expit(eta)

    def _average(self, values: Array) -> float:
        return float(self.weights @ values.mean(axis=1))
