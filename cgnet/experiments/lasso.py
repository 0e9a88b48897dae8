"""A rival for comparison: node-wise lasso, tuned by the extended BIC. For binary data only.

This is the method of R's IsingFit (van Borkulo and others, 2014), told what the paper's searches
are told: the tiers, and that edges within a unit are present.

An undirected tie needs both of its ends to keep it.
"""

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.graph.adjacency import Adjacency, legal_ties, within_unit_edges
from cgnet.graph.chain_graph import ChainGraph
from cgnet.numerics import Array
from cgnet.score.regression import discrete_mean


def nodewise_lasso(data: Blocks, gamma: float = 0.25, penalties: int = 30) -> ChainGraph:
    """Give each node the penalty with the best extended BIC, and keep its nonzero ties."""
    layout, n, columns = data.layout, data.n_blocks, data.design.columns
    legal, matrix = legal_ties(layout), np.zeros_like(legal_ties(layout))
    for tier in np.unique(layout.node_tier):
        nodes, known = layout.node_tier == tier, layout.node_tier <= tier
        free, ties = within_unit_edges(layout)[nodes][:, known], legal[nodes][:, known]
        # A tie enters at about its correlation times sd(y), and 1 / (2 sqrt(n)) is pure noise.
        path = np.geomspace(0.15, 0.5 / np.sqrt(n), penalties)
        slopes, loglik = lasso_path(columns[known], columns[nodes], free, ties, path)
        kept = (slopes != 0) & ties
        ebic = 2 * loglik - kept.sum(axis=2) * (np.log(n) + 2 * gamma * np.log(ties.sum(axis=1)))
        matrix[np.ix_(nodes, known)] = kept[ebic.argmax(axis=0), np.arange(nodes.sum())]
    directed = layout.node_tier[:, None] > layout.node_tier
    return ChainGraph(Adjacency(layout, matrix & (matrix.T | directed)))


def lasso_path(x: Array, y: Array, free: Array, ties: Array, path: Array) -> tuple[Array, Array]:
    """Fit a logistic lasso for every row of ``y`` at once, by proximal gradient steps.

    Returns the slopes on standardised predictors, by penalty, response and predictor, and the
    log-likelihoods. Predictors marked in ``free`` have no penalty, and unmarked ones are left out.
    """
    n = x.shape[1]
    x = (x - x.mean(axis=1, keepdims=True)) / np.maximum(x.std(axis=1, keepdims=True), 1e-12)
    x = np.vstack([x, np.ones(n)])
    rate = 4 / np.linalg.eigvalsh(x @ x.T / n)[-1]
    weight = np.column_stack([np.where(free, 0, np.where(ties, 1, np.inf)), np.zeros(len(y))])
    beta, slopes, loglik = np.zeros(weight.shape), [], []
    for penalty in path:
        ahead = beta
        for _ in range(500):
            moved = ahead + rate * (y - discrete_mean((ahead @ x)[None])[0]) @ x.T / n
            new = np.sign(moved) * np.maximum(abs(moved) - rate * penalty * weight, 0)
            done = abs(new - ahead).max() < 3e-4
            ahead, beta = new + 0.35 * (new - beta), new  # momentum
            if done:
                break
        eta = beta @ x
        slopes.append(beta[:, :-1])
        loglik.append((y * eta - np.log1p(np.exp(eta))).sum(axis=1))
    return np.array(slopes), np.array(loglik)
