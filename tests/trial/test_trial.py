"""What must not change a result, what is left out, and what is refused."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cgnet import AssumptionWarning, PositivityWarning, analyze_trial, experiments

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
ARMS = {"outcome": "y", "block": "village", "arm": "arm"}
TWO_STAGES = ARMS | {"treatment": "a"}
PEOPLE = {"outcome": "y", "block": "village", "treatment": "coin"}
NUMBERS = ["estimate", "std_error", "conf_low", "conf_high"]
pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning", "error::RuntimeWarning")


def ring(table):
    ids = table["id"].to_numpy()
    edges = [pair for step in (1, 3) for pair in zip(ids, np.roll(ids, step), strict=True)]
    return {"outcome": "y", "treatment": "coin", "id": "id", "edges": edges}


def designs(table):
    more = {"by": "sex", "covariates": ["x"]}
    return [TWO_STAGES | more | {"strata": "district"}, PEOPLE | more, ring(table) | more]


@pytest.mark.parametrize("k", range(3))
def test_ids_row_order_and_units_do_not_matter(villages, k):
    first = analyze_trial(villages, **designs(villages)[k] | {"id": "id"})
    shuffled = villages.sample(frac=1, random_state=0).assign(y=lambda t: 1e6 - 0.01 * t["y"])
    shuffled["x"] = 1e4 + 50 * shuffled["x"]
    second = analyze_trial(shuffled, **designs(villages)[k] | {"id": "id"})
    assert list(second.p_values) == pytest.approx(list(first.p_values))
    expected = first.tidy()[["estimate", "std_error", "conf_high", "conf_low"]] * [-1, 1, -1, -1]
    assert 100 * second.tidy()[NUMBERS].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-4)
    renamed = villages.assign(id=-villages["id"], village=[f"v{-x}" for x in villages["village"]])
    third = analyze_trial(renamed, **designs(renamed)[k])
    pd.testing.assert_frame_equal(third.tidy(), first.tidy())


def test_the_tests_find_spillover_only_where_it_is(villages):
    options = ring(villages)
    others = sum(np.roll(villages["coin"], step) for step in (-3, -1, 1, 3))
    for spillover, p in (0, (0.05, 1)), (1, (0, 0.002)):
        y = villages["x"] + 3 * villages["coin"] + spillover * others
        found = analyze_trial(villages.assign(y=y), **options).p_values
        assert found["no effect"] < 0.001 and p[0] < found["no spillover"] <= p[1]
        y = villages["x"] + 3 * villages["a"] + 2 * spillover * villages["arm"]
        found = analyze_trial(villages.assign(y=y), **TWO_STAGES).p_values
        assert found["no effect"] < 0.002 and p[0] < found["no spillover"] <= p[1]


def test_a_mapping_gets_the_rows_in_order_and_agrees_with_the_default(villages):
    table, options = villages.sample(frac=1, random_state=0), ring(villages)
    ties = nx.to_numpy_array(nx.Graph(options["edges"]), list(table["id"]))
    own = analyze_trial(table, **options, exposure=lambda a: ties @ a > 0)
    default = analyze_trial(table, **options)
    assert own.means["people"].equals(default.means["people"])
    assert own.tidy()[NUMBERS].to_numpy() == pytest.approx(default.tidy()[NUMBERS], abs=0.02)
    with pytest.raises(ValueError, match="more than a person's neighbours"):
        analyze_trial(table, **options, exposure=lambda a: ties @ ties @ a > 2)
    with pytest.raises(ValueError, match="True or False for each"):
        analyze_trial(table, **options, exposure=lambda a: ties @ a / 4)


def test_people_with_no_outcome_still_count_and_are_counted(villages):
    treated_lost = villages.assign(y=villages["y"].mask(villages["coin"] == 1))
    with pytest.warns(AssumptionWarning, match="outcome is missing"):
        trial = analyze_trial(treated_lost, **ring(villages))
    whole = analyze_trial(villages, **ring(villages))
    assert np.isnan(trial.tidy()["estimate"][0]) and "no estimate" in trial.warnings[0]
    assert list(trial.tidy()[NUMBERS].iloc[1]) == pytest.approx(list(whole.tidy()[NUMBERS].iloc[1]))
    lost = villages.assign(y=villages["y"].mask(villages["village"] == 1))
    summary = " ".join(analyze_trial(lost, **ARMS).summary().split())
    count, people = (villages["village"] == 1).sum(), villages["arm"].sum()
    assert (
        f"Arm 1 has 12 blocks with {people} people. The outcome is missing for {count}." in summary
    )


def test_those_who_could_hardly_be_unexposed_or_exposed_are_left_out():
    rng, home = (
        np.random.default_rng(0),
        np.repeat(np.arange(340), [1] * 20 + [2] * 300 + [14] * 20),
    )
    table = pd.DataFrame({"village": home, "coin": 1 * (rng.random(900) < 0.5)})
    table["y"] = 10.0 * np.isin(np.bincount(home)[home], [1, 14]) + rng.standard_normal(900)
    with pytest.warns(PositivityWarning, match="spillover effect leaves out 300 of the 900"):
        found = analyze_trial(table, **PEOPLE).tidy().iloc[1]
    assert abs(found["estimate"]) < 2 * found["std_error"] < 0.3


def test_a_home_of_one_has_no_spillover_to_show():
    """Its only member is treated, so it must leave the control's untreated too."""
    home = np.repeat(np.arange(80), [1] * 40 + [3] * 40)
    table = pd.DataFrame({"village": home, "arm": home % 2})
    table["a"] = table["arm"] * ~table["village"].duplicated()
    table["y"] = 10.0 * (home < 40) + np.random.default_rng(0).standard_normal(len(home))
    trial = analyze_trial(table, **TWO_STAGES)
    assert trial.tidy()["estimate"].abs().max() < 0.6 and trial.p_values.min() > 0.05
    assert "spillover effect in arm 1 leaves out 40 of the 160" in " ".join(trial.warnings)


