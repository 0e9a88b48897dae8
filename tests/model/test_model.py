"""The sampler against exact distributions, and the fit against other optimisers."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference
from problems import ALIGNED, INTERCHANGEABLE, blocks, random_graph, table
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

from cgnet import CgnetWarning, ChainGraph, Tie, fit, make_model, paper_model

pytestmark = pytest.mark.filterwarnings("error")

WITHIN = {("L", "A"): 0.8, ("L", "Y"): -0.6, ("A", "Y"): 0.7}
TIES = {
    ("L", "L"): 0.9,
    ("L", "A"): -0.4,
    ("A", "A"): -1.2,
    ("L", "Y"): 0.3,
    ("A", "Y"): -0.5,
    ("Y", "Y"): 1.0,
}
INTERCEPTS = {"L": -0.5, "A": 0.4, "Y": -0.3}


def joint(adjacency, intercepts=INTERCEPTS, within=WITHIN, ties=TIES):
    """The chance of every state of L, A and Y, with the last unit's Y changing fastest."""
    m, earlier, chance = len(adjacency), {}, np.ones(1)
    x = reference.states(m)
    for name in "LAY":
        fields = np.full((len(chance), m), float(intercepts.get(name, 0)))
        for source, values in earlier.items():
            fields += (
                within[source, name] * values + ties.get((source, name), 0) * values @ adjacency
            )
        given = reference.field_probabilities(fields, ties.get((name, name), 0) * adjacency)
        earlier = {source: values.repeat(len(x), axis=0) for source, values in earlier.items()}
        earlier[name] = np.tile(x, (len(chance), 1))
        chance = (chance[:, None] * given).ravel()
    return chance


def assert_drawn_from(frame, chance):
    """A chi-squared test on whole blocks, with the rare states merged."""
    n = frame["block"].nunique()
    bits = np.hstack([frame[name].to_numpy().reshape(n, -1) for name in "LAY"])
    counts = np.bincount(bits @ 2 ** np.arange(bits.shape[1])[::-1], minlength=len(chance))
    cell = np.unique(np.where(n * chance < 5, -1, np.arange(len(chance))), return_inverse=True)[1]
    assert stats.chisquare(np.bincount(cell, counts), np.bincount(cell, n * chance)).pvalue > 1e-3


@pytest.mark.parametrize("options", [{}, {"burn_in": 200, "thin": 15}])
def test_the_sampler_matches_enumeration_with_all_six_tie_types(options):
    network = nx.path_graph(3)
    model = make_model(network, intercepts=INTERCEPTS, within=WITHIN, ties=TIES)
    frame = model.sample(20_050, seed=0, **options).to_frame()
    assert_drawn_from(frame, joint(nx.to_numpy_array(network)))


@pytest.mark.parametrize("design", ["equations", "figures"])
def test_the_papers_design_follows_its_equations(design):
    c = {"tau1": 0.3, "beta1": 0.9, "beta2": -0.8, "nu1": -1.1, "nu2": -0.6, "nu3": 0.5}
    within = {("L", "A"): c["beta1"], ("L", "Y"): c["nu1"], ("A", "Y"): c["nu2"]}
    ties = {("A", "A") if design == "equations" else ("Y", "Y"): c["beta2"], ("A", "Y"): c["nu3"]}
    frame = paper_model(4, 2, design, **c).sample(20_000, seed=0).to_frame()
    ring = nx.to_numpy_array(nx.cycle_graph(4))
    assert_drawn_from(frame, joint(ring, {"L": c["tau1"]}, within, ties))


@pytest.mark.parametrize(("size", "degree"), [(4, 2), (4, 3), (8, 3), (32, 2)])
def test_the_papers_networks_are_regular(size, degree):
    network = paper_model(size, degree).graph.network
    assert dict(network.degree) == dict.fromkeys(range(size), degree)
    assert nx.is_connected(network)


