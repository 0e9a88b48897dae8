"""Turn each form of a network into a table of pairs: a table, a matrix, a graph or nominations."""

import re
from collections.abc import Hashable, Iterable, Sequence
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
HEADINGS = (("source", "target"), ("from", "to"), ("src", "dst"), ("ego", "alter"))
#: The headings under which 0 means no tie.
_TIE = re.compile(r"(is.?)?(tied?|edge|link(ed)?|connected|weight)")
_BLANK = re.compile(r"|unnamed: \d+")  # as pandas calls a column without a title
#: Words that stand for numbers in such a column, or in a matrix.
_WORDS = dict.fromkeys(["", ".", "-", "na", "<na>", "n/a", "#n/a", "nan", "none"], np.nan)
_WORDS |= dict.fromkeys(["no", "n", "false", "f"], 0) | dict.fromkeys(["yes", "y", "true", "t"], 1)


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
        given = given.set_axis(numbered(given.shape[1]), axis=1) if _untitled(given) else given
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
    """``cells`` has a row for each person, with one or more ids in a cell.

    Any usual separator or bracket splits a cell, unless it occurs in an id.
    """
    in_ids = set("".join(people.spellings))
    marks = "".join(mark for mark in ",;| \t\r[]()'\"" if mark not in in_ids)

    def split(cell: Any) -> list[Any]:
        parts = re.split(f"[\n{re.escape(marks)}]", cell) if isinstance(cell, str) else [cell]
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


def numbered(count: int) -> list[str]:
    """Titles for columns that have none."""
    return [f"column {k + 1}" for k in range(count)]


def _untitled(table: pd.DataFrame) -> bool:
    return list(table) in (numbered(table.shape[1]), list(range(table.shape[1])))


def _from_table(table: pd.DataFrame, people: People) -> Edges:
    """A row for each pair. Other columns may say where the pair is, and whether it is tied."""
    titles = numbered(table.shape[1]) if _untitled(table) else list(table)
    table = table.set_axis(titles, axis=1).reset_index(drop=True)
    blocks = {x: name for x in titles for name in people.blocks if fold(x) == fold(name)}
    rest = [x for x in titles if x not in blocks and not _BLANK.fullmatch(fold(x))]
    ends, notes = headed(titles) or (titles if len(titles) == 2 else rest), []
    if len(ends) != 2:
        ends = _id_columns(table[rest], people)
        notes.append(f"the ends of each tie were taken from {ends[0]!r} and {ends[1]!r}.")
    rest = [title for title in rest if title not in ends]
    all_pairs = bool(rest) and _lists_all_pairs(table[ends].dropna())
    if indicator := _indicator(table[rest], people, all_pairs):
        title, values = indicator
        table = table[values != 0]
        rows = counted(len(values) - len(table), "row")
        note = f"0 or a blank in {title!r} was taken to mean no tie, in {rows}."
        doubt = Caution(note, " If those pairs are tied too, delete that column.")
        notes.append(note if _TIE.fullmatch(fold(title)) else doubt)
        rest = [other for other in rest if other != title or not np.isin(values, (0, 1)).all()]
    if rest:
        note = f"every listed tie counts the same, whatever its {some(map(repr, rest))}."
        doubt = Caution(note, " All pairs are listed. If some are not tied, give them 0 in 'tie'.")
        notes.append(doubt if all_pairs and not indicator else note)
    return Edges(
        table[ends].set_axis(ENDS, axis=1),
        tuple(notes),
        roles=tuple(f"the person in {title!r}" for title in ends),
        places=table[list(blocks)].rename(columns=blocks),
    )


def _id_columns(table: pd.DataFrame, people: People) -> list[Hashable]:
    """The two columns that hold far more of the people's ids than any other does."""
    titles = [title for title in table if not _TIE.fullmatch(fold(title))]
    counts = {x: sum(map(people.has, table[x].dropna().astype(str).unique())) for x in titles}
    ends = [title for title in titles if counts[title] > max(counts.values()) / 4]
    # By convention a weight or a time follows the pair. But a first column that never repeats is
    # a row number, or a person before their nominations.
    if _untitled(table) and len(titles) <= 4 and ends[:2] == titles[:2]:
        ends = ends[:2] if ends and not table[ends[0]].is_unique else ends
    is_people = {people.id, *people.table.columns[-2:]} <= set(table)  # by treatment and outcome
    if len(ends) != 2 or is_people:
        raise NoTies(
            Message(
                f"It is not clear which two of the columns {some(map(repr, table), 10)} hold the "
                "ends of each tie. Head those source and target. If each row is a person and "
                "those whom they named, put the columns in the table of people and give them as ",
                option("nominations"),
                ". If this is an adjacency matrix, make it a square of numbers.",
            )
        )
    return ends


