"""The variance of a weighted regression's estimates, by block or on a network.

Let X be the terms and W the weights, scaled so that X'WX = I. An estimate is a weighted sum a'y of
the outcomes, and the residuals are e = M y, where M = I - X X'W. With U = [X, WX]::

    M M' = I + U C U',   where   C = [[X'W W X, -I], [-I, 0]]

Residuals vary less than errors do. The variance CR2 of Bell and McCaffrey (2002) makes up for that:
block b has the score c_b' e_b, where c_b = (M M')_bb^(-1/2) a_b, and the squared scores are added
up. The version with weights, and its degrees of freedom, are Pustejovsky and Tipton's (2018).
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.special import stdtrit

from cgnet.data.grouping import Grouping
from cgnet.inference.dependence import Variance, WithinTwoSteps
from cgnet.inference.jackknife import Linearisation
from cgnet.numerics import Array, Sparse, chunks
from cgnet.trial.lottery import indicators

#: There is no variance if more than this share of it is in outcomes that are fitted exactly.
UNSEEN = 0.1
#: Blocks are lopsided if allowing for their shocks makes a 95% interval this many times as long.
LOPSIDED = 1.25
#: A network must be worth at least this many independent observations.
FEWEST_NEIGHBOURHOODS = 3


class Fit(NamedTuple):
    """A regression in one condition. Its estimate of the mean has the weights W X g."""

    rows: Array  # the people in it
    x: Array  # [row, term]
    weight: Array
    residual: Array
    gradient: Array  # g

    @property
    def shares(self) -> Array:
        """What each outcome counts for in the mean."""
        return self.weight * (self.x @ self.gradient)


#: From each condition's fit, the variances of some [estimate, condition] combinations of the means.
Variances: TypeAlias = Callable[[list[Fit], Array], Variance]


class Pieces(NamedTuple):
    """Blocks are joined into pieces, whose scores vary around the mean of their cell.

    The score of a piece that is alone in its cell varies around zero.
    """

    of_block: Array
    cell: Array  # of each piece

    @classmethod
    def alone(cls, blocks: int) -> "Pieces":
        return cls(np.arange(blocks), np.arange(blocks))


def by_block(block: Array, pieces: Pieces, fits: list[Fit], contrasts: Array) -> Variance:
    """CR2, with Satterthwaite's degrees of freedom, which are 0 where there is no variance.

    The usual degrees of freedom take people to be independent, and so overrate a few large blocks.
    Where that matters, we take those of Imbens and Kolesár (2016), for blocks that share a shock.
    """
    fits = [_merged(fit._replace(rows=block[fit.rows])) for fit in fits]
    block = np.concatenate([fit.rows for fit in fits])
    residual = np.concatenate([fit.residual for fit in fits])
    x = block_diag(*(fit.x for fit in fits))
    weighted = x * np.concatenate([fit.weight for fit in fits])[:, None]
    a = block_diag(*(fit.shares[:, None] for fit in fits)) @ contrasts.T  # [row, estimate]
    u, eye = np.hstack([x, weighted]), np.eye(x.shape[1])
    core = np.block([[weighted.T @ weighted, -eye], [-eye, 0 * eye]])
    total, found = indicators(block, len(pieces.of_block)), []
    ones = np.concatenate([fit.x[:, 0] for fit in fits])
    shocks = total @ (ones[:, None] * weighted)
    for c, own in zip(_corrected(a, u, core, block).T, a.T, strict=True):
        summed = csr_array((c[total.indices], total.indices, total.indptr), total.shape)
        scores = Scores(summed @ residual, summed @ c, summed @ u, core)
        if scores.variances().sum() < (1 - UNSEEN) * own @ own:
            found.append((np.nan, 0.0))
            continue
        variance, freedom = scores.spread(pieces)
        _, if_shared = scores.with_shocks(summed @ ones, shocks).spread(pieces)
        is_lopsided = stdtrit(if_shared, 0.975) > LOPSIDED * stdtrit(freedom, 0.975)
        found.append((variance, if_shared if is_lopsided else freedom))
    return Variance(*np.transpose(found))


class Scores(NamedTuple):
    """If errors are independent with variance 1, the scores have the covariance D + L C L'."""

    value: Array
    diagonal: Array  # of D
    loadings: Array  # L
    core: Array  # C

    def variances(self) -> Array:
        return self.diagonal + ((self.loadings @ self.core) * self.loadings).sum(axis=1)

    def with_shocks(self, own: Array, shared: Array) -> "Scores":
        """The same if each block's errors also share a shock with variance 1.

        The shock adds ``own`` to the block's score, and ``shared`` to the coefficients.
        """
        none = np.zeros_like(shared)
        loadings = self.loadings + own[:, None] * np.hstack([none, shared])
        core = self.core + block_diag(shared.T @ shared, none.T @ none)
        return Scores(self.value, self.diagonal + own**2, loadings, core)

    def spread(self, pieces: Pieces) -> tuple[float, float]:
        """The sum of squares s'Q s of the pieces' scores s, and its degrees of freedom.

        Q takes away each cell's mean, and then scales the cell up so that nothing is lost on
        average. With n equal pieces the factor is n / (n - 1), which gives Neyman's variance in
        strata, and the paired t test. If S is the covariance, the freedom is tr(QS)^2 / tr(QSQS).
        """
        join, cells = indicators(pieces.of_block), indicators(pieces.cell)

        def in_cell(values: Array) -> Array:
            return (cells @ values)[pieces.cell]

        size = in_cell(np.ones(len(pieces.cell)))
        part = np.where(size > 1, 1 / size, 0)  # of a cell's total, that is taken from each piece
        s, d, loadings = (join @ values for values in self[:3])
        centred = Scores(
            s - part * in_cell(s),
            d * (1 - 2 * part) + part**2 * in_cell(d),
            loadings - part[:, None] * in_cell(loadings),
            self.core,
        )
        wanted, left = in_cell(join @ self.variances()), in_cell(centred.variances())
        scale = np.divide(wanted, left, out=np.zeros(len(s)), where=left > 1e-9 * in_cell(d))
        q_l = scale[:, None] * centred.loadings
        product = self.core @ loadings.T @ q_l
        of_square = (scale**2 * d) @ centred.diagonal + (product * product.T).sum()
        of_square += 2 * d @ ((q_l @ self.core) * q_l).sum(axis=1)
        trace = scale @ centred.variances()
        return scale @ centred.value**2, trace**2 / of_square if trace > 0 else 0.0


