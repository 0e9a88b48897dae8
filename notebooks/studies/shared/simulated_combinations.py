"""Studies that nobody designed: each combines awkward features at random, from its own seed.

As in ``simulated_blocks.py``, nothing here uses the library's model. Every confounder is recorded,
values are missing at random, and the policies lie within the data, so every interval should cover.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from cgnet.numerics import Array
from studies.shared.simulated_blocks import Rng, contrasts

#: The combinations that are screened, and the ten whose intervals did worst there.
SCREENED = range(300)
WORST = (14, 46, 66, 105, 160, 172, 181, 205, 207, 272)
#: The true effects average over about this many members.
TRUTH_MEMBERS = 200_000
#: The sizes that a block may have, all equally likely.
SIZES = {
    "pairs": [2],
    "fives": [5],
    "1 to 8": [1, 2, 2, 3, 3, 4, 5, 6, 8],
    "2 to 40": [2, 3, 4, 6, 9, 14, 24, 40],
    "10 to 30": [10, 15, 20, 25, 30],
}
#: Each feature takes one of these at random, and some are listed more than once.
CHOICES: dict[str, list[Any]] = {
    "sizes": list(SIZES),
    "members": [500, 1000, 2000],
    "size_effect": [0.0, 0.0, 0.5, -1.0],
    "influence": [1, 1, 5],
    "assignment": ["coins", "two stages", "whole blocks", "by covariate", "by leader", "by size"],
    "treated": [0.5, 0.5, 0.2, 0.03],
    "outcome": ["normal", "skewed", "binary", "rare"],
    "shared": [0.0, 0.5, 1.0],
    "spillover": [0.0, 0.0, 1.0, -0.5],
    "missing": ["", "", "", "", "L", "A", "Y", "L A Y"],
    "roles": [False, True],
}


@dataclass(frozen=True)
class Combination:
    """One study. Arrays are [block, place], and the first member of a block is its leader."""

    sizes: str
    members: int
    size_effect: float  # of the standardised log size, on the outcome
    influence: int  # how many other members a leader counts for
    assignment: str
    treated: float  # about this share
    outcome: str
    shared: float  # the standard deviation of a level that a block's outcomes share
    spillover: float
    missing: str  # the columns that lack about a quarter of their values
    roles: bool  # which only blocks of one size can have

    @classmethod
    def numbered(cls, number: int) -> "Combination":
        rng = np.random.default_rng(number)
        names = [field.name for field in fields(cls)]
        chosen = {name: CHOICES[name][rng.integers(len(CHOICES[name]))] for name in names}
        chosen["roles"] &= len(SIZES[chosen["sizes"]]) == 1
        return cls(**chosen)

    @property
    def question(self) -> dict[str, float]:
        if self.assignment == "whole blocks":
            return {"policy": 1.0, "versus": 0.0}
        return {"policy": 1.4 * self.treated, "versus": 0.6 * self.treated}

    def table(self, rng: Rng) -> pd.DataFrame:
        present, size, covariate, level = self._people(self.members, rng)
        treated = self._treat(present, size, covariate, rng)
        mean = self._mean(present, size, covariate, level, treated)
        noise = rng.random(mean.shape)
        outcome = {
            "normal": mean + rng.standard_normal(mean.shape),
            "skewed": mean + np.exp(rng.standard_normal(mean.shape)),
        }.get(self.outcome, 1.0 * (noise < mean))
        block, place = np.indices(present.shape)
        columns = {"block": block, "unit": place, "Leader": 1 * (place == 0)}
        columns |= {"L": covariate, "A": treated, "Y": outcome}
        table = pd.DataFrame({name: values[present] for name, values in columns.items()})
        # Whether a value is missing depends on a column that is always there.
        cause = table[next((name for name in "ALY" if name not in self.missing), "Leader")]
        for name in self.missing.split():
            table[name] = table[name].mask(rng.random(len(table)) < 0.15 + 0.2 * (cause > 0))
        return table.drop(columns="Leader" if self.roles else "unit")

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The effects when blocks count equally. Both sides use the same random numbers."""
        rng = np.random.default_rng(0)
        people = self._people(TRUTH_MEMBERS, rng)
        present, (p, q) = people[0], self.question.values()
        uniform = rng.random(present.shape)

        def mean(policy: float, own: int) -> Array:
            outcomes = self._mean(*people, 1.0 * (uniform < policy), own)
            return (outcomes * present).sum(axis=1) / present.sum(axis=1)

        new, old = ([mean(policy, own) for own in (0, 1)] for policy in (p, q))
        by_block = contrasts(np.dot([1 - p, p], new) - np.dot([1 - q, q], old), new, old)
        if self.assignment == "whole blocks":  # where the total effect is the overall one
            by_block = {"overall": by_block["overall"]}
        return pd.DataFrame(by_block).agg(["mean", "sem"]).T.set_axis(["effect", "error"], axis=1)

    def _people(self, members: int, rng: Rng) -> tuple[Array, Array, Array, Array]:
        """Who is present, the standardised log size, a covariate, and the shared level."""
        choices = np.array(SIZES[self.sizes])
        sizes = choices[rng.integers(len(choices), size=(int(members / choices.mean()), 1))]
        present, logs = np.arange(choices.max()) < sizes, np.log(choices)
        size = (np.log(sizes) - logs.mean()) / (logs.std() or 1)
        return present, size, rng.standard_normal(present.shape), rng.standard_normal(size.shape)

    def _treat(self, present: Array, size: Array, covariate: Array, rng: Rng) -> Array:
        """At least two blocks have someone treated, or else there would be no study."""
        leader, base = np.arange(present.shape[1]) == 0, logit(self.treated)
        while True:
            arm = rng.integers(3, size=size.shape)
            chance = {
                "coins": self.treated,
                "two stages": 0.8 * self.treated * arm + 0.2 * self.treated,
                "whole blocks": rng.random(size.shape) < self.treated,
                "by covariate": expit(base + 0.7 * covariate),
                "by leader": expit(base - 0.3 + 1.8 * leader),
                "by size": expit(base + 0.6 * size),
            }[self.assignment]
            treated = 1.0 * (rng.random(present.shape) < chance) * present
            if treated.any(axis=1).sum() >= 2:
                return treated

    def _mean(
        self,
        present: Array,
        size: Array,
        covariate: Array,
        level: Array,
        treated: Array,
        own: int | None = None,
    ) -> Array:
        """Each member's mean outcome, with their ``own`` treatment set if one is given."""
        weight = present * np.where(np.arange(present.shape[1]) == 0, self.influence, 1)
        of_others = [x.sum(axis=1, keepdims=True) - x for x in (weight * treated, weight)]
        exposure = of_others[0] / np.maximum(of_others[1], 1)
        eta = 0.5 * (treated if own is None else own) + self.spillover * exposure
        eta = eta + 0.5 * covariate + self.size_effect * size + self.shared * level
        return {"binary": expit(eta - 0.5), "rare": expit(eta - 4.2)}.get(self.outcome, eta)
