"""A stored run is resumed if its replicates come out the same, and takes new methods."""

import json
import shutil
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import cgnet
from cgnet import CgnetWarning, experiments
from cgnet.experiments import Scenario, figure4, table1

RELEASED = Path(__file__).parents[1] / "released" / "05e31c0" / "run"
OWN = {"models": {"ring": cgnet.paper_model()}, "blocks": 100, "replicates": 4, "jobs": 1}


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class Shifted:
    def __init__(self, by):
        self.by, self.calls = by, 0

    def __call__(self, data):
        self.calls += 1
        return self.by + data.outcome.mean()


def with_cached_helper(by):
    helper = cache(lambda: by)
    return lambda data: helper() + data.outcome.mean()


@pytest.mark.parametrize("method", [Shifted, with_cached_helper])
def test_an_edit_is_refused_only_if_it_changes_the_results(tmp_path, method):
    table1({"mine": method(1)}, out=tmp_path, **OWN | {"replicates": 2})
    before = files(tmp_path)
    for replicates in (2, 4):
        with pytest.raises(ValueError, match="no longer gives.*mine's estimate was"):
            table1({"mine": method(2)}, out=tmp_path, **OWN | {"replicates": replicates})
        assert files(tmp_path) == before
    found = table1({"mine": lambda blocks: blocks.outcome.mean() + 1}, out=tmp_path, **OWN)
    pd.testing.assert_frame_equal(found, table1({"mine": method(1)}, **OWN))
    pd.testing.assert_frame_equal(found, experiments.summary(tmp_path, "table1"))
    with pytest.raises(ValueError, match="your own functions or models"):
        experiments.check(tmp_path, "table1")


def test_an_edit_to_any_model_is_refused_though_the_counts_of_ties_survive_it(tmp_path):
    def run(strength):
        models = {"a": cgnet.paper_model(), "b": cgnet.paper_model(nu3=strength)}
        figure4({"all": cgnet.ChainGraph.complete}, out=tmp_path, **OWN | {"models": models})

    run(0.6)
    with pytest.raises(ValueError, match="other settings: mean_outcome_by_model"):
        run(0.7)


def test_an_edit_to_the_truth_of_the_last_scenario_is_refused(tmp_path):
    def run(truth):
        models = {k: Scenario(OWN["models"]["ring"].sample, truth * (k == 2)) for k in range(3)}
        table1({"mine": Shifted(0)}, out=tmp_path, **OWN | {"models": models})

    run(0.1)
    with pytest.raises(ValueError, match="mine's truth was '0.1', is '0.2'"):
        run(0.2)


@pytest.mark.parametrize("again", [["old", "new"], ["new"]])
def test_a_method_is_added_without_running_the_others_again(tmp_path, again):
    methods, many = {"old": Shifted(1), "new": Shifted(2)}, OWN | {"replicates": 10}
    table1(methods, out=tmp_path / "at once", **many)
    table1({"old": methods["old"]}, out=tmp_path / "later", **many)
    methods["old"].calls = 0
    found = table1({label: methods[label] for label in again}, out=tmp_path / "later", **many)
    assert methods["old"].calls <= 3
    assert list(found["graph"]) == ["old", "new"]
    assert files(tmp_path / "later") == files(tmp_path / "at once")


def test_a_method_may_be_added_on_fewer_replicates_and_the_folder_still_checks(tmp_path):
    small = {"blocks": 100, "block_sizes": [4], "out": tmp_path, "jobs": 1}
    table1(["empty"], replicates=3, **small)
    assert list(table1(["true"], replicates=1, **small)["replicates"]) == [3, 1]
    assert experiments.check(tmp_path, "table1", replicates=3)["rows"] == 4
    assert list(table1(["true"], replicates=4, **small)["replicates"]) == [3, 4]


def test_failed_replicates_are_tried_again(tmp_path):
    def fragile(data):
        return 1 / int(data.outcome.sum() % 2) + data.outcome.mean()

    with pytest.warns(CgnetWarning, match="ZeroDivisionError"):
        found = table1({"mine": fragile, "t": "true"}, out=tmp_path / "mended", **OWN)
    assert 0 < found["failed"][0] < 4
    for folder in ("mended", "sound"):
        table1({"mine": Shifted(1), "t": "true"}, out=tmp_path / folder, **OWN)
    assert files(tmp_path / "mended") == files(tmp_path / "sound")


def test_a_released_folder_with_hashes_of_functions_and_models_resumes(tmp_path):
    """Its run was that of the last line, with 2 replicates."""
    run = shutil.copytree(RELEASED, tmp_path / "run")
    settings = json.loads((run / "run.json").read_text())["studies"]["table1"]["settings"]
    assert {"functions", "models"} < settings.keys()
    with pytest.raises(ValueError, match="no longer gives"):
        table1({"mine": Shifted(2), "t": "true"}, out=run, **OWN)
    found = table1({"mine": Shifted(1), "t": "true"}, out=run, **OWN)
    pd.testing.assert_frame_equal(found, table1({"mine": Shifted(1), "t": "true"}, **OWN))