def test_the_ineligible_cannot_stand_in_for_the_treated(villages):
    table = villages.assign(p=0.5 * villages["arm"] * (villages["sex"] == "f"))
    table["a"] *= table["p"] > 0
    total = analyze_trial(table, **TWO_STAGES, probability="p").tidy().iloc[-1]
    assert total["effect"] == "total" and np.isnan(total["estimate"])
    trial = analyze_trial(table, **TWO_STAGES, probability="p", by="sex")
    totals = trial.tidy().query("effect == 'total'")["estimate"]
    assert totals.iloc[0] == totals.iloc[1] and np.isnan(totals.iloc[2])
    assert np.isnan(trial.p_values["no spillover"]) and "no test of no spillover" in trial.summary()


def test_a_subgroup_that_an_arm_lacks_has_no_estimate(villages):
    table = villages.assign(sex=villages["sex"].mask(villages["village"] == 0, "x"))
    with pytest.warns(PositivityWarning, match="where sex is x: no estimate"):
        found = analyze_trial(table, **ARMS, by="sex").tidy().set_index("group")["estimate"]
    assert list(found.isna()) == [False, False, False, True]


@pytest.mark.parametrize(
    ("change", "options", "why"),
    [
        ({"y": 0}, {}, "hardly varies"),
        ({"y": lambda t: t["arm"] * 2.5}, {"families": {"y": "continuous"}}, "hardly varies"),
        ({"y": lambda t: t["y"].where(t["id"] % 40 == 0, 0)}, {}, "hardly varies"),
        ({"x": lambda t: t["village"].astype(str) + "v"}, {"covariates": "x"}, "too few blocks"),
    ],
)
def test_where_no_honest_interval_exists_there_is_none(villages, change, options, why):
    trial = analyze_trial(villages.assign(**change), **ARMS, **options)
    assert trial.tidy()["conf_low"].isna().all() and why in trial.warnings[0]
    assert 0 < trial.p_values["no effect"] <= 1 and "no interval" in trial.summary()


def test_a_covariate_may_have_gaps_or_copies(villages):
    table = villages.assign(x=villages["x"].mask(villages["id"] % 7 == 0))
    filled = table.assign(
        x=table["x"].fillna(1.5), gap=table["x"].isna(), copy=2 * table["x"].isna()
    )
    first = analyze_trial(table, **ARMS, covariates=["x"]).tidy()
    pd.testing.assert_frame_equal(
        analyze_trial(filled, **ARMS, covariates=["x", "gap", "copy"]).tidy(), first
    )
    assert first["std_error"][0] != analyze_trial(table, **ARMS).tidy()["std_error"][0]


