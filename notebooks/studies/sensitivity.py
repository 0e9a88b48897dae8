"""Do the paper's results depend on how we interpret it, and on our choice of model?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cgnet import Blocks, Model
from cgnet.experiments import Study, grid, replicates
from cgnet.experiments.replicates import GRAPHS
from cgnet.experiments.replication import ALGORITHMS, BLOCKS, SETTINGS, plan, simulate
from cgnet.experiments.runs import Cell, Row
from studies.shared import variants

#: The graphs of the paper's Table 1, in blocks of up to 8 units and in larger ones.
IN_SMALL, IN_LARGE = ["complete", "homogeneous", "heterogeneous"], ["complete", "homogeneous"]
FEWER = [200, 500, 1000]


def studies(block_sizes: Sequence[int]) -> list[Study]:
    def cells(names: list[str], sizes: list[int], regularity: list[int]) -> tuple[Cell, ...]:
        return grid(reading=names, block_size=sizes, regularity=regularity, blocks=BLOCKS)

    searches = (
        cells(["main", "one coefficient", "positive ties"], [4, 8], [2, 3])
        + cells(["Y-Y ties", "stronger ties", "simultaneous updates", "thinned chain"], [4], [2])
        + cells(["no covariate ties"], [4, 8], [2, 3])
        + cells(["random regular"], [8], [3])
    )
    effects = ["Y-Y ties", "positive ties", "resampled", "observed share", "modelled covariates"]
    estimands = (
        grid(reading=[*effects, "disjoint shuffle"], block_size=[8], blocks=[2000])
        + grid(reading=["drawn outcomes"], block_size=[4, 8], blocks=[2000])
        + grid(reading=["main"], block_size=[8], blocks=[200, 500])
    )
    second = cells([variants.SECOND], [4, 8], [2, 3]) + cells([variants.SECOND], [16, 32], [2])
    resampled = {"blocks": BLOCKS, "data_set": range(20)}
    bootstrap = grid(block_size=[4, 8], regularity=[2, 3], **resampled)
    bootstrap += grid(block_size=[16, 32], regularity=[2], **resampled)
    drawn = grid(reading=["drawn outcomes"], block_size=[16, 32], blocks=[2000])
    in_large = partial(variants.estimation, names=IN_LARGE)
    return [
        variants.recovery_study(
            "readings", searches, 50, [*ALGORITHMS, "algorithm 5, types first"]
        ),
        Study("estimands", estimands, 100, variants.estimation, SETTINGS | {"compared": [*GRAPHS]}),
        Study("second-reading", second, 100, _as_published, SETTINGS | {"compared": ALGORITHMS}),
        Study("bootstrap", bootstrap, 10, _resample, SETTINGS | {"compared": ALGORITHMS}),
        replace(plan("table1", IN_SMALL, None, FEWER, 1000, [4, 8]), name="fewer-small"),
        replace(plan("table1", IN_LARGE, None, FEWER, 50, [16, 32]), name="fewer-large"),
        Study("drawn-large", drawn, 50, in_large, SETTINGS | {"compared": IN_LARGE}),
    ]


def _shown(cell: Cell) -> Sequence[str]:
    """The searches that Figure 4 shows: above block size 8, only Algorithm 3."""
    return ALGORITHMS if cell["block_size"] <= 8 else ["algorithm 3"]


def _as_published(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    return variants.recovery(_shown(cell), cell, seed)


def _resample(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The paper's "bootstrap" taken literally: each replicate resamples its cell's one data set.

    One data set may be lucky, so each point of the figure has several, numbered by ``data_set``.
    """

    def resample(cell: Cell, rng: np.random.Generator) -> tuple[Model, Blocks]:
        keys = ("block_size", "regularity", "blocks", "data_set")
        of_cell: list[Any] = [seed.entropy, *(cell[key] for key in keys)]
        truth, data = simulate(cell, np.random.default_rng(of_cell))
        return truth, data.take(rng.integers(data.n_blocks, size=data.n_blocks))

    return replicates.recovery({name: name for name in _shown(cell)}, resample, cell, seed)
