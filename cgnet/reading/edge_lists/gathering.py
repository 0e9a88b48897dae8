"""Gather a user's networks into named edge lists, and join the parts of one, such as villages."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from networkx.classes.reportviews import OutEdgeView

from cgnet.messages import Message, Private, option, option_with, some
from cgnet.reading.edge_lists.matching import with_keys
from cgnet.reading.edge_lists.matrices import Edges
from cgnet.reading.edge_lists.pairs import Choices, as_edges, from_nominations
from cgnet.reading.edge_lists.people import MAX_TIES, People, canonical, check_limit, find
from cgnet.reading.edge_lists.saved import read_edges

MAX_LISTS = 10


def by_name(edges: Any) -> Mapping[Any, Any]:
    """The networks by name. A file in a list goes by its name, and a lone network by "edges"."""
    if isinstance(edges, Mapping) and not isinstance(edges, OutEdgeView):
        return edges
    if isinstance(edges, list | tuple) and all(isinstance(x, str | os.PathLike) for x in edges):
        paths = list(dict.fromkeys(map(Path, edges)))
        names = [path.name.partition(".")[0] for path in paths]
        usable = len(set(names) - {"", "self"}) == len(paths)
        return dict(zip(names if usable else short_paths(paths), paths, strict=True))
    return {} if edges is None else {"edges": edges}


def short_paths(paths: list[Path]) -> list[str]:
    """The files' names, with only as many of their folders as it takes to tell them apart."""
    whole = [Path(os.path.abspath(path)).parts for path in paths]
    depth = 1
    while len({parts[-depth:] for parts in whole}) < len(set(whole)):
        depth += 1
    return [Path(*parts[-depth:]).as_posix() for parts in whole]


def named_edges(
    edges: Any, choices: Choices, people: People | None = None, nominated: Any = None
) -> dict[str, Edges]:
    """Each kind of tie by name, with the people's keys as ids and the source as the influence.

    ``nominated`` gives the codes for "missing" in each of the people's columns of nominations.
    """
    people, rows, reverse = people or People(), 0, choices.reverse_edges
    directed = choices.directed or reverse
    lists: dict[Any, Edges] = {}
    for name, given in (networks := by_name(edges)).items():
        if isinstance(given, str | os.PathLike):
            sheets = read_edges(given, people, choices)
        else:
            sheets = {"": as_edges(given, people, choices)}
        for sheet, one in sheets.items():
            lists[f"{name} " * (len(networks) > 1) + sheet if len(sheets) > 1 else name] = one
            check_limit(rows := rows + len(one.table), MAX_TIES, "ties")
    choices.where.check()
    blocks = blocks_named(list(lists), people)
    for name, one in lists.items():
        lists[name] = _oriented(with_keys(name, one, people, blocks.get(name)), directed, reverse)
    lists = joined(lists, people, blocks)
    if nominated:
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
    if directed and edges.vague and not reverse:
        first, second = edges.vague
        forward, back = (option_with("edge_columns", x) for x in ([first, second], [second, first]))
        raise ValueError(
            Message(
                f"The headings {first!r} and {second!r} do not say who influences whom. Pass ",
                back,
                f" if the person in {second!r} influences the one in {first!r}, as someone who is "
                "named usually does, or else ",
                forward,
                ". Or name the columns source and target.",
            )
        )
    if directed:
        edges = edges.reversed() if reverse else edges
        source, target = edges.roles
        edges = edges.noting(Message(source, " is taken to influence ", target, "."))
    elif edges.directed:
        ignored = "the arrows were ignored. To keep them, pass "
        edges = edges.noting(Message(ignored, option("directed", True), "."))
    return edges._replace(directed=directed)


def blocks_named(names: list[Any], people: People) -> dict[Any, Any]:
    """The block that each list is named after, as "v3" is after village 3.

    The result is empty unless each name points to one block, and together to most blocks.
    """
    labels = people.table[people.place].dropna().unique().tolist() if people.place else []
    if 2 * len(names) <= len(labels):
        return {}
    found, by_words = {}, {_words(label): label for label in labels}
    for name in names:
        words = _words(name)
        fits = [words] if words in by_words else [x for x in by_words if x in words]
        if len(fits) != 1:
            return {}
        found[name] = by_words[fits[0]]
    return found if 2 * len(set(found.values())) > len(labels) else {}


def _words(label: Any) -> str:
    """The words and numbers in a label, each between spaces: "kin_v3" has " kin v 3 "."""
    return " ".join(["", *re.findall(r"\d+|[^\W\d_]+", canonical(label)), ""])


def joined(lists: dict[Any, Edges], people: People, blocks: dict[Any, Any]) -> dict[Any, Edges]:
    """Join lists that cover different people, if their names differ only in a number or block."""
    kinds, lists = defaultdict(list), dict(lists)
    for name in lists:
        number = re.escape(_words(blocks[name])) if blocks else r" \d+(?= )"
        kinds[re.sub(number, " ", _words(name)).strip()].append(name)
    for kind, names in kinds.items():
        if _cover_different_people([lists[name] for name in names], people):
            parts = [lists.pop(name) for name in names]
            directed = any(part.directed for part in parts)
            parts += [part.reversed() for part in parts if part.directed != directed]
            table = pd.concat([part.table for part in parts], ignore_index=True)
            notes = dict.fromkeys(note for part in parts for note in part.notes)
            named = Private(f"the lists {some(map(repr, names), 3)}", instead=f"{len(names)} lists")
            note = Message(named, " cover different people, and were joined.")
            kind = "edges" if len(kinds) == 1 else kind or str(names[0])
            lists[kind] = Edges(table, (note, *notes), directed=directed)
    if _cover_different_people(list(lists.values()), people):
        first = next(iter(lists))
        lists[first] = lists[first].noting(
            "the people differ from those of the other lists, but the lists were kept as separate "
            "kinds of tie. To join them, give them one name and a number, such as v1 and v2."
        )
    return lists


def _cover_different_people(lists: list[Edges], people: People) -> bool:
    """Whether each list lies mostly in blocks, or among people, that it names most often."""
    if len(lists) < 2 or people.table.empty:
        return False
    table = people.table[people.keys(people.table).notna()]
    ends = pd.concat({k: one.table.melt()["value"].dropna() for k, one in enumerate(lists)})
    row = find(pd.Index(people.keys(table), tupleize_cols=False), ends)
    group = table.groupby([*people.blocks] or people.id).ngroup().to_numpy()[row]
    which = ends.index.get_level_values(0)
    counts = pd.DataFrame({"list": which, "group": group})[row >= 0].value_counts()
    own = counts[~counts.index.get_level_values("group").duplicated()]  # the largest come first
    share = own.groupby("list").sum() / counts.groupby("list").sum()
    return len(share) > 1 and bool((share > 0.8).all())
