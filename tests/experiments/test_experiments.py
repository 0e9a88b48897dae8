"""The experiments: their summaries against hand calculations, and the stored runs."""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import Lasso, LogisticRegression

import cgnet
from cgnet import experiments
from cgnet.colors import STYLES
from cgnet.experiments import published, replicates, summaries
from cgnet.experiments.lasso import lasso_path, nodewise_lasso
from cgnet.experiments.replication import ALGORITHMS
from cgnet.model.designs import COEFFICIENTS
from studies import calibration
from studies.shared.variants import SECOND, VARIANTS

RESULTS = Path(__file__).parents[2] / "notebooks" / "results"


def test_recovery_counts_an_empty_graph_as_zero_precision_and_counts_failures():
    rows = pd.DataFrame(
        {
            "blocks": 200,
            "replicate": range(4),
            "method": ["m", "m", "m", None],
            "kept": [4, 0, 8, None],
            "true": [8, 8, 8, None],
            "correct": [2, 0, 8, None],
            "separated": [0, 0, 1, None],
            "error": [None, None, None, "boom"],
        }
    )
    [row] = summaries.summarise(rows).to_dict("records")
    assert (row["replicates"], row["failed"]) == (3, 1)
    expected = {
        "precision": 0.5,
        "precision_mcse": 0.5 / 3**0.5,
        "precision_if_any": 0.75,
        "recall": 1.25 / 3,
        "exact": 1 / 3,
        "empty": 1 / 3,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_estimation_and_coverage_summaries():
    common = {"blocks": 200, "replicate": range(3), "error": None}
    rows = pd.DataFrame({**common, "graph": "g", "estimate": [0.0, 1.0, 5.0], "truth": 1.0})
    [row] = summaries.summarise(rows).to_dict("records")
    assert [row["bias"], row["mean_abs_error"], row["variance"]] == pytest.approx([1, 5 / 3, 7])
    ends = {"direct_low": [-1, 1, -3], "direct_high": [1, 2, 0.5], "failed_resamples": [0, 2, 1]}
    [row] = summaries.summarise(pd.DataFrame({**common, "interval": "i", **ends})).to_dict(
        "records"
    )
    assert [row["coverage"], row["width"], row["failed_resamples"]] == pytest.approx(
        [2 / 3, 6.5 / 3, 3]
    )


def test_ties_are_counted_once_each():
    truth = cgnet.paper_model(4, 2)
    ties = [cgnet.Tie("A", 1, "A", 0), cgnet.Tie("A", 0, "Y", 1), cgnet.Tie("Y", 0, "Y", 2)]
    found = cgnet.ChainGraph.from_ties(truth.sample(5, 0), ties)
    assert replicates.count_ties(found, truth.graph) == {"kept": 3, "true": 12, "correct": 2}


def test_the_lasso_path_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=(6, 400)).astype(float)
    y = rng.random((1, 400)) < expit(x[0] - 0.8 * x[1] + 0.3 * x[2])
    ties = np.ones((1, 6), dtype=bool)
    slopes, _ = lasso_path(x, y.astype(float), ~ties, ties, np.array([0.05, 0.02]))
    z = ((x.T - x.mean(axis=1)) / x.std(axis=1)).copy()
    for penalty, ours in zip([0.05, 0.02], slopes[:, 0], strict=True):
        options = {"l1_ratio": 1, "solver": "saga", "tol": 1e-8, "max_iter": 10_000}
        theirs = LogisticRegression(C=1 / (400 * penalty), random_state=0, **options).fit(z, y[0])
        assert ours == pytest.approx(theirs.coef_[0], abs=2e-3)
        assert list(ours != 0) == list(theirs.coef_[0] != 0)


def test_the_lasso_finds_strong_ties():
    truth = cgnet.paper_model(4, 2, beta2=-1.0, nu3=1.0)
    assert nodewise_lasso(truth.sample(3000, 0)).ties >= truth.graph.ties


