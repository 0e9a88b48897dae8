"""The small module against the library, and both against what can be worked out exactly."""

import runpy
from functools import cache
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference
from problems import blocks, random_graph, table
from scipy.optimize import linprog
from scipy.special import expit
from scipy.stats import chisquare

import cgnet
from cgnet import from_paper, paper, to_paper

pytestmark = pytest.mark.filterwarnings("error")

TYPES, NETWORK = [("A", "A"), ("A", "Y")], nx.Graph([(1, 0), (1, 2)])
#: Each search of the small module, and the arguments of ``learn`` for the same search.
SEARCHES = {
    "1": (lambda d: paper.algorithm_1(paper.complete_graph(range(3)), d), {"method": "greedy"}),
    "2": (paper.algorithm_2, {}),
    "3": (lambda d: paper.algorithm_3(d, TYPES), {"method": "homogeneous", "tie_types": TYPES}),
    "4": (lambda d: paper.algorithm_4(d, NETWORK), {"method": "homogeneous", "network": NETWORK}),
    "5": (paper.algorithm_5, {"method": "homogeneous"}),
    "forward-backward": (paper.forward_backward, {"method": "forward-backward"}),
}


@cache
def problem(seed):
    """Data that neither side generated. Their ties range from too weak to find to plain."""
    data = blocks(table(seed, strength=(0.4, 0.7, 1.0)[seed % 3]))
    return data, to_paper(data)


@cache
def learned(name, seed):
    return SEARCHES[name][0](problem(seed)[1])


@pytest.mark.parametrize("seed", range(6))
def test_the_score_is_the_librarys(seed):
    data, wide = problem(seed)
    graph = random_graph(data, seed, share=seed / 5)
    expected = pytest.approx(cgnet.pbic(graph, data), abs=1e-4)
    assert paper.pbic(to_paper(graph), wide) == expected
    assert paper.cached_pbic(wide)(to_paper(graph)) == expected


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", SEARCHES)
def test_each_search_finds_the_librarys_graph(name, seed):
    for literal in (False, True):
        found = cgnet.learn(problem(seed)[0], **SEARCHES[name][1], literal=literal)
        assert to_paper(found.graph) == learned(name, seed)


def test_those_problems_have_close_decisions_and_no_search_is_always_empty():
    losses = []
    for seed in range(5):
        graph, score = learned("2", seed), paper.cached_pbic(problem(seed)[1])
        losses += [score(graph) - score(graph - {tie}) for tie in graph]
    assert max(losses) > 10 and sum(loss < 2 for loss in losses) >= 3
    assert all(any(learned(name, seed) for seed in range(5)) for name in SEARCHES)


def test_a_search_fits_each_regression_once(monkeypatch):
    fitted, term = [], paper.term
    monkeypatch.setattr(paper, "term", lambda *given: fitted.append(given[:2]) or term(*given))
    paper.algorithm_3(problem(0)[1], TYPES)
    assert len(fitted) == len(set(fitted)) > 9


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_and_the_effect_are_the_librarys(seed):
    (data, wide), rng, draws = problem(seed + 1), np.random.default_rng(seed), 20_000
    graph = random_graph(data, seed, share=0.8)
    assert ("Y", "Y") in graph.tie_types
    model, theta = cgnet.fit(graph, data), paper.fit_outcomes(to_paper(graph), wide)
    expected = model.tidy().query("target == 'Y'")["estimate"]
    assert theta.to_dict() == pytest.approx(expected.to_dict(), abs=1e-4)
    for policy, versus in [(0.7, "natural"), (1, 0.2)]:  # the library lists every state
        effect = paper.paoe(to_paper(graph), wide, policy, versus, rng, draws)
        assert effect == pytest.approx(model.paoe(policy, versus), abs=2 / np.sqrt(2 * draws))


def test_each_arrow_acts_on_the_outcome_that_it_points_to():
    """Only unit 0's outcome is free to move, so an arrow that is turned round does nothing."""
    theta = pd.Series(
        {"intercept of Y_0": -1.0, "intercept of Y_1": -30.0, "A_1→Y_0": 3.0, "L_1→Y_0": -2.0}
    )
    data = pd.DataFrame(0, range(2), pd.MultiIndex.from_product([paper.VARIABLES, range(2)]))
    data["L", 1] = [0, 1]
    exact = (0.2 * expit([-1, -3]) + 0.8 * expit([2, 0])).mean() / 2
    found = paper.mean_outcome(theta, data, 0.8, np.random.default_rng(0), 40_000, 1)
    assert found == pytest.approx(exact, abs=0.005)


