"""Join the edge lists that are parts of one network, such as one for each village."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

from cgnet.data.pairs import Edges
from cgnet.data.people import People, canonical, find
from cgnet.messages import some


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
            note = f"the lists {some(map(repr, names), 3)} cover different people, and were joined."
            kind = "edges" if len(kinds) == 1 else kind or str(names[0])
            lists[kind] = Edges(table, (note, *notes), directed=directed)
    if _cover_different_people(list(lists.values()), people):
        first = next(iter(lists))
        lists[first] = lists[first].noting(
            "the people differ from those of the other lists, but each list counts as a kind of "
            "tie. To join the lists, give them one name and a number, such as v1 and v2."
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
