"""The table of pairs that every form of a network becomes: a list, graph, matrix or nominations."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes.reportviews import OutEdgeDataView, OutEdgeView
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cgnet.data.measured import edge_matrix
from cgnet.data.words import NO, YES, fold
from cgnet.messages import Caution, Message, Private, counted, option, some, worded
from cgnet.numerics import Array
from cgnet.reading.cleaning.table import as_frame
from cgnet.reading.edge_lists.people import MAX_PEOPLE, MAX_TIES, People, canonical, check_limit

ENDS = ["source", "target"]
#: The headings that mark the two ends of a tie.
HEADINGS = (("source", "target"), ("from", "to"), ("src", "dst"), ("ego", "alter"))
#: The headings under which 0 means no tie.
_TIE = re.compile(r"(is.?)?(tied?|edge|link(ed)?|connected|weight)")
#: Words that stand for numbers in such a column, or in a matrix.
_WORDS = dict.fromkeys(["", ".", "-", "na", "<na>", "n/a", "#n/a", "nan", "none"], np.nan)
_WORDS |= dict.fromkeys(NO, 0) | dict.fromkeys(YES, 1)


class Edges(NamedTuple):
    """An edge list as it was given."""

    table: pd.DataFrame  # source and target, and until ids are matched, any columns for the block
    notes: tuple[str, ...] = ()
    nodes: tuple[Any, ...] = ()  # a graph's people, including those without ties
    directed: bool | None = None  # a graph or a matrix shows it, and a table leaves it open
    roles: tuple[str, ...] = ("the source", "the target")  # what the user knows the two ends as
    unlabelled: bool = False  # whether a matrix's row numbers stand in place of ids

    def noting(self, *notes: str) -> "Edges":
        return self._replace(notes=(*self.notes, *notes))

    def reversed(self) -> "Edges":
        table = self.table[ENDS[::-1]].set_axis(ENDS, axis=1)
        return self._replace(table=table, roles=self.roles[::-1])


class NoTies(ValueError):
    """A table is not clearly one of ties. In a workbook, such a sheet is passed over."""


def headed(titles: Iterable[Any]) -> list[Any]:
    """The two titles that mark the ends of a tie, or none."""
    folded = {fold(title): title for title in titles}
    return next(([folded[a], folded[b]] for a, b in HEADINGS if {a, b} <= set(folded)), [])


def numbered(count: int) -> list[str]:
    """Titles for columns that have none."""
    return [f"column {k + 1}" for k in range(count)]


def as_edges(given: Any, people: People) -> Edges:
    """The ``Edges`` of any form in memory."""
    if sparse.issparse(given):
        return _from_matrix(given)
    if isinstance(given, OutEdgeView | OutEdgeDataView):  # networkx names directed views Out or In
        kind = nx.DiGraph if type(given).__name__.startswith(("Out", "In")) else nx.Graph
        given = kind([edge[:2] for edge in given])
    if isinstance(given, nx.Graph):
        table = pd.DataFrame(list(given.edges(data="weight", default=1)), columns=[*ENDS, "weight"])
        edges = from_table(table[ENDS] if (table["weight"] == 1).all() else table, people)
        return edges._replace(nodes=tuple(given), directed=given.is_directed())
    is_list = isinstance(given, list | tuple | set)
    is_rows = is_list and all(isinstance(row, list | tuple | dict | np.ndarray) for row in given)
    if isinstance(given, np.ndarray) or is_rows:
        given = pd.DataFrame(list(given) if is_list else given)
        if isinstance(given.columns, pd.RangeIndex):
            given.columns = numbered(given.shape[1])
    elif hasattr(given, "__arrow_c_stream__") and not isinstance(given, pd.Series | pd.DataFrame):
        given = as_frame(given)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(
            "edges must be a DataFrame or list of pairs, an adjacency matrix, a networkx graph, a "
            "file or a list of files. Give several networks as a dict, by kind of tie or by block."
        )
    return from_table(given, people)


def from_table(table: pd.DataFrame, people: People, *, trusted: bool = True) -> Edges:
    """An adjacency matrix, or else a row for each pair, perhaps with its block and a 0 for no tie.

    A ``trusted`` table of two columns holds pairs whatever is in it. A file may hold anything.
    """
    if square := _from_square(table, people):
        return square
    table = as_frame(table)
    ends = headed(table) or (list(table) if trusted and table.shape[1] == 2 else [])
    others = [x for x in table if x not in ends and not re.fullmatch(r"|unnamed: \d+", fold(x))]
    blocks = {x: name for x in others for name in people.blocks if fold(x) == fold(name)}
    notes: list[str] = []
    quoted = _quoted_titles(table)
    if not ends:
        ends = _id_columns(table[[x for x in others if x not in blocks]], people)
        if list(table) == numbered(2):
            notes.append("there is no header, so the first row is data.")
        else:
            both = Message(quoted[ends[0]], " and ", quoted[ends[1]])
            notes.append(Message("the ends of each tie were taken from ", both, "."))
    others = [x for x in others if x not in [*ends, *blocks]]
    if people.within and (places := [x for x in others if fold(people.within[0]) in fold(x)]):
        raise ValueError(
            f"Ids restart in each {people.within[0]}, so it is not clear what {places[0]!r} means. "
            f"If every tie stays within one {people.within[0]}, keep a single column "
            f"{people.within[0]!r}. If not, give each person an id that nobody else has."
        )
    if others:
        tied, more = _tied_rows(table[ends], table[others], people, quoted)
        table, notes = table[tied], notes + more
    table = table[[*ends, *blocks]].set_axis([*ENDS, *blocks.values()], axis=1)
    roles = tuple(Message("the person in ", quoted[title]) for title in ends)
    return Edges(table.reset_index(drop=True), tuple(notes), roles=roles)


def _quoted_titles(table: pd.DataFrame) -> dict[Any, str]:
    """Each title for a note. Unless they are the usual ones, they may be a first row of data."""
    if headed(table):
        return {title: repr(title) for title in table}
    columns = zip(table, numbered(table.shape[1]), strict=True)
    return {title: Private(repr(title), instead=column) for title, column in columns}


def _id_columns(table: pd.DataFrame, people: People) -> list[Any]:
    """The two columns that hold far more of the people's ids than any other does."""
    titles = [title for title in table if not _TIE.fullmatch(fold(title))]
    counts = {x: sum(map(people.has, table[x].dropna().astype(str).unique())) for x in titles}
    ends = [title for title in titles if counts[title] > max(counts.values()) / 4]
    is_people = {people.id, *people.table.columns[-2:]} <= set(table)  # by treatment and outcome
    if len(ends) != 2 or is_people:
        raise NoTies(
            Message(
                f"It is not clear which two of the columns {some(map(repr, table), 10)} hold the "
                "ends of each tie. Name those two source and target. If each row lists the people "
                "whom one person named, put the columns in the table of people and give them as ",
                option("nominations"),
                ". If this is an adjacency matrix, make it a square of numbers.",
            )
        )
    return ends


