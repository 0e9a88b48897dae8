"""Ordinary studies in which a plain regression finds an effect that is not there, or misses one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from problems import blocks, table

import cgnet
from cgnet import AssumptionWarning, CgnetWarning, SmallSampleWarning, estimate
from studies.combinations import coverage as combination
from studies.shared.simulated_combinations import Combination

pytestmark = pytest.mark.filterwarnings("error", "ignore::cgnet.CgnetWarning")
SAMPLES = Path(__file__).parent / "samples"
IN_CAPITALS = {"block": "b", "treatment": "A", "outcome": "Y", "missing": "drop"}


def read(name, **options):
    columns = {"treatment": "a", "outcome": "y"}
    return cgnet.read_blocks(SAMPLES / f"{name}.csv", **columns | options)


def holds(row, truth):
    return row["conf_low"] < truth < row["conf_high"]


@pytest.mark.parametrize(
    ("name", "options", "truth", "widest"),
    [
        ("missing-covariate", {"covariates": ["L"]}, 0, 0.3),
        ("missing-treatment", {}, 0.8, 0.2),
        ("region-codes", {"covariates": ["region"]}, 0, 0.25),
        ("block-size", {}, 0, 1.0),
        ("block-size", {"covariates": ["S"]}, 0, 0.6),
        ("far-people", {"block": None, "id": "id", "edges": SAMPLES / "far-edges.csv"}, 4.69, 8),
    ],
)
def test_the_interval_holds_the_true_spillover(name, options, truth, widest):
    found = estimate(read(name, **IN_CAPITALS | options), 0.7, 0.3).tidy().loc["spillover"]
    assert holds(found, truth) and found["conf_high"] - found["conf_low"] < widest


def test_a_block_with_roles_is_not_lost_for_one_missing_value():
    data = read("roles-missing", **IN_CAPITALS, unit="u", covariates=["L"])
    found = estimate(data, 0.7).tidy().loc["overall"]
    assert holds(found, 0.4) and found["std_error"] < 0.03


def test_where_block_size_matters_both_answers_are_given_until_it_is_a_covariate():
    with pytest.warns(AssumptionWarning, match="spillover effect is .* unadjusted, and"):
        estimate(read("block-size", **IN_CAPITALS), 0.7, 0.3)
    assert not estimate(read("block-size", **IN_CAPITALS, covariates=["S"]), 0.7, 0.3).warnings


@pytest.mark.parametrize("exposure", ["share", "count"])
def test_an_outcome_that_depends_on_block_size_makes_no_spillover(exposure):
    data = read("unequal-sizes", block="home", exposure=exposure)
    found = estimate(data, 0.5, 0).tidy().loc["spillover"]
    assert holds(found, 0) and found["std_error"] < 0.1


def test_leaders_who_matter_most_may_be_treated_more_often():
    data = read("leaders", block="team", covariates=["leader"])
    found = estimate(data, 0.4, 0.1).tidy().loc["spillover"]
    assert found["estimate"] == pytest.approx(0.148, abs=0.03) and holds(found, 0.148)


def test_two_treated_villages_give_about_the_interval_of_cr2():
    """R's estimatr gives -0.0015 to 3.23. The jackknife is a little wider by construction."""
    found = estimate(read("treated2", block="village"), 1, 0).tidy().loc["overall"]
    assert -0.6 < found["conf_low"] < 0 and 3.23 < found["conf_high"] < 3.8


def test_one_treated_village_gives_no_interval():
    with pytest.warns(SmallSampleWarning, match="no interval.*single block"):
        found = estimate(read("treated1", block="village"), 1, 0).tidy().loc["overall"]
    assert list(found.dropna().index) == ["estimate"]


def test_four_events_against_none_are_no_proof():
    data = read("zero-events", block="village", outcome="ill")
    assert holds(estimate(data, 1, 0).tidy().loc["overall"], 0)


def test_a_level_for_each_block_leaves_the_direct_effect():
    """Least squares with a level for each village gives 1.01 (0.06)."""
    found = estimate(read("village-fe", block="village", covariates=["vfe"]), 0.7, 0.3).tidy()
    assert found.loc["direct", "estimate"] == pytest.approx(1.01, abs=0.03)
    assert found.loc["direct", "std_error"] < 0.12


@pytest.mark.parametrize("seed", range(8))
def test_a_rare_treatment_gets_an_answer_and_no_advice_on_fixed_shares(seed):
    frame = table(seed, sizes=[2, 3, 4], covariates=(), outcome="continuous")
    frame["A"] = 1 * (np.random.default_rng(seed).random(len(frame)) < 0.02)
    result = estimate(blocks(frame), 0.03, 0.01)
    assert result.tidy().notna().all(axis=None) and "fixed" not in " ".join(result.warnings)


def test_treating_only_the_eligible_brings_no_advice_on_fixed_shares():
    result = estimate(read("eligible", block="village", covariates=["poor"]), 0.5, 0)
    assert result.warnings and "fixed" not in " ".join(result.warnings)


@pytest.mark.parametrize("number", range(1000, 1012))
def test_a_random_combination_of_awkward_features_is_within_reach(number):
    [row] = combination({"combination": number}, np.random.SeedSequence(0))
    for effect in Combination.numbered(number).truth.index:
        assert not abs(row[f"{effect}_error"]) > 2 * row[f"{effect}_half"]
        assert np.isfinite(row[f"{effect}_error"])


def test_each_kind_of_warning_can_be_filtered_by_itself():
    kinds = [getattr(cgnet, name) for name in cgnet.__all__ if name.endswith("Warning")]
    assert len(kinds) == 5 and all(issubclass(kind, CgnetWarning) for kind in kinds)
    few = pd.DataFrame({"block": np.arange(240) // 40, "A": [0, 0, 1, 0, 1] * 48})
    with pytest.warns(CgnetWarning) as caught:
        estimate(blocks(few.assign(Y=np.sin(np.arange(240)))), 1, 0)
    assert {type(x.message) for x in caught} == {cgnet.PositivityWarning, SmallSampleWarning}
