"""Who affects whom: the table of effects between roles, and what is said about it and the ties."""

from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from problems import blocks, table
from statsmodels.stats.multitest import multipletests

import cgnet
from cgnet import Blocks, estimate
from cgnet.inference.roles import role_estimates, role_table, supported
from studies.roles import OWN, Family

pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")
PAIR = ["outcome_of", "treatment_of"]


def sample(name, unit="role"):
    path = Path(__file__).parent / "samples" / f"{name}.csv"
    columns = dict(block="home", unit=unit, treatment="a", outcome="y", covariates=["x"])
    return cgnet.read_blocks(path, **columns)


def long(**arrays):
    """A table from arrays by [block, role]."""
    block, unit = np.indices(arrays["A"].shape).reshape(2, -1)
    return pd.DataFrame({"block": block, "unit": unit} | {k: x.ravel() for k, x in arrays.items()})


def effects(frame):
    data = frame if isinstance(frame, Blocks) else blocks(frame)
    return role_table(data, role_estimates(data), 0.95)


def said(frame):
    return " ".join(estimate(blocks(frame), 0.5, 0.4, tie_types=[]).words.whom.sentences())


@pytest.mark.parametrize(
    ("name", "on_elder", "on_younger", "claimed"),
    [
        ("shared-cause", (0.018, 0.034), (-0.027, 0.033), []),
        ("one-way", (0.026, 0.072), (0.179, 0.071), [["younger", "elder"]]),
    ],
)
def test_a_shared_cause_neither_makes_nor_hides_an_effect(name, on_elder, on_younger, claimed):
    """The expected values are by least squares on a linear covariate, with HC3 errors."""
    found = estimate(sample(name), 1, 0).role_effects()
    assert list(found) == [*PAIR, "estimate", "std_error", "conf_low", "conf_high", "p_value"]
    for row, (value, error) in zip((1, 2), (on_elder, on_younger), strict=True):
        assert found["estimate"][row] == pytest.approx(value, abs=error / 3)
        assert found["std_error"][row] == pytest.approx(error, rel=0.05)
    assert found.loc[supported(found, 0.95), PAIR].to_numpy().tolist() == claimed


@pytest.mark.parametrize("outcome", ["binary", "continuous"])
def test_the_plain_regression_agrees_with_statsmodels(outcome):
    frame = table(1, covariates=(), outcome=outcome)
    wide, found = frame.pivot(index="block", columns="unit"), effects(frame)
    x = sm.add_constant(wide["A"])
    fits = [sm.OLS(wide["Y"][i], x).fit(cov_type="HC3", use_t=True) for i in range(3)]
    for column, name in ("estimate", "params"), ("std_error", "bse"):
        expected = np.concatenate([getattr(fit, name).to_numpy()[1:] for fit in fits])
        assert found[column].to_numpy() == pytest.approx(expected)
    p, between = np.concatenate([fit.pvalues.to_numpy()[1:] for fit in fits]), np.arange(9) % 4 > 0
    p[between] = multipletests(p[between], method="holm")[1]
    assert found["p_value"].to_numpy() == pytest.approx(p, abs=0.005)  # our freedom is a bit less


def test_the_table_depends_on_neither_the_question_nor_the_graph():
    data = blocks(table(2))
    expected = estimate(data, 0.7).role_effects()
    for options in {"network": [(0, 1)]}, {"method": "pooled"}, {"estimator": "auto-g"}:
        found = estimate(data, [1, 0, 0], 0.2, bootstrap=0, **options).role_effects()
        pd.testing.assert_frame_equal(found, expected)
    assert "can check it" in " ".join(estimate(data, 0.7, network=[(0, 1)]).summary().split())


def test_rows_names_and_the_outcomes_units_do_not_matter():
    frame = table(3, covariates=("continuous", "binary"), outcome="continuous")
    expected = effects(frame).set_index(PAIR)
    names = np.random.default_rng(0).permutation(300)
    other = frame.assign(block=names[frame["block"]], Y=5 - 1000 * frame["Y"])
    found = effects(other.sample(frac=1, random_state=0)).set_index(PAIR)
    assert found["estimate"].to_numpy() == pytest.approx(-1000 * expected["estimate"].to_numpy())
    assert found["p_value"].to_numpy() == pytest.approx(expected["p_value"].to_numpy())


