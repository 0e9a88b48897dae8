"""The paper's whole method, in one file that can be read and copied alone.

The paper is Bhattacharya, Malinsky and Shpitser, "Causal Inference Under
Interference And Network Uncertainty" (UAI 2019, PMLR 115:1028-1038).

People come in independent blocks, such as households. Each person, or
unit, has a covariate L, a treatment A and an outcome Y, all 0 or 1. One
unit's variables may be tied to another's, and nobody knows which. So:

1. Score a graph of ties, by regressing each variable on its boundary.
2. Search for the graph with the best score.
3. Fit that graph, and simulate the outcomes under a policy.

>>> rng = np.random.default_rng(0)
>>> data = simulate(nx.path_graph(3), 2000, rng, nu3=-0.6)
>>> graph = algorithm_5(data)
>>> sorted(map(label, graph))
['A_0–A_1', 'A_0→Y_1', 'A_1–A_2', 'A_1→Y_0', 'A_1→Y_2', 'A_2→Y_1']
>>> round(paoe(graph, data, 1, 0, rng), 1)  # treat everyone, or no one
-0.3

The data are a DataFrame with a row for each block and a column for each
node. A network is a networkx graph of the units. Numbered comments refer
to the steps of the pseudocode in the book, which builds this file.
Each search also takes any other ``score``, a function from a graph to a
number, and then the data need not be binary.

This code suits blocks of up to about eight units. The rest of cgnet is
the same method made fast, and made safe for other kinds of data.
"""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import Literal

import networkx as nx
import numpy as np
import pandas as pd
from numpy.linalg import LinAlgError, matrix_rank
from numpy.random import Generator
from statsmodels.discrete.discrete_model import BinaryResults, Logit

# Chain graphs

VARIABLES = ("L", "A", "Y")  # the three tiers, in causal order
Node = tuple[str, int]  # a variable and a unit, such as ("A", 0)
Tie = tuple[Node, Node]  # undirected within a tier, else first → second
Graph = frozenset[Tie]  # edges within a unit are always there, unlisted
Score = Callable[[Graph], float]  # higher is better


def complete_graph(units: Iterable[int]) -> Graph:
    """Every tie between two units, with its earlier node first."""
    nodes = product(VARIABLES, sorted(units))  # by tier, and then by unit
    pairs = combinations(nodes, 2)  # each pair once, in that order
    return frozenset(((u, i), (v, j)) for (u, i), (v, j) in pairs if i != j)


def boundary(node: Node, graph: Graph) -> frozenset[Node]:
    """The node's parents and neighbours: the predictors of its conditional."""
    variable, unit = node
    own = {(v, unit) for v in VARIABLES[: VARIABLES.index(variable)]}
    sources = {a for a, b in graph if b == node}
    # An undirected tie is listed once, so the node may also be its first end.
    other_ends = {b for a, b in graph if a == node and b[0] == variable}
    return frozenset(own | sources | other_ends)


def label(tie: Tie) -> str:
    """Write an edge as A_0→Y_1, or as Y_0–Y_1 whichever end comes first."""
    (u, i), (v, j) = tie
    if u == v:
        return f"{u}_{min(i, j)}–{v}_{max(i, j)}"
    return f"{u}_{i}→{v}_{j}"


# Simulation


def expit(log_odds: np.ndarray | float) -> np.ndarray:
    """Turn log odds into a probability."""
    return 1 / (1 + np.exp(-log_odds))


def gibbs(
    base: np.ndarray, strength: np.ndarray, rng: Generator, sweeps: int
) -> np.ndarray:
    """Draw one tier of every block, by Gibbs sampling.

    Unit i has the log odds base[block, i] + sum of x[j] * strength[j, i].
    """
    # Each sweep multiplies the influence of the start by at most this.
    memory = abs(strength).sum(axis=0).max() / 4
    if memory**sweeps > 0.01:
        message = f"The ties are strong: {sweeps} sweeps may be too few."
        warnings.warn(message, stacklevel=2)
    x = np.zeros(base.shape, dtype=int)
    for _ in range(sweeps):
        for i in range(len(strength)):
            chance = expit(base[:, i] + x @ strength[:, i])
            x[:, i] = rng.random(len(x)) < chance
    return x


def simulate(
    network: nx.Graph,
    blocks: int,
    rng: Generator,
    *,
    tau1: float = 0.0,
    beta1: float = 1.0,
    beta2: float = -0.5,  # the A–A ties
    nu1: float = -1.0,
    nu2: float = -1.0,
    nu3: float = 0.6,  # the A→Y ties
    sweeps: int = 20,
) -> pd.DataFrame:
    """Data from the paper's equations. The default values are ours."""
    units = sorted(network)
    W = nx.to_numpy_array(network, units, weight=None)  # 1 for neighbours
    shape = (blocks, len(units))
    L = rng.random(shape) < expit(tau1)
    A = gibbs(beta1 * L, beta2 * W, rng, sweeps)
    Y = rng.random(shape) < expit(nu1 * L + nu2 * A + nu3 * (A @ W))
    nodes = pd.MultiIndex.from_product([VARIABLES, units])
    return pd.DataFrame(np.hstack([L, A, Y]), columns=nodes)


