"""The paper's two experiments with a user's own methods and models."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import cgnet
from cgnet import CgnetWarning, ChainGraph, experiments
from cgnet.experiments import figure4, plot_recovery, replication, runs, table1
from cgnet.experiments.fingerprints import fingerprint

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
        ({"models": {0.5: STAR}}, "A label of models"),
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


def test_a_folder_resumes_and_refuses_another_function_or_model(tmp_path):
    def run(value, **changes):
        return table1({"mine": lambda data: value + data.outcome.mean()}, **OWN | changes)

    run(1, out=tmp_path, replicates=1)
    found = run(1, out=tmp_path)
    pd.testing.assert_frame_equal(found, run(1))
    pd.testing.assert_frame_equal(found, experiments.summary(tmp_path, "table1"))
    assert list(pd.read_csv(tmp_path / "table1.csv")["replicates"]) == [2]
    with pytest.raises(ValueError, match="other settings: functions"):
        run(2, out=tmp_path)
    with pytest.raises(ValueError, match="other settings: models"):
        run(1, out=tmp_path, models={"Ann's star": cgnet.paper_model(4, network=nx.star_graph(3))})
    with pytest.raises(ValueError, match="your own functions or models"):
        experiments.check(tmp_path, "table1")


def test_a_folder_of_built_in_methods_can_be_checked(tmp_path):
    table1({"mine": "true"}, out=tmp_path, **SMALL)
    assert experiments.check(tmp_path, "table1", replicates=2)["rows"] == 2
    with pytest.raises(ValueError, match="other settings: names"):
        table1({"mine": "empty"}, out=tmp_path, **SMALL)


def defined(source):
    scope = {"cgnet": cgnet, "np": np, "partial": partial}
    exec(source, scope)
    return fingerprint(scope["f"])


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda data: cgnet.learn(data, ebic=%d)",
        "def f(data, ebic=%d): return f(data)",
        "options = {'ebic': np.array([%d])}\nf = lambda data: [options for _ in data]",
        "def helper(): return %d\ndef f(data): return helper()",
        "f = partial(cgnet.learn, ebic=%d)",
        "f = cgnet.paper_model(nu3=%d)",
        "f = cgnet.make_model(sizes=[%d])",
        "import networkx as nx\nf = cgnet.make_model(edges=nx.Graph([(0, 1), (2, 3), (%d, 4)]))",
    ],
)
def test_a_fingerprint_follows_the_values_and_not_the_layout_of_the_text(source):
    assert defined(source % 1) == defined("\n# moved\n" + source % 1) != defined(source % 2)


def test_a_fingerprint_holds_no_address_or_path():
    source = "import %s as module; token = object()\nf = lambda data: (module, token)"
    scopes = [{}, {}]
    for scope in scopes:
        exec(source % "json", scope)
    assert fingerprint(scopes[0]["f"]) == fingerprint(scopes[1]["f"]) != defined(source % "csv")
    assert fingerprint({8, 0}) == fingerprint({0, 8})  # which iterate in different orders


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
