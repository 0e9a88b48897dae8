"""Score every move by refitting, as the paper's pseudocode does.

A move changes only the terms of the nodes that it touches (Lemma 2). So its gain is the change
in those terms, and a term's refits stay good until a move is made on that term.
"""

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.graph.adjacency import Adjacency
from cgnet.graph.chain_graph import ChainGraph, check_graph
from cgnet.score.conditionals import (
    Conditionals,
    Term,
    check_size,
    conditionals_of,
    separation_notes,
)
from cgnet.search.moves import NO_MOVE, Moves
from cgnet.search.result import SearchResult, Step

#: Each move's gain is lowered by this times its number, so that the first of equals is best.
TIE_BREAK = 1e-9


class Scorer:
    """The PBIC of a graph that changes one move at a time, with a record of the moves.

    Parameters
    ----------
    data : Blocks
    ebic : float
        See ``pbic``.
    conditionals : optional
        Those of these data and this ``ebic``, if other searches share them.
    """

    def __init__(
        self, data: Blocks, *, ebic: float = 0.0, conditionals: Conditionals | None = None
    ) -> None:
        self.data, self.layout = data, data.layout
        self.conditionals = conditionals or conditionals_of(data, ebic)
        self.steps: list[Step] = []
        #: The matrix of the current graph.
        self.ties = np.zeros(0, dtype=bool)
        #: The nodes whose conditional had no maximum at some step.
        self.separated: set[int] = set()

    def offer(self, graph: ChainGraph, moves: Moves) -> None:
        """Stand at ``graph``, and score each of ``moves``."""
        check_graph(graph, self.data)
        if not np.array_equal(graph.adjacency.matrix, self.ties):
            check_size(graph, self.data)
            self.ties = graph.adjacency.matrix.copy()
            terms, self.separated = self.conditionals.terms(self.ties), set()
            score = sum(term.score for term in terms)
            self.steps = [Step("start", "", np.flatnonzero(self.ties), score, True)]
            self._start(terms)
        self.moves = moves
        #: The change in the PBIC that each move would make. Minus infinity once it is made.
        self.gain = -TIE_BREAK * np.arange(moves.count)
        self._score_moves()

    def best_move(self) -> tuple[int, float]:
        """The move on offer that leaves the highest PBIC, and the change that it makes."""
        if not self.moves.count:
            return NO_MOVE, -np.inf
        move = int(self.gain.argmax())
        return move, self.gain[move]

    def make(self, move: int) -> None:
        """Make a move, and record it."""
        moves, cells = self.moves, self.moves.cells(move)
        self.ties.flat[cells] = moves.action == "add"
        self.gain[move] = -np.inf
        score, exact = self._update_terms(move)
        self.steps.append(Step(moves.action, moves.kind, cells, score, exact))

    def result(self) -> SearchResult:
        """The current graph, its score and the steps that led to it."""
        graph = ChainGraph(Adjacency(self.layout, self.ties.copy()))
        notes = separation_notes(self.layout, self.separated)
        return SearchResult(graph, float(self.steps[-1].score), tuple(self.steps), notes)

    # The three steps that the fast scorer takes in its own way

    def _start(self, terms: list[Term]) -> None:
        self._terms: dict[int, Term] = {}
        for term in terms:
            self._adopt(term)

    def _score_moves(self) -> None:
        #: For each node, its term after each move that would change it.
        self._after = {node: self._try_moves(node) for node in self._terms}

    def _update_terms(self, move: int) -> tuple[float, bool]:
        """Return the new PBIC, and whether it is exact."""
        for node in [node for node, after in self._after.items() if move in after]:
            for other, term in self._after[node].items():
                self.gain[other] -= term.score - self._terms[node].score
            self._adopt(self._after[node][move])
            self._after[node] = self._try_moves(node)
        return sum(term.score for term in self._terms.values()), True

    def _adopt(self, term: Term) -> None:
        self._terms[term.node] = term
        if not term.fit.regular:
            self.separated.add(term.node)

    def _try_moves(self, node: int) -> dict[int, Term]:
        """Refit a node after each move that is left, and add its change to that move's gain."""
        now, after = self._terms[node], {}
        # Each refit starts from the present coefficients, and from zero for a new predictor.
        guess = np.zeros((len(self.conditionals.design), self.layout.node_width[node]))
        guess[now.predictors] = now.fit.beta.reshape(len(now.predictors), -1)
        for move in self.moves.into(node).tolist():
            if self.gain[move] > -np.inf:
                tied = self.ties[node] ^ (self.moves.number[node] == move)
                predictors = self.conditionals.predictors(node, tied)
                after[move] = self.conditionals.term(node, predictors, guess[predictors].ravel())
                self.gain[move] += after[move].score - now.score
        return after
