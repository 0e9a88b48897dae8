"""The paper's searches against the second implementation, and against exhaustive search."""

import warnings
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import reference
from problems import INTERCHANGEABLE, KINDS, blocks, relabelled, table

from cgnet import (
    Blocks,
    CgnetWarning,
    ChainGraph,
    learn,
    make_model,
    paper,
    paper_model,
    pbic,
    to_paper,
)

pytestmark = pytest.mark.filterwarnings("error")

TYPES = [("A", "A"), ("A", "Y")]
#: Each search: the arguments of ``learn``, and the same search in the reference.
SEARCHES = {
    "1": ({"method": "greedy"}, reference.algorithm_1),
    "2": ({"method": "heterogeneous"}, reference.algorithm_2),
    "3": ({"method": "homogeneous", "tie_types": TYPES}, reference.algorithm_3),
    "4": ({"method": "homogeneous", "network": [(0, 1)]}, reference.algorithm_4),
    "5": ({"method": "homogeneous"}, reference.algorithm_5),
    "5, types first": (
        {"method": "homogeneous", "order": "types-first"},
        partial(reference.algorithm_5, order="types-first"),
    ),
    "forward-backward": ({"method": "forward-backward"}, reference.forward_backward),
}


@cache
def problem(kind, seed, exposure="share"):
    """Ties range from too weak to find to plain, with many near the threshold."""
    frame = table(seed, **KINDS[kind], strength=(0.4, 0.7, 1.0)[seed % 3])
    return blocks(frame, exposure=exposure), reference.Score(frame, exposure=exposure)


def assert_same_search(data, score, options, search):
    expected = search(score, score.complete(options.get("network"), options.get("tie_types")))
    for literal in (False, True):
        found = learn(data, **options, literal=literal)
        assert reference.ties_of(found.graph) == expected, (options, literal)
        assert found.score == pytest.approx(score(expected), abs=1e-4)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "binary"])  # see test_paper.py
def test_every_search_returns_the_graph_of_the_reference(kind, seed):
    data, score = problem(kind, seed, "count" if seed and kind in INTERCHANGEABLE else "share")
    for options, search in SEARCHES.values():
        if data.units or "network" not in options:
            assert_same_search(data, score, options, search)


@pytest.mark.parametrize("name", SEARCHES)
def test_network_and_tie_types_restrict_the_candidates(name):
    options, search = SEARCHES[name]
    both = {"network": [(0, 1), (2, 1)], "tie_types": [("L", "A"), *TYPES]}
    options = options | {key: both[key] for key in set(both) & set(options) or both}
    for seed in (1, 2):
        assert_same_search(*problem("binary", seed), options, search)


@pytest.mark.parametrize("name", SEARCHES)
def test_the_extended_bic_matches_the_reference(name):
    frame = table(1, strength=0.7)
    score = reference.Score(frame, ebic=1)
    score.fits = problem("binary", 1)[1].fits
    options, search = SEARCHES[name]
    assert_same_search(blocks(frame), score, options | {"ebic": 1}, search)


@pytest.mark.parametrize("seed", range(2))
def test_greedy_search_finds_the_best_of_all_graphs_on_a_tiny_problem(seed):
    truth = make_model([(0, 1)], within={("A", "Y"): 1}, ties={("A", "A"): 1, ("L", "Y"): 1})
    data = truth.sample(1000, seed)
    score, complete = paper.cached_pbic(to_paper(data)), paper.complete_graph([0, 1])
    graphs = [frozenset(ties) for k in range(10) for ties in combinations(complete, k)]
    assert len(graphs) == 2**9
    for method in ("greedy", "heterogeneous", "forward-backward"):
        assert to_paper(learn(data, method).graph) == max(graphs, key=score)


@pytest.mark.parametrize("name", SEARCHES)
def test_the_trace_agrees_with_the_score(name):
    data = blocks(table(2, n=1000))
    for literal in (False, True):
        found = learn(data, **SEARCHES[name][0], literal=literal)
        trace = found.trace
        assert trace["exact"].iloc[[0, -1]].all()
        assert trace["exact"].all() or not literal
        assert (trace["score"].diff().dropna() > 0).all()
        assert found.graph_at(trace.index[-1]) == found.graph
        for step, row in trace.iterrows():
            graph = found.graph_at(step)
            assert row["ties"] == len(graph.ties)
            assert row["score"] == pytest.approx(pbic(graph, data), abs=1e-4 if row["exact"] else 1)


def test_the_trace_names_each_move():
    data = blocks(table(2))
    found = learn(data)
    for step, move in found.trace["move"][1:].items():
        ((s, i, t, j),) = found.graph_at(step - 1).ties - found.graph_at(step).ties
        assert move == f"{s}_{i}{'–' if s == t else '→'}{t}_{j}"
    with pytest.raises(ValueError, match="step"):
        found.graph_at(len(found.trace))


@pytest.mark.parametrize("method", ["heterogeneous", "homogeneous", "forward-backward", "pooled"])
def test_labels_and_row_order_change_nothing_but_the_labels(method):
    frame, labels = table(5, sizes=4, n=500, strength=1), dict(enumerate("dbca"))
    other = frame.assign(unit=frame["unit"].map(labels), block=-frame["block"])
    other = blocks(other.sample(frac=1, random_state=0))
    found, again = learn(blocks(frame), method), learn(other, method)
    assert found.graph.ties
    assert again.graph == ChainGraph.from_ties(other, relabelled(found.graph.ties, labels))
    assert again.score == pytest.approx(found.score, abs=1e-4)


