"""What the pooled search climbs.

Choose a network of k out of M candidate pairs, and a set of tie types out of T. Each variable has
one regression over all N individuals, in which a tie type is the sum over a unit's neighbours::

    sum over variables of  w * (2 log-likelihood - coefficients * ln N)
        - 2 ln C(M, k) - ln(M T)

The coefficients counted are those of the variable's ties, and of any intercepts beyond one. As in
the PBIC, an undirected tie is penalised at both ends. A pseudolikelihood also counts it at both
ends, which inflates its likelihood-ratio statistic. The weight w corrects for that, and is smallest
in the tiers whose ties are mostly undirected. The last line is a prior that is uniform on k. The
empty graph is spared it, and so is favoured.

Where units with unequal numbers of neighbours share an intercept, that number is a predictor too,
and is not counted. Without it, results would depend on which level of a variable is called 1.
"""

from dataclasses import dataclass

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT
from cgnet.graph.adjacency import Adjacency
from cgnet.numerics import Array, log_choose
from cgnet.score.regression import Fit, collapse, regress

#: The weight w of each tier. These values were set on pilot simulations.
WEIGHTS = {COVARIATE: 0.5, TREATMENT: 0.6, OUTCOME: 0.9}

Pairs = frozenset[tuple[int, int]]


@dataclass(frozen=True)
class State:
    """A point of the search. Units and variables are given by number."""

    pairs: Pairs  # the tied units
    types: frozenset[tuple[int, int]]  # the tie types, as (target, source) variables
    free: frozenset[int]  # the variables with an intercept for each unit


class Objective:
    """The objective of any state, on one data set.

    Attributes
    ----------
    pairs, types : list
        The candidates, in the form that a ``State`` has.
    may_be_free : range
        The variables that may have an intercept for each unit: all, if units have roles.
    features : array
        [feature, unit, observation]. An *individual* is a focal unit in one observation.
    contributions : array
        What a unit adds to its neighbours' sums: each feature less its mean, and then a one.
    """

    def __init__(self, candidates: Adjacency, data: Blocks) -> None:
        self.candidates, self.layout = candidates, data.layout
        self.pairs = [(i, j) for i, j in np.argwhere(np.triu(candidates.pairs)).tolist()]
        self.types = [(t, s) for t, s in np.argwhere(np.tril(candidates.types)).tolist()]
        self.variables = range(len(self.layout.variables))
        self.n_focal = self.layout.exposure.n_focal
        self.may_be_free = self.variables if data.units else range(0)
        columns, baselines = data.design.columns, data.design.baselines
        self.features = columns.reshape(-1, self.layout.n_units, columns.shape[1])
        self._own = self.features[:, : self.n_focal].reshape(len(self.features), -1)
        deviations = self.features - self.features.mean(axis=(1, 2), keepdims=True)
        self.contributions = np.concatenate([deviations, np.ones_like(deviations[:1])])
        self._baselines = np.tile(baselines, self.n_focal)
        self._unit = np.repeat(np.arange(self.n_focal), columns.shape[1])
        self._fits: dict[object, Fit] = {}
        self._last_exposure: tuple[Pairs, Array] | None = None

    def __call__(self, state: State) -> float:
        value = sum(self._term(state, target) for target in self.variables)
        if state.types:
            value -= self.network_penalty(len(state.pairs))
            value -= np.log(len(self.pairs) * len(self.types))
        return float(value)

    def network_penalty(self, k: int) -> float:
        """2 ln C(M, k), or infinity for a number of pairs that a graph with ties cannot have."""
        return float(2 * log_choose(len(self.pairs), k)) if 0 < k <= len(self.pairs) else np.inf

    def weight(self, target: int) -> float:
        return WEIGHTS[self.layout.variables[target].tier]

    def sources(self, state: State, target: int) -> list[int]:
        """The variables that are tied to this one."""
        return np.flatnonzero(self.type_matrix(state)[target]).tolist()

    def fit(self, state: State, target: int) -> Fit:
        """A variable's regression: on :meth:`predictors`, and then on its intercepts."""
        sources, free = self.sources(state, target), target in state.free
        key = (target, tuple(sources), state.pairs if sources else None, free)
        if key not in self._fits:
            x, y = self.predictors(state, target), self.own([target])
            if free:  # merge equal individuals first, so that the indicators of units stay small
                x, y, counts = collapse(np.vstack([x, self._unit]), y)
                x, unit = np.split(x, [len(x) - 1])
                x = np.vstack([x, unit == np.arange(self.n_focal)[:, None]])
            else:
                x, y, counts = collapse(np.vstack([x, self._baselines]), y)
            continuous = self.layout.variables[target].continuous
            degree = np.arange(len(x)) == len(x) - 1 if len(self._baselines) > 1 else None
            self._fits[key] = regress(x, y, continuous, counts=counts, nuisance=degree)
        return self._fits[key]

    def predictors(self, state: State, target: int) -> Array:
        """[predictor, individual]: the sums over neighbours, then the unit's own variables."""
        tier = self.layout.variable_tier
        own = self.own([v for v in self.variables if tier[v] <= tier[target] and v != target])
        if not self.sources(state, target):
            return own
        return np.vstack([self._exposure(state.pairs)[self.summed(state, target)], own])

    def summed(self, state: State, target: int) -> Array:
        """Mark the rows of ``contributions`` that a variable's regression sums over neighbours."""
        degree = self.network(state.pairs)[: self.n_focal].sum(axis=1)
        needs_degree = np.ptp(degree) > 0 and target not in state.free
        return np.append(self._features_of(self.sources(state, target)), needs_degree)

    def own(self, variables: list[int]) -> Array:
        """[feature, individual]: the individuals' own values of these variables."""
        return self._own[self._features_of(variables)]

    def network(self, pairs: Pairs) -> Array:
        matrix = np.zeros((self.layout.n_units,) * 2, dtype=bool)
        for i, j in pairs:
            matrix[i, j] = matrix[j, i] = True
        return matrix

    def type_matrix(self, state: State) -> Array:
        tier = self.layout.variable_tier
        matrix = np.zeros((len(tier),) * 2, dtype=bool)
        for target, source in state.types:
            matrix[target, source] = True
            matrix[source, target] = tier[source] == tier[target]
        return matrix

    def ties(self, state: State) -> Adjacency:
        return self.candidates.keep(np.kron(self.type_matrix(state), self.network(state.pairs)))

    def _term(self, state: State, target: int) -> float:
        """w * (2 log-likelihood - coefficients * ln N), for one variable."""
        variables, sources = self.layout.variables, self.sources(state, target)
        predictors = sum(variables[source].width for source in sources)
        if target in sources:  # both ends of this tie type are in this one regression
            predictors += variables[target].width
        if target in state.free:
            predictors += self.n_focal - 1
        penalty = predictors * variables[target].width * np.log(len(self._unit))
        return self.weight(target) * (2 * self.fit(state, target).loglik - penalty)

    def _exposure(self, pairs: Pairs) -> Array:
        """[contribution, individual]: the sum over the individual's neighbours."""
        if self._last_exposure is None or self._last_exposure[0] != pairs:
            sums = self.network(pairs)[: self.n_focal] @ self.contributions
            self._last_exposure = pairs, sums.reshape(len(sums), -1)
        return self._last_exposure[1]

    def _features_of(self, variables: list[int]) -> Array:
        wanted = np.zeros(len(self.variables), dtype=bool)
        wanted[variables] = True
        return wanted[self.layout.feature_variable]
