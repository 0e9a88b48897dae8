"""The placebo study: real people, ties and outcomes, with a new treatment drawn at random.

The true effect of that treatment is zero, whatever the outcomes are like, so this test needs no
model. A known effect is then added to the same outcomes, to see whether the intervals can find it.
The same placebos also go to ``analyze_trial``, which is told how each was drawn.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from cgnet import CgnetWarning, Trial, analyze_trial, datasets
from cgnet.data.blocks import Blocks
from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from cgnet.model.effects import EFFECTS
from cgnet.numerics import Array
from studies.shared.analysis import (
    OF_DEFAULT,
    analyse,
    error_rows,
)
from studies.shared.simulated_blocks import Rng

#: Each way to assign treatment, with the two policies that are compared.
ASSIGNMENTS = {
    "a fair coin": (0.5, 0.0),
    "a coin that treats 15%": (0.3, 0.05),
    "two stages": (0.8, 0.0),
    "half of the blocks": (1.0, 0.0),
    "three blocks": (1.0, 0.0),
}
#: The size of the known effect.
KNOWN = 0.15


@dataclass(frozen=True)
class Population:
    """A public data set, and the arguments of ``Blocks.from_frame`` that read it."""

    block: str
    outcome: str
    covariates: list[str]
    more: dict[str, Any] = field(default_factory=dict)


POPULATIONS = {
    "voters": Population("family", "voted02p", ["voted00", "voted01"]),
    "vaccinesim": Population("group", "Y", ["X1", "X2"]),
    "longdata": Population("case.name", "vote", [], {"unit": "justice"}),
    "india": Population("id", "Y", []),
    "cai": Population("village", "takeup_survey", ["delay", "intensive"], {"id": "id"}),
}


def studies(block_sizes: Sequence[int]) -> list[Study]:
    cells = grid(population=list(POPULATIONS), assignment=list(ASSIGNMENTS))

    needs = (*POPULATIONS, "cai-friends")

    def adding(added: float, name: str, count: int) -> Study:
        one, settings = partial(replicate, added), OF_DEFAULT | {"added": added}
        return Study(name, cells, count, one, settings, needs)

    return [
        adding(0.0, "placebo", 400),
        adding(KNOWN, "placebo-known", 100),
        Study("placebo-trial", cells, 200, trial_intervals, needs=needs),
        Study("placebo-tests", cells, 20, trial_tests, needs=needs),
    ]


def replicate(added: float, cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The intervals for one drawn treatment, with this effect added to the real outcomes.

    A member gains it from their own treatment, and again if the rest of their block is treated.
    A continuous outcome rises by so many standard deviations, and a binary one turns into 1 with
    that chance.
    """
    real, rng = _read(cell["population"]), np.random.default_rng(seed)
    (p, q), layout, grouping = ASSIGNMENTS[cell["assignment"]], real.layout, real.grouping
    (_, treated), others = _assign(cell["assignment"], real, rng), grouping.spread(real.sizes - 1)
    push = added * (treated + grouping.total_of_others(treated) / np.maximum(others, 1))
    if layout.outcome.continuous:
        room = np.full(len(push), layout.outcome.scale)
        outcome = real.outcome + room * push
    else:
        room, outcome = 1 - real.outcome, real.outcome | (rng.random(len(push)) < push)
    known = real.known(layout.outcome.name)
    gain = added * grouping.member_weights("blocks") * np.where(known, room, room[known].mean())
    direct, spillover = gain.sum(), (p - q) * gain[others > 0].sum()
    effects = [(p - q) * direct + spillover, direct, spillover, direct + spillover]
    truth = pd.DataFrame({"effect": effects}, EFFECTS)
    drawn = {layout.treatment.name: treated, layout.outcome.name: outcome}
    result = analyse(replace(real, values={**real.values, **drawn}), {"policy": p, "versus": q})
    [row] = error_rows(truth[:1] if p == 1 else truth, {"robust": result})  # whole blocks show one
    return [row | {"found_share": int(result.tidy().loc["overall", "conf_low"] > 0)}]


def trial_intervals(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Whether each interval of the last arm covers zero. It is blank where none was given."""
    found = _by_design(cell, np.random.default_rng(seed)).tidy().dropna(subset="conf_low")
    covers = (found["conf_low"] <= 0) & (found["conf_high"] >= 0)
    return [dict(zip(found["effect"], 1 * covers, strict=True))]


def trial_tests(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    p_values = _by_design(cell, np.random.default_rng(seed)).p_values
    return [{name.replace(" ", "_"): p for name, p in p_values.items()}]


def _by_design(cell: Cell, rng: Rng) -> Trial:
    real, one = _read(cell["population"]), POPULATIONS[cell["population"]]
    chance, treated = _assign(cell["assignment"], real, rng)
    options: dict[str, Any] = {"treatment": "placebo", "probability": "chance"}
    if "blocks" in cell["assignment"]:
        options = {"arm": "arm"}
    elif cell["assignment"] == "two stages":
        options["arm"] = "arm"
    elif real.measured is not None:
        options |= {"id": real.keys.id, "edges": real.edges, "directed": True}
    table = real.to_frame().assign(placebo=treated, chance=chance, arm=chance)
    columns: dict[str, Any] = {"block": one.block, "covariates": one.covariates}
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):
        return analyze_trial(table, outcome=one.outcome, seed=rng, **columns, **options)


def _assign(assignment: str, data: Blocks, rng: Rng) -> tuple[Array, Array]:
    """Each member's chance of treatment, given the arm of their block, and their treatment."""
    place = np.argsort(rng.random(data.n_blocks))  # of each block, in a random order
    chance = {
        "a fair coin": np.full(data.n_blocks, 0.5),
        "a coin that treats 15%": np.full(data.n_blocks, 0.15),
        "two stages": 0.4 * (place % 3),
        "half of the blocks": place % 2,
        "three blocks": place < 3,
    }[assignment]
    by_member = data.grouping.spread(1.0 * chance)
    return by_member, 1 * (rng.random(len(by_member)) < by_member)


@cache
def _read(name: str) -> Blocks:
    """The people, with a treatment that is still to be drawn."""
    table, one = datasets.load(name), POPULATIONS[name]
    more = one.more
    if name == "longdata":
        table = table.drop(columns="case.issue").melt("case.name", None, "justice", "vote")
        table["vote"] = table["vote"] == 1
    if name == "cai":
        table[one.outcome] = table[one.outcome].replace(0.5, np.nan)  # one household's
        more = more | {"edges": datasets.load("cai-friends"), "directed": True}
    return Blocks.from_frame(
        table.assign(placebo=np.arange(len(table)) % 2),
        block=one.block,
        treatment="placebo",
        outcome=one.outcome,
        covariates=one.covariates,
        missing="drop",
        **more,
    )
