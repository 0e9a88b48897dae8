"""Check a user's edge lists, and match their ids with the people in the table."""

from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.lists import by_name, is_named, joined
from cgnet.data.measured import EdgeList, edge_matrix
from cgnet.data.numbering import with_keys
from cgnet.data.pairs import MAX_PEOPLE, MAX_TIES, Edges, as_edges, check_limit, from_nominations
from cgnet.data.people import People, canonical, find
from cgnet.messages import Caution, Message, counted, option, some
from cgnet.numerics import Array

MAX_LISTS = 10
#: Warn if people lose more than this share of their neighbours.
MANY_LOST = 0.05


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
    blocks = {} if "list 1" in networks else people.blocks_named(list(lists))
    for name, one in lists.items():
        lists[name] = _oriented(with_keys(name, one, people, blocks.get(name)), directed, reverse)
    lists = joined(lists, people, may_join=bool(blocks) or not is_named(edges))
    if nominated is not None and nominated.size:
        if "nominations" in lists:
            raise ValueError('The name "nominations" is taken. Rename that edge list.')
        one = with_keys("nominations", from_nominations(nominated, people), people)
        lists["nominations"] = _oriented(one, True, reverse)
    if not 0 < len(lists) <= MAX_LISTS:
        raise ValueError(
            f"Give from 1 to {MAX_LISTS} edge lists, not {len(lists)}. Put all ties of one kind "
            "in one list."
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
        edges = edges.turned() if reverse else edges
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
        cause = "If 0 stands for the table's first person, add 1 to every id in the list. "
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
