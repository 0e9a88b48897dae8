"""One term of the pseudo-BIC: a node regressed on its boundary."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cgnet.checks import bad_value, check_memory
from cgnet.data.blocks import Blocks
from cgnet.data.layout import Layout
from cgnet.graph.adjacency import legal_ties, within_unit_edges
from cgnet.graph.chain_graph import ChainGraph
from cgnet.messages import Message, SmallSampleWarning, option, some, subject
from cgnet.numerics import Array
from cgnet.score.regression import Fit, regress

SEPARATION = "Separation or collinearity"
#: With more predictors than this, a good start saves more time than it takes.
MANY_PREDICTORS = 10


class Term(NamedTuple):
    """A fitted conditional, and what it adds to the PBIC."""

    node: int
    predictors: Array  # rows of the design
    fit: Fit
    score: float


class Conditionals:
    """The data, laid out so that any node can be regressed on any others.

    Attributes
    ----------
    design : array
        [predictor, observation]: the layout's columns, then the baselines. The columns are
        centred, which changes only the intercepts.
    penalty : array
        The penalty for one coefficient in each node's conditional: ln n, plus for the extended
        BIC ``2 * ebic * ln(p)``, where p counts the nodes that could be tied to it.
    responses : dict
        [feature, observation], for each node that has a conditional.
    """

    def __init__(self, data: Blocks, ebic: float = 0.0) -> None:
        if not (isinstance(ebic, int | float | np.number) and 0 <= ebic < np.inf):
            raise bad_value("ebic", "be a number of at least 0, such as 0.5", ebic)
        self.layout = layout = data.layout
        columns, baselines = data.design.columns, data.design.baselines
        self.design = np.vstack([columns - columns.mean(axis=1, keepdims=True), baselines])
        self.n_observations = self.design.shape[1]
        candidates = np.maximum(legal_ties(layout).sum(axis=1), 1)
        self.penalty = np.log(data.n_blocks) + 2 * ebic * np.log(candidates)
        self.responses = {node: columns[layout.columns_of(node)] for node in layout.focal_nodes}
        self._baseline_rows = np.arange(len(columns), len(self.design))
        self._has_degrees = data.design.fitted_degrees.any()

    def terms(self, ties: Array) -> list[Term]:
        """All the terms of the graph that has this matrix of ties."""
        nodes = self.layout.focal_nodes
        return [self.term(node, self.predictors(node, ties[node])) for node in nodes]

    def predictors(self, node: int, tied: Array) -> Array:
        """The design's rows for the node's own unit, the nodes marked as tied and the baselines."""
        boundary = tied | within_unit_edges(self.layout)[node]
        return np.append(np.flatnonzero(boundary[self.layout.column_node]), self._baseline_rows)

    def term(self, node: int, predictors: Array, start: Array | None = None) -> Term:
        """Regress a node on these rows of the design, from a guess at the coefficients if any."""
        variable = self.layout.variable_of(node)
        if start is None and len(predictors) > MANY_PREDICTORS and variable.family == "binary":
            start = self.discriminant(node, predictors)
        x, y = self.design.take(predictors, axis=0), self.responses[node]
        nuisance = predictors > self._baseline_rows[0] if self._has_degrees else None
        fit = regress(x, y, variable.continuous, start, nuisance=nuisance)
        if variable.continuous:  # the density of the raw values, not of the standardised ones
            fit = fit._replace(loglik=fit.loglik - self.n_observations * np.log(variable.scale))
        return Term(
            node, predictors, fit, 2 * fit.loglik - len(fit.beta) * float(self.penalty[node])
        )

    def discriminant(self, node: int, predictors: Array) -> Array:
        """Linear discriminant coefficients: close to logistic ones, with no pass over the data.

        They are the least-squares slopes over the residual variance. Each 1 added here keeps a
        degenerate case finite.
        """
        [column], n = self.layout.columns_of(node), self.n_observations
        gram, cross = self._gram[predictors].take(predictors, 1), self._gram[predictors, column]
        slopes = lapack.dposv(gram + np.eye(len(gram)), cross)[1]
        residual_squares = self._gram[column, column] - slopes @ cross
        start = slopes * n / (residual_squares + 1)
        events, intercept = self.responses[node].sum(), predictors == self._baseline_rows[0]
        start[intercept] = np.log((events + 1) / (n - events + 1))
        return start

    @cached_property
    def _gram(self) -> Array:
        return self.design @ self.design.T


class SharedConditionals(Conditionals):
    """For several searches of one data set: a graph that two of them start from is fitted once."""

    def __init__(self, data: Blocks, ebic: float = 0.0) -> None:
        super().__init__(data, ebic)
        self._fitted: dict[bytes, list[Term]] = {}

    def terms(self, ties: Array) -> list[Term]:
        if (key := ties.tobytes()) not in self._fitted:
            self._fitted[key] = super().terms(ties)
        return [  # copies, since a search updates its fits in place
            term._replace(fit=Fit(term.fit.beta.copy(), term.fit.cov.copy(), *term.fit[2:]))
            for term in self._fitted[key]
        ]


class NetworkConditionals(Conditionals):
    """The terms of the pooled PBIC, which is ours, on a measured network of N people::

        2 log-likelihood - coefficients * ln N - ties * 2 ln K

    A tie between a variable and its neighbours' same variable has both ends in one regression.
    That doubles its likelihood-ratio statistic, so its coefficients count twice. The last term
    is the penalty for choosing among K edge lists.
    """

    def __init__(self, data: Blocks) -> None:
        super().__init__(data)
        self.penalty = np.full(len(self.penalty), np.log(self.n_observations))

    def term(self, node: int, predictors: Array, start: Array | None = None) -> Term:
        term, layout = super().term(node, predictors, start), self.layout
        sources = np.unique(layout.column_node[predictors[predictors < len(layout.column_node)]])
        tied = sources[layout.node_unit[sources] != layout.node_unit[node]]
        both_ends = np.sum(layout.node_variable[tied] == layout.node_variable[node])
        again = both_ends * layout.node_width[node] ** 2 * self.penalty[node]
        return term._replace(score=term.score - again - len(tied) * 2 * np.log(layout.n_units - 1))


def conditionals_of(data: Blocks, ebic: float = 0.0) -> Conditionals:
    if data.measured is None:
        return Conditionals(data, ebic)
    if ebic:
        raise ValueError(Message(subject("ebic"), " does not apply to a measured network."))
    return NetworkConditionals(data)


def check_size(graph: ChainGraph, data: Blocks) -> None:
    """Refuse a graph whose conditionals cannot all be held in memory."""
    width = data.layout.node_width.astype(float)
    coefficients = (graph.adjacency.boundaries @ width + 1) * width  # in each conditional
    observations = data.sizes.sum() // data.layout.exposure.n_focal
    covariances = (coefficients**2).sum() + 4 * coefficients.max() ** 2
    designs = 3 * observations * (width.sum() + coefficients.max())
    check_memory(
        8 * (covariances + designs),
        f"A graph with {graph.adjacency.once.sum():,} ties on {data.n_blocks:,} blocks",
        Message(
            "Use ",
            option("method", "forward-backward"),
            ' or "pooled", which start from few ties, narrow the candidates with network or '
            "tie_types, or merge the levels of categorical covariates.",
        ),
    )


def separation_notes(layout: Layout, nodes: Iterable[int], shared: bool = False) -> tuple[str, ...]:
    """One sentence naming the conditionals that have no maximum, if there are any."""
    labels: dict[str, list[str]] = {}
    for name, unit in (layout.nodes[node] for node in sorted(nodes)):
        labels.setdefault(name, []).append(layout.label(name, unit))
    if not labels:
        return ()
    names = "; ".join(labels if shared else map(some, labels.values()))
    note = (
        f"{SEPARATION} in the conditional of {names}: its predictors determine it exactly in "
        "some blocks, or duplicate each other. A small ridge penalty keeps the coefficients "
        "finite, but their values mean little. More blocks or fewer ties may help."
    )
    return (SmallSampleWarning.saying(note),)