def _corrected(a: Array, u: Array, core: Array, block: Array) -> Array:
    """(I + U_b C U_b')^(-1/2) a_b for each block, with 0 in any direction that is fitted exactly.

    If U_b = Q R, only the small matrix I + R C R' needs its root taken.
    """
    order, sizes, found = np.argsort(block, kind="stable"), np.bincount(block), a.copy()
    for size, _, places in Grouping(sizes[sizes > 0]).by_size():
        for some in chunks(places.shape[1], 2**14 // size + 1):
            rows = order[places[:, some].T]  # [block, place]
            q, r = np.linalg.qr(u.take(rows, axis=0))
            values, vectors = np.linalg.eigh(np.eye(r.shape[1]) + r @ core @ r.swapaxes(1, 2))
            root = np.where(values > 1e-10, np.maximum(values, 1e-10) ** -0.5, 0)
            change = (vectors * (root - 1)[:, None]) @ vectors.swapaxes(1, 2)
            found[rows] += q @ (change @ (q.swapaxes(1, 2) @ a[rows]))
    return found


def _merged(fit: Fit) -> Fit:
    """Let one row stand for a block's rows if they differ only in their residuals, to save time."""
    count, weight = np.bincount(fit.rows), np.zeros(fit.rows.max() + 1)
    weight[fit.rows] = fit.weight
    if fit.x.shape[1] > 1 or (weight[fit.rows] != fit.weight).any():
        return fit
    blocks = np.flatnonzero(count)
    root, total = np.sqrt(count[blocks]), np.bincount(fit.rows, fit.residual)[blocks]
    return Fit(blocks, root[:, None], weight[blocks], total / root, fit.gradient)


def on_network(contacts: Sparse, fits: list[Fit], contrasts: Array) -> Variance:
    """The sum over people within two steps of each other that ``estimate`` uses."""
    rows, n = np.concatenate([fit.rows for fit in fits]), contacts.shape[0]
    terms = block_diag(*(fit.x * fit.weight[:, None] for fit in fits))
    z, residual, used = np.zeros((terms.shape[1], n)), np.zeros(n), np.zeros(n, dtype=bool)
    scale = np.linalg.norm(terms, axis=0)
    z[:, rows], used[rows] = (terms / scale).T, True
    residual[rows] = np.concatenate([fit.residual for fit in fits])
    unit = residual.std() or 1.0
    none = np.zeros(len(z))
    hessian = z @ z.T + 1e-9 * np.eye(len(z))  # so that leaving out a whole condition is no error
    gradient = (contrasts @ block_diag(*(fit.gradient for fit in fits)) * scale) @ hessian
    near = WithinTwoSteps(contacts, used)
    linear = Linearisation(z, residual / unit, hessian, none, none, gradient)
    value, freedom = near.variance(linear, np.zeros((len(contrasts), n)))
    return Variance(value * unit**2, freedom * (near.independent >= FEWEST_NEIGHBOURHOODS))
