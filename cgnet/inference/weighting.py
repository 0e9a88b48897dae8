"""Inverse probability weighting: a cross-check that needs no model for the outcome."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cgnet.checks import check_choice, check_level
from cgnet.data.blocks import Blocks, check_data, refuse_measured
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.analysis import Estimates
from cgnet.inference.positivity import CERTAIN, positivity_notes, unidentified
from cgnet.inference.propensity import (
    Propensity,
    chance_of_response,
    fitted_log_propensity,
    given_log_propensity,
    response_weights,
)
from cgnet.messages import Message, counted, option, warn
from cgnet.model.effects import AVERAGES, EFFECTS, contrasts
from cgnet.model.policies import Policy, parse_policies
from cgnet.numerics import Array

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

    Each block is weighted by the chance of its treatments under the policy, over their chance
    as they arose. Weights grow erratic with block size. The standard errors take the propensity
    as known, which tends to overstate them when it is estimated.

    If some outcomes are missing, each known one is also divided by its chance of being known,
    from a logistic regression on own and others' treatments and covariates.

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
    if propensity is None:
        log_propensity, notes = fitted_log_propensity(data, graph)
    elif graph is None:
        log_propensity, notes = given_log_propensity(data, propensity), ()
    else:
        raise ValueError("Give either a propensity or a graph to fit one on, not both.")

    if given is None or propensity is not None:
        notes += data.selection_notes
    point, error, *_ = weighted_effects(data, p, given, log_propensity, average)
    half = ndtri((1 + level) / 2) * error
    columns = {"std_error": error, "conf_low": point - half, "conf_high": point + half}
    beyond = positivity_notes(
        data, ChainGraph.complete(data), p, given, consequence="weighting is biased"
    )
    warn(notes + (beyond or erratic_notes(data, (p, given), log_propensity)))
    return pd.DataFrame({"estimate": point, **columns}, EFFECTS)


def check_weighting(data: Blocks) -> None:
    advice = Message("To weight whole blocks, if they are small, leave out ", option("edges"), ".")
    refuse_measured(data, "Weighting by a propensity", advice)


def weighted_effects(
    data: Blocks, p: Array, given: Array | None, log_propensity: Array, average: str
) -> Estimates:
    """The effects of p against a ``given`` policy, or against treatment as it arose."""
    grouping, weights = data.grouping, data.grouping.weights(average)
    outcome = data.outcome * response_weights(data, data.known(data.layout.outcome.name))

    def mean(policy: Array, own: int | None = None) -> Array:
        return grouping.mean(outcome * policy_weights(data, policy, own, log_propensity))

    q = np.full_like(p, grouping.mean(data.treatment) @ weights) if given is None else given
    before = grouping.mean(outcome) if given is None else mean(q)
    by_block = np.array(contrasts(mean(p), before, mean(p, 0), mean(p, 1), mean(q, 0)))
    by_block[np.isin(EFFECTS, unidentified(data, p, given))] = np.nan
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
        return (
            f"Positivity: for {counted(missed, 'member')}, nobody with similar treatments and "
            "covariates has a known outcome, so weighting leaves them out and is biased.",
        )
    for policy in policies:
        if policy is None:
            continue
        weights = data.grouping.mean(policy_weights(data, policy, None, log_propensity))
        effective = weights.sum() ** 2 / max(weights @ weights, 1e-300)
        if effective < FEWEST_EFFECTIVE or not 1 / FURTHEST_MEAN < weights.mean() < FURTHEST_MEAN:
            return (
                f"The weights are erratic: they average {weights.mean():.2g} where 1 is expected, "
                f"and count as {effective:.0f} of the {data.n_blocks:,} blocks. The estimate and "
                "its interval are unreliable. A policy nearer to the observed treatment may do.",
            )
    return ()
