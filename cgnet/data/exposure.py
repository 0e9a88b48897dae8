"""Who is exposed to whom: how the members of a block map onto the units of a graph.

Three words keep apart what the paper, whose blocks are all alike, has no need to:

member
    A person in a block: a row of the user's table.
unit
    A column of the chain graph. The first ``n_focal`` units are *focal*: each of their variables
    has a conditional. Any other unit only stands for the people whom a member is exposed to.
observation
    A row of a conditional's regression.

In the paper every member is a focal unit, and every block an observation: see ``Roles``. In
``Members`` and ``Measured`` every member is an observation of the one focal unit.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgnet.data.grouping import Grouping
from cgnet.messages import some
from cgnet.numerics import Array, binomial

#: The most roles in a block, and the most members of one that a fitted model can simulate.
MAX_BLOCK_SIZE = 1000
#: Up to this many neighbours, a pattern says who is treated. Beyond it, only how many.
NAMED_NEIGHBOURS = 4
#: Without roles, the number of the one focal unit, and that of the rest of its block.
SELF, OTHERS = 0, 1


class Patterns(NamedTuple):
    """The treatments around one focal unit, sorted into numbered patterns."""

    own: Array  # its own treatment, by observation
    seen: Array  # the pattern of its neighbours' treatments, by observation
    chance: Array  # the chance of each pattern under a policy


class Exposure(ABC):
    """What the score, the searches and the model need to know about the shape of the data."""

    #: Whether a member responds to the "share" of their neighbours who are treated, or the "count".
    summary: str

    # The graph

    @property
    @abstractmethod
    def units(self) -> tuple[Hashable, ...]:
        """The labels of the graph's units."""

    @property
    def roles(self) -> tuple[Hashable, ...] | None:
        """The labels that the user's table gives to members, if it gives any."""
        return None

    @property
    def n_focal(self) -> int:
        """How many units have conditionals. Member k follows those of unit ``k % n_focal``."""
        return len(self.roles or ["self"])

    @property
    def pairs(self) -> Array:
        """[i, j]: whether unit j may enter the conditionals of unit i."""
        pairs = ~np.eye(len(self.units), dtype=bool)
        pairs[self.n_focal :] = False
        return pairs

    def pair(self, named: Any) -> Any:
        """The pair of units that an item of a user's ``network`` stands for."""
        return named

    def locate(self, target: Hashable, source: Hashable) -> tuple[int, int]:
        """The cell of :attr:`pairs` for a tie between two units that a user names."""
        for unit in (source, target):
            if unit not in self.units:
                raise ValueError(f"There is no unit {unit!r}. {self._advice_on_units()}")
        if source == target:
            raise ValueError(
                f"A tie joins two different units, but both ends are in unit {source!r}. Edges "
                "within a unit are always present: leave it out."
            )
        return self.units.index(target), self.units.index(source)

    def _advice_on_units(self) -> str:
        return f"Use one of {some(map(repr, self.units), 10)}."

    def carrier(self, unit: Hashable) -> str:
        """What to write after a tie from this unit, where the names of its ends do not tell."""
        return ""

    # From members to observations

    @abstractmethod
    def stack(self, features: Array, grouping: Grouping) -> Array:
        """Turn [feature, member] into [feature, unit, observation]."""

    @property
    def degree_names(self) -> list[str]:
        """What ``Model.tidy`` calls each of the degree terms."""
        return ["company"]

    @abstractmethod
    def degree_terms(self, grouping: Grouping) -> Array:
        """[term, observation]: the total weight of the neighbours behind each other unit."""

    @abstractmethod
    def patterns(
        self, treated: Array, grouping: Grouping, tied: Array, policy: Array
    ) -> Iterator[Patterns]:
        """For each focal unit, the treatments of the units ``tied`` to it: seen, and planned."""

    # Other blocks

    def take(self, grouping: Grouping, blocks: Array) -> Exposure:
        """The exposure within the blocks at these positions, which may repeat."""
        return self

    def draw_blocks(self, sizes: Array, n: int, rng: np.random.Generator) -> tuple[Array, Exposure]:
        """Which of these blocks a sample of n is shaped like, and the exposure within it."""
        return rng.integers(len(sizes), size=n), self

    def parts(self, sizes: Array) -> Array:
        """The sizes of the sets of members that must be simulated together."""
        return sizes

    # From coefficients to a block of a given size

    @abstractmethod
    def expand(self, slopes: Array, size: int) -> Array:
        """Turn [target, focal unit, source, unit] into a matrix, which may be sparse.

        Its rows are in order of target and then member, and its columns of source and then member.
        """

    def independent_sets(self, size: int) -> list[Array]:
        """Sets of members with no tie among them, whom a Gibbs sampler can update at once."""
        return list(np.arange(size)[:, None])

    @abstractmethod
    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        """Small square matrices whose eigenvalues span those of :meth:`expand` at these sizes."""


@dataclass(frozen=True)
class Roles(Exposure):
    """The paper's shape: every block has one member in each of the same roles."""

    labels: tuple[Hashable, ...]
    summary = "count"  # each tie has a coefficient of its own, so they add up

    @property
    def units(self) -> tuple[Hashable, ...]:
        return self.labels

    @property
    def roles(self) -> tuple[Hashable, ...]:
        return self.labels

    def stack(self, features: Array, grouping: Grouping) -> Array:
        by_block = features.reshape(len(features), len(grouping.sizes), self.n_focal)
        return np.ascontiguousarray(by_block.transpose(0, 2, 1))

    def degree_terms(self, grouping: Grouping) -> Array:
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

    def expand(self, slopes: Array, size: int) -> Array:
        return slopes.reshape(len(slopes) * size, slopes.shape[2] * size)

    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        return [slopes.reshape(len(slopes) * self.n_focal, -1)]


@dataclass(frozen=True)
class Members(Exposure):
    """Exchangeable members, in blocks of any size: each is exposed to all the others alike.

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
        return "Members are interchangeable. To give them roles, read the data with a unit column."

    def stack(self, features: Array, grouping: Grouping) -> Array:
        others = grouping.total_of_others(features) * grouping.spread(self.weight(grouping.sizes))
        return np.stack([features, others], axis=1)

    def degree_terms(self, grouping: Grouping) -> Array:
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