def test_simulated_blocks_have_the_exact_distribution():
    c = {"tau1": 0.3, "beta1": 0.8, "beta2": -0.9, "nu1": -0.5, "nu2": 0.7, "nu3": -1.1}
    data = paper.simulate(nx.path_graph(3), 100_000, np.random.default_rng(0), **c)
    states, W = reference.states(3), nx.to_numpy_array(nx.path_graph(3))

    def independent(chance):
        return np.where(states, chance, 1 - chance).prod(axis=1)

    exact = [
        of_l * of_a * independent(expit(c["nu1"] * L + c["nu2"] * A + c["nu3"] * A @ W))
        for L, of_l in zip(states, independent(expit(c["tau1"])), strict=True)
        for A, of_a in zip(
            states, reference.field_probabilities(c["beta1"] * L, c["beta2"] * W), strict=True
        )
    ]
    counts = np.bincount(data.to_numpy() @ 2 ** np.arange(9)[::-1], minlength=512)
    assert chisquare(counts, len(data) * np.ravel(exact)).pvalue > 0.001


def test_the_default_coefficients_are_the_librarys():
    defaults = paper.simulate.__kwdefaults__
    assert cgnet.model.designs.COEFFICIENTS.items() <= defaults.items()


def test_ties_too_strong_for_the_sweeps_draw_a_warning():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="20 sweeps may be too few"):
        paper.simulate(nx.cycle_graph(4), 10, rng, beta2=1.8)
    assert len(paper.simulate(nx.cycle_graph(4), 10, rng, beta2=1.8, sweeps=100)) == 10


def has_a_maximum(y, x):
    """Full rank, and no direction along which no observation's fit gets worse."""
    signed = (2 * y - 1)[:, None] * x
    best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1))
    return np.linalg.matrix_rank(x) == x.shape[1] and -best.fun < 1e-7


def test_a_regression_is_refused_exactly_when_it_has_no_maximum():
    rng, refused = np.random.default_rng(0), 0
    for n, k in product([8, 15, 30, 60], [1, 2, 4] * 8):
        x = np.column_stack([np.ones(n), rng.random((n, k)) < 0.3])
        y = pd.Series(1 * (rng.random(n) < expit(x @ rng.normal(0, 1, k + 1))))
        if has_a_maximum(y.to_numpy(), x):
            assert np.isfinite(paper.logistic(y, x, "y").params).all()
            continue
        refused += 1
        with pytest.raises(ValueError, match="regression of y has no unique maximum.*cgnet.learn"):
            paper.logistic(y, x, "y")
    assert 20 < refused < 76


def test_a_term_is_fitted_in_silence_and_a_refusal_names_its_node(capsys):
    wide = problem(0)[1].copy()
    paper.term(("Y", 2), frozenset({("A", 2)}), wide)
    assert capsys.readouterr().out == ""
    wide["Y", 2] = wide["A", 2]
    with pytest.raises(ValueError, match="regression of Y_2 has"):
        paper.term(("Y", 2), frozenset({("A", 2)}), wide)


def every_entrance(data):
    rng = np.random.default_rng(0)
    yield lambda: paper.pbic(paper.complete_graph(range(3)), data)
    yield lambda: paper.paoe(paper.complete_graph(range(3)), data, 0.7, 0.3, rng)
    for search, _ in SEARCHES.values():
        yield lambda search=search: search(data)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda wide: table(0), "a row for each block.*cgnet.Blocks"),
        (from_paper, "a row for each block.*cgnet.Blocks"),
        (lambda wide: wide.to_numpy(), "a row for each block"),
        (lambda wide: wide.head(0), "a row for each block"),
        (lambda wide: wide.drop(columns=[("L", 1)]), "a row for each block"),
        (lambda wide: wide.rename(columns={"Y": "ill"}), "a row for each block"),
        (lambda wide: pd.concat([wide, wide], axis=1), "a row for each block"),
        (lambda wide: wide + 1, "0 or 1.*cgnet.Blocks"),
        (lambda wide: wide.shift(), "0 or 1"),
        (lambda wide: wide.astype(str), "0 or 1"),
        (lambda wide: wide.head(3), "no unique maximum"),
        (lambda wide: wide * 0, "no unique maximum"),
    ],
)
def test_bad_data_are_refused_by_every_function(spoil, message):
    for call in every_entrance(spoil(problem(0)[1])):
        with pytest.raises(ValueError, match=message):
            call()


