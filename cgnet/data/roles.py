"""The paper's shape of data: every block has one member in each of the same roles."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgnet.data.exposure import Exposure, Patterns
from cgnet.data.grouping import Grouping
from cgnet.numerics import Array

#: Up to this many neighbours, a pattern says who is treated. Beyond it, only how many.
NAMED_NEIGHBOURS = 4


@dataclass(frozen=True)
class Roles(Exposure):
    """Each role is a focal unit, and each block is an observation."""

    labels: tuple[Hashable, ...]
    summary = "count"  # each tie has a coefficient of its own, so they add up

    @property
    def units(self) -> tuple[Hashable, ...]:
        return self.labels

    @property
    def roles(self) -> tuple[Hashable, ...]:
        return self.labels

    @property
    def n_focal(self) -> int:
        return len(self.labels)

    def reverse(self, target: Any, source: Any) -> tuple[Any, Any]:
        return source, target

    def role(self, unit: Hashable) -> Hashable:
        return unit

    def stack(self, features: Array, grouping: Grouping) -> Array:
        by_block = features.reshape(len(features), len(grouping.sizes), self.n_focal)
        return np.ascontiguousarray(by_block.transpose(0, 2, 1))

    def unstack(self, values: Array) -> Array:
        return values.T.ravel()

    def block_of(self, grouping: Grouping) -> Array:
        return np.arange(len(grouping.sizes))

    def company(self, grouping: Grouping) -> Array:
        return np.zeros((1, len(grouping.sizes)))

    def patterns(
        self, treated: Array, grouping: Grouping, tied: Array, policy: Array
    ) -> Iterator[Patterns]:
        by_block = treated.reshape(-1, self.n_focal)
        for unit, neighbours in enumerate(tied):
            count = neighbours.sum()
            # A pattern's number is the sum of these, over the neighbours who are treated.
            worth = 2 ** np.arange(count) if count <= NAMED_NEIGHBOURS else np.ones(count, int)
            chance = np.ones(1)
            for step, p in zip(worth, policy[neighbours], strict=True):
                chance = np.convolve(chance, [1 - p, *[0] * (step - 1), p])
            yield Patterns(by_block[:, unit], by_block[:, neighbours] @ worth, chance)

    def focal_of(self, size: int) -> Array:
        return np.arange(size)

    def expand(self, slopes: Array, size: int) -> Array:
        return slopes.reshape(len(slopes) * size, slopes.shape[2] * size)

    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        return [slopes.reshape(len(slopes) * self.n_focal, -1)]

    def by_focal(self, mean: Array, effect: Array) -> tuple[Array, Array]:
        return mean, effect
