"""Where ties can lock a Gibbs chain, data come from the right distribution or not at all."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference
from scipy.special import comb, softmax

import cgnet
from cgnet import make_model

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("cgnet.model.sampling.MOST_SWEEPS", 100)


def contagion(intercept, tie, **shape):
    return make_model(covariates=[], intercepts={"Y": intercept}, ties={("Y", "Y"): tie}, **shape)


def mean_in_clique(size, intercept, tie):
    k = np.arange(size + 1)
    return softmax(np.log(comb(size, k)) + intercept * k + tie * k * (k - 1) / 2) @ k / size


@pytest.mark.parametrize("options", [{}, {"burn_in": 1}, {"burn_in": 1000, "thin": 2}])
def test_a_small_clique_is_drawn_exactly(options):
    model = contagion(-5.3, 1.5, network=nx.complete_graph(8))
    found = model.sample(20_000, seed=0, **options).outcome.mean()
    assert found == pytest.approx(mean_in_clique(8, -5.3, 1.5), abs=0.012)


def cliques(size, count):
    return nx.disjoint_union_all([nx.complete_graph(size)] * count)


@pytest.mark.parametrize(
    ("shape", "n"),
    [
        ({"network": nx.complete_graph(16)}, 2000),
        ({"network": cliques(16, 2)}, 1000),
        ({"sizes": [16], "exposure": "count"}, 2000),
        ({"edges": cliques(16, 20), "exposure": "count"}, 100),
    ],
)
def test_large_cliques_reach_both_of_their_states(shape, n):
    found = contagion(-5.2, 0.7, **shape).sample(n, seed=0).outcome.mean()
    assert found == pytest.approx(mean_in_clique(16, -5.2, 0.7), abs=0.035)


@pytest.mark.parametrize("seed", range(3))
def test_ties_of_both_signs_agree_with_enumeration(seed):
    rng, network = np.random.default_rng(seed), nx.complete_graph(13)
    side = rng.choice([-1, 1], 13)
    nx.set_edge_attributes(network, {(i, j): side[i] * side[j] for i, j in network.edges}, "weight")
    chance = reference.field_probabilities(np.full(13, 0.1), 0.9 * nx.to_numpy_array(network))
    found = contagion(0.1, 0.9, network=network).sample(2000, seed=rng).outcome.reshape(-1, 13)
    assert found.mean(axis=0) == pytest.approx(chance.ravel() @ reference.states(13), abs=0.04)


@pytest.mark.parametrize("key", ["network", "edges"])
def test_chains_that_stay_apart_are_refused(key, impatient):
    model = contagion(-7.0, 2.0, exposure="count", **{key: nx.barbell_graph(8, 0)})
    with pytest.raises(ValueError, match="ties of Y are so strong that the Gibbs sampler may not"):
        model.sample(5, seed=0)


def test_a_slow_gaussian_chain_on_a_network_runs_until_it_arrives():
    model = contagion(1.0, 0.99, edges=nx.cycle_graph(50), variances={"Y": 1e-4})
    assert model.sample(seed=0).to_frame()["Y"].mean() == pytest.approx(100, rel=0.003)


def test_a_binary_covariate_that_splits_a_gaussian_one_in_two(impatient):
    """M is normal with mean 10 L. Integrating it out adds 50 to the log odds of L."""
    given = {"intercepts": {"L": -49.0}, "within": {("L", "M"): 10.0}, "variances": {"M": 1.0}}
    table = make_model([(0, 1)], covariates=["L", "M"], **given).sample(5000, seed=0).to_frame()
    assert table["L"].mean() == pytest.approx(1 / (1 + np.exp(-1)), abs=0.015)
    by_level = table.groupby("L")["M"].agg(["mean", "std"])
    assert by_level.to_numpy() == pytest.approx(np.array([[0, 1], [10, 1]]), abs=0.06)
    with pytest.raises(ValueError, match="ties of L and M"):
        make_model(nx.empty_graph(13), covariates=["L", "M"], **given).sample(5, seed=0)


def test_a_fitted_model_keeps_the_shares_of_a_category_that_partners_nearly_always_share():
    rng, n = np.random.default_rng(0), 4000
    region = rng.choice(list("abc"), n, p=[0.1, 0.2, 0.7]).repeat(2)
    region = np.where(rng.random(2 * n) < 0.004, rng.choice(list("abc"), 2 * n), region)
    table = pd.DataFrame({"block": np.arange(2 * n) // 2, "unit": [0, 1] * n, "region": region})
    table[["A", "Y"]] = rng.integers(2, size=(2 * n, 2))
    data = cgnet.Blocks.from_frame(
        table, block="block", unit="unit", treatment="A", outcome="Y", covariates=["region"]
    )
    graph = cgnet.ChainGraph.homogeneous(data, None, [("region", "region")])
    found = cgnet.fit(graph, data).sample(n, seed=0).to_frame()["region"]
    shares = table["region"].value_counts(normalize=True).to_dict()
    assert found.value_counts(normalize=True).to_dict() == pytest.approx(shares, abs=0.03)
