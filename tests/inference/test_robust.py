"""The robust estimate, against statsmodels, enumeration and data that the model did not make."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from problems import blocks, table
from scipy.special import expit

from cgnet import CgnetWarning, ChainGraph, PositivityWarning, estimate, make_model, paper_model
from cgnet.inference.robust.offset import reduced_form
from studies.robust import SQUARED, blocks_of, double_robustness
from studies.shared.baseline_regression import baseline_regression
from studies.shared.simulated_blocks import SCENARIOS, chance_by_square

pytestmark = pytest.mark.filterwarnings("error", "ignore::cgnet.CgnetWarning")


def trial_data(name, n, seed=0):
    frame = SCENARIOS[name].table(n, np.random.default_rng(seed))
    return frame, blocks_of(SCENARIOS[name], frame)


def by_statsmodels(frame, p, q, binary):
    """The four effects in blocks of 4, by listing every way to treat the other three."""
    others = (frame.groupby("block")[["A", "L"]].transform("sum") - frame[["A", "L"]]) / 3

    def terms(a, share):
        return np.column_stack(np.broadcast_arrays(1, frame["L"], others["L"], a, share, a * share))

    family = sm.families.Binomial() if binary else sm.families.Gaussian()
    fit = sm.GLM(frame["Y"], terms(frame["A"], others["A"]), family, missing="drop").fit()

    def mu(a, chance):
        return sum(
            np.prod(np.where(way, chance, 1 - chance)) * fit.predict(terms(a, np.mean(way))).mean()
            for way in product((0, 1), repeat=3)
        )

    overall = p * mu(1, p) + (1 - p) * mu(0, p) - q * mu(1, q) - (1 - q) * mu(0, q)
    return np.array([overall, mu(1, p) - mu(0, p), mu(0, p) - mu(0, q), mu(1, p) - mu(0, q)])


@pytest.mark.parametrize("outcome", ["binary", "continuous"])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_with_a_straight_response_it_is_near_a_plain_regression(outcome, missing):
    frame = table(0, n=1000, sizes=[4], covariates=("continuous",), outcome=outcome, strength=0.3)
    frame["Y"] = frame["Y"].mask(np.random.default_rng(0).random(len(frame)) < missing)
    found = estimate(blocks(frame, missing="drop"), 0.6, 0.4).tidy()
    expected = by_statsmodels(frame, 0.6, 0.4, outcome == "binary")
    assert (abs(found["estimate"] - expected) < found["std_error"]).all()
    plain = baseline_regression(frame, 0.6, 0.4)
    assert plain["estimate"].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert (found["std_error"] / plain["std_error"]).between(0.9, 1.25).all()


def test_the_yardstick_has_the_clustered_errors_of_statsmodels():
    frame, _ = trial_data("only the untreated gain", 80)
    share = (frame.groupby("block")["A"].transform("sum") - frame["A"]) / 4
    x = np.column_stack([np.ones(len(frame)), frame["A"], share, frame["A"] * share])
    options = {"groups": frame["block"], "use_correction": False}
    fit = sm.OLS(frame["Y"], x).fit(cov_type="cluster", cov_kwds=options)
    found = baseline_regression(frame, 1, 0).loc["spillover", "std_error"]
    assert found == pytest.approx(fit.bse.iloc[2] * (80 / 79) ** 0.5)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if "Kang" not in name])
def test_the_truth_of_each_trial_is_within_reach(name):
    trial = SCENARIOS[name]
    _, data = trial_data(name, 12_000 // max(trial.sizes))
    assignment = "fixed" if trial.fixed else "independent"
    found = estimate(data, trial.policy, trial.versus, assignment=assignment).tidy()
    found = found.loc[trial.truth.index]
    assert ((found["estimate"] - trial.truth["effect"]).abs() < 3.5 * found["std_error"]).all()
    assert (found["std_error"] > 1e-3).all()


def test_only_a_policy_far_from_the_data_is_warned_of():
    _, data = trial_data("shared level", 60)
    assert not estimate(data, 0.6, 0.4).warnings
    assert "more on assumption" in " ".join(estimate(data, 1, 0.4).warnings)


def test_the_trials_know_their_own_truth():
    known = {
        "missing outcomes": [1.5, 0.5, 1, 1.5],
        "treating the eligible": [1, 0.5],
        "only the untreated gain": [0.2, 0.01, 0.28, 0.29],
    }
    for name, effects in known.items():
        assert SCENARIOS[name].truth["effect"].tolist() == pytest.approx(effects, abs=2e-3)


def test_the_offset_is_exact_for_a_continuous_outcome():
    ties = {("A", "Y"): 0.6, ("Y", "Y"): 0.3}
    truth = make_model(nx.path_graph(4), within={("A", "Y"): 1}, ties=ties, variances={"Y": 1})
    data = truth.sample(500, seed=0)
    paper = estimate(data, 0.5, graph=truth.graph, bootstrap=0)
    slopes = reduced_form(paper.analysis)[:, 4:8] * data.layout.outcome.scale
    assert slopes == pytest.approx(paper.unit_effects().to_numpy())


def test_the_offset_mends_what_the_regression_alone_gets_wrong():
    ties = {("A", "Y"): 0.6, ("Y", "Y"): -1, ("A", "A"): -0.5}
    truth = make_model(nx.star_graph(7), within={("L", "A"): 1, ("A", "Y"): -1}, ties=ties)
    data, true = truth.sample(6000, seed=0, burn_in=30), truth.paoe(0.7, 0.3)
    robust, plain = estimate(data, 0.7, 0.3).tidy(), baseline_regression(data.to_frame(), 0.7, 0.3)
    assert robust.loc["overall", "conf_low"] < true < robust.loc["overall", "conf_high"]
    assert not plain.loc["overall", "conf_low"] < true < plain.loc["overall", "conf_high"]


@pytest.mark.parametrize("blocks_used", [80, 2000])
def test_a_policy_by_role_gets_that_roles_spillover(blocks_used):
    # Only unit 0 affects the others, so a share that weights all roles alike would miss by half.
    rng = np.random.default_rng(0)
    a = (rng.random((blocks_used, 4)) < 0.5) * 1
    y = a[:, :1] * [0, 1, 1, 1] + 0.3 * rng.standard_normal(a.shape)
    block, unit = np.indices(a.shape).reshape(2, -1)
    frame = pd.DataFrame({"block": block, "unit": unit, "A": a.ravel(), "Y": y.ravel()})
    found = estimate(blocks(frame), [1, 0, 0, 0], 0).tidy().loc["overall"]
    assert abs(found["estimate"] - 0.75) < 3 * found["std_error"] < 0.3


def test_a_response_that_bends_is_followed():
    frame, _ = trial_data("missing outcomes", 2000)
    any_other = frame.groupby("block")["A"].transform("sum") > frame["A"]
    frame["Y"] = any_other + np.random.default_rng(1).standard_normal(len(frame))
    result = estimate(blocks(frame), 0.5, 0)
    found = result.tidy().loc["spillover"]
    assert abs(found["estimate"] - 7 / 8) < 3 * found["std_error"] < 0.15


def test_against_natural_the_errors_equal_those_of_resampling():
    _, data = trial_data("two-stage trial in blocks of 32", 60)
    formula, resampled = (estimate(data, 0.6, bootstrap=n, seed=0).tidy() for n in (0, 150))
    assert resampled["estimate"].equals(formula["estimate"])
    assert not resampled["std_error"].equals(formula["std_error"])
    assert resampled["std_error"].to_numpy() == pytest.approx(formula["std_error"], rel=0.25)


def test_an_asserted_network_or_tie_type_narrows_the_intervals():
    name = "strong ties on a ring of 8"
    _, data = trial_data(name, 400)
    networks = None, SCENARIOS[name].network
    free, tied = (estimate(data, 0.7, 0.3, network=x).tidy() for x in networks)
    assert (tied["std_error"] < 0.9 * free["std_error"]).all()
    _, data = trial_data("no spillover", 400)
    free, typed = (estimate(data, 0.7, 0.3, tie_types=x).tidy() for x in (None, [("L", "Y")]))
    assert typed.loc["overall", "std_error"] < 0.6 * free.loc["overall", "std_error"]


def test_an_assertion_that_the_data_contradict_is_warned_of():
    _, data = trial_data("strong spillover", 500)
    with pytest.warns(CgnetWarning, match="rule out"):
        result = estimate(data, 0.6, 0.4, tie_types=[])
    assert result.tidy().loc["spillover"].tolist() == pytest.approx([0] * 4, abs=1e-12)
    assert "that you allowed" in result.sentences()["spillover"]


@pytest.mark.parametrize("sizes", [[4], [4, 6, 8, 10]])
def test_a_design_that_never_varies_the_exposure_suggests_its_own_question(sizes):
    frame = table(0, sizes=sizes)
    frame["A"] = frame.groupby("block").cumcount() % 2
    with pytest.warns(CgnetWarning, match='fixed share treated.*assignment="fixed"'):
        result = estimate(blocks(frame), 0.6, 0.4)
    assert not result.prior_share["spillover"] < 0.5
    own = estimate(blocks(frame), 0.5, 0.5, assignment="fixed")
    gap = frame.groupby(["block", "A"])["Y"].mean().unstack().diff(axis=1)[1]
    assert own.tidy().loc["direct", "estimate"] == pytest.approx(gap.mean(), abs=gap.sem())
    assert not own.warnings


def test_a_share_that_differs_only_by_rounding_is_warned_of():
    frame = table(0, n=2000, sizes=[3, 4, 5, 6, 7, 9], outcome="continuous")
    by_block = frame.groupby("block")["A"]
    frame["A"] = 1 * (by_block.cumcount() < (0.4 * by_block.transform("size")).round())
    for assignment in "independent", "fixed":
        with pytest.warns(CgnetWarning, match="nearly the same share|more on assumption"):
            estimate(blocks(frame), 0.45, 0.4, assignment=assignment)
    with pytest.warns(CgnetWarning, match="block size changes"):  # rounding ties share to size
        result = estimate(blocks(frame), 0.4, 0.4, assignment="fixed")
    assert len(result.warnings) == 1  # and no spillover was asked for, so none is doubted


@pytest.mark.parametrize("sizes", [3, [2, 3]])
def test_treating_whole_blocks_identifies_only_all_against_none(sizes):
    frame = table(0, sizes=sizes)
    data = blocks(frame.assign(A=frame["block"] % 2))
    sound = estimate(data, 1, 0)
    assert list(sound.tidy().dropna().index) == ["overall", "total"]
    assert not sound.warnings and "Note: A is given to whole blocks" in sound.summary()
    with pytest.warns(PositivityWarning, match="whole blocks"):
        assert estimate(data, 0.5, 0).tidy().isna().all(axis=None)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda df: df.assign(A=df["A"] * (df["unit"] > 0)), "only one value of A_0"),
        (
            lambda df: df.assign(Y=df["Y"].mask(df["A"] == 1)).drop(columns="unit"),
            "only one value of A.",
        ),
        (lambda df: df[df["block"] < 2].drop(columns="unit"), "With 2 blocks"),
    ],
)
def test_the_reason_for_an_effect_that_is_not_identified_is_the_real_one(change, reason):
    data = blocks(change(table(0, sizes=3, outcome="continuous")), missing="drop")
    with pytest.warns(CgnetWarning) as caught:
        found = estimate(data, 0.6, 0.4).tidy()
    assert np.isnan(found.loc["direct", "estimate"])
    assert reason in " ".join(str(warning.message) for warning in caught)


def test_a_policy_that_leaves_a_never_treated_role_alone_is_identified():
    frame = table(0, sizes=3)
    data = blocks(frame.assign(A=frame["A"] * (frame["unit"] > 0)))
    with pytest.warns(CgnetWarning, match="only one value of A_0"):
        result = estimate(data, [0, 0.6, 0.6], [0, 0.4, 0.4])
    assert list(result.tidy().dropna().index) == ["overall", "spillover"]
    assert list(result.curve().dropna().index) == [0]


def test_a_regression_past_the_memory_limit_is_refused(monkeypatch):
    data = blocks(table(0, sizes=[3]))
    monkeypatch.setattr("cgnet.checks.MEMORY_LIMIT", 100_000)
    with pytest.raises(ValueError, match="A regression of 900 members"):
        estimate(data, 0.6, 0.4)


def test_an_outcome_with_no_noise_is_warned_of():
    frame = table(0, sizes=[3], outcome="continuous")
    with pytest.warns(CgnetWarning, match="determine Y exactly"):
        estimate(blocks(frame.assign(Y=2.5 * frame["A"]), families={"Y": "continuous"}), 0.6, 0.4)


def test_pairs_that_are_never_both_treated_identify_only_the_spillover():
    frame = table(0, sizes=[2])
    frame.loc[frame.groupby("block")["A"].transform("sum") == 2, "A"] = 0
    with pytest.warns(CgnetWarning, match="never treated together"):
        result = estimate(blocks(frame), 0.5, 0)
    assert list(result.tidy().dropna().index) == ["spillover"]
    assert list(result.curve().dropna().index) == [0]


@pytest.mark.parametrize("estimator", ["robust", "auto-g", "doubly-robust"])
def test_blocks_of_one_have_no_spillover_to_find(estimator):
    data = blocks(table(0, sizes=1).drop(columns="unit"))
    with pytest.warns(CgnetWarning, match="No block has two members"):
        found = estimate(data, 0.6, 0.4, estimator=estimator, bootstrap=0).tidy()
    assert list(found["estimate"].dropna().index) == ["overall", "direct"]


@pytest.mark.parametrize("estimator", ["robust", "auto-g"])
@pytest.mark.parametrize("covariate", ["binary", "continuous"])
def test_one_block_of_one_raises_no_warning(estimator, covariate):
    frame = table(0, sizes=[3], covariates=(covariate,)).iloc[2:]
    assert not estimate(blocks(frame), 0.6, 0.4, estimator=estimator, bootstrap=0).warnings


def test_no_events_among_the_untreated_leave_an_interval_and_a_warning():
    frame = table(0, n=100, sizes=[4])
    with pytest.warns(CgnetWarning, match="rare or absent"):
        found = estimate(blocks(frame.assign(Y=frame["Y"] * frame["A"])), 0.6, 0.4).tidy()
    assert (found["std_error"] > 0).all()
    assert found.loc["spillover", "conf_low"] < 0 < found.loc["spillover", "conf_high"]


def test_a_missing_covariate_is_imputed():
    frame, _ = trial_data("strong spillover", 2000)
    frame["L"] = frame["L"].mask(np.random.default_rng(1).random(len(frame)) < 0.3)
    found = estimate(blocks(frame, missing="drop"), 0.7, 0.3).tidy()
    error = found["estimate"] - SCENARIOS["strong spillover"].truth["effect"]
    assert (error.abs() < 3 * found["std_error"]).all()


@pytest.mark.parametrize("estimator", ["robust", "doubly-robust"])
@pytest.mark.parametrize("size", [4, 12])
def test_the_curve_and_the_plots_agree_with_the_table(estimator, size):
    result = estimate(
        paper_model(size, design="figures").sample(300, 0), 0.7, 0.3, estimator=estimator
    )
    effects, curve = result.tidy()["estimate"], result.curve()["estimate"]
    assert curve[0.7] - curve[0.3] == pytest.approx(effects["overall"])
    assert result.plot_curve().lines[0].get_ydata() == pytest.approx(curve.to_numpy())
    assert result.plot().lines[-1].get_xdata() == pytest.approx(effects.to_numpy())
    assert (result.simulation_error < result.tidy()["std_error"] / 10).all()


def test_the_checks_hold_each_estimators_own_answer():
    data = paper_model(4).sample(800, seed=0)
    checks = estimate(data, 0.6, 0.4).checks
    assert list(checks) == ["robust", "auto-g", "complete graph", "doubly-robust", "ipw"]
    options = {x: {"estimator": x, "ebic": 1} for x in ("robust", "auto-g", "doubly-robust")}
    for name, option in (
        options | {"complete graph": {"graph": ChainGraph.complete(data)}}
    ).items():
        alone = estimate(data, 0.6, 0.4, bootstrap=0, **option).tidy()["estimate"]
        assert checks[name].to_numpy() == pytest.approx(alone.to_numpy())


def test_the_summary_says_when_the_graph_disagrees_and_what_was_run():
    _, data = trial_data("only the untreated gain", 5000)
    text = " ".join(estimate(data, 0.6, 0.4, seed=0).summary(checks=True).split())
    assert "differs from the robust one by more than chance" in text
    for part in (
        "Estimator: robust",
        "search pooled",
        "treatment A",
        "Each block counts",
        "cgnet 0.",
    ):
        assert part in text
    agreed = estimate(paper_model().sample(2000, seed=0), 0.6, 0.4).summary(checks=True)
    assert "within chance: auto-g, complete graph, doubly-robust, ipw" in " ".join(agreed.split())


def test_the_verdict_counts_the_weighted_estimates_when_they_alone_differ():
    """The confounder is left out, but the propensity that it gave is known."""
    frame = SQUARED.table(4000, np.random.default_rng(0))
    chance = chance_by_square(frame["L"].to_numpy())
    of_own = frame["A"] * chance + (1 - frame["A"]) * (1 - chance)
    data, propensity = blocks(frame.drop(columns="L")), of_own.groupby(frame["block"]).prod()
    verdict = estimate(data, **SQUARED.question, propensity=propensity).words.checks.run().verdict()
    assert "The doubly-robust estimate differs" in verdict and "The ipw estimate differs" in verdict
    assert "auto-g" not in verdict


def test_ties_are_resampled_only_when_asked_for(monkeypatch):
    monkeypatch.setattr("cgnet.inference.estimation.RESAMPLES", 4)
    data = paper_model().sample(300, seed=0)
    result = estimate(data, 0.6, 0.4, seed=0)
    assert not result.resamples
    assert set(result.tie_frequency["frequency"]) <= {0, 0.25, 0.5, 0.75, 1}
    without = estimate(data, 0.6, 0.4, bootstrap=0)
    assert without.tie_frequency["frequency"].isna().all()
    assert without.tidy().equals(result.tidy())


@pytest.mark.parametrize(("outcome_model", "propensity"), [("wrong", "right"), ("right", "wrong")])
def test_the_doubly_robust_estimate_survives_one_wrong_model(outcome_model, propensity):
    cell = {"outcome_model": outcome_model, "propensity": propensity, "blocks": 8000}
    rows = pd.DataFrame(double_robustness(cell, np.random.SeedSequence(0))).set_index("estimator")
    misses = rows["direct_error"].abs() / rows["direct_half"]
    assert misses["doubly-robust"] < 1.5
    assert misses["robust" if outcome_model == "wrong" else "ipw"] > 3


def test_erratic_weights_are_warned_of():
    frame = SQUARED.table(200, np.random.default_rng(0))
    with pytest.warns(CgnetWarning, match="weights are erratic"):
        estimate(blocks(frame), 0.6, estimator="doubly-robust", propensity=[expit(-5)] * 200)
