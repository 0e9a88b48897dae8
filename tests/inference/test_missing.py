"""Outcomes that are missing at random, in data that the library's model did not make."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from problems import blocks
from scipy.special import expit

from cgnet import Blocks, CgnetWarning, ChainGraph, estimate, fit, ipw

pytestmark = pytest.mark.filterwarnings("error")
SPILLOVER = [("A", "Y")]


def trial(n=3000):
    """Pairs with E[Y] = 5 + L + 2 A + the other's A, of whom half of the treated are lost.

    Half are treated, so a chance of 0.7 raises the mean outcome by 0.2 * (2 + 1).
    """
    rng = np.random.default_rng(0)
    covariate = rng.integers(2, size=(n, 2))
    a = 1 * (rng.random((n, 2)) < expit(covariate - 0.5))
    y = 5 + covariate + 2 * a + a[:, ::-1] + rng.standard_normal((n, 2)) / 4
    y[rng.random((n, 2)) < a / 2] = np.nan
    columns = {"L": covariate, "A": a, "Y": y, "other": a[:, ::-1]}
    frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return frame.assign(block=frame.index // 2)


def load(frame):
    return blocks(frame.drop(columns="other"), missing="drop")


FRAME = trial()
DATA = load(FRAME)
GRAPH = ChainGraph.homogeneous(DATA, None, SPILLOVER)


def test_the_natural_mean_has_the_models_prediction_for_each_missing_outcome():
    rival = smf.ols("Y ~ L + A + other", FRAME).fit()
    natural = FRAME["Y"].fillna(rival.predict(FRAME)).mean()
    expected = rival.predict(FRAME.assign(A=0.7, other=0.7)).mean() - natural
    assert expected == pytest.approx(0.6, abs=0.05)
    assert fit(GRAPH, DATA).paoe(0.7) == pytest.approx(expected, abs=1e-5)
    found = estimate(DATA, 0.7, graph=GRAPH, bootstrap=0).tidy()
    assert found.loc["overall", "estimate"] == pytest.approx(expected, abs=1e-5)


def test_the_treatments_conditional_is_fitted_to_members_with_no_outcome_too():
    rival = smf.logit("A ~ L", FRAME).fit(disp=0)
    ours = fit(GRAPH, DATA).tidy().query("target == 'A'").set_index("kind")["estimate"]
    assert list(ours[["intercept", "within"]]) == pytest.approx(list(rival.params), abs=1e-5)


def test_a_propensity_that_is_fitted_without_some_members_is_warned_of():
    with pytest.warns(CgnetWarning, match="biased if A affects who lacks one"):
        ipw(load(FRAME.assign(L=FRAME["L"].mask(FRAME["Y"].isna()))), 0.7, graph=GRAPH)


def test_weighting_makes_up_for_the_outcomes_that_are_missing():
    """The plain estimator, on statsmodels' chances of treatment and of a known outcome."""
    frame = FRAME.assign(known=1 * FRAME["Y"].notna(), L2=FRAME["L"].to_numpy()[FRAME.index ^ 1])
    treated = smf.logit("A ~ L", frame).fit(disp=0).predict()
    known = smf.logit("known ~ L + L2 + other", frame.query("A == 1")).fit(disp=0).predict(frame)
    outcome = frame["Y"].fillna(0) / known.where(frame["A"] == 1, 1)
    ratio = pd.Series(np.where(frame["A"], 0.7 / treated, 0.3 / (1 - treated)))
    expected = (outcome * (ratio.groupby(frame["block"]).transform("prod") - 1)).mean()
    found = ipw(DATA, 0.7, graph=GRAPH)["estimate"]
    assert found["overall"] == pytest.approx(expected, abs=1e-4)
    assert list(found) == pytest.approx([0.6, 2, 0.2, 2.2], abs=0.15)


