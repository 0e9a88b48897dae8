"""The pseudo-BIC: a sum of one term for each variable's conditional.

With n blocks, and a conditional that has k coefficients and the maximised log-likelihood l::

    PBIC = sum over conditionals of  2 l - k ln n

Changing a tie changes only the terms of its endpoints (Lemma 2). This is the paper's score: the
BIC of Schwarz (1978), with the pseudolikelihood of Besag (1975) in place of the likelihood.
"""

import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.messages import warn
from cgnet.numerics import one_thread
from cgnet.score.conditionals import check_size, conditionals_of, separation_notes


def pbic(graph: ChainGraph, data: Blocks, *, ebic: float = 0.0) -> float:
    """The pseudo-BIC of a graph. Higher is better. On a measured network it is the pooled one.

    Parameters
    ----------
    ebic : float
        The gamma of Chen and Chen's (2008) extended BIC, which the paper does not use. Each
        coefficient's penalty rises by ``2 * ebic * ln(p)``, where p counts the variables that could
        be tied to its conditional.

    Examples
    --------
    >>> from cgnet import ChainGraph, paper_model
    >>> truth = paper_model(4, 2)
    >>> data = truth.sample(1000, seed=0)
    >>> pbic(truth.graph, data) > pbic(ChainGraph.complete(data), data)
    True
    """
    terms, notes = _terms(graph, data, ebic)
    warn(notes)
    return float(terms["score"].sum())


def pbic_terms(graph: ChainGraph, data: Blocks, *, ebic: float = 0.0) -> pd.DataFrame:
    """The pseudo-BIC term by term: each conditional's log-likelihood, coefficients and score."""
    terms, notes = _terms(graph, data, ebic)
    warn(notes)
    return terms


def _terms(graph: ChainGraph, data: Blocks, ebic: float) -> tuple[pd.DataFrame, tuple[str, ...]]:
    check_graph(graph, data)
    data = data.searchable
    check_size(graph, data)
    layout, conditionals = data.layout, conditionals_of(data, ebic)
    with one_thread():
        terms = conditionals.terms(graph.adjacency.matrix)
    table = pd.DataFrame(
        [(*layout.nodes[t.node], t.fit.loglik, len(t.fit.beta), t.score) for t in terms],
        columns=["variable", "unit", "loglik", "coefficients", "score"],
    )
    irregular = [term.node for term in terms if not term.fit.regular]
    return table.set_index(["variable", "unit"]), separation_notes(layout, irregular)
