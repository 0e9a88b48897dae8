"""Do bootstrap intervals for the paper's estimate cover, on the paper's own model?"""

from collections.abc import Sequence

import numpy as np

from cgnet.experiments import Study, grid
from cgnet.experiments.replicates import POLICY
from cgnet.experiments.runs import Cell, Row
from cgnet.graph.chain_graph import ChainGraph
from cgnet.search.learning import plan_search
from studies.shared.analysis import (
    PAPER_RESAMPLES,
    VERSUS,
    WITH_RESAMPLES,
    auto_g,
)
from studies.shared.variants import VARIANTS


def studies(block_sizes: Sequence[int]) -> list[Study]:
    cells = grid(reading=["strong", "weak"], block_size=[4], blocks=[500])
    return [Study("coverage", cells, 400, paper_intervals, WITH_RESAMPLES)]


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
