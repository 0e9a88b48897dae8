"""The ``Edges`` that every form of a network becomes, and those of an adjacency matrix."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from cgnet.data.words import NO, YES, fold
from cgnet.messages import some
from cgnet.numerics import Array
from cgnet.reading.edge_lists.people import MAX_PEOPLE, MAX_TIES, People, canonical, check_limit

ENDS = ["source", "target"]
#: Words that stand for numbers in a matrix, or in a column that marks ties.
_WORDS = dict.fromkeys(["-", "none"], np.nan) | dict.fromkeys(NO, 0) | dict.fromkeys(YES, 1)


class Edges(NamedTuple):
    """An edge list as it was given."""

    table: pd.DataFrame  # source and target, and until ids are matched, any columns for the block
    notes: tuple[str, ...] = ()
    nodes: tuple[Any, ...] = ()  # a graph's people, including those without ties
    directed: bool | None = None  # a graph or a matrix shows it, and a table leaves it open
    roles: tuple[str, ...] = ("the source", "the target")  # what the user knows the two ends as
    unlabelled: bool = False  # whether a matrix's row numbers stand in place of ids
    vague: tuple[str, ...] = ()  # the ends' headings, if they leave open who influences whom

    def noting(self, *notes: str) -> "Edges":
        return self._replace(notes=(*self.notes, *notes))

    def reversed(self) -> "Edges":
        table = self.table[ENDS[::-1]].set_axis(ENDS, axis=1)
        return self._replace(table=table, roles=self.roles[::-1])


def numbered(count: int) -> list[str]:
    """Titles for columns that have none."""
    return [f"column {k + 1}" for k in range(count)]


def weights(cells: Array, people: People) -> Array:
    """The cells as numbers, with NaN for a missing value and infinity for an unknown word."""
    codes, distinct = pd.factorize(cells.ravel())
    gaps = people.missing.for_values()
    words = ["-" if gaps.covers(x) else fold(x).replace(",", ".") for x in distinct]
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").fillna(np.inf)
    values = [_WORDS.get(word, number) for word, number in zip(words, numbers, strict=True)]
    return np.array([*values, np.nan])[codes].reshape(cells.shape)  # a gap has the code -1


def from_matrix(matrix: Any, labels: Sequence[Any] = ()) -> Edges:
    """Each cell that is not 0 is a tie from its row to its column."""
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        raise ValueError(f"An adjacency matrix must be square, not of the shape {matrix.shape}.")
    check_limit(n, MAX_PEOPLE, "people")
    filled = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    check_limit(int(filled) // 2, MAX_TIES, "ties or more")  # one without direction fills two cells
    matrix = sparse.csr_array(matrix, dtype=float)
    tied = abs(matrix) > 0
    directed = (tied != tied.T).nnz > 0
    ids = pd.Series(labels or range(n)).to_numpy()
    source, target = (tied if directed else sparse.triu(tied)).nonzero()
    weighted = not np.isin(matrix.data, (0, 1)).all()
    return Edges(
        pd.DataFrame({"source": ids[source], "target": ids[target]}),
        ("every cell that is not 0 is a tie, and counts the same.",) if weighted else (),
        tuple(ids.tolist()),
        directed,
        ("the person of the row", "the person of the column"),
        unlabelled=not labels,
    )


def from_square(table: pd.DataFrame, people: People) -> Edges | None:
    """The ties in a table if it is a square of numbers, besides any labels in its margins."""
    height, width = table.shape
    if width < 3 or abs(height - width) > 1:
        return None
    if list(table) == numbered(width) and width > 3 and table.iloc[0].is_unique:  # a row of labels
        table = table.iloc[1:].set_axis(table.iloc[0], axis=1).reset_index(drop=True)
    if width > len(table):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0])
    cells, n = weights(table.to_numpy(), people), len(table)
    cells[np.isnan(cells)] = 0
    short_list = n <= 3 and cells.diagonal().any()  # of pairs, with their weights
    if n != table.shape[1] or np.isinf(cells).any() or short_list:
        return None
    rows, columns = _labels(table.index, people), _labels(table.columns, people)
    numbered_by_r = [f"V{canonical(row)}" for row in rows] == list(table) and not columns
    if numbered_by_r or (table.index.equals(pd.RangeIndex(n)) and table.index.name is None):
        rows = []
    if rows and columns:
        spelled = list(map(canonical, rows)), list(map(canonical, columns))
        if differ := sorted(set(spelled[0]) ^ set(spelled[1])):
            raise ValueError(
                "The table is square like an adjacency matrix, but its rows and columns have "
                f"different labels: {some(map(repr, differ))}. Label both with the same ids. If "
                "it is a list of pairs, name their two columns source and target."
            )
        cells = cells[np.ix_(*map(np.argsort, spelled))]
        rows = [rows[k] for k in np.argsort(spelled[0])]
    return from_matrix(cells, rows or columns)


def _labels(axis: pd.Index, people: People) -> list[Any]:
    """The ids along a side of a matrix. There are none if pandas or R has only numbered it."""
    found, n = list(map(canonical, axis)), len(axis)
    counting = found in ([str(k) for k in range(n)], [f"v{k + 1}" for k in range(n)])
    if {*found} <= {*numbered(n + 1)} or (counting and not people.spellings <= {*found}):
        return []
    if all(x[:1] == "x" for x in found) and not any(map(people.has, found)):
        return [x[1:] for x in found]  # R puts an X before a title that is a number
    return axis.tolist()
