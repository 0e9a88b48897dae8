"""The pooled search: its objective recomputed on statsmodels, and what it finds."""

from math import comb, log

import networkx as nx
import numpy as np
import pytest
import reference
from problems import KINDS, blocks, table

from cgnet import ChainGraph, Tie, compare, learn, make_model, paper_model

pytestmark = pytest.mark.filterwarnings("error")


def objective(score, graph, free, candidates):
    """The stated objective, where the variables in ``free`` have an intercept for each unit."""
    total = 0
    for name in score.names:
        nodes = [node for node in score.nodes if node[0] == name]
        tied = [score.tied_to(node, graph) for node in nodes]
        sources = sorted({source for ends in tied for source, _ in ends})
        own = [v for v in score.names if v != name and reference.tier(v) <= reference.tier(name)]
        rows, degrees = [], [len({unit for _, unit in ends}) for ends in tied]
        for k, ((_, unit), ends) in enumerate(zip(nodes, tied, strict=True)):
            x = [score.constant * np.eye(len(nodes))[k] if name in free else score.constant]
            x += [score.columns[v, unit] for v in own]
            for source in sources:
                nothing = 0 * score.columns[source, unit]
                x.append(sum((score.columns[end] for end in ends if end[0] == source), nothing))
            if len(set(degrees)) > 1 and name not in free:
                x.append(degrees[k] * score.constant)
            rows.append(np.hstack(x))
        y = np.vstack([score.columns[node] for node in nodes])
        loglik = reference.regression(y, np.vstack(rows), score.families[name]).llf
        widths = sum(score.columns[v, unit].shape[1] * (1 + (v == name)) for v in sources)
        coefficients = y.shape[1] * (widths + (len(nodes) - 1) * (name in free))
        total += (0.5, 0.6, 0.9)[reference.tier(name)] * (2 * loglik - coefficients * log(len(y)))
    if graph:
        pairs = len(set(map(reference.pair_of, candidates)))
        types = len(set(map(reference.type_of, candidates)))
        total -= 2 * log(comb(pairs, len(set(map(reference.pair_of, graph))))) + log(pairs * types)
    return total


def best_over_intercepts(score, graph, candidates):
    """The objective at the best choice of intercepts, which is separate for each variable."""
    shared = objective(score, graph, [], candidates)
    names = score.names if score.units else []
    return shared + sum(max(objective(score, graph, [v], candidates) - shared, 0) for v in names)


@pytest.mark.parametrize("kind", KINDS)
def test_the_score_is_the_stated_objective_and_every_step_raises_it(kind):
    frame = table(1, **KINDS[kind], strength=1)
    score, data = reference.Score(frame), blocks(frame)
    found, candidates = learn(data, "pooled"), score.complete()
    assert found.graph.ties
    assert (found.trace["score"].diff().dropna() > 0).all()
    assert found.score == found.trace["score"].iloc[-1]
    assert found.graph_at(found.trace.index[-1]) == found.graph
    # The objective is stated up to a constant, which the empty graph fixes.
    gain = found.score - learn(data, "pooled", tie_types=[]).score
    graphs = (reference.ties_of(found.graph), set())
    new, old = (best_over_intercepts(score, graph, candidates) for graph in graphs)
    assert gain == pytest.approx(new - old, abs=1e-4)


def test_no_switch_of_a_pair_or_a_type_improves_on_the_result():
    data = paper_model(4, 2).sample(200, seed=0)
    score, found = reference.Score(data.to_frame()), learn(data, "pooled").graph
    pairs, types = set(found.network.edges), found.tie_types
    complete = ChainGraph.complete(data)
    rivals = [score.complete(pairs ^ {pair}, types) for pair in complete.network.edges]
    rivals += [score.complete(pairs, types ^ {one}) for one in complete.tie_types]
    best, *others = (
        objective(score, graph, [], score.complete())
        for graph in (reference.ties_of(found), *rivals)
    )
    assert best > max(others)


