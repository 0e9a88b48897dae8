"""The ties in a table of pairs, a graph or columns of nominations."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes.reportviews import OutEdgeDataView, OutEdgeView
from scipy import sparse

from cgnet.checks import bad_value, check_choice
from cgnet.data.words import fold
from cgnet.messages import Caution, Message, Private, counted, option, option_with, some, worded
from cgnet.numerics import Array
from cgnet.reading.cleaning.labels import either, sorted_labels
from cgnet.reading.cleaning.missing import Declared, listed
from cgnet.reading.cleaning.table import as_frame
from cgnet.reading.edge_lists.matrices import (
    ENDS,
    Edges,
    from_matrix,
    from_square,
    numbered,
    weights,
)
from cgnet.reading.edge_lists.people import People, canonical
from cgnet.reading.selection import Selection, spelled

#: The headings that mark the two ends of a tie. All but the last also say which is the source.
HEADINGS = (("source", "target"), ("from", "to"), ("src", "dst"), ("ego", "alter"))
#: The headings under which 0 means no tie.
_TIE = re.compile(r"(is.?)?(tied?|edge|link(ed)?|connected|weight)")
#: The headings under which numbers tell kinds of tie apart.
_KIND = re.compile(r"wave|round|year|layer|type|kind|relation")
MAX_KINDS = 30


@dataclass(frozen=True)
class Choices:
    """How to read ties. All but the last are the options of ``read_blocks`` or ``read_network``."""

    directed: bool = False
    reverse_edges: bool = False
    unknown_ids: str = "error"
    edge_columns: Sequence[str] | None = None
    node_id: str | None = None
    edges_where: Mapping[str, Any] | None = None
    encoding: str | None = None
    sheet: str | None = None
    merge_kinds: bool = False  # whether labels such as friend and kin may share a list

    def __post_init__(self) -> None:
        check_choice("directed", self.directed, (False, True))
        check_choice("reverse_edges", self.reverse_edges, (False, True))
        check_choice("unknown_ids", self.unknown_ids, ("error", "drop"))
        if (ends := self.edge_columns) and not len(listed(ends)) == len(set(ends)) == 2:
            raise bad_value("edge_columns", "be the source's column and the target's", ends)

    @cached_property
    def where(self) -> Selection:
        return Selection("edges_where", self.edges_where)

    @property
    def headings(self) -> Sequence[Sequence[str]]:
        return [self.edge_columns] if self.edge_columns else HEADINGS

    def ends(self, titles: Iterable[Any]) -> list[Any]:
        """The two titles that mark the ends of a tie, or none."""
        folded = {fold(title): title for title in titles}
        pairs = ([folded.get(fold(name)) for name in pair] for pair in self.headings)
        return next((pair for pair in pairs if None not in pair), [])


def as_edges(given: Any, people: People, choices: Choices) -> Edges:
    """The ``Edges`` of any form in memory."""
    if sparse.issparse(given):
        return from_matrix(given)
    if isinstance(given, OutEdgeView | OutEdgeDataView):  # networkx names directed views Out or In
        kind = nx.MultiDiGraph if type(given).__name__.startswith(("Out", "In")) else nx.MultiGraph
        rows = given.data() if isinstance(given, OutEdgeView) else given
        given = kind([(*row[:2], _attributes(row[2:])) for row in rows])
    if isinstance(given, nx.Graph):
        return from_graph(given, people, choices)
    is_list = isinstance(given, list | tuple | set)
    is_rows = is_list and all(isinstance(row, list | tuple | dict | np.ndarray) for row in given)
    if is_rows and all(isinstance(row, tuple) and isinstance(row[-1], dict) for row in given):
        given = _with_attributes(given)
    elif is_rows or isinstance(given, np.ndarray):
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
    return from_table(given, people, choices)


def _attributes(rest: Sequence[Any]) -> dict[str, Any]:
    """What follows the two ends in a view of networkx: a dict, a single value or nothing."""
    return {} if not rest else rest[-1] if isinstance(rest[-1], dict) else {"value": rest[-1]}


def _with_attributes(ties: Iterable[Any]) -> pd.DataFrame:
    rows = [{"weight": 1, **x[-1], "source": x[0], "target": x[1]} for x in ties]
    table = pd.DataFrame(rows or None, columns=None if rows else [*ENDS, "weight"])
    unweighted = (table["weight"].astype(str).isin(["1", "1.0"])).all()
    return table.drop(columns=["id", *["weight"] * int(unweighted)], errors="ignore")


def from_graph(graph: nx.Graph, people: People, choices: Choices, *, saved: bool = False) -> Edges:
    """In memory a node's key is its id. In a ``saved`` graph, so may any attribute be."""
    table, ids, notes = _with_attributes(graph.edges(data=True)), list(graph), []
    if saved or choices.node_id:
        nodes = pd.DataFrame(list(graph.nodes.values()), dtype=object)
        nodes.insert(
            0, key := "node key" if "key" in nodes else "key", pd.Series(ids, dtype=object)
        )
        if (name := _node_id(nodes, key, people, choices.node_id)) != key:
            notes.append(f"each node's {name!r} was taken for the person's id.")
            named = nodes[name].where(nodes[name].map(spelled) != "")
            table[ENDS] = table[ENDS].map(dict(zip(ids, named, strict=True)).get)
            ids = named.dropna().tolist()
            if table[ENDS].isna().any(axis=None) or len(set(ids)) < len(ids):
                raise ValueError(
                    f"The graph has {counted(named.isna().sum(), 'node')} with no {name!r}, and "
                    f"{len(ids) - len(set(ids))} with another's. Give each node an id of its own."
                )
    edges = from_table(table, people, choices, ENDS)
    return edges._replace(nodes=tuple(ids), directed=graph.is_directed()).noting(*notes)


