"""Match the ids in an edge list with the people in the table, and refuse a doubtful match."""

from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.measured import EdgeList, edge_matrix
from cgnet.messages import Caution, Message, counted, option, option_with, some
from cgnet.numerics import Array
from cgnet.reading.edge_lists.matrices import ENDS, Edges
from cgnet.reading.edge_lists.people import MAX_PEOPLE, People, canonical, check_limit, find

#: Warn if people lose more than this share of their neighbours.
MANY_LOST = 0.05


def with_keys(name: str, edges: Edges, people: People, block: Any = None) -> Edges:
    """Put keys in place of ids or row numbers. The list may be named after a ``block``."""
    if people.table.empty:
        return edges._replace(table=edges.table.apply(people.blanked))
    if edges.unlabelled:
        whole = block is None or len(edges.nodes) == len(people.table)
        rows = people.table if whole else people.table[people.table[people.place].isin([block])]
        _check_rows(name, len(edges.nodes), rows[people.id])
        keys = people.keys(rows).to_numpy(object)[edges.table.to_numpy()]
        note = "the matrix has no labels, so its rows were taken to be the table's, in order."
        return edges._replace(table=pd.DataFrame(keys, columns=ENDS)).noting(note)

    places, ends = edges.table, edges.table[ENDS].apply(people.blanked)
    edges = edges.noting(*_check_shift(name, ends.dropna(), edges.nodes, people))
    if block is not None and people.within and people.place not in places:
        places = places.assign(**{people.within[0]: block})
        edges = edges.noting(f"the {people.place} of each tie was taken from its list's name.")
    if lacking := [title for title in people.within if title not in places]:
        twice = people.ids[people.ids.duplicated()].dropna().unique().tolist()
        raise ValueError(
            f"Some ids are on more than one row ({some(map(repr, twice))}), and the edge list "
            f"{name!r} does not say which is meant. Add the column {some(map(repr, lacking))} to "
            f"it, or give a list for each {people.place}, named after it. If ids are not meant to "
            "restart, give each person one row and an id of their own."
        )
    if people.within:
        edges = edges.noting(f"ids were matched within {some(map(repr, people.within))}.")
    return edges._replace(table=pd.DataFrame({x: people.keys(places, ends[x]) for x in ENDS}))


def _check_rows(name: str, size: int, ids: pd.Series) -> None:
    """A matrix without labels follows the table's rows, unless it could well follow the ids."""
    what = f"The matrix {name!r} has no labels. Label its rows and columns with the people's ids"
    if size != len(ids):
        raise ValueError(f"{what}, or give it a row for each of the {len(ids)} people, not {size}.")
    numbers = _as_numbers(ids)
    if (np.diff(np.sort(numbers)) == 1).all() and (np.diff(numbers) != 1).any():
        raise ValueError(
            f"{what}. Or, if its rows are in the order of the ids, sort the table by {ids.name!r}."
        )


def _check_shift(name: str, ends: pd.DataFrame, nodes: Any, people: People) -> tuple[str, ...]:
    """Refuse a list that counts from 0 beside a table that counts from 1, or the reverse.

    Nearly all of its ids are then in the table, but they are the wrong people's.
    """
    ids, pairs = _as_numbers(people.ids), _as_numbers(ends.to_numpy().ravel())
    if (first := np.nanmin(ids, initial=2)) not in (0, 1):
        return ()
    last, shift = np.nanmax(ids), 1 if first else -1
    listed = np.union1d(pairs, _as_numbers(people.blanked(pd.Series(nodes)).dropna()))
    if not ((first <= listed + shift) & (listed + shift <= last)).all():
        return ()
    advice = (
        f"the ids seem to count from {first - shift:.0f}, and the table's from {first:.0f}. If so, "
        f"{'add 1 to' if first else 'take 1 from'} every id in the list."
    )
    if (beyond := 0 if first else int(last) + 1) in listed:
        nobody = option_with("na_values", {people.id: [beyond]})
        otherwise = Message(f" If {beyond} stands for nobody in the table, pass ", nobody)
        raise ValueError(Message(f"In the edge list {name!r}, {advice}", otherwise, "."))
    if not people.blocks or people.within:
        return ()
    # The first or last person has no ties, so only ties between blocks can give the shift away.
    block = people.table.groupby([*people.blocks]).ngroup().groupby(ids).first()
    now, then = (block.reindex(x).to_numpy().reshape(-1, 2) for x in (pairs, pairs + shift))
    if (abs(np.diff(now)) > 0).any() and not np.diff(then).any():
        return (Caution(advice, " No tie would then join two blocks."),)
    return ()


def _as_numbers(ids: Any) -> np.ndarray:
    return pd.to_numeric(pd.Series(ids), errors="coerce").to_numpy(float, na_value=np.nan)


def check_ids(ids: pd.Series) -> None:
    if len(twice := ids[ids.duplicated() & ids.notna()].unique().tolist()):
        raise ValueError(
            Message(
                f"Some ids are on more than one row: {some(map(repr, twice))}. Give each person "
                "one row. If the table has several waves, select one with ",
                option("where"),
                ". If ids restart within a column, such as a village, name it in ",
                option("block"),
                ".",
            )
        )


def match(
    lists: dict[str, Edges], people: People, rows: pd.DataFrame, block: Array, unknown_ids: str
) -> tuple[tuple[EdgeList, ...], tuple[str, ...]]:
    """Each list's ties among these ``rows``, and notes that count what was dropped or is odd.

    ``block`` is each row's. Ties to the other ``people`` are no error, but are dropped.
    """
    check_limit(len(rows), MAX_PEOPLE, "people")
    kept, known = people.keys(rows).to_numpy(), people.keys(people.table).dropna()
    everyone = pd.Index([*kept.tolist(), *known[~known.isin(kept)]], tupleize_cols=False)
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
        "dropped {} to people whose rows were left out": (absent.sum(), "tie"),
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
