"""Outcomes that are missing at random, in data that the library's model did not make."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from problems import blocks
from scipy.special import expit

from cgnet import CgnetWarning, ChainGraph, estimate, fit, ipw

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
    with pytest.warns(CgnetWarning, match="biased if A bears on who lacks one"):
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
    with pytest.warns(CgnetWarning, match="weighting leaves them out"):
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