def _tied_rows(
    ends: pd.DataFrame, others: pd.DataFrame, people: People, quoted: dict[Any, str]
) -> tuple[Array, list[str]]:
    """Mark the rows that are ties, and say how the other columns were read.

    0 means no tie if its column's title says so, or in the one 0/1 column of a list of all pairs.
    Elsewhere a 0/1 column may describe ties that exist, so it only gives a warning.
    """
    values = {x: _weights(others[x].astype(str).to_numpy(), people) for x in others}
    binary = [x for x in others if set(np.unique(np.nan_to_num(values[x]))) == {0, 1}]
    titled = [x for x in binary if _TIE.fullmatch(fold(x)) and fold(x) != "weight"]
    titled = titled or [x for x in others if fold(x) in ("tie", "weight") and 0 in values[x]]
    all_pairs = not titled and _lists_all_pairs(ends.dropna())
    indicators = titled or (binary if all_pairs else [])
    titles = Private(some(map(repr, others)), instead=some(worded(quoted[x]) for x in others))
    unused = Message("every listed tie counts the same, whatever its ", titles, ".")
    if not indicators:
        caution = Caution(unused, " If some rows are not ties, give them 0 in a 0/1 column 'tie'.")
        return np.ones(len(ends), dtype=bool), [caution if binary or all_pairs else unused]
    if len(indicators) > 1:
        raise ValueError(
            f"Any of the columns {some(map(repr, indicators))} may say which pairs are tied. Keep "
            "only the one that does, and name it 'tie'. Give each kind of tie its own list."
        )
    [title] = indicators
    if len(words := others[title][np.isinf(values[title])].unique()):
        raise ValueError(f"{title!r} holds {some(map(repr, words))}. Write 1 for a tie, or 0.")
    # A blank among 0 and 1 is no tie. Among weights, it is a tie of unknown strength.
    tied = values[title] == 1 if title in binary else values[title] != 0
    note = Message(
        f"0{' or a blank' * (title in binary)} in ",
        quoted[title],
        f" was taken to mean no tie, in {counted((~tied).sum(), 'row')}.",
    )
    advice = " If those pairs are tied too, delete that column."
    notes: list[str] = [note if titled else Caution(note, advice)]
    return tied, notes if list(others) == binary == [title] else [*notes, unused]


def _lists_all_pairs(ends: pd.DataFrame) -> bool:
    """Whether nearly every pair is listed within groups too large to be households."""
    codes, ids = pd.factorize(pd.concat(column for _, column in ends.items()))
    listed = edge_matrix(codes[: len(ends)], codes[len(ends) :], len(ids))
    sizes = np.bincount(connected_components(listed, directed=False)[1]).astype(float)
    pairs = sparse.tril(listed + listed.T, -1).nnz
    return pairs >= max(0.9 * sizes @ (sizes - 1) / 2, 2.5 * len(ids) if len(sizes) > 1 else 6)


def _weights(cells: Array, people: People) -> Array:
    """The cells as numbers, with NaN for a missing value and infinity for an unknown word."""
    codes, distinct = pd.factorize(cells.ravel())
    words = ["" if people.missing.covers(x) else fold(x).replace(",", ".") for x in distinct]
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").fillna(np.inf)
    values = [_WORDS.get(word, number) for word, number in zip(words, numbers, strict=True)]
    return np.array([*values, np.nan])[codes].reshape(cells.shape)  # a gap has the code -1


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
    table = namers[people.within].assign(source=named.to_numpy(), target=namers[people.id])
    edges = Edges(table, directed=True, roles=("the person named", "the one who named them"))
    if [canonical(x) for x in named.value_counts().index[:1]] == ["0"]:
        caution = "0 is somebody's id, and is named most often. If it means nobody, leave it blank."
        return edges.noting(Caution(caution))
    return edges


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
        unlabelled=not labels,
    )


def _from_square(table: pd.DataFrame, people: People) -> Edges | None:
    """The ties in a table if it is a square of numbers, besides any labels in its margins."""
    height, width = table.shape
    if width < 3 or abs(height - width) > 1 or headed(table.columns):
        return None
    if list(table) == numbered(width) and width > 3 and table.iloc[0].is_unique:  # a row of labels
        table = table.iloc[1:].set_axis(table.iloc[0], axis=1).reset_index(drop=True)
    if width > len(table):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0])
    cells, n = _weights(table.to_numpy(), people), len(table)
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
