"""Inverse probability weighting: a cross-check that needs no model for the outcome."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from cgnet.checks import check_choice, check_level
from cgnet.data.blocks import Blocks, check_data, refuse_measured
from cgnet.data.exposure import Members
from cgnet.data.variables import COVARIATE, TREATMENT
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.inference.analysis import completed
from cgnet.inference.estimates import Estimates, pooled
from cgnet.inference.positivity import CERTAIN, fitted_chance, positivity_notes, unidentified
from cgnet.messages import Message, PositivityWarning, counted, option, warn, without_remarks
from cgnet.model.effects import AVERAGES, contrasts
from cgnet.model.exchangeable import log_count_weights
from cgnet.model.fitting import fit_tiers
from cgnet.model.policies import Policy, parse_policies
from cgnet.model.sampling import components, energy
from cgnet.numerics import Array, binary_states, chunks
from cgnet.search.learning import plan_search

#: A block's propensity is the probability of its whole pattern of treatments.
Propensity: TypeAlias = Sequence[float] | pd.Series
#: A fitted propensity sums over every pattern of this many connected treatments, at most.
MOST_CONNECTED = 14
#: Weights are erratic if they leave fewer effective blocks than this, or average further from one.
FEWEST_EFFECTIVE, FURTHEST_MEAN = 20, 2.0


def ipw(
    data: Blocks,
    policy: Policy,
    versus: Policy = "natural",
    *,
    propensity: Propensity | None = None,
    graph: ChainGraph | None = None,
    average: str = "blocks",
    level: float = 0.95,
) -> pd.DataFrame:
    """The four effects by the estimator of Tchetgen Tchetgen and VanderWeele (2012).

    Each block is weighted by the probability of its treatments under the policy, divided by their
    propensity. The weights of each mean are scaled to average one, as in Hájek's estimator, so that
    no effect depends on the outcome's zero. They vary more in larger blocks. The standard errors
    take the propensity as known, which tends to overstate them when it is estimated.

    If some outcomes are missing, each known one is also divided by its chance of being known,
    from a logistic regression on own and others' treatments and covariates. Those are imputed
    where they are missing.

    Parameters
    ----------
    policy, versus, average
        As in ``Model.effects``.
    propensity : Series or sequence, optional
        The probability of each block's observed treatments, such as a trial's design gives:
        indexed by block, or in the order of ``data.to_frame()``.
    graph : ChainGraph, optional
        Otherwise the propensity is fitted on this graph's treatment tier, or on a learned one.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> effects = ipw(paper_model(4, 2).sample(2000, seed=0), 0.6, 0.4)
    >>> bool(effects.loc["direct", "conf_high"] < 0)
    True
    """
    check_data(data)
    check_weighting(data)
    check_choice("average", average, AVERAGES)
    check_level(level)
    p, given = parse_policies(data.layout, policy, versus)
    if propensity is not None and graph is not None:
        raise ValueError("Give either a propensity or a graph to fit one on, not both.")
    known = None if propensity is None else given_log_propensity(data, propensity)
    copies = completed(data)
    fits = [fitted_log_propensity(one, graph) if known is None else (known, ()) for one in copies]
    effects = [
        weighted_effects(one, p, given, log_propensity, average)
        for one, (log_propensity, _) in zip(copies, fits, strict=True)
    ]
    data, (log_propensity, notes) = copies[0], fits[0]
    beyond = positivity_notes(
        data, ChainGraph.complete(data), p, given, consequence="weighting is biased"
    )
    warn(notes + (without_remarks(beyond) or erratic_notes(data, (p, given), log_propensity)))
    return pooled(effects).table(level)


def check_weighting(data: Blocks) -> None:
    advice = Message("To weight whole blocks, if they are small, leave out ", option("edges"), ".")
    refuse_measured(data, "Weighting by a propensity", advice)


def weighted_effects(
    data: Blocks, p: Array, given: Array | None, log_propensity: Array, average: str
) -> Estimates:
    """The effects of p against a ``given`` policy, or against treatment as it arose."""
    grouping, weights = data.grouping, data.grouping.weights(average)
    responded = response_weights(data, data.known(data.layout.outcome.name))

    def mean(policy: Array | None, own: int | None = None) -> Array:
        """A ratio of weighted sums, linearised: its value, plus each block's influence on it."""
        counts = responded
        if policy is not None:
            counts = counts * policy_weights(data, policy, own, log_propensity)
        counts = counts / (grouping.mean(counts) @ weights or np.nan)
        value = grouping.mean(counts * data.outcome) @ weights
        return value + grouping.mean(counts * (data.outcome - value))

    q = np.full_like(p, grouping.mean(data.treatment) @ weights) if given is None else given
    by_block = np.array(contrasts(mean(p), mean(given), mean(p, 0), mean(p, 1), mean(q, 0)))
    by_block[unidentified(data, p, given)] = np.nan
    point = by_block @ weights
    return Estimates(point, np.sqrt((by_block - point[:, None]) ** 2 @ weights**2))


def policy_weights(data: Blocks, policy: Array, own: int | None, log_propensity: Array) -> Array:
    """What each member counts for in the mean outcome under a policy, with ``own`` treatment set.

    That is the policy's chance of the block's treatments, over the block's propensity.
    """
    grouping, treated = data.grouping, data.treatment
    chance = np.resize(policy, len(treated))  # the focal units repeat in every block
    chance = np.where(treated, chance, 1 - chance)
    impossible = chance == 0  # counted apart, because its log cannot be taken back out of a sum
    log_chance = np.log(np.where(impossible, 1, chance))
    log_ratio = grouping.total_of_others(log_chance) - grouping.spread(log_propensity)
    of_others = np.exp(np.minimum(log_ratio, 300))  # erratic enough, and its square is finite
    of_others[grouping.total_of_others(impossible.astype(int)) > 0] = 0
    return of_others * (chance if own is None else treated == own)


