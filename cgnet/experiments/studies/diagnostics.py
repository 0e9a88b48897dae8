"""Do the paper's estimator's intervals cover, and does cross-validation pick the better search?"""

import warnings
from typing import Any

import numpy as np

from cgnet.experiments.replicates import POLICY
from cgnet.experiments.runs import Cell, Row
from cgnet.experiments.studies.variants import VARIANTS, recovery
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.comparison import compare
from cgnet.inference.estimation import estimate
from cgnet.messages import CgnetWarning
from cgnet.search.learning import plan_search

RESAMPLES, VERSUS = 50, 0.3


def diagnosis(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """How Algorithm 2 and the pooled search do, and which of them cross-validation prefers."""
    rows, rng = recovery(["algorithm 2", "pooled"], cell, seed), np.random.default_rng(seed)
    best = compare(VARIANTS[cell["reading"]].simulate(cell, rng)[1], seed=rng).index[0]
    return [
        row | {"preferred": int((row["method"] == "pooled") == (best == "pooled"))} for row in rows
    ]


def intervals(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The ends of four kinds of interval, measured from the true effects."""
    rng = np.random.default_rng(seed)
    truth, data = VARIANTS[cell["reading"]].simulate(cell, rng)
    true = truth.effects(POLICY, VERSUS)["estimate"]
    # Algorithm 2 searches each tier apart, and only the outcome's tier bears on the effects.
    into_outcome = [("L", "Y"), ("A", "Y"), ("Y", "Y")]
    kinds: dict[str, dict[str, Any]] = {
        "algorithm 2, search repeated": {"tie_types": into_outcome},
        "algorithm 2, selection ignored": {"graph": plan_search(data).run(data).graph},
        "complete graph": {"graph": ChainGraph.complete(data)},
        "interference ignored": {"graph": ChainGraph.empty(data)},
    }
    rows = []
    for kind, options in kinds.items():
        with warnings.catch_warnings(action="ignore", category=CgnetWarning):
            result = estimate(
                data,
                POLICY,
                VERSUS,
                bootstrap=RESAMPLES,
                seed=rng,
                estimator="auto-g",
                progress=False,
                **options,
            )
        ends = result.tidy()[["conf_low", "conf_high"]].sub(true, axis=0).stack()
        row = {f"{effect}_{end.removeprefix('conf_')}": x for (effect, end), x in ends.items()}
        rows.append({"interval": kind, "failed_resamples": len(result.failures), **row})
    return rows
