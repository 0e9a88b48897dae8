"""Effects against plain enumeration, on the exact paths and on the simulated ones."""

import networkx as nx
import numpy as np
import pytest
import reference
from problems import ALIGNED, INTERCHANGEABLE, KINDS, blocks, random_graph, table
from scipy.special import expit
from scipy.stats import norm

from cgnet import ChainGraph, estimate, fit, learn, make_model, paper_model
from cgnet.model.effects import Effects

pytestmark = pytest.mark.filterwarnings("error", "ignore:Positivity")

WITHIN = {("L", "A"): 0.8, ("L", "Y"): -0.6, ("A", "Y"): 0.7}
TIES = {("L", "L"): 0.5, ("A", "A"): -0.7, ("L", "Y"): 0.3, ("A", "Y"): -0.5, ("Y", "Y"): 0.8}
DIRECTED = {key: value for key, value in TIES.items() if key != ("Y", "Y")}


def policies(m):
    """Each kind of policy, against each kind of comparison."""
    each, fixed = np.linspace(0.1, 0.8, m).tolist(), [1] + [0] * (m - 1)
    return [(0.7, "natural"), (0.7, 0.2), (1, 0), (each, "natural"), (fixed, each)]


class Truth:
    """The effects under a hand-made model, summed over all covariates and treatments."""

    def __init__(self, adjacency, ties, covariate=True, continuous=False):
        m, self.options = len(adjacency), (ties.get(("Y", "Y"), 0) * adjacency, continuous)

        def matrix(*pair):
            return WITHIN.get(pair, 0) * np.eye(m) + ties.get(pair, 0) * adjacency

        x = reference.states(m)
        covariates, weights = np.zeros((1, m)), np.ones(1)
        if covariate:
            covariates, weights = x, reference.field_probabilities(np.zeros(m), matrix("L", "L"))
        bases, treatment = covariates @ matrix("L", "Y") - 0.3, matrix("A", "Y")
        self.outcomes = reference.Outcomes(bases, weights, treatment, *self.options)
        arises = reference.field_probabilities(covariates @ matrix("L", "A"), matrix("A", "A"))
        self.treated = weights @ arises @ x.mean(axis=1)
        self.mean = weights @ [
            chance @ reference.field_means(base + x @ treatment, *self.options).mean(axis=1)
            for base, chance in zip(bases, arises, strict=True)
        ]

    def effects(self, policy, versus):
        if versus == "natural":
            return self.outcomes.effects(policy, self.treated, self.mean)
        return self.outcomes.effects(policy, versus)


def by_hand(network=None, ties=TIES, covariate=True, **options):
    def keep(edges):
        return {pair: value for pair, value in edges.items() if covariate or "L" not in pair}

    options |= {"covariates": ["L"] * covariate, "intercepts": {"Y": -0.3}}
    return make_model(network, within=keep(WITHIN), ties=keep(ties), **options)


def observed_effects(model, frame, policy, versus, average="blocks", exposure="share"):
    """The effects of a fitted model in the observed blocks, one block size at a time."""
    means = frame.groupby("block").agg(A=("A", "mean"), Y=("Y", "mean"), size=("A", "size"))
    weight = means["size"] ** (average == "individuals")
    weight = weight / weight.sum()
    comparison = (weight @ means["A"], weight @ means["Y"]) if versus == "natural" else (versus,)
    return sum(
        share
        * reference.fitted_outcomes(model.tidy(), frame, size, exposure).effects(
            policy, *comparison
        )
        for size, share in weight.groupby(means["size"]).sum().items()
    )


def assert_exact(found, expected):
    assert found["estimate"].to_numpy() == pytest.approx(expected, abs=1e-9)
    assert (found["simulation_error"] == 0).all()


def assert_honest(simulate, expected, runs=6):
    """Runs centre on the truth, and scatter by about the error that they state."""
    results = [simulate(seed) for seed in range(runs)]
    errors = np.array([result["estimate"] for result in results]) - expected
    stated = np.sqrt(np.mean([result["simulation_error"] ** 2 for result in results], axis=0))
    assert 0 < stated.max() < 0.01
    assert (abs(errors.mean(axis=0)) < 4 * stated / runs**0.5 + 1e-9).all()
    assert (errors.std(axis=0) < 2 * stated + 1e-9).all()
    assert errors.std(axis=0).max() > stated.max() / 4


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("ties", [TIES | {("Y", "Y"): 0.4}, DIRECTED, {}])
def test_true_effects_equal_enumeration(ties, continuous):
    network = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 3, {"weight": -0.5})])
    model = by_hand(network, ties, variances={"Y": 2} if continuous else {})
    truth = Truth(nx.to_numpy_array(network), ties, continuous=continuous)
    for policy, versus in policies(4):
        assert_exact(model.effects(policy, versus), truth.effects(policy, versus))
        assert model.paoe(policy, versus) == pytest.approx(truth.effects(policy, versus)[0])


