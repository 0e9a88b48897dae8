"""Inverse probability weighting against a plain loop over blocks and members."""

import numpy as np
import pandas as pd
import pytest
import reference
from problems import blocks, table

from cgnet import ChainGraph, fit, ipw, paper_model

pytestmark = pytest.mark.filterwarnings("error", "ignore:The weights are erratic")


def plain_ipw(frame, policy, versus, propensity, average):
    """Hájek's estimates, and their standard errors by a numerical delta method."""
    groups = [(part["A"].to_numpy(), part["Y"].to_numpy()) for _, part in frame.groupby("block")]
    weights = np.array([len(a) if average == "individuals" else 1 for a, _ in groups])
    weights = weights / weights.sum()
    q = weights @ [a.mean() for a, _ in groups] if versus == "natural" else versus
    sums = []  # [block, mean, weighted outcomes or weights]
    for (a, y), chance in zip(groups, propensity, strict=True):
        new, old = (np.where(a, p, 1 - np.array(p)) for p in (policy, q))
        counts = [new.prod() + 0 * y, (chance if versus == "natural" else old.prod()) + 0 * y]
        for each, own in [(new, 1), (new, 0), (old, 0)]:
            counts.append([np.delete(each, i).prod() * (a[i] == own) for i in range(len(a))])
        sums.append(np.array(counts) @ np.column_stack([y, np.ones(len(y))]) / chance / len(a))

    def effects(weights):
        after, before, treated, untreated, was = np.divide(*np.tensordot(weights, sums, 1).T)
        return np.array([after - before, treated - untreated, untreated - was, treated - was])

    point = effects(weights)
    influence = [(effects(weights + step) - point) / 1e-7 for step in 1e-7 * np.diag(weights)]
    return np.column_stack([point, np.linalg.norm(influence, axis=0)])


@pytest.mark.filterwarnings("ignore:Positivity")
@pytest.mark.parametrize(
    ("options", "policy", "versus", "average"),
    [
        ({}, 0.7, "natural", "blocks"),
        ({}, [1, 0, 0.3], 0, "blocks"),
        ({"outcome": "continuous"}, 1, 0.2, "blocks"),
        ({"sizes": [1, 2, 4]}, 0.7, 0.4, "blocks"),
        ({"sizes": [1, 2, 4]}, 0.7, "natural", "individuals"),
    ],
)
def test_a_given_propensity_gives_the_plain_estimator(options, policy, versus, average):
    frame = table(0, n=80, **options)
    propensity = pd.Series(np.random.default_rng(0).uniform(0.05, 0.3, 80))
    found = ipw(blocks(frame), policy, versus, propensity=propensity[::-1], average=average)
    expected = plain_ipw(frame, policy, versus, propensity, average)
    assert found[["estimate", "std_error"]].to_numpy() == pytest.approx(expected, rel=1e-5)
    half = found["conf_high"] - found["estimate"]
    assert half.to_numpy() == pytest.approx(1.959964 * expected[:, 1], rel=1e-5)


@pytest.mark.filterwarnings("ignore:Positivity")
@pytest.mark.parametrize("sizes", [3, [1, 2, 4]])
def test_a_fitted_propensity_is_the_chance_of_the_whole_pattern(sizes):
    frame = table(0, n=120, sizes=sizes)
    data = blocks(frame)
    graph = ChainGraph.complete(data)
    terms = fit(graph, data).tidy().query("target == 'A'")
    propensity, of_others = [], ("tie", "company")
    for _, part in frame.groupby("block"):
        m = len(part)
        field, coupling = np.zeros(m), np.zeros((m, m))
        for term in terms.itertuples():
            matrix = (1 - np.eye(m)) / max(m - 1, 1) if term.kind in of_others else np.eye(m)
            if term.target_unit is not None:
                source = term.target_unit if term.source is None else term.source_unit
                matrix = np.outer(np.eye(m)[term.target_unit], np.eye(m)[source])
            if term.source == "A":
                coupling += term.estimate * np.maximum(matrix, matrix.T)
            else:
                field += term.estimate * matrix @ (part["L"] if term.source else np.ones(m))
        seen = (reference.states(m) == part["A"].to_numpy()).all(axis=1)
        propensity.append(reference.field_probabilities(field, coupling)[seen].item())
    expected = plain_ipw(frame, 0.6, 0.4, propensity, "blocks")[:, 0]
    assert ipw(data, 0.6, 0.4, graph=graph)["estimate"].to_numpy() == pytest.approx(expected)


def test_weighting_on_a_learned_graph_is_near_the_true_effects():
    truth = paper_model(4, 2)
    found = ipw(truth.sample(10_000, seed=0), 0.6, 0.4)
    assert (
        abs(found["estimate"] - truth.effects(0.6, 0.4)["estimate"]) < 3 * found["std_error"]
    ).all()
    assert found["std_error"].max() < 0.015


def test_treatment_of_whole_blocks_needs_its_propensity_and_identifies_less():
    frame = table(0)
    data = blocks(frame.assign(A=frame["block"] % 2))
    with pytest.raises(ValueError, match="Pass their propensity"):
        ipw(data, 1, 0)
    found = ipw(data, 1, 0, propensity=[0.5] * 300)["estimate"]
    assert found["overall"] == pytest.approx(
        frame.groupby(frame["block"] % 2)["Y"].mean().diff()[1]
    )
    assert found[["direct", "spillover"]].isna().all()


@pytest.mark.parametrize("propensity", [[0.5], [0.0] * 300, [1.5] * 300, pd.Series([0.5] * 299)])
def test_a_bad_propensity_is_refused(propensity):
    with pytest.raises(ValueError, match="propensity must give each of the 300 blocks"):
        ipw(blocks(table(0)), 0.5, propensity=propensity)
