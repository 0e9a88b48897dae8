"""The default estimate's parts, against statsmodels, dense matrices and enumeration."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from problems import blocks, table
from scipy.linalg import block_diag
from scipy.special import expit

from cgnet import Blocks, estimate
from cgnet.data.grouping import Grouping
from cgnet.inference.jackknife import Jackknife
from cgnet.inference.robust.neighbourhoods import neighbours
from cgnet.inference.robust.regression import Regression
from cgnet.inference.robust.scores import cross_fit

pytestmark = pytest.mark.filterwarnings("error", "ignore::cgnet.CgnetWarning")


def problem(binary, sizes, seed=0):
    rng, block = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    n, between, level = len(block), *rng.standard_normal((2, len(sizes)))[:, block]
    x = np.array([np.ones(n), rng.standard_normal(n), between, rng.integers(2, size=n)])
    y = [0, 0.5, 0.3, -0.4] @ x + level + rng.logistic(size=n)
    return x, 1.0 * (y > 0) if binary else y, block


def regression(x, y, sizes, prior, binary, used=None):
    used = np.ones(len(y), dtype=bool) if used is None else used
    return Regression(x, np.full(len(x), prior), y, np.zeros(len(y)), used, Grouping(sizes), binary)


def jackknife(fit):
    return Jackknife(fit.linearised(np.eye(len(fit.beta))), fit.clusters)


@pytest.mark.parametrize("binary", [False, True])
def test_with_no_penalty_the_fit_is_the_gee_of_statsmodels(binary):
    sizes = np.full(300, 5)
    x, y, block = problem(binary, sizes)
    family = sm.families.Binomial() if binary else sm.families.Gaussian()
    rival = sm.GEE(y, x.T, block, family=family, cov_struct=sm.cov_struct.Exchangeable())
    rival = rival.fit(cov_type="bias_reduced")
    fit = regression(x, y, sizes, 1e6, binary)
    assert fit.correlation == pytest.approx(rival.cov_struct.dep_params, abs=0.01)
    assert (abs(fit.beta - rival.params) < 0.05 * rival.bse).all()
    assert np.linalg.norm(jackknife(fit).influence, axis=1) == pytest.approx(rival.bse, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_penalised_fit_and_its_jackknife_solve_the_equations_written_out(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 9, size=40)
    x, y, block = problem(False, sizes, seed)
    used = rng.random(len(y)) < 0.8
    fit = regression(x, y, sizes, 0.1, False, used)

    def solve(kept):
        rho, counts = fit.correlation, np.bincount(block[kept])
        cov = block_diag(*(rho + (1 - rho) * np.eye(m) for m in counts[counts > 0]))
        weighted = x[:, kept] @ np.linalg.inv(cov * np.mean(fit.residual[used] ** 2))
        hessian = weighted @ x[:, kept].T + np.diag(1 / (0.1**2 + fit.beta**2))
        return np.linalg.solve(hessian, weighted @ y[kept]), hessian

    beta, hessian = solve(used)
    assert fit.correlation > 0.01
    assert fit.beta == pytest.approx(beta, abs=3e-3)
    without = np.transpose([solve(used & (block != b))[0] for b in range(40)])
    assert jackknife(fit).influence == pytest.approx(beta[:, None] - without, abs=5e-4)
    # With the prior's part, the model's variance is the posterior variance.
    inverse = np.linalg.inv(hessian)
    from_data = inverse @ (hessian - np.diag(fit.penalty)) @ inverse
    assert fit.linearised(np.eye(4)).prior_variance == pytest.approx(np.diag(inverse - from_data))


@pytest.mark.parametrize("treated", [2, 3, 15])
def test_the_degrees_of_freedom_are_welchs_for_two_arms_of_equal_blocks(treated):
    """With equal variances, an arm of k blocks brings 1 / (k - 1) to the jackknife's variance."""
    sizes, arms = np.full(30, 4), np.array([treated, 30 - treated])
    x = np.array([np.ones(120), np.arange(120) < 4 * treated])
    fit = regression(x, np.random.default_rng(0).standard_normal(120), sizes, 1e6, False)
    part = 1 / (arms - 1)
    welch = part.sum() ** 2 / (part**2 / (arms - 1)).sum()
    assert jackknife(fit).freedom[1] == pytest.approx(welch, rel=1e-4)
    assert not jackknife(fit).rests_on_one.any()


def test_a_logistic_fit_converges_where_blocks_are_nearly_all_or_nothing():
    rng, sizes = np.random.default_rng(0), np.full(10, 300)
    for _ in range(5):
        x = np.array([np.ones(3000), rng.standard_normal(3000), rng.integers(2, size=3000)])
        y = x[1] + x[2] + np.repeat(3 * rng.standard_normal(10), 300) + rng.logistic(size=3000) > 3
        assert regression(x, 1.0 * y, sizes, 10.0, True).converged


def test_a_score_does_not_fit_its_own_noise_and_finds_a_real_curve():
    rng, n = np.random.default_rng(0), 400
    flexible, noise = rng.standard_normal((100, n)), rng.standard_normal(n)
    others = np.ones((1, n)), flexible, np.ones(n, dtype=bool), np.arange(n) % 5
    assert abs(np.corrcoef(cross_fit(noise, *others), noise)[0, 1]) < 0.15
    assert np.corrcoef(cross_fit(noise + 2 * flexible[0], *others), flexible[0])[0, 1] > 0.6


