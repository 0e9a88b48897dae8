"""Fit a chain graph model by maximising the joint pseudolikelihood.

The score fits each conditional by itself. Here the two ends of an undirected tie use one
coefficient, so that the conditionals belong to one joint distribution. A table of *keys* says
which parameter each coefficient is, and sharing coefficients only changes that table.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from cgnet.checks import check_choice
from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME, TIERS
from cgnet.graph.adjacency import Adjacency
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.messages import counted, warn
from cgnet.model.distribution import Distribution
from cgnet.model.model import Model
from cgnet.model.newton import Derivatives, maximise
from cgnet.model.table import ABSENT, Table, count_parameters, look_up, parameter_keys
from cgnet.numerics import Array, one_thread
from cgnet.score.conditionals import Conditionals, check_size, separation_notes
from cgnet.score.regression import (
    RIDGE,
    RIDGE_VARIANCE,
    SMALLEST_VARIANCE,
    discrete_loglik,
    information,
)

#: From this many observations, a good start saves more time than it takes.
MANY_OBSERVATIONS = 1000
#: A guess with a log odds ratio this large is near separation, where zero is the safer start.
EXTREME = 4.0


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
    keys = parameter_keys(ties, shared, np.array([design.has_company for design in designs]))
    theta, irregular = np.zeros(count_parameters(keys)), []
    for tier in tiers:
        nodes = [node for node in layout.focal_nodes if layout.node_tier[node] == tier]
        if not nodes:
            continue
        conditionals = [_conditional(by_tier[tier], keys, node) for node in nodes]
        precisions = keys.precision[layout.column_tier == tier]
        theta[precisions[precisions != ABSENT]] = 1.0
        with one_thread():
            _guess(data, conditionals, theta)
            theta, variance = maximise(conditionals, theta)
        irregular += [one.node for one in conditionals if not one.is_regular(theta, variance)]
    table = look_up(keys, theta)
    usual = np.array([design.usual_company for design in designs])  # which the baselines left out
    table.intercept[:] -= (table.company * usual).sum(axis=1)
    distribution = Distribution(layout, table, data.sizes, data)
    notes = separation_notes(layout, irregular, bool(shared))
    if OUTCOME in tiers:
        notes += _contagion_notes(graph, data)
    return Model(ChainGraph(ties), distribution, keys, bool(shared), notes)


def _contagion_notes(graph: ChainGraph, data: Blocks) -> tuple[str, ...]:
    name = data.layout.outcome.name
    if name not in data.gaps or (name, name) not in graph.tie_types:
        return ()
    return (
        f"{name} is missing for {counted(data.gaps[name].sum(), 'member')}, and counts as its mean "
        f"in their neighbours' conditionals. That biases the {name}–{name} ties and this model's "
        "effects. The robust estimate uses no neighbour's outcome, so prefer it.",
    )


class _Conditional(ABC):
    """One node's log-likelihood, less a tiny ridge. ``keys`` names its coefficients' parameters."""

    def __init__(self, data: Blocks, keys: Table, node: int) -> None:
        self.design, self.node = data.design, node
        self.targets = data.layout.columns_of(node)
        self.sources = np.flatnonzero(keys.slopes[self.targets[0]] != ABSENT)
        baselines = [keys.intercept, *keys.company.T[self.design.has_company]]
        by_predictor = np.vstack([keys.slopes.T[self.sources], *baselines])
        self.keys = by_predictor[:, self.targets].ravel()
        # A few blocks of an odd size may separate on company, which harms no other coefficient.
        self.judged = self.keys[: (len(self.sources) + 1) * len(self.targets)]

    def regression(self) -> tuple[Array, Array]:
        """The predictors and the response. They are copies, so they are not kept."""
        columns, baselines = self.design.columns, self.design.baselines
        return np.vstack([columns[self.sources], baselines]), columns[self.targets]

    @abstractmethod
    def derivatives(self, beta: Array) -> Derivatives: ...

    @abstractmethod
    def is_regular(self, theta: Array, variance: Array) -> bool:
        """Whether the data, and not the ridge, hold each coefficient in place."""


class _Discrete(_Conditional):
    """A logistic or multinomial regression."""

    def derivatives(self, beta: Array) -> Derivatives:
        x, y = self.regression()
        loglik, mean = discrete_loglik(x, y, beta, None)
        return Derivatives(
            value=loglik - RIDGE / 2 * float(beta @ beta),
            gradient=(x @ (y - mean).T).ravel() - RIDGE * beta,
            information=information(x, mean),
        )

    def is_regular(self, theta: Array, variance: Array) -> bool:
        return variance[self.judged].max() <= RIDGE_VARIANCE


class _Gaussian(_Conditional):
    """A linear regression, whose last coefficient is its precision, tau.

    The others are tau times the slopes b of the mean. With S the sum of squared residuals, the
    log-likelihood is (n ln tau - tau S) / 2, which is concave in these natural parameters.
    """

    def __init__(self, data: Blocks, keys: Table, node: int) -> None:
        super().__init__(data, keys, node)
        [self.precision_key] = keys.precision[self.targets]
        self.keys = np.append(self.keys, self.precision_key)

    def derivatives(self, beta: Array) -> Derivatives:
        natural, tau = beta[:-1], beta[-1]
        if tau <= 0:  # a step too far, which the line search will halve
            return Derivatives(-np.inf, np.empty(0), np.empty(0))
        x, [y] = self.regression()
        n, b = len(y), natural / tau
        residual, gram = y - b @ x, x @ x.T + RIDGE * np.eye(len(x))
        squares = residual @ residual + RIDGE * b @ b + SMALLEST_VARIANCE * n
        by_slopes = x @ residual - RIDGE * b
        by_tau = (n / tau - squares) / 2 - by_slopes @ b
        cross = -gram @ b
        corner = b @ gram @ b + n / (2 * tau)
        return Derivatives(
            value=(n * np.log(tau) - tau * squares) / 2,
            gradient=np.append(by_slopes, by_tau),
            information=np.block([[gram, cross[:, None]], [cross, corner]]) / tau,
        )

    def is_regular(self, theta: Array, variance: Array) -> bool:
        tau = theta[self.precision_key]
        return variance[self.keys].max() <= RIDGE_VARIANCE * tau**2 and tau <= 1 / RIDGE


def _guess(data: Blocks, conditionals: list[_Conditional], theta: Array) -> None:
    """Start each binary conditional at its discriminant coefficients, unless they are extreme."""
    binary = [one for one in conditionals if data.layout.variable_of(one.node).family == "binary"]
    if not binary or len(data.design.block) < MANY_OBSERVATIONS:
        return
    centred, means = Conditionals(data), data.design.columns.mean(axis=1)
    baselines = np.arange(len(means), len(centred.design))
    for one in binary:
        start = centred.discriminant(one.node, np.append(one.sources, baselines))
        start[len(one.sources)] -= start[: len(one.sources)] @ means[one.sources]  # uncentred
        if abs(start).max() < EXTREME:
            theta[one.keys] = start


def _conditional(data: Blocks, keys: Table, node: int) -> _Conditional:
    kind = _Gaussian if data.layout.variable_of(node).continuous else _Discrete
    return kind(data, keys, node)
