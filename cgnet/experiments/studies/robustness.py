"""The studies of our robust estimate, on the scenarios of ``simulated_blocks.py``."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.experiments.runs import Cell, Row
from cgnet.experiments.studies.baseline_regression import baseline_regression
from cgnet.experiments.studies.simulated_blocks import SCENARIOS, STRENGTHS, People, Scenario
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.estimation import estimate
from cgnet.inference.weighting import ipw
from cgnet.messages import CgnetWarning
from cgnet.model.policies import Policy
from cgnet.numerics import Array

#: The numbers of blocks at which each scenario is run.
BLOCKS = {
    "shared level": [60],
    "two-stage trial": [130],
    "faint ties between all": [500],
    "only the untreated gain": [500],
    "missing outcomes": [500],
    "counts in unequal blocks": [500],
    **{f"{name} ties on a ring of 8": [30, 200, 2000] for name in STRENGTHS},
    "moderate ties on a ring of 32": [30, 500],
    "weak ties on a path": [30, 500],
    "mixed strengths": [100, 2000],
    "mixed signs": [100, 2000],
    "neighbours' covariates confound": [100, 500, 2000],
    "contagion on a star": [60, 500, 2000],
    "contagion on a ring": [60, 500],
    "continuous contagion on a ring of 16": [30, 500],
    "no spillover": [30, 2000],
    "weak spillover": [30, 2000],
    "strong spillover": [30, 2000],
    "two-stage trial in blocks of 32": [6, 12, 30, 500],
    "others' covariates confound": [30, 2000],
    "many blocks of one": [100, 2000],
    "conformity": [60, 2000],
    "infection": [100, 2000],
    "a confounder's square": [100, 2000],
    "a confounder's logarithm": [100, 2000],
    "two confounders' product": [100, 2000],
    "those who gain take the treatment": [100, 2000],
    "Kang and Schafer's covariates": [100, 2000],
    "the spillover levels off": [60, 500],
    "herd immunity, within the arms": [60, 500],
    "herd immunity, beyond the arms": [60, 500],
    "a fixed number treated": [30, 500],
    "treating the eligible": [30, 500],
}
#: Resamples behind each interval of the paper's estimator. Student's t allows for so few.
RESAMPLES = 15
#: The warnings that the studies count, each by some of its words.
WARNINGS = {
    "prior": "more on assumption than on data",
    "few": "are unreliable",
    "overlap": "all but determine",
    "size": "Block size differs",
    "ruled_out": "rule out",
    "rare": "rare or absent",
}


def blocks_of(scenario: Scenario, table: pd.DataFrame) -> Blocks:
    return Blocks.from_frame(
        table,
        block="block",
        unit="unit" if scenario.roles else None,
        treatment="A",
        outcome="Y",
        covariates=list(table.filter(like="L")),
        missing="drop",
        exposure=scenario.exposure,
    )


def coverage(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The robust intervals, with and without the true network, and the baseline regression's."""
    scenario = SCENARIOS[cell["trial"]]
    table = scenario.table(cell["blocks"], np.random.default_rng(seed))
    data = blocks_of(scenario, table)
    found = {"robust": _effects(scenario, data)}
    if not scenario.fixed and not isinstance(scenario.policy, str):
        found["plain"] = baseline_regression(table, scenario.policy, scenario.versus)
    if scenario.network:
        found["robust, network given"] = _effects(scenario, data, network=scenario.network)
    return error_rows(scenario.truth, found)


def payoff(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The paper's estimate on the learned and the complete graph, beside the robust one."""
    scenario, rng = SCENARIOS[cell["trial"]], np.random.default_rng(seed)
    data = blocks_of(scenario, scenario.table(cell["blocks"], rng))
    # Algorithm 2 searches each tier apart, and only the outcome's tier bears on the effects.
    into_outcome = [(name, "Y") for name in data.layout.names]
    paper: dict[str, Any] = {"estimator": "auto-g", "seed": rng, "progress": False}
    found = {
        "learned graph": _effects(
            scenario, data, tie_types=into_outcome, bootstrap=RESAMPLES, **paper
        ),
        "complete graph": _effects(
            scenario, data, graph=ChainGraph.complete(data), bootstrap=0, **paper
        ),
        "robust": _effects(scenario, data),
        "robust, network given": _effects(scenario, data, network=scenario.network),
    }
    return error_rows(scenario.truth, found)


def _chance(people: People, rng: np.random.Generator | None = None) -> Array:
    return expit(0.5 * (np.minimum(people.covariate**2, 4) - 1))


#: The outcome and the treatment both depend on a covariate, which an analysis may leave out.
SQUARED = Scenario(
    (3,),
    lambda people, a, rng: np.minimum(people.covariate**2, 4) + 0.5 * a + people.share(a),
    _chance,
    noise=1.0,
    policy=0.6,
    versus=0.4,
)


def double_robustness(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Three estimators, with the outcome model and the propensity each right or wrong."""
    table = SQUARED.table(cell["blocks"], np.random.default_rng(seed))
    square = np.minimum(table["L"] ** 2, 4)
    chance = expit(0.5 * (square - 1)) if cell["propensity"] == "right" else 0.5
    propensity = (
        (table["A"] * chance + (1 - table["A"]) * (1 - chance)).groupby(table["block"]).prod()
    )
    data = blocks_of(
        SQUARED, table if cell["outcome_model"] == "right" else table.drop(columns="L")
    )
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        weighted = ipw(data, SQUARED.policy, SQUARED.versus, propensity=propensity)
    found = {
        "robust": _effects(SQUARED, data),
        "ipw": weighted,
        "doubly-robust": _effects(SQUARED, data, estimator="doubly-robust", propensity=propensity),
    }
    return error_rows(SQUARED.truth, found)


def _effects(scenario: Scenario, data: Blocks, **options: Any) -> pd.DataFrame:
    assignment = "fixed" if scenario.fixed else "independent"
    return effects(data, scenario.policy, scenario.versus, assignment=assignment, **options)


def effects(data: Blocks, policy: Policy, versus: Policy, **options: Any) -> pd.DataFrame:
    """The tidy table of an estimate, with its prior shares and its kinds of warning."""
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        result = estimate(data, policy, versus, **options)
    warned = [kind for kind, words in WARNINGS.items() if words in " ".join(result.warnings)]
    return result.tidy().assign(prior=result.prior_share.round(3), warned=" ".join(warned))


def error_rows(truth: pd.DataFrame, found: dict[str, pd.DataFrame]) -> list[Row]:
    """Each estimate's error and the half width of its interval, and any prior share and warning."""
    rows = []
    for name, table in found.items():
        table = table.loc[truth.index]
        error = table["estimate"] - truth["effect"]
        # Where an interval is cut at the end of the possible values, its other half is whole.
        half = table[["conf_low", "conf_high"]].sub(table["estimate"], axis=0).abs().max(axis=1)
        row = {"estimator": name, **error.add_suffix("_error"), **half.add_suffix("_half")}
        if "prior" in table:
            row |= {**table["prior"].add_suffix("_prior"), "warnings": table["warned"].iloc[0]}
        rows.append(row)
    return rows
