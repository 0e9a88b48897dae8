"""Fit a chain graph model by maximising the joint pseudolikelihood (Besag, 1975).

The score fits each conditional by itself. Here the two ends of an undirected tie use one
coefficient, so that the conditionals belong to one joint distribution. The *keys* say which
parameter each coefficient is, and sharing coefficients only changes the keys.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.imputation import IMPUTATIONS, imputations
from cgnet.data.variables import TIERS
from cgnet.graph.adjacency import Adjacency
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.messages import warn
from cgnet.model.coefficients import ABSENT, count_parameters, look_up, parameter_keys
from cgnet.model.distribution import Distribution
from cgnet.model.model import Model
from cgnet.model.pseudolikelihood import maximise
from cgnet.numerics import one_thread
from cgnet.score.conditionals import check_size, separation_notes


def fit(graph: ChainGraph, data: Blocks, shared: bool | str = False) -> Model:
    """Estimate the coefficients of a graph from data.

    If a conditional needs values that are missing, they are imputed several times, and the
    coefficients are the means of those fits.

    Parameters
    ----------
    shared : bool or "slopes"
        True gives one coefficient to each tie type, within-unit edge and intercept, across all
        units. "slopes" leaves each unit its own intercepts, as does True where units have
        unequal numbers of ties. Sharing is ours, not the paper's.

    Raises
    ------
    ValueError
        If the fitted Gaussian conditionals have no joint distribution.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> truth = paper_model(4, 2)
    >>> model = fit(truth.graph, truth.sample(500, seed=0), shared=True)
    >>> list(model.tidy().query("kind == 'tie'").index)
    ['A–A', 'A→Y']
    """
    check_graph(graph, data)
    check_choice("shared", shared, (False, True, "slopes"))
    check_size(graph, data)
    model = fit_tiers(graph, data, shared, TIERS)
    warn(model.warnings)
    return model


def fit_tiers(
    graph: ChainGraph,
    data: Blocks,
    shared: bool | str,
    tiers: Sequence[int],
    n_imputations: int = IMPUTATIONS,
    seed: int = 0,
) -> Model:
    """Fit some tiers only. They have no parameter in common, and the rest stay at zero."""
    needs = needs_imputing(graph, data.up_to(max(tiers)))
    copies = list(imputations(data, n_imputations, seed)) if needs else [data]
    data, layout = copies[0], data.layout
    ties = Adjacency(layout, graph.adjacency.matrix)  # the graph may come from other data
    by_tier = dict.fromkeys(TIERS, data) | {tier: data.up_to(tier) for tier in tiers}
    designs = [by_tier[tier].design for tier in layout.column_tier]
    keys = parameter_keys(ties, shared, np.array([design.fitted_degrees for design in designs]))
    thetas, irregular = np.zeros((len(copies), count_parameters(keys))), []
    for tier, (copy, theta) in product(tiers, zip(copies, thetas, strict=True)):
        if nodes := [node for node in layout.focal_nodes if layout.node_tier[node] == tier]:
            precisions = keys.precision[layout.column_tier == tier]
            theta[precisions[precisions != ABSENT]] = 1.0
            with one_thread():
                irregular += maximise(copy.up_to(tier), keys, nodes, theta)
    values = look_up(keys, thetas.mean(axis=0))
    medians = np.array([design.median_degrees for design in designs])  # not in the baselines
    values.intercept[:] -= (values.degrees * medians).sum(axis=1)
    distribution = Distribution(layout, values, data.sizes, data)
    notes = separation_notes(layout, list(dict.fromkeys(irregular)), bool(shared))
    return Model(ChainGraph(ties), distribution, keys, bool(shared), notes)


def needs_imputing(graph: ChainGraph, data: Blocks) -> bool:
    """Missing outcomes alone need none, if each member is an observation that no other needs."""
    outcome = data.layout.outcome.name
    if data.gaps.keys() == {outcome}:
        return data.units is not None or (outcome, outcome) in graph.tie_types
    return bool(data.gaps)
