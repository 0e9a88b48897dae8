"""Auto-g-computation: the mean outcomes of a population of blocks under a policy, by simulation.

Given its covariates and its treatments a, the binary outcomes y of a block have the log density::

    y'(base + treatment a) + y' coupling y / 2

Draw covariates and treatments, run a Gibbs sampler on the outcomes, and average. All the draws
advance side by side, along the last axis of each array. The method is that of Tchetgen Tchetgen,
Fulcher and Shpitser (2021).
"""

from collections.abc import Callable
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cgnet.model.sampling import FORGOTTEN, PROBES, Groups, MarkovField, Sweep, pick, sweeps_to_mix
from cgnet.numerics import Array, fast_expit, stratified

KEPT_SWEEPS = 8
#: The burn-in lasts until a chain has forgotten its start, or for this many sweeps.
LONGEST_BURN_IN = 200
#: Above this value of ``mixing_rate``, chains need help to mix, and may not mix even so.
LOCKED = 0.9


class Outcomes(NamedTuple):
    """The distribution of the outcomes, in blocks of one size."""

    base: Array  # [member, block]: the part of the linear predictor that covariates give
    weights: Array  # [block], summing to one
    treatment: Array  # [member, member whose treatment acts on them]
    coupling: Array  # [member, member]

    def of(self, members: Array) -> "Outcomes":
        """The outcomes of some members, whom no undirected tie joins to the rest."""
        coupling = self.coupling[members][:, members]
        return Outcomes(self.base[members], self.weights, self.treatment[members], coupling)


class Response(NamedTuple):
    mean: Array  # each member's mean outcome
    effect: Array  # [i, j]: the effect of treating j on i, while the others follow the policy


class Population(NamedTuple):
    """Blocks of one size, and the way to find their response to a policy.

    ``respond`` takes each member's chance of treatment, a generator, a number of draws, and
    whether the response needs its ``effect``, which may be costly.
    """

    respond: Callable[[Array, np.random.Generator, int, bool], Response]
    exact: bool  # whether the response has no simulation error
    mixes: bool = True  # whether its Gibbs chains, if it runs any, can be trusted


def simulate(
    outcomes: Outcomes, policy: Array, rng: np.random.Generator, draws: int, effects: bool
) -> Response:
    """Run a chain for each draw. For ``effects``, run a twin with one treatment flipped."""
    size = len(policy)
    draws = size * ceil(draws / size)
    treated = stratified(rng, size, draws) < policy[:, None]
    blocks = pick(rng, outcomes.weights, draws)
    field = outcomes.base[:, blocks] + outcomes.treatment @ treated
    if not effects:
        [means] = gibbs_means([field], outcomes.coupling, rng)
        return Response(means.mean(axis=1), np.zeros_like(outcomes.treatment))

    flipped = np.arange(draws) % size  # the members take turns
    change = np.where(treated[flipped, np.arange(draws)], -1, 1)
    twin_field = field + outcomes.treatment[:, flipped] * change
    means, twin_means = gibbs_means([field, twin_field], outcomes.coupling, rng)
    by_turn = ((twin_means - means) * change).reshape(len(field), -1, size)
    return Response(means.mean(axis=1), by_turn.mean(axis=1))


def gibbs_means(fields: list[Array], coupling: Array, rng: np.random.Generator) -> Array:
    """Mean outcomes by [twin, member, draw]. Twins share their random numbers.

    The average is over conditional means, which vary less than the outcomes drawn from them.
    """
    rate = mixing_rate(coupling)
    if rate == 0:
        return expit(fields)
    burn_in = sweeps_to_forget(rate)
    groups = Groups(coupling) if rate > LOCKED else None
    field = np.stack(fields, axis=1)  # [member, twin, draw]
    y, total = expit(field), np.zeros_like(field)
    size, _, draws = field.shape
    sweep = Sweep(coupling, np.arange(size)[:, None], field)
    for count in range(burn_in + KEPT_SWEEPS):
        if groups:
            groups.offer_flips(y, field, rng)
        for [i], [eta] in sweep(y.reshape(size, -1)):
            mean = fast_expit(eta)
            y[i] = rng.random(draws) < mean
            if count >= burn_in:
                total[i] += mean
    return (total / KEPT_SWEEPS).swapaxes(0, 1)


def mixing_rate(coupling: Array) -> float:
    """A sweep shrinks a chain's memory of its start by about this factor, if it is below one."""
    return float(np.abs(np.linalg.eigvalsh(coupling)).max(initial=0) / 4)


def can_mix(outcomes: Outcomes) -> bool:
    """Whether the chains of :func:`gibbs_means` forget their start, under policies from 0 to 1."""
    base, weights, treatment, coupling = outcomes
    if (rate := mixing_rate(coupling)) <= LOCKED:
        return True
    rng, none = np.random.default_rng(0), np.zeros(len(base))
    treated = rng.random((treatment.shape[1], PROBES)) < np.linspace(0, 1, PROBES)
    field = base[:, pick(rng, weights, PROBES)] + treatment @ treated
    nodes = list(np.arange(len(base))[:, None, None])
    tier = MarkovField(none, treatment, coupling, none, nodes, rate, name="the outcome")
    return sweeps_to_mix(tier, field, sweeps_to_forget(rate), Groups(coupling)) is not None


def sweeps_to_forget(rate: float) -> int:
    return min(int(np.log(FORGOTTEN) / np.log(min(rate, 0.99))) + 1, LONGEST_BURN_IN)
