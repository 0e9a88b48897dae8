"""Estimates on measured networks, mostly on data that the library's model did not make."""

import json
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import cgnet
from cgnet.cli import main
from cgnet.inference import dependence
from studies.networks import blocks_of
from studies.shared.simulated_networks import SCENARIOS, three_lists

pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")
VILLAGES = "50 villages, two stages"


def draw(name, n, seed=0, change=lambda table: table):
    town, table = SCENARIOS[name].network(n), SCENARIOS[name].table(n, np.random.default_rng(seed))
    return blocks_of(change(table), town.edges, town.directed)


def warnings_of(data, **options):
    return " ".join(cgnet.estimate(data, 0.7, 0.3, **options).warnings)


def near_pairs(graph):
    steps = nx.to_numpy_array(graph) + np.eye(len(graph))
    return steps @ steps > 0


def test_on_a_ring_the_estimate_and_its_error_are_near_a_plain_regressions(monkeypatch):
    n, rng, ring = 1500, np.random.default_rng(0), nx.cycle_graph(1500)
    a, noise = rng.integers(2, size=n), rng.standard_normal(n)
    share = (np.roll(a, 1) + np.roll(a, -1)) / 2
    y = a + share + sum(np.roll(noise, k) for k in range(3))
    data = blocks_of(pd.DataFrame({"id": range(n), "A": a, "Y": y}), ring)
    further = cgnet.estimate(data, 1, 0, tie_types=[("A", "Y")]).tidy().loc["spillover"]
    monkeypatch.setattr(dependence, "autocorrelation", lambda *_: 0.0)  # so two steps, and no more
    found = cgnet.estimate(data, 1, 0, tie_types=[("A", "Y")]).tidy().loc["spillover"]

    # Two neighbours have three shares, so the bends can do no more than a level for each.
    x = np.column_stack([(a == k) & (share == s) for k in (0, 1) for s in (0, 0.5, 1)])
    fit = sm.OLS(y, 1.0 * x).fit()
    influence = fit.get_influence().dfbeta @ [-1, 0, 1, 0, 0, 0]
    error = np.sqrt(influence @ near_pairs(ring) @ influence)
    assert error > 1.1 * np.linalg.norm(influence)  # so the covariances matter here
    assert found["estimate"] == pytest.approx(fit.params[2] - fit.params[0], abs=error / 10)
    assert found["std_error"] == pytest.approx(error, rel=0.03)
    assert 1 <= further["std_error"] / found["std_error"] < 1.25


def test_a_hub_joins_all_of_its_contacts_once():
    graph = nx.gnm_random_graph(200, 150, seed=0)
    graph.add_edges_from((0, k) for k in range(1, 70))
    u = np.random.default_rng(0).random((2, 200))
    steps = dependence.WithinTwoSteps(
        nx.to_scipy_sparse_array(graph, dtype=bool), np.ones(200, dtype=bool)
    )
    total = (u**2).sum(axis=1) + steps._sum_over_near_pairs(u) + steps._sum_within_circles(u)
    # The few pairs in the hub's circle who are also near by another path count twice.
    assert total == pytest.approx((u @ near_pairs(graph) * u).sum(axis=1), rel=0.03)
    assert steps.independent == 200**2 // near_pairs(graph).sum()


@pytest.mark.parametrize(
    ("name", "spillover"),
    [
        ("neighbours' covariates confound", 0.2),
        ("hidden likeness", 0.0),
        ("strong contagion", None),
        ("directed counts, missing outcomes", None),
        ("one treated neighbour suffices", None),
        (VILLAGES, None),
    ],
)
def test_large_samples_find_the_truth(name, spillover):
    n = 20_000
    if spillover is None:
        new, old = (SCENARIOS[name].means(n, policy, 10, seed=0)[0] for policy in (0.7, 0.3))
        spillover = new - old
    found = cgnet.estimate(draw(name, n), 0.7, 0.3, average="individuals").tidy().loc["spillover"]
    assert abs(found["estimate"] - spillover) < 3 * found["std_error"] < 0.5


def test_the_order_of_rows_and_the_coding_change_nothing():
    def recoded(table):
        table = table.sample(frac=1, random_state=0)
        return table.assign(L1=5 - 3 * table["L1"], Y=10 * table["Y"] + 7)

    plain, other = draw("strong contagion", 800), draw("strong contagion", 800, change=recoded)
    for options in {}, {"estimator": "auto-g", "bootstrap": 0, "seed": 0}:
        first, second = (cgnet.estimate(data, 0.7, **options).tidy() for data in (plain, other))
        pd.testing.assert_frame_equal(10 * first, second, rtol=1e-4)


