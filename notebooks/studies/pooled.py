"""Our pooled search, beside the paper's searches and other rivals."""

from collections.abc import Sequence
from dataclasses import replace

from cgnet.experiments import Study, grid, replication
from cgnet.experiments.replication import SIZES
from studies.shared import variants
from studies.shared.analysis import (
    WITH_RESAMPLES,
)


def studies(block_sizes: Sequence[int]) -> list[Study]:
    def as_in(experiment: str, name: str, methods: list[str], count: int) -> Study:
        study = replication.plan(experiment, methods, replicates=count, block_sizes=block_sizes)
        return replace(study, name=name)

    others = ["irregular", "Y-Y ties", "stronger ties"]
    designs = grid(reading=others, block_size=[4, 8, 16], blocks=[200])
    designs += grid(reading=others, block_size=SIZES, blocks=[500])
    null = grid(reading=["no ties"], block_size=SIZES, blocks=[500])
    null += grid(reading=["no ties"], block_size=[4], blocks=[2000])
    limits = grid(reading=["main", "mixed signs", "mixed strengths"], block_size=[8], blocks=[1000])
    rivals = ["forward-backward", "lasso", "algorithm 2, extended BIC"]
    return [
        as_in("figure4", "pooled-figure4", ["pooled"], 50),
        as_in("figure4", "pooled-rivals", rivals, 20),
        variants.recovery_study("pooled-designs", designs, 50, ["pooled"]),
        variants.recovery_study("pooled-null", null, 200, ["pooled"]),
        Study("pooled-limits", limits, 50, variants.cross_validation, WITH_RESAMPLES),
        as_in("table1", "pooled-table1", ["pooled"], 200),
    ]
