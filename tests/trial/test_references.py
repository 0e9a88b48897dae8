"""``analyze_trial`` against R's estimatr, against published results, and against plain formulas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

from cgnet import SmallSampleWarning, analyze_trial, datasets

SAMPLES = Path(__file__).with_name("samples")
OTHERS = SAMPLES.parents[1] / "inference" / "samples"
ARMS, VILLAGES = {"block": "block", "arm": "arm"}, {"block": "village", "arm": "a"}
pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")


def last(trial, effect):
    return trial.tidy().query("effect == @effect").iloc[-1]


@pytest.mark.parametrize(
    ("name", "effect", "options"),
    [
        ("arms", "overall", ARMS),
        ("missing", "overall", ARMS | {"outcome": "later"}),
        ("subgroup", "overall", ARMS | {"by": "kind"}),
        ("lin", "overall", ARMS | {"covariates": ["x", "kind", "size"]}),
        ("direct", "direct", ARMS | {"treatment": "a"}),
        ("spillover", "spillover", ARMS | {"treatment": "a"}),
        ("total", "total", ARMS | {"treatment": "a"}),
        ("coins", "direct", {"block": "block", "treatment": "coin", "probability": "p"}),
        ("people", "direct", {"block": "block", "treatment": "coin", "covariates": "x"}),
        ("alone", "overall", {"block": "id", "arm": "coin"}),
        ("binary", "overall", ARMS | {"outcome": "ill"}),
    ],
)
def test_agreement_with_estimatr(name, effect, options):
    expected = pd.read_csv(SAMPLES / "estimatr.csv", index_col=0).loc[name]
    trial = analyze_trial(SAMPLES / "uneven.csv", **{"outcome": "y"} | options)
    found = trial.tidy().iloc[0] if name == "binary" else last(trial, effect)
    assert list(found["estimate":"df"]) == pytest.approx(list(expected), rel=1e-6)


def test_agreement_with_estimatr_in_strata_with_unequal_chances():
    """For its degrees of freedom it counts blocks, which Satterthwaite's never exceed."""
    expected = pd.read_csv(SAMPLES / "estimatr.csv", index_col=0).loc["strata"]
    found = last(
        analyze_trial(SAMPLES / "even.csv", outcome="y", strata="stratum", **ARMS), "overall"
    )
    assert list(found["estimate":"std_error"]) == pytest.approx(list(expected[:2]), rel=1e-6)
    # Welch and Satterthwaite's rule, for a variance from each stratum and arm
    blocks, size = np.array([4, 4, 6, 3, 2, 5]), np.repeat([8, 9, 7], 2)
    parts = size**2 / blocks
    assert found["df"] == pytest.approx(parts.sum() ** 2 / (parts**2 / (blocks - 1)).sum())
    assert found["df"] < expected["df"]


HOMES = {"block": "home", "arm": "arm"}


@pytest.mark.parametrize(
    ("file", "options", "row", "expected"),
    [
        (SAMPLES / "pairs30.csv", VILLAGES | {"strata": "pair"}, 0, ["0.2584", "0.1072"]),
        (SAMPLES / "pairs120.csv", VILLAGES | {"strata": "pair"}, 0, ["0.3575", "0.0580"]),
        (SAMPLES / "arms.csv", {"block": "village", "arm": "arm"}, 0, ["-0.9709", "0.0982"]),
        (OTHERS / "treated2.csv", VILLAGES, 0, ["1.6151", "0.1715", "-0.0015", "3.2316"]),
        (SAMPLES / "one-per-home.csv", HOMES | {"treatment": "a"}, 1, ["-0.515", "0.056"]),
        (SAMPLES / "one-per-home.csv", HOMES | {"treatment": "a"}, 2, ["-0.481", "0.059"]),
        (SAMPLES / "one-per-home.csv", HOMES | {"treatment": "a"}, 3, ["-0.9959", "0.0685"]),
        (SAMPLES / "eligible-child.csv", HOMES | {"by": "child"}, 1, ["-0.1439", "0.0570"]),
        (SAMPLES / "eligible-child.csv", HOMES | {"by": "child"}, 2, ["-1.0190", "0.0876"]),
    ],
)
def test_the_simulated_trials(file, options, row, expected):
    found = analyze_trial(file, outcome="y", **options).tidy().iloc[row]
    rounding = 0.51 * 10 ** -len(expected[0].partition(".")[2])
    wanted = pytest.approx(list(map(float, expected)), abs=rounding)
    assert list(found["estimate":][: len(expected)]) == wanted
    if "strata" in options:
        assert found["df"] == pytest.approx(pd.read_csv(file)["pair"].nunique() - 1)


def test_two_treated_villages_give_an_interval_with_a_warning():
    with pytest.warns(SmallSampleWarning, match="very few blocks"):
        analyze_trial(OTHERS / "treated2.csv", outcome="y", **VILLAGES)


