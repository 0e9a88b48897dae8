"""Summaries of stored replicates. A column ending in ``_mcse`` is a Monte Carlo standard error."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """The summary that suits a study's rows."""
    kinds = {"estimator": errors, "graph": estimation, "interval": coverage, "method": recovery}
    for column, kind in kinds.items():
        if column in rows.columns.drop(_cell(rows)):
            return kind(rows)
    raise ValueError(f"Every replicate failed. The first error: {rows['error'].iloc[0]}")


def failures(rows: pd.DataFrame, by: str) -> list[str]:
    """A sentence for each method in the column `by` that failed, with its first error."""
    failed, total = rows[rows["error"].notna()], len(rows.loc[:, :"replicate"].drop_duplicates())
    who = failed.reindex(columns=[by])[by].map(repr, na_action="ignore").fillna("The simulation")
    return [
        f"{name} failed on {len(errors)} of {total} data sets, which its summary leaves out. "
        f"The first error: {errors.iloc[0]}"
        for name, errors in failed["error"].groupby(who, sort=False)
    ]


def recovery(rows: pd.DataFrame) -> pd.DataFrame:
    """Precision and recall of the ties. Precision counts as 0 where no tie was kept."""

    def measures(part: pd.DataFrame) -> dict[str, float]:
        precision = part["correct"] / part["kept"].where(part["kept"] > 0)
        exact = (part["correct"] == part["kept"]) & (part["correct"] == part["true"])
        return {
            **_mean("precision", precision.fillna(0)),
            **_mean("recall", part["correct"] / part["true"].where(part["true"] > 0)),
            **_mean("exact", exact),
            **_mean("empty", part["kept"] == 0),
            "precision_if_any": precision.mean(),
            "separated": part["separated"].mean(),
            **(_mean("preferred", part["preferred"]) if "preferred" in part else {}),
        }

    return _by_cell(rows, ["method"], measures)


def estimation(rows: pd.DataFrame) -> pd.DataFrame:
    """Bias, mean absolute error and variance of the estimated PAOE."""

    def measures(part: pd.DataFrame) -> dict[str, float]:
        estimate, truth, n = part["estimate"], part["truth"], len(part)
        squares = (estimate - estimate.mean()) ** 2 * n / (n - 1 or np.nan)
        return {
            **_mean("bias", estimate - truth),
            **_mean("mean_abs_error", (estimate - truth.mean()).abs()),
            **_mean("variance", squares),
            **_mean("truth", truth),
        }

    return _by_cell(rows, ["graph"], measures)


def coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """How often the intervals held the true effect, and how wide they were."""
    effects = [name.removesuffix("_low") for name in rows if name.endswith("_low")]
    parts = [
        rows.assign(effect=effect, low=rows[f"{effect}_low"], high=rows[f"{effect}_high"])
        for effect in effects
    ]

    def measures(part: pd.DataFrame) -> dict[str, float]:  # the ends are measured from the truth
        return {
            **_mean("coverage", (part["low"] <= 0) & (part["high"] >= 0)),
            **_mean("width", part["high"] - part["low"]),
            **_mean("bias", (part["high"] + part["low"]) / 2),
            "failed_resamples": part["failed_resamples"].sum(),
        }

    return _by_cell(pd.concat(parts), ["effect", "interval"], measures)


def errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Bias, root mean squared error, coverage and width, from each estimate's error and half width.

    An effect that came back as not identified counts as not covered. Any column ending in
    ``_share`` is averaged too.
    """
    effects = [name.removesuffix("_half") for name in rows if name.endswith("_half")]
    parts = [
        rows.assign(effect=effect, miss=rows[f"{effect}_error"], half=rows[f"{effect}_half"])
        for effect in effects
    ]

    def measures(part: pd.DataFrame) -> dict[str, float]:
        squares = part["miss"] ** 2
        rmse = np.sqrt(squares.mean())
        covered = (part["miss"].abs() <= part["half"]) * (1 if part["half"].any() else np.nan)
        shares = [_mean(name, part[name]) for name in part if name.endswith("_share")]
        return {
            **_mean("bias", part["miss"]),
            "rmse": rmse,
            "rmse_mcse": squares.sem() / (2 * rmse),
            **_mean("coverage", covered.astype(float)),
            **_mean("width", 2 * part["half"]),
            "not_identified": part["miss"].isna().sum(),
            **{name: value for share in shares for name, value in share.items()},
        }

    return _by_cell(pd.concat(parts), ["effect", "estimator"], measures)


def _by_cell(
    rows: pd.DataFrame, by: Sequence[str], measures: Callable[[pd.DataFrame], dict[str, float]]
) -> pd.DataFrame:
    cell, table = _cell(rows), []
    for values, group in rows.groupby(cell, sort=False, dropna=False):
        # A row that names no method stands for a replicate that failed for all of them.
        lost = group.loc[group[by[-1]].isna(), "replicate"].nunique()
        parts = list(group.groupby(list(by), sort=False))
        for names, part in parts or [((None,) * len(by), group[:0])]:
            good = part[part["error"].isna()]
            labels = dict(zip([*cell, *by], [*values, *names], strict=True))
            counts = {"replicates": len(good), "failed": lost + len(part) - len(good)}
            table.append(labels | counts | measures(good))
    return pd.DataFrame(table)


def _cell(rows: pd.DataFrame) -> list[str]:
    """Every key of the cells in the run's record. A study's table puts them before `replicate`."""
    return list(rows.columns[: rows.columns.get_loc("replicate")])


def _mean(name: str, values: pd.Series) -> dict[str, float]:
    return {name: values.mean(), f"{name}_mcse": values.astype(float).sem()}
