"""A measured network, a shape of ours: members without roles, and lists of who is tied to whom."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from cgnet.data.exposure import SELF, Exposure, Patterns, share_patterns
from cgnet.data.grouping import Grouping
from cgnet.messages import some
from cgnet.numerics import Array, Sparse


@dataclass(frozen=True, eq=False)
class EdgeList:
    """One surveyed relation. ``matrix`` has a one at [target, source] for each tie."""

    name: str
    matrix: Sparse

    @cached_property
    def degree(self) -> Array:
        """How many neighbours influence each member."""
        return np.diff(self.matrix.indptr)

    @cached_property
    def shares(self) -> Sparse:
        """Times a variable, this gives its mean over each member's neighbours, or 0 with none."""
        return sparse.diags_array(1 / np.maximum(self.degree, 1)) @ self.matrix

    @cached_property
    def spectral_norm(self) -> float:
        """The most that the matrix M can stretch a vector, by the power method on M'M + I.

        For undirected ties it is the largest eigenvalue. Directed ones can have none but zero.
        """
        vector, growth = np.ones(len(self.degree)), 1.0
        for _ in range(50):
            vector = vector + self.matrix.T @ (self.matrix @ vector)
            growth = vector.max()
            vector /= growth
        return float(np.sqrt(growth - 1))


