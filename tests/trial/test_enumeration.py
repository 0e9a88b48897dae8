"""For tiny trials, list every assignment, and check the chances and the size of the tests."""

from itertools import permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cgnet import analyze_trial
from cgnet.trial import lottery
from cgnet.trial.lottery import Lottery

pytestmark = pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")

#: A hub, a chain and an isolated person. Influence runs from the first of a pair to the second.
EDGES = [(0, 1), (0, 2), (0, 3), (1, 0), (3, 4), (4, 5), (5, 6), (2, 6)]
PEOPLE = pd.DataFrame(
    {
        "id": range(8),
        "home": [0, 0, 0, 1, 1, 2, 2, 3],
        "stratum": [0, 1, 0, 1, 0, 1, 0, 1],
        "p": [0.2, 0.5, 1, 0.7, 0.4, 0, 0.5, 0],
        "y": np.random.default_rng(0).standard_normal(8),
    }
)
TIED = nx.to_numpy_array(nx.DiGraph([(j, i) for i, j in EDGES] + [(7, 7)]), range(8)) * (
    1 - np.eye(8)
)
SHAPES = {
    "directed": ({"id": "id", "edges": EDGES, "directed": True}, TIED),
    "undirected": ({"id": "id", "edges": EDGES}, np.maximum(TIED, TIED.T)),
    "blocks": ({"block": "home"}, np.equal.outer(*[PEOPLE["home"].to_numpy()] * 2) - np.eye(8)),
}


def every_assignment(kind):
    """Each assignment with its chance, and the options that describe the lottery."""
    a = np.array(list(product([0, 1], repeat=8)))
    if kind == "coins":
        chance, options = (
            np.where(a, PEOPLE["p"], 1 - PEOPLE["p"]).prod(axis=1),
            {"probability": "p"},
        )
    else:
        chance, options = (a[:, ::2].sum(1) == 1) & (a[:, 1::2].sum(1) == 2), {"strata": "stratum"}
    return a[chance > 0], chance[chance > 0] / chance.sum(), options


def assert_exact(p_values, chances=None):
    """A p-value is at most x with a chance of at most x. The test must also be able to reject."""
    p_values = np.array(p_values)
    chances = np.full(len(p_values), 1 / len(p_values)) if chances is None else chances
    assert all(chances[p_values <= p + 1e-12].sum() <= p + 1e-9 for p in p_values)
    assert p_values.min() < 0.7


