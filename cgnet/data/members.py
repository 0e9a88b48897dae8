"""Interchangeable members, a shape of ours: no roles, and blocks of any size."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgnet.data.exposure import MAX_BLOCK_SIZE, Exposure, Patterns
from cgnet.data.grouping import Grouping
from cgnet.numerics import Array, binomial

SELF, OTHERS = 0, 1


class Anonymous(Exposure):
    """Members have no roles. Each is an observation of the one focal unit, "self"."""

    @property
    def roles(self) -> None:
        return None

    @property
    def n_focal(self) -> int:
        return 1

    def reverse(self, target: Any, source: Any) -> tuple[Any, Any]:
        return target, source  # the other end is a "self" too

    def role(self, unit: Hashable) -> None:
        return None

    def unstack(self, values: Array) -> Array:
        return values[SELF]

    def block_of(self, grouping: Grouping) -> Array:
        return grouping.spread(np.arange(len(grouping.sizes)))

    def focal_of(self, size: int) -> Array:
        return np.full(size, SELF)

    def by_focal(self, mean: Array, effect: Array) -> tuple[Array, Array]:
        return np.array([mean.mean()]), np.array([[effect.diagonal().mean()]])


@dataclass(frozen=True)
class Members(Anonymous):
    """Everyone in a block is exposed to everyone else.

    The unit "others" is the rest of a member's block: its mean if ``summary`` is "share", and its
    sum if that is "count". Every tie runs from "others" to "self".
    """

    summary: str = "share"

    @property
    def units(self) -> tuple[Hashable, ...]:
        return ("self", "others")

    def weight(self, sizes: Any) -> Array:
        """What one other member counts for, in blocks of these sizes."""
        others = np.maximum(np.asarray(sizes) - 1.0, 1.0)
        return 1 / others if self.summary == "share" else np.ones_like(others)

    def locate(self, target: Hashable, source: Hashable) -> tuple[int, int]:
        super().locate(target, source)
        return SELF, OTHERS

    def _advice_on_units(self) -> str:
        return "Members are interchangeable: name a unit column to tie given units."

    def stack(self, features: Array, grouping: Grouping) -> Array:
        others = grouping.total_of_others(features) * grouping.spread(self.weight(grouping.sizes))
        return np.stack([features, others], axis=1)

    def company(self, grouping: Grouping) -> Array:
        return grouping.spread(self.weight(grouping.sizes) * (grouping.sizes - 1))[None]

    def patterns(
        self, treated: Array, grouping: Grouping, tied: Array, policy: Array
    ) -> Iterator[Patterns]:
        count, others = grouping.total_of_others(treated), grouping.sizes - 1
        degree = grouping.spread(others)
        yield share_patterns(treated, count, degree, others, policy[SELF], bool(tied.any()))

    def expand(self, slopes: Array, size: int) -> Array:
        check_block_size(size)
        own, other = slopes[:, SELF, :, SELF], slopes[:, SELF, :, OTHERS] * self.weight(size)
        same_member = np.eye(size, dtype=bool)[None, :, None, :]
        cube = np.where(same_member, own[:, None, :, None], other[:, None, :, None])
        return cube.reshape(len(slopes) * size, slopes.shape[2] * size)

    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        """A block's mean feels all the others, and a contrast within it feels minus one."""
        sizes = np.unique(sizes[sizes > 1])
        each = self.weight(sizes)
        factors = [0.0, *np.unique([*each * (sizes - 1), *-each])]
        return [slopes[:, SELF, :, SELF] + f * slopes[:, SELF, :, OTHERS] for f in factors]


def check_block_size(size: int) -> None:
    if size > MAX_BLOCK_SIZE:
        raise ValueError(
            f"A graph's model can simulate blocks of up to {MAX_BLOCK_SIZE} members, and one has "
            f"{size}. The default estimate has no such limit."
        )


def share_patterns(
    treated: Array, count: Array, degree: Array, degrees: Array, policy: float, tied: bool
) -> Patterns:
    """A pattern is the neighbours' treated share, in tenths. Without ties there is only one.

    A member has ``degree`` neighbours, of whom ``count`` are treated. The chances under the policy
    are for a number of neighbours that is picked from ``degrees``.
    """
    steps = 10 if tied else 0

    def pattern(count: Array, degree: Any) -> Array:
        return np.rint(steps * count / np.maximum(degree, 1)).astype(int)

    chance = np.zeros(steps + 1)
    for d, times in zip(*np.unique(degrees, return_counts=True), strict=True):
        np.add.at(chance, pattern(np.arange(d + 1), d), times / len(degrees) * binomial(d, policy))
    return Patterns(treated, pattern(count, degree), chance)