def test_the_doubly_robust_estimate_survives_a_wrong_regression_and_missing_outcomes():
    """The effect varies with L, on which the loss depends, and the regression lacks that term."""
    lost = np.random.default_rng(1).random(len(FRAME)) < 0.7 * FRAME["L"]
    frame = FRAME.assign(Y=(FRAME["Y"] + 4 * FRAME["A"] * (FRAME["L"] - 0.5)).mask(lost))
    found = estimate(load(frame), 0.7, estimator="doubly-robust").tidy()["estimate"]
    natural = 3 * 0.5 + 4 * (expit(0.5) - expit(-0.5)) / 4
    assert list(found[["overall", "direct"]]) == pytest.approx([3 * 0.7 - natural, 2], abs=0.1)


def test_members_for_whom_no_known_outcome_can_stand_are_warned_of():
    frame = FRAME.assign(Y=FRAME["Y"].mask((FRAME["A"] == 1) & (FRAME["L"] == 1)))
    with pytest.warns(CgnetWarning, match="Weighting leaves them out"):
        ipw(load(frame), 0.7, graph=GRAPH)


def test_contagion_that_is_fitted_to_missing_outcomes_is_warned_of():
    complete = ChainGraph.complete(DATA)
    with pytest.warns(CgnetWarning, match="biases the Y–Y ties"):
        fit(complete, DATA)
    with pytest.warns(CgnetWarning, match="biases the Y–Y ties"):
        estimate(DATA, 0.7, graph=complete, bootstrap=0)


def test_blocks_with_roles_that_are_dropped_for_an_outcome_are_warned_of():
    """Fewer of the rest are treated, which matters to "natural" and to the design's propensity."""
    data = load(FRAME.assign(unit=FRAME.index % 2)[:600])
    graph, design = ChainGraph.complete(data), np.full(data.n_blocks, 0.25)
    model, dropped = fit(graph, data), FRAME[:600].query("Y != Y")["block"].nunique()
    for call in (
        lambda: model.paoe(0.5),
        lambda: model.effects(0.5),
        lambda: estimate(data, 0.5, graph=graph, bootstrap=0),
        lambda: ipw(data, 0.5, 0.4, propensity=design),
    ):
        with pytest.warns(CgnetWarning, match=f"leaves out {dropped} blocks"):
            call()
    assert model.paoe(0.7, 0.3) == pytest.approx(0.4 * 3, abs=0.1)


@pytest.mark.parametrize("own_list", [False, True])
def test_a_village_with_no_outcomes_and_ties_of_its_own_kind_costs_only_itself(own_list):
    """A ring of 600, beside 100 people with no outcomes who have no ties, or their own list."""
    rng, ids = np.random.default_rng(0), np.arange(700)
    a = rng.integers(2, size=700)
    ring = pd.DataFrame({"A": a[:600], "share": (np.roll(a[:600], 1) + np.roll(a[:600], -1)) / 2})
    ring["Y"] = ring["A"] + ring["share"] + rng.standard_normal(600)
    people = pd.DataFrame({"id": ids, "village": ids // 600, "A": a, "Y": ring["Y"].reindex(ids)})
    edges = {"ring": nx.cycle_graph(600)}
    if own_list:
        edges["other"] = nx.cycle_graph(range(600, 700))
    columns = dict(id="id", block="village", treatment="A", outcome="Y")
    data = Blocks.from_frame(people, **columns, edges=edges, missing="drop")
    with pytest.warns(CgnetWarning) as caught:
        found = estimate(data, 0.7, 0.3, tie_types=SPILLOVER).tidy()
    slope = smf.ols("Y ~ A * share", ring).fit().params
    expected = [slope["A"] + 0.7 * slope["A:share"], 0.4 * slope["share"]]
    assert list(found["estimate"][["direct", "spillover"]]) == pytest.approx(expected, abs=0.03)
    assert found["std_error"].between(0.02, 0.2).all()
    assert "leave out 100 members" in " ".join(str(warning.message) for warning in caught)
