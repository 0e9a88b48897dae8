"""The blocks that an effect averages over: those observed, or those that the model implies."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.exposure import OTHERS, SELF, Members, check_block_size
from cgnet.data.measured import Measured
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT
from cgnet.model.distribution import Distribution
from cgnet.model.exact import binary_population, gaussian_population
from cgnet.model.exchangeable import exchangeable_population
from cgnet.model.gcomputation import Outcomes, Population
from cgnet.model.network import draw_network, network_population
from cgnet.numerics import Array

#: List the states of the covariates and treatments if there are no more than this.
MOST_STATES = 2**16
#: Blocks of exchangeable members larger than this are counted, not enumerated.
LARGEST_ENUMERATED = 6


class Stratum(NamedTuple):
    """The blocks of one size, and their share of the average."""

    size: int
    share: float
    population: Population


class TargetPopulation(NamedTuple):
    """The blocks that an effect averages over, by size."""

    strata: list[Stratum]
    treated: float  # the mean treatment as it arises
    outcome: float  # the mean outcome as it arises, coded
    exact: bool


def observed_target(model: Distribution, data: Blocks, average: str) -> TargetPopulation:
    """The covariates of these blocks, which must be coded by the model's layout."""
    grouping, design = data.grouping, data.full_design
    base = covariate_field(model, design.columns, design.degrees).T.ravel()
    weights = grouping.weights(average)
    if data.measured is not None:
        on_these_ties = replace(model, layout=data.layout)
        network = network_population(on_these_ties, base, grouping.member_weights(average))
        strata = [Stratum(1, 1.0, network)]
    else:
        strata = [
            Stratum(size, weights[blocks].sum(), _observed_population(model, base[members]))
            for size, blocks, members in grouping.by_size()
        ]
    treated = float(np.clip(grouping.mean(data.treatment) @ weights, 0, 1))
    outcome = float(grouping.mean(_completed_outcome(model, data)) @ weights)
    return TargetPopulation(strata, treated, outcome, all(one.population.exact for one in strata))


def listed_target(model: Distribution, seed: int) -> TargetPopulation | None:
    """All states of the covariates and treatments, if that is cheap and gives exact answers."""
    layout = model.layout
    causes = [variable for variable in layout.variables if variable.tier != OUTCOME]
    if layout.exposure.roles is None or model.copied_tiers or any(v.continuous for v in causes):
        return None
    if layout.n_units * sum(np.log2(len(v.levels)) for v in causes) > np.log2(MOST_STATES):
        return None
    target = _modelled_target(model, *model.enumerate_causes(), seed)
    return target if target.exact else None


def drawn_target(model: Distribution, n: int, seed: int, average: str) -> TargetPopulation:
    """The covariates and treatments of n blocks, or n people of a network, drawn from the model."""
    rng, is_network = np.random.default_rng(seed), isinstance(model.layout.exposure, Measured)
    data = draw_network(model, n, rng) if is_network else model.sample(n, rng)
    if data.units is None:  # blocks differ in size, so the drawn outcomes stand for their means
        return observed_target(model, data, average)
    causes = data.design.columns[model.layout.column_tier != OUTCOME]
    return _modelled_target(model, causes, np.full(n, 1 / n), seed + 1)


def covariate_field(model: Distribution, columns: Array, degrees: Array | None = None) -> Array:
    """[focal unit, observation]: the outcome's linear predictor, less treatments and outcomes."""
    layout, coefficients = model.layout, model.coefficients
    targets = np.flatnonzero(layout.column_tier == OUTCOME)[: layout.exposure.n_focal]
    sources = np.flatnonzero(layout.column_tier == COVARIATE)
    baseline = coefficients.intercept[targets, None]
    if degrees is not None:
        baseline = baseline + coefficients.degrees[targets] @ degrees
    return baseline + coefficients.slopes[np.ix_(targets, sources)] @ columns[sources]


def outcomes_in(model: Distribution, base: Array, weights: Array) -> Outcomes:
    """The distribution of the outcomes, in blocks with this [member, block] base."""
    tier, size = model.layout.feature_tier, len(base)
    treatment = model.weights(tier == OUTCOME, tier == TREATMENT, size)
    return Outcomes(base, weights, treatment, model.weights(tier == OUTCOME, tier == OUTCOME, size))


def _completed_outcome(model: Distribution, data: Blocks) -> Array:
    """Each member's coded outcome, or the mean of its conditional where it is missing."""
    layout, coefficients = model.layout, model.coefficients
    if layout.outcome.name not in data.gaps:
        return data.coded_outcome
    own = np.flatnonzero(layout.column_tier == OUTCOME)[[SELF]]  # gaps are left only without roles
    [eta] = coefficients.eta(data.full_design, own)
    mean = eta / coefficients.precision[own] if layout.outcome.continuous else expit(eta)
    return np.where(data.known(layout.outcome.name), data.coded_outcome, mean)


def _modelled_target(
    model: Distribution, causes: Array, weights: Array, seed: int
) -> TargetPopulation:
    """Blocks with roles, from weighted [column, block] states of covariates and treatments."""
    size = model.layout.n_units
    treated = causes[np.flatnonzero(model.layout.column_tier == TREATMENT)]
    outcomes = outcomes_in(model, covariate_field(model, causes), weights)
    as_treated = outcomes._replace(
        base=outcomes.base + outcomes.treatment @ treated, treatment=np.zeros((size, size))
    )
    population, natural = _population(model, outcomes), _population(model, as_treated)
    means = natural.respond(np.zeros(size), np.random.default_rng(seed), len(weights), False).mean
    strata, exact = [Stratum(size, 1.0, population)], population.exact and natural.exact
    return TargetPopulation(strata, treated.mean(axis=0) @ weights, means.mean(), exact)


def _observed_population(model: Distribution, base: Array) -> Population:
    (size, n_blocks), layout = base.shape, model.layout
    large_and_binary = size > LARGEST_ENUMERATED and not layout.outcome.continuous
    if not (isinstance(layout.exposure, Members) and large_and_binary):
        return _population(model, outcomes_in(model, base, np.full(n_blocks, 1 / n_blocks)))
    check_block_size(size)
    tier, each = layout.feature_tier, layout.exposure.weight(size)
    treatment = model.slopes(tier == OUTCOME, tier == TREATMENT).ravel()
    outcome = model.slopes(tier == OUTCOME, tier == OUTCOME).ravel()
    return exchangeable_population(
        base, treatment[SELF], treatment[OTHERS] * each, outcome[OTHERS] * each
    )


def _population(model: Distribution, outcomes: Outcomes) -> Population:
    if not model.layout.outcome.continuous:
        return binary_population(outcomes)
    features, size = model.layout.feature_tier == OUTCOME, len(outcomes.base)
    return gaussian_population(
        outcomes, model.by_member(model.coefficients.precision, features, size)
    )
