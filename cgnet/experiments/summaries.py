"""Summaries of stored replicates. A column ending in ``_mcse`` is a Monte Carlo standard error."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cgnet.numerics import Array

#: The results of one method in one cell, by name. Each has a value, or NaN, for each replicate.
Results = dict[str, Array]
#: What is made of those. An array is averaged over the replicates.
Measures = dict[str, Array | float]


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
    labels = list(results.drop([*_numbers(rows), "error"]))
    if not labels:
        rows, labels = rows.assign(method="all"), ["method"]
    return _by_cell(rows, labels, dict)


def failures(rows: pd.DataFrame, by: str) -> list[str]:
    """A sentence for each method in the column `by` that failed, with its first error."""
    failed, total = rows[rows["error"].notna()], len(rows.loc[:, :"replicate"].drop_duplicates())
    who = failed.reindex(columns=[by])[by].map(repr, na_action="ignore").fillna("The simulation")
    return [
        f"{name} failed on {len(errors)} of {total} data sets, which its summary leaves out. "
        f"The first error: {errors.iloc[0]}"
        for name, errors in failed["error"].groupby(who, sort=False)
    ]


def _recovery(rows: Results) -> Measures:
    """Precision and recall of the ties. Precision counts as 0 where no tie was kept."""
    correct, kept, true = rows["correct"], rows["kept"], rows["true"]
    precision = correct / np.where(kept > 0, kept, np.nan)
    return {
        "precision": np.nan_to_num(precision),
        "recall": correct / np.where(true > 0, true, np.nan),
        "exact": (correct == kept) & (correct == true),
        "empty": kept == 0,
        "precision_if_any": _mean(precision),
        "separated": _mean(rows["separated"]),
        # Recall by type of tie, and the choice in the study of cross-validation.
        **{name: rows[name] for name in rows if name.startswith(("recall_", "preferred"))},
    }


def _estimation(rows: Results) -> Measures:
    """The errors of the estimates, and the coverage and width of any intervals.

    A method that gives intervals at all has failed to cover wherever it gives none.
    """
    estimate, n = rows["estimate"], len(rows["estimate"])
    truth = _mean(rows["truth"])  # where it is simulated, its mean is far more exact
    low, high = (rows.get(end, np.full(n, np.nan)) for end in ("conf_low", "conf_high"))
    return {
        "bias": estimate - rows["truth"],
        "mean_abs_error": abs(estimate - truth),
        "variance": (estimate - _mean(estimate)) ** 2 * n / (n - 1 or np.nan),
        "truth": rows["truth"],
        **_rmse(estimate - truth),
        "coverage": ((low <= truth) & (truth <= high)) * (np.nan if np.isnan(low).all() else 1.0),
        "width": high - low,
    }


def _rmse(miss: Array) -> Measures:
    """The root mean squared error, with its Monte Carlo error by the delta method."""
    rmse = np.sqrt(_mean(miss**2))
    return {"rmse": rmse, "rmse_mcse": _mcse(miss**2) / (2 * rmse or 1)}


def _coverage(rows: Results) -> Measures:
    """How often the intervals held the true effect, from which their ends are measured."""
    return {
        "coverage": (rows["low"] <= 0) & (rows["high"] >= 0),
        "width": rows["high"] - rows["low"],
        "bias": (rows["high"] + rows["low"]) / 2,
        "failed_resamples": int(rows["failed_resamples"].sum()),
    }


def _errors(rows: Results) -> Measures:
    """Bias, root mean squared error, coverage and width, from each estimate's error and half width.

    An effect that came back as not identified counts as not covered. Any column ending in
    ``_share`` is averaged too.
    """
    miss, half = rows["miss"], rows["half"]
    has_intervals = (half > 0).any()
    return {
        "bias": miss,
        **_rmse(miss),
        "coverage": (abs(miss) <= half) * (1.0 if has_intervals else np.nan),
        "width": 2 * half,
        "not_identified": np.isnan(miss).sum(),
        **{name: rows[name] for name in rows if name.endswith("_share")},
    }


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return known.mean() if len(known) else np.nan


def _mcse(values: Array) -> float:
    known = values[~np.isnan(values)]
    return known.std(ddof=1) / np.sqrt(len(known)) if len(known) > 1 else np.nan


def _by_effect(rows: pd.DataFrame, **endings: str) -> pd.DataFrame:
    """Repeat the rows for each effect. With ``low="_low"``, `low` is that effect's `EFFECT_low`."""
    first, *_ = endings.values()
    effects = [name.removesuffix(first) for name in rows if name.endswith(first)]
    return pd.concat(
        rows.assign(effect=effect, **{name: rows[effect + end] for name, end in endings.items()})
        for effect in effects
    )


def _by_cell(
    rows: pd.DataFrame, by: list[str], measures: Callable[[Results], Measures]
) -> pd.DataFrame:
    """A row for each cell and each value of the columns `by`, of which the last names a method."""
    cell, table = _cell(rows), []
    numbers, failed = _numbers(rows), rows["error"].notna().to_numpy()
    labels = rows[[*cell, *by, "replicate"]].reset_index(drop=True)
    for values, group in labels.groupby(cell, sort=False, dropna=False):
        # A row that names no method stands for a replicate that failed for all of them.
        lost = group.loc[group[by[-1]].isna(), "replicate"].nunique()
        parts = list(group.groupby(by, sort=False))
        for names, part in parts or [((None,) * len(by), group[:0])]:
            good = part.index.to_numpy()[~failed[part.index]]
            row = dict(zip([*cell, *by], [*values, *names], strict=True))
            row |= {"replicates": len(good), "failed": lost + len(part) - len(good)}
            for name, value in measures({name: x[good] for name, x in numbers.items()}).items():
                if isinstance(value, np.ndarray):
                    row |= {name: _mean(value), f"{name}_mcse": _mcse(value)}
                else:
                    row[name] = value
            table.append(row)
    return pd.DataFrame(table)


def _numbers(rows: pd.DataFrame) -> Results:
    """The results that are numbers, or true and false."""
    results = rows.drop(columns=[*_cell(rows), "replicate", "error"]).convert_dtypes()
    numbers = results.select_dtypes(["number", "boolean"])
    return {name: numbers[name].to_numpy(float, na_value=np.nan) for name in numbers}


def _cell(rows: pd.DataFrame) -> list[str]:
    """Every key of the cells in the run's record. A study's table puts them before `replicate`."""
    return list(rows.columns[: rows.columns.get_loc("replicate")])
