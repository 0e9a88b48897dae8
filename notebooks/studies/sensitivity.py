"""Do the paper's results depend on how we interpret it, and on our choice of model?"""

from collections.abc import Sequence

import numpy as np

from cgnet.experiments import Study, grid
from cgnet.experiments.replicates import GRAPHS
from cgnet.experiments.replication import ALGORITHMS, BLOCKS, SETTINGS
from cgnet.experiments.runs import Cell, Row
from studies.shared import variants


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
    return [
        variants.recovery_study(
            "readings", searches, 50, [*ALGORITHMS, "algorithm 5, types first"]
        ),
        Study("estimands", estimands, 100, variants.estimation, SETTINGS | {"compared": [*GRAPHS]}),
        Study("second-reading", second, 100, _as_published, SETTINGS | {"compared": ALGORITHMS}),
    ]


def _as_published(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """One replicate of the searches that Figure 4 shows: above block size 8, only Algorithm 3."""
    return variants.recovery(ALGORITHMS if cell["block_size"] <= 8 else ["algorithm 3"], cell, seed)
