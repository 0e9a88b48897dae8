"""The columns of a user's table that tell its blocks, units and people apart."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from cgnet.messages import Message, option
from cgnet.numerics import Array


class Keys(NamedTuple):
    """The columns that say which block a row belongs to, and which unit or person it is.

    A measured network may have no column for blocks, and is then one block.
    """

    block: str | tuple[str, ...]
    unit: str | None
    id: str | None = None

    @classmethod
    def of(cls, block: str | Sequence[str] | None, unit: str | None, id: str | None) -> "Keys":
        if id is not None and unit is not None:
            advice = "People in a measured network have no roles. Leave out "
            raise ValueError(Message(advice, option("unit"), ", or list it among the covariates."))
        if not (block is None or isinstance(block, list | tuple)):
            return cls(block, unit, id)  # type: ignore[arg-type]
        if not block and id is None:
            advice = Message("Name at least one column in ", option("block"), ", or give ")
            raise ValueError(Message(advice, option("id"), " and ", option("edges"), "."))
        return cls(block[0] if block and len(block) == 1 else tuple(block or ()), unit, id)

    @property
    def blocks(self) -> list[str]:
        """The columns that name a block together."""
        return list(self.block) if isinstance(self.block, tuple) else [self.block]

    @property
    def names(self) -> list[str]:
        return [*self.blocks, *(name for name in (self.unit, self.id) if name is not None)]

    def labels(self, table: pd.DataFrame) -> pd.Series:
        """Each row's block: a value, or a tuple if several columns name it. A gap stays a gap."""
        if not isinstance(self.block, tuple):
            return table[self.block]
        if not self.block:
            return pd.Series(0, table.index)
        parts = zip(*(table[name].tolist() for name in self.block), strict=True)
        labels = pd.Series(list(parts), table.index, dtype=object)
        return labels.mask(table[self.blocks].isna().any(axis=1))

    def columns(self, labels: Array) -> dict[str, Any]:
        """The inverse of :meth:`labels`. Resampled blocks have one number for every column."""
        if isinstance(self.block, tuple) and isinstance(labels[0], tuple):
            return dict(zip(self.block, map(list, zip(*labels, strict=True)), strict=True))
        return dict.fromkeys(self.blocks, labels)
