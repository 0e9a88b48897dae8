"""How well a run agrees with the paper's Figure 4, at the points that can tell methods apart."""

import numpy as np
import pandas as pd

from cgnet.experiments import published

CELL, MEASURES = ["block_size", "regularity", "method", "blocks"], ["precision", "recall"]
#: A point is at the ceiling if both the published value and our main one are above this.
CEILING = 0.97
#: A gap this small counts as agreement, even if all our replicates gave the same value.
NEGLIGIBLE = 0.01


def points(main: pd.DataFrame) -> pd.DataFrame:
    """The published points outside the fitted panel, and whether each is at the ``ceiling``."""
    theirs = published.figure4().melt(CELL, MEASURES, "measure", "paper").dropna()
    both = theirs.merge(main.melt(CELL, MEASURES, "measure", "main"))
    both["ceiling"] = both[["paper", "main"]].min(axis=1) > CEILING
    return both.query("block_size > 4 or regularity > 2")


def compare_points(main: pd.DataFrame, run: pd.DataFrame) -> pd.DataFrame:
    """A run's ``difference`` from each point below the ceiling, and whether it ``agrees``.

    Chance gives a difference the standard deviation in a column such as ``precision_chance``.
    Without one, the paper's 100 replicates are taken to have the same Monte Carlo error as ours.
    """
    parts = []
    for measure, part in points(main).query("not ceiling").groupby("measure"):
        both = part.merge(run, on=CELL)
        difference = both[measure] - both["paper"]
        chance = both.get(f"{measure}_chance")
        chance = np.sqrt(2) * both[f"{measure}_mcse"] if chance is None else chance
        agrees = difference.abs() <= np.maximum(2 * chance, NEGLIGIBLE)
        parts.append(both[[*CELL, "measure"]].assign(difference=difference, agrees=agrees))
    return pd.concat(parts, ignore_index=True)


def agreement_table(compared: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """For each search and interpretation, how many points agree, and the mean gap."""
    columns = {}
    for name, table in compared.items():
        search = table["method"].str.capitalize() + ", " + table["measure"]
        by_search = table.assign(gap=table["difference"].abs()).groupby(search)
        count = by_search["agrees"].agg(lambda agrees: f"{agrees.sum()} of {len(agrees)}")
        columns[name, "agree"] = count
        columns[name, "mean gap"] = by_search["gap"].mean().round(2)
    return pd.DataFrame(columns)