def test_auto_g_has_intervals_on_one_network():
    data = draw("degrees 2 to 4", 2000)
    graph = cgnet.ChainGraph.complete(data)
    result = cgnet.estimate(data, 0.7, 0, graph=graph, bootstrap=12, seed=0, progress=False)
    found = result.tidy().loc[["direct", "spillover"]]
    assert (abs(found["estimate"] - [-0.1794, -0.1665]) < 3 * found["std_error"]).all()
    assert found["std_error"].between(0.008, 0.06).all()
    assert "12 sets of outcomes drawn from the fitted model" in " ".join(result.summary().split())


def test_resampled_villages_agree_with_the_jackknife():
    data = draw(VILLAGES, 2000)
    plain, resampled = (
        cgnet.estimate(data, 0.7, 0.3, bootstrap=n, seed=0, progress=False) for n in (None, 30)
    )
    assert (resampled.tidy()["std_error"] / plain.tidy()["std_error"]).between(0.6, 1.4).all()
    assert resampled.tie_frequency.loc["A→Y by edges", "frequency"] > 0.8


def test_too_few_independent_people_is_a_warning():
    assert "independent observation" in warnings_of(draw("contagion among 30 friends each", 400))
    assert "independent" not in warnings_of(draw("degrees 5 to 7", 600))
    assert warnings_of(draw("degrees 2 to 4", 800)) == ""


def test_warnings_about_blocks():
    assert warnings_of(draw(VILLAGES, 3000)) == ""
    assert "network=['edges']" in warnings_of(draw("50 villages, coin flips", 10_000))
    five = draw(VILLAGES, 3000, change=lambda table: table.assign(village=table["village"] // 10))
    assert "its own intercept" in " ".join(cgnet.estimate(five, 0.7, 0.3).remarks)
    shuffled = draw(VILLAGES, 3000, change=lambda table: table.assign(village=table["id"] % 50))
    assert "ties join two blocks" in warnings_of(shuffled)


def test_villages_that_are_treated_whole_give_the_effect_of_all_against_none():
    data = draw("24 villages, treated whole", 3000)
    by_arm = data.to_frame().groupby("village")[["A", "Y"]].mean().groupby("A")["Y"]
    found = cgnet.estimate(data, 1, 0).tidy().loc["overall"]
    assert found["estimate"] == pytest.approx(by_arm.mean().diff().iloc[1], abs=0.03)
    assert found["std_error"] == pytest.approx(np.hypot(*by_arm.sem()), rel=0.3)


def test_one_person_who_is_like_no_other_does_not_cost_the_whole_estimate():
    survey = SCENARIOS["24 villages, treated whole"]
    table, edges = survey.table(3000, np.random.default_rng(0)), survey.network(3000).edges
    table = table[table["id"].isin(edges.to_numpy().ravel())]
    alone = table.iloc[:1].assign(id=-1)  # so only one arm has anybody without ties
    before, after = (
        cgnet.estimate(blocks_of(people, edges), 1, 0).tidy().loc["overall"]
        for people in (table, pd.concat([table, alone]))
    )
    assert after["estimate"] == pytest.approx(before["estimate"], abs=before["std_error"] / 4)


def test_a_policy_of_treating_the_best_connected():
    survey, n = SCENARIOS["hubs"], 5000
    town, rng = survey.network(n), np.random.default_rng(0)
    best, a = 1.0 * (town.degree >= 6), 1.0 * (rng.random((n, 1)) < 0.3)
    y = a + 2 * town.share(a * (1 + best)) + rng.standard_normal((n, 1))  # hubs persuade more
    table = pd.DataFrame({"id": range(n), "L": best[:, 0], "A": a[:, 0], "Y": y[:, 0]})
    found = cgnet.estimate(blocks_of(table, town.edges), "L", 0, tie_types=[("A", "Y")]).tidy()
    truth = (best + 2 * town.share(2 * best)).mean()
    assert abs(found["estimate"] - truth)["overall"] < 3 * found["std_error"]["overall"] < 0.3


def test_a_set_share_in_each_block_does_not_give_a_wild_answer():
    def half_of_each(table):
        order = table["L1"].sample(frac=1, random_state=0).groupby(table["village"]).cumcount()
        return table.assign(A=order % 2)  # which has no effect on the outcomes already drawn

    result = cgnet.estimate(draw(VILLAGES, 3000, change=half_of_each), 0.7, 0.3)
    assert "more on assumption" in result.warnings[0]
    assert (result.tidy()["estimate"].abs() < 3 * result.tidy()["std_error"]).all()


def test_a_wrong_assumption_about_the_lists_is_noticed():
    survey, rng = SCENARIOS["degrees 2 to 4"], np.random.default_rng(0)
    data = blocks_of(survey.table(5000, rng), three_lists(survey.network(5000), rng))
    assert "rule out" in warnings_of(data, network=["noise"])
    assert "rule out" not in warnings_of(data, network=["real"])


@pytest.mark.parametrize("estimator", ["robust", "auto-g"])
def test_outcomes_of_the_untreated_alone_give_only_the_spillover(estimator):
    data = draw(VILLAGES, 3000, change=lambda table: table.assign(Y=table["Y"][table["A"] == 0]))
    result = cgnet.estimate(data, 0.7, 0.3, estimator=estimator, bootstrap=0)
    assert list(result.tidy()["estimate"].dropna().index) == ["spillover"]
    assert "not identified: overall, direct, total" in " ".join(result.warnings)
    assert "rare or absent" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: cgnet.estimate(data, 0.7).unit_effects(), "do not apply"),
        (lambda data: cgnet.estimate(data, 0.7).plot_ties(), "do not apply"),
        (lambda data: cgnet.estimate(data, 0.7, estimator="doubly-robust"), "does not apply"),
        (lambda data: cgnet.estimate(data, 0.7, bootstrap=20), "needs 30 blocks"),
        (lambda data: cgnet.ipw(data, 0.7), "does not apply"),
        (cgnet.compare, "does not apply"),
        (lambda data: cgnet.learn(data, "heterogeneous"), "does not apply"),
        (lambda data: cgnet.learn(data, network=["kin"]), "The edge lists are 'edges'"),
    ],
)
def test_what_does_not_apply_says_so(call, message):
    with pytest.raises(ValueError, match=message):
        call(draw("degrees 2 to 4", 800))


