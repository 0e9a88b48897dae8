"""Small simulated studies, each of a design that is easy to get wrong, from the command line."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from problems import blocks, table

from cgnet import Blocks, ChainGraph, estimate, fit, ipw
from cgnet.cli import main

pytestmark = pytest.mark.filterwarnings("error", "ignore::cgnet.CgnetWarning")
SAMPLES = Path(__file__).parent / "samples"
ALL_OR_NONE = "--block school --policy 1 --versus 0"


@pytest.fixture
def analyze(capsys):
    """The JSON of an analysis, with ``effects`` as a table, or else the error."""

    def run(name, flags):
        usual = "--treatment a --outcome y --policy 0.75 --versus 0.25 --bootstrap 0 --json"
        code = main(["analyze", str(SAMPLES / name), *usual.split(), *shlex.split(flags)])
        printed = capsys.readouterr()
        if code:
            return printed.err
        found = json.loads(printed.out)
        return found | {"effects": pd.DataFrame(found["effects"], dtype=float).T}

    return run


def holds(found, effect, truth):
    return (
        found["effects"].loc[effect, "conf_low"] < truth < found["effects"].loc[effect, "conf_high"]
    )


@pytest.mark.parametrize("name", ["size-follows-arm.csv", "tested-more-controls.csv"])
def test_a_block_size_that_follows_the_arm_is_not_adjusted_for(analyze, name):
    by_arm = pd.read_csv(SAMPLES / name).groupby("school").mean().groupby("a")["y"]
    gap, error = by_arm.mean().diff().iloc[1], np.hypot(*by_arm.sem())
    found = analyze(name, ALL_OR_NONE)
    assert found["effects"].loc["overall", "estimate"] == pytest.approx(gap, abs=error / 4)
    assert found["effects"].loc["overall", "std_error"] == pytest.approx(error, rel=0.1)
    assert ("span both" in " ".join(found["warnings"])) == ("follows" in name)
    assert "adjusts for nothing else" in found["record"][0]


def test_block_size_is_adjusted_for_as_a_covariate(analyze, tmp_path):
    frame = pd.read_csv(SAMPLES / "size-follows-arm.csv")
    frame.assign(size=frame.groupby("school")["a"].transform("size")).to_csv(tmp_path / "sized.csv")
    found = analyze(tmp_path / "sized.csv", f"{ALL_OR_NONE} --covariates size")
    assert found["effects"].loc["overall", "conf_high"] < 0
    assert "block size" not in " ".join(found["warnings"])


def test_a_small_network_gives_a_sensible_answer(analyze):
    network = f"--id id --edges {SAMPLES / 'small-edges.csv'} --directed"
    found = analyze("small-people.csv", f"{network} --policy 0.9 --versus 0.6")
    assert holds(found, "direct", 1) and holds(found, "spillover", 0)
    assert (found["effects"].loc[["direct", "spillover"], "std_error"] < 1).all()


def test_strata_that_are_coded_as_numbers_do_not_confound(analyze):
    found = analyze("strata.csv", "--block home --covariates stratum")
    assert holds(found, "spillover", 0)
    flags = "--block home --covariates stratum --families stratum=categorical"
    number, label = (x["effects"].loc["spillover"] for x in (found, analyze("strata.csv", flags)))
    assert number["estimate"] == pytest.approx(label["estimate"], abs=label["std_error"] / 2)


def test_a_trial_that_treats_half_of_each_block_answers_its_own_question(analyze):
    found = analyze("half-each.csv", "--block group --policy 0.5 --versus 0.5 --assignment fixed")
    assert holds(found, "direct", 1) and found["effects"].loc["direct", "std_error"] < 0.05
    assert not found["warnings"] and "a fixed treated share of 50%" in found["sentences"]["direct"]
    assert list(found["checks"]) == ["robust"]
    other = analyze("half-each.csv", "--block group --policy 0.7 --versus 0.3")
    assert min(other["prior_share"].values()) > 0.5
    assert "fixed share treated (50%)" in other["warnings"][0]
    assert "--assignment fixed" in other["warnings"][0]


def test_a_policy_can_treat_the_eligible(analyze):
    frame = pd.read_csv(SAMPLES / "eligible.csv")
    # A treated village treats all of its poor, so comparing villages gives the policy's effect.
    villages = frame.groupby("village").agg(y=("y", "mean"), a=("a", "max")).groupby("a")["y"]
    found = analyze("eligible.csv", "--block village --covariates poor --policy poor --versus 0")
    assert holds(found, "overall", villages.mean().diff().iloc[1])
    assert found["prior_share"]["overall"] < 0.1
    assert "the treatment given by poor" in found["sentences"]["overall"]
    # Any raw warning from numpy would be an error here.
    coins = analyze("eligible.csv", "--block village --covariates poor --policy 0.5 --versus 0")
    assert coins["prior_share"]["overall"] > 0.5


def test_a_block_may_be_larger_than_a_model_can_simulate(analyze):
    found = analyze("big-school.csv", "--block school")
    assert holds(found, "spillover", 1) and "auto-g" not in found["checks"]
    assert "up to 1000 members" in analyze("big-school.csv", "--block school --estimator auto-g")


def test_blocks_of_ten_thousand():
    rng, block = np.random.default_rng(0), np.arange(120_000) // 10_000
    chance = np.resize([0.25, 0.5, 0.75], 12)[block]
    a = 1 * (rng.random(len(block)) < chance)
    y = a + chance + 0.05 * rng.standard_normal(12)[block] + rng.standard_normal(len(block))
    result = estimate(blocks(pd.DataFrame({"block": block, "A": a, "Y": y})), 0.75, 0.25)
    found = result.tidy().loc["spillover"]
    assert abs(found["estimate"] - 0.5) < 3 * found["std_error"] < 0.2
    assert "Spillover" in result.summary()


def test_what_only_a_design_can_answer_is_sent_to_the_analysis_of_trials(analyze, tmp_path):
    error = analyze("three-arms.csv", "--block home --treatment arm")
    assert "give the column to cgnet trial as the arm" in error and "missing" not in error
    frame = pd.read_csv(SAMPLES / "eligible.csv")
    frame.assign(pair=[f"p{k % 120}" for k in range(len(frame))]).to_csv(tmp_path / "pairs.csv")
    assert "cgnet trial" in analyze(tmp_path / "pairs.csv", "--block village --covariates pair")
    homes = SAMPLES.parents[1] / "trial" / "samples" / "one-per-home.csv"
    assert "cgnet trial" in " ".join(analyze(homes, "--block home")["warnings"])
    child = analyze(
        homes.with_name("eligible-child.csv"),
        "--block home --covariates child --policy child --versus 0",
    )
    assert "cgnet trial" in " ".join(child["warnings"])


@pytest.mark.parametrize("question", [{"policy": "L"}, {"policy": 0.5, "assignment": "fixed"}])
@pytest.mark.parametrize("estimator", ["auto-g", "doubly-robust"])
def test_an_estimator_that_cannot_answer_says_so(estimator, question):
    with pytest.raises(ValueError, match='estimator="robust"'):
        estimate(blocks(table(0)), **question, estimator=estimator)


def test_weighting_and_models_refuse_a_policy_that_follows_a_covariate():
    data = blocks(table(0))
    for call in lambda: ipw(data, "L"), lambda: fit(ChainGraph.empty(data), data).effects(0.5, "L"):
        with pytest.raises(ValueError, match="Only the default estimate"):
            call()


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ([0, 1], {"policy": "typo"}, "a probability from 0 to 1 or a covariate"),
        ([0, 0.5, 2], {}, "from 0 to 1, or yes or no"),
        (["north", "south"], {}, "from 0 to 1, or yes or no"),
        ([0, 1, None], {}, "with none missing"),
        ([0, 1], {"assignment": "fixed"}, "must be a single probability"),
        ([0, 1], {"assignment": "exact"}, "assignment must be one of"),
    ],
)
def test_a_policy_that_makes_no_sense_is_refused(column, options, message):
    frame = table(0, sizes=[4]).assign(L=(column * 1200)[:1200])
    with pytest.raises(ValueError, match=message):
        estimate(blocks(frame, missing="drop"), **{"policy": "L"} | options)


def test_a_covariate_gives_the_same_policy_however_it_is_written():
    frame, columns = table(0, sizes=[4]), {"block": "block", "treatment": "A", "outcome": "Y"}
    spellings = frame["L"], frame["L"] == 1, frame["L"].map({0: "no", 1: "Yes"})
    data = [Blocks.from_frame(frame.assign(L=x), **columns, covariates="L") for x in spellings]
    first, *others = (estimate(one, "L", 0).tidy() for one in data)
    assert first.notna().all(axis=None) and all(first.equals(other) for other in others)


def test_an_interval_for_a_binary_outcome_stays_within_what_is_possible():
    result = estimate(blocks(table(0, n=5, sizes=[30], covariates=())), 1, 0)
    assert result.tidy()[["conf_low", "conf_high"]].abs().max(axis=None) == 1
    band = result.curve()[["conf_low", "conf_high"]]
    assert (band.min(axis=None), band.max(axis=None)) == (0, 1)
