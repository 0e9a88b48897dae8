"""The paper's two experiments with a user's own methods and models."""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import cgnet
from cgnet import CgnetWarning, ChainGraph, experiments
from cgnet.colors import STYLES
from cgnet.experiments import Scenario, figure4, plot_recovery, replication, runs, table1

RESULTS = Path(__file__).parents[2] / "notebooks" / "results"
SMALL = {"blocks": 200, "replicates": 2, "block_sizes": [4], "jobs": 1}
STAR = cgnet.paper_model(4, network=nx.star_graph(3), beta2=-1.0)
OWN = {"models": {"Ann's star": STAR}, "blocks": 100, "replicates": 2, "jobs": 1}


def broken(data):
    raise RuntimeError("no luck")


def test_a_function_sees_the_stored_data_whatever_ran_before_it(tmp_path, monkeypatch):
    def vandal(data):
        data.values["Y"][:] = data.design.columns[:] = 0
        return ChainGraph.complete(data)

    monkeypatch.chdir(tmp_path)
    found = figure4({"vandal": vandal, "1": cgnet.learn, "NA": "algorithm 2"}, **SMALL)
    assert list(found) == list(pd.read_csv(RESULTS / "figure4.csv", nrows=0))
    stored = experiments.load(RESULTS, "figure4").query(
        "block_size == 4 and blocks == 200 and replicate < 2 and method == 'algorithm 2'"
    )
    recall = (stored["correct"] / stored["true"]).groupby(stored["regularity"]).mean()
    for label in ("1", "NA"):
        assert list(found[found["method"] == label]["recall"]) == pytest.approx(list(recall))
    assert list(found[found["method"] == "vandal"]["precision"]) == pytest.approx([2 / 9, 1 / 3])
    assert list(tmp_path.iterdir()) == []


def test_a_row_of_table_1_is_the_stored_one_without_the_other_methods():
    study = replication.plan("table1", ["shuffled", "complete"], block_sizes=[16])
    stored = experiments.load(RESULTS, "table1").query("block_size == 16 and replicate == 0")
    for row in runs.rerun(study, study.cells[0], 0):
        expected = stored.set_index("graph").loc[row["graph"], ["estimate", "truth"]]
        assert [row["estimate"], row["truth"]] == pytest.approx(list(expected), abs=2e-6)


def test_the_truth_is_that_of_the_model_and_a_function_may_return_the_estimate():
    ties = {"ties": {("A", "Y"): 2.0}, "covariates": []}
    models = {
        "pair": cgnet.make_model([(0, 1)], **ties),
        "members": cgnet.make_model(sizes=[1, 2], **ties),
    }
    found = table1({"zero": lambda data: 0, "s": "shuffled"}, models, 100, 3, jobs=1)
    pair, members = found[found["graph"] == "zero"].to_dict("records")
    truth = (0.7 - 0.5) * (expit(2) - expit(0))
    assert (pair["truth"], pair["bias"]) == pytest.approx((truth, -truth), abs=1e-6)
    assert pair["truth_mcse"] == pytest.approx(0) and pair["block_size"] == 2
    assert members["truth"] == pytest.approx(truth / 2, abs=0.015)  # half of the blocks are of one
    assert members["truth_mcse"] > 0 and np.isnan(members["block_size"])
    assert list(found["replicates"]) == [3] * 4


def test_a_failure_counts_against_its_own_method_and_is_reported():
    calls = iter([np.nan, 0.25])
    with pytest.warns(CgnetWarning) as caught:
        found = table1({"never": broken, "once": lambda data: next(calls), "t": "true"}, **OWN)
    assert found[["replicates", "failed"]].values.tolist() == [[0, 2], [1, 1], [2, 0]]
    assert found["bias"][1] == pytest.approx(0.25 - STAR.paoe(0.7), abs=1e-6)
    never, once = (str(warning.message) for warning in caught)
    assert "'never' failed on 2 of 2" in never and never.endswith("RuntimeError: no luck")
    assert "'once' failed on 1 of 2" in once and caught[0].filename == __file__


@pytest.mark.parametrize(
    ("experiment", "result", "message"),
    [
        (figure4, 0.5, "'mine' must return a ChainGraph or a SearchResult, not float"),
        (figure4, cgnet.paper_model(6).graph, "'mine' returned a graph that does not match"),
        (table1, None, "or a number, not NoneType"),
        (table1, True, "or a number, not bool"),
    ],
)
def test_a_wrong_result_stops_the_run_and_claims_no_folder(tmp_path, experiment, result, message):
    for out in (None, tmp_path / "out"):
        with pytest.raises(TypeError, match=message):
            experiment({"mine": lambda data: result}, out=out, **OWN)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"methods": ["algorithm 9"]}, "'algorithm 9' must be one of 'algorithm 2'"),
        ({"methods": "pooled"}, "a list of names"),
        ({"methods": [broken]}, "a dict from labels"),
        ({"methods": []}, "a list of names"),
        ({"methods": {"": broken}}, "A label of methods"),
        ({"models": STAR}, "a dict from labels to models"),
        ({"models": {None: STAR}}, "A label of models"),
        ({"models": {"m": STAR.graph}}, "'m' must be a Model"),
        ({"models": {"m": STAR}, "block_sizes": [4]}, "Leave it out"),
        ({"blocks": [200.5]}, "blocks must be a whole number"),
        ({"blocks": []}, "blocks must be a whole number"),
        ({"block_sizes": [5]}, "block_size 5"),
        ({"replicates": 0}, "replicates must"),
    ],
)
def test_bad_arguments_are_named(bad, message):
    with pytest.raises((TypeError, ValueError), match=message):
        figure4(**bad)


