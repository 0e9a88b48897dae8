"""Tell from the data which search fits them, by cross-validation. This is ours."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from cgnet.checks import Seed, check_count, generator
from cgnet.data.blocks import Blocks, check_data, refuse_measured
from cgnet.data.variables import TIERS
from cgnet.graph.adjacency import Network, TieType
from cgnet.model.coefficients import Coefficients
from cgnet.model.fitting import fit_tiers
from cgnet.numerics import Array
from cgnet.search.learning import plan_search


def compare(
    data: Blocks,
    methods: Sequence[str] = ("heterogeneous", "pooled"),
    *,
    network: Network | None = None,
    tie_types: Iterable[TieType] | None = None,
    folds: int = 5,
    seed: Seed = None,
) -> pd.DataFrame:
    """Rank searches by how well their models predict blocks that they did not see.

    Returns
    -------
    DataFrame
        A row for each method, best first: its held-out log pseudolikelihood per block, how far
        that is ``behind`` the best, and the standard error of that gap. A gap under two
        standard errors does not separate the methods.

    Examples
    --------
    >>> from cgnet import paper_model
    >>> compare(paper_model(8, 2).sample(300, seed=0), seed=0).index[0]
    'pooled'
    """
    check_data(data)
    refuse_measured(data, "Comparing searches", "It has only one search: call learn.")
    data = data.searchable
    check_count("folds", folds, 2)
    if isinstance(methods, str) or not methods:
        raise ValueError('methods must be a list of names, such as ["heterogeneous", "pooled"].')
    if data.n_blocks < 2 * folds:
        raise ValueError(f"{folds} folds need at least {2 * folds} blocks. Use fewer folds.")
    # Each method reads these afresh, and an iterator can be read only once.
    network = list(network) if isinstance(network, Iterator) else network
    tie_types = list(tie_types) if isinstance(tie_types, Iterator) else tie_types
    fold = generator(seed).permutation(data.n_blocks) % folds
    held_out = pd.DataFrame(0.0, range(data.n_blocks), list(methods))
    for method in methods:
        search = plan_search(data, method, network, tie_types)
        for k in range(folds):
            train, test = (data.take(np.flatnonzero(part)) for part in (fold != k, fold == k))
            found = search.run(train)
            model = fit_tiers(found.graph, train, found.shared, TIERS)
            coefficients = model.distribution.coefficients
            by_tier = (_log_pseudolikelihood(coefficients, test.up_to(t), t) for t in TIERS)
            held_out.loc[fold == k, method] = sum(by_tier)
    best = held_out[held_out.mean().idxmax()]
    gaps = held_out.rsub(best, axis=0)
    columns = {"held_out": held_out.mean(), "behind": gaps.mean(), "std_error": gaps.sem()}
    return pd.DataFrame(columns).rename_axis("method").sort_values("behind", kind="stable")


def _log_pseudolikelihood(coefficients: Coefficients, data: Blocks, tier: int) -> Array:
    """The sum of a tier's log conditionals, for each block."""
    layout, x, block = data.layout, data.design.columns, data.design.block
    eta, total = coefficients.eta(data.design, np.arange(len(x))), np.zeros(len(block))
    for node in (node for node in layout.focal_nodes if layout.node_tier[node] == tier):
        own = layout.columns_of(node)
        if layout.variable_of(node).continuous:
            [column], [precision] = own, coefficients.precision[own]
            residual = x[column] - eta[column] / precision
            total += (np.log(precision / (2 * np.pi)) - precision * residual**2) / 2
        else:
            total += (x[own] * eta[own]).sum(axis=0) - np.logaddexp.reduce(eta[own], initial=0.0)
    return np.bincount(block, total, data.n_blocks)
