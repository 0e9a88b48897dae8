"""Check a user's edge lists, and match their ids with the people in the table."""

import os
from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes.reportviews import OutEdgeDataView, OutEdgeView
from scipy import sparse

from cgnet.data.adjacency import from_matrix, from_square
from cgnet.data.joining import blocks_named, joined
from cgnet.data.measured import EdgeList, edge_matrix
from cgnet.data.numbering import with_keys
from cgnet.data.pairs import ENDS, Edges, from_nominations, from_table, numbered
from cgnet.data.people import MAX_PEOPLE, MAX_TIES, People, canonical, check_limit, find
from cgnet.data.table import as_frame
from cgnet.messages import Caution, Message, counted, option, some
from cgnet.numerics import Array

MAX_LISTS = 10
#: Warn if people lose more than this share of their neighbours.
MANY_LOST = 0.05


@singledispatch
def as_edges(given: Any, people: People) -> Any:
    """The ``Edges`` of any form. ``cgnet.files`` adds a path, which may give a dict by sheet."""
    if sparse.issparse(given):
        return from_matrix(given)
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
    return from_square(given, people) or from_table(as_frame(given), people)


def by_name(edges: Any) -> Mapping[Any, Any]:
    """The networks by name. A file in a list goes by its name, and a lone network by "edges"."""
    if isinstance(edges, Mapping) and not isinstance(edges, OutEdgeView):
        return edges
    if isinstance(edges, list | tuple) and all(isinstance(x, str | os.PathLike) for x in edges):
        paths = list(dict.fromkeys(map(Path, edges)))
        names = [path.name.partition(".")[0] for path in paths]
        usable = len(set(names) - {"", "self"}) == len(paths)
        return dict(zip(names if usable else map(str, paths), paths, strict=True))
    return {} if edges is None else {"edges": edges}


def named_edges(
    edges: Any,
    directed: bool,
    people: People | None = None,
    reverse: bool = False,
    nominated: pd.DataFrame | None = None,
) -> dict[str, Edges]:
    """Each kind of tie by name, with the people's keys as ids and the source as the influence."""
    people, rows = people or People(), 0
    lists: dict[Any, Edges] = {}
    for name, given in (networks := by_name(edges)).items():
        found, prefix = as_edges(given, people), f"{name} " if len(networks) > 1 else ""
        parts = {prefix + k: found[k] for k in found} if isinstance(found, dict) else {name: found}
        lists |= parts
        check_limit(rows := rows + sum(len(x.table) for x in parts.values()), MAX_TIES, "ties")
    blocks = blocks_named(list(lists), people)
    for name, one in lists.items():
        lists[name] = _oriented(with_keys(name, one, people, blocks.get(name)), directed, reverse)
    lists = joined(lists, people, blocks)
    if nominated is not None and nominated.size:
        if "nominations" in lists:
            raise ValueError('The name "nominations" is taken. Rename that edge list.')
        one = with_keys("nominations", from_nominations(nominated, people), people)
        lists["nominations"] = _oriented(one, True, reverse)
    if not 0 < len(lists) <= MAX_LISTS:
        raise ValueError(
            f"Give from 1 to {MAX_LISTS} edge lists, not {len(lists)}. If they are parts of one "
            "network, give them one name and a number, such as v1 and v2."
        )
    for name in lists:
        if not isinstance(name, str) or name in ("", "self"):
            raise ValueError(f'Name each edge list with a word other than "self", not {name!r}.')
    return lists


def _oriented(edges: Edges, directed: bool, reverse: bool) -> Edges:
    """Settle who influences whom, and say so."""
    if directed and edges.directed is False:
        return edges.noting("the ties have no direction, so influence runs both ways.")
    if directed:
        edges = edges.reversed() if reverse else edges
        edges = edges.noting("{} is taken to influence {}.".format(*edges.roles))
    elif edges.directed:
        keep = Message("To keep them, pass ", option("directed", True), ".")
        edges = edges.noting(Message("the arrows were ignored. ", keep))
    return edges._replace(directed=directed)


def check_ids(ids: pd.Series) -> None:
    check_limit(len(ids), MAX_PEOPLE, "people")
    if len(twice := ids[ids.duplicated() & ids.notna()].unique().tolist()):
        raise ValueError(
            Message(
                f"Some ids stand on more than one row: {some(map(repr, twice))}. Give each person "
                "one row. If ids restart within a column, such as a village, name it in ",
                option("block"),
                ".",
            )
        )