def test_bad_ties_and_policies_are_refused():
    wide, rng = problem(0)[1], np.random.default_rng(0)
    backwards, stranger, within = (("Y", 0), ("A", 1)), (("A", 0), ("Y", 7)), (("A", 0), ("Y", 0))
    for tie in (backwards, stranger, within):
        for function in (paper.pbic, paper.algorithm_1, paper.fit_outcomes, from_paper):
            with pytest.raises(ValueError, match="is not a tie"):
                function(frozenset({tie}), wide)
    with pytest.raises(ValueError, match="is not a tie"):
        paper.algorithm_3(wide, [("Y", "A")])
    with pytest.raises(ValueError, match="is not a tie"):
        paper.algorithm_4(wide, nx.Graph([(0, 7)]))
    for policies in [(1.1, 0.3), (0.7, -0.1), (0.7, "observed"), (np.nan, 0)]:
        with pytest.raises(ValueError, match="A policy is a probability"):
            paper.paoe(frozenset(), wide, *policies, rng, draws=10)


@pytest.mark.parametrize("dtype", [bool, float, "Int64"])
def test_labels_order_and_storage_change_nothing(dtype):
    wide, names = problem(2)[1], dict(enumerate("cab"))
    other = wide.rename(columns=names, level=1).sample(frac=1, axis=1, random_state=0).astype(dtype)
    graph, again = learned("3", 2), paper.algorithm_3(other, TYPES)
    assert len(again) == len(graph) > 0
    assert paper.pbic(again, other) == pytest.approx(paper.pbic(graph, wide))
    effect = paper.paoe(again, other, 1, "natural", np.random.default_rng(0), draws=10_000)
    exact = cgnet.fit(from_paper(graph, wide), problem(2)[0]).paoe(1)
    assert effect == pytest.approx(exact, abs=0.015)


def test_data_and_graphs_pass_both_ways_under_the_users_own_names():
    frame = table(1).rename(columns={"L": "old", "A": "arm", "Y": "ill"})
    frame["unit"] = frame["unit"].map({0: "p10", 1: "p9", 2: "mother"})
    frame["arm"] = frame["arm"].map({0: "placebo", 1: "drug"})
    roles = {"block": "block", "unit": "unit", "treatment": "arm", "outcome": "ill"}
    data = cgnet.Blocks.from_frame(frame, **roles, covariates=["old"], treated="drug")
    wide, graph = to_paper(data), random_graph(data, 0)
    assert list(wide["A", "p9"]) == list(frame.query("unit == 'p9'")["arm"] == "drug")
    assert from_paper(to_paper(graph), data) == graph
    assert paper.pbic(to_paper(graph), wide) == pytest.approx(cgnet.pbic(graph, data), abs=1e-4)
    pd.testing.assert_frame_equal(to_paper(from_paper(wide)), wide)


@pytest.mark.parametrize(
    "kind", [{"covariates": ()}, {"outcome": "continuous"}, {"sizes": [2, 3]}], ids=str
)
def test_data_beyond_the_papers_case_are_not_converted(kind):
    data = blocks(table(0, **kind))
    for given in (data, cgnet.ChainGraph.empty(data)):
        with pytest.raises(ValueError, match="one binary covariate.*cgnet.learn"):
            to_paper(given)


def test_a_graph_is_not_converted_without_its_data():
    with pytest.raises(ValueError, match="give its data too"):
        from_paper(paper.complete_graph([0, 1]))


def test_the_file_is_small_and_runs_alone():
    path = Path(paper.__file__)
    assert len(path.read_text("utf-8").splitlines()) <= 400
    alone = runpy.run_path(path)
    assert alone["algorithm_3"](problem(2)[1], TYPES) == learned("3", 2)
