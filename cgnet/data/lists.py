"""Name a user's edge lists, and join those that are parts of one network."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from cgnet.data.pairs import Edges
from cgnet.data.people import People, find
from cgnet.messages import some


def is_named(edges: Any) -> bool:
    """Whether this is a dict of networks. A graph's ``edges`` is a mapping too, by pair."""
    return isinstance(edges, Mapping) and not isinstance(edges, nx.reportviews.OutEdgeView)


def is_several(edges: Any) -> bool:
    """Whether this is a list of networks, and not one network as a list of pairs."""
    first = edges[0] if isinstance(edges, list | tuple) and edges else None
    is_table = len(getattr(first, "shape", ())) == 2
    return is_table or isinstance(first, str | os.PathLike | nx.Graph)


def by_name(edges: Any) -> Mapping[Any, Any]:
    """The networks by name. One that comes alone is called "edges"."""
    if is_named(edges):
        return edges
    if not is_several(edges):
        return {} if edges is None else {"edges": edges}
    if all(isinstance(one, str | os.PathLike) for one in edges):
        return file_names(edges)
    return {f"list {k}": one for k, one in enumerate(edges, 1)}


def file_names(paths: Sequence[Any]) -> dict[str, Any]:
    """Files go by their names up to the first dot, or failing that by their paths."""
    files = {Path(one): one for one in paths}
    names = [path.name.partition(".")[0] for path in files]
    usable = len(set(names) - {"", "self"}) == len(files)
    return dict(zip(names if usable else map(str, files), files.values(), strict=True))


def joined(lists: dict[Any, Edges], people: People, may_join: bool) -> dict[Any, Edges]:
    """Lists that cover different people, such as one for each village, are one kind of tie.

    Their names may show several kinds, as in kin1, kin2, friends1 and friends2.
    """
    stems = defaultdict(list)
    for name in lists:
        stems[re.sub(r"[\W_]*\d+", "", str(name))].append(name)
    lists = dict(lists)
    for kind, names in [("edges", list(lists)), *stems.items()]:
        parts = [lists[name] for name in names if name in lists]
        if len(parts) < 2 or not _apart(parts, people):
            continue
        cover = f"the lists {some(map(repr, names), 3)} cover different people"
        if not may_join:
            note = f"{cover}, but count as different kinds of tie. To join them, pass a list."
            return lists | {names[0]: parts[0].noting(note)}
        directed = any(part.directed for part in parts)
        parts += [part.turned() for part in parts if part.directed != directed]
        table = pd.concat([part.table for part in parts], ignore_index=True)
        notes = dict.fromkeys(note for part in parts for note in part.notes)
        lists = {name: one for name, one in lists.items() if name not in names}
        lists[kind] = Edges(table, (f"{cover}, and were joined.", *notes), directed=directed)
    return lists


def _apart(lists: list[Edges], people: People) -> bool:
    """Whether each list lies mostly in blocks, or among people, that it names most often."""
    table = people.table[people.keys(people.table).notna()]
    if table.empty:
        return False
    ends = [pd.Series(one.table.dropna().to_numpy().ravel()) for one in lists if len(one.table)]
    row = find(pd.Index(people.keys(table), tupleize_cols=False), pd.concat(ends))
    group = table.groupby([*people.blocks] or people.id).ngroup().to_numpy()
    which = np.repeat(np.arange(len(ends)), list(map(len, ends)))
    counts = pd.DataFrame({"list": which, "group": group[row]})[row >= 0].value_counts()
    own = counts[~counts.index.get_level_values("group").duplicated()]  # the largest come first
    share = own.groupby("list").sum() / counts.groupby("list").sum()
    return len(share) > 1 and bool((share > 0.8).all())