def _node_id(nodes: pd.DataFrame, key: str, people: People, named: str | None) -> str:
    """The column with the people's ids, unless several could be that and they disagree."""
    if named is not None:
        if named not in nodes:
            choices = f" must be one of {some(map(repr, nodes), 20)}, not {named!r}."
            raise ValueError(Message(option("node_id"), choices))
        return named
    if people.table.empty:  # a simulation, in which any number could be an id
        return next((name for name in ("name", "label") if name in nodes), key)
    rivals = _holding_ids(nodes, people) or [key]
    attributes = [name for name in rivals if name != key]
    numbering = not people.has(0) and {*map(str, nodes[key])} == {*map(str, range(len(nodes)))}
    if {*map(fold, attributes)} & {fold(people.id), *(["name", "label"] if numbering else [])}:
        rivals = attributes
    if len({tuple(map(canonical, nodes[name])) for name in rivals}) > 1:
        shown = some(f"{name!r} ({some(nodes[name], 3)})" for name in rivals)
        unclear = f"Each node has several values that could be its id, and they disagree: {shown}. "
        choices = either(option_with("node_id", name) for name in rivals)
        raise ValueError(Message(unclear, "Name the right one, with ", choices, "."))
    return rivals[0]


def _holding_ids(table: pd.DataFrame, people: People) -> list[Any]:
    """The columns that could hold ids: those with over a quarter as many as the best one has."""
    counts = {x: sum(map(people.has, table[x].dropna().astype(str).unique())) for x in table}
    return [title for title in table if counts[title] > max(counts.values()) / 4]


def from_table(table: pd.DataFrame, people: People, choices: Choices, ends: Any = ()) -> Edges:
    """An adjacency matrix, or else a row for each pair, perhaps with its block and its weight."""
    if not (ends or choices.ends(table)) and (square := from_square(table, people)):
        return square
    table = as_frame(table)
    titles = [
        x for x in table if not re.fullmatch(r"|unnamed: \d+|__index_level_0__", fold(x))
    ]  # not row numbers
    ends = headed = ends or choices.ends(titles)
    if choices.edge_columns and not ends:
        wrong = f" must name two of the edge list's columns: {some(map(repr, titles), 20)}."
        raise ValueError(Message(option("edge_columns"), wrong))
    ends = ends or (titles if len(titles) == 2 else [])
    blocks = {x: name for x in titles for name in people.blocks if fold(x) == fold(name)}
    blocks = {title: name for title, name in blocks.items() if title not in ends}
    kept, notes = choices.where.rows(table)
    others = [x for x in titles if x not in [*blocks, *choices.where.titles(table).values()]]
    quoted = {  # unless they are known headings, the titles may be a first row of data
        title: repr(title) if headed else Private(repr(title), instead=column)
        for title, column in zip(table, numbered(table.shape[1]), strict=True)
    }
    if not ends:
        ends = _first_two(table[others], people)
        both = Message(quoted[ends[0]], " and ", quoted[ends[1]])
        notes.append(Message("the ends of each tie were taken from ", both, "."))
    table, others = table[kept], [title for title in others if title not in ends]
    if people.within and (places := [x for x in others if fold(people.within[0]) in fold(x)]):
        raise ValueError(
            f"Ids restart in each {people.within[0]}, so it is not clear what {places[0]!r} means. "
            f"If every tie stays within one {people.within[0]}, keep a single column "
            f"{people.within[0]!r}. If not, give each person an id that nobody else has."
        )
    if others:
        tied, more = _tied_rows(table[others], people, quoted, choices)
        table, notes = table[tied], notes + more
    # Headings such as i and j, or id1 and id2, only put the ends in order.
    words = {tuple(re.findall(r"[^\W\d_]{3,}", fold(title))) for title in ends}
    is_clear = choices.edge_columns or len(words) == 1 or tuple(map(fold, ends)) in HEADINGS[:-1]
    return Edges(
        table[[*ends, *blocks]].set_axis([*ENDS, *blocks.values()], axis=1),
        tuple(notes),
        roles=tuple(Message("the person in ", quoted[title]) for title in ends),
        vague=() if is_clear else tuple(ends),
    )