def test_a_folder_of_built_in_methods_can_be_checked(tmp_path):
    asked = {"policy": {0: 1, 1: 0, 2: 0.5, 3: 0}, "versus": 0.2, "effect": "total"}
    table1({"mine": "true"}, out=tmp_path, **SMALL, **asked)
    assert experiments.check(tmp_path, "table1", replicates=2)["rows"] == 2
    figure4(["lasso"], out=tmp_path, by_type=True, **SMALL)
    assert experiments.check(tmp_path, "figure4")["rows"] == 2
    with pytest.raises(ValueError, match="mine's estimate was"):
        table1({"mine": "empty"}, out=tmp_path, **SMALL, **asked)
    with pytest.raises(ValueError, match="other settings: effect"):
        table1({"mine": "true"}, out=tmp_path, **SMALL, **asked | {"effect": "direct"})


@pytest.mark.parametrize("effect", ["overall", "direct", "spillover", "total"])
def test_any_effect_of_any_policies(effect):
    """Each of a pair has the log odds 1 for their own treatment, and 2 for their partner's."""

    def mean(own, partner):
        return (1 - partner) * expit(own) + partner * expit(own + 2)

    new, old = (p * mean(1, p) + (1 - p) * mean(0, p) for p in (0.9, 0.2))
    truth = {
        "overall": new - old,
        "direct": mean(1, 0.9) - mean(0, 0.9),
        "spillover": mean(0, 0.9) - mean(0, 0.2),
        "total": mean(1, 0.9) - mean(0, 0.2),
    }[effect]
    pair = cgnet.make_model([(0, 1)], covariates=[], within={("A", "Y"): 1}, ties={("A", "Y"): 2})
    methods = {"graph": "complete", "default": lambda data: cgnet.estimate(data, 0.9, 0.2, seed=0)}
    found = table1(methods, {"pair": pair}, 5000, 2, policy=0.9, versus=0.2, effect=effect, jobs=1)
    assert list(found["truth"]) == pytest.approx([truth] * 2, abs=1e-6)
    assert found["rmse"].max() < 0.025
    assert np.isnan(found["width"][0]) and 0.01 < found["width"][1] < 0.08


def test_error_coverage_and_width_by_hand():
    given = iter([(1, 0, 3), (4.0, 3.0, 5.0), (2, np.nan, np.nan), (np.float64(3), 2, 5)])
    models = {"m": Scenario(STAR.sample, truth=2)}
    found = table1({"interval": lambda _: next(given), "point": lambda _: 2}, models, 9, 4, jobs=1)
    interval, point = found[["bias", "rmse", "coverage", "width"]].to_numpy()
    assert interval == pytest.approx([0.5, 1.5**0.5, 0.5, 8 / 3])
    assert point == pytest.approx([0, 0, np.nan, np.nan], nan_ok=True)


def couples(blocks, rng, spillover=1.0):
    treated = rng.integers(2, size=(blocks, 2))
    outcome = treated + spillover * treated[:, ::-1] + rng.standard_normal((blocks, 2))
    block, unit = np.indices((blocks, 2)).reshape(2, -1)
    table = pd.DataFrame({"block": block, "unit": unit, "A": treated.flat, "Y": outcome.flat})
    return cgnet.Blocks.from_frame(table, block="block", unit="unit", treatment="A", outcome="Y")


COUPLES = ChainGraph.homogeneous(couples(20, np.random.default_rng(0)), None, [("A", "Y")])