@dataclass(frozen=True, eq=False)
class Measured(Exposure):
    """Each edge list is a unit, which stands for a member's neighbours in that list.

    Ties may join any two members, so a simulation takes the whole network for one block.

    Attributes
    ----------
    people : array
        Each member's id.
    summary : {"share", "count"}
        Whether a unit is the mean or the sum over the neighbours.
    """

    lists: tuple[EdgeList, ...]
    people: Array
    directed: bool
    summary: str

    @property
    def units(self) -> tuple[Hashable, ...]:
        return ("self", *(one.name for one in self.lists))

    @property
    def weights(self) -> list[Sparse]:
        """For each list, [member, member]: what a neighbour counts for."""
        return [one.shares if self.summary == "share" else one.matrix for one in self.lists]

    @cached_property
    def contacts(self) -> Sparse:
        """[member, member]: whether any list ties them, in either direction."""
        tied = sum(one.matrix for one in self.lists)
        return (tied + tied.T).astype(bool).tocsr()  # type: ignore[union-attr]

    def count_ties(self, matrix: Sparse) -> int:
        """In a list whose ties all run both ways, each pair counts once."""
        return matrix.nnz if self.directed and (matrix != matrix.T).nnz else matrix.nnz // 2

    def to_frames(self, columns: dict[str, Array]) -> dict[str, pd.DataFrame]:
        """``columns`` hold more about each member, and a tie gets its target's values."""
        frames = {}
        for one in self.lists:
            target, source = (one.matrix if self.directed else sparse.tril(one.matrix)).nonzero()
            ends = {"source": self.people[source], "target": self.people[target]}
            frames[one.name] = pd.DataFrame(ends | {k: x[target] for k, x in columns.items()})
        return frames

    def piece(self, most: int) -> Array:
        """All members if they are few enough, or else the nearest ones in the largest component."""
        if len(self.people) <= most:
            return np.arange(len(self.people))
        _, component = connected_components(self.contacts)
        start = np.argmax(component == np.bincount(component).argmax())
        return breadth_first_order(self.contacts, start, return_predecessors=False)[:most]

    def pair(self, named: Any) -> Any:
        return ("self", named) if isinstance(named, str) else named

    def locate(self, target: Hashable, source: Hashable) -> tuple[int, int]:
        ends = sorted(super().locate(target, source))
        if ends[0] != SELF:
            raise ValueError(f'A tie runs from an edge list to "self". {self._advice_on_units()}')
        return SELF, ends[1]

    def _advice_on_units(self) -> str:
        return f"The edge lists are {some((repr(one.name) for one in self.lists), 10)}."

    def carrier(self, unit: Hashable) -> str:
        return "" if unit == "self" else f" by {unit}"

    def stack(self, features: Array, grouping: Grouping) -> Array:
        return np.stack([features, *(features @ weights.T for weights in self.weights)], axis=1)

    @property
    def degree_names(self) -> list[str]:
        kinds = ["any ties" if self.summary == "share" else "degree", "log degree"]
        return [f"{kind} in {one.name}" for one in self.lists for kind in kinds]

    def degree_terms(self, grouping: Grouping) -> Array:
        """Degree comes in too, since the well connected may differ in any variable."""
        rows = []
        for one, weights in zip(self.lists, self.weights, strict=True):
            rows += [weights.sum(axis=1), np.log(np.maximum(one.degree, 1))]
        return np.array(rows)

    def patterns(
        self, treated: Array, grouping: Grouping, tied: Array, policy: Array
    ) -> Iterator[Patterns]:
        """A set of patterns for each list, as if it were the only one."""
        for one, is_tied in zip(self.lists, tied[SELF, 1:], strict=True):
            count = one.matrix @ treated
            yield share_patterns(treated, count, one.degree, one.degree, policy[SELF], is_tied)

    def take(self, grouping: Grouping, blocks: Array) -> Exposure:
        """Each block keeps the ties within it."""
        members, taken = grouping.members_of(blocks), Grouping(grouping.sizes[blocks])
        block, n = grouping.block, len(members)
        shift = taken.spread(taken.starts - grouping.starts[blocks])

        def within_blocks(matrix: Sparse) -> Sparse:
            target, source = matrix[members].nonzero()
            kept = block[members[target]] == block[source]
            return edge_matrix(target[kept], (source + shift[target])[kept], n)

        lists = tuple(EdgeList(one.name, within_blocks(one.matrix)) for one in self.lists)
        return replace(self, lists=lists, people=np.arange(n))

    def parts(self, sizes: Array) -> Array:
        return np.array([len(self.people)])

    def draw_blocks(self, sizes: Array, n: int, rng: np.random.Generator) -> tuple[Array, Exposure]:
        """n copies of the whole network, side by side."""
        blocks = np.tile(np.arange(len(sizes)), n)
        if n == 1:
            return blocks, self
        copies = sparse.eye_array(n)
        lists = (EdgeList(x.name, sparse.kron(copies, x.matrix, format="csr")) for x in self.lists)
        return blocks, replace(self, lists=tuple(lists), people=np.arange(n * len(self.people)))

    def expand(self, slopes: Array, size: int) -> Sparse:
        by_unit = zip(np.moveaxis(slopes[:, SELF], -1, 0), [None, *self.weights], strict=True)
        same_member = sparse.eye_array(size)
        return sum(
            sparse.kron(sparse.coo_array(slope), same_member if w is None else w, format="csr")
            for slope, w in by_unit
        )

    def independent_sets(self, size: int) -> list[Array]:
        return self._colouring

    @cached_property
    def _colouring(self) -> list[Array]:
        """Put the members in a random order. Each set has all whose earlier contacts are placed."""
        rank = np.random.default_rng(0).permutation(len(self.people))
        later, earlier = self.contacts.nonzero()
        in_order = rank[earlier] < rank[later]
        later, earlier = later[in_order], earlier[in_order]
        sets, left = [], np.ones(len(rank), dtype=bool)
        while left.any():
            ready = left.copy()
            ready[later] = False
            sets.append(np.flatnonzero(ready))
            left &= ~ready
            later, earlier = later[left[earlier]], earlier[left[earlier]]
        return sets

    def modes(self, slopes: Array, sizes: Array) -> list[Array]:
        """The eigenvalues of a list's weights lie within plus and minus its spectral norm.

        Each list may reach either end, whatever the others do, so opposite slopes do not cancel.
        """
        own, by_list = slopes[:, SELF, :, SELF], slopes[:, SELF, :, 1:]
        radii = [1.0 if self.summary == "share" else one.spectral_norm for one in self.lists]
        ends = [(r, -r) if by_list[:, :, k].any() else (0,) for k, r in enumerate(radii)]
        return [own + by_list @ corner for corner in product(*ends)]


def edge_matrix(target: Array, source: Array, n: int) -> Sparse:
    """A one at [target, source] for each pair, however often it is given."""
    matrix = sparse.csr_array((np.ones(len(target)), (target, source)), shape=(n, n))
    matrix.data[:] = 1
    return matrix