def _first_two(table: pd.DataFrame, people: People) -> list[Any]:
    """The first two columns, provided that they hold the people's ids and no other could."""
    rivals = _holding_ids(table[[x for x in table if not _TIE.fullmatch(fold(x))]], people)
    if len(rivals) == 2 and rivals == list(table)[:2]:
        return rivals
    raise ValueError(
        Message(
            f"It is not clear which two of the columns {some(map(repr, table), 10)} hold the ends "
            "of each tie. Name them, with the source first, in ",
            option("edge_columns"),
            ". If each row lists the people whom one person named, put the columns in the table of "
            "people and give them as ",
            option("nominations"),
            ". If this is an adjacency matrix, make it a square of numbers.",
        )
    )


def _tied_rows(
    others: pd.DataFrame, people: People, quoted: dict[Any, str], choices: Choices
) -> tuple[Array, list[str]]:
    """Mark the rows that are ties. 0 means no tie only if its column's title says so."""
    values = {x: weights(others[x].astype(str).to_numpy(), people) for x in others}
    binary = [x for x in others if set(np.unique(np.nan_to_num(values[x]))) == {0, 1}]
    marks = [x for x in binary if _TIE.fullmatch(fold(x)) and fold(x) != "weight"]
    marks = marks or [x for x in others if fold(x) in ("tie", "weight") and 0 in values[x]]
    if len(marks) > 1:
        raise ValueError(
            f"Any of the columns {some(map(repr, marks))} may say which pairs are tied. Keep only "
            "the one that does, and name it 'tie'. Give each kind of tie its own list."
        )
    for title in others:
        if title not in marks and fold(title) != "weight":
            may_mark = not marks and (title in binary or (values[title] == 0).sum() > 1)
            _check_one_kind(others[title], values[title], may_mark, choices)
    titles = Private(some(map(repr, others)), instead=some(worded(quoted[x]) for x in others))
    unused = Message("every listed tie counts the same, whatever its ", titles, ".")
    if not marks:
        return np.ones(len(others), dtype=bool), [unused]
    [title] = marks
    if len(words := others[title][np.isinf(values[title])].unique()):
        raise ValueError(f"{title!r} holds {some(map(repr, words))}. Write 1 for a tie, or 0.")
    # A blank among 0 and 1 is no tie. Among weights, it is a tie of unknown strength.
    tied = values[title] == 1 if title in binary else values[title] != 0
    meaning = f" was taken to mean no tie, in {counted((~tied).sum(), 'row')}."
    note = Message(f"0{' or a blank' * (title in binary)} in ", quoted[title], meaning)
    return tied, [note] if list(others) == binary == [title] else [note, unused]


def _check_one_kind(column: pd.Series, numbers: Array, may_mark: bool, choices: Choices) -> None:
    """Ask about a column that sorts the rows: into friend and kin, waves, or tied and not."""
    cells = column.astype(str).where(column.notna(), "")
    kinds = sorted_labels(list(set(map(spelled, cells.unique()[: 2 * MAX_KINDS]))))
    # networkx writes a weight within braces. Remarks that are all different and leave gaps pass.
    is_words = not cells[np.isinf(numbers)].str.contains("[{}]").all()
    is_remarks = "" in kinds and cells[cells != ""].is_unique
    is_kind = (is_words or _KIND.search(fold(column.name))) and not choices.merge_kinds
    is_coded = set(np.unique(numbers)) == {1, 2}  # as surveys have yes and no
    few = 1 < len(set(kinds) - {""}) <= MAX_KINDS and (is_kind or is_coded) and not is_remarks
    if not (few or may_mark):
        return
    advice = Message(
        f"The column {column.name!r} of an edge list has zeros, which may mean no tie."
    )
    if len(kinds) <= MAX_KINDS:
        one, every = (option_with("edges_where", {column.name: x}) for x in (kinds[-1], kinds))
        differ = f"The rows of an edge list differ in {column.name!r}: {some(kinds, 10)}. "
        advice = Message(
            differ, "Select the ties, as with ", one, ", or keep all with ", every, "."
        )
    raise ValueError(Message(advice, " If it is a weight, name it weight. Otherwise delete it."))


def from_nominations(columns: Mapping[str, Declared], people: People) -> Edges:
    """The people's ``columns``, given with their codes for missing, have one or more ids a cell.

    Any usual separator or bracket splits a cell, unless it occurs in an id.
    """
    in_ids = set("".join(people.spellings))
    marks = "".join(mark for mark in ",;| \t\r[]()'\"" if mark not in in_ids)

    def split(cell: Any) -> list[Any]:
        parts = re.split(f"[\n{re.escape(marks)}]", cell) if isinstance(cell, str) else [cell]
        return [x for x in parts if people.has(x) or canonical(x) not in ("", "0")]

    cells = {name: people.table[name].astype(object).explode().dropna() for name in columns}
    named = pd.concat(columns[name].mask(cells[name]) for name in columns)
    named = named.dropna().map(split).explode().dropna()
    namers = people.table.iloc[named.index].reset_index(drop=True)
    table = namers[people.within].assign(source=named.to_numpy(), target=namers[people.id])
    edges = Edges(table, directed=True, roles=("the person named", "the one who named them"))
    if [canonical(x) for x in named.value_counts().index[:1]] == ["0"]:
        caution = "0 is somebody's id, and is named most often. If it means nobody, leave it blank."
        return edges.noting(Caution(caution))
    return edges