def test_a_scenario_stands_where_a_model_does():
    found = table1(None, {"c": Scenario(couples, 2.0)}, 1000, 3, policy=1, versus=0, jobs=1)
    assert list(found["graph"]) == ["complete", "heterogeneous", "empty"]
    assert list(found["bias"]) == pytest.approx([0, 0, -1], abs=0.1)
    found = figure4(
        ["algorithm 3", "lasso"], {"c": Scenario(couples, None, COUPLES)}, 500, 2, jobs=1
    )
    assert list(found["recall"]) == list(found["precision"]) == [1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: figure4(None, {"c": Scenario(couples, 1)}), "figure4 needs the true graph"),
        (lambda: table1(["true"], {"c": Scenario(couples, 1)}), "'true' needs the true graph"),
        (lambda: table1(None, {"c": Scenario(couples, None)}), "needs the true effect"),
        (lambda: table1(None, {"c": Scenario(max, 1), "d": 1}), "'d' must be a Model"),
        (lambda: table1(None, {"c": Scenario(lambda *_: 1, 1)}, jobs=1), "must be a Blocks"),
        (lambda: figure4(None, {"c": Scenario(couples, 1, STAR.graph)}, jobs=1), "wrong sample"),
        (lambda: Scenario(1.0, couples), "sample must be a function"),
        (lambda: Scenario(couples, np.nan), "truth must be a finite number"),
        (lambda: Scenario(couples, 1, nx.path_graph(2)), "graph must be a ChainGraph"),
        (lambda: table1(effect="indirect"), "effect must be one of"),
        (lambda: table1(policy=1.5), "policy must be a probability"),
        (lambda: table1({"m": lambda data: (0, 1, -1)}, **OWN), "low end first"),
        (lambda: table1({"m": lambda data: cgnet.estimate(data, 0.5)}, **OWN), "policy=0.5, but"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_network_with_two_edge_lists_loses_no_replicate():
    edges = {"friends": nx.cycle_graph(60), "kin": nx.circulant_graph(60, [7])}
    model = cgnet.make_model(edges=edges, ties={("A", "Y", "friends"): 1.0})
    found = table1(["complete", "shuffled"], {"m": model}, 3, 6, jobs=1)
    assert list(found["replicates"]) == [6, 6]


def test_recall_by_type_against_a_parameter_of_ones_own():
    models = {strength: cgnet.paper_model(nu3=strength) for strength in np.array([0.9, 0.1])}

    def arrows(data):
        return ChainGraph.homogeneous(data, [(0, 1), (0, 2)], [("A", "Y")])

    found = figure4({"a": arrows, "b": "algorithm 2"}, models, 500, 2, by_type=True, jobs=1)
    assert found.loc[0, ["recall_A→Y", "recall_A–A"]].tolist() == [0.25, 0]
    by_type = (2 * found["recall_A→Y"] + found["recall_A–A"]) / 3
    assert list(by_type) == pytest.approx(list(found["recall"]), abs=1e-5)
    for x, values in [("model", [0.1, 0.9]), ("odds", np.exp([0.1, 0.9]))]:
        table = found.assign(odds=np.exp(found["model"]))
        [ax] = plot_recovery(table, x=x, measures=["recall_A→Y"]).axes
        curve = ax.containers[1].lines[0]
        assert list(curve.get_xdata()) == list(values) and ax.get_xlabel() == x
        assert list(curve.get_ydata()) == list(found["recall_A→Y"][[3, 1]])
    with pytest.raises(ValueError, match="several points at one same"):
        plot_recovery(found.assign(same=1), x="same")
    plt.close("all")


def test_what_table1_returns_is_drawn():
    stored = experiments.summary(RESULTS, "table1")
    bias, _ = experiments.plot_errors(stored, x="block_size").axes
    empty = bias.containers[3].lines[0]
    assert list(empty.get_ydata()) == list(stored.query("graph == 'empty'")["bias"])
    assert bias.get_ylim()[0] < -0.05
    plt.close("all")


def test_whatever_figure4_returns_is_drawn():
    methods = {"Bob's": broken} | {f"_m{k}": ChainGraph.complete for k in range(10)}
    models = {"Ann's star": STAR, "pairs": cgnet.make_model(sizes=[2, 3], ties={("A", "Y"): 1.0})}
    with pytest.warns(CgnetWarning, match="Bob's"):
        found = figure4(methods, models, 20, 1, jobs=1)
    figure = plot_recovery(found, published=True)
    titles = [ax.get_title(loc=where) for ax in figure.axes[::2] for where in ("left", "center")]
    assert [title for title in titles if title] == ["Precision\nAnn's star", "Precision\npairs"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(methods)
    lines = [curve.lines[0] for curve in figure.axes[0].containers]
    assert len({(line.get_color(), line.get_marker()) for line in lines}) == len(methods)
    assert not {line.get_color() for line in lines} & {style["color"] for style in STYLES.values()}
    assert list(lines[1].get_ydata()) == [9 / 54]
    plt.close(figure)
    with pytest.raises(ValueError, match="no rows to draw"):
        plot_recovery(found, regularity=2)
    with pytest.raises(ValueError, match="takes what figure4 returns"):
        plot_recovery(pd.read_csv(RESULTS / "table1.csv"))


def test_a_summary_keeps_apart_cells_that_differ_in_any_key(tmp_path):
    def replicate(cell, seed):
        return [{"graph": "g", "estimate": cell.get("dose", 9), "truth": 0}]

    cells = (*runs.grid(blocks=[5], dose=[1, 2]), {"blocks": 5})
    runs.run([runs.Study("doses", cells, 2, replicate)], tmp_path, jobs=1)
    found = experiments.summary(tmp_path, "doses").fillna(0)
    assert found[["dose", "replicates", "bias"]].values.tolist() == [
        [1, 2, 1],
        [2, 2, 2],
        [0, 2, 9],
    ]
