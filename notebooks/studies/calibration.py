"""The rule that fixes the simulation coefficients, which the paper does not give.

1. Effects within a unit have size one: tau1 = 0, beta1 = 1, nu1 = nu2 = -1.
2. The tie coefficients are tenths: beta2 from -1 to 1 but not 0, and nu3 from 0.1 to 1.
3. Keep the pairs for which the empty graph's large-sample bias at block size 8 rounds to 0.06.
4. Measure each one's distance, in root mean square, from the twelve published precisions of
   Algorithms 2, 3 and 4 at block size 4 and regularity 2. (Algorithm 5 has two variants.)
5. Of the pairs within one Monte Carlo error of the closest, take the smallest coefficients.

Step 5 was added after reading the paper's other panels, though before simulating them.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import OUTCOME
from cgnet.experiments import Study, published, replicates
from cgnet.experiments.replicates import POLICY
from cgnet.experiments.replication import ALGORITHMS, BLOCKS
from cgnet.experiments.runs import Cell
from cgnet.model.designs import paper_model
from cgnet.model.model import Model
from cgnet.score.regression import regress

WITHIN: dict[str, Any] = {"tau1": 0.0, "beta1": 1.0, "nu1": -1.0, "nu2": -1.0}
#: The rule tries ties up to twice as strong as it chooses, so its chains run longer.
BURN_IN = 100


def studies(block_sizes: Sequence[int]) -> list[Study]:
    pairs = candidates()[["beta2", "nu3"]].to_dict("records")
    cells = tuple({**pair, "blocks": n} for pair in pairs for n in BLOCKS)
    methods = {name: name for name in ALGORITHMS[:3]}
    replicate = partial(replicates.recovery, methods, simulate)
    return [Study("calibration", cells, 100, replicate, WITHIN)]


def simulate(cell: Cell, rng: np.random.Generator) -> tuple[Model, Blocks]:
    truth = paper_model(4, 2, beta2=cell["beta2"], nu3=cell["nu3"], **WITHIN)
    return truth, truth.sample(cell["blocks"], rng, burn_in=BURN_IN)


@cache
def candidates() -> pd.DataFrame:
    """The pairs of tie coefficients that pass the rule's third step, with their bias."""
    grid = [(b / 10, n / 10) for b in range(-10, 11) if b for n in range(1, 11)]
    bias = [empty_graph_bias(paper_model(8, 2, beta2=b, nu3=n, **WITHIN)) for b, n in grid]
    table = pd.DataFrame(grid, columns=["beta2", "nu3"]).assign(bias=bias)
    return table[table["bias"].abs().round(2) == 0.06].reset_index(drop=True)


def empty_graph_bias(truth: Model) -> float:
    """The empty graph's bias with unlimited data, for a ring with no Y–Y ties, by enumeration."""
    m = truth.graph.layout.n_units
    causes, chance = truth.distribution.enumerate_causes()
    covariates, treated = np.split(causes, 2)
    # On a ring all units are alike, so unit 0 stands for them.
    true_mean = expit(truth.distribution.tier(OUTCOME, m).field(causes)[0])

    # The empty graph sees only four cells: a unit's own covariate by its own treatment.
    cell = (covariates[0] + 2 * treated[0]).astype(int)
    design = np.array([[0.0, 1, 0, 1], [0, 0, 1, 1], [1, 1, 1, 1]])  # covariate, treatment, one
    share = np.bincount(cell, chance)
    cell_mean = np.bincount(cell, chance * true_mean) / share
    fit = regress(design, cell_mean[None], continuous=False, counts=share * 1e6)
    fitted_mean = expit(fit.beta @ design)[cell]

    of_covariates = chance.reshape(2**m, -1).sum(axis=1).repeat(2**m)
    of_treatments = np.where(treated, POLICY, 1 - POLICY).prod(axis=0)
    return float((fitted_mean - true_mean) @ (of_covariates * of_treatments))


def distances(summary: pd.DataFrame) -> pd.DataFrame:
    """The rule's last two steps, from a summary of the calibration study."""
    panel = published.figure4().query("block_size == 4 and regularity == 2")
    both = summary.merge(panel, on=["method", "blocks"], suffixes=("", "_published"))
    both["square"] = (both["precision"] - both["precision_published"]) ** 2
    both["variance"] = both["square"] * both["precision_mcse"] ** 2
    means = both.groupby(["beta2", "nu3"])[["square", "variance"]].mean()
    table = pd.DataFrame({"distance": np.sqrt(means["square"])})
    table["distance_mcse"] = np.sqrt(means["variance"] / means["square"] / 12)
    table = table.sort_values("distance").reset_index()
    tied = table[table["distance"] <= table["distance"][0] + table["distance_mcse"][0]]
    return table.assign(chosen=table.index == np.hypot(tied["beta2"], tied["nu3"]).idxmin())
