"""Does bounding the estimate from a learned graph keep its precision, and lose its bias?

The chapter "Add your own method" shows the same functions, and checks them against this run.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

import cgnet
from cgnet.experiments import Scenario, Study
from cgnet.experiments.replicates import Method
from cgnet.experiments.replication import plan

STRENGTHS = [0.0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9]


def studies(block_sizes: Sequence[int]) -> list[Study]:
    methods: dict[str, Method] = {"complete": complete, "learned": learned, "bounded": bounded}
    rings = {strength: cgnet.paper_model(8, nu3=strength) for strength in STRENGTHS}
    other = {"classes": Scenario(classes, truth=(0.7 - 0.4) * (1 + 0.5))}
    return [
        plan("table1", methods, rings, blocks=500, replicates=100),
        replace(plan("table1", methods, other, blocks=500, replicates=100), name="classes"),
    ]


def on_graph(graph: cgnet.ChainGraph, data: cgnet.Blocks) -> cgnet.Estimate:
    return cgnet.estimate(data, 0.7, graph=graph, bootstrap=20, seed=0, progress=False)


def complete(data: cgnet.Blocks) -> cgnet.Estimate:
    return on_graph(cgnet.ChainGraph.complete(data), data)


def learned(data: cgnet.Blocks) -> cgnet.Estimate:
    return on_graph(cgnet.learn(data).graph, data)


def bounded(data: cgnet.Blocks, bound: float = 0.6) -> tuple[float, float, float]:
    centre, error, low, high = complete(data).tidy().loc["overall"]
    sparse = cgnet.fit(cgnet.learn(data).graph, data).paoe(0.7)
    shift = np.clip(sparse - centre, -bound * error, bound * error)
    return centre + shift, low + shift, high + shift


def classes(blocks: int, rng: np.random.Generator) -> cgnet.Blocks:
    """Everyone affects everyone a little, and each class has a teacher whom nobody recorded."""
    treated = (rng.random((blocks, 8)) < 0.4).astype(int)
    others = (treated.sum(axis=1, keepdims=True) - treated) / 7
    teacher = 0.5 * rng.standard_normal((blocks, 1))
    marks = treated + 0.5 * others + teacher + rng.standard_normal((blocks, 8))
    room, seat = np.indices((blocks, 8)).reshape(2, -1)
    table = pd.DataFrame({"room": room, "seat": seat, "A": treated.flat, "Y": marks.flat})
    return cgnet.Blocks.from_frame(table, block="room", unit="seat", treatment="A", outcome="Y")
