"""The studies of measured networks, on the scenarios of ``shared/simulated_networks.py``."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from cgnet.graph.chain_graph import ChainGraph
from cgnet.search.learning import learn
from studies.shared.analysis import (
    OF_DEFAULT,
    RESAMPLES,
    analyse,
    auto_g,
    error_rows,
    into_outcome,
    read_simulated,
)
from studies.shared.simulated_networks import SCENARIOS, TRUTH_PEOPLE, three_lists

#: The numbers of people at which each scenario is run.
PEOPLE = {name: [5000] if "villages" in name else [800, 5000] for name in SCENARIOS}
PEOPLE |= {"contagion among 30 friends each": [200, 800], "faint contagion": [120, 800, 5000]}
PEOPLE |= {"contagion that reaches far": [2000], "three of 30 hubs each": [2000]}
#: The share of its ties that a careless survey misses.
MISSED = 1 / 3


def studies(block_sizes: Sequence[int]) -> list[Study]:
    settings = OF_DEFAULT | {"resamples": RESAMPLES, "truth_members": TRUTH_PEOPLE}
    scenarios = [{"trial": name, "people": n} for name, ns in PEOPLE.items() for n in ns]
    sparse = partial(grid, trial=["degrees 2 to 4"])
    villages = grid(trial=["50 villages, two stages", "50 villages, coin flips"], people=[5000])
    return [
        Study("networks-coverage", tuple(scenarios), 400, coverage, settings),
        Study("networks-choice", sparse(people=[800, 2000, 5000]), 200, choice, settings),
        Study("networks-missed", villages, 400, missed, settings),
        Study("networks-auto-g", sparse(people=[800, 5000]), 100, payoff, settings),
    ]


def blocks_of(table: pd.DataFrame, edges: Any, directed: bool = False) -> Blocks:
    block = "village" if "village" in table else None
    return read_simulated(table, id="id", edges=edges, directed=directed, block=block)


def coverage(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The default intervals. In villages, also those that trust the list to be complete."""
    scenario, n, rng = SCENARIOS[cell["trial"]], cell["people"], np.random.default_rng(seed)
    network = scenario.network(n)
    data = blocks_of(scenario.table(n, rng), network.edges, network.directed)
    found = {"robust": analyse(data, scenario.question)}
    if data.n_blocks > 1:
        found["robust, network given"] = analyse(data, scenario.question, network=["edges"])
    return error_rows(scenario.truth(n), found)


def payoff(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Auto-g-computation on the learned graph, and on the graph with every tie type."""
    scenario, n, rng = SCENARIOS[cell["trial"]], cell["people"], np.random.default_rng(seed)
    data = blocks_of(scenario.table(n, rng), scenario.network(n).edges)
    complete = ChainGraph.homogeneous(data, None, into_outcome(data))
    found = {
        "learned graph": auto_g(data, scenario.question, None, RESAMPLES, rng),
        "complete graph": auto_g(data, scenario.question, complete, RESAMPLES, rng),
        "robust": analyse(data, scenario.question),
    }
    return error_rows(scenario.truth(n), found)


def choice(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Which of three lists the search takes to carry the treatment to the outcome."""
    scenario, n, rng = SCENARIOS[cell["trial"]], cell["people"], np.random.default_rng(seed)
    data = blocks_of(scenario.table(n, rng), three_lists(scenario.network(n), rng))
    ties = learn(data).graph.ties
    spillover = {tie.source_unit for tie in ties if (tie.source, tie.target) == ("A", "Y")}
    [row] = error_rows(scenario.truth(n), {"robust": analyse(data, scenario.question)})
    row["real_alone_share"] = int(spillover == {"real"})
    row["none_share"] = int(not spillover)
    row["no_false_list_share"] = int(all(tie.source_unit == "real" for tie in ties))
    return [row]


def missed(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """A list that lacks some ties at random, with the villages named and without."""
    scenario, n, rng = SCENARIOS[cell["trial"]], cell["people"], np.random.default_rng(seed)
    table, edges = scenario.table(n, rng), scenario.network(n).edges
    edges = edges[rng.random(len(edges)) >= MISSED]
    tables = {"with blocks": table, "without blocks": table.drop(columns="village")}
    found = {name: analyse(blocks_of(x, edges), scenario.question) for name, x in tables.items()}
    return error_rows(scenario.truth(n), found)
