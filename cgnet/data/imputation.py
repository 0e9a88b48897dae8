"""Multiple imputation by chained equations, with predictive mean matching (van Buuren, 2018).

Each variable in turn is regressed on a member's other variables and on those of the people around
them, outcomes included. A member who lacks it takes the value of a *donor* whose prediction is
nearly the same, so that every imputed value is one that occurs. The libraries that do this take
rows to be independent, and cannot update the neighbours' means as the chain runs.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import Variable
from cgnet.numerics import Array, one_thread

IMPUTATIONS = 10
#: The chain makes this many sweeps over the variables before its first imputation.
BURN_IN = 4
#: A donor is drawn from so many of the nearest.
DONORS = 5
#: Squares and products are taken among this many predictors at most.
MOST_MULTIPLIED = 8


def imputations(data: Blocks, count: int = IMPUTATIONS, seed: int = 0) -> Iterator[Blocks]:
    """So many copies of the data, with every gap filled in afresh."""
    chain = _Chain(data, np.random.default_rng(seed))
    for sweep in range(BURN_IN + count):
        with one_thread():
            chain.sweep()
        if sweep >= BURN_IN:
            yield replace(data, values={k: x.copy() for k, x in chain.values.items()}, gaps={})


class _Chain:
    def __init__(self, data: Blocks, rng: np.random.Generator) -> None:
        self.data, self.rng, self.order = data, rng, np.argsort(data.rank)
        self.values = {name: values.copy() for name, values in data.values.items()}
        for name, values in self.values.items():  # a gap starts at a known value, drawn at random
            known = data.known(name)[self.order]
            values[self.order[~known]] = rng.choice(values[self.order[known]], np.sum(~known))
        self.features = replace(data, values=self.values, gaps={}).features

    def sweep(self) -> None:
        """Each half of the gaps is redrawn given the other, so that neighbours stay correlated."""
        data, n_roles = self.data, self.data.layout.exposure.n_focal
        for number, variable in enumerate(data.layout.variables):
            if variable.name not in data.gaps:
                continue
            rows, gap = data.layout.feature_variable == number, data.gaps[variable.name]
            first_half = self.rng.random(len(gap))[data.rank] < 0.5
            for half in first_half, ~first_half:
                main, by_role = self._predictors(variable, rows)
                for role in range(n_roles):
                    members = self.order[role::n_roles]
                    of_others = np.delete(by_role, role, axis=1)[..., members // n_roles]
                    self._redraw(variable, members, (gap & half)[members], main, of_others)
                if variable in data.block_variables:
                    self._share_within_blocks(variable)
                self.features[rows] = variable.encode(self.values[variable.name])

    def _predictors(self, variable: Variable, rows: Array) -> tuple[Array, Array]:
        """[predictor, member], those nearest the outcome first, and [feature, role, block]."""
        data, features, grouping = self.data, self.features, self.data.grouping
        # The others' values of a variable that a block shares are the very gaps to be filled.
        shared = features[~rows] if variable in data.block_variables else features
        others = grouping.spread(grouping.sizes - 1)
        means, counts = [grouping.total_of_others(shared) / np.maximum(others, 1)], [others]
        if data.measured is not None:
            means = [shared @ one.shares.T for one in data.measured.lists] + means
            counts += [one.degree for one in data.measured.lists]
        groups = [features[~rows][::-1], *(mean[::-1] for mean in means)]
        main = np.vstack([*(x[:2] for x in groups), *(x[2:] for x in groups), *np.log1p(counts)])
        if data.units is None:
            return main, np.zeros((0, 1, len(others)))
        return main, data.layout.exposure.stack(shared, grouping)

    def _redraw(
        self, variable: Variable, members: Array, lacks: Array, main: Array, of_others: Array
    ) -> None:
        """Fit and match on a bootstrap sample, so that imputations vary as the fit might."""
        values, rng = self.values[variable.name], self.rng
        known = np.flatnonzero(self.data.known(variable.name)[members])
        if not lacks.any():
            return
        if not len(known):
            raise ValueError(
                f"{variable.name!r} is missing for every member in one role, so it cannot be "
                "imputed there. Leave out that role or that column."
            )
        sample = known[rng.integers(len(known), size=len(known))]
        x, penalty = _design(main[:, members], of_others.reshape(-1, len(members)))
        target = variable.encode(values[members[sample]])
        if variable.continuous:  # matching on the square too keeps a U-shaped relation
            target = np.vstack([target, np.minimum(target**2, 9) / 2])
        seen = x[:, sample]
        slopes = (_logistic if variable.family == "binary" else _ridge)(seen, target, penalty)
        pool, wanted = seen.T @ slopes, x[:, lacks].T @ slopes
        pool, wanted = (p + 1e-6 * rng.standard_normal(p.shape) for p in (pool, wanted))  # ties
        n_donors = min(DONORS, len(sample))
        _, nearest = KDTree(pool).query(wanted, range(1, n_donors + 1))
        donors = nearest[np.arange(len(wanted)), rng.integers(n_donors, size=len(wanted))]
        values[members[lacks]] = values[members[sample[donors]]]

    def _share_within_blocks(self, variable: Variable) -> None:
        """Give a block the value of one member, who is one that has it if any does."""
        data, values = self.data, self.values[variable.name]
        known_first = np.lexsort([data.rank, data.gaps[variable.name], data.grouping.block])
        values[:] = data.grouping.spread(values[known_first[data.grouping.starts]])


def _design(main: Array, of_others: Array) -> tuple[Array, Array]:
    """The predictors and their ridge penalties. Those that are many are shrunk by their number."""
    main = _standardised(main)
    first = np.clip(main[:MOST_MULTIPLIED], -3, 3)
    products = [a * b for a, b in combinations_with_replacement(first, 2)]
    many = np.vstack([*products, _standardised(of_others)])
    penalty = np.repeat([1e-9, 1, len(many)], [1, len(main), len(many)])
    return np.vstack([np.ones(main.shape[1]), main, many]), penalty


def _ridge(x: Array, targets: Array, penalty: Array, weights: Array | float = 1.0) -> Array:
    weighted = x * weights
    return np.linalg.solve(weighted @ x.T + np.diag(penalty), weighted @ targets.T)


def _logistic(x: Array, target: Array, penalty: Array) -> Array:
    """A few steps of reweighted least squares, which is enough to put the members in order."""
    slopes = np.zeros((len(x), 1))
    for _ in range(4):
        eta = slopes.T @ x
        chance = expit(eta)
        weights = np.maximum(chance * (1 - chance), 1e-3)
        slopes = _ridge(x, eta + (target - chance) / weights, penalty, weights)
    return slopes


def _standardised(rows: Array) -> Array:
    """The rows that vary, with mean 0 and standard deviation 1."""
    rows = rows[rows.std(axis=1) > 1e-9]
    return (rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)
