"""The studies of measured networks, on the scenarios of ``simulated_networks.py``."""

from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.experiments.runs import Cell, Row
from cgnet.experiments.studies.robustness import RESAMPLES, effects, error_rows
from cgnet.experiments.studies.simulated_networks import SCENARIOS, Scenario, three_lists
from cgnet.graph.chain_graph import ChainGraph
from cgnet.search.learning import learn

#: The numbers of people at which each scenario is run.
PEOPLE = {name: [5000] if "villages" in name else [800, 5000] for name in SCENARIOS}
PEOPLE |= {"contagion among 30 friends each": [200, 800], "faint contagion": [120, 800, 5000]}
#: The share of its ties that a careless survey misses.
MISSED = 1 / 3


def blocks_of(table: pd.DataFrame, edges: Any, directed: bool = False) -> Blocks:
    return Blocks.from_frame(
        table,
        id="id",
        edges=edges,
        directed=directed,
        block="village" if "village" in table else None,
        treatment="A",
        outcome="Y",
        covariates=[name for name in table if name.startswith("L")],
        missing="drop",
    )


def coverage(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The default intervals. In villages, also those that trust the list to be complete."""
    scenario, table, rng = _draw(cell, seed)
    network = scenario.network(cell["people"])
    data = blocks_of(table, network.edges, network.directed)
    found = {"robust": _effects(scenario, data)}
    if data.n_blocks > 1:
        found["robust, network given"] = _effects(scenario, data, network=["edges"])
    return error_rows(scenario.truth(cell["people"]), found)


def auto_g(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Auto-g-computation on the learned graph, and on the graph with every tie type."""
    scenario, table, rng = _draw(cell, seed)
    data = blocks_of(table, scenario.network(cell["people"]).edges)
    into_outcome = [(name, "Y") for name in data.layout.names]
    complete = ChainGraph.homogeneous(data, None, into_outcome)
    options = {"estimator": "auto-g", "bootstrap": RESAMPLES, "seed": rng, "progress": False}
    found = {
        "learned graph": _effects(scenario, data, tie_types=into_outcome, **options),
        "complete graph": _effects(scenario, data, graph=complete, **options),
        "robust": _effects(scenario, data),
    }
    return error_rows(scenario.truth(cell["people"]), found)


def choice(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Which of three lists the search takes to carry the treatment to the outcome."""
    scenario, table, rng = _draw(cell, seed)
    data = blocks_of(table, three_lists(scenario.network(cell["people"]), rng))
    ties = learn(data).graph.ties
    spillover = {tie.source_unit for tie in ties if (tie.source, tie.target) == ("A", "Y")}
    shares = {
        "real_alone": spillover == {"real"},
        "none": not spillover,
        "no_false_list": {tie.source_unit for tie in ties} <= {"real"},
    }
    [row] = error_rows(scenario.truth(cell["people"]), {"robust": _effects(scenario, data)})
    return [row | {f"{name}_share": int(value) for name, value in shares.items()}]


def missed(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """A list that lacks some ties at random, with the villages named and without."""
    scenario, table, rng = _draw(cell, seed)
    edges = scenario.network(cell["people"]).edges
    edges = edges[rng.random(len(edges)) >= MISSED]
    found = {
        "with blocks": _effects(scenario, blocks_of(table, edges)),
        "without blocks": _effects(scenario, blocks_of(table.drop(columns="village"), edges)),
    }
    return error_rows(scenario.truth(cell["people"]), found)


def _draw(
    cell: Cell, seed: np.random.SeedSequence
) -> tuple[Scenario, pd.DataFrame, np.random.Generator]:
    scenario, rng = SCENARIOS[cell["trial"]], np.random.default_rng(seed)
    return scenario, scenario.table(cell["people"], rng), rng


def _effects(scenario: Scenario, data: Blocks, **options: Any) -> pd.DataFrame:
    return effects(data, scenario.policy, scenario.versus, average="individuals", **options)