# The score


def units_of(data: pd.DataFrame) -> list[int]:
    """The units, after checking that the data have the paper's layout."""
    table = isinstance(data, pd.DataFrame) and data.columns.nlevels == 2
    units = sorted({unit for _, unit in data}) if table and len(data) else []
    if not units or sorted(data) != sorted(product(VARIABLES, units)):
        raise ValueError(
            'Give a row for each block, and the columns ("L", i), ("A", i) '
            'and ("Y", i) for each unit i. For other tables, see cgnet.Blocks.'
        )
    return units


def binary_units(data: pd.DataFrame) -> list[int]:
    """The units, after also checking that logistic regressions will do."""
    units = units_of(data)
    if not data.isin([0, 1]).all(axis=None):
        raise ValueError("Each value must be 0 or 1, or else use cgnet.Blocks.")
    return units


def check_graph(graph: Graph, units: list[int]) -> None:
    """Refuse a tie that the complete graph does not have."""
    if illegal := graph - complete_graph(units):
        raise ValueError(
            f"{min(illegal)} is not a tie between two of the units {units}, "
            "with the earlier tier or unit first."
        )


def logistic(y: pd.Series, x: np.ndarray, name: str) -> BinaryResults:
    """Fit a logistic regression, and refuse one that has no maximum."""
    # However statsmodels fails, we fall through to the one error below.
    with warnings.catch_warnings(action="ignore"), suppress(LinAlgError):
        fit = Logit(y.to_numpy(float), x).fit(disp=False)
        if fit.mle_retvals["converged"] and matrix_rank(x) == x.shape[1]:
            return fit
    raise ValueError(
        f"The regression of {name} has no unique maximum (separation or "
        "collinearity). Use more blocks, or cgnet.learn and cgnet.fit."
    )


def term(node: Node, predictors: frozenset[Node], data: pd.DataFrame) -> float:
    """The BIC of one node's regression: 2 log-likelihood - k ln n."""
    n, k = len(data), 1 + len(predictors)
    x = np.column_stack([np.ones(n), *(data[v] for v in sorted(predictors))])
    fit = logistic(data[node], x, f"{node[0]}_{node[1]}")
    return 2 * fit.llf - k * np.log(n)


def pbic(graph: Graph, data: pd.DataFrame) -> float:
    """The pseudo-BIC of a graph. Higher is better."""
    check_graph(graph, binary_units(data))
    return sum(term(node, boundary(node, graph), data) for node in data)


def cached_pbic(data: pd.DataFrame) -> Score:
    """The PBIC as a function of the graph, fitting each regression once.

    Graphs that differ by a tie share all but one or two terms (Lemma 2).
    """
    units = binary_units(data)

    @cache
    def cached_term(node: Node, predictors: frozenset[Node]) -> float:
        return term(node, predictors, data)

    def score(graph: Graph) -> float:
        check_graph(graph, units)
        return sum(cached_term(node, boundary(node, graph)) for node in data)

    return score


# Searches that judge one tie at a time


def algorithm_1(
    graph: Graph, data: pd.DataFrame, score: Score | None = None
) -> Graph:
    """Greedy network search: delete ties while that raises the score."""
    score = score or cached_pbic(data)
    while graph:
        smaller = [graph - {tie} for tie in sorted(graph)]  # 1
        best = max(smaller, key=score)  # 2
        if score(best) <= score(graph):  # 3
            break
        graph = best  # 4
    return graph


def ties_into(variable: str, graph: Graph) -> Graph:
    """The ties that enter the conditionals of one tier."""
    return frozenset((a, b) for a, b in graph if b[0] == variable)


def algorithm_2(data: pd.DataFrame, score: Score | None = None) -> Graph:
    """Heterogeneous search: prune each tier by itself."""
    complete = complete_graph(units_of(data))  # 1
    covariates = algorithm_1(ties_into("L", complete), data, score)  # 2
    treatments = algorithm_1(ties_into("A", complete), data, score)  # 3
    outcomes = algorithm_1(ties_into("Y", complete), data, score)  # 4
    return covariates | treatments | outcomes  # 5


def forward_backward(data: pd.DataFrame, score: Score | None = None) -> Graph:
    """Add ties to the empty graph while that raises the score, then prune."""
    score, complete = score or cached_pbic(data), complete_graph(units_of(data))
    graph: Graph = frozenset()  # 1
    while graph != complete:
        larger = [graph | {tie} for tie in sorted(complete - graph)]  # 2
        best = max(larger, key=score)  # 3
        if score(best) <= score(graph):  # 4
            break
        graph = best  # 5
    return algorithm_1(graph, data, score)  # 6


# Searches that assume that all tied pairs have the same types of tie

TieType = tuple[str, str]  # such as ("A", "Y")
TIE_TYPES = list(combinations_with_replacement(VARIABLES, 2))  # all six


