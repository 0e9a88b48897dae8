"""Models written down by hand: the paper's simulation design, and any other."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from cgnet.checks import check_choice, check_count
from cgnet.data.exposure import MAX_BLOCK_SIZE, Exposure, Members, Roles
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT, Variable
from cgnet.graph.adjacency import Adjacency, Network, Tie, pair_matrix, tie_matrix, type_matrix
from cgnet.graph.chain_graph import ChainGraph
from cgnet.model.coefficients import ABSENT, Coefficients, parameter_keys
from cgnet.model.distribution import Distribution
from cgnet.model.model import Model
from cgnet.numerics import Array
from cgnet.reading.cleaning.labels import ranks, sorted_labels
from cgnet.reading.edge_lists.gathering import named_edges
from cgnet.reading.edge_lists.matching import check_ids, match
from cgnet.reading.edge_lists.pairs import Choices
from cgnet.reading.edge_lists.people import People

#: The paper gives no values. These were fixed once, by the rule in the study "calibration".
COEFFICIENTS = {"tau1": 0.0, "beta1": 1.0, "beta2": -0.5, "nu1": -1.0, "nu2": -1.0, "nu3": 0.6}


def paper_model(
    block_size: int = 4,
    regularity: int = 2,
    design: str = "equations",
    *,
    network: Network | None = None,
    **coefficients: float,
) -> Model:
    """The paper's simulation design, with coefficients of ours.

    Parameters
    ----------
    block_size, regularity : int
        The network is a ring. Regularity 3 also ties each unit to the one opposite.
    design : {"equations", "figures"}
        The paper's equations have A–A and A→Y ties. Its figures have Y–Y and A→Y ties: that
        variant moves the coefficient ``beta2`` from the A–A ties to the Y–Y ties.
    network : networkx.Graph or pairs of units, optional
        Another network on the units ``0 .. block_size - 1``.
    **coefficients
        Other values for any of ``tau1, beta1, beta2, nu1, nu2, nu3``, named as in the paper.

    Examples
    --------
    >>> paper_model(8, 3, design="figures").graph
    ChainGraph(8 units, 12 tied pairs, 36 ties: A→Y, Y–Y)
    """
    check_choice("design", design, ("equations", "figures"))
    for name in coefficients:
        check_choice("A coefficient's name", name, list(COEFFICIENTS))
    c = COEFFICIENTS | coefficients
    check_count("block_size", block_size, 2)
    graph = nx.empty_graph(block_size)
    graph.update(nx.Graph(_regular(block_size, regularity) if network is None else network))
    if len(graph) != block_size:
        raise ValueError(f"The network's units must be among 0 to {block_size - 1}.")
    undirected = ("A", "A") if design == "equations" else ("Y", "Y")
    return make_model(
        graph,
        intercepts={"L": c["tau1"]},
        within={("L", "A"): c["beta1"], ("L", "Y"): c["nu1"], ("A", "Y"): c["nu2"]},
        ties={undirected: c["beta2"], ("A", "Y"): c["nu3"]},
    )


def make_model(
    network: Network | None = None,
    *,
    covariates: Sequence[str] = ("L",),
    intercepts: Mapping[str, float] | None = None,
    within: Mapping[tuple[str, str], float] | None = None,
    ties: Mapping[Any, float] | None = None,
    variances: Mapping[str, float] | None = None,
    sizes: Sequence[int] | None = None,
    exposure: str = "share",
    edges: Any = None,
    directed: bool = False,
) -> Model:
    """A model of covariates, a treatment "A" and an outcome "Y", from its coefficients.

    Coefficients that are not given are zero. Each is a term in the log odds of a binary target,
    or in the conditional mean of a continuous one (for an undirected edge, the second named).

    Parameters
    ----------
    network : networkx.Graph or pairs of units
        An edge's ``weight``, if it has one, multiplies the coefficients of that pair's ties.
    intercepts : dict
        By variable name.
    within : dict
        The edges within a unit, by pair of variable names.
    ties : dict
        By tie type, for all pairs of the network, or by ``Tie`` for a single tie. With
        ``edges``, a key such as ``("A", "Y", "friends")`` is a tie type on one list.
    variances : dict
        The conditional variance of each continuous variable. The others are binary.
    sizes, exposure
        In place of ``network``: interchangeable members, in blocks whose size is drawn from
        this list.
    edges, directed, exposure
        In place of ``network``: a measured network, as in ``Blocks.from_frame``, of all the
        people whom it names. ``sample()`` then draws their data once.

    Examples
    --------
    >>> model = make_model([(0, 1)], within={("A", "Y"): 1.0}, ties={("Y", "Y"): 0.5},
    ...                    variances={"Y": 1.0})
    >>> round(model.paoe(1, versus=0), 6)  # 1 / (1 - 0.5)
    2.0
    """
    variances = variances or {}
    graph = None if network is None else nx.Graph(network)
    check_choice("exposure", exposure, ("share", "count"))
    if edges is None:
        shape, block_sizes = _shape(graph, sizes, exposure)
    elif graph is None and sizes is None:
        shape, block_sizes = _measured(edges, directed, exposure)
    else:
        raise ValueError("Give only one of network, sizes and edges.")
    layout = Layout(_variables(covariates, variances), shape)
    # No variable here is categorical, so the layout's columns are the graph's nodes.
    coefficients, names = Coefficients.full(layout, 0.0), np.repeat(layout.names, layout.n_units)

    def natural(key: Any, value: float, target: str) -> float:
        return _number(key, value) / variances.get(target, 1)

    for name, variance in variances.items():
        coefficients.precision[names == name] = 1 / variance
    for name, value in (intercepts or {}).items():
        check_choice("A key of intercepts", name, layout.names)
        coefficients.intercept[names == name] = natural(name, value, name)
    for pair, value in (within or {}).items():
        cells: Array = np.kron(type_matrix(layout, [pair]), np.eye(layout.n_units))
        source, target = pair
        if source == target:
            raise ValueError(f"{pair} is not an edge within a unit. Move it to ties.")
        coefficients.slopes[:] += cells * natural(pair, value, target)
    strength, tied = _strength(layout, graph), np.zeros(coefficients.slopes.shape, dtype=bool)
    for key, value in (ties or {}).items():
        if len(key) == 3 and edges is not None:
            key = Tie(key[0], key[2], key[1], "self")
        if len(key) == len(Tie._fields):
            cells, target = tie_matrix(layout, [key]), Tie(*key).target
        else:
            cells, (_, target) = np.kron(type_matrix(layout, [key]), strength), key
        coefficients.slopes[:] += cells * natural(key, value, target)
        tied |= cells * value != 0

    adjacency = Adjacency(layout, tied)
    keys = parameter_keys(adjacency)
    coefficients = Coefficients(
        *(values * (key != ABSENT) for values, key in zip(coefficients, keys, strict=True))
    )
    return Model(ChainGraph(adjacency), Distribution(layout, coefficients, block_sizes), keys)


def _regular(size: int, regularity: int) -> list[tuple[int, int]]:
    if regularity not in (2, 3) or size <= regularity or (regularity == 3 and size % 2):
        raise ValueError(
            f"There is no design with block_size {size} and regularity {regularity!r}. Use "
            "regularity 2 with at least 3 units, or regularity 3 with an even number from 4 up."
        )
    steps = [1] if regularity == 2 else [1, size // 2]
    return [(i, (i + step) % size) for step in steps for i in range(size)]


def _shape(
    graph: nx.Graph | None, sizes: Sequence[int] | None, summary: str
) -> tuple[Exposure, Array]:
    """Who is exposed to whom, and the sizes of the blocks."""
    shape: Exposure
    if graph is not None and len(graph) and sizes is None:
        shape, sizes = Roles(tuple(sorted_labels(list(graph)))), [len(graph)]
    elif graph is None and sizes is not None and len(sizes):
        shape = Members(summary)
    else:
        raise ValueError("Give a network with at least one unit, a list of block sizes, or edges.")
    for size in np.asarray(sizes).tolist():
        check_count("A block size", size)
        if size > MAX_BLOCK_SIZE:
            raise ValueError(f"A block may have up to {MAX_BLOCK_SIZE} units, not {size}.")
    return shape, np.array(sizes)


def _measured(edges: Any, directed: bool, summary: str) -> tuple[Exposure, Array]:
    lists = named_edges(edges, Choices(directed))
    named = [pd.Series(x) for one in lists.values() for x in (one.nodes, *one.table.T.to_numpy())]
    ids = pd.concat([x for x in named if len(x)] or [pd.Series()]).dropna().drop_duplicates()
    check_ids(ids)
    people = ids.to_numpy()[np.argsort(ranks(ids))]
    rows = pd.DataFrame({"id": people})
    found, _ = match(lists, People(), rows, np.zeros(len(rows), dtype=int), "error")
    return Measured(found, people, directed, summary), np.array([len(people)])


def _variables(covariates: Sequence[str], variances: Mapping[str, float]) -> tuple[Variable, ...]:
    tiers = [*((name, COVARIATE) for name in covariates), ("A", TREATMENT), ("Y", OUTCOME)]
    if len(dict(tiers)) < len(tiers):
        raise ValueError('Give each covariate its own name, other than "A" and "Y".')
    for name, variance in variances.items():
        check_choice("A key of variances", name, [*covariates, "Y"])
        if not _number(name, variance) > 0:
            raise ValueError(f"The variance of {name!r} must be positive, not {variance!r}.")
    return tuple(
        Variable(name, tier, "continuous", ()) if name in variances else Variable(name, tier)
        for name, tier in tiers
    )


def _strength(layout: Layout, graph: nx.Graph | None) -> Array:
    """[unit, unit]: what multiplies the coefficients of each pair's ties."""
    weight = 1.0 if graph is None else nx.to_numpy_array(graph, layout.units)
    return pair_matrix(layout, graph) * weight


def _number(name: object, value: float) -> float:
    if not isinstance(value, Real) or not np.isfinite(value):
        raise ValueError(f"The value for {name!r} must be a finite number, not {value!r}.")
    return float(value)
