"""Select rows, or ties, by the values in their columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import check_type
from cgnet.data.words import fold
from cgnet.messages import Message, counted, option, some
from cgnet.numerics import Array
from cgnet.reading.cleaning.missing import listed, word
from cgnet.reading.files.cells import text


def spelled(cell: Any) -> str:
    """A value as it is compared: 2, 2.0 and "2" are the same, and a gap is ""."""
    return "" if pd.isna(cell) else word(text(cell))


class Selection:
    """The values to keep in each column, as the option ``name`` gave them."""

    def __init__(self, name: str, wanted: Mapping[str, Any] | None = None) -> None:
        check_type(name, wanted or {}, Mapping, 'Give the values to keep, as in {"wave": 2}.')
        self.name = name
        self.wanted = {column: listed(values) for column, values in (wanted or {}).items()}
        self.seen: dict[str, set[str]] = {}  # the values in those columns, in any table so far

    def titles(self, table: pd.DataFrame) -> dict[str, Any]:
        """The table's title for each column that it has."""
        titles = {fold(title): title for title in table} | {title: title for title in table}
        return {x: titles.get(x, titles.get(fold(x))) for x in self.wanted if fold(x) in titles}

    def rows(self, table: pd.DataFrame) -> tuple[Array, list[str]]:
        """Mark the rows to keep, with a note. A column that the table lacks is passed over."""
        keep, conditions = np.ones(len(table), dtype=bool), []
        for column, title in self.titles(table).items():
            codes, distinct = pd.factorize(table[title], use_na_sentinel=False)
            words, wanted = list(map(spelled, distinct)), list(map(spelled, self.wanted[column]))
            self.seen.setdefault(column, set()).update(words)
            keep &= np.isin(words, wanted)[codes]
            values = " or ".join(spelled(x) and text(x) or "blank" for x in self.wanted[column])
            conditions.append(f"{column!r} is {values}")
        note = f"{keep.sum()} of {counted(len(keep), 'row')} were selected: those in which "
        return keep, [f"{note}{' and '.join(conditions)}."] if conditions else []

    def check(self) -> None:
        """Refuse a column or a value that no table had, since it is likely to be a slip."""
        for column, values in self.wanted.items():
            if column not in self.seen:
                raise ValueError(Message(option(self.name), f" names {column!r}: no such column."))
            if absent := [x for x in values if spelled(x) not in self.seen[column]]:
                choices = some(map(repr, sorted(self.seen[column])), 20)
                wrong = f" asks for {absent[0]!r} in {column!r}, whose values are {choices}."
                raise ValueError(Message(option(self.name), wrong))