def shaped(shape):
    """Blocks of four with a binary outcome, and a chance of treatment in the column ``P``."""
    frame = table(0, n=150, sizes=4, covariates=("continuous",), strength=0.8)
    frame["P"] = np.where(frame["L"] > 40, 0.9, 0.2)
    options = {"block": "block", "treatment": "A", "outcome": "Y", "covariates": ["L", "P"]}
    if shape == "network":
        paths = nx.disjoint_union_all([nx.path_graph(4)] * 150)
        options |= {"id": "id", "edges": paths}
    options |= {"unit": "unit"} if shape == "roles" else {}
    return Blocks.from_frame(frame.assign(id=range(600)), **options)


def by_enumeration(result, chance_of):
    """The mean outcome overall, untreated and treated, over all 16 ways to treat a block."""
    means, terms = result.answer.means, result.answer.means.terms
    beta, (base, slope) = result.regression["coefficient"], terms.offset()
    total, weight = np.zeros((2, 2, 600))
    for way in product((0, 1), repeat=4):
        treated = np.tile(way, 150)
        exposures, own = terms.exposures(treated), treated - terms.center
        eta = base + slope * own + terms.offset_of_others(exposures)
        for term in terms.fixed + terms.of_others(exposures, slice(None)):
            times_own = f"own treatment × {term.name}".removesuffix(" × intercept")
            eta = eta + term.values * (beta.get(term.name, 0) + own * beta.get(times_own, 0))
        chance = np.array([1 - treated, treated]) * chance_of(treated.reshape(-1, 4)).repeat(4)
        total, weight = total + chance * expit(eta), weight + chance
    return np.array([total.sum(axis=0), *(total / weight)]) @ means.member_weights


@pytest.mark.parametrize("shape", ["members", "roles", "network"])
@pytest.mark.parametrize(
    ("policy", "assignment"),
    [(0.7, "independent"), ("P", "independent"), (0.5, "fixed"), (0.6, "fixed")],
)
def test_the_effects_are_averages_over_every_way_to_treat_a_block(shape, policy, assignment):
    data = shaped(shape)

    def design(p):
        if assignment == "fixed":  # 4 p is rounded up or down, and any such set is equally likely
            ways = np.array([1, 4, 6, 4, 1])
            return lambda a: np.maximum(1 - abs(a.sum(axis=1) - 4 * p), 0) / ways[a.sum(axis=1)]
        p = data.to_frame()["P"].to_numpy().reshape(-1, 4) if p == "P" else p
        return lambda a: np.where(a, p, 1 - p).prod(axis=1)

    # On a network, walks that return to their start would count a member's own treatment.
    types = [("A", "Y")] if shape == "network" else None
    result = estimate(data, policy, 0.3, assignment=assignment, tie_types=types)
    new, old = by_enumeration(result, design(policy)), by_enumeration(result, design(0.3))
    expected = [new[0] - old[0], new[2] - new[1], new[1] - old[1], new[2] - old[1]]
    assert (abs(result.tidy()["estimate"] - expected) < 4 * result.simulation_error + 1e-6).all()
    assert (result.simulation_error < result.tidy()["std_error"] / 10).all()


@pytest.mark.parametrize("assignment", ["independent", "fixed"])
def test_the_standard_errors_are_near_those_of_a_real_jackknife(assignment):
    frame = table(0, n=60, sizes=[3, 4, 6], covariates=(), strength=0.3)

    def run(frame):
        return estimate(blocks(frame), 0.6, 0.4, assignment=assignment)

    result = run(frame)
    without = [run(frame[frame["block"] != b]).tidy()["estimate"] for b in range(60)]
    # A real jackknife also sees the priors give way, which the priors' part of the error covers.
    real = np.std(without, axis=0) * 59**0.5
    assert (result.tidy()["std_error"] / real).between(0.85, 1.2).all()


def test_the_regression_table_is_in_words_and_in_the_outcomes_units():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"block": np.arange(6000) // 4, "A": rng.integers(2, size=6000)})
    frame["job"] = rng.choice(["cook", "nurse", "pilot"], 6000)
    frame["Y"] = 30 * frame["A"] + 50 * (frame["job"] == "pilot") + rng.standard_normal(6000)
    data = Blocks.from_frame(frame, block="block", treatment="A", outcome="Y", covariates=["job"])
    result = estimate(data, 0.6, 0.4)
    terms = result.regression
    assert terms.index.is_unique
    assert not terms.loc[
        ["own treatment", "treated share of the rest of the block"], "shrunk"
    ].any()
    assert terms.loc["own treatment × treated share of the rest of the block", "shrunk"]
    assert terms.loc["own treatment", "coefficient"] == pytest.approx(30, abs=3)
    assert "adjusts for own and others' job" in " ".join(result.summary().split())
    with pytest.raises(ValueError, match="has no regression"):
        _ = estimate(data, 0.6, 0.4, estimator="auto-g", bootstrap=0).regression


def test_a_neighbourhood_averages_over_those_who_point_to_a_member():
    data = blocks(table(0, n=20))
    [near] = neighbours(data, np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]], dtype=bool))
    assert list(near.size[:3]) == [2, 1, 0]
    assert list(near.mean(np.arange(60.0))[3:6]) == [4.5, 5, 0]


def test_the_treated_stay_in_the_average_if_only_the_untreated_have_outcomes():
    frame = table(0, n=100, sizes=[3, 4])
    frame["Y"] = frame["Y"].mask(frame["A"] == 1)
    assert estimate(blocks(frame, missing="drop"), 0.6, 0.4).answer.means.supported.all()


def test_block_size_is_tried_unless_a_covariate_already_holds_it():
    frame = table(0, n=100, sizes=[2, 3, 5])
    size = frame.groupby("block")["A"].transform("size")
    for covariate, terms in (10 * size, 0), (frame["block"] % 3, 2), (size > 2, 2):
        result = estimate(blocks(frame.assign(L=1.0 * covariate)), 0.6, 0.4)
        assert len(result.answer.terms.unadjusted_size()) == terms
