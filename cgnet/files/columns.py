"""Get named columns of a file in any format, as identifiers or as values."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from cgnet.checks import check_choice
from cgnet.data.cleaning.labels import fold
from cgnet.data.cleaning.missing import declared
from cgnet.files import cells
from cgnet.files.header import Request
from cgnet.files.labelled import with_labels
from cgnet.files.source import Source
from cgnet.messages import option, some

EXTRA_HEADERS = 3  # the most rows of titles below the header


class Columns(NamedTuple):
    table: pd.DataFrame  # indexed by line or row number, for messages
    notes: list[str]  # what was assumed or skipped
    titles: list[str]  # of all the file's columns


def read_columns(
    path: str | os.PathLike[str],
    ids: Sequence[str] = (),
    values: Sequence[str] = (),
    *,
    also: Callable[[str], bool] = lambda title: False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    na_values: Any = None,
) -> Columns:
    """Read ``ids`` as labels, so that 007 is not 7, and ``values`` as numbers where they are.

    Other columns whose titles pass ``also`` come as they are stored. The remaining options are
    those of :func:`read_blocks`.
    """
    check_choice(option("decimal"), decimal, (".", ",", None))
    names = [*ids, *values]
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"{name!r} is not a column name. Give each name as text.")
    missing, request = declared(na_values, names), Request(names, also)
    source = Source(path, encoding, sheet)
    table = source.columns(request)
    notes, labels, separator = source.file.notes, source.file.value_labels, source.separator
    if not source.typed and (extra := extra_headers(table[names], values)):
        notes.append(f"Skipped more titles on {source.row} {some(table.index[:extra])}.")
        table = table.iloc[extra:].copy()
    del source  # and with it the file's bytes

    factors = [name for name in values if isinstance(table[name].dtype, pd.CategoricalDtype)]
    for name in names:
        if any(map(is_list_like, table[name].dropna().iloc[:1])):
            raise ValueError(f"The column {name!r} holds lists or records. Flatten it.")
        if labels.get(name):
            codes = missing[name].mask(table[name])
            table[name], more = with_labels(codes, labels[name], as_value=name in values)
            notes += more
    columns, more = cells.values(table[list(values)], missing, decimal, separator)
    columns |= {name: cells.identifiers(table[name], missing[name]) for name in ids}
    columns |= {name: _factor(table[name], columns[name]) for name in factors}
    table = pd.DataFrame({name: columns.get(name, table[name]) for name in table})
    return Columns(table, notes + more, request.titles)


def _factor(stored: pd.Series, read: pd.Series) -> pd.Series:
    """A file's own categories stay categories, even if they are written as numbers."""
    same = read.nunique() == stored[read.notna()].nunique()
    return (read if same else stored.where(read.notna())).astype("category")


def extra_headers(table: pd.DataFrame, values: Sequence[str]) -> int:
    """Count the rows of question texts or units that survey tools put under the header.

    Such a row has words that no later row has, in every column that it fills, and one of those
    columns otherwise holds numbers or a few labels.
    """
    top = table.iloc[:EXTRA_HEADERS].map(fold)
    if (marked := top.map(lambda cell: '"importid"' in cell).any(axis=1).to_numpy()).any():
        return int(np.flatnonzero(marked)[-1]) + 1  # Qualtrics
    below = table.iloc[EXTRA_HEADERS : EXTRA_HEADERS + 1000].map(fold)

    def is_word(cell: str) -> bool:
        return bool(re.search(r"^\D*$|[^\W\d]{2}", cell))

    def regular(column: pd.Series) -> bool:
        return column.map(is_word).mean() < 0.5 or 1 < column.nunique() <= len(column) / 5

    count = 0
    for i, (_, row) in enumerate(top.iterrows() if len(below) else ()):
        filled = row[~row.isin(["", *cells.MISSING, *cells.MISSING_NUMBER])]
        later = pd.concat([top.iloc[i + 1 :], below])
        foreign = all(is_word(x) and not (later[name] == x).any() for name, x in filled.items())
        evidence = sum(regular(below[name]) for name in values if name in filled)
        needed = 2 if filled.index.difference(values).size else min(len(filled), 1)
        if not foreign or evidence < needed:
            break
        count += 1
    return count