def test_one_treated_village_gives_a_test_but_no_interval():
    with pytest.warns(SmallSampleWarning, match="only one block"):
        trial = analyze_trial(OTHERS / "treated1.csv", outcome="y", **VILLAGES)
    assert last(trial, "overall")["std_error":].isna().all()
    distance = pd.read_csv(OTHERS / "treated1.csv").groupby("village")["y"].mean()
    distance = (distance - distance.mean()).abs()
    assert trial.p_values["no effect"] == pytest.approx((distance >= distance[0]).mean())


def test_four_events_against_none_prove_nothing():
    with pytest.warns(SmallSampleWarning, match="few events"):
        trial = analyze_trial(OTHERS / "zero-events.csv", outcome="ill", **VILLAGES)
    found = last(trial, "overall")
    assert found["conf_low"] < 0 < found["conf_high"] and np.isnan(found["ratio_low"])
    # The four are in different villages, so this is the chance that all fall in one arm.
    assert trial.p_values["no effect"] == pytest.approx(2 * 4845 / 91390, abs=0.02)


def test_few_events_give_newcombes_interval_and_many_give_the_usual_ratio():
    def found(first, second):
        y = np.append(np.arange(2000) < first, np.arange(2000) < second)
        table = pd.DataFrame({"block": np.arange(4000), "arm": np.repeat([1, 0], 2000), "y": y})
        return last(analyze_trial(table, outcome="y", **ARMS), "overall")

    low, high = confint_proportions_2indep(0, 2000, 30, 2000, method="newcomb")
    few = found(0, 30)
    assert few["conf_low"] == pytest.approx(low, rel=0.005) and high <= few["conf_high"] < 0
    ends = confint_proportions_2indep(90, 2000, 200, 2000, method="log", compare="ratio")
    assert list(found(90, 200)["ratio":]) == pytest.approx([0.45, *ends], rel=0.001)


def test_pairs_among_larger_strata_keep_the_precision_of_both():
    rng = np.random.default_rng(0)
    stratum = np.repeat(np.arange(12), [2] * 10 + [6, 6])
    table = pd.DataFrame({"block": np.arange(32), "stratum": stratum, "arm": np.arange(32) % 2})
    table["y"] = 100 * stratum + rng.standard_normal(32)
    found = last(analyze_trial(table, outcome="y", strata="stratum", **ARMS), "overall")
    by_arm = table.groupby(["stratum", "arm"])["y"]
    gaps = by_arm.mean().unstack().diff(axis=1)[1]
    of_pairs = ((gaps[:10] - found["estimate"]) ** 2).sum() * (2 / 32) ** 2
    of_larger = (by_arm.var()[20:] / 3).sum() * (6 / 32) ** 2
    assert of_pairs + of_larger < found["std_error"] ** 2 < 1.1 * of_pairs + of_larger


def load(name):
    if not datasets.available(name):
        pytest.skip(f"the {name} data are not downloaded: run `make data`")
    return datasets.load(name)


def test_the_published_two_stage_trial():
    """RCT2 divides an arm's totals by its expected number of people, and we by the actual one."""
    homes = load("india")
    trial = analyze_trial(homes, outcome="Y", block="id", arm="A", treatment="Z")
    people, villages = homes.groupby("A").size(), homes.groupby("A")["id"].nunique()
    factor = (people / people.sum() / (villages / villages.sum())).to_numpy()
    direct = trial.means.query("effect == 'direct'")["mean"].to_numpy().reshape(2, 2)
    (treated, untreated) = (direct * factor[:, None]).T
    found = [*(treated - untreated), np.diff(untreated)[0], np.diff(treated)[0]]
    assert found == pytest.approx([875.44, -795.24, 296.69, -1373.98], abs=0.006)
    errors = trial.tidy()["std_error"][1:4]
    assert list(errors) == pytest.approx([529.76, 513.70, 858.50], rel=0.08)


def test_the_published_households():
    """The published policy treats a housemate half of the time, and takes the arms to be equal."""
    voters = load("voters").query("hsecontact == 1")
    voters = voters[voters.groupby("family")["reached"].transform("sum") == 1]
    voters = voters.assign(A=(voters["treatment"] == 1) & (voters["reached"] == 1))
    options = {"block": "family", "arm": "treatment", "control": 2, "treatment": "A"}
    trial = analyze_trial(voters, outcome="voted02p", **options)
    means = trial.means.query("effect == 'spillover'")
    published = means["mean"] * means["blocks"] / means["blocks"].mean()
    assert -published.diff().iloc[1] / 2 == pytest.approx(0.0314, abs=5e-5)
    assert last(trial, "spillover")["estimate"] == pytest.approx(168 / 484 - 276 / 940)
