"""The paper's method still gives the numbers of commit 7b9d8e4, which results.json holds."""

import json
import warnings
from pathlib import Path

import pytest

import cgnet

RELEASED = json.loads(Path(__file__).with_name("results.json").read_text("utf-8"))
MODELS = {
    "roles": lambda: cgnet.paper_model(4, 2),
    "continuous roles": lambda: cgnet.make_model(
        [(0, 1), (1, 2)],
        within={("L", "A"): 0.5, ("A", "Y"): 1.0},
        ties={("A", "Y"): 0.6, ("Y", "Y"): 0.3},
        variances={"L": 1.0, "Y": 2.0},
    ),
    "members": lambda: cgnet.make_model(
        sizes=[2, 3, 8], within={("A", "Y"): -1.0}, ties={("A", "Y"): 1.5, ("Y", "Y"): 1.0}
    ),
}


def results(name):
    """The numbers that each public function gives on one model's data."""
    truth = MODELS[name]()
    data = truth.sample(400, seed=0)
    numbers = {"true effects": truth.effects(0.7, 0.3, seed=0, draws=2048)["estimate"]}
    with warnings.catch_warnings(action="ignore", category=cgnet.CgnetWarning):
        for method in ("heterogeneous", "homogeneous", "greedy", "forward-backward", "pooled"):
            found = cgnet.learn(data, method)
            numbers[method] = [len(found.graph.ties), len(found.trace), found.score]
        numbers["pbic"] = [cgnet.pbic(truth.graph, data)]
        numbers["fit"] = cgnet.fit(truth.graph, data).tidy()["estimate"]
        result = cgnet.estimate(data, 0.7, bootstrap=5, seed=0, estimator="auto-g")
        numbers["estimate"] = result.tidy().to_numpy().ravel()
    return numbers


@pytest.mark.parametrize("name", MODELS)
def test_the_released_numbers(name):
    now = results(name)
    for key, before in RELEASED[name].items():
        assert list(now[key]) == pytest.approx(before, rel=1e-6, abs=1e-6), key
