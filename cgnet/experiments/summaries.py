"""Summaries of stored replicates. A column ending in ``_mcse`` is a Monte Carlo standard error."""

from collections.abc import Callable

import numpy as np
import pandas as pd

#: The measures of one method in one cell. A Series has a value for each replicate, and is averaged.
Measures = dict[str, pd.Series | float]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """The summary that suits a study's rows, which is told by their columns."""
    results = rows.columns.drop([*_cell(rows), "replicate"])
    if results.drop("error").empty:
        raise ValueError(f"Every replicate failed. The first error: {rows['error'].iloc[0]}")
    if "estimator" in results and results.str.endswith("_half").any():
        long = _by_effect(rows, miss="_error", half="_half")
        return _by_cell(long, ["effect", "estimator"], _errors)
    if {"interval", "failed_resamples"} <= set(results):
        long = _by_effect(rows, low="_low", high="_high")
        return _by_cell(long, ["effect", "interval"], _coverage)
    if {"graph", "estimate", "truth"} <= set(results):
        return _by_cell(rows, ["graph"], _estimation)
    if {"method", "correct", "kept", "true", "separated"} <= set(results):
        return _by_cell(rows, ["method"], _recovery)
    numbers = rows[results].select_dtypes(["number", "bool"]).columns
    labels = list(results.drop([*numbers, "error"]))
    if not labels:
        rows, labels = rows.assign(method="all"), ["method"]
    return _by_cell(rows, labels, lambda good: {name: good[name] for name in numbers})


def failures(rows: pd.DataFrame, by: str) -> list[str]:
    """A sentence for each method in the column `by` that failed, with its first error."""
    failed, total = rows[rows["error"].notna()], len(rows.loc[:, :"replicate"].drop_duplicates())
    who = failed.reindex(columns=[by])[by].map(repr, na_action="ignore").fillna("The simulation")
    return [
        f"{name} failed on {len(errors)} of {total} data sets, which its summary leaves out. "
        f"The first error: {errors.iloc[0]}"
        for name, errors in failed["error"].groupby(who, sort=False)
    ]


def _recovery(rows: pd.DataFrame) -> Measures:
    """Precision and recall of the ties. Precision counts as 0 where no tie was kept."""
    correct, kept, true = rows["correct"], rows["kept"], rows["true"]
    precision = correct / kept.where(kept > 0)
    return {
        "precision": precision.fillna(0),
        "recall": correct / true.where(true > 0),
        "exact": (correct == kept) & (correct == true),
        "empty": kept == 0,
        "precision_if_any": precision.mean(),
        "separated": rows["separated"].mean(),
        **rows.filter(regex="^recall_"),  # by type of tie
        **rows.filter(["preferred"]),  # in the study of cross-validation
    }


def _estimation(rows: pd.DataFrame) -> Measures:
    """The errors of the estimates, and the coverage and width of any intervals.

    A method that gives intervals at all has failed to cover wherever it gives none.
    """
    estimate, truth, n = rows["estimate"], rows["truth"], len(rows)
    miss = estimate - truth.mean()  # where the truth is simulated, its mean is far more exact
    ends = rows.reindex(columns=["conf_low", "conf_high"])
    low, high = ends["conf_low"], ends["conf_high"]
    covered = (low <= truth.mean()) & (truth.mean() <= high)
    return {
        "bias": estimate - truth,
        "mean_abs_error": miss.abs(),
        "variance": (estimate - estimate.mean()) ** 2 * n / (n - 1 or np.nan),
        "truth": truth,
        **_rmse(miss),
        "coverage": covered * (1.0 if low.notna().any() else np.nan),
        "width": high - low,
    }


def _rmse(miss: pd.Series) -> Measures:
    """The root mean squared error, with its Monte Carlo error by the delta method."""
    rmse = np.sqrt((miss**2).mean())
    return {"rmse": rmse, "rmse_mcse": (miss**2).sem() / (2 * rmse or 1)}


def _coverage(rows: pd.DataFrame) -> Measures:
    """How often the intervals held the true effect, from which their ends are measured."""
    return {
        "coverage": (rows["low"] <= 0) & (rows["high"] >= 0),
        "width": rows["high"] - rows["low"],
        "bias": (rows["high"] + rows["low"]) / 2,
        "failed_resamples": rows["failed_resamples"].sum(),
    }


def _errors(rows: pd.DataFrame) -> Measures:
    """Bias, root mean squared error, coverage and width, from each estimate's error and half width.

    An effect that came back as not identified counts as not covered. Any column ending in
    ``_share`` is averaged too.
    """
    miss, half = rows["miss"], rows["half"]
    return {
        "bias": miss,
        **_rmse(miss),
        "coverage": (miss.abs() <= half) * (1.0 if half.any() else np.nan),  # NaN: no intervals
        "width": 2 * half,
        "not_identified": miss.isna().sum(),
        **rows.filter(regex="_share$"),
    }


def _by_effect(rows: pd.DataFrame, **endings: str) -> pd.DataFrame:
    """Repeat the rows for each effect. With ``low="_low"``, `low` is that effect's `EFFECT_low`."""
    first, *_ = endings.values()
    effects = [name.removesuffix(first) for name in rows if name.endswith(first)]
    return pd.concat(
        rows.assign(effect=effect, **{name: rows[effect + end] for name, end in endings.items()})
        for effect in effects
    )


def _by_cell(
    rows: pd.DataFrame, by: list[str], measures: Callable[[pd.DataFrame], Measures]
) -> pd.DataFrame:
    """A row for each cell and each value of the columns `by`, of which the last names a method."""
    cell, table = _cell(rows), []
    for values, group in rows.groupby(cell, sort=False, dropna=False):
        # A row that names no method stands for a replicate that failed for all of them.
        lost = group.loc[group[by[-1]].isna(), "replicate"].nunique()
        parts = list(group.groupby(by, sort=False))
        for names, part in parts or [((None,) * len(by), group[:0])]:
            good = part[part["error"].isna()]
            row = dict(zip([*cell, *by], [*values, *names], strict=True))
            row |= {"replicates": len(good), "failed": lost + len(part) - len(good)}
            for name, value in measures(good).items():
                if isinstance(value, pd.Series):
                    row |= {name: value.mean(), f"{name}_mcse": value.astype(float).sem()}
                else:
                    row[name] = value
            table.append(row)
    return pd.DataFrame(table)


def _cell(rows: pd.DataFrame) -> list[str]:
    """Every key of the cells in the run's record. A study's table puts them before `replicate`."""
    return list(rows.columns[: rows.columns.get_loc("replicate")])