@pytest.mark.parametrize("exposure", ["share", "count"])
def test_the_sampler_matches_enumeration_for_interchangeable_members(exposure):
    model = make_model(
        sizes=[1, 3], exposure=exposure, intercepts=INTERCEPTS, within=WITHIN, ties=TIES
    )
    frame = model.sample(16_000, seed=0).to_frame()
    for size, part in frame.groupby(frame.groupby("block")["A"].transform("size")):
        assert len(part) / size == pytest.approx(8000, abs=300)
        adjacency = (1 - np.eye(size)) / (2 if exposure == "share" else 1)
        assert_drawn_from(part, joint(adjacency))


def test_gaussian_outcomes_have_the_mean_and_covariance_of_the_closed_form():
    network, n = nx.path_graph(3), 40_000
    model = make_model(
        network, covariates=[], intercepts={"Y": 1}, ties={("Y", "Y"): 0.4}, variances={"Y": 2}
    )
    y = model.sample(n, seed=0).to_frame()["Y"].to_numpy().reshape(n, 3)
    inverse = np.linalg.inv(np.eye(3) - 0.4 * nx.to_numpy_array(network))
    assert y.mean(axis=0) == pytest.approx(inverse.sum(axis=1), abs=0.04)
    assert np.cov(y.T) == pytest.approx(2 * inverse, abs=0.08)


def test_a_binary_and_a_gaussian_covariate_are_drawn_from_their_joint_distribution():
    # M given L is normal with mean 1 + 0.8 L and variance 2. Integrating M out tilts L.
    model = make_model(
        nx.empty_graph(1),
        covariates=["L", "M"],
        intercepts={"L": -1, "M": 1},
        within={("L", "M"): 0.8},
        variances={"M": 2},
    )
    frame = model.sample(30_000, seed=0).to_frame()
    assert frame["L"].mean() == pytest.approx(expit(-1 + (1.8**2 - 1) / 4), abs=0.012)
    assert frame.groupby("L")["M"].mean().tolist() == pytest.approx([1, 1.8], abs=0.05)
    assert frame.groupby("L")["M"].var().tolist() == pytest.approx([2, 2], abs=0.1)


def test_a_saturated_fit_of_categorical_covariates_redraws_their_table():
    frame = table(0, n=1000, sizes=2, covariates=("categorical",), strength=1.5)
    frame.loc[1::4, "L"] = frame["L"][::4].to_numpy()
    data = blocks(frame)
    drawn = fit(ChainGraph.complete(data), data).sample(15_000, seed=0, burn_in=30).to_frame()
    seen, counts = (
        f.pivot(index="block", columns="unit", values="L").value_counts().sort_index()
        for f in (frame, drawn)
    )
    assert stats.chisquare(counts, seen * 15).pvalue > 1e-3