@pytest.mark.parametrize("literal", [False, True])
def test_of_equally_good_moves_the_first_is_made(literal):
    # Every block appears again with its two units swapped, so mirrored ties score the same.
    frame = table(0, sizes=2, strength=0)
    frame = pd.concat([frame, frame.assign(unit=1 - frame["unit"], block=frame["block"] + 1000)])
    for order in range(3):
        data = blocks(frame.assign(block=frame["block"] * (2 * order + 1) % 2003))
        moves = learn(data, tie_types=[("A", "Y")], literal=literal).trace["move"]
        assert list(moves[1:]) == ["A_1→Y_0", "A_0→Y_1"]


@pytest.mark.parametrize("design", ["equations", "figures"])
def test_each_search_recovers_the_papers_design_from_many_blocks(design):
    truth = paper_model(4, 2, design, beta2=-0.8, nu3=0.8)
    data = truth.sample(5000, seed=0)
    known = {"network": truth.graph.network, "tie_types": truth.graph.tie_types}
    for options, _ in SEARCHES.values():
        options = options | {key: known[key] for key in known if key in options}
        assert learn(data, **options).graph == truth.graph


def test_separation_at_block_size_32_is_finite_repeatable_and_warned_of_once():
    data = paper_model(32, 2).sample(200, seed=0)
    with pytest.warns(CgnetWarning, match=r"Separation.* Y_\d+") as caught:
        first = learn(data)
    assert len(caught) == 1
    with pytest.warns(CgnetWarning):
        second = learn(data)
    assert np.isfinite(first.trace["score"]).all()
    assert (first.graph, first.score) == (second.graph, second.score)


def test_ties_of_a_block_level_variable_are_left_out_with_a_note():
    frame = table(2, strength=1)
    data = blocks(frame.assign(L=frame.groupby("block")["L"].transform("first")))
    with warnings.catch_warnings(action="error"):
        found = learn(data)
    assert "Constant within every block: L" in repr(found)
    assert found.graph.ties
    assert not any("L" in types for types in found.graph.tie_types)


METHODS = ["greedy", "heterogeneous", "homogeneous", "forward-backward", "pooled"]


@pytest.mark.parametrize("method", METHODS)
def test_with_no_candidates_the_graph_is_empty(method):
    data, lone = blocks(table(0)), blocks(table(0, sizes=1))
    for given, options in [(data, {"tie_types": []}), (data, {"network": []}), (lone, {})]:
        found = learn(given, method, **options)
        assert found.graph == ChainGraph.empty(given)
        assert np.isfinite(found.score)
        assert set(found.trace["ties"]) == {0}


@pytest.mark.parametrize("method", METHODS)
def test_degenerate_data_give_a_finite_score_and_a_warning(method):
    frame = table(0)
    for odd in (frame.head(6), frame.assign(L=0), frame.assign(Y=0), frame.assign(A=1)):
        with pytest.warns(CgnetWarning):
            assert np.isfinite(learn(blocks(odd), method).trace["score"]).all()


@pytest.mark.parametrize("method", METHODS)
def test_blocks_of_one_member_have_no_ties(method):
    with pytest.warns(CgnetWarning, match="Every block has one row"):
        data = blocks(table(0, sizes=1).drop(columns="unit"))
    assert not learn(data, method).graph.ties


def test_a_problem_too_big_for_memory_is_refused_with_advice():
    block, unit = np.divmod(np.arange(1800), 900)
    data = blocks(table(0, n=900, sizes=2).assign(block=block, unit=unit))
    with pytest.raises(ValueError, match="GB of memory.*forward-backward"):
        learn(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lasso"}, "method must be one of"),
        ({"order": "random"}, "order must be one of"),
        ({"method": "pooled", "ebic": 1}, "ebic"),
        ({"ebic": "high"}, "ebic"),
        ({"network": [(0, 7)]}, "no unit 7"),
        ({"network": [(0, 0)]}, "two different units"),
        ({"network": [0, 1]}, "not a pair"),
        ({"tie_types": ("A", "Y")}, "not a tie type"),
        ({"tie_types": [("Y", "A")]}, "causal ordering"),
        ({"tie_types": [("A", "Z")]}, "no variable 'Z'"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        learn(blocks(table(0)), **options)


def test_one_block_is_refused():
    with pytest.raises(ValueError, match="more blocks"):
        learn(blocks(table(0).head(3)))


@pytest.mark.filterwarnings("error::cgnet.CgnetWarning")
def test_ties_between_covariates_with_many_levels_are_searched_only_on_request():
    frame = make_model([(0, 1)], covariates=[]).sample(3000, 0).to_frame()
    frame["job"] = np.random.default_rng(1).choice(list("abcdefghijkl"), len(frame))
    columns = {"block": "block", "unit": "unit", "treatment": "A", "outcome": "Y"}
    data = Blocks.from_frame(frame, covariates=["job"], **columns)
    found = learn(data)
    assert ("job", "job") not in found.graph_at(0).tie_types and "job–job" in repr(found)
    assert learn(data, tie_types=[("job", "job")]).graph_at(0).tie_types == {("job", "job")}