def test_the_linear_lasso_path_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((6, 400))
    y = 50 + 30 * (x[0] - 0.5 * x[1] + 0.2 * x[2] + rng.standard_normal((1, 400)))
    ties = np.ones((1, 6), dtype=bool)
    [[ours]], [[loglik]] = lasso_path(x, y, ~ties, ties, np.array([0.03]), linear=True)
    z, w = (((v.T - v.mean(axis=1)) / v.std(axis=1)).copy() for v in (x, y))
    theirs = Lasso(alpha=0.06).fit(z, w[:, 0])
    assert ours / 2 == pytest.approx(theirs.coef_, abs=1e-3)
    assert loglik == pytest.approx(-200 * np.log((1 - theirs.score(z, w[:, 0])) / 4), abs=0.2)


@pytest.mark.parametrize("shape", [{"network": nx.cycle_graph(4)}, {"sizes": [2, 4]}])
def test_the_lasso_finds_the_ties_of_a_continuous_outcome(shape):
    ties, given = {("A", "Y"): 8.0, ("Y", "Y"): 0.3}, {"intercepts": {"Y": 40}}
    truth = cgnet.make_model(ties=ties, variances={"Y": 100.0}, **given, **shape)
    found = nodewise_lasso(truth.sample(2000, 0)).ties
    assert found >= truth.graph.ties and len(truth.graph.ties) > 0.7 * len(found)


def test_the_empty_graphs_bias_agrees_with_a_large_sample():
    truth = cgnet.paper_model(4, 2)
    data = truth.sample(50_000, 0, burn_in=20)
    estimate = cgnet.fit(cgnet.ChainGraph.empty(data), data, shared=True).paoe(0.7)
    bias = calibration.empty_graph_bias(truth)
    assert bias == pytest.approx(estimate - truth.paoe(0.7), abs=0.002)
    assert abs(bias) > 0.05


def test_the_coefficients_are_those_that_the_rule_gives():
    table = calibration.distances(experiments.summary(RESULTS / "calibration", "calibration"))
    [chosen] = table[table["chosen"]][["beta2", "nu3"]].to_dict("records")
    assert calibration.WITHIN | chosen == COEFFICIENTS


def test_other_networks_have_the_stated_shape():
    rng = np.random.default_rng(0)
    cell = {"block_size": 8, "regularity": 3, "blocks": 2}
    network = VARIANTS["random regular"].simulate(cell, rng)[0].graph.network
    assert set(dict(network.degree).values()) == {3}
    network = VARIANTS["irregular"].simulate(cell, rng)[0].graph.network
    assert (len(network), network.number_of_edges()) == (8, 8)
    assert not nx.is_regular(network)


def test_one_coefficient_reading_keeps_an_undirected_tie_at_half_the_price():
    truth = cgnet.make_model([(0, 1)], covariates=[], ties={("A", "A"): 0.4})
    differed = 0
    for seed in range(20):
        data, tie = truth.sample(400, seed, burn_in=10), [cgnet.Tie("A", 0, "A", 1)]
        tied, empty = cgnet.ChainGraph.from_ties(data, tie), cgnet.ChainGraph.empty(data)
        gain = cgnet.pbic(tied, data) - cgnet.pbic(empty, data)
        found = VARIANTS["one coefficient"].searches["algorithm 2"](data, truth.graph, None)
        assert (tie[0] in found.graph.ties) == (gain + np.log(400) > 0)
        differed += -np.log(400) < gain < 0
    assert differed


def test_the_second_reading_has_the_cheap_tie_and_the_short_list():
    ties = {("L", "L"): 2.0, ("A", "A"): 0.4}
    truth, tie = cgnet.make_model([(0, 1)], ties=ties), [cgnet.Tie("A", 0, "A", 1)]
    differed = 0
    for seed in range(12):
        data = truth.sample(400, seed, burn_in=10)
        tied, empty = cgnet.ChainGraph.from_ties(data, tie), cgnet.ChainGraph.empty(data)
        gain = cgnet.pbic(tied, data) - cgnet.pbic(empty, data)
        found = VARIANTS[SECOND].searches["algorithm 2"](data, truth.graph, None).graph
        assert (tie[0] in found.ties) == (gain + np.log(400) > 0)
        assert all(kept.source != "L" for kept in found.ties)
        differed += -np.log(400) < gain < 0
    assert differed and ("L", "L") in cgnet.learn(data).graph.tie_types