def test_the_same_seed_gives_the_same_blocks():
    model = paper_model(4, 2)
    first, again, other = (model.sample(50, seed).to_frame() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def stacked_fit(score, graph, name, shared):
    """One regression of all units' values, with a column for each parameter."""
    parts, nodes = [], [node for node in score.nodes if node[0] == name]
    sources = [sorted(source for source, _ in score.tied_to(node, graph)) for node in nodes]
    one_intercept = shared is True and all(some == sources[0] for some in sources)
    for node in nodes:
        own = [v for v in score.names if reference.tier(v) < reference.tier(name)]
        part = {("intercept", None if one_intercept else node[1]): 1.0}
        if score.constant.shape[1] > 1:
            part["company", None] = score.constant[:, 1]
        for source, unit in [*((v, node[1]) for v in own), *score.tied_to(node, graph)]:
            ends = sorted([unit, node[1]]) if source == name else [unit, node[1]]
            key = (
                "within" if unit == node[1] else "tie",
                source,
                *([None] * 2 if shared else ends),
            )
            part[key] = part.get(key, 0) + score.columns[source, unit][:, 0]
        parts.append(
            pd.DataFrame({str(key): x for key, x in part.items()}, range(len(score.constant)))
        )
    x = pd.concat(parts).fillna(0)
    y = np.vstack([score.columns[node] for node in score.nodes if node[0] == name])
    result = reference.regression(y, x.to_numpy(), score.families[name])
    return dict(zip(x, result.params, strict=True)), result


def estimates(model, name):
    found = {}
    for row in model.tidy().query("target == @name and kind != 'variance'").itertuples():
        middle = () if row.source is None else (row.source, row.source_unit)
        found[str((row.kind, *middle, row.target_unit))] = row.estimate
    return found


@pytest.mark.parametrize("shared", [False, True, "slopes"])
@pytest.mark.parametrize("seed", range(2))
def test_a_binary_fit_equals_one_stacked_logistic_regression(shared, seed):
    frame = table(seed, sizes=4)
    data, score = blocks(frame), reference.Score(frame)
    graph = random_graph(data, seed, 0.7)
    model = fit(graph, data, shared)
    for name in "LAY":
        expected, _ = stacked_fit(score, reference.ties_of(graph), name, shared)
        assert estimates(model, name) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("exposure", ["share", "count"])
def test_a_fit_to_interchangeable_members_equals_a_logistic_regression(exposure):
    frame = table(0, **INTERCHANGEABLE["members"])
    data, score = blocks(frame, exposure=exposure), reference.Score(frame, exposure=exposure)
    model = fit(ChainGraph.complete(data), data)
    for name in "LAY":
        expected, _ = stacked_fit(score, score.complete(), name, True)
        assert estimates(model, name) == pytest.approx(expected, abs=1e-5)


def test_a_shared_gaussian_fit_equals_least_squares():
    frame = table(0, outcome="continuous")
    data, score = blocks(frame), reference.Score(frame)
    model = fit(ChainGraph.complete(data), data, shared="slopes")
    expected, result = stacked_fit(score, score.complete(), "Y", "slopes")
    for unit in range(3):  # an intercept holds the other two outcomes at their mean
        expected[str(("intercept", unit))] += (
            2 * expected[str(("tie", "Y", None, None))] * frame["Y"].mean()
        )
    assert estimates(model, "Y") == pytest.approx(expected, abs=1e-4)
    assert model.tidy().loc["variance of Y", "estimate"] == pytest.approx(result.ssr / len(frame))


def test_a_gaussian_fit_with_unequal_variances_equals_a_direct_optimiser():
    frame = table(1, sizes=2, covariates=(), outcome="continuous")
    frame["Y"] = (frame["Y"] - 40) / 7 * (1 + frame["unit"])
    frame.loc[1::2, "Y"] += frame["Y"][::2].to_numpy()
    a, y = (frame[name].to_numpy().reshape(-1, 2) for name in "AY")
    y = y - y.mean()

    def loss(theta):  # the tie is one entry of the precision matrix
        intercept, slope, variance = theta[:2], theta[2:4], np.exp(theta[4:6])
        mean = intercept + slope * a + theta[6] * variance * y[:, ::-1]
        return np.mean((y - mean) ** 2 / variance + np.log(variance))

    best = minimize(loss, np.zeros(7), tol=1e-9).x
    data = blocks(frame)
    found = fit(ChainGraph.from_ties(data, [Tie("Y", 0, "Y", 1)]), data).tidy()["estimate"]
    terms = ["A_0→Y_0", "A_1→Y_1", "variance of Y_0", "variance of Y_1", "Y_0–Y_1"]
    expected = [*best[2:4], *np.exp(best[4:6]), best[6] * np.exp(best[5])]
    assert found[terms].tolist() == pytest.approx(expected, abs=1e-4)


def test_a_categorical_fit_equals_a_multinomial_regression():
    frame = table(0, sizes=1, covariates=("binary", "categorical"))
    data = blocks(frame)
    found = fit(ChainGraph.empty(data), data).tidy()["estimate"]
    x = np.column_stack([np.ones(len(frame)), frame["L"]])
    expected = reference.regression(reference.coded(frame["M"]), x, "categorical").params
    terms = ["intercept of M[y]_0", "intercept of M[z]_0", "L_0–M[y]_0", "L_0–M[z]_0"]
    assert found[terms].tolist() == pytest.approx(expected.ravel(), abs=1e-5)


@pytest.mark.parametrize("kind", ["binary", "gaussian", "mixed"])
def test_a_fit_to_a_models_own_blocks_recovers_it(kind):
    data = blocks(table(0, **ALIGNED[kind], strength=0.4))
    model = fit(random_graph(data, 0), data)
    drawn = model.sample(20_000, seed=0, burn_in=20)
    before, after = (
        m.tidy().query("kind != 'intercept'") for m in (model, fit(model.graph, drawn))
    )
    spread = data.to_frame().select_dtypes(float).std()
    scale = before["target"].map(spread).fillna(1) / before["source"].map(spread).fillna(1)
    error = (after["estimate"] - before["estimate"]) / scale ** (1 + (before["kind"] == "variance"))
    assert error.abs().max() < 0.2


def test_gaussian_conditionals_with_no_joint_distribution_are_refused():
    with pytest.raises(ValueError, match="of Y have no joint distribution"):
        make_model(nx.complete_graph(3), ties={("Y", "Y"): 0.6}, variances={"Y": 1})
    # Pairs give a slope near 0.9 for each other member, which a block of five cannot bear.
    rng = np.random.default_rng(0)
    block = np.repeat(np.arange(201), [2] * 200 + [5])
    y = np.append(rng.normal(size=200), 0)[block] + rng.normal(0, 0.2, len(block))
    frame = pd.DataFrame({"block": block, "A": rng.integers(2, size=len(block)), "Y": y})
    data = blocks(frame, exposure="count")
    with pytest.raises(ValueError, match="of Y have no joint distribution"):
        fit(ChainGraph.complete(data), data)


def test_a_fit_that_starts_from_a_guess_and_steers_in_single_precision_is_as_exact():
    frame = table(0, n=3000, sizes=4)
    data = blocks(frame)
    graph = ChainGraph.complete(data)
    expected, _ = stacked_fit(reference.Score(frame), reference.ties_of(graph), "Y", False)
    assert estimates(fit(graph, data), "Y") == pytest.approx(expected, abs=1e-6)


def test_a_large_separated_fit_is_named():
    frame = table(0, n=3000, sizes=4)
    data = blocks(frame.assign(Y=frame["Y"].where(frame["unit"] != 2, frame["A"])))
    with pytest.warns(CgnetWarning, match="of Y_0, Y_1, Y_2, Y_3:"):  # the rest see A_2 twice
        fit(ChainGraph.complete(data), data)


def test_a_separated_fit_is_finite_and_named():
    frame = table(0)
    data = blocks(frame.assign(Y=frame["Y"].where(frame["unit"] != 2, frame["A"])))
    with pytest.warns(CgnetWarning, match="conditional of Y_2:"):
        model = fit(ChainGraph.homogeneous(data, None, [("Y", "Y")]), data)
    assert np.isfinite(model.tidy()["estimate"]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper_model(5, 3), "even number"),
        (lambda: paper_model(4, 2, "text"), "design must be"),
        (lambda: paper_model(gamma=1), "gamma"),
        (lambda: paper_model(nu3=np.nan), "finite"),
        (lambda: paper_model(network=[(0, 9)]), "among 0 to 3"),
        (lambda: paper_model().sample(0), "n must be"),
        (lambda: paper_model().sample(10, thin=0), "thin must be"),
        (lambda: paper_model().sample(10**10), "GB of memory"),
        (lambda: make_model(), "Give a network"),
        (lambda: make_model([(0, 1)], variances={"Y": 0}), "must be positive"),
        (lambda: make_model([(0, 1)], within={("A", "A"): 1}), "Move it to ties"),
        (lambda: fit(paper_model().graph, paper_model().sample(9), shared="yes"), "shared must"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("seed", [-1, "a", 0.5])
def test_a_bad_seed_is_named(seed):
    with pytest.raises(ValueError, match="seed must be a whole number"):
        paper_model().sample(5, seed)
