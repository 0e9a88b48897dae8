"""The probability of a block's whole pattern of treatments, and that of a known outcome."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp

from cgnet.data.blocks import Blocks
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.messages import Message, option, some
from cgnet.model.exchangeable import log_count_weights
from cgnet.model.fitting import fit_tiers
from cgnet.model.sampling import components, energy
from cgnet.numerics import Array, binary_states, chunks
from cgnet.score.regression import collapse, regress
from cgnet.search.learning import plan_search

MOST_CONNECTED = 14

Propensity: TypeAlias = Sequence[float] | pd.Series


def given_log_propensity(data: Blocks, propensity: Propensity) -> Array:
    if isinstance(propensity, pd.Series):
        propensity = propensity.reindex(data.ids)
    values = np.asarray(propensity, dtype=float)
    if values.shape != (data.n_blocks,) or not ((values > 0) & (values <= 1)).all():
        raise ValueError(
            f"propensity must give each of the {data.n_blocks} blocks a probability above 0 and "
            "at most 1: that of its whole pattern of treatments."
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
    if not data.gaps:
        return result, model.warnings
    note = (
        f"The propensity is fitted to the members who have a value of {some(data.gaps)}. It is "
        f"biased if {treatment.name} bears on who lacks one. If the design gives it, pass "
    )
    return result, (*model.warnings, Message(note, option("propensity"), "."))


def chance_of_response(data: Blocks, responded: Array) -> Array:
    """Each member's chance of being among those who ``responded``.

    In each arm it is logistic in the member's covariates and the others' covariates and treatment.
    """
    if responded.all():
        return np.ones(len(responded))
    design = data.full_design  # members with gaps have no roles, so each is an observation
    x = np.vstack([design.columns[data.layout.column_tier != OUTCOME], design.baselines])
    x = np.vstack([x * data.treatment, x * (1 - data.treatment)])
    distinct, y, counts = collapse(x, responded[None].astype(float))
    return expit(regress(distinct, y, False, counts=counts).beta @ x)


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
                f"The treatments of {len(members)} units are connected, and weighting handles "
                f"{MOST_CONNECTED}. Pass a propensity, or use estimate."
            )
        states = binary_states(len(members))
        pairs = energy(coupling[np.ix_(members, members)], states)
        for blocks in chunks(len(total)):
            total[blocks] += logsumexp(field[members, blocks].T @ states + pairs, axis=1)
    return total
