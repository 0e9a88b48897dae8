"""Do the intervals hold the true effects? These are the studies on independent blocks."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.experiments.replicates import POLICY, Rng
from cgnet.experiments.runs import Cell, Row
from cgnet.experiments.studies.baseline_regression import baseline_regression
from cgnet.experiments.studies.combinations import Combination
from cgnet.experiments.studies.simulated_blocks import (
    SCENARIOS,
    SQUARED,
    Scenario,
    chance_by_square,
)
from cgnet.experiments.studies.variants import VARIANTS
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.estimation import estimate
from cgnet.inference.result import Estimate
from cgnet.inference.weighting import ipw
from cgnet.messages import CgnetWarning
from cgnet.search.learning import plan_search

#: Resamples behind each interval of the paper's estimator. Student's t allows for so few.
RESAMPLES = 15
#: The study on the paper's own model takes more, and compares the paper's policy with this one.
PAPER_RESAMPLES, VERSUS = 50, 0.3
#: The warnings that the studies count, each by some of its words.
WARNINGS = {
    "prior": "more on assumption than on data",
    "few": "are unreliable",
    "overlap": "all but determine",
    "size": "Adjusting for block size",
    "ruled_out": "rule out",
    "rare": "rare or absent",
}
_numbered = cache(Combination.numbered)  # so that each truth is computed once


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


def combination(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The default intervals, in a study whose features were drawn at random."""
    study = _numbered(cell["combination"])
    table = study.table(np.random.default_rng(seed))
    data = read_simulated(table, block="block", unit="unit" if study.roles else None)
    return error_rows(study.truth, {"robust": analyse(data, study.question)})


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


def paper_intervals(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The ends of the paper's estimator's intervals on four graphs, measured from the truth."""
    rng, question = np.random.default_rng(seed), {"policy": POLICY, "versus": VERSUS}
    truth, data = VARIANTS[cell["reading"]].simulate(cell, rng)
    true = truth.effects(POLICY, VERSUS)["estimate"]
    graphs = {
        "algorithm 2, search repeated": None,
        "algorithm 2, selection ignored": plan_search(data).run(data).graph,
        "complete graph": ChainGraph.complete(data),
        "interference ignored": ChainGraph.empty(data),
    }
    rows = []
    for name, graph in graphs.items():
        result = auto_g(data, question, graph, PAPER_RESAMPLES, rng)
        low, high = (result.tidy()[end] - true for end in ("conf_low", "conf_high"))
        ends = {**low.add_suffix("_low"), **high.add_suffix("_high")}
        rows.append({"interval": name, "failed_resamples": len(result.failures), **ends})
    return rows


def blocks_of(scenario: Scenario, table: pd.DataFrame) -> Blocks:
    unit = "unit" if scenario.roles else None
    return read_simulated(table, block="block", unit=unit, exposure=scenario.exposure)


# The rest is shared with networks.py.


def read_simulated(table: pd.DataFrame, **options: Any) -> Blocks:
    """Read a table with treatment A, outcome Y, and covariates whose names start with L."""
    covariates = [name for name in table if name.startswith("L")]
    return Blocks.from_frame(
        table, treatment="A", outcome="Y", covariates=covariates, missing="drop", **options
    )


def analyse(data: Blocks, question: dict[str, Any], **options: Any) -> Estimate:
    """Run ``estimate`` silently. Its warnings are still in the result."""
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        return estimate(data, progress=False, **question, **options)


def auto_g(
    data: Blocks, question: dict[str, Any], graph: ChainGraph | None, resamples: int, rng: Rng
) -> Estimate:
    """The paper's estimate on this graph, or with None on the learned one."""
    # Each tier is searched apart, and only the outcome's tier bears on the effects.
    given = {"tie_types": into_outcome(data)} if graph is None else {"graph": graph}
    return analyse(data, question, estimator="auto-g", bootstrap=resamples, seed=rng, **given)


def into_outcome(data: Blocks) -> list[tuple[str, str]]:
    return [(name, "Y") for name in data.layout.names]


def error_rows(truth: pd.DataFrame, found: Mapping[str, Estimate | pd.DataFrame]) -> list[Row]:
    """Each estimate's error and the half width of its interval, and any prior share and warning."""
    rows = []
    for name, result in found.items():
        table = (result.tidy() if isinstance(result, Estimate) else result).loc[truth.index]
        error = table["estimate"] - truth["effect"]
        # An interval may be lopsided, so take its half on the side of the truth. If that half was
        # cut at the end of the possible values, the other one is whole.
        ends = table[["conf_low", "conf_high"]]
        end = ends["conf_low"].where(error > 0, ends["conf_high"])
        longer = ends.sub(table["estimate"], axis=0).abs().max(axis=1)
        half = (end - table["estimate"]).abs().where(end.abs() != 1, longer)
        row = {"estimator": name, **error.add_suffix("_error"), **half.add_suffix("_half")}
        if isinstance(result, Estimate):
            prior, said = result.prior_share[truth.index].round(3), " ".join(result.warnings)
            warned = [kind for kind, words in WARNINGS.items() if words in said]
            row |= {**prior.add_suffix("_prior"), "warnings": " ".join(warned)}
        rows.append(row)
    return rows