def test_the_second_reading_was_run_on_exactly_the_published_cells():
    stored = experiments.summary(RESULTS / "sensitivity", "second-reading")
    cell = ["block_size", "regularity", "method", "blocks"]
    assert sorted(stored[cell].values.tolist()) == sorted(published.figure4()[cell].values.tolist())
    assert set(stored["replicates"] + stored["failed"]) == {100}


def test_a_method_keeps_its_colour_whatever_is_drawn_beside_it():
    labels = ["pooled", "algorithm 5", "algorithm 5, types first", "a new search"]
    summary = pd.read_csv(RESULTS / "figure4.csv").query("block_size == 8")
    summary["method"] = summary["method"].map(dict(zip(ALGORITHMS, labels, strict=True)))
    figure = experiments.plot_recovery(summary, regularity=3)
    pooled, five, variant, _ = (curve.lines[0] for curve in figure.axes[1].containers)
    assert pooled.get_color() == STYLES["pooled"]["color"]
    assert five.get_color() == variant.get_color() == STYLES["algorithm 5"]["color"]
    assert five.get_linestyle() != variant.get_linestyle()
    recall = summary.query("regularity == 3 and method == 'pooled'")["recall"]
    assert list(pooled.get_ydata()) == list(recall)
    plt.close(figure)


def test_published_recall_repeats_precision_in_the_small_blocks():
    points = published.figure4_as_printed().query("block_size <= 8")
    both = points.pivot(index=list(points.columns[1:5]), columns="measure", values="value")
    assert len(both) == 64
    assert (both["precision"] == both["recall"]).all()
    assert published.figure4().query("block_size <= 8")["recall"].isna().all()


def test_the_stored_run_is_whole_and_its_summaries_match_its_rows():
    figure, table = (pd.read_csv(RESULTS / f"{name}.csv") for name in ("figure4", "table1"))
    assert (len(figure), len(table)) == (128, 24)
    assert set(figure["replicates"] + figure["failed"]) == {100}
    assert set(table["replicates"] + table["failed"]) == {1000}
    for path in RESULTS.rglob("*-replicates.csv"):
        name = path.name.removesuffix("-replicates.csv")
        stored, fresh = (
            pd.read_csv(path.parent / f"{name}.csv"),
            experiments.summary(path.parent, name),
        )
        pd.testing.assert_frame_equal(stored, fresh, check_dtype=False, rtol=1e-5)


def test_a_small_run_repeats_the_stored_rows_and_can_be_extended(tmp_path):
    options = {"block_sizes": [4], "jobs": 1}
    for experiment in (experiments.figure4, experiments.table1):
        experiment(replicates=1, out=tmp_path, **options)
    written = experiments.reproduce(tmp_path, replicates=2, **options)
    assert {path.name for path in written} == {"figure4.csv", "figure4.png", "table1.csv"}
    for name in ("figure4", "table1"):
        stored = experiments.load(RESULTS, name).query("block_size == 4 and replicate < 2")
        pd.testing.assert_frame_equal(
            experiments.load(tmp_path, name), stored.reset_index(drop=True), atol=1e-4
        )
    with pytest.raises(ValueError, match="seed 0, not 1"):
        experiments.reproduce(tmp_path, replicates=2, seed=1, **options)


def test_the_check_fails_when_the_code_gives_other_results(monkeypatch):
    cells = [{"block_size": 4, "regularity": 2, "blocks": 200}]
    assert experiments.check(RESULTS, "figure4", cells)["rows"] == 4
    stricter = replicates.search("heterogeneous", ebic=5.0)
    monkeypatch.setitem(replicates.SEARCHES, "algorithm 2", stricter)
    with pytest.raises(ValueError, match="disagrees"):
        experiments.check(RESULTS, "figure4", cells)


def test_a_block_size_with_no_design_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(ValueError, match="block_size 5"):
        experiments.reproduce(tmp_path / "out", block_sizes=[5])
    assert not (tmp_path / "out").exists()
