"""Check that an edge list numbers the people as their table does, and put their keys in it."""

from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.pairs import ENDS, Edges
from cgnet.data.people import People
from cgnet.messages import Caution, Message, option_with, some


def with_keys(name: str, edges: Edges, people: People, block: Any = None) -> Edges:
    """Put keys in place of ids or row numbers. The list may be named after a ``block``."""
    if people.table.empty:
        return edges
    if edges.unlabelled:
        whole = block is None or len(edges.nodes) == len(people.table)
        rows = people.table if whole else people.table[people.table[people.place].isin([block])]
        _check_rows(name, len(edges.nodes), rows[people.id])
        keys = people.keys(rows).to_numpy(object)[edges.table.to_numpy()]
        note = "the matrix has no labels, so its rows were taken to be the table's, in order."
        return edges._replace(table=pd.DataFrame(keys, columns=ENDS)).noting(note)

    places, ends = edges.table, edges.table[ENDS].apply(people.missing.mask)
    edges = edges.noting(*_check_shift(name, ends.dropna(), edges.nodes, people))
    if block is not None and people.within and people.place not in places:
        places = places.assign(**{people.within[0]: block})
        edges = edges.noting(f"each list's name was taken to say which {people.place} it is of.")
    if lacking := [title for title in people.within if title not in places]:
        twice = people.ids[people.ids.duplicated()].dropna().unique().tolist()
        raise ValueError(
            f"Some ids stand on more than one row ({some(map(repr, twice))}), and the edge list "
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
    listed = np.union1d(pairs, _as_numbers(people.missing.mask(pd.Series(nodes)).dropna()))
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
