"""Populations of blocks, whose response to a policy is exact wherever that is cheap.

Gaussian outcomes have a closed form. Binary ones are enumerated where few members are connected,
and simulated where many are.
"""

from functools import partial

import numpy as np
from scipy.special import softmax

from cgnet.model.gcomputation import Outcomes, Population, Response, can_mix, simulate
from cgnet.model.sampling import components, energy
from cgnet.numerics import Array, binary_states, chunks
from cgnet.score.regression import LARGEST_LOG_ODDS, collapse

#: Enumerate up to this many connected outcomes, under up to this many treatments.
ENUMERATE = 10


def gaussian_population(outcomes: Outcomes, precision: Array) -> Population:
    """E[y] = inv(diag(precision) - coupling) (base + treatment a), which is linear in a."""
    cov = np.linalg.inv(np.diag(precision) - outcomes.coupling)
    untreated = Response(cov @ (outcomes.base @ outcomes.weights), cov @ outcomes.treatment)
    return Population(partial(_linear_response, untreated), exact=True)


def _linear_response(untreated: Response, policy: Array, *_: object) -> Response:
    return Response(untreated.mean + untreated.effect @ policy, untreated.effect)


def binary_population(outcomes: Outcomes) -> Population:
    """Sets of members that no undirected tie joins are independent, and are taken one by one."""
    enumerated, simulated = [], np.zeros(len(outcomes.base), dtype=bool)
    for members in components(outcomes.coupling):
        part = outcomes.of(members)
        causes = np.flatnonzero(part.treatment.any(axis=0))
        small = max(len(members), len(causes)) <= ENUMERATE
        if small and abs(part.treatment).sum() < LARGEST_LOG_ODDS:
            enumerated.append((members, causes, _means_by_assignment(part, causes)))
        else:
            simulated[members] = True
    rest = outcomes.of(simulated)
    respond = partial(_binary_response, enumerated, simulated, rest)
    return Population(respond, not simulated.any(), mixes=can_mix(rest))


def _binary_response(
    enumerated: list[tuple[Array, Array, Array]],
    simulated: Array,
    rest: Outcomes,
    policy: Array,
    rng: np.random.Generator,
    draws: int,
    effects: bool,
) -> Response:
    mean, effect = np.zeros(len(policy)), np.zeros((len(policy),) * 2)
    for members, causes, means in enumerated:
        treated = binary_states(len(causes))  # [cause, assignment]
        chance = np.where(treated, policy[causes, None], 1 - policy[causes, None])
        mean[members] = means @ chance.prod(axis=0)
        for k, cause in enumerate(causes if effects else []):
            of_rest = np.delete(chance, k, axis=0).prod(axis=0)
            effect[members, cause] = means @ np.where(treated[k], of_rest, -of_rest)
    if simulated.any():
        mean[simulated], effect[simulated] = simulate(rest, policy, rng, draws, effects)
    return Response(mean, effect)


def _means_by_assignment(outcomes: Outcomes, causes: Array) -> Array:
    """[member, assignment]: the mean outcome under each way to treat the ``causes``.

    Treatment tilts a block's distribution by a factor that is the same in every block::

        p(y | a, block) = p(y | 0, block) tilt(y, a) / sum over y of the same
        tilt(y, a) = exp(y' treatment a)

    So the average over blocks takes two matrix products.
    """
    states = binary_states(len(outcomes.base))  # [member, state]
    base, _, merged = collapse(outcomes.base, outcomes.base[:0], outcomes.weights)
    weights = outcomes.weights if merged is None else merged
    log_tilt = states.T @ outcomes.treatment[:, causes] @ binary_states(len(causes))
    tilt = np.exp(log_tilt - log_tilt.max(axis=0))  # [state, assignment]
    pairs, mass = energy(outcomes.coupling, states), np.zeros_like(tilt)
    for blocks in chunks(len(weights)):
        untreated = softmax(base[:, blocks].T @ states + pairs, axis=1)  # [block, state]
        mass += untreated.T @ (weights[blocks, None] / (untreated @ tilt))
    return states @ (mass * tilt)
