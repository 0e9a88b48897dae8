"""A rival for comparison: node-wise lasso, tuned by the extended BIC.

This is the method of R's IsingFit (van Borkulo and others, 2014), told what the paper's searches
are told: the tiers, and that edges within a unit are present.

An undirected tie needs both of its ends to keep it. The
regression of a continuous variable is linear.
"""

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.graph.adjacency import Adjacency, legal_ties, mirror, within_unit_edges
from cgnet.graph.chain_graph import ChainGraph
from cgnet.numerics import Array
from cgnet.score.regression import discrete_mean


def nodewise_lasso(data: Blocks, gamma: float = 0.25, penalties: int = 30) -> ChainGraph:
    """Give each node the penalty with the best extended BIC, and keep its nonzero ties."""
    layout, columns = data.layout, data.design.columns
    if data.gaps or len(layout.column_node) > len(layout.nodes):
        raise ValueError("The lasso takes only binary and continuous variables, with none missing.")
    legal, matrix, n = legal_ties(layout), np.zeros_like(legal_ties(layout)), columns.shape[1]
    for tier in np.unique(layout.node_tier):
        nodes, known = (layout.node_tier == tier) & legal.any(axis=1), layout.node_tier <= tier
        free, ties = within_unit_edges(layout)[nodes][:, known], legal[nodes][:, known]
        linear = layout.feature_continuous[layout.column_feature[nodes], None]
        # A tie enters at about its correlation times sd(y), and 1 / (2 sqrt(n)) is pure noise.
        path = np.geomspace(0.15, 0.5 / np.sqrt(n), penalties)
        slopes, loglik = lasso_path(columns[known], columns[nodes], free, ties, path, linear)
        kept = (slopes != 0) & ties
        ebic = 2 * loglik - kept.sum(axis=2) * (np.log(n) + 2 * gamma * np.log(ties.sum(axis=1)))
        matrix[np.ix_(nodes, known)] = kept[ebic.argmax(axis=0), np.arange(nodes.sum())]
    directed = layout.node_tier[:, None] > layout.node_tier
    from_other_end = matrix[mirror(layout, *np.indices(matrix.shape))]
    return ChainGraph(Adjacency(layout, matrix & (from_other_end | directed)))


def lasso_path(
    x: Array, y: Array, free: Array, ties: Array, path: Array, linear: Array | bool = False
) -> tuple[Array, Array]:
    """Fit a logistic or ``linear`` lasso to all rows of ``y``, by proximal gradient steps.

    Returns the slopes on standardised predictors, by penalty, response and predictor, and the
    log-likelihoods. Predictors marked in ``free`` have no penalty, and unmarked ones are left out.

    A linear response is given the standard deviation 1/2 and the mean eta / 4. It is then like a
    binary one at even odds, so that the same steps and penalties suit both.
    """
    n = x.shape[1]
    x, y = np.vstack([_standardised(x), np.ones(n)]), np.where(linear, _standardised(y) / 2, y)
    rate = 4 / np.linalg.eigvalsh(x @ x.T / n)[-1]
    weight = np.column_stack([np.where(free, 0, np.where(ties, 1, np.inf)), np.zeros(len(y))])
    beta, slopes, loglik = np.zeros(weight.shape), [], []
    for penalty in path:
        ahead = beta
        for _ in range(500):
            eta = ahead @ x
            mean = np.where(linear, eta / 4, discrete_mean(eta[None])[0])
            moved = ahead + rate * (y - mean) @ x.T / n
            new = np.sign(moved) * np.maximum(abs(moved) - rate * penalty * weight, 0)
            done = abs(new - ahead).max() < 3e-4
            ahead, beta = new + 0.35 * (new - beta), new  # momentum
            if done:
                break
        eta = beta @ x
        slopes.append(beta[:, :-1])
        logistic = (y * eta - np.logaddexp(0, eta)).sum(axis=1)
        gaussian = -n / 2 * np.log(((y - eta / 4) ** 2).mean(axis=1))
        loglik.append(np.where(np.ravel(linear), gaussian, logistic))
    return np.array(slopes), np.array(loglik)


def _standardised(rows: Array) -> Array:
    spread = np.maximum(rows.std(axis=1, keepdims=True), 1e-12)
    return (rows - rows.mean(axis=1, keepdims=True)) / spread
