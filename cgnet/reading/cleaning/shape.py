"""Signs that a table is not one row for each member, under an id that names one block."""

import re
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from cgnet.data.words import fold
from cgnet.messages import Caution, Message, option, option_with
from cgnet.numerics import Array

#: Titles of columns within which a study may number its blocks afresh.
_PLACE = re.compile(
    r"(?<![a-z])(village|vill|site|cluster|school|clinic|hospital|cent(er|re)|district|region|"
    r"county|city|town|community|ward|psu|ea|country|province|state|study|session)(id)?(?![a-z])",
    re.IGNORECASE,
)

_IF_WIDE = (
    "If a row holds a whole block, the table is wide: give each member a row, with pandas.melt or "
    "tidyr's pivot_longer."
)


def is_place(title: Hashable) -> bool:
    return bool(_PLACE.search(str(title)))


def wide_advice(titles: Iterable[Hashable], names: Sequence[Hashable]) -> list[str]:
    """Advice if the first of the names, which is the block's, is there, but several others not."""
    known = set(map(fold, titles))
    absent = [fold(name) not in known for name in names]
    return [_IF_WIDE] if sum(absent) > 1 and not absent[0] else []


def fill_down(df: pd.DataFrame, blocks: list[str], notes: list[str]) -> pd.DataFrame:
    """Complete ids that stand only on the first row of each block, as merged cells leave them."""
    written = df[blocks[-1]].notna().to_numpy()
    if 3 * (~written).sum() < len(df) or written.sum() < 2 or not written[0]:
        return df
    filled = df[blocks].ffill()
    if filled[written].duplicated().any():
        return df
    notes.append(
        f"Each value of {blocks[-1]!r} is written once, so the {(~written).sum()} rows without one "
        "were put in the block above them."
    )
    df = df.copy()
    df[blocks] = filled
    return df


def shape_note(
    df: pd.DataFrame, blocks: list[str], labels: pd.Series, unrelated: Sequence[Hashable]
) -> str | None:
    """A note if blocks without roles have one row each, or ids that restart in another column.

    One sign of a restart is that most ids come in several runs of rows, far apart. The other is
    that a column named like a place is crossed with the ids, which are the ``labels``. Sorting by
    one of the ``unrelated`` columns, such as the treatment, also makes runs, and is no sign.
    """
    block = pd.factorize(labels)[0].astype(np.int64)
    df, block = df[block >= 0], block[block >= 0]
    n_blocks = block.max() + 1
    if n_blocks == len(block):
        return Caution(f"Every block has one row, so no one has a neighbour. {_IF_WIDE}")
    if n_blocks < 5:
        return None
    run = np.cumsum(np.diff(block, prepend=-1) != 0, dtype=np.int64)
    rows = pd.Series(np.arange(len(block))).groupby(block)
    in_runs = _cut(block, run) > 0 and (rows.max() - rows.min()).median() > len(block) / 3
    within: dict[Hashable, tuple[bool, float, int]] = {}
    for title in df.columns:
        if title in blocks or not (in_runs or is_place(title)) or df[title].ndim > 1:
            continue
        other = pd.factorize(df[title].astype(str), use_na_sentinel=False)[0].astype(np.int64)
        crossed = 2 * len(np.unique(other * n_blocks + block)) > (other.max() + 1) * n_blocks
        sorted_by = in_runs and np.count_nonzero(np.diff(other)) == other.max()
        if (sorted_by or (crossed and is_place(title))) and (together := _cut(block, other)):
            within[title] = is_place(title), together, other.max()
    if within:
        title = max(within, key=lambda title: within[title])
        if title in unrelated:
            return None
        return Message(
            f"The same values of {blocks[-1]!r} occur under several values of {title!r}. If they "
            "are numbered afresh in each, different blocks were merged: pass ",
            option_with("block", [title, *blocks]),
            ".",
        )
    if in_runs:
        return Message(
            f"Most values of {blocks[-1]!r} occur in several separate runs of rows. If they are "
            "numbered afresh within another column, different blocks were merged: name both in ",
            option("block"),
            ".",
        )
    return None


def _cut(block: Array, other: Array) -> float:
    """The share of rows that still have a neighbour when ``other`` cuts the blocks into parts.

    It is 0 unless the parts could be blocks: most blocks are cut, and few rows are left alone.
    """
    n_blocks = block.max() + 1
    parts, sizes = np.unique(other * n_blocks + block, return_counts=True)
    cut = np.bincount((parts % n_blocks).astype(np.intp), minlength=n_blocks) > 1
    together = sizes[sizes > 1].sum() / len(block)
    return together if cut.mean() > 0.5 and together > 2 / 3 else 0.0
