"""The study of ``role_effects``: do its intervals cover, and does it claim false effects?

Beside it stands the search's answer, with each arrow from a treatment to an outcome read as one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cgnet import datasets
from cgnet.data.variables import OUTCOME, TREATMENT
from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from cgnet.inference.roles import role_estimates, role_table, supported
from cgnet.numerics import Array
from cgnet.search.learning import plan_search
from studies.shared.analysis import (
    read_simulated,
)

Rng = np.random.Generator
#: The effect of a member's own treatment, in standard deviations of the noise.
OWN = 0.8
#: The blocks over which the true effects on a binary outcome are averaged.
TRUTH_BLOCKS = 200_000
#: In real pairs, the chances that treatment turns a non-voter out: their own, and the elder's.
PERSUADES_SELF, PERSUADES_YOUNGER = 0.4, 0.15


@dataclass(frozen=True)
class Family:
    """Blocks with roles, in which a covariate L confounds each member's treatment and outcome.

    Arrays are by [block, role].
    """

    shared: float = 0.6  # the correlation of the outcomes' noise, from an unrecorded cause
    contagion: float = 0.0  # the slope of an outcome on the mean of the others'
    one_way: float = 0.0  # the effect of the first role's treatment on the second's outcome
    together: float = 0.0  # the correlation of the treatments' noise
    curve: float = 0.0  # the slope of every outcome on the square of the first role's L
    uptake: float = 0.0  # the probit of treatment where L is 0
    threshold: float | None = None  # above which a binary outcome is 1

    def draw(self, n: int, m: int, rng: Rng) -> tuple[Array, Array, Array]:
        """The covariates, treatments and outcomes."""
        covariates, treated = self._causes(n, m, rng)
        outcomes = self._mean(covariates, treated) + _noise(n, m, self.shared, rng)
        if self.threshold is not None:
            return covariates, treated, 1 * (outcomes > self.threshold)
        return covariates, treated, outcomes @ self._spread(m)

    def truth(self, m: int) -> Array:
        """[outcome's role, treated role], with the others' treatments as they arise."""
        covariates, treated = self._causes(TRUTH_BLOCKS, m, np.random.default_rng(0))

        def expected(role: int, treatment: int) -> Array:
            mean = self._mean(covariates, np.where(np.arange(m) == role, treatment, treated))
            mean = mean @ self._spread(m) if self.threshold is None else ndtr(mean - self.threshold)
            return mean.mean(axis=0)

        return np.transpose([expected(role, 1) - expected(role, 0) for role in range(m)])

    def _causes(self, n: int, m: int, rng: Rng) -> tuple[Array, Array]:
        covariates = _noise(n, m, 0.3, rng)
        pull = self.uptake + 0.4 * covariates + self.curve * (covariates**2 - 1)
        return covariates, 1 * (pull + _noise(n, m, self.together, rng) > 0)

    def _mean(self, covariates: Array, treated: Array) -> Array:
        mean = OWN * treated + 0.4 * covariates + self.curve * (covariates[:, :1] ** 2 - 1)
        mean[:, 1] += self.one_way * treated[:, 0]
        return mean

    def _spread(self, m: int) -> Array:
        """What contagion makes of each member's push, once it has played out."""
        return np.linalg.inv(np.eye(m) - self.contagion * (1 - np.eye(m)) / (m - 1))


FAMILIES = {
    "shared cause": Family(),
    "contagion": Family(shared=0, contagion=0.35),
    "one-way effect": Family(one_way=0.4),
    "treatments go together": Family(together=0.8),
    "curved confounder": Family(curve=0.5),
    "binary outcome": Family(threshold=0.5),
    "binary, one-way effect": Family(threshold=0.5, one_way=0.4),
    "binary, few treated": Family(threshold=1.0, uptake=-2.2),
}
#: For real pairs, the chance that the elder's treatment turns the younger out.
REAL = {"voters, own effects only": 0.0, "voters, one-way effect": PERSUADES_YOUNGER}


def simulated(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    family, rng = FAMILIES[cell["trial"]], np.random.default_rng(seed)
    drawn = family.draw(cell["blocks"], cell["roles"], rng)
    return [_measure(*drawn, _truth(family, cell["roles"]))]


def real(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Real couples' ages and votes, with a treatment drawn at random and a known effect added."""
    (ages, votes), rng = _voters(), np.random.default_rng(seed)
    persuades = np.array([[PERSUADES_SELF, 0], [REAL[cell["trial"]], PERSUADES_SELF]])
    # A treatment can turn out only those who did not vote, and whom the other has not persuaded.
    truth = (1 - votes.mean(axis=0))[:, None] * persuades * (1 - persuades[:, ::-1] / 2)
    n: int = cell["blocks"]
    homes, treated = rng.integers(len(votes), size=n), rng.integers(2, size=(n, 2))
    persuaded = (rng.random((n, 2, 2)) < persuades * treated[:, None]).any(axis=2)
    return [_measure(ages[homes], treated, votes[homes] | persuaded, truth)]


def _measure(covariates: Array, treated: Array, outcomes: Array, truth: Array) -> Row:
    """Each estimate's error and half width, and which effects the table and the search claim."""
    n, m = treated.shape
    frame = pd.DataFrame({"L": covariates.ravel(), "A": treated.ravel(), "Y": outcomes.ravel()})
    frame["block"], frame["unit"] = np.divmod(np.arange(n * m), m)
    data = read_simulated(frame, block="block", unit="unit")
    table = role_table(data, role_estimates(data), 0.95)
    errors, halves = table["estimate"] - truth.ravel(), (table["conf_high"] - table["conf_low"]) / 2
    row: Row = {"estimator": "role effects"}
    for (i, j), error, half in zip(product(range(m), repeat=2), errors, halves, strict=True):
        row |= {f"{j} on {i}_error": error, f"{j} on {i}_half": half}

    ties, tier = (
        plan_search(data).into_outcome().run(data).graph.adjacency,
        data.layout.variable_tier,
    )
    [[arrows]] = ties.cube.swapaxes(1, 2)[np.ix_(tier == OUTCOME, tier == TREATMENT)]
    claims = {"effect": supported(table, 0.95).to_numpy().reshape(m, m), "arrow": arrows}
    absent = abs(truth) < 1e-9
    present = ~absent & ~np.eye(m, dtype=bool)
    for name, claimed in claims.items():
        row[f"false_{name}_share"] = int(claimed[absent].any()) if absent.any() else np.nan
        row[f"true_{name}_share"] = int(claimed[present].all()) if present.any() else np.nan
    return row


def _noise(n: int, m: int, correlation: float, rng: Rng) -> Array:
    """Standard normal draws, with this correlation between any two roles of a block."""
    common, own = rng.standard_normal((n, 1)), rng.standard_normal((n, m))
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


_truth = cache(Family.truth)


@cache
def _voters() -> tuple[Array, Array]:
    """The ages and the votes of each household of two, the elder first."""
    voters = datasets.load("voters").sort_values(["family", "age"], ascending=[True, False])
    ages, votes = (voters[name].to_numpy(int).reshape(-1, 2) for name in ("age", "voted02p"))
    return ages, votes


def studies(block_sizes: Sequence[int]) -> list[Study]:
    families = partial(grid, trial=list(FAMILIES), blocks=[500])
    voters = grid(trial=list(REAL), blocks=[1000], roles=[2])
    return [
        Study("roles-pairs", families(roles=[2]), 400, simulated),
        Study("roles-fours", families(roles=[4]), 400, simulated),
        Study("roles-real", voters, 400, real, needs=("voters",)),
    ]
