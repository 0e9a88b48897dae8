"""Recoding a binary variable, or shifting a continuous one, changes only what it must."""

import numpy as np
import pytest
from problems import blocks, table

from cgnet import ChainGraph, estimate, fit, learn, pbic

pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")

SHAPES = {
    "roles": ({"sizes": 4}, {}),
    "many roles": ({"sizes": 12, "strength": 0.3}, {}),
    "shares": ({"sizes": [1, 2, 3, 5]}, {}),
    "counts": ({"sizes": [2, 3, 6]}, {"exposure": "count"}),
}
FAMILIES = [("binary", "binary"), ("continuous", "continuous"), ("continuous", "binary")]


@pytest.fixture(
    scope="module", params=[(shape, *pair) for shape in SHAPES for pair in FAMILIES], ids=" ".join
)
def versions(request):
    """The same data as they are, and with each variable in turn recoded or shifted."""
    shape, covariate, outcome = request.param
    arguments, options = SHAPES[shape]
    frame = table(1, n=250, covariates=(covariate,), outcome=outcome, **arguments)
    changed = {
        name: 1 - frame[name] if frame[name].nunique() == 2 else frame[name] + 500 for name in "LAY"
    }
    frames = {None: frame} | {name: frame.assign(**{name: changed[name]}) for name in changed}
    return {name: blocks(one, **options) for name, one in frames.items()}


def test_the_searches_find_the_same_graph(versions):
    for method in ("heterogeneous", "homogeneous", "forward-backward", "pooled"):
        if method != "pooled" or len(versions[None].units or ()) < 12:
            assert len({learn(data, method).graph for data in versions.values()}) == 1, method
    scores = [pbic(ChainGraph.complete(data), data) for data in versions.values()]
    assert scores == pytest.approx([scores[0]] * 4, abs=1e-2)


@pytest.mark.parametrize("shared", [False, True])
def test_a_fit_has_the_same_ties_up_to_their_signs(versions, shared):
    graph = learn(versions[None]).graph
    fits = [fit(graph, data, shared).tidy().query("kind == 'tie'") for data in versions.values()]
    for other in fits:
        assert other["estimate"].abs().to_numpy() == pytest.approx(
            fits[0]["estimate"].abs(), abs=1e-3
        )


@pytest.mark.parametrize("versus", [0.3, "natural"])
def test_the_robust_estimate_changes_only_what_it_must(versions, versus):
    def effects(name, policy=0.6, versus=versus):
        return estimate(versions[name], policy, versus).tidy()[["estimate", "std_error"]].to_numpy()

    same, sign = effects(None), 1 if versions[None].layout.outcome.continuous else -1
    assert np.isfinite(same).all()
    assert effects("L") == pytest.approx(same, abs=1e-6)
    assert effects("Y") == pytest.approx(same * [sign, 1], abs=1e-6)
    # Swapping the arms keeps the overall effect and reverses the direct one.
    overall, direct, _, _ = effects("A", 0.4, 0.7 if versus == 0.3 else versus)
    assert [*overall, *direct] == pytest.approx([*same[0], *same[1] * [-1, 1]], abs=1e-6)