def homogeneous_graph(network: nx.Graph, tie_types: Iterable[TieType]) -> Graph:
    """The graph with these types of tie on every pair of the network."""
    return frozenset(
        ((u, i), (v, j))
        for u, v in tie_types
        for i, j in nx.Graph(network).to_directed().edges
        if u != v or i < j  # an undirected tie is listed once
    )


def network_of(graph: Graph) -> nx.Graph:
    """The network that joins two units if any tie does."""
    return nx.Graph([(i, j) for (_, i), (_, j) in sorted(graph)])


def without_pair(graph: Graph, pair: tuple[int, int]) -> Graph:
    """Delete every tie between two units."""
    return frozenset((a, b) for a, b in graph if {a[1], b[1]} != set(pair))


def algorithm_3(
    data: pd.DataFrame, tie_types: Iterable[TieType], score: Score | None = None
) -> Graph:
    """The tie types are known: delete one pair of units at a time."""
    score = score or cached_pbic(data)
    graph = homogeneous_graph(nx.complete_graph(units_of(data)), tie_types)  # 1
    while graph:
        pairs = network_of(graph).edges
        smaller = [without_pair(graph, pair) for pair in pairs]  # 2
        best = max(smaller, key=score)  # 3
        if score(best) <= score(graph):  # 4
            break
        graph = best  # 5
    return graph


def tie_types_of(graph: Graph) -> list[TieType]:
    """The types of the graph's ties, which the paper calls prototypes."""
    return sorted({(u, v) for (u, _), (v, _) in graph})


def without_type(graph: Graph, tie_type: TieType) -> Graph:
    """Delete every tie of one type, which the paper calls its homologs."""
    return frozenset((a, b) for a, b in graph if (a[0], b[0]) != tie_type)


def algorithm_4(
    data: pd.DataFrame, network: nx.Graph, score: Score | None = None
) -> Graph:
    """The network is known: delete one type of tie at a time."""
    score = score or cached_pbic(data)
    graph = homogeneous_graph(network, TIE_TYPES)  # 1
    while graph:
        tie_types = tie_types_of(graph)
        smaller = [without_type(graph, kind) for kind in tie_types]  # 2
        best = max(smaller, key=score)  # 3
        if score(best) <= score(graph):  # 4
            break
        graph = best  # 5
    return graph


def algorithm_5(data: pd.DataFrame, score: Score | None = None) -> Graph:
    """Neither is known: learn the network, and then the tie types."""
    network = network_of(algorithm_3(data, TIE_TYPES, score))  # 1
    return algorithm_4(data, network, score)  # 2


# The effect of a policy


def fit_outcomes(graph: Graph, data: pd.DataFrame) -> pd.Series:
    """The outcomes' coefficients, by joint pseudolikelihood.

    All units' regressions are stacked into one, with a column for each
    edge, named by its label. An undirected tie has the same label from
    both its ends, so they fill one column and share one coefficient.
    """
    units = binary_units(data)
    check_graph(graph, units)
    regressions = []
    for i in units:
        predictors = sorted(boundary(("Y", i), graph))
        columns = {label((node, ("Y", i))): data[node] for node in predictors}
        regressions.append(pd.DataFrame({f"intercept of Y_{i}": 1} | columns))
    x = pd.concat(regressions).fillna(0)  # 0 in other units' columns
    y = pd.concat([data["Y", i] for i in units])
    fit = logistic(y, x.to_numpy(float), "the outcomes")
    return pd.Series(fit.params, index=x.columns)


def mean_outcome(
    theta: pd.Series,
    data: pd.DataFrame,
    policy: float,
    rng: Generator,
    draws: int,
    sweeps: int,
) -> float:
    """Auto-g-computation: the mean outcome under a chance of treatment."""
    if isinstance(policy, str) or not 0 <= policy <= 1:
        raise ValueError(f"A policy is a probability, not {policy!r}.")
    units = units_of(data)

    def slopes(v: str) -> np.ndarray:
        """The coefficient of v_j for Y_i at [j, i], or 0 if no edge."""
        edges = [[label(((v, j), ("Y", i))) for i in units] for j in units]
        return np.array([[theta.get(edge, 0) for edge in row] for row in edges])

    intercepts = theta[[f"intercept of Y_{i}" for i in units]].to_numpy()
    L = rng.choice(data["L"][units].to_numpy(float), draws)  # 1
    A = rng.random(L.shape) < policy  # 2
    base = intercepts + L @ slopes("L") + A @ slopes("A")
    Y = gibbs(base, slopes("Y"), rng, sweeps)  # 3
    return float(Y.mean())  # 4


def paoe(
    graph: Graph,
    data: pd.DataFrame,
    policy: float,
    versus: float | Literal["natural"],
    rng: Generator,
    draws: int = 50_000,
    sweeps: int = 20,
) -> float:
    """The population average overall effect of one policy against another.

    With versus="natural", the comparison is treatment as it arose in the
    data. The simulation has a standard error of at most 1 / sqrt(2 draws).
    """
    theta = fit_outcomes(graph, data)
    after = mean_outcome(theta, data, policy, rng, draws, sweeps)
    if versus == "natural":
        return after - float(data["Y"].mean(axis=None))
    return after - mean_outcome(theta, data, versus, rng, draws, sweeps)
