"""Turn each form of a network into a table of pairs: a table, a matrix, a graph or nominations."""

import re
from collections.abc import Hashable, Iterable
from functools import singledispatch
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes.reportviews import OutEdgeDataView, OutEdgeView
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cgnet.data.labels import fold
from cgnet.data.measured import edge_matrix
from cgnet.data.people import People, canonical
from cgnet.data.table import as_frame
from cgnet.messages import Caution, Message, counted, option, some
from cgnet.numerics import Array

MAX_PEOPLE, MAX_TIES = 2_000_000, 20_000_000
ENDS = ["source", "target"]
#: The headings that mark the two ends of a tie.
HEADINGS = (("source", "target"), ("from", "to"), ("ego", "alter"))
#: The headings under which 0 means no tie.
_TIE = re.compile(r"(is.?)?(tied?|edge|link(ed)?|connected|weight)")
#: Words that stand for numbers in such a column, or in a matrix.
_WORDS = dict.fromkeys(["", ".", "-", "na", "n/a", "#n/a", "nan", "no", "n", "false", "f"], "0")
_WORDS |= dict.fromkeys(["yes", "y", "true", "t", "x"], "1")


class Edges(NamedTuple):
    """An edge list as it was given."""

    table: pd.DataFrame  # with the columns source and target
    notes: tuple[str, ...] = ()
    nodes: tuple[Any, ...] = ()  # a graph's people, including those without ties
    directed: bool | None = None  # a graph or a matrix shows it, and a table leaves it open
    roles: tuple[str, ...] = ("the source", "the target")  # what the user knows the two ends as
    places: pd.DataFrame | None = None  # the block's columns, by tie, in case ids restart
    size: int = 0  # of a matrix without labels, whose table holds row numbers in place of ids

    def noting(self, *notes: str) -> "Edges":
        return self._replace(notes=(*self.notes, *notes))

    def turned(self) -> "Edges":
        table = self.table[ENDS[::-1]].set_axis(ENDS, axis=1)
        return self._replace(table=table, roles=self.roles[::-1])


class NoTies(ValueError):
    """A table is not clearly one of ties. In a file of several tables, it is passed over."""


@singledispatch
def as_edges(given: Any, people: People) -> Any:
    """The ``Edges`` of any form. ``cgnet.files`` adds a path, which may give a dict by sheet."""
    if sparse.issparse(given):
        return _from_matrix(given)
    if isinstance(given, OutEdgeView | OutEdgeDataView):  # networkx names directed views Out or In
        kind = nx.DiGraph if type(given).__name__.startswith(("Out", "In")) else nx.Graph
        return from_graph(kind([edge[:2] for edge in given]), people)
    if isinstance(given, list | tuple | set | np.ndarray):
        given = pd.DataFrame(given if isinstance(given, np.ndarray) else list(given))
    elif hasattr(given, "__arrow_c_stream__") and not isinstance(given, pd.Series | pd.DataFrame):
        given = as_frame(given)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(
            "edges must be a DataFrame or list of pairs, an adjacency matrix, a networkx graph, a "
            f"file, or a list or dict of these, not {type(given).__name__}."
        )
    return _as_matrix(given, people) or _from_table(as_frame(given), people)


@as_edges.register
def from_graph(given: nx.Graph, people: People) -> Edges:
    table = pd.DataFrame(list(given.edges(data="weight", default=1)), columns=[*ENDS, "weight"])
    edges = _from_table(table[ENDS] if (table["weight"] == 1).all() else table, people)
    return edges._replace(nodes=tuple(given), directed=given.is_directed())


def from_nominations(cells: pd.DataFrame, people: People) -> Edges:
    """``cells`` has a row for each person, with one or more ids in a cell."""
    in_ids = set("".join(people.spellings))
    marks = "".join(mark for mark in ",;| \t\r\n[]()'\"" if mark not in in_ids)

    def split(cell: Any) -> list[Any]:
        parts = re.split(f"[\0{re.escape(marks)}]", cell) if isinstance(cell, str) else [cell]
        return [x for x in parts if people.has(x) or canonical(x) not in ("", "0")]

    named = pd.concat(column.astype(object) for _, column in cells.reset_index(drop=True).items())
    named = named.explode().dropna().map(split).explode().dropna()
    namers = people.table.iloc[named.index].reset_index(drop=True)
    table = pd.DataFrame({"source": named.to_numpy(), "target": namers[people.id]})
    roles = "the person named", "the one who named them"
    return Edges(table, directed=True, roles=roles, places=namers[people.within])