def test_network_and_tie_types_restrict_the_candidates():
    data = paper_model(6, 2, nu3=1).sample(500, seed=0)
    found = learn(
        data, "pooled", network=[(0, 1), (1, 2), (0, 3)], tie_types=[("A", "Y"), ("L", "L")]
    )
    assert found.graph == ChainGraph.homogeneous(data, [(0, 1), (1, 2)], [("A", "Y")])


@pytest.mark.parametrize("design", ["equations", "figures"])
def test_it_recovers_an_irregular_network(design):
    network = [(0, 1), (0, 2), (0, 3), (2, 3), (4, 5), (5, 6)]
    truth = paper_model(8, design=design, network=network)
    assert learn(truth.sample(1500, seed=0), "pooled").graph == truth.graph


def test_without_ties_it_returns_the_empty_graph():
    truth = paper_model(6, network=[])
    found = [learn(truth.sample(500, seed), "pooled").graph for seed in range(20)]
    assert found.count(truth.graph) >= 19


def test_units_with_different_rates_do_not_look_tied():
    frame = paper_model(4, network=[]).sample(500, seed=0).to_frame()
    rng = np.random.default_rng(0)
    frame["Y"] = rng.binomial(1, 0.15 + 0.2 * frame["unit"])
    frame["A"] = rng.binomial(1, 0.15 + 0.2 * frame["unit"])
    found = learn(blocks(frame), "pooled")
    assert not found.graph.ties
    assert found.shared == "slopes"


def test_it_is_the_default_for_interchangeable_members_and_finds_their_tie_types():
    truth = make_model(sizes=[1, 2, 4, 6], ties={("A", "Y"): 1, ("Y", "Y"): 1})
    data = truth.sample(1500, seed=0)
    assert learn(data).graph == truth.graph
    assert learn(data).score == learn(data, "pooled").score


def test_compare_prefers_pooling_only_when_ties_are_alike():
    ring = nx.cycle_graph(6)
    signs = {Tie("A", j, "Y", i): 1.5 * np.sign(i - j) for i, j in ring.to_directed().edges}
    for ties, winner in [({("A", "Y"): 0.5}, "pooled"), (signs, "heterogeneous")]:
        ranked = compare(make_model(ring, ties=ties).sample(400, seed=0), folds=3, seed=0)
        assert ranked.index[0] == winner
        assert ranked["behind"].iloc[1] > 2 * ranked["std_error"].iloc[1] > 0


def test_compare_scores_blocks_that_the_fit_did_not_see():
    frame = table(0, n=120, covariates=(), sizes=2)
    fold = np.random.default_rng(0).permutation(120)[frame["block"]] % 2
    total = 0
    for row in frame.assign(fold=fold).itertuples():  # with no ties, a fit is a table of shares
        seen = frame[(fold != row.fold) & (frame["unit"] == row.unit)]
        total += log(((seen["A"] == row.A) & (seen["Y"] == row.Y)).mean())
    ranked = compare(blocks(frame), ["heterogeneous"], tie_types=[], folds=2, seed=0)
    assert ranked["held_out"].item() == pytest.approx(total / 120, abs=1e-5)


@pytest.mark.parametrize("options", [{"folds": 1}, {"folds": 200}, {"methods": "pooled"}])
def test_compare_names_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        compare(blocks(table(0)), **options)


def test_compare_gives_every_method_the_whole_of_an_iterator():
    data = paper_model(4, 2, nu3=2.0).sample(200, seed=0)
    lists = {"network": [(0, 1), (1, 2)], "tie_types": [("A", "Y")]}
    iterators = {name: iter(items) for name, items in lists.items()}
    found, expected = (compare(data, folds=2, seed=0, **given) for given in (iterators, lists))
    assert found["held_out"].to_dict() == expected["held_out"].to_dict()