def test_a_partners_curved_confounder_is_adjusted_for():
    covariates, treated, outcomes = Family(curve=0.5).draw(4000, 2, np.random.default_rng(0))
    found = effects(long(L=covariates, A=treated, Y=outcomes))
    assert (abs(found["estimate"] - [OWN, 0, 0, OWN]) < 3 * found["std_error"]).all()
    linear = sm.OLS(outcomes[:, 1], sm.add_constant(np.c_[treated, covariates])).fit()
    assert linear.tvalues[1] > 8


def test_each_role_uses_the_blocks_in_which_it_has_an_outcome():
    frame = table(4, covariates=(), outcome="continuous")
    gap = ((frame["unit"] == 0) & (frame["block"] < 100)).to_numpy()
    found = effects(replace(blocks(frame), gaps={"Y": gap}))
    pd.testing.assert_frame_equal(found.iloc[:3, :6], effects(frame[300:]).iloc[:3, :6])
    pd.testing.assert_frame_equal(found.iloc[3:, :6], effects(frame).iloc[3:, :6])


@pytest.mark.parametrize(
    ("treat", "lost", "why"),
    [
        (lambda a: a * [1, 1, 0], [2], "unit 2 is not identified, because that treatment never"),
        (lambda a: a[:, [0, 0, 2]], [0, 1], "unit 0, unit 1 is not identified, because the other"),
        (lambda a: np.eye(3, dtype=int)[a[:, 0] + a[:, 1]], [0, 1, 2], "a fixed number in each"),
    ],
)
def test_what_is_not_identified_is_missing_and_explained(treat, lost, why):
    frame = table(5, covariates=("continuous",))
    frame["A"] = treat(frame["A"].to_numpy().reshape(-1, 3)).ravel()
    found = effects(frame)
    for column in "estimate", "p_value":
        assert (found[column].isna() == found["treatment_of"].isin(lost)).all()
    assert why in said(frame)


def test_one_treated_block_or_a_constant_outcome_gives_no_interval():
    frame = table(6, covariates=())
    frame["A"] *= frame["unit"] > 0
    frame.loc[0, "A"] = 1
    frame["Y"] *= frame["unit"] < 2
    found = effects(frame)
    lacking = (found["treatment_of"] == 0) | (found["outcome_of"] == 2)
    assert found["estimate"].notna().all() and (found["p_value"].isna() == lacking).all()
    assert "rests on a single block" in said(frame)


def test_a_few_treated_who_have_no_event_prove_nothing():
    rng = np.random.default_rng(0)
    treated, outcomes = rng.integers(2, size=(400, 2)), 1 * (rng.random((400, 2)) < 0.2)
    treated[:, 0], outcomes[:6, 1] = np.arange(400) < 6, 0  # which has a chance of one in four
    row = effects(long(A=treated, Y=outcomes)).loc[2]
    assert row["conf_low"] < row["estimate"] < -0.1 and row["conf_high"] > 0


@pytest.mark.parametrize(
    ("n", "words"), [(15, "it cannot be fitted"), (100, "only large effects"), (400, None)]
)
def test_too_few_blocks_for_the_roles_are_said_to_be(n, words):
    frame = table(7, n=n, sizes=8, strength=0)
    assert words in said(frame) if words else "too few blocks" not in said(frame)
    assert effects(frame)["estimate"].isna().all() == (n == 15)


def test_the_summary_the_matrix_and_the_diagram_show_the_table():
    result = estimate(sample("one-way"), {"elder": 1, "younger": 0}, 0)
    text, found = " ".join(result.summary(checks=True).split()), result.role_effects()
    assert f"For younger, treating elder changes the mean of y by {found.estimate[2]:.4f}" in text
    assert "No effect is shown for: younger on elder." in text
    assert "to treatment for elder and no treatment for younger changes" in text
    assert text.index("Who affects whom") < text.index("Learned network")
    assert result.unit_effects().loc["younger", "elder"] == found["estimate"][2]
    ax = result.plot_role_effects()
    [arrow] = ax.patches
    x = {label.get_text(): label.get_position()[0] for label in ax.texts}
    tail, *_, head = arrow.get_path().vertices[:3, 0]
    assert np.sign(head - tail) == np.sign(x["younger"] - x["elder"])
    plt.close(ax.figure)


