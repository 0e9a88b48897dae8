"""The grid of each of our studies. A suite is a set of studies that share a folder."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cgnet.checks import check_choice
from cgnet.experiments import paper, replicates
from cgnet.experiments.paper import ALGORITHMS, BLOCKS, SETTINGS, SIZES
from cgnet.experiments.replicates import GRAPHS
from cgnet.experiments.runs import Cell, Row, Study, grid
from cgnet.experiments.store import CORRECTED_IN
from cgnet.experiments.studies import (
    calibration,
    combinations,
    networks,
    placebo,
    robustness,
    roles,
    variants,
)
from cgnet.experiments.studies.simulated_blocks import SCENARIOS, STRENGTHS, TRUTH_MEMBERS
from cgnet.experiments.studies.simulated_networks import TRUTH_PEOPLE
from cgnet.model.designs import paper_model

_WITH_RESAMPLES = SETTINGS | {"resamples": robustness.PAPER_RESAMPLES, "versus": robustness.VERSUS}
#: Raise this whenever the default estimator's answers change, so that older runs say so.
_OF_DEFAULT: dict[str, Any] = {CORRECTED_IN: "0.3.0"}


def suite(name: str, block_sizes: Sequence[int] | None = None) -> list[Study]:
    """The studies of a suite, at these block sizes only if any are given."""
    check_choice("study", name, list(SUITES))
    sizes = SIZES if block_sizes is None else sorted(set(block_sizes))
    for size in sizes:
        paper_model(size, 3)
    studies = []
    for study in SUITES[name](sizes):
        if kept := tuple(cell for cell in study.cells if cell.get("block_size", 4) in sizes):
            studies.append(replace(study, cells=kept))
    if not studies:
        raise ValueError(f"The study {name!r} uses none of the block sizes {sizes}. Choose others.")
    return studies


def find_study(name: str, block_sizes: Sequence[int]) -> Study:
    """The study of this name, from whichever suite has it."""
    for title, studies in SUITES.items():
        if name in [study.name for study in studies(SIZES)]:
            return next(study for study in suite(title, block_sizes) if study.name == name)
    raise ValueError(f"cgnet has no study named {name!r}, so it cannot re-run it.")


def _paper(sizes: Sequence[int]) -> list[Study]:
    return [paper.plan(name, block_sizes=sizes) for name in paper.EXPERIMENTS]


def _sensitivity(sizes: Sequence[int]) -> list[Study]:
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
        _recovery("readings", searches, 50, [*ALGORITHMS, "algorithm 5, types first"]),
        Study("estimands", estimands, 100, variants.estimation, SETTINGS | {"compared": [*GRAPHS]}),
        Study("second-reading", second, 100, _as_published, SETTINGS | {"compared": ALGORITHMS}),
    ]


def _pooled(sizes: Sequence[int]) -> list[Study]:
    def as_in(experiment: str, name: str, methods: list[str], count: int) -> Study:
        study = paper.plan(experiment, methods, replicates=count, block_sizes=sizes)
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
        _recovery("pooled-designs", designs, 50, ["pooled"]),
        _recovery("pooled-null", null, 200, ["pooled"]),
        Study("pooled-limits", limits, 50, variants.cross_validation, _WITH_RESAMPLES),
        as_in("table1", "pooled-table1", ["pooled"], 200),
    ]


def _coverage(sizes: Sequence[int]) -> list[Study]:
    cells = grid(reading=["strong", "weak"], block_size=[4], blocks=[500])
    return [Study("coverage", cells, 400, robustness.paper_intervals, _WITH_RESAMPLES)]


def _robust(sizes: Sequence[int]) -> list[Study]:
    settings = _OF_DEFAULT | {"resamples": robustness.RESAMPLES, "truth_members": TRUTH_MEMBERS}
    scenarios = [{"trial": name, "blocks": n} for name, x in SCENARIOS.items() for n in x.blocks]
    on_rings = grid(trial=[f"{x} ties on a ring of 8" for x in STRENGTHS], blocks=[100, 500, 2000])
    models = grid(outcome_model=["right", "wrong"], propensity=["right", "wrong"], blocks=[1000])
    return [
        Study("robust-coverage", tuple(scenarios), 400, robustness.coverage, settings),
        Study("robust-payoff", on_rings, 100, robustness.payoff, settings),
        Study("robust-doubly", models, 400, robustness.double_robustness, settings),
    ]


def _networks(sizes: Sequence[int]) -> list[Study]:
    settings = _OF_DEFAULT | {"resamples": robustness.RESAMPLES, "truth_members": TRUTH_PEOPLE}
    scenarios = [{"trial": name, "people": n} for name, ns in networks.PEOPLE.items() for n in ns]
    sparse = partial(grid, trial=["degrees 2 to 4"])
    villages = grid(trial=["50 villages, two stages", "50 villages, coin flips"], people=[5000])
    return [
        Study("networks-coverage", tuple(scenarios), 400, networks.coverage, settings),
        Study("networks-choice", sparse(people=[800, 2000, 5000]), 200, networks.choice, settings),
        Study("networks-missed", villages, 400, networks.missed, settings),
        Study("networks-auto-g", sparse(people=[800, 5000]), 100, networks.payoff, settings),
    ]


def _roles(sizes: Sequence[int]) -> list[Study]:
    families = partial(grid, trial=list(roles.FAMILIES), blocks=[500])
    real = grid(trial=list(roles.REAL), blocks=[1000], roles=[2])
    return [
        Study("roles-pairs", families(roles=[2]), 400, roles.simulated),
        Study("roles-fours", families(roles=[4]), 400, roles.simulated),
        Study("roles-real", real, 400, roles.real, needs=("voters",)),
    ]


def _combinations(sizes: Sequence[int]) -> list[Study]:
    settings = _OF_DEFAULT | {"truth_members": combinations.TRUTH_MEMBERS}
    screened, worst = (grid(combination=x) for x in (combinations.SCREENED, combinations.WORST))
    return [
        Study("combinations", screened, 10, robustness.combination, settings),
        Study("combinations-worst", worst, 400, robustness.combination, settings),
    ]


def _placebo(sizes: Sequence[int]) -> list[Study]:
    cells = grid(population=list(placebo.POPULATIONS), assignment=list(placebo.ASSIGNMENTS))

    def adding(added: float, name: str, count: int) -> Study:
        replicate, settings = partial(placebo.replicate, added), _OF_DEFAULT | {"added": added}
        return Study(name, cells, count, replicate, settings, (*placebo.POPULATIONS, "cai-friends"))

    return [adding(0.0, "placebo", 400), adding(placebo.KNOWN, "placebo-known", 100)]


def _calibration(sizes: Sequence[int]) -> list[Study]:
    pairs = calibration.candidates()[["beta2", "nu3"]].to_dict("records")
    cells = tuple({**pair, "blocks": n} for pair in pairs for n in BLOCKS)
    methods = {name: name for name in ALGORITHMS[:3]}
    replicate = partial(replicates.recovery, methods, calibration.simulate)
    return [Study("calibration", cells, 100, replicate, calibration.WITHIN)]


SUITES: dict[str, Callable[[Sequence[int]], list[Study]]] = {
    "paper": _paper,
    "sensitivity": _sensitivity,
    "pooled": _pooled,
    "coverage": _coverage,
    "robust": _robust,
    "networks": _networks,
    "roles": _roles,
    "combinations": _combinations,
    "placebo": _placebo,
    "calibration": _calibration,  # last, because its grid takes seconds to work out
}


def _recovery(name: str, cells: tuple[Cell, ...], count: int, methods: list[str]) -> Study:
    replicate = partial(variants.recovery, methods)
    return Study(name, cells, count, replicate, SETTINGS | {"compared": methods})


def _as_published(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """One replicate of the searches that Figure 4 shows: above block size 8, only Algorithm 3."""
    return variants.recovery(ALGORITHMS if cell["block_size"] <= 8 else ["algorithm 3"], cell, seed)
