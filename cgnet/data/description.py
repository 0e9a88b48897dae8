"""What the data show before any model, in tables that describe groups and never one person."""

import numpy as np
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.data.words import NO, YES, fold
from cgnet.numerics import Array

#: Nothing is shown of a group with fewer people than this.
SMALLEST_GROUP = 5
#: The share treated around a person, in bands.
BANDS = ("none", "up to 25%", "25% to 50%", "50% to 75%", "over 75%", "all", "no others known")
EVERYONE = "any"


def observed_means(data: Blocks) -> pd.DataFrame:
    """The number of ``people`` and their ``mean`` outcome, by ``own`` and ``others``' treatment.

    Both are NaN for a small group. If the small groups together are still small, the next is hidden
    too, since they could otherwise be worked out from the total.
    """
    share = _treated_around(data)
    band = np.where(np.isnan(share), 6, np.where(share == 1, 5, np.ceil(4 * share))).astype(int)
    known = data.known(data.layout.treatment.name) & data.known(data.layout.outcome.name)
    tables = []
    for value, own in enumerate(["untreated", "treated"]):
        rows = known & (data.treatment == value)
        outcome = pd.Series(data.outcome[rows], dtype=float)
        cells = outcome.groupby(band[rows]).agg(["size", "mean"]).astype(float)
        small = cells["size"] < SMALLEST_GROUP
        if 0 < cells["size"][small].sum() < SMALLEST_GROUP:
            small[cells["size"][~small].nsmallest(1).index] = True
        cells[small] = np.nan
        cells = cells.rename(index=dict(enumerate(BANDS)))
        if len(outcome) >= SMALLEST_GROUP:
            cells.loc[EVERYONE] = len(outcome), outcome.mean()
        tables.append(cells.rename_axis("others").reset_index().assign(own=own))
    table = pd.concat(tables, ignore_index=True).rename(columns={"size": "people"})
    return table[["own", "others", "people", "mean"]]


def shareable_variables(data: Blocks) -> pd.DataFrame:
    """``data.describe()``, without a label or a mean that belongs to only a few people."""
    table = data.describe()
    for variable in data.layout.variables:
        values = data.values[variable.name][data.known(variable.name)]
        if variable.continuous and len(values) < SMALLEST_GROUP:
            table.loc[variable.name, "coding"] = "too few values to summarise"
        elif variable.family == "binary":
            levels = [
                "a rare value" if 0 < n < SMALLEST_GROUP and fold(x) not in YES | NO else str(x)
                for x, n in zip(variable.levels, np.bincount(values, minlength=2), strict=True)
            ]
            table.loc[variable.name, "coding"] = " against ".join(levels[::-1])
    return table


def _treated_around(data: Blocks) -> Array:
    """The share treated among each member's neighbours whose treatment is known, or NaN."""
    known = data.known(data.layout.treatment.name).astype(float)
    both = data.treatment * known, known
    if data.measured is None:
        treated, others = map(data.grouping.total_of_others, both)
    else:
        ties = sum(one.matrix for one in data.measured.lists).sign()  # type: ignore[union-attr]
        treated, others = (ties @ values for values in both)
    return treated / np.where(others > 0, others, np.nan)
