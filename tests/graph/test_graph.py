"""Graph ideas on small named graphs, and c-separation against exact independence."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import reference
from problems import blocks, random_graph, table

from cgnet import ChainGraph, Tie

PAIR, FOUR = blocks(table(0, sizes=2)), blocks(table(0, sizes=4))
#: The paper's Figure 1: two couples, each with A–A, Y–Y and A→Y ties.
NEEDLES = ChainGraph.homogeneous(FOUR, [(0, 1), (2, 3)], [("A", "A"), ("Y", "Y"), ("A", "Y")])
#: Outcomes tied along the path 0, 1, 2, and nothing else.
PATH = ChainGraph.homogeneous(FOUR, [(0, 1), (1, 2)], [("Y", "Y")])


def nodes(text):
    return {(word[0], int(word[1])) for word in text.split()}


def test_a_pair_of_units_has_nine_ties_of_six_types():
    complete = ChainGraph.complete(FOUR)
    assert len(complete.ties) == 9 * 6
    assert complete.tie_types == {tuple(pair) for pair in ("LL", "AA", "YY", "LA", "LY", "AY")}
    assert complete.network.number_of_edges() == 6


def test_the_empty_graph_keeps_its_units_and_their_own_edges():
    empty = ChainGraph.empty(FOUR)
    assert not empty.ties and not empty.tie_types
    assert list(empty.network.degree) == [(unit, 0) for unit in range(4)]
    assert empty.boundary(("Y", 2)) == nodes("L2 A2")


def test_an_undirected_tie_is_stored_once_and_a_directed_one_has_a_direction():
    def graph(*ties):
        return ChainGraph.from_ties(PAIR, ties)

    assert graph(Tie("A", 1, "A", 0), Tie("A", 0, "A", 1)).ties == {Tie("A", 0, "A", 1)}
    assert len({graph(Tie("A", 1, "A", 0)), graph(Tie("A", 0, "A", 1))}) == 1
    assert graph(Tie("A", 1, "Y", 0)) != graph(Tie("A", 0, "Y", 1))


def test_a_graph_cannot_be_changed():
    NEEDLES.network.add_edge(0, 3)
    smaller = NEEDLES.without(Tie("A", 1, "A", 0))
    assert sorted(NEEDLES.network.edges) == [(0, 1), (2, 3)]
    assert NEEDLES.ties - smaller.ties == {Tie("A", 0, "A", 1)}
    with pytest.raises(AttributeError):
        NEEDLES.ties = frozenset()


def test_boundary_and_blocks():
    assert NEEDLES.boundary(("Y", 0)) == nodes("L0 A0 A1 Y1")
    assert NEEDLES.boundary(("A", 3)) == nodes("L3 A2")
    expected = ["L0", "L1", "L2", "L3", "A0 A1", "A2 A3", "Y0 Y1", "Y2 Y3"]
    assert NEEDLES.blocks() == [nodes(block) for block in expected]


def test_the_augmented_graph_joins_the_parents_of_a_whole_block():
    augmented = PATH.augmented()
    assert all(augmented.has_edge(*pair) for pair in combinations(nodes("L0 L1 L2 A0 A1 A2"), 2))
    assert not augmented.has_edge(("Y", 0), ("Y", 2))
    assert not augmented.has_edge(("A", 0), ("Y", 1))
    assert nx.node_connected_component(augmented, ("Y", 3)) == nodes("L3 A3 Y3")


def test_the_local_set_is_the_union_of_the_cliques_that_hold_the_tie():
    assert NEEDLES.local_set(Tie("Y", 0, "Y", 1)) == nodes("Y0 Y1 A0 A1")
    assert NEEDLES.local_set(Tie("A", 0, "Y", 1)) == nodes("A0 Y1 A1 L1 Y0")
    assert PATH.local_set(Tie("Y", 0, "Y", 1)) == nodes("Y0 Y1")


def test_c_separation_on_named_graphs():
    assert NEEDLES.c_separated(nodes("L0 A0 Y0"), nodes("L2 A3 Y2"))
    assert PATH.c_separated(nodes("A0"), nodes("A2"))
    assert not PATH.c_separated(nodes("A0"), nodes("A2"), nodes("Y1"))


@pytest.mark.parametrize("seed", range(4))
def test_c_separation_is_conditional_independence_in_a_generic_distribution(seed):
    graph, rng = random_graph(PAIR, seed, 0.35), np.random.default_rng(seed)
    order = [(name, unit) for name in "LAY" for unit in (0, 1)]
    weights = np.zeros((6, 6))
    for s, i, t, j in [*graph.ties, *((s, i, t, i) for s, t in ("LA", "LY", "AY") for i in (0, 1))]:
        weights[order.index((s, i)), order.index((t, j))] = rng.uniform(1, 2)
    chance = np.ones(1)
    for k in (0, 2, 4):
        fields = reference.states(k) @ weights[:k, k : k + 2] + rng.uniform(-2, 0, 2)
        given = reference.field_probabilities(fields, weights[k : k + 2, k : k + 2])
        chance = (chance[:, None] * given).ravel()

    def margin(*kept):
        return chance.reshape([2] * 6).sum(axis=tuple(set(range(6)) - set(kept)), keepdims=True)

    answers = set()
    for a, b in combinations(range(6), 2):
        for cut in (c for k in range(5) for c in combinations(set(range(6)) - {a, b}, k)):
            ratio = margin(a, b, *cut) * margin(*cut) / (margin(a, *cut) * margin(b, *cut))
            separated = graph.c_separated([order[a]], [order[b]], [order[c] for c in cut])
            assert separated == (abs(ratio - 1).max() < 1e-12)
            answers.add(separated)
    assert answers == {True, False}


def test_lemma_3_no_two_graphs_on_a_pair_imply_the_same_independences():
    ties, statements = sorted(ChainGraph.complete(PAIR).ties), []
    for tie in ties:
        ends = {tie[:2], tie[2:]}
        up_to_target = {(v, i) for v in "LAY"[: "LAY".index(tie.target) + 1] for i in (0, 1)}
        statements.append(([tie[:2]], [tie[2:]], up_to_target - ends))
    graphs = (ChainGraph.from_ties(PAIR, c) for k in range(10) for c in combinations(ties, k))
    assert len({tuple(graph.c_separated(*one) for one in statements) for graph in graphs}) == 512


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ChainGraph.from_ties(PAIR, [Tie("Y", 0, "A", 1)]), "causal ordering"),
        (lambda: ChainGraph.from_ties(PAIR, [Tie("A", 0, "Y", 0)]), "two different units"),
        (lambda: ChainGraph.from_ties(PAIR, [Tie("A", 0, "Y", 5)]), "no unit 5"),
        (lambda: ChainGraph.from_ties(PAIR, [Tie("B", 0, "Y", 1)]), "no variable 'B'"),
        (lambda: ChainGraph.from_ties(PAIR, [("A", "Y")]), "not a Tie"),
        (lambda: PATH.boundary(("Y", 9)), "no node"),
        (lambda: PATH.local_set(Tie("A", 0, "A", 1)), "not in the graph"),
        (lambda: PATH.c_separated(nodes("A0"), nodes("A1"), nodes("A0")), "overlap"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
