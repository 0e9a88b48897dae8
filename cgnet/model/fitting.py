"""Fit a chain graph model by maximising the joint pseudolikelihood.

The score fits each conditional by itself. Here the two ends of an undirected tie use one
coefficient, so that the conditionals belong to one joint distribution. The *keys* say which
parameter each coefficient is, and sharing coefficients only changes the keys.
"""

from collections.abc import Sequence

import numpy as np

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME, TIERS
from cgnet.graph.adjacency import Adjacency
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.messages import counted, warn
from cgnet.model.coefficients import ABSENT, count_parameters, look_up, parameter_keys
from cgnet.model.distribution import Distribution
from cgnet.model.model import Model
from cgnet.model.pseudolikelihood import maximise
from cgnet.numerics import one_thread
from cgnet.score.conditionals import check_size, separation_notes


def fit(graph: ChainGraph, data: Blocks, shared: bool | str = False) -> Model:
    """Estimate the coefficients of a graph from data.

    Each conditional is fitted to the members who lack none of its variables, so one with no
    outcome still counts for the treatment and the covariates.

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


def fit_tiers(graph: ChainGraph, data: Blocks, shared: bool | str, tiers: Sequence[int]) -> Model:
    """Fit some tiers only. They have no parameter in common, and the rest stay at zero."""
    layout = data.layout
    ties = Adjacency(layout, graph.adjacency.matrix)  # the graph may come from other data
    by_tier = dict.fromkeys(TIERS, data) | {tier: data.up_to(tier) for tier in tiers}
    designs = [by_tier[tier].design for tier in layout.column_tier]
    keys = parameter_keys(ties, shared, np.array([design.fitted_degrees for design in designs]))
    theta, irregular = np.zeros(count_parameters(keys)), []
    for tier in tiers:
        if nodes := [node for node in layout.focal_nodes if layout.node_tier[node] == tier]:
            precisions = keys.precision[layout.column_tier == tier]
            theta[precisions[precisions != ABSENT]] = 1.0
            with one_thread():
                irregular += maximise(by_tier[tier], keys, nodes, theta)
    values = look_up(keys, theta)
    medians = np.array([design.median_degrees for design in designs])  # not in the baselines
    values.intercept[:] -= (values.degrees * medians).sum(axis=1)
    distribution = Distribution(layout, values, data.sizes, data)
    notes = separation_notes(layout, irregular, bool(shared))
    if OUTCOME in tiers:
        notes += _contagion_notes(graph, data)
    return Model(ChainGraph(ties), distribution, keys, bool(shared), notes)


def _contagion_notes(graph: ChainGraph, data: Blocks) -> tuple[str, ...]:
    name = data.layout.outcome.name
    if name not in data.gaps or (name, name) not in graph.tie_types:
        return ()
    return (
        f"{name} is missing for {counted(data.gaps[name].sum(), 'member')}, so their neighbours' "
        f"regressions use the mean of {name} instead. That biases the {name}–{name} ties and this "
        "model's effects. Prefer the robust estimate, which uses no neighbour's outcome.",
    )