def _indicator(
    others: pd.DataFrame, people: People, all_pairs: bool
) -> tuple[Hashable, Array] | None:
    """The column in which 0 means no tie, and its values.

    Its title says so, or else the table lists all pairs. In an ordinary edge list, a column of 0
    and 1 describes ties that exist.
    """
    titled, found = [title for title in others if _TIE.fullmatch(fold(title))], {}
    for title in titled or (others if all_pairs else ()):
        values = _numbers(others[title].astype(str).to_numpy(), people)
        zeros = np.sum(values == 0) + (np.isnan(values).sum() if all_pairs else 0)
        values[np.isnan(values)] = 0
        is_count = np.isin(values, (0, 1)).all() or zeros > len(values) / 2
        if zeros and (is_count or (titled and not others[title].is_unique)):
            found[title] = values
    if len(found) > 1:
        raise ValueError(
            f"Any of the columns {some(map(repr, found))} may say which pairs are tied. Keep only "
            "that one, and head it tie. Give each kind of tie its own list."
        )
    for title, values in found.items():
        if len(words := others[title][np.isinf(values)].unique()):
            raise ValueError(f"{title!r} holds {some(map(repr, words))}. Write 1 for a tie, or 0.")
    return next(iter(found.items()), None)


def _lists_all_pairs(ends: pd.DataFrame) -> bool:
    """Whether nearly every pair is listed within groups too large to be households."""
    codes, ids = pd.factorize(pd.concat(column for _, column in ends.items()))
    listed = edge_matrix(codes[: len(ends)], codes[len(ends) :], len(ids))
    sizes = np.bincount(connected_components(listed, directed=False)[1]).astype(float)
    pairs = sparse.tril(listed + listed.T, -1).nnz
    return pairs >= max(0.9 * sizes @ (sizes - 1) / 2, 2.5 * len(ids) if len(sizes) > 1 else 6)


def _numbers(cells: Array, people: People) -> Array:
    """The cells as numbers, with NaN for a missing value and infinity for an unknown word."""
    codes, distinct = pd.factorize(cells.ravel())
    words = ["" if people.missing.covers(x) else fold(x).replace(",", ".") for x in distinct]
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").fillna(np.inf)
    values = [_WORDS.get(word, number) for word, number in zip(words, numbers, strict=True)]
    return np.array([*values, np.nan])[codes].reshape(cells.shape)  # a gap has the code -1


def _as_matrix(table: pd.DataFrame, people: People) -> Edges | None:
    """A square of numbers, with any labels in its first column or row, or in the frame's own."""
    height, width = table.shape
    if width < 3 or abs(height - width) > 1 or headed(table.columns):
        return None
    if _untitled(table) and width > 3 and (first := table.iloc[0]).is_unique:
        if height > width or first.tolist()[1:] == table.iloc[1:, 0].tolist():
            table = table.iloc[1:].set_axis(first, axis=1).reset_index(drop=True)
    if table.shape[1] > len(table):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0])
    cells, n = _numbers(table.to_numpy(), people), len(table)
    cells[np.isnan(cells)] = 0
    short_list = n <= 3 and cells.diagonal().any()  # of pairs, with their weights
    if n != table.shape[1] or np.isinf(cells).any() or short_list:
        return None
    rows, columns = _labels(table.index, people), _labels(table.columns, people)
    if table.index.equals(pd.RangeIndex(n)) and table.index.name is None:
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
    return _from_matrix(cells, rows or columns)


def _labels(axis: pd.Index, people: People) -> list[Any]:
    """The ids along a side of a matrix. There are none if pandas or R has only numbered it."""
    found, n = list(map(canonical, axis)), len(axis)
    counting = found in ([str(k) for k in range(n)], [f"v{k + 1}" for k in range(n)])
    if {*found} <= {*numbered(n + 1)} or (counting and not people.spellings <= {*found}):
        return []
    if all(x[:1] == "x" for x in found) and not any(map(people.has, found)):
        return [x[1:] for x in found]  # R puts an X before a title that is a number
    return axis.tolist()


def _from_matrix(matrix: Any, labels: Sequence[Any] = ()) -> Edges:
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
        size=0 if labels else n,
    )
