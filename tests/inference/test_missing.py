"""Values that are missing at random, in data that the library's model did not make."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from problems import blocks, table
from scipy.special import expit

from cgnet import Blocks, CgnetWarning, ChainGraph, estimate, fit, ipw
from cgnet.data.imputation import imputations
from cgnet.inference.estimates import Estimates, pooled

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


def test_a_given_propensity_needs_every_treatment():
    with pytest.raises(ValueError, match="Leave out propensity"):
        ipw(load(FRAME.assign(A=FRAME["A"].mask(FRAME.index == 0))), 0.7, propensity=[0.25] * 3000)


def test_weighting_makes_up_for_the_outcomes_that_are_missing():
    """The plain estimator, on statsmodels' chances of treatment and of a known outcome."""
    frame = FRAME.assign(known=1 * FRAME["Y"].notna(), L2=FRAME["L"].to_numpy()[FRAME.index ^ 1])
    treated = smf.logit("A ~ L", frame).fit(disp=0).predict()
    known = smf.logit("known ~ L + L2 + other", frame.query("A == 1")).fit(disp=0).predict(frame)
    stands_for, y = frame["known"] / known.where(frame["A"] == 1, 1), frame["Y"].fillna(0)
    ratio = pd.Series(np.where(frame["A"], 0.7 / treated, 0.3 / (1 - treated)))
    weights = stands_for * ratio.groupby(frame["block"]).transform("prod")
    expected = np.average(y, weights=weights) - np.average(y, weights=stands_for)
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


def test_auto_g_with_contagion_imputes_the_neighbours_outcomes():
    """Y = A + half of the other's Y + noise, so treating both raises each mean by 2."""
    rng = np.random.default_rng(0)
    a, cov = rng.integers(2, size=(1500, 2)), np.linalg.inv([[1, -0.5], [-0.5, 1]])
    y = a @ cov + rng.multivariate_normal([0, 0], cov, 1500)
    y[rng.random(y.shape) < 0.3] = np.nan
    frame = pd.DataFrame({"block": np.arange(3000) // 2, "A": a.ravel(), "Y": y.ravel()})
    data = blocks(frame, missing="drop")
    graph = ChainGraph.homogeneous(data, None, [("Y", "Y")])
    assert fit(graph, data).paoe(1, 0) == pytest.approx(2, abs=0.2)
    found = estimate(data, 1, 0, graph=graph, bootstrap=0, seed=0).tidy()
    assert found.loc["overall", "estimate"] == pytest.approx(2, abs=0.2)


def test_with_roles_the_natural_mean_keeps_the_blocks_that_lack_an_outcome():
    """Those blocks have more treated, so dropping them would make the effect 0.4 too large."""
    data = load(FRAME.assign(unit=FRAME.index % 2)[:2000])
    for found in estimate(data, 0.7).tidy(), fit(ChainGraph.complete(data), data).effects(0.7):
        assert found.loc["overall", "estimate"] == pytest.approx(0.6, abs=0.12)


@pytest.mark.parametrize("column", ["L", "A", "Y"])
def test_an_imputation_fills_only_the_gaps_and_with_values_that_occur(column):
    frame = table(0, sizes=[2, 4], covariates=("continuous",))
    frame[column] = frame[column].mask(frame.index % 4 == 0)
    data = blocks(frame, missing="drop")
    first, second = (copy.values[column] for copy in imputations(data, 2))
    known, original = data.known(column), data.values[column]
    assert (first[known] == original[known]).all() and np.isin(first, original[known]).all()
    assert (first != second).any()


def test_pooling_follows_rubins_rules():
    values, errors = np.array([1.0, 1.3, 0.8, 1.1]), np.array([0.2, 0.25, 0.3, 0.2])
    found = pooled([Estimates(np.array([x]), np.array([e])) for x, e in np.c_[values, errors]])
    within, between = np.mean(errors**2), 1.25 * values.var(ddof=1)
    assert found.value == pytest.approx(1.05) and found.error**2 == pytest.approx(within + between)
    assert found.freedom == pytest.approx(3 * (1 + within / between) ** 2)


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
