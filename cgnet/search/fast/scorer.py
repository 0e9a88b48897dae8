"""Find the move that raises the PBIC most, refitting only where the answer is in doubt.

    gain of a move = penalty that it saves - deviance that its conditionals lose

The penalty is known, and each conditional estimates its loss from below. A deletion far from the
threshold is made on that estimate, with no pass over the data. Any other move, and the decision
to stop, is confirmed by exact refits.
"""

import numpy as np

from cgnet.numerics import Array
from cgnet.score.conditionals import Term
from cgnet.search.fast.term import RunningTerm
from cgnet.search.moves import NO_MOVE
from cgnet.search.result import SearchResult
from cgnet.search.scorer import Scorer

#: A deletion needs no refit if it gains this share of its penalty, over the root of the number
#: of blocks. With few blocks the share is capped.
SAFE, SAFE_CAP = 11.0, 0.8
#: Before stopping, refit every move that falls short by less than this share of its penalty.
MARGIN = 0.3


class FastScorer(Scorer):
    """A scorer whose ``gain`` holds upper bounds, until a move is confirmed."""

    def best_move(self) -> tuple[int, float]:
        while True:
            move, gain = super().best_move()
            if gain == -np.inf:  # every move has been made
                self._refit(self._active)
                return move, gain
            terms, clear_gain = self._touched[move], self._clear_gain[move]
            if gain > clear_gain and all(term.trusted for term in terms):
                return move, gain
            # Anything that sharpens the estimates may put another move first: then look again.
            if self._refit(terms):
                continue
            if self._confirm(move) and self.gain[move] <= clear_gain:
                continue
            if self.gain[move] > 0 or not self._confirm_near_misses():
                return move, self.gain[move]

    def result(self) -> SearchResult:
        self._refit(self._running)
        score = sum(term.score for term in self._running)
        self.steps[-1] = self.steps[-1]._replace(score=score, exact=True)
        self.separated = {term.node for term in self._running if term.separated}
        return super().result()

    def penalties(self) -> Array:
        """The penalty that each move saves: negative, for an addition."""
        number, width = self.moves.number, self.layout.node_width
        of_cell = np.outer(width * self.conditionals.penalty, width)
        saved = np.bincount(number[number != NO_MOVE], of_cell[number != NO_MOVE], self.moves.count)
        return -saved if self.moves.action == "add" else saved

    def _start(self, terms: list[Term]) -> None:
        self._running = [RunningTerm(self.conditionals, term) for term in terms]
        self._score = sum(term.score for term in terms)
        self._approximate: set[int] = set()  # the nodes whose terms come from an estimate

    def _score_moves(self) -> None:
        self._penalty = self.penalties()
        self.gain += self._penalty
        self._active = [term for term in self._running if len(self.moves.into(term.node))]
        self._touched: list[list[RunningTerm]] = [[] for _ in range(self.moves.count)]
        for term in self._active:
            term.offer(self.moves, self.gain)
            for move in term.moves.tolist():
                self._touched[move].append(term)
        share = min(SAFE / self.data.n_blocks**0.5, SAFE_CAP)
        self._clear_gain = np.where(self._penalty > 0, share * self._penalty, np.inf).tolist()

    def _update_terms(self, move: int) -> tuple[float, bool]:
        for term in self._touched[move]:
            before = term.score
            term.make(move)
            self._note_change(term, before)
        return self._score, not self._approximate

    def _refit(self, terms: list[RunningTerm]) -> bool:
        """Replace approximate terms by exact ones, and say whether there were any."""
        stale = [term for term in terms if term.node in self._approximate]
        for term in stale:
            before = term.score
            term.refit()
            self._note_change(term, before)
        return bool(stale)

    def _note_change(self, term: RunningTerm, score_before: float) -> None:
        self._score += term.score - score_before
        if term.dropped:
            self._approximate.add(term.node)
        else:
            self._approximate.discard(term.node)

    def _confirm(self, move: int) -> bool:
        """Make a move's gain exact, and say whether it was not already."""
        refitted = [term.confirm(move) for term in self._touched[move]]
        return any(refitted)

    def _confirm_near_misses(self) -> bool:
        """Before stopping, make every near miss exact, and say whether any was not already."""
        if self._refit(self._active):
            return True
        near = np.flatnonzero(self.gain > -MARGIN * abs(self._penalty))
        refitted = [self._confirm(move) for move in near.tolist()]
        return any(refitted)