def match(
    lists: dict[str, Edges], people: Array, block: Array, left_out: Array, unknown_ids: str
) -> tuple[tuple[EdgeList, ...], tuple[str, ...]]:
    """Each list's ties among the ``people``, and notes that count what was dropped or is odd.

    ``block`` is each person's. ``left_out`` holds the ids of rows that the table lost.
    """
    everyone = pd.Index(np.concatenate([people, left_out]), tupleize_cols=False)
    matched = [_match(name, lists[name], everyone, block, unknown_ids) for name in lists]
    return tuple(one for one, _ in matched), tuple(x for _, notes in matched for x in notes)


def _match(
    name: str, edges: Edges, everyone: pd.Index, block: Array, unknown_ids: str
) -> tuple[EdgeList, list[str]]:
    table, n = edges.table.dropna(), len(block)
    source, target = ends = np.array([find(everyone, table[end]) for end in table])
    unknown = (source < 0) | (target < 0)
    if unknown.any() and unknown_ids == "error":
        strangers = pd.unique(table.to_numpy(object)[ends.T < 0]).tolist()
        raise ValueError(_unknown_advice(name, strangers, everyone, unknown))
    absent = ~unknown & (ends >= n).any(axis=0)
    to_self = ~(unknown | absent) & (source == target)
    source, target = ends[:, ~(unknown | absent | to_self)]
    matrix = edge_matrix(target, source, n)
    if not edges.directed:
        matrix = matrix.maximum(matrix.T).tocsr()
    if not matrix.nnz:
        raise ValueError(f"The edge list {name!r} ties no two people in the table. Check its ids.")

    cells_each = 1 if edges.directed else 2
    between = np.count_nonzero(np.diff(block[np.array(matrix.nonzero())], axis=0)) // cells_each
    counts = {
        "dropped {} with a blank end": (len(edges.table) - len(table), "row"),
        "dropped {} to ids that the table lacks": (unknown.sum(), "tie"),
        "dropped {} to people whose rows were dropped": (absent.sum(), "tie"),
        "dropped {}": (to_self.sum(), "self-tie"),
        "merged {}": (len(source) - matrix.nnz // cells_each, "repeated tie"),
        "kept {} between blocks": (between, "tie"),
    }
    done = [what.format(counted(*count)) for what, count in counts.items() if count[0]]
    notes = [*([f"{'; '.join(done)}."] if done else []), *edges.notes]
    notes += _lost_ties((ends >= 0) & (ends < n), bool(edges.directed))
    where = f"In the edge list {name!r}, "
    notes = [(Caution if isinstance(x, Caution) else Message)(where, x) for x in notes]
    return EdgeList(name, matrix), notes


def _unknown_advice(name: str, strangers: list[Any], everyone: pd.Index, lost: Array) -> Message:
    """Name any likely cause first, since dropping the ties would hide it."""
    cause, spelled = "", dict(zip(map(canonical, everyone), everyone, strict=True))
    alike = [f"{x!r} like {spelled[canonical(x)]!r}" for x in strangers if canonical(x) in spelled]
    if alike:
        cause = f"Some ids look like others ({some(alike)}): write each person's one way only. "
    elif any(canonical(x).partition(" in ")[0] == "0" for x in strangers):
        cause = "If the list counts people from 0 and the table from 1, add 1 to all its ids. "
    elif not "".join(map(str, strangers)).isascii():
        cause = Message("If a file's letters were misread, name its ", option("encoding"), ". ")
    elif lost.mean() > 0.5:
        cause = f"Check that the list uses the table's ids, such as {everyone.tolist()[0]!r}. "
    return Message(
        cause,
        f"The edge list {name!r} names {counted(len(strangers), 'id')} that the table lacks: "
        f"{some(map(repr, strangers))}. Correct that, or pass ",
        option("unknown_ids", "drop"),
        f" to drop {lost.sum():,} of its {len(lost):,} ties.",
    )


def _lost_ties(present: Array, directed: bool) -> list[str]:
    """``present`` is [end, tie]. A tie with neither end in the data costs nobody a neighbour."""
    reached, kept = present[1].sum() if directed else present.sum(), present[0] & present[1]
    share = 1 - kept.sum() * (1 if directed else 2) / reached
    if share <= MANY_LOST:
        return []
    return [
        Caution(
            f"{(~kept).sum():,} of {len(kept):,} ties ({1 - kept.mean():.0%}) were dropped, and "
            f"with them {share:.0%} of the neighbours of the people who remain. Their exposure is "
            "then measured with error, so the spillover shrinks, by up to about that share."
        )
    ]