def headed(titles: Iterable[Any]) -> list[Any]:
    """The two titles that mark the ends of a tie, or none."""
    folded = {fold(title): title for title in titles}
    return next(([folded[a], folded[b]] for a, b in HEADINGS if {a, b} <= set(folded)), [])


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"There are {count:,} {what}, and the limit for a measured network is {limit:,}. "
            "Analyse it a region at a time."
        )


def _from_table(table: pd.DataFrame, people: People) -> Edges:
    """A row for each pair. Other columns may say where the pair is, and whether it is tied."""
    unnamed = isinstance(table.columns, pd.RangeIndex)
    titles = [f"column {k + 1}" for k in table.columns] if unnamed else table.columns
    table = table.set_axis(titles, axis=1).reset_index(drop=True)
    blocks = {
        title: name for title in titles for name in people.blocks if fold(title) == fold(name)
    }
    rest = [x for x in titles if x not in blocks and not re.fullmatch(r"(unnamed: 0)?", fold(x))]
    ends, notes = headed(titles) or rest, []
    if len(ends) != 2:
        ends = _id_columns(table[rest], people, unnamed)
        notes.append(f"the ends of each tie were taken from {ends[0]!r} and {ends[1]!r}.")
    rest = [title for title in rest if title not in ends]
    if indicator := _indicator(table[ends], table[rest], people):
        title, values = indicator
        table = table[values != 0]
        note = f"0 in {title!r} was taken to mean no tie, in {counted(sum(values == 0), 'row')}."
        doubt = Caution(note, " If those pairs are tied too, delete that column.")
        notes.append(note if _TIE.fullmatch(fold(title)) else doubt)
        rest = [other for other in rest if other != title or not np.isin(values, (0, 1)).all()]
    if rest:
        notes.append(f"every listed tie counts the same, whatever its {some(map(repr, rest))}.")
    return Edges(
        table[ends].set_axis(ENDS, axis=1),
        tuple(notes),
        roles=tuple(f"the person in {title!r}" for title in ends),
        places=table[list(blocks)].rename(columns=blocks),
    )


def _id_columns(table: pd.DataFrame, people: People, unnamed: bool) -> list[Hashable]:
    """The two columns that hold far more of the people's ids than any other does."""
    if {people.id, *people.table.columns[-2:]} <= set(table) and len(people.ids):
        table = table[[people.id]]  # the table of people itself, in a workbook that holds both
    candidates = [title for title in table if not _TIE.fullmatch(fold(title))]
    counts = {x: sum(map(people.has, table[x].dropna().unique().tolist())) for x in candidates}
    most = max(counts.values(), default=0)
    ends = [title for title in counts if counts[title] > most / 4]
    # By convention a weight or a time follows the pair. A first column that never repeats is
    # rather a row number, or a person before their nominations.
    if unnamed and len(counts) <= 4 and ends[:2] == candidates[:2] and len(ends) > 2:
        ends = ends if table[ends[0]].is_unique else ends[:2]
    if len(ends) != 2:
        raise NoTies(
            Message(
                f"It is not clear which two of the columns {some(map(repr, table), 10)} hold the "
                "ends of each tie. Head those source and target. If each row is a person and "
                "those whom they named, put the columns in the table of people and give them as ",
                option("nominations"),
                ". If this is an adjacency matrix, give it a row and a column for each person.",
            )
        )
    return ends


def _indicator(
    ends: pd.DataFrame, others: pd.DataFrame, people: People
) -> tuple[Hashable, Array] | None:
    """The column in which 0 means no tie, and its values.

    Its title says so, or else the table lists all pairs. In an ordinary edge list, a column of 0
    and 1 describes ties that exist.
    """
    titles = [title for title in others if _TIE.fullmatch(fold(title))]
    if not titles and others.size and _lists_all_pairs(ends.dropna()):
        titles = list(others)
    found = []
    for title in titles:
        column = others[title].fillna(1) if fold(title) == "weight" else others[title]
        values = _numbers(column.to_numpy(), people)
        if values is not None and values.any() and not values.all():
            counts = np.median(values) == 0 or np.isin(values, (0, 1)).all()
            found += [(title, values)] if counts or _TIE.fullmatch(fold(title)) else []
    if len(found) > 1:
        raise ValueError(
            f"Any of the columns {some(repr(title) for title, _ in found)} may say which pairs "
            "are tied. Keep only that one, and head it tie. Give each kind of tie its own list."
        )
    return found[0] if found else None


