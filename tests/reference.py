"""A plain second implementation, on statsmodels, of what the library adds to the paper's case.

That is other kinds of variable, interchangeable members, the extended BIC and exact effects. It
shares no code with cgnet. The paper's own case is checked against cgnet/paper.py.

A table has the columns "block", "unit" (unless members are interchangeable), any covariates,
"A" and "Y". A node is a (variable, unit) pair. A tie is a set of two nodes, whose tiers give
its direction, and a graph is a set of ties.
"""

from functools import cache
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit, softmax


def tier(name):
    return {"A": 1, "Y": 2}.get(name, 0)


def variables(frame):
    return [name for name in frame if name not in ("block", "unit")]


def family(column):
    if column.nunique() <= 2:
        return "binary"
    return "continuous" if column.dtype.kind == "f" else "categorical"


def coded(column):
    """A column as a matrix: its values, or an indicator for each level but the first."""
    if family(column) == "continuous":
        return column.to_numpy()[:, None]
    return pd.get_dummies(column, drop_first=True).to_numpy(float)


def regression(y, x, kind):
    """The fitted regression of coded columns ``y`` on ``x``."""
    if kind == "continuous":
        return sm.OLS(y[:, 0], x).fit()
    if kind == "binary":
        return sm.Logit(y[:, 0], x, check_rank=False).fit(disp=False)
    return sm.MNLogit(y @ np.arange(1, y.shape[1] + 1), x, check_rank=False).fit(disp=False)


class Score:
    """The PBIC of graphs on one table. Each conditional is fitted once (Lemma 2)."""

    def __init__(self, frame, ebic=0.0, exposure="share"):
        self.names, self.ebic, self.n = variables(frame), ebic, frame["block"].nunique()
        self.families = {name: family(frame[name]) for name in self.names}
        self.columns, self.fits = {}, {}
        if "unit" in frame:
            frame = frame.sort_values(["block", "unit"])
            self.units = sorted(set(frame["unit"]))
            for name, unit in product(self.names, self.units):
                self.columns[name, unit] = coded(frame[name])[frame["unit"] == unit]
            self.nodes, self.constant = list(self.columns), np.ones((self.n, 1))
            return
        block = frame["block"].to_numpy()
        others = (block[:, None] == block) - np.eye(len(block))
        if exposure == "share":
            others /= np.maximum(others.sum(axis=1, keepdims=True), 1)
        for name in self.names:
            self.columns[name, "self"] = coded(frame[name])
            self.columns[name, "others"] = others @ coded(frame[name])
        self.units, self.nodes = None, [(name, "self") for name in self.names]
        self.constant, degree = np.ones((len(block), 1)), others.sum(axis=1)
        if degree.std() > 1e-9:
            self.constant = np.column_stack([self.constant, degree])

    def complete(self, network=None, tie_types=None):
        """All ties on these pairs and of these types."""
        if tie_types is None:
            tie_types = combinations_with_replacement(self.names, 2)
        if self.units is None:
            return {
                frozenset({(s, "others"), (t, "self")} | {(t, "others"), (s, "self")})
                if tier(s) == tier(t)
                else frozenset({(s, "others"), (t, "self")})
                for s, t in tie_types
            }
        pairs = combinations(self.units, 2) if network is None else network
        return {
            frozenset({(s, i), (t, j)})
            for pair, (s, t) in product(pairs, tie_types)
            for i, j in (pair, pair[::-1])
        }

    def tied_to(self, node, graph):
        """The node's parents and neighbours in other units."""
        found = set()
        for tie in graph:
            if node in tie:
                ends = {end for end in tie if end[1] != node[1] and tier(end[0]) <= tier(node[0])}
                found |= ends if len(ends) < 2 else {end for end in ends if end[0] != node[0]}
        return frozenset(found)

    def fit(self, node, tied):
        """The maximised log-likelihood of a conditional, and its number of coefficients."""
        if (node, tied) not in self.fits:
            name, unit = node
            own = [(v, unit) for v in self.names if v != name and tier(v) <= tier(name)]
            x = np.hstack([self.constant, *(self.columns[v] for v in [*own, *sorted(tied)])])
            result = regression(self.columns[node], x, self.families[name])
            self.fits[node, tied] = result.llf, result.params.size
        return self.fits[node, tied]

    def term(self, node, graph):
        loglik, size = self.fit(node, self.tied_to(node, graph))
        rivals = len(self.tied_to(node, self.complete())) if self.ebic else 1
        return 2 * loglik - size * (np.log(self.n) + 2 * self.ebic * np.log(rivals))

    def __call__(self, graph):
        return sum(self.term(node, graph) for node in self.nodes)

    def gain(self, graph, move):
        """The change in score on switching some ties. Only their ends can change."""
        ends = [node for node in self.nodes if any(node in tie for tie in move)]
        after = graph ^ move
        return sum(self.term(node, after) - self.term(node, graph) for node in ends)


# The searches


def pair_of(tie):
    return frozenset(unit for _, unit in tie)


def type_of(tie):
    return frozenset(name for name, _ in tie)


def tier_of(tie):
    return max(tier(name) for name, _ in tie)


def greedy(score, graph, candidates, group=lambda tie: tie):
    """Switch the best group of candidates, for as long as that raises the score."""
    moves = {}
    for tie in candidates:
        moves.setdefault(group(tie), set()).add(tie)
    moves = list(moves.values())
    while moves:
        gains = [score.gain(graph, move) for move in moves]
        if max(gains) <= 0:
            break
        graph = graph ^ moves.pop(int(np.argmax(gains)))
    return graph


