"""How the studies analyse a simulated data set, and what they store of the result."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.experiments.replicates import Rng
from cgnet.experiments.replication import SETTINGS
from cgnet.experiments.runs import Row
from cgnet.experiments.store import CORRECTED_IN
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.estimation import estimate
from cgnet.inference.result import Estimate
from cgnet.messages import CgnetWarning

#: Raise this whenever the default estimator's answers change, so that older runs say so.
OF_DEFAULT: dict[str, Any] = {CORRECTED_IN: "0.3.0"}
#: Resamples behind each interval of the paper's estimator. Student's t allows for so few.
RESAMPLES = 15
#: The study on the paper's own model takes more, and compares the paper's policy with this one.
PAPER_RESAMPLES, VERSUS = 50, 0.3
WITH_RESAMPLES = SETTINGS | {"resamples": PAPER_RESAMPLES, "versus": VERSUS}
#: The warnings that the studies count, each by some of its words.
WARNINGS = {
    "prior": "more on assumption than on data",
    "few": "are unreliable",
    "overlap": "all but determine",
    "size": "Adjusting for block size",
    "ruled_out": "rule out",
    "rare": "rare or absent",
}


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