def erratic_notes(
    data: Blocks, policies: tuple[Array, Array | None], log_propensity: Array
) -> tuple[str, ...]:
    """Warn if the weights miss some members, fall on a few blocks, or do not average one."""
    known = data.known(data.layout.outcome.name)
    in_seen_arm = np.isin(data.treatment, data.treatment[known])  # or else it is not identified
    if missed := int(np.sum(in_seen_arm & (chance_of_response(data, known) < CERTAIN))):
        note = (
            f"Positivity: for {counted(missed, 'member')}, nobody with similar treatments and "
            "covariates has a known outcome. Weighting leaves them out, which biases it."
        )
        return (PositivityWarning.saying(note),)
    for policy in policies:
        if policy is None:
            continue
        weights = data.grouping.mean(policy_weights(data, policy, None, log_propensity))
        effective = weights.sum() ** 2 / max(weights @ weights, 1e-300)
        if effective < FEWEST_EFFECTIVE or not 1 / FURTHEST_MEAN < weights.mean() < FURTHEST_MEAN:
            note = (
                f"The weights are erratic: they average {weights.mean():.2g} where 1 is expected, "
                f"and their effective sample size is {effective:.0f} of the {data.n_blocks:,} "
                "blocks. The estimate and its interval are unreliable. Try a policy nearer to the "
                "observed treatment."
            )
            return (PositivityWarning.saying(note),)
    return ()


def given_log_propensity(data: Blocks, propensity: Propensity) -> Array:
    if (treatment := data.layout.treatment.name) in data.gaps:
        raise ValueError(
            f"Some values of {treatment!r} are missing, so their blocks' patterns of treatment "
            "have no known propensity. Leave out propensity, and it will be fitted."
        )
    if isinstance(propensity, pd.Series):
        propensity = propensity.reindex(data.ids)
    values = np.asarray(propensity, dtype=float)
    if values.shape != (data.n_blocks,) or not ((values > 0) & (values <= 1)).all():
        raise ValueError(
            f"propensity must give each of the {data.n_blocks} blocks the probability of its whole "
            "pattern of treatments, which is above 0 and at most 1."
        )
    return np.log(values)


def fitted_log_propensity(data: Blocks, graph: ChainGraph | None) -> tuple[Array, tuple[str, ...]]:
    """Fit the treatment tier of a graph, or of a learned one. Return any warnings too."""
    data, layout, treatment = data.up_to(TREATMENT), data.layout, data.layout.treatment
    if treatment in data.block_variables:
        raise ValueError(f"{treatment.name!r} is given to whole blocks. Pass their propensity.")
    if graph is None:
        types = [(v.name, treatment.name) for v in layout.variables if v.tier <= TREATMENT]
        graph = plan_search(data, tie_types=types).run(data).graph
    check_graph(graph, data)
    model = fit_tiers(graph, data, False, [TREATMENT])
    covariates, result = data.features[layout.feature_tier == COVARIATE], np.zeros(data.n_blocks)
    for size, blocks, members in data.grouping.by_size():
        tier, treated = model.distribution.tier(TREATMENT, size), data.treatment[members]
        field = tier.field(covariates[:, members].reshape(-1, blocks.sum()))
        log_weight = (field * treated).sum(axis=0) + energy(tier.coupling, treated)
        result[blocks] = log_weight - _log_normaliser(field, tier.coupling)
    return result, model.warnings


def chance_of_response(data: Blocks, responded: Array) -> Array:
    """Each member's chance of being among those who ``responded``.

    In each arm it is logistic in the member's covariates and the others' covariates and treatment.
    """
    if responded.all():
        return np.ones(len(responded))
    members = Members(data.layout.exposure.summary)  # with roles too, each member is a row
    design = replace(data, layout=replace(data.layout, exposure=members)).full_design
    n_roles = data.layout.exposure.n_focal
    roles = np.tile(np.eye(n_roles)[1:], len(responded) // n_roles)
    x = np.vstack([design.columns[:-2], design.baselines, roles])  # less own and others' outcomes
    return fitted_chance(np.vstack([x * data.treatment, x * (1 - data.treatment)]), responded)


def response_weights(data: Blocks, responded: Array) -> Array:
    """How many members each one stands for: zero unless they ``responded``."""
    return responded / np.where(responded, chance_of_response(data, responded), 1)


def _log_normaliser(field: Array, coupling: Array) -> Array:
    """For each block, the log of the sum over all a of exp(a' field + a' coupling a / 2)."""
    between = coupling[~np.eye(len(coupling), dtype=bool)]
    if len(between) and np.ptp(between) == 0:  # all pairs alike, so only the count matters
        return logsumexp(log_count_weights(field, between[0]), axis=0)
    total = np.zeros(field.shape[1])
    for members in components(coupling):
        if len(members) > MOST_CONNECTED:
            raise ValueError(
                f"The treatments of {len(members)} units are connected, and a propensity can be "
                f"fitted for {MOST_CONNECTED} at most. Pass a known propensity, or use estimate."
            )
        states = binary_states(len(members))
        pairs = energy(coupling[np.ix_(members, members)], states)
        for blocks in chunks(len(total)):
            total[blocks] += logsumexp(field[members, blocks].T @ states + pairs, axis=1)
    return total
