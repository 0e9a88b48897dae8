"""Check a user's long table, and keep the rows that can be analysed."""

from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import check_type
from cgnet.data.exposure import MAX_BLOCK_SIZE
from cgnet.data.keys import Keys
from cgnet.messages import Message, Private, counted, option, some
from cgnet.reading.cleaning.labels import places, sorted_labels
from cgnet.reading.cleaning.shape import wide_advice

_MOST_COLUMNS = 10
_OR_NO_UNIT = Message(", or leave out ", option("unit"), " if members are interchangeable.")


def as_frame(df: Any) -> pd.DataFrame:
    """A pandas, polars or Arrow table as a DataFrame, with any named index among its columns."""
    if not isinstance(df, pd.DataFrame | pd.Series) and hasattr(df, "__arrow_c_stream__"):
        import pyarrow

        df = pyarrow.table(df).to_pandas(integer_object_nulls=True)  # floats would round long ids
    remedy = "Call its collect()." if hasattr(df, "collect") else "To read a file, use read_blocks."
    check_type("df", df, pd.DataFrame, remedy)
    levels = [name for name in df.index.names if name is not None and name not in df.columns]
    if levels:
        df = df.copy(deep=False)
        for name in levels:
            df[name] = df.index.get_level_values(name)
    return df


def select(df: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    for name in names:
        if name not in df.columns:
            absent = f"There is no column {name!r}. Choose from {some(df.columns, 20)}."
            raise ValueError(" ".join([absent, *wide_advice(df.columns, names)]))
        if names.count(name) > 1:
            raise ValueError(f"The column {name!r} is given twice. Use each column once.")
        if list(df.columns).count(name) > 1:
            raise ValueError(f"Two columns are named {name!r}. Rename one of them.")
    return df[names]


def usable_rows(
    table: pd.DataFrame, keys: Keys, missing: str, incomplete: str
) -> tuple[pd.DataFrame, list[str]]:
    """Refuse or drop gaps and incomplete blocks, and say what was dropped."""
    notes: list[str] = []
    table = _without_gaps(table, keys, missing, notes)
    if keys.unit is not None:
        _check_one_row_each(table, keys)
        table = _with_every_unit(table, keys, incomplete, notes)
    if table.dropna().empty:
        dropped = [note for note in notes if note.startswith("Dropped")]
        gaps = [f"Values are missing: {_counts(table.isna())}."] if len(table) else []
        raise ValueError(
            " ".join(["No rows are left to analyse.", *dropped, *gaps, "Check the table."])
        )
    if keys.unit is not None and (size := table[keys.unit].nunique()) > MAX_BLOCK_SIZE:
        first = sorted_labels(keys.labels(table).unique())[0]
        raise ValueError(
            f"Block {first!r} has {size} members, and the limit is {MAX_BLOCK_SIZE}. Check that "
            f"{keys.block!r} is the right column, or split the blocks."
        )
    return table, notes


def _without_gaps(table: pd.DataFrame, keys: Keys, missing: str, notes: list[str]) -> pd.DataFrame:
    gaps = table.isna()
    if not gaps.any(axis=None):
        return table
    if missing == "error":
        where = f"{table.index.name or 'row'} {some(table.index[gaps.any(axis=1)])}"
        advice = f"Values are missing: {_counts(gaps)} ({where}). Fill them in, or pass "
        raise ValueError(Message(advice, option("missing", "drop"), " to go on without them."))
    block, dropped = keys.labels(table), gaps[keys.names].any(axis=1)
    if keys.unit is not None:  # a block needs all of its roles
        dropped |= block.isin(block[dropped])
    if dropped.any():
        lost = block.nunique() - block[~dropped].nunique()
        notes.append(
            f"Dropped {dropped.sum()} of {len(table)} rows, including {lost} whole blocks, because "
            f"the values that say where a row belongs are missing: {_counts(gaps[keys.names])}."
        )
    if kept := gaps[~dropped].any(axis=1).sum():
        notes.append(
            f"{kept} of {len(table)} rows have missing values. They are kept: missing treatments "
            "and covariates are imputed, and the known outcomes stand for any that are missing. "
            f"The number of missing values is {_counts(gaps[~dropped])}."
        )
    return table[~dropped]


def _counts(gaps: pd.DataFrame) -> str:
    """The gaps in each column, most first. A row may count in several."""
    counts = gaps.sum().loc[lambda n: n > 0].sort_values(ascending=False, kind="stable")
    listed = [f"{n} in {name!r}" for name, n in counts.iloc[:_MOST_COLUMNS].items()]
    if len(rest := counts.iloc[_MOST_COLUMNS:]):
        listed.append(f"{rest.sum()} in {counted(len(rest), 'other column')}")
    *first, last = listed
    return f"{', '.join(first)} and {last}" if first else last


def _check_one_row_each(table: pd.DataFrame, keys: Keys) -> None:
    twice, row = table[table.duplicated(keys.names)], table.index.name or "row"
    if len(twice):
        first = twice.iloc[:3]
        cells = zip(
            first.index, keys.labels(first).tolist(), first[keys.unit].tolist(), strict=True
        )
        where = some(f"unit {unit!r} in block {block!r} ({row} {i})" for i, block, unit in cells)
        advice = (
            f"Duplicate units ({len(twice)} in all): {where}. If blocks are numbered afresh within "
            "another column, such as a village, name both in "
        )
        otherwise = ". Otherwise keep one row for each"
        raise ValueError(Message(advice, option("block"), otherwise, _OR_NO_UNIT))


def _with_every_unit(
    table: pd.DataFrame, keys: Keys, incomplete: str, notes: list[str]
) -> pd.DataFrame:
    block, ids = pd.factorize(keys.labels(table))
    unit = pd.factorize(table[keys.unit])[0]
    seen = np.bincount(unit)
    lacks = np.bincount(block) < len(seen)
    if not lacks.any():
        return table
    rare = table[keys.unit][(3 * seen <= seen.max())[unit]]
    cause = f"Few blocks have these units of {keys.unit!r}: {places(rare)}." if len(rare) else ""
    if incomplete == "drop" and not lacks.all():
        dropped = f"Dropped {lacks.sum()} incomplete blocks ({lacks[block].sum()} rows)."
        notes.append(Message(dropped, Private(f" {cause}".rstrip())))
        return table[~lacks[block]]
    advice = f"{cause} Correct or delete those rows"
    if not cause:
        advice = (
            f"{lacks.sum()} blocks are incomplete, lacking some of the {len(seen)} units of "
            f"{keys.unit!r}: {some(ids[lacks])}. Add their rows"
        )
    if not lacks.all():
        keep = f" to keep only the {counted((~lacks).sum(), 'complete block')}"
        advice = Message(advice, ", pass ", option("incomplete", "drop"), keep)
    raise ValueError(Message(advice, _OR_NO_UNIT))
