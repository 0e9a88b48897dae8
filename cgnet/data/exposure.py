"""Who is exposed to whom: the one interface to the shape of the data.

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
from typing import Any, NamedTuple

import numpy as np

from cgnet.data.grouping import Grouping
from cgnet.messages import some
from cgnet.numerics import Array

#: The most roles in a block, and the most members of one that a fitted model can simulate.
MAX_BLOCK_SIZE = 1000


class Patterns(NamedTuple):
    """The treatments around one focal unit, sorted into numbered patterns."""

    own: Array  # its own treatment, by observation
    seen: Array  # the pattern of its neighbours' treatments, by observation
    chance: Array  # the chance of each pattern under a policy


class Exposure(ABC):
    """How the members of a block map onto the units of a graph, and back."""

    #: Whether a member responds to the "share" of their neighbours who are treated, or the "count".
    summary: str

    # The graph

    @property
    @abstractmethod
    def units(self) -> tuple[Hashable, ...]:
        """The labels of the graph's units."""

    @property
    @abstractmethod
    def roles(self) -> tuple[Hashable, ...] | None:
        """The labels that the user's table gives to members, if it gives any."""

    @property
    @abstractmethod
    def n_focal(self) -> int:
        """How many units have conditionals."""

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

    @abstractmethod
    def reverse(self, target: Any, source: Any) -> tuple[Any, Any]:
        """The same pairs of units, by number, as the other end of an undirected tie sees them."""

    @abstractmethod
    def role(self, unit: Hashable) -> Hashable | None:
        """What a user calls the member behind a unit, or None if it is nobody in particular."""

    def carrier(self, unit: Hashable) -> str:
        """What to write after a tie from this unit, where the names of its ends do not tell."""
        return ""

    # From members to observations

    @abstractmethod
    def stack(self, features: Array, grouping: Grouping) -> Array:
        """Turn [feature, member] into [feature, unit, observation]."""

    @abstractmethod
    def unstack(self, values: Array) -> Array:
        """Turn [focal unit, observation] into [member]."""

    @abstractmethod
    def block_of(self, grouping: Grouping) -> Array:
        """The block that each observation comes from."""

    @property
    def company_names(self) -> list[str]:
        return ["company"]

    @abstractmethod
    def company(self, grouping: Grouping) -> Array:
        """[kind, observation]: the total weight of those whom each other unit stands for."""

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
    def focal_of(self, size: int) -> Array:
        """The focal unit whose conditionals each member follows."""

    @abstractmethod
    def expand(self, slopes: Array, size: int) -> Array:
        """Turn [target, focal unit, source, unit] into a matrix, which may be sparse.

        Its rows are in order of target and then member, and its columns of source and then member.
        """

    def apart(self, size: int) -> list[Array]:
        """Sets of members with no tie among them, whom a Gibbs sampler can update at once."""
        return list(np.arange(size)[:, None])

    @abstractmethod
    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        """Small square matrices whose eigenvalues span those of :meth:`expand` at these sizes."""

    @abstractmethod
    def by_focal(self, mean: Array, effect: Array) -> tuple[Array, Array]:
        """Turn results by [member] and [member, member] into results by focal unit."""
