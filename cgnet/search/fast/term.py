"""One conditional during a fast search, with the deviance that it would lose by each move."""

from itertools import chain

import numpy as np

from cgnet.numerics import Array
from cgnet.score.conditionals import Conditionals, Term
from cgnet.search.fast import quadratic
from cgnet.search.moves import NO_MOVE, Moves

#: Deletions need no refit until they have cost the conditional this much deviance per observation.
DRIFT = 0.02
#: An estimate may be wrong by this share, over the square root of the number of observations.
RELATIVE_ERROR = 0.7
#: Near separation a Wald statistic is far too small, so distrust a fit with this much variance.
WIDE = 2.0


class RunningTerm:
    """A term of the PBIC that follows the moves, by estimates between its exact fits.

    Attributes
    ----------
    score : float
        The term now: exact unless there are ``dropped`` moves.
    dropped : list of int
        The deletions made on an estimate since the last fit. Their coefficients are zero in
        ``fit``, which they changed in place, and they still have their rows in ``predictors``.
    trusted : bool
        Whether the estimates are good enough to make a clear deletion on.
    separated : bool
        Whether any fit so far had no maximum.
    moves, loss : array
        The moves that change this conditional, and the deviance that it loses by each.
    """

    def __init__(self, conditionals: Conditionals, term: Term) -> None:
        self.conditionals, self.node, self.separated = conditionals, term.node, False
        self.width, self.n = conditionals.responses[term.node].shape
        self.continuous = conditionals.layout.variable_of(term.node).continuous
        self.penalty = float(conditionals.penalty[term.node])
        self._adopt(term)

    def offer(self, moves: Moves, gain: Array) -> None:
        """Take up new moves. From now on, keep this term's losses subtracted from ``gain``."""
        self._gain, self._adding = gain, moves.action == "add"
        column_node = self.conditionals.layout.column_node
        self._move_of_row = np.full(len(self.conditionals.design), NO_MOVE)
        self._move_of_row[: len(column_node)] = moves.number[self.node, column_node]
        self.moves, self.loss = np.zeros(0, dtype=int), np.zeros(0)
        self._confirmed.clear()
        self._find_groups()
        self._estimate()

    def confirm(self, move: int) -> bool:
        """Make a move's loss exact by fitting it, and say whether it was not already."""
        if move in self._confirmed:
            return False
        k, (beta, cov, loglik, _) = self._place[move], self.fit
        if self._adding:
            predictors = np.append(self.predictors, self._groups[k])
            start = np.append(beta, np.zeros(len(self._groups[k]) * self.width))
        else:
            keep = self._move_of_row[self.predictors] != move
            predictors = self.predictors[keep]
            start = quadratic.without_group(beta, cov, self._groups[k])[keep.repeat(self.width)]
        after = self._confirmed[move] = self.conditionals.term(self.node, predictors, start)
        loss = 2 * (loglik - after.fit.loglik)
        self._gain[move] += self.loss[k] - loss
        self.loss[k] = loss
        return True

    def make(self, move: int) -> None:
        if move in self._confirmed:
            self._move_of_row[self._move_of_row == move] = NO_MOVE
            self._adopt(self._confirmed[move])
            self._find_groups()
        else:
            for j in self._groups[self._place[move]].tolist():
                loss = quadratic.delete_coefficient(self.fit.beta, self.fit.cov, j)
                self.score += self.penalty - loss
                self._drift += loss
            self.dropped.append(move)
            self._confirmed.clear()
            self.trusted = self._drift < DRIFT * self.n
        self._estimate()

    def refit(self) -> None:
        """Fit the conditional without the dropped predictors."""
        gone = set(self.dropped)
        keep = np.array([move not in gone for move in self._move_of_row[self.predictors].tolist()])
        start = self.fit.beta[keep.repeat(self.width)]
        self._adopt(self.conditionals.term(self.node, self.predictors[keep], start))
        self._find_groups()
        self._estimate()

    def _adopt(self, term: Term) -> None:
        self.predictors, self.fit, self.score = term.predictors, term.fit, term.score
        self.dropped: list[int] = []
        self.separated |= not term.fit.regular
        self.trusted = max(term.fit.cov.diagonal().tolist()) < WIDE
        self._drift: float = 0.0  # the deviance lost to the dropped moves
        self._confirmed: dict[int, Term] = {}  # the exact term after each of these moves

    def _find_groups(self) -> None:
        """Find what each move changes: coefficients to delete, or rows of the design to add."""
        self._gain[self.moves] += self.loss
        move_of = self._move_of_row
        if not self._adding:
            move_of = move_of[self.predictors].repeat(self.width)
        groups: dict[int, list[int]] = {}
        for position, move in enumerate(move_of.tolist()):
            groups.setdefault(move, []).append(position)
        groups.pop(NO_MOVE, None)
        self.moves, self.loss = np.fromiter(groups, int), np.zeros(len(groups))
        self._place = dict(zip(groups, range(len(groups)), strict=True))
        # Groups of one size are the rows of a matrix, which the formulas take in one call.
        self._even = len(set(map(len, groups.values()))) == 1
        self._groups: Array | list[Array] = (
            np.fromiter(chain(*groups.values()), int).reshape(len(groups), -1)
            if self._even
            else list(map(np.array, groups.values()))
        )

    def _estimate(self) -> None:
        """Bound each move's loss from below, so that no good move goes unconfirmed."""
        if not len(self.moves):
            return
        error = RELATIVE_ERROR / self.n**0.5
        if not self._adding:
            loss = self._deviance_lost() * (1 - error)
        elif self.width == 1 and self._even:
            loss = -self._deviance_gained() * (1 + error)
        else:  # the score statistic is written for neither case, so fit each move
            for move in self._place:
                self.confirm(move)
            return
        self._gain[self.moves] += self.loss - loss
        self.loss = loss

    def _deviance_lost(self) -> Array:
        beta, cov, groups = self.fit.beta, self.fit.cov, self._groups
        if isinstance(groups, list):
            wald = np.concatenate([quadratic.wald_statistics(beta, cov, g[None]) for g in groups])
        else:
            wald = quadratic.wald_statistics(beta, cov, groups)
        # A linear regression estimates its variance anew, which makes this exact.
        return self.n * np.log1p(wald / self.n) if self.continuous else wald

    def _deviance_gained(self) -> Array:
        design, [y] = self.conditionals.design, self.conditionals.responses[self.node]
        new = design[np.asarray(self._groups)]
        score = quadratic.score_statistics(
            design[self.predictors], y, self.fit, self.continuous, new
        )
        if self.continuous:  # as for a deletion
            return -self.n * np.log1p(-np.minimum(score / self.n, 1 - 1e-12))
        return score
