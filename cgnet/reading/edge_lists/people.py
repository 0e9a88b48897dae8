"""The people of a measured network, and how to find them by the ids in an edge list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.words import fold
from cgnet.numerics import Array
from cgnet.reading.cleaning.missing import Declared

MAX_PEOPLE, MAX_TIES = 2_000_000, 20_000_000


@dataclass(frozen=True, eq=False)
class People:
    """The user's table, before any row is dropped. A simulated network has an empty one."""

    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"id": []}))
    id: str = "id"
    blocks: Sequence[str] = ()
    missing: Declared = Declared()  # the codes that stand for no id

    @classmethod
    def among(
        cls, table: pd.DataFrame, selected: Array, id: str, blocks: list[str], missing: Declared
    ) -> "People":
        """The ``selected`` rows, and one row for each other person, to whom ties may still lead."""
        order = np.argsort(~selected, kind="stable")
        again = table.iloc[order].duplicated([*blocks, id]).to_numpy()[np.argsort(order)]
        return cls(table[selected | ~again].reset_index(drop=True), id, blocks, missing)

    @property
    def ids(self) -> pd.Series:
        return self.table[self.id]

    @cached_property
    def spellings(self) -> set[str]:
        return set(map(canonical, self.ids.dropna().tolist()))

    def has(self, label: Any) -> bool:
        """Whether this is somebody's id. Without a table, any whole number may be."""
        text = canonical(label)
        return text in self.spellings if self.spellings else text.isdecimal()

    def blanked(self, ids: pd.Series) -> pd.Series:
        """Gaps in place of the ids' own codes for "missing", and of others that are nobody's id."""
        own, others = self.missing._replace(usual=False), self.missing.for_values()
        cells = ids.dropna().unique().tolist()
        gaps = [x for x in cells if own.covers(x) or (others.covers(x) and not self.has(x))]
        return ids.mask(ids.isin(gaps)) if gaps else ids

    @cached_property
    def within(self) -> list[str]:
        """If ids restart, the widest of the block's columns that tell their holders apart."""
        needed, table = list(self.blocks), self.table.dropna(subset=self.id)
        for name in sorted(self.blocks, key=lambda name: -table[name].nunique()):
            others = [other for other in needed if other != name]
            if not table.duplicated([*others, self.id]).any():
                needed = others
        return needed

    @property
    def place(self) -> str | None:
        """The column whose values may each have an edge list of their own."""
        return next(iter(self.within or self.blocks), None)

    def keys(self, places: pd.DataFrame, ids: pd.Series | None = None) -> pd.Series:
        """What names each person: the id, or if ids restart, text such as "7 in village 2".

        ``places`` has the block's columns, and the ids too unless they are given.
        """
        ids = places[self.id] if ids is None else ids
        if not self.within:
            return ids

        def text(column: pd.Series) -> pd.Series:
            return column.map({x: canonical(x) for x in column.dropna().unique()}).astype("string")

        keys = text(ids)
        for name in self.within:
            keys = keys + f" in {name} " + text(places[name]).array
        return keys.astype(object)


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"There are {count:,} {what}, and the limit for a measured network is {limit:,}. "
            "Analyse it a region at a time."
        )


def find(everyone: pd.Index, ids: pd.Series) -> Array:
    """Each id's position, or -1. Failing an exact match, a looser one counts if it is unique.

    Ids that have both 7 and 007 may mean two people, so then only the closer one matches.
    """
    found = everyone.get_indexer(pd.Index(ids.to_numpy(), tupleize_cols=False))
    for spell in _as_text, canonical:
        if (lost := found < 0).any():
            spelled = pd.Series(np.arange(len(everyone)), everyone.map(spell))
            spelled = spelled[~spelled.index.duplicated(keep=False)]
            spelled = spelled[~spelled.isin(found)] if spell is canonical else spelled
            codes, distinct = pd.factorize(ids[lost], use_na_sentinel=False)
            found[lost] = spelled.reindex(map(spell, distinct), fill_value=-1).to_numpy()[codes]
    return found


def _as_text(label: Any) -> str:
    """So that 7 is "7", and "p7" is "P7 "."""
    return fold(int(label) if isinstance(label, float) and label.is_integer() else label)


def canonical(label: Any) -> str:
    """An id whatever program wrote it: 007 and 7.0 are 7, and R's 1e+05 is 100000."""
    if isinstance(label, int):
        return str(label)
    text = _as_text(label)
    if re.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?e\+[0-9]{2}", text):
        text = f"{Decimal(text).normalize():f}"
    return re.sub(r"(?<![0-9.])0+(?=[0-9])", "", text)