@pytest.mark.parametrize(
    ("arms", "control", "treated"),
    [
        ((10, 9), None, 10),
        (("10", "9"), None, "10"),
        (("Net", "Placebo"), None, "Net"),
        ((True, False), None, True),
        (("a", "b"), "B", "a"),
        ((1.0, 2.0), "2", 1.0),
    ],
)
def test_the_control(villages, arms, control, treated):
    table = villages.assign(arm=[arms[k] for k in villages["arm"]])
    found = analyze_trial(table, **ARMS, control=control).tidy().iloc[0]
    means = villages.groupby("arm")["y"].mean()
    assert found["arm"] == treated and found["estimate"] == pytest.approx(means[0] - means[1])


def first_row(name, value):
    return {name: lambda table: table[name].mask(table["id"] == 0, value)}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (first_row("arm", 1), ARMS, "'arm' must be the same throughout a block"),
        (first_row("district", 2), ARMS | {"strata": "district"}, "'district' must be the same"),
        ({"s": lambda t: t["village"] > 0}, ARMS | {"strata": "s"}, "has none in the arm 1"),
        ({"arm": 1}, ARMS, "no arms to compare"),
        ({"arm": lambda t: t["arm"].map({0: "a", 1: "b"})}, ARMS, "which arm .* is the control"),
        ({}, ARMS | {"control": 3}, "has no arm 3"),
        (first_row("sex", None), ARMS | {"by": "sex"}, "Everyone needs a subgroup"),
        (first_row("sex", "all"), ARMS | {"by": "sex"}, "stands for everyone"),
        ({}, ARMS | {"by": "age"}, "no column 'age'"),
        ({}, ARMS | {"by": "x"}, "the limit for arms or subgroups"),
        (first_row("a", None), TWO_STAGES, "'a' is missing in 1 of"),
        (first_row("id", 1), ARMS | {"id": "id"}, "more than one row"),
        ({"y": np.nan}, ARMS, "'y' is empty"),
        ({"p": 0.8}, PEOPLE | {"probability": "p"}, "contradict the probabilities"),
        ({"p": lambda t: 0.1 + 0.6 * t["coin"]}, PEOPLE | {"probability": "p"}, "of those near"),
        (first_row("p", 1), PEOPLE | {"probability": "p"}, "1 had no chance"),
        ({"p": 20}, PEOPLE | {"probability": "p"}, "from 0 to 1"),
        ({"a": lambda t: t["arm"] * (t["sex"] == "f")}, TWO_STAGES | {"by": "sex"}, "eligible"),
        ({"coin": lambda t: t["arm"]}, PEOPLE, "If whole blocks were randomised"),
        ({"coin": 0}, PEOPLE, "does not vary"),
        ({}, PEOPLE | {"strata": "district", "probability": "p"}, "for fixed numbers, or"),
        ({}, PEOPLE | {"covariates": "coin"}, "given twice"),
        ({}, PEOPLE | {"block": None}, "who may affect whom"),
        ({}, PEOPLE | {"treatment": None}, "what was randomised"),
        ({}, PEOPLE | {"edges": [(0, 1)]}, "needs id="),
        ({}, PEOPLE | {"exposure": "share"}, "must be a function"),
        ({}, ARMS | {"level": 95}, "between 0 and 1"),
    ],
)
def test_bad_input(villages, change, options, message):
    with pytest.raises(ValueError, match=message):
        analyze_trial(villages.assign(**change), **options)


def test_a_two_stage_trial_that_is_called_individual_gets_a_warning(villages):
    table = pd.concat([villages, villages.assign(village=villages["village"] + 24)])
    with pytest.warns(AssumptionWarning, match="more often than this design"):
        analyze_trial(table, **PEOPLE | {"treatment": "a"})


@pytest.mark.parametrize(
    ("name", "cells"), [("trials", [{}]), ("trials-tests", [{"design": "network: hubs"}])]
)
def test_the_stored_study_can_be_repeated(name, cells):
    study = NOTEBOOKS / "studies/trials.py"
    assert experiments.check(NOTEBOOKS / "results/trials", name, cells, 1, study=study)["values"]