def _lists_all_pairs(ends: pd.DataFrame) -> bool:
    """Whether nearly every pair is listed within each group, and groups are more than couples."""
    codes, ids = pd.factorize(ends.to_numpy().ravel())
    listed = edge_matrix(codes[::2], codes[1::2], len(ids))
    sizes = np.bincount(connected_components(listed, directed=False)[1]).astype(float)
    pairs = sparse.tril(listed + listed.T, -1).nnz
    return pairs >= max(0.9 * sizes @ (sizes - 1) / 2, len(ids))


def _numbers(cells: Array, people: People) -> Array | None:
    """The cells as numbers, with 0 for a missing value, or None if they hold other words."""
    if cells.dtype.kind in "biuf" and not people.missing.words:
        return np.nan_to_num(cells)
    codes, distinct = pd.factorize(cells.ravel())
    words = ["0" if people.missing.covers(x) else _WORDS.get(fold(x), fold(x)) for x in distinct]
    try:  # pandas gives a missing value the code -1
        values = np.array([float(word.replace(",", ".")) for word in [*words, "0"]])
    except ValueError:
        return None
    return values[codes].reshape(cells.shape)


def _as_matrix(table: pd.DataFrame, people: People) -> Edges | None:
    """A square of numbers, with any labels in its first column or row, or in the frame's own."""
    height, width = table.shape
    if width < 3 or abs(height - width) > 1 or headed(table.columns):
        return None
    if isinstance(table.columns, pd.RangeIndex) and width > 3:
        first = table.iloc[0]
        if first.is_unique and (height > width or first[1:].tolist() == table[0][1:].tolist()):
            table = table[1:].set_axis(first, axis=1).reset_index(drop=True)
    if table.shape[1] > len(table):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0].tolist())
    cells = _numbers(table.to_numpy(), people) if len(table) == table.shape[1] else None
    if cells is None or (len(cells) <= 3 and cells.diagonal().any()):  # a short list with weights
        return None

    def labels(axis: pd.Index) -> list[str]:
        """pandas numbers the rows or columns that have no labels, and R calls them V1, V2 ..."""
        found = list(map(canonical, axis))
        from_r = found == [f"v{k + 1}" for k in range(len(axis))] and not people.has("v1")
        return [] if isinstance(axis, pd.RangeIndex) or from_r else found

    rows, columns = labels(table.index), labels(table.columns)
    if columns and not any(map(people.has, columns)) and all(x[:1] == "x" for x in columns):
        columns = [x[1:] for x in columns]  # R puts an X before a title that is a number
        table = table.set_axis(columns, axis=1)
    if rows and columns and rows != columns:
        if sorted(rows) != sorted(columns):
            raise ValueError(
                "The table is square like an adjacency matrix, but its rows and columns have "
                f"different labels: {some(map(repr, sorted({*rows} ^ {*columns})))}. Label both "
                "with the same ids. If it is a list of pairs, head their ends source and target."
            )
        cells = cells[:, pd.Index(columns).get_indexer_for(rows)]
    return _from_matrix(cells, table.index if rows else table.columns if columns else None)


def _from_matrix(matrix: Any, labels: pd.Index | None = None) -> Edges:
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
    ids = np.arange(n) if labels is None else labels.to_numpy()
    source, target = (tied if directed else sparse.triu(tied)).nonzero()
    weighted = not np.isin(matrix.data, (0, 1)).all()
    return Edges(
        pd.DataFrame({"source": ids[source], "target": ids[target]}),
        ("every cell that is not 0 is a tie, and counts the same.",) if weighted else (),
        tuple(ids.tolist()),
        directed,
        ("the person of the row", "the person of the column"),
        size=n if labels is None else 0,
    )