@pytest.mark.parametrize("unit", ["role", None])
def test_arrows_that_only_offset_a_tie_are_named(unit):
    result = estimate(sample("shared-cause", unit), 1, 0)
    ties, fitted = result.words.ties, result.model.tidy()["estimate"]
    assert ties["coefficient"].to_numpy() == pytest.approx(fitted[ties.index].to_numpy())
    arrows = ties.index.str.contains("→")
    assert ties.index.str.startswith("a").any() and (ties["coefficient"][arrows] < 0).all()
    assert set(ties["offsets"][arrows]) == set(ties.index[~arrows])
    assert "only offset" in result.summary(checks=True)


def test_with_a_binary_outcome_an_arrow_can_offset_a_tie_too():
    rng = np.random.default_rng(0)
    a, shared = rng.integers(2, size=(4000, 2)), 1.5 * rng.standard_normal((4000, 1))
    y = 1 * (2 * a - 1 + shared + rng.logistic(size=a.shape) > 0)
    words = estimate(blocks(long(A=a, Y=y)), 1, 0).words
    assert sorted(words.ties["offsets"]) == ["", "Y_0–Y_1", "Y_0–Y_1"]
    assert "at the 5% level" in " ".join(words.whom.sentences())


def test_an_arrow_has_its_coefficient_when_no_tie_joins_the_outcomes():
    rng = np.random.default_rng(0)
    a = rng.integers(2, size=(500, 2))
    frame = long(A=a, Y=a[:, ::-1] * [0, 2] + rng.standard_normal(a.shape))
    found = estimate(blocks(frame), 1, 0).words.ties["coefficient"]
    assert found.to_dict() == pytest.approx({"A_0→Y_1": 2}, abs=0.3)


@pytest.mark.parametrize("spillover", [0.8, -0.8])
@pytest.mark.parametrize("shape", [{"network": [(0, 1)]}, {"sizes": [2, 3]}])
def test_an_arrow_that_is_an_effect_is_not_called_an_offset(shape, spillover):
    ties = {("A", "Y"): spillover, ("Y", "Y"): 0.45}
    model = cgnet.make_model(**shape, within={("A", "Y"): 1}, ties=ties, variances={"Y": 1})
    words = estimate(model.sample(2000, seed=0), 1, 0).words
    assert words.whom.affects.any() and len(words.ties) > 1
    assert (words.ties["offsets"] == "").all()


def test_on_a_measured_network_the_spillover_answers():
    rng, n = np.random.default_rng(0), 3000
    treated, noise = rng.integers(2, size=n), rng.standard_normal(n)
    outcome = treated + noise + rng.standard_normal(n // 2).repeat(2)
    frame = pd.DataFrame({"id": range(n), "A": treated, "Y": outcome})
    edges = {"friends": [(k, k + 1) for k in range(0, n, 2)]}
    data = Blocks.from_frame(frame, id="id", edges=edges, treatment="A", outcome="Y")
    result = estimate(data, 1, 0)
    assert "do not show that a person's Y is affected" in result.words.whom.sentences()[0]
    arrow, tie = result.words.ties.index
    assert result.words.ties.loc[arrow, "offsets"] == tie
    with pytest.raises(ValueError, match="no roles"):
        result.role_effects()


def test_large_blocks_with_no_ties_get_next_to_none():
    model = cgnet.paper_model(32, network=[])
    samples = [model.sample(200, seed) for seed in range(3)]
    assert np.mean([len(estimate(data, 0.7).graph.ties) for data in samples]) <= 2
    assert len(estimate(samples[0], 0.7, ebic=0).graph.ties) > 50


def test_a_network_with_a_one_way_edge_is_refused():
    data = blocks(table(8))
    with pytest.raises(ValueError, match="to_undirected"):
        cgnet.learn(data, network=nx.DiGraph([(0, 1)]))
    both_ways = cgnet.learn(data, network=nx.DiGraph([(0, 1), (1, 0)]))
    assert both_ways.graph == cgnet.learn(data, network=[(0, 1)]).graph