def test_a_hub_of_everyone_needs_no_matrix_of_people_by_people():
    n, rng = 20_000, np.random.default_rng(0)
    edges = np.vstack([rng.integers(n, size=(n, 2)), np.transpose([np.zeros(n, int), range(n)])])
    table = pd.DataFrame({"id": range(n), "A": rng.integers(2, size=n), "Y": rng.random(n)})
    tracemalloc.start()
    checks = cgnet.estimate(blocks_of(table, edges), 0.7, 0.3).checks
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert list(checks) == ["robust", "auto-g", "complete graph"]
    assert peak < n * n / 4  # a matrix of booleans would take n * n


@pytest.mark.parametrize("blocks", [[], ["--block", "village", "--only-listed"]])
def test_the_command_line_gives_the_same_answer_and_a_report(tmp_path, capsys, blocks):
    survey, rng = SCENARIOS[VILLAGES], np.random.default_rng(0)
    table, lists = survey.table(2000, rng), {"friends": survey.network(2000).edges}
    lists["kin"] = lists["friends"].sample(frac=0.3, random_state=0)
    for name, content in (lists | {"people": table}).items():
        content.to_csv(tmp_path / f"{name}.csv", index=False)
    command = ["analyze", str(tmp_path / "people.csv"), "--id", "id", "--treatment", "A"]
    command += ["--outcome", "Y", "--covariates", "L1", "--policy", "0.7", "--bootstrap", "0"]
    command += [*blocks, "--edges", *(str(tmp_path / f"{name}.csv") for name in lists)]
    assert main([*command, "--json", "--out", str(tmp_path / "out")]) == 0
    printed = json.loads(capsys.readouterr().out)
    data = blocks_of(table if blocks else table.drop(columns="village"), lists)
    expected = cgnet.estimate(data, 0.7, network=list(lists) if blocks else None).tidy()
    assert pd.DataFrame(printed["effects"]).T.to_numpy() == pytest.approx(expected.to_numpy())
    assert ["A", "friends", "Y", "self"] in [list(tie.values()) for tie in printed["ties"]]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "neighbours&#39; A → own Y, along friends" in page

    (tmp_path / "kin.csv").write_text("source,target\n1,2\n3,9999\n")
    assert main(command) == 2
    assert "lacks: 9999. Correct that, or pass --unknown-ids drop" in capsys.readouterr().err


def test_an_estimate_with_every_neighbourhood_can_be_pickled():
    data = draw("strong contagion", 800, change=lambda t: t.assign(village=t["id"] % 40))
    result = cgnet.estimate(data, 0.7, 0.3, seed=0)
    assert "the rest of the block; people 2 steps away" in result.answer.description
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.curve([0.2]), result.curve([0.2]))
