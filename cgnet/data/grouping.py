"""Which members belong to which block."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgnet.numerics import Array


class SizeClass(NamedTuple):
    """The blocks of one size."""

    size: int
    blocks: Array  # marks them among all blocks
    members: Array  # [place in the block, block]: the members' positions among all members


@dataclass(frozen=True, eq=False)
class Grouping:
    """Members in order of block. Arrays have members, or blocks, along their last axis."""

    sizes: Array

    @cached_property
    def starts(self) -> Array:
        """The position of each block's first member."""
        return np.cumsum(self.sizes) - self.sizes

    @property
    def block(self) -> Array:
        """The number of each member's block."""
        return self.spread(np.arange(len(self.sizes)))

    @property
    def size_range(self) -> str:
        """The sizes in words: "4", or "2 to 6"."""
        return " to ".join(map(str, sorted({self.sizes.min(), self.sizes.max()})))

    @cached_property
    def _is_even(self) -> bool:
        return len(np.unique(self.sizes)) == 1

    def total(self, by_member: Array) -> Array:
        if self._is_even and by_member.dtype == float:  # then a product is several times as fast
            size = self.sizes[0]
            return by_member.reshape(*by_member.shape[:-1], len(self.sizes), size) @ np.ones(size)
        return np.add.reduceat(by_member, self.starts, axis=-1)

    def mean(self, by_member: Array) -> Array:
        return self.total(by_member) / self.sizes

    def spread(self, by_block: Array) -> Array:
        """Give each member the value of their block."""
        return np.repeat(by_block, self.sizes, axis=-1)

    def total_of_others(self, by_member: Array) -> Array:
        """For each member, the sum over the rest of their block."""
        return self.spread(self.total(by_member)) - by_member

    def by_size(self) -> Iterator[SizeClass]:
        for size in np.unique(self.sizes).tolist():
            blocks = self.sizes == size
            yield SizeClass(size, blocks, self.starts[blocks] + np.arange(size)[:, None])

    def members_of(self, blocks: Array) -> Array:
        """The positions of the members of these blocks, which may repeat."""
        chosen = Grouping(self.sizes[blocks])
        shift = self.starts[blocks] - chosen.starts
        return np.arange(chosen.sizes.sum()) + chosen.spread(shift)

    def weights(self, average: str) -> Array:
        """Each block's weight in an average over "blocks" or over "individuals"."""
        weights = self.sizes if average == "individuals" else np.ones(len(self.sizes))
        return weights / weights.sum()

    def member_weights(self, average: str) -> Array:
        return self.spread(self.weights(average) / self.sizes)