@pytest.mark.parametrize("kind", ALIGNED)
def test_fitted_effects_equal_enumeration(kind):
    frame = table(0, **ALIGNED[kind], n=150)
    data = blocks(frame)
    graph = random_graph(data, 1, 0.8)
    model, m = fit(graph, data), len(data.units)
    for policy, versus in policies(m)[::2]:
        assert_exact(model.effects(policy, versus), observed_effects(model, frame, policy, versus))
    policy = policies(m)[3][0]
    outcomes = reference.fitted_outcomes(model.tidy(), frame, m)
    result = estimate(data, dict(enumerate(policy)), 0.2, graph=graph, bootstrap=0)
    assert result.tidy()["estimate"].to_numpy() == pytest.approx(outcomes.effects(policy, 0.2))
    assert result.unit_effects().to_numpy() == pytest.approx(outcomes.unit_effects(policy))
    curve = result.curve()["estimate"]
    assert curve.tolist() == pytest.approx([outcomes.under(p).mean() for p in curve.index])


@pytest.mark.parametrize("average", ["blocks", "individuals"])
@pytest.mark.parametrize("exposure", ["share", "count"])
@pytest.mark.parametrize("kind", INTERCHANGEABLE)
def test_effects_for_interchangeable_members_equal_enumeration(kind, exposure, average):
    frame = table(0, **INTERCHANGEABLE[kind], strength=0.3)
    data = blocks(frame, exposure=exposure)
    model = fit(ChainGraph.complete(data), data)
    for versus in ("natural", 0):
        expected = observed_effects(model, frame, 0.7, versus, average, exposure)
        assert_exact(model.effects(0.7, versus, average=average), expected)


@pytest.mark.parametrize(("exposure", "average"), [("share", "blocks"), ("count", "individuals")])
@pytest.mark.parametrize("contagion", [False, True])
def test_large_interchangeable_blocks_equal_enumeration(contagion, exposure, average):
    data = blocks(table(0, n=150, sizes=[1, 3, 7, 8], strength=1), exposure=exposure)
    frame, types = data.to_frame(), [("L", "Y"), ("A", "Y")] + [("Y", "Y")] * contagion
    model = fit(ChainGraph.homogeneous(data, None, types), data)
    for policy, versus in [(0.7, "natural"), (1, 0.2)]:
        expected = observed_effects(model, frame, policy, versus, average, exposure)

        def run(seed, policy=policy, versus=versus):
            return model.effects(policy, versus, seed, average=average, draws=2000)

        assert_honest(run, expected) if contagion else assert_exact(run(0), expected)


@pytest.mark.parametrize(
    ("network", "coupling", "policy", "versus"),
    [(nx.cycle_graph(11), 0.8, 0.7, "natural"), (nx.star_graph(10), 0, *policies(11)[-1])],
)
def test_simulation_of_many_connected_units_is_honest(network, coupling, policy, versus):
    ties = {("A", "Y"): -0.5, ("Y", "Y"): coupling}
    model, truth = by_hand(network, ties, False), Truth(nx.to_numpy_array(network), ties, False)
    expected = truth.effects(policy, versus)
    assert_honest(lambda seed: model.effects(policy, versus, seed, draws=2000), expected)


def test_contagion_that_locks_a_group_together_is_simulated_correctly():
    # Outcomes are nearly all 0 or all 1, and a chain that flips one at a time seldom crosses.
    network = nx.complete_graph(11)
    options = {"intercepts": {"Y": -6.2}, "within": {("A", "Y"): 0.4}, "ties": {("Y", "Y"): 1.2}}
    found = make_model(network, covariates=[], **options).effects(0.8, 0.2, seed=0, draws=1000)
    coupling = 1.2 * nx.to_numpy_array(network)
    truth = reference.Outcomes([np.full(11, -6.2)], [1], 0.4 * np.eye(11), coupling)
    assert (abs(found["estimate"] - truth.effects(0.8, 0.2)) < 5 * found["simulation_error"]).all()


def test_simulated_unit_effects_and_curve_are_near_enumeration():
    data = by_hand(nx.cycle_graph(11), covariate=False).sample(500, seed=0)
    graph = ChainGraph.homogeneous(data, nx.cycle_graph(11), [("A", "Y"), ("Y", "Y")])
    result = estimate(data, 0.7, graph=graph, bootstrap=0, seed=0)
    outcomes = reference.fitted_outcomes(result.model.tidy(), data.to_frame(), 11)
    assert result.unit_effects().to_numpy() == pytest.approx(outcomes.unit_effects(0.7), abs=0.015)
    expected = [outcomes.under(p).mean() for p in (0, 0.5)]
    assert result.curve([0, 0.5])["estimate"].tolist() == pytest.approx(expected, abs=0.002)


