"""Check a user's long table, and find each row's place among the blocks."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.checks import check_type
from cgnet.data.cleaning.labels import places, ranks, sorted_labels
from cgnet.data.cleaning.shape import wide_advice
from cgnet.data.exposure import MAX_BLOCK_SIZE, Exposure, Members, Roles
from cgnet.data.keys import Keys
from cgnet.messages import Message, counted, option, some
from cgnet.numerics import Array

_OR_NO_UNIT = Message(", or leave out ", option("unit"), " if members are interchangeable.")


class Places(NamedTuple):
    """Where the rows of a table belong."""

    exposure: Exposure
    ids: Array  # the blocks' labels, sorted
    block: Array  # each row's block, by number
    unit: Array  # each row's focal unit, or else its person, by number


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
            raise ValueError(f"{absent} {wide_advice(df.columns, names)}".strip())
        if names.count(name) > 1:
            raise ValueError(f"The column {name!r} is given two roles. Use each column once.")
        if list(df.columns).count(name) > 1:
            raise ValueError(f"Two columns are named {name!r}. Rename one of them.")
    return df[names]


def usable_rows(
    table: pd.DataFrame, keys: Keys, treatment: str, missing: str, incomplete: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Refuse or drop gaps and incomplete blocks, and say what was dropped."""
    table, notes = _without_gaps(table, keys, treatment, missing)
    if keys.unit is not None:
        _check_one_row_each(table, keys)
        table, more = _with_every_unit(table, keys, incomplete)
        notes += more
    if table.dropna().empty:
        raise ValueError(" ".join(["No rows are left to analyse.", *notes, "Check the table."]))
    return table, notes


def arrange(table: pd.DataFrame, keys: Keys, summary: str) -> Places:
    """Number the blocks and units in the order of their labels."""
    ids, block = _numbered(keys.labels(table))
    sizes = np.bincount(block)
    if sizes.max() > MAX_BLOCK_SIZE and keys.unit is not None:
        raise ValueError(
            f"Block {ids[sizes.argmax()]!r} has {sizes.max()} members, and the limit is "
            f"{MAX_BLOCK_SIZE}. Check that {keys.block!r} is the right column, or split the blocks."
        )
    labels = pd.Series(ids).to_numpy()
    if keys.id is not None:  # who is exposed to whom is settled once the rows are in order
        return Places(Members(summary), labels, block, ranks(table[keys.id]))
    if keys.unit is None:
        return Places(Members(summary), labels, block, np.zeros_like(block))
    roles, unit = _numbered(table[keys.unit])
    return Places(Roles(tuple(roles)), labels, block, unit)


def _numbered(column: pd.Series) -> tuple[list[Any], Array]:
    codes, distinct = pd.factorize(column)
    labels = sorted_labels(distinct.to_numpy(object))
    number = {label: i for i, label in enumerate(labels)}
    return labels, np.array([number[label] for label in distinct])[codes]


def _without_gaps(
    table: pd.DataFrame, keys: Keys, treatment: str, missing: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    gaps = table.isna()
    if not gaps.any(axis=None):
        return table, ()
    block = keys.labels(table)
    counts = some(f"{n} in {name!r}" for name, n in gaps.sum().items() if n)
    bad = gaps.any(axis=1)
    if missing == "error":
        where = f"{table.index.name or 'row'} {some(table.index[bad])}"
        advice = f"Values are missing: {counts} ({where}). Fill them in, or pass "
        raise ValueError(Message(advice, option("missing", "drop"), " to leave them out."))
    if keys.unit is None:
        dropped = gaps[[*keys.names, treatment]].any(axis=1)
    else:  # a block needs all of its roles
        dropped = bad | block.isin(block[bad])
    notes = []
    if dropped.any():
        lost = block.nunique() - block[~dropped].nunique()
        notes.append(
            f"Dropped {dropped.sum()} of {len(table)} rows, including {lost} whole blocks, "
            f"because of missing values ({counts})."
        )
    if neighbours := (bad & ~dropped).sum():
        notes.append(
            f"{neighbours} of {len(table)} rows have missing values ({counts}), but a known "
            "treatment. Their outcomes are not used, and they still count as neighbours."
        )
    return table[~dropped], tuple(notes)


def _check_one_row_each(table: pd.DataFrame, keys: Keys) -> None:
    twice, row = table[table.duplicated(keys.names)], table.index.name or "row"
    if len(twice):
        first = twice.iloc[:3]
        cells = zip(
            first.index, keys.labels(first).tolist(), first[keys.unit].tolist(), strict=True
        )
        where = some(f"unit {unit!r} in block {block!r} ({row} {i})" for i, block, unit in cells)
        raise ValueError(
            Message(
                f"Duplicate units ({len(twice)} in all): {where}. If blocks are numbered afresh "
                "within another column, such as a village, name both in ",
                option("block"),
                ". Otherwise keep one row for each",
                _OR_NO_UNIT,
            )
        )


def _with_every_unit(
    table: pd.DataFrame, keys: Keys, incomplete: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    block, ids = pd.factorize(keys.labels(table))
    unit = pd.factorize(table[keys.unit])[0]
    seen = np.bincount(unit)
    lacks = np.bincount(block) < len(seen)
    if not lacks.any():
        return table, ()
    rare = table[keys.unit][(3 * seen <= seen.max())[unit]]
    cause = f"Few blocks have these units of {keys.unit!r}: {places(rare)}." if len(rare) else ""
    if incomplete == "drop" and not lacks.all():
        dropped = f"Dropped {lacks.sum()} incomplete blocks ({lacks[block].sum()} rows). {cause}"
        return table[~lacks[block]], (dropped.strip(),)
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
