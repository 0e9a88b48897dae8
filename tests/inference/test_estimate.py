"""The paper's estimator, from data to effects: the bootstrap, the warnings and the summaries."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from problems import blocks, table

import cgnet
from cgnet import Blocks, CgnetWarning, ChainGraph, fit, learn, make_model, paper_model

pytestmark = pytest.mark.filterwarnings("error")

estimate = partial(cgnet.estimate, estimator="auto-g")

TRUTH = paper_model(4, 2)
DATA = TRUTH.sample(600, seed=0)


@pytest.fixture(scope="module")
def result():
    return estimate(DATA, 0.7, 0.3, bootstrap=20, seed=0)


def test_the_table_has_the_promised_shape_and_holds_the_truth(result):
    found = result.tidy()
    assert list(found.index) == ["overall", "direct", "spillover", "total"]
    assert list(found) == ["estimate", "std_error", "conf_low", "conf_high"]
    error = found["estimate"] - TRUTH.effects(0.7, 0.3)["estimate"]
    assert (error.abs() < 3 * found["std_error"]).all()
    assert result.failures.empty and not result.warnings


@pytest.mark.parametrize("method", ["heterogeneous", "pooled"])
def test_the_estimate_is_learn_then_fit_then_effects(method):
    found = learn(DATA, method)
    result = estimate(DATA, 0.7, method=method, bootstrap=0)
    expected = fit(found.graph, DATA, found.shared).effects(0.7)["estimate"]
    assert result.graph == found.graph
    assert result.tidy()["estimate"].to_numpy() == pytest.approx(expected.to_numpy())
    assert result.tidy().drop(columns="estimate").isna().all(axis=None)


def test_the_search_is_repeated_in_each_resample_unless_the_graph_is_given(result):
    ties = result.tie_frequency
    assert set(ties[ties["selected"]].iloc[:, :4].itertuples(index=False)) == result.graph.ties
    assert ties["frequency"].between(0.05, 0.95).any()
    assert ties.groupby("selected")["frequency"].mean().diff().iloc[1] > 0.4
    given = estimate(DATA, 0.7, graph=TRUTH.graph, bootstrap=3, seed=0)
    assert given.search is None
    assert given.tie_frequency["frequency"].tolist() == [1] * len(TRUTH.graph.ties)


def test_the_bootstrap_resamples_whole_blocks():
    # Members of a block are copies, so the error is that of 200 observations and not of 600.
    lone = table(0, n=200, sizes=1, covariates=(), outcome="continuous").drop(columns="unit")
    data, arms = blocks(pd.concat([lone] * 3)), lone.groupby("A")["Y"]
    result = estimate(data, 1, 0, graph=ChainGraph.empty(data), bootstrap=200, seed=0, level=0.8)
    found = result.tidy().loc["overall"]
    assert found["estimate"] == pytest.approx(arms.mean().diff()[1])
    assert found["std_error"] == pytest.approx(np.hypot(*arms.sem()), rel=0.15)
    width = found["conf_high"] - found["conf_low"]
    assert width == pytest.approx(2 * 1.2816 * found["std_error"], rel=0.01)
    ends = result.curve([0, 1])
    assert ends["std_error"].to_numpy() == pytest.approx(arms.sem().to_numpy(), rel=0.15)


def test_a_seed_gives_the_same_result_on_any_number_of_processes(result):
    parallel = estimate(DATA, 0.7, 0.3, bootstrap=20, seed=0, n_jobs=2)
    assert parallel.tidy().equals(result.tidy())
    assert parallel.tie_frequency.equals(result.tie_frequency)
    assert parallel.curve([0.5]).equals(result.curve([0.5]))


def test_simulation_error_is_under_a_tenth_of_the_standard_error():
    data = make_model(sizes=[8], ties={("A", "Y"): 1, ("Y", "Y"): 1}).sample(300, seed=0)
    result = estimate(data, 0.6, 0.4, graph=ChainGraph.complete(data), bootstrap=10, seed=0)
    assert (result.simulation_error > 0).all()
    assert (result.simulation_error < result.tidy()["std_error"] / 10).all()


def test_failed_resamples_are_counted_with_their_variable():
    frame = table(0, n=60, sizes=2, covariates=())
    frame.loc[frame["unit"] == 1, "A"] = [1] + [0] * 59
    with pytest.warns(CgnetWarning) as caught:
        result = estimate(blocks(frame), 0.5, bootstrap=30, seed=0)
    assert set(result.failures["variable"]) == {"A_1"}
    assert 4 <= len(result.failures) <= 18  # a block is missed with a chance of about 1 / e
    assert any(f"{len(result.failures)} of 30 resamples failed" in str(w.message) for w in caught)
    assert result.tidy().notna().all(axis=None)


@pytest.mark.parametrize("aligned", [True, False])
def test_a_policy_that_relies_on_unseen_patterns_is_warned_of(aligned):
    frame = table(0, sizes=2)
    frame.loc[frame.groupby("block")["A"].transform("sum") == 2, "A"] = 0
    data = blocks(frame if aligned else frame.drop(columns="unit"))
    graph = ChainGraph.homogeneous(data, None, [("A", "Y")])
    with pytest.warns(CgnetWarning, match=r"never show.*overall \(64%\)"):
        result = estimate(data, 0.8, 0, graph=graph, bootstrap=0)
    assert "Positivity" in result.summary()
    assert not estimate(data, 0.01, 0, graph=graph, bootstrap=0).warnings


def test_covariates_that_determine_treatment_are_warned_of():
    frame = table(0)
    with pytest.warns(CgnetWarning) as caught:
        estimate(blocks(frame.assign(A=frame["A"] * frame["L"])), 0.5, bootstrap=0)
    share = (frame["L"] == 0).mean()
    assert any(f"for {share:.0%} of members the covariates" in str(w.message) for w in caught)


def test_treatment_of_whole_blocks_leaves_effects_unidentified():
    frame = table(0)
    data = blocks(frame.assign(A=frame["block"] % 2))
    for policy, lost in [(1, ["direct", "spillover"]), (0.5, ["direct", "spillover", "total"])]:
        with warnings.catch_warnings(action="ignore", category=CgnetWarning):
            result = estimate(data, policy, 0, bootstrap=3, seed=0)
        assert list(result.tidy().query("estimate.isna()").index) == lost
        assert "not identified" in result.sentences()["direct"]
        assert result.unit_effects().isna().all(axis=None)


def test_an_empty_network_is_explained():
    result = estimate(paper_model(4, network=[]).sample(500, 0), 0.7, method="pooled", bootstrap=0)
    assert result.tidy().loc["spillover", "estimate"] == pytest.approx(0, abs=1e-12)
    assert "not proof of no interference" in " ".join(result.summary(checks=True).split())
    assert result.tie_frequency.empty


def test_each_sentence_gives_its_own_numbers(result):
    for effect, row in result.tidy().iterrows():
        point, _, low, high = (f"{value:.4f}" for value in row)
        assert f"by {point} (95% interval {low} to {high})" in result.sentences()[effect]


def test_names_from_the_data_stay_text_in_html():
    name = "<script>alert(1)</script>"
    frame = DATA.to_frame().rename(columns={"Y": name})
    frame["unit"] = [f"<i>{unit}" for unit in frame["unit"]]
    data = Blocks.from_frame(frame, block="block", unit="unit", treatment="A", outcome=name)
    html = estimate(data, 0.7, bootstrap=0)._repr_html_()
    assert "&lt;script&gt;" in html and "&lt;i&gt;" in html
    assert "<script" not in html and "<i>" not in html


def test_lone_units_give_a_difference_in_means():
    frame = table(0, sizes=1, covariates=())
    difference = frame.groupby("A")["Y"].mean().diff()[1]
    for given in frame, frame.drop(columns="unit"):
        with pytest.warns(CgnetWarning) as caught:
            found = estimate(blocks(given), 1, 0, bootstrap=3, seed=0).tidy()["estimate"]
        assert any("No block has two members" in str(one.message) for one in caught)
        expected = [difference, difference, np.nan, np.nan]
        assert found.tolist() == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_two_blocks_or_a_constant_covariate_give_a_finite_result_and_a_warning():
    frame = table(0)
    for odd, message in [(frame.head(6), "only 2 blocks"), (frame.assign(L=1), "Constant")]:
        with pytest.warns(CgnetWarning):
            result = estimate(blocks(odd), 0.5, bootstrap=5, seed=0)
        assert np.isfinite(result.tidy()["estimate"]).all()
        assert message in " ".join(result.warnings + result.remarks)


@pytest.mark.parametrize("name", "AY")
def test_a_treatment_or_outcome_that_never_varies_is_refused(name):
    with pytest.raises(ValueError, match=f"'{name}' never varies"):
        estimate(blocks(table(0).assign(**{name: 1})), 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": 70}, "policy must be"),
        ({"policy": {"a": 0.5}}, "each of the 4 units"),
        ({"bootstrap": -1}, "bootstrap must be"),
        ({"bootstrap": 2.5}, "bootstrap must be"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"level": 95}, "level must"),
        ({"estimator": "best"}, "estimator must be"),
        ({"propensity": [0.5]}, "propensity must give"),
        ({"shared": "all"}, "shared must be"),
        ({"graph": TRUTH.graph, "method": "pooled"}, "skips the search"),
        ({"graph": paper_model(6).graph}, "Make the graph from these data"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(DATA, **{"policy": 0.5} | options)


def test_interchangeable_members_have_no_policy_or_effect_by_unit():
    data = blocks(table(0, sizes=[2]))
    with pytest.raises(ValueError, match="single probability"):
        estimate(data, [0.2, 0.8])
    with pytest.raises(ValueError, match="no roles"):
        estimate(data, 0.5, bootstrap=0).unit_effects()


@pytest.mark.filterwarnings("ignore:Positivity")
@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_a_labelled_policy_is_described_by_its_units(labelled):
    policy = labelled({3: 0.9, 2: 0.7, 1: 0.5, 0: 0.3})
    versus = labelled({1: 1, 0: 0, 2: 0, 3: 0})
    words = estimate(DATA, policy, versus, graph=TRUTH.graph, bootstrap=0).sentences()["overall"]
    assert "from treatment for unit 1 and no treatment for unit 0, unit 2, unit 3 to" in words
    assert "a 90% chance of treatment for unit 3 and a 70% chance of treatment for unit 2" in words
