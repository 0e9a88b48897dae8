"""The record of the moves that a search made, and the result that a user sees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from cgnet.data.layout import Layout
from cgnet.graph.adjacency import Adjacency, legal_ties, tie_at, tie_label, type_label
from cgnet.graph.chain_graph import ChainGraph
from cgnet.messages import Remark
from cgnet.numerics import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Step(NamedTuple):
    action: str  # "start", "delete" or "add", or what the pooled search did to the intercepts
    kind: str  # "tie", "pair", "type" or ""
    cells: Array  # the cells of the flattened matrix that the step switches
    score: float
    exact: bool

    def label(self, layout: Layout) -> str:
        if not self.kind:
            return ""
        tie = tie_at(layout, *divmod(int(self.cells.max()), len(layout.nodes)))
        if self.kind == "tie":
            return tie_label(layout, tie)
        if self.kind == "type":
            return type_label(layout, tie.source, tie.target)
        first, second = sorted([tie.source_unit, tie.target_unit], key=layout.units.index)
        return f"units {first} and {second}"


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult:
    """What a search found, and how it got there.

    Attributes
    ----------
    graph : ChainGraph
        The learned graph.
    score : float
        Its PBIC, or for the pooled search that search's own objective.
    warnings : tuple of str
        Anything that limits trust in the result, and any remark on ties that were left out.
    shared : bool or "slopes"
        The ``shared`` argument of ``fit`` that matches the model searched.
    """

    graph: ChainGraph
    score: float
    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()
    shared: bool | str = False

    def __repr__(self) -> str:
        remarks = (f"\nNote: {note}" for note in self.warnings if isinstance(note, Remark))
        return f"SearchResult(graph={self.graph!r}, score={self.score!r}){''.join(remarks)}"

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for each step, with the action, the move, the ties left and the score.

        Step 0 is the starting graph. Where ``exact`` is false, the score comes from a quadratic
        approximation. The last row is always exact.
        """
        layout, rows, ties = self.graph.layout, [], 0
        counts_as_tie = Adjacency(layout, legal_ties(layout)).once.ravel()
        for step in self.steps:
            switched = int(counts_as_tie[step.cells].sum())
            ties += -switched if step.action == "delete" else switched
            rows.append((step.action, step.label(layout), ties, step.score, step.exact))
        columns = ["action", "move", "ties", "score", "exact"]
        return pd.DataFrame(rows, columns=columns).rename_axis("step")

    def graph_at(self, step: int) -> ChainGraph:
        """The graph after this step of the trace."""
        if step not in range(len(self.steps)):
            raise ValueError(f"step must be from 0 to {len(self.steps) - 1}, not {step!r}.")
        matrix = np.zeros_like(self.graph.adjacency.matrix)
        for done in self.steps[: step + 1]:
            matrix.flat[done.cells] ^= True
        return ChainGraph(Adjacency(self.graph.layout, matrix))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the score against the step."""
        from cgnet.plots import plot_trace

        return plot_trace(self.trace, ax)
