"""Models on a measured network, against enumeration, a closed form and statsmodels."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit, softmax

import cgnet
from studies.networks import blocks_of
from studies.shared.simulated_networks import SCENARIOS, three_lists

KITE = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])
PAIRS, OTHER_PAIRS = nx.Graph([(0, 1), (2, 3)]), nx.Graph({0: [3], 1: [2], 2: [], 3: []})


def many(graph, copies=500):
    return nx.union_all(nx.convert_node_labels_to_integers(graph, 4 * k) for k in range(copies))


def assert_within_simulation_error(found, expected):
    assert (found["simulation_error"] < 0.004).all()
    assert (abs(found["estimate"] - expected) < 4 * found["simulation_error"] + 5e-4).all()


def contrasts(mean_given, p, q):
    """The four effects among four people, by listing every assignment."""
    states = np.array(list(product([0, 1], repeat=4)))
    means = np.array([mean_given(a) for a in states])

    def mu(policy, own=None):
        chance = np.where(states, policy, 1 - policy)
        if own is None:
            return chance.prod(axis=1) @ means.mean(axis=1)
        others = [np.delete(chance, i, axis=1).prod(axis=1) for i in range(4)]
        return np.mean([(others[i] * (states[:, i] == own)) @ means[:, i] for i in range(4)])

    return [mu(p) - mu(q), mu(p, 1) - mu(p, 0), mu(p, 0) - mu(q, 0), mu(p, 1) - mu(q, 0)]


@pytest.mark.parametrize(("p", "q"), [(0.7, 0.2), (1, 0)])
def test_binary_contagion_by_count_agrees_with_enumeration(p, q):
    ties, states = nx.to_numpy_array(KITE), np.array(list(product([0, 1], repeat=4)))

    def mean_given(a):
        energy = states @ (-2 + 1.5 * a + 0.3 * ties @ a) + 0.4 * (states @ ties * states).sum(1)
        return softmax(energy) @ states

    model = cgnet.make_model(
        edges=many(KITE),
        exposure="count",
        covariates=[],
        intercepts={"Y": -2},
        within={("A", "Y"): 1.5},
        ties={("A", "Y"): 0.3, ("Y", "Y"): 0.8},
    )
    found = model.effects(p, q, seed=0, draws=200_000)
    found["simulation_error"] += 0.001 * (p == 1)  # the echo is then measured at 0.9
    assert_within_simulation_error(found, contrasts(mean_given, p, q))


def test_directed_continuous_contagion_agrees_with_the_closed_form():
    graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (0, 2), (2, 3)])
    shares = nx.to_numpy_array(graph).T
    shares /= shares.sum(axis=1, keepdims=True)
    model = cgnet.make_model(
        edges=many(graph),
        directed=True,
        within={("A", "Y"): 1.0},
        ties={("A", "Y"): 0.5, ("Y", "Y"): 0.5},
        variances={"Y": 0.25},
    )
    expected = contrasts(
        lambda a: np.linalg.solve(np.eye(4) - shares / 2, a + shares @ a / 2), 0.6, 0.3
    )
    assert_within_simulation_error(model.effects(0.6, 0.3, seed=0, draws=400_000), expected)


@pytest.mark.parametrize(
    ("degrees", "published"),
    [("2 to 4", [-0.1794, -0.1665]), ("8 to 10", [-0.1774, -0.1709])],
)
def test_the_true_effects_of_the_auto_g_paper(degrees, published):
    signs = {"L1": 1, "L2": 1, "L3": -1}
    model = cgnet.make_model(
        edges=SCENARIOS[f"degrees {degrees}"].network(800).edges,
        covariates=list(signs),
        intercepts={"L1": -1, "L2": 0.5, "L3": -0.5, "Y": -0.3},
        within={("L1", "L2"): 0.1, ("L1", "L3"): 0.2, ("L2", "L3"): 0.1, ("A", "Y"): -1}
        | {(name, "Y"): 0.1 * sign for name, sign in signs.items()},
        ties={("A", "Y"): -0.9, ("Y", "Y"): 0.3}
        | {(name, name): 0.1 for name in signs}
        | {(name, "Y"): 0.2 * sign for name, sign in signs.items()},
    )
    found = model.effects(0.7, 0, seed=0, draws=20_000)["estimate"]
    assert list(found[["direct", "spillover"]]) == pytest.approx(published, abs=0.002)


def test_a_sample_has_its_conditionals_and_the_fit_is_statsmodels():
    friends, kin = (nx.gnm_random_graph(6000, 9000, seed=seed) for seed in (0, 1))
    ties = {("A", "Y", "friends"): 1.0, ("Y", "Y", "kin"): 1.2}
    model = cgnet.make_model(edges={"friends": friends, "kin": kin}, covariates=[], ties=ties)
    data = model.sample(seed=0, burn_in=20)
    table, x = data.to_frame(), {}
    for name, graph, source in [("friends", friends, "A"), ("kin", kin, "Y")]:
        matrix = nx.to_scipy_sparse_array(graph)
        degree = matrix.sum(axis=1)
        x[name] = matrix @ table[source].to_numpy() / np.maximum(degree, 1)
        x |= {f"any {name}": 1.0 * (degree > 0), f"log {name}": np.log(np.maximum(degree, 1))}
    rival = sm.Logit(table["Y"], pd.DataFrame(x).assign(A=table["A"], one=1)).fit(disp=0)
    assert list(rival.params[["friends", "kin"]]) == pytest.approx([1.0, 1.2], abs=0.3)
    ours = cgnet.fit(model.graph, data).tidy()["estimate"]
    names = ["A→Y by friends", "Y–Y by kin", "log degree in kin of Y", "intercept of Y"]
    expected = rival.params[["friends", "kin", "log kin", "one"]]
    assert list(ours[names]) == pytest.approx(list(expected), abs=1e-5)

    terms = cgnet.pbic_terms(model.graph, data).loc["Y", "self"]
    price = (8 + 1) * np.log(6000) + 2 * 2 * np.log(2)  # Y–Y pays twice, and each tie for its list
    assert terms["score"] == pytest.approx(2 * rival.llf - price, abs=1e-4)
    found = cgnet.learn(data)
    assert found.graph == model.graph
    assert repr(found.graph) == "ChainGraph(measured network, A→Y by friends, Y–Y by kin)"
    assert found.score == pytest.approx(cgnet.pbic(model.graph, data))


def test_the_search_picks_the_real_list_in_data_from_elsewhere():
    survey, rng = SCENARIOS["infection"], np.random.default_rng(0)
    data = blocks_of(survey.table(5000, rng), three_lists(survey.network(5000), rng))
    assert {tie.source_unit for tie in cgnet.learn(data).graph.ties} == {"real"}
    allowed = cgnet.learn(data, network=["noise", "overlapping"]).graph
    assert {tie.source_unit for tie in allowed.ties} == {"overlapping"}


def test_copies_of_a_network_are_blocks():
    model = cgnet.make_model(edges=KITE, intercepts={"Y": 1.0})
    assert list(model.sample(seed=0).to_frame()) == ["id", "L", "A", "Y"]
    data = model.sample(500, seed=0)
    assert (data.n_blocks, len(data.edges["edges"])) == (500, 2000)
    assert data.to_frame()["Y"].mean() == pytest.approx(expit(1), abs=0.04)


def test_a_fitted_model_draws_categorical_covariates_on_its_own_ties():
    rng = np.random.default_rng(0)
    table = SCENARIOS["50 villages, coin flips"].table(3000, rng)
    table["L1"] = np.array(list("abbc"))[rng.integers(4, size=3000)]
    data = blocks_of(table, SCENARIOS["50 villages, coin flips"].network(3000).edges)
    drawn = cgnet.fit(cgnet.ChainGraph.complete(data), data).sample(seed=0, burn_in=10)
    assert drawn.edges["edges"].equals(data.edges["edges"]) and drawn.n_blocks == 50
    shares = drawn.to_frame()["L1"].value_counts(normalize=True).sort_index()
    assert list(shares) == pytest.approx([0.25, 0.5, 0.25], abs=0.04)


@pytest.mark.parametrize(("exposure", "limit"), [("share", 1.0), ("count", 1 / 2.1701)])
def test_contagion_without_an_equilibrium_is_refused(exposure, limit):
    options = dict(edges=KITE, exposure=exposure, variances={"Y": 1.0})
    cgnet.make_model(ties={("Y", "Y"): 0.99 * limit}, **options)
    with pytest.raises(ValueError, match="no joint distribution"):
        cgnet.make_model(ties={("Y", "Y"): 1.01 * limit}, **options)


def opposite_contagion(strength, first, second, **options):
    ties = {("Y", "Y", "first"): strength, ("Y", "Y", "second"): -strength}
    options["edges"] = {"first": many(first, 250), "second": many(second, 250)}
    return cgnet.make_model(covariates=[], within={("A", "Y"): 1.0}, ties=ties, **options)


def test_contagion_of_opposite_signs_on_two_lists_does_not_cancel():
    signs = nx.to_numpy_array(PAIRS) - nx.to_numpy_array(OTHER_PAIRS)
    model = opposite_contagion(0.3, PAIRS, OTHER_PAIRS, variances={"Y": 0.01})
    found = model.effects(0.7, 0.3, seed=0, draws=8000)
    expected = contrasts(lambda a: np.linalg.solve(np.eye(4) - 0.3 * signs, a), 0.7, 0.3)
    assert (abs(found["estimate"] - expected) < 4 * found["simulation_error"] + 1e-4).all()
    assert (found["simulation_error"] < 0.02).all()

    states = np.array(list(product([0, 1], repeat=4)))
    energy = 1.5 * (states @ signs * states).sum(axis=1) / 2
    overall, *_ = contrasts(lambda a: softmax(states @ a + energy) @ states, 0.7, 0.3)
    binary = opposite_contagion(1.5, PAIRS, OTHER_PAIRS)
    assert binary.paoe(0.7, 0.3, seed=0, draws=16_000) == pytest.approx(overall, abs=0.003)


def test_contagion_on_two_lists_is_refused_only_if_it_explodes():
    """The coupling's largest eigenvalue is 1.8 on different pairs, and 0 on the same pairs."""
    with pytest.raises(ValueError, match="no joint distribution"):
        opposite_contagion(0.9, PAIRS, OTHER_PAIRS, variances={"Y": 1.0})
    drawn = opposite_contagion(0.9, PAIRS, PAIRS, variances={"Y": 1.0}).sample(seed=0).to_frame()
    assert (drawn["Y"] - drawn["A"]).std() == pytest.approx(1, abs=0.1)


def test_contagion_reaches_the_end_of_a_directed_chain():
    """Every eigenvalue is zero, and yet an effect takes several sweeps to travel the chain."""
    edges = pd.DataFrame(
        [(k, k + 1) for k in range(600) if k % 6 < 5], columns=["source", "target"]
    )
    options = {"covariates": [], "variances": {"Y": 1e-6}, "exposure": "count", "directed": True}
    model = cgnet.make_model(edges=edges, within={("A", "Y"): 1}, ties={("Y", "Y"): 0.9}, **options)
    exact = np.cumsum(0.9 ** np.arange(6)).mean()
    assert model.paoe(1, 0, seed=0, draws=600) == pytest.approx(exact, abs=1e-3)