def test_simulated_covariates_give_honest_true_effects():
    network = nx.cycle_graph(9)
    model, truth = by_hand(network, DIRECTED), Truth(nx.to_numpy_array(network), DIRECTED)
    expected = truth.effects(0.7, "natural")
    assert_honest(lambda seed: model.effects(0.7, seed=seed, draws=2000), expected, runs=4)


def test_true_effects_for_interchangeable_members_are_honest():
    model, truth = by_hand(sizes=[3]), Truth((1 - np.eye(3)) / 2, TIES)
    expected = truth.effects(0.7, "natural")
    assert_honest(lambda seed: model.effects(0.7, seed=seed, draws=8000), expected, runs=4)


def test_modelled_covariates_equal_observed_ones_when_their_model_is_saturated():
    data = blocks(table(0, sizes=2))
    model = fit(ChainGraph.complete(data), data)
    modelled, observed = (model.effects(0.7, 0.2, covariates=c) for c in ("model", "observed"))
    assert modelled.to_numpy() == pytest.approx(observed.to_numpy(), abs=1e-7)


def test_gaussian_effects_follow_the_closed_form():
    own, other, contagion, degree = WITHIN["A", "Y"], -0.5, 0.3, 2
    ties = {("A", "Y"): other, ("Y", "Y"): contagion}
    model = by_hand(nx.cycle_graph(12), ties, False, variances={"Y": 3})
    slope = (own + degree * other) / (1 - degree * contagion)
    assert model.paoe(0.9, 0.4) == pytest.approx(0.5 * slope)


@pytest.mark.parametrize("method", ["heterogeneous", "pooled"])
@pytest.mark.parametrize("kind", ["gaussian", "mixed", "gaussian members", "mixed members"])
def test_no_result_depends_on_units_or_origin(kind, method):
    frame = table(1, **KINDS[kind])
    moved = frame.copy()
    for name in frame.select_dtypes(float):
        moved[name] = 1000 * frame[name] + 5e6 if name == "Y" else 3 - frame[name] / 1e5
    results = []
    for data in (blocks(frame), blocks(moved)):
        found = learn(data, method)
        effects = fit(found.graph, data, found.shared).effects(0.7, seed=0)["estimate"]
        results.append((found.graph.ties, effects.to_numpy()))
    assert results[0][0]
    assert results[0][0] == results[1][0]
    factor = 1000 if frame["Y"].dtype == float else 1
    assert results[1][1] == pytest.approx(factor * results[0][1], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": 1.2}, "policy must be a probability"),
        ({"policy": np.nan}, "policy must be a probability"),
        ({"policy": "natural"}, "policy must be a probability"),
        ({"policy": [0.5, 0.5]}, "each of the 4 units"),
        ({"policy": [0, 0, 0, 2]}, "policy for unit 3"),
        ({"versus": "none"}, "versus must be"),
        ({"versus": -0.1}, "versus must be"),
        ({"covariates": "observed"}, "not fitted"),
        ({"average": "units"}, "average must be"),
        ({"draws": 0}, "draws must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        paper_model().effects(**{"policy": 0.5} | options)


@pytest.mark.parametrize(("size", "pull"), [(6, 15.0), (20, 7.6)])
def test_chains_that_may_not_mix_are_refused(size, pull):
    """Each of two cliques can be locked at nearly all 0 or all 1, whatever the other does."""

    def model(intercept):
        ties, network = {("Y", "Y"): pull / (size - 1)}, nx.barbell_graph(size, 0)
        return make_model(network, covariates=[], intercepts={"Y": intercept}, ties=ties)

    with pytest.raises(ValueError, match="may not mix"):
        model(-pull / 2).paoe(1, 0, seed=0, draws=24)
    assert model(0.0).paoe(1, 0, seed=0, draws=24) == 0  # as strong, but with one place to go


def test_the_simulation_error_is_that_of_independent_batches_however_many(monkeypatch):
    """A lone member's effect is expit(L + 1) - expit(L), averaged over the drawn L."""
    monkeypatch.setattr("cgnet.model.effects.LARGEST_BATCH", 16)
    model = make_model(sizes=[1], within={("L", "Y"): 1.0, ("A", "Y"): 1.0}, variances={"L": 1.0})
    covariate = norm.ppf((np.arange(1000) + 0.5) / 1000)
    spread = np.std(expit(covariate + 1) - expit(covariate))
    found = model.effects(1, 0, seed=0, draws=512).loc["overall", "simulation_error"]
    assert found == pytest.approx(spread / np.sqrt(512), rel=0.3)


def test_no_two_batches_share_their_random_numbers(monkeypatch):
    monkeypatch.setattr("cgnet.model.effects.LARGEST_BATCH", 16)
    data = blocks(table(0, n=60, sizes=[8], covariates=("continuous",)))
    model = fit(ChainGraph.complete(data), data)
    batches = Effects(model.distribution, draws=16 * 16, seed=0)._contrasts(0.7, 0.3, 8)
    assert len(np.unique(batches, axis=0)) == 16