@pytest.mark.parametrize("needed", [None, 2])
@pytest.mark.parametrize("kind", ["fixed", "coins"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_chances_of_exposure_and_the_weighted_means(shape, kind, needed):
    (options, ties), (every, chance, more) = SHAPES[shape], every_assignment(kind)
    mapping = needed and (lambda a: ties @ a >= needed)
    exposed = every @ ties.T >= (needed or 1)
    both = [chance @ ((every == 0) & x) for x in (exposed, ~exposed)]
    for a, is_exposed in zip(every[::9], exposed[::9], strict=True):
        table = PEOPLE.assign(a=a)
        trial = analyze_trial(
            table, outcome="y", treatment="a", exposure=mapping, **options, **more
        )
        assert trial.design.chance_exposed == pytest.approx(both[0])
        assert trial.design.chance_unexposed == pytest.approx(both[1])
        *_, spillover = trial.design.comparisons()
        assert spillover.eligible[np.minimum(*both) >= 0.05].all()
        assert not spillover.eligible[np.minimum(*both) == 0].any()
        for mean, p, side in zip(
            trial.means["mean"][2:], both, (is_exposed, ~is_exposed), strict=True
        ):
            rows = (a == 0) & side & spillover.eligible
            expected = np.average(table["y"][rows], weights=1 / p[rows]) if rows.any() else np.nan
            assert mean == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("shape", "kind"), [("directed", "coins"), ("blocks", "fixed")])
def test_the_tests_among_people_are_exact(shape, kind):
    (options, _), (every, chance, more) = SHAPES[shape], every_assignment(kind)
    for name, own in ("no effect", 0), ("no spillover", 5 + np.arange(8)):
        tables = (PEOPLE.assign(a=a, y=PEOPLE["y"] + own * a) for a in every)
        trials = (analyze_trial(t, outcome="y", treatment="a", **options, **more) for t in tables)
        assert_exact([trial.p_values[name] for trial in trials], chance)


def test_the_test_of_three_arms_in_strata_is_exact():
    p_values = []
    for first, second in product(permutations(range(3)), repeat=2):
        table = PEOPLE.assign(block=[0, 0, 1, 2, 3, 4, 5, 5], stratum=[0] * 4 + [1] * 4)
        table["arm"] = np.array(first + second)[table["block"]]
        trial = analyze_trial(table, outcome="y", block="block", arm="arm", strata="stratum")
        p_values.append(trial.p_values["no effect"])
    assert_exact(p_values)
    assert min(p_values) == pytest.approx(6 / 36)  # renaming the arms changes nothing


def test_the_tests_of_a_two_stage_trial_are_exact():
    """One of three homes has one member treated. The choice of focal people is random too."""
    table, no_effect, no_spillover = PEOPLE[:6].assign(home=np.arange(6) // 2), [], []
    seeds = {}  # one for each way to choose a focal person in each home
    for seed in range(50):
        random = np.random.default_rng(seed).random(6)
        seeds[tuple(random[::2] < random[1::2])] = seed
    for person in range(6):
        drawn = table.assign(a=table["id"] == person, arm=table["home"] == person // 2)
        options = {"outcome": "y", "block": "home", "arm": "arm", "treatment": "a"}
        no_effect.append(analyze_trial(drawn, **options).p_values["no effect"])
        design = analyze_trial(drawn.assign(y=table["y"] + 9 * drawn["a"]), **options).design
        for seed in seeds.values():
            no_spillover.append(design.p_values(np.random.default_rng(seed))["no spillover"])
    assert len(seeds) == 8
    assert_exact(no_effect)
    assert_exact(no_spillover)


def test_coins_for_whole_blocks_give_an_exact_test():
    p, chances, p_values = np.array([0.2, 0.5, 0.6, 0.7]), [], []
    for arm in map(np.array, product([0, 1], repeat=4)):
        if np.ptp(arm):  # one arm alone is refused, and so rejects nothing
            table = PEOPLE.assign(arm=arm[PEOPLE["home"]], p=p[PEOPLE["home"]])
            trial = analyze_trial(table, outcome="y", block="home", arm="arm", probability="p")
            p_values.append(trial.p_values["no effect"])
            chances.append(np.where(arm, p, 1 - p).prod())
    assert_exact(p_values, np.array(chances))


@pytest.mark.parametrize("probability", [None, np.array([0.2, 0.5, 0.9, 0.4, 0.5, 0.3, 0.6])])
def test_redraws_follow_the_listed_assignments(monkeypatch, probability):
    drawn = np.array([0, 1, 2, 0, 1, 1, 0]) % (3 if probability is None else 2)
    given = Lottery(drawn, np.array([0, 0, 0, 1, 1, 0, 1]), probability, np.arange(7)[::-1])
    held = given.holding(np.arange(7) == 1)

    def chances(batches):
        [(labels, weights)] = batches
        assert (labels[:, 1] == drawn[1]).all()
        return pd.Series(weights).groupby(labels @ 3 ** np.arange(7)).sum()

    listed = chances(held.assignments(None))
    monkeypatch.setattr(Lottery, "is_small", False)
    monkeypatch.setattr(lottery, "REDRAWS", 30_000)
    sampled = chances(given.holding(np.arange(7) == 1).assignments(np.random.default_rng(0)))
    assert len(listed) == (18 if probability is None else 64) and listed.sum() == pytest.approx(1)
    assert sampled.reindex(listed.index).fillna(0).to_numpy() == pytest.approx(
        listed, abs=4 * np.sqrt(listed.max() / 30_000)
    )
