"""Who affects whom, in sentences: from the effects between roles, or else from the spillover."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.inference.roles import count_terms, supported
from cgnet.messages import Message, counted, option, some
from cgnet.numerics import Array

#: At most this many effects get a sentence, and at most this many roles get their whole table.
MOST_SENTENCES, MOST_ROLES = 12, 4
#: The usual rule of thumb: a regression wants this many observations for each of its terms.
BLOCKS_PER_TERM = 10


def role_name(role: Hashable) -> str:
    """A role as a sentence calls it. A bare number would read as a count."""
    return role if isinstance(role, str) and not role.isdecimal() else f"unit {role}"


@dataclass(frozen=True, eq=False)
class BetweenRoles:
    """The answer for data with roles. ``change`` words a row's estimate and its interval."""

    data: Blocks
    table: pd.DataFrame
    level: float
    change: Callable[[pd.Series], str]

    @property
    def affects(self) -> Array:
        """[outcome's role, treated role]: whether the data support that effect."""
        return supported(self.table, self.level).to_numpy().reshape(self.data.layout.n_units, -1)

    @property
    def shown(self) -> pd.DataFrame:
        """The whole table if it is short, and otherwise the effects that the data support."""
        short = self.data.layout.n_units <= MOST_ROLES
        rows = self.table if short else self.table[self.affects.ravel()]
        return rows.dropna(subset="estimate")

    def sentences(self) -> list[str]:
        return [*self._findings(), *self._limits()]

    def _findings(self) -> Iterator[str]:
        table, claimed = self.table, self.affects.ravel()
        tested = table[(table["outcome_of"] != table["treatment_of"]) & table["p_value"].notna()]
        if tested.empty:
            yield "These data cannot say whether one role's treatment affects another's outcome."
            return
        found, rest = table[claimed], tested[~claimed[tested.index]]
        yield (
            f"The data support {len(found) or 'none'} of the "
            f"{counted(len(tested), 'possible effect')} of one role's treatment on another's "
            f"outcome, at the {(1 - self.level) * 100:g}% level after Holm's adjustment for that "
            "many tests."
        )
        strongest = found.nsmallest(MOST_SENTENCES, "p_value")
        for _, row in strongest.astype(object).iterrows():  # which keeps numbered roles whole
            yield f"{self._effect(row)}."
        if len(found) > MOST_SENTENCES:
            yield f"Those are the {MOST_SENTENCES} with the smallest p-values."
        if len(rest):
            pairs = zip(rest["treatment_of"], rest["outcome_of"], strict=True)
            named = some((f"{role_name(a)} on {role_name(y)}" for a, y in pairs), 6)
            yield (
                f"No effect is shown for: {named}. That is not proof of none: see how much each "
                "interval allows."
            )

    def _effect(self, row: pd.Series) -> str:
        treated, affected = role_name(row["treatment_of"]), role_name(row["outcome_of"])
        return f"For {affected}, treating {treated} {self.change(row)}"

    def _limits(self) -> Iterator[str]:
        data, table, terms = self.data, self.table, count_terms(self.data)
        n = int(data.complete.reshape(data.n_blocks, -1).sum(axis=0).min())
        if n < BLOCKS_PER_TERM * terms:
            so = "only large effects can be detected" if n > terms else "it cannot be fitted"
            yield Message(
                f"There are too few blocks for so many roles: a role's regression has {terms} "
                f"terms and {counted(n, 'block')}, so {so}. If the members are alike, leave out ",
                option("unit"),
                " and read the spillover.",
            )
        if n <= terms:
            return
        fixed = [
            role
            for role, p in zip(data.layout.units, data.treated_share, strict=True)
            if p in (0, 1)
        ]
        lost, treated = table["estimate"].isna(), table["treatment_of"]
        reasons = [
            (treated.isin(fixed), "is not identified, because that treatment never varies"),
            (
                lost & ~treated.isin(fixed),
                "is not identified, because the other treatments and the covariates determine that "
                "treatment, as when whole blocks or a fixed number in each are treated",
            ),
            (
                ~lost & table["std_error"].isna(),
                "lacks an interval where it rests on a single block, or the outcome does not vary",
            ),
        ]
        for rows, why in reasons:
            if rows.any():
                who = some(map(role_name, treated[rows].unique()))
                yield f"The effect of treating {who} {why}."


@dataclass(frozen=True, eq=False)
class BetweenMembers:
    """The answer for data with no roles, from the ``spillover`` row of the effects."""

    data: Blocks
    spillover: pd.Series
    estimated: bool  # and not assumed to be zero

    @property
    def affects(self) -> Array:
        """[the focal unit, unit]: whether the data support a spillover."""
        found = self.spillover["conf_low"] > 0 or self.spillover["conf_high"] < 0
        return np.full((1, self.data.layout.n_units), self.estimated and found)

    @property
    def shown(self) -> pd.DataFrame:
        return pd.DataFrame()

    def sentences(self) -> list[str]:
        others = "their neighbours'" if self.data.measured else "the other members'"
        claim = f"a person's {self.data.layout.outcome.name} is affected by {others} treatment"
        if not self.estimated or np.isnan(self.spillover["conf_low"]):
            answer = f"It has no interval here, so this analysis cannot say whether {claim}."
        elif self.affects.any():
            answer = f"Its interval excludes 0, so the data support that {claim}."
        else:
            answer = f"Its interval includes 0, so the data do not show that {claim}."
        return [f"Members have no roles, so the answer is the spillover. {answer}"]
