"""Do the default estimate's intervals hold the true effects, in independent blocks?"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.result import Estimate
from cgnet.inference.weighting import ipw
from cgnet.messages import CgnetWarning
from studies.shared.analysis import (
    OF_DEFAULT,
    RESAMPLES,
    analyse,
    auto_g,
    error_rows,
    read_simulated,
)
from studies.shared.baseline_regression import baseline_regression
from studies.shared.simulated_blocks import (
    SCENARIOS,
    SQUARED,
    STRENGTHS,
    TRUTH_MEMBERS,
    Scenario,
    chance_by_square,
)


def studies(block_sizes: Sequence[int]) -> list[Study]:
    settings = OF_DEFAULT | {"resamples": RESAMPLES, "truth_members": TRUTH_MEMBERS}
    scenarios = [{"trial": name, "blocks": n} for name, x in SCENARIOS.items() for n in x.blocks]
    on_rings = grid(trial=[f"{x} ties on a ring of 8" for x in STRENGTHS], blocks=[100, 500, 2000])
    models = grid(outcome_model=["right", "wrong"], propensity=["right", "wrong"], blocks=[1000])
    return [
        Study("robust-coverage", tuple(scenarios), 400, coverage, settings),
        Study("robust-payoff", on_rings, 100, payoff, settings),
        Study("robust-doubly", models, 400, double_robustness, settings),
    ]


def coverage(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The robust intervals, with and without the true network, and the baseline regression's."""
    scenario = SCENARIOS[cell["trial"]]
    table = scenario.table(cell["blocks"], np.random.default_rng(seed))
    data, question = blocks_of(scenario, table), scenario.question
    found: dict[str, Estimate | pd.DataFrame] = {"robust": analyse(data, question)}
    if not scenario.fixed and not isinstance(scenario.policy, str):
        found["plain"] = baseline_regression(table, scenario.policy, scenario.versus)
    if scenario.network:
        found["robust, network given"] = analyse(data, question, network=scenario.network)
    return error_rows(scenario.truth, found)


def payoff(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The paper's estimate on the learned and the complete graph, beside the robust one."""
    scenario, rng = SCENARIOS[cell["trial"]], np.random.default_rng(seed)
    data, question = blocks_of(scenario, scenario.table(cell["blocks"], rng)), scenario.question
    found = {
        "learned graph": auto_g(data, question, None, RESAMPLES, rng),
        "complete graph": auto_g(data, question, ChainGraph.complete(data), 0, rng),
        "robust": analyse(data, question),
        "robust, network given": analyse(data, question, network=scenario.network),
    }
    return error_rows(scenario.truth, found)


def double_robustness(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Three estimators, with the outcome model and the propensity each right or wrong."""
    table = SQUARED.table(cell["blocks"], np.random.default_rng(seed))
    chance = chance_by_square(table["L"].to_numpy()) if cell["propensity"] == "right" else 0.5
    of_own_treatment = table["A"] * chance + (1 - table["A"]) * (1 - chance)
    propensity = of_own_treatment.groupby(table["block"]).prod()
    if cell["outcome_model"] == "wrong":
        table = table.drop(columns="L")
    data, question = blocks_of(SQUARED, table), SQUARED.question
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        weighted = ipw(data, SQUARED.policy, SQUARED.versus, propensity=propensity)
    found = {
        "robust": analyse(data, question),
        "ipw": weighted,
        "doubly-robust": analyse(data, question, estimator="doubly-robust", propensity=propensity),
    }
    return error_rows(SQUARED.truth, found)


def blocks_of(scenario: Scenario, table: pd.DataFrame) -> Blocks:
    unit = "unit" if scenario.roles else None
    return read_simulated(table, block="block", unit=unit, exposure=scenario.exposure)