def algorithm_1(score, complete):
    return greedy(score, complete, complete)


def algorithm_2(score, complete):
    tiers = ({tie for tie in complete if tier_of(tie) == k} for k in range(3))
    return set().union(*(algorithm_1(score, ties) for ties in tiers))


def algorithm_3(score, complete):
    return greedy(score, complete, complete, pair_of)


def algorithm_4(score, complete):
    return greedy(score, complete, complete, type_of)


def algorithm_5(score, complete, order="pairs-first"):
    first, second = algorithm_3, algorithm_4
    if order == "types-first":
        first, second = second, first
    return second(score, first(score, complete))


def forward_backward(score, complete):
    return algorithm_1(score, greedy(score, set(), complete))


def ties_of(graph):
    """A cgnet graph in this module's terms."""
    ties = set()
    for s, i, t, j in graph.ties:
        both_ways = i == "others" and tier(s) == tier(t)
        ties.add(frozenset({(s, i), (t, j)} | ({(t, i), (s, j)} if both_ways else set())))
    return ties


# Distributions and effects, by listing every state


@cache
def states(size):
    """All 0/1 vectors of this size, as rows."""
    return np.array(list(product([0.0, 1.0], repeat=size)))


def field_probabilities(fields, coupling):
    """The chance of each state of a binary Markov random field, for each row of ``fields``."""
    x = states(len(coupling))
    return softmax(fields @ x.T + (x @ np.triu(coupling) * x).sum(axis=1), axis=-1)


def field_means(fields, coupling, continuous=False):
    if continuous:  # each mean is its field, plus the coupling times the other means
        return np.linalg.solve(np.eye(len(coupling)) - coupling, fields.T).T
    if not coupling.any():
        return expit(fields)
    return field_probabilities(fields, coupling) @ states(len(coupling))


class Outcomes:
    """E[Y_i(a)] for every assignment a, averaged over weighted rows of ``bases``."""

    def __init__(self, bases, weights, treatment, coupling, continuous=False):
        self.assignments = states(len(treatment))
        pushes = self.assignments @ treatment.T
        self.means = sum(
            weight * field_means(base + pushes, coupling, continuous)
            for base, weight in zip(bases, weights, strict=True)
        )

    def under(self, policy, unit=None, value=None):
        """Each unit's mean under a policy, perhaps with one unit's treatment set."""
        policy = np.array(np.broadcast_to(policy, self.means.shape[1]), dtype=float)
        if unit is not None:
            policy[unit] = value
        return np.where(self.assignments, policy, 1 - policy).prod(axis=1) @ self.means

    def own(self, policy, value):
        return np.mean([self.under(policy, i, value)[i] for i in range(self.means.shape[1])])

    def unit_effects(self, policy):
        units = range(self.means.shape[1])
        return np.transpose([self.under(policy, j, 1) - self.under(policy, j, 0) for j in units])

    def effects(self, p, q, natural_mean=None):
        """The overall, direct, spillover and total effects."""
        old = self.under(q).mean() if natural_mean is None else natural_mean
        treated, untreated, before = self.own(p, 1), self.own(p, 0), self.own(q, 0)
        overall = self.under(p).mean() - old
        return np.array([overall, treated - untreated, untreated - before, treated - before])


def fitted_outcomes(coefficients, frame, size, exposure="share"):
    """The outcomes in a table's blocks of this size, from a fitted model's ``tidy()``."""
    centred = frame[variables(frame)].copy()
    for name in variables(frame):
        if family(frame[name]) == "continuous":
            centred[name] -= frame[name].mean()
        elif family(frame[name]) == "categorical":
            centred = centred.join(
                pd.get_dummies(frame[name]).rename(columns=f"{name}[{{}}]".format)
            )
    rows = centred[frame.groupby("block")["A"].transform("size") == size]
    bases, matrices = np.zeros((len(rows) // size, size)), {v: np.zeros((size, size)) for v in "AY"}
    continuous = family(frame["Y"]) == "continuous"
    for term in coefficients.query("target == 'Y'").itertuples():
        matrix = np.zeros((size, size))
        if term.kind in ("intercept", "within"):
            at = slice(None) if term.target_unit is None else [term.target_unit]
            matrix[at, at] = np.eye(size)[at, at]
        elif term.target_unit is None:
            matrix = (1 - np.eye(size)) / (max(size - 1, 1) if exposure == "share" else 1)
        else:
            matrix[term.target_unit, term.source_unit] = 1
        if term.kind in ("intercept", "company"):
            bases += term.estimate * matrix.sum(axis=1)
        elif term.source in matrices:
            matrices[term.source] += term.estimate * matrix
        elif term.kind != "variance":
            bases += term.estimate * rows[term.source].to_numpy(float).reshape(-1, size) @ matrix.T
    coupling = matrices["Y"]
    if "unit" in frame:  # an undirected tie is listed once, as a term of its later end
        variance = coefficients.query("target == 'Y' and kind == 'variance'")["estimate"].to_numpy()
        coupling = coupling + coupling.T * (variance[:, None] / variance if continuous else 1)
    if continuous:
        bases -= frame["Y"].mean() * coupling.sum(axis=1)
    bases, counts = np.unique(bases, axis=0, return_counts=True)
    return Outcomes(bases, counts / counts.sum(), matrices["A"], coupling, continuous)
