"""Turn an adjacency matrix, with or without labels, into a table of pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cgnet.data.pairs import Edges, as_numbers, headed, numbered
from cgnet.data.people import MAX_PEOPLE, MAX_TIES, People, canonical, check_limit
from cgnet.messages import some


def from_matrix(matrix: Any, labels: Sequence[Any] = ()) -> Edges:
    """Each cell that is not 0 is a tie from its row to its column."""
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        raise ValueError(f"An adjacency matrix must be square, not of the shape {matrix.shape}.")
    check_limit(n, MAX_PEOPLE, "people")
    filled = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    check_limit(int(filled), MAX_TIES, "ties")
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
    if width < 3 or abs(height - width) > 1 or headed(table.columns):
        return None
    if list(table) == numbered(width) and width > 3 and table.iloc[0].is_unique:  # a row of labels
        table = table.iloc[1:].set_axis(table.iloc[0], axis=1).reset_index(drop=True)
    if width > len(table):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0])
    cells, n = as_numbers(table.to_numpy(), people), len(table)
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
                "it is a list of pairs, head their ends source and target."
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
