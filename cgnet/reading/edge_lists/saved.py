"""Read ties from a file."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import pandas as pd

from cgnet.data.words import fold
from cgnet.messages import Message, Private, counted, option, some
from cgnet.reading.edge_lists.matrices import ENDS, Edges, from_square, numbered
from cgnet.reading.edge_lists.pairs import Choices, as_edges, from_graph, from_table
from cgnet.reading.edge_lists.people import MAX_TIES, People
from cgnet.reading.files import cells
from cgnet.reading.files.file import Several
from cgnet.reading.files.header import Request, Sheet, is_blank
from cgnet.reading.files.source import Source

#: The most people in an adjacency matrix that is written out cell by cell.
MAX_MATRIX = 5000


def read_edges(path: str | os.PathLike[str], people: People, choices: Choices) -> dict[str, Edges]:
    """The ties in a file, by sheet. Only a workbook can have more than one list."""
    try:
        file = Source(path, choices.encoding, choices.sheet, MAX_TIES)
        if file.kind == "graph":
            if isinstance(network := file.read(), nx.Graph):
                return {"": from_graph(network, people, choices, saved=True)}
            return {"": as_edges(network, people, choices)}
        tables = _typed(file, people) if file.kind == "typed" else _written(file, people, choices)
    except Several:
        advice = "Unpack it, or save each edge list as a file of its own."
        raise ValueError(f"{os.fspath(path)} holds several tables. {advice}") from None
    file.content, found = b"", {}
    for name, table in tables.items():
        edges = from_table(table.reset_index(drop=True), people, choices)
        if not edges.nodes:  # then it is a list, and no matrix
            edges.table.index = table.index[edges.table.index]  # the lines, for messages
            for end in ENDS:
                edges.table[end] = cells.identifiers(edges.table[end])
            if table.columns[0] == numbered(1)[0]:
                edges = edges.noting("there is no header, so the first row is data.")
            elif file.kind != "typed" and not choices.ends(table):
                edges = edges.noting("the first row holds no id, so it was taken for a header.")
        found[name] = edges.noting(*file.notes)
    return found


def _typed(file: Source, people: People) -> dict[str, pd.DataFrame]:
    """All columns, with value labels for codes. A 0/1 column may mark ties, and keeps its codes."""
    table = file.columns(Request([]))
    for name, labels in file.value_labels.items():
        is_mark = set(labels) <= {0, 1} and not any(map(people.has, labels.values()))
        if fold(name) in map(fold, people.blocks) or not is_mark:
            table[name], _ = cells.with_labels(table[name], labels, notes=[])
    return {"": table}


def _written(file: Source, people: People, choices: Choices) -> dict[str, pd.DataFrame]:
    """The tables under headings that we know. Failing those, the one table, or any matrices."""
    sheets = file.sheets(partial(_without_comments, people=people, choices=choices))
    sheets, tables = {name: sheet for name, sheet in sheets.items() if sheet.top}, {}
    for name, sheet in sheets.items():
        for request in map(Request, choices.headings):
            if request.fits(header := sheet.header(request)):
                ends = Request([str(title).strip() for title in choices.ends(header)])
                tables[name] = _tidy(sheet.table(ends, header))
                if sheet.separator:
                    return tables
                break

    def is_data(cell: Any) -> bool:
        text = cells.text(cell)
        return bool(re.fullmatch(r"[0-9][0-9.e+]*", text)) or people.has(text)

    if not tables:
        counts = {x: sum(is_data(c) for _, row in sheets[x].top for c in row[:9]) for x in sheets}
        names = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
        names = names[:1] if file.kind == "text" else [x for x in sheets if x in names]
        tables = {name: _unheaded(sheets[name], is_data) for name in names}
    if len(tables) > 1 and not choices.ends(next(iter(tables.values()))):
        tables = {name: x for name, x in tables.items() if from_square(x, people)}
    if not tables:
        unclear = (
            f"{file.name} does not seem to hold pairs of the table's ids or units. If it does, "
        )
        raise ValueError(Message(unclear, "name their columns with ", option("edge_columns"), "."))
    if file.kind == "workbook" and (skipped := [name for name in sheets if name not in tables]):
        named = Private(some(map(repr, skipped)), instead=counted(len(skipped), "other sheet"))
        advice = ". If there are some, name their two columns as in the others."
        file.notes.append(Message("found no ties in ", named, advice))
    return tables


def _unheaded(sheet: Sheet, is_data: Callable[[Any], bool]) -> pd.DataFrame:
    """The cells below any title. The first row is a header unless it has an id or a number."""
    rows = [list(map(cells.text, row)) for _, row in sheet.top]
    if max(map(len, rows)) > MAX_MATRIX + 1:
        raise ValueError(
            f"{sheet.file.name} has over {MAX_MATRIX:,} columns, the limit for an adjacency "
            "matrix. Save its ties as a list, with the columns source and target."
        )
    k = next(k for k, row in enumerate(rows) if sum(map(bool, row)) > 1 or any(map(is_data, row)))
    titles, has_row_names = rows[k], sheet.has_row_names(rows[k], k + 1)
    if any(map(is_data, titles)) and not (has_row_names and len(titles) > 2):
        sheet.start, titles = k, numbered(len(titles))
    else:
        sheet.start, titles = k + 1, [""] * has_row_names + titles
    titles = [f"Unnamed: {k}" if not x and any(titles[k:]) else x for k, x in enumerate(titles)]
    titles = [f"{x} ({k + 1})" if x and x in titles[:k] else x for k, x in enumerate(titles)]
    return _tidy(sheet.table(Request([]), titles))


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Without the empty column that a separator at the end of each line makes."""
    is_spare = table.shape[1] > 2 and table.columns[-1] in ("", numbered(table.shape[1])[-1])
    return table.iloc[:, :-1] if is_spare and is_blank(table.iloc[:, -1]) else table


def _without_comments(text: str, people: People, choices: Choices) -> str:
    """Blank the lines that start with # or %, unless they are data or hold the headings."""

    def uncomment(line: re.Match[str]) -> str:
        is_header = choices.ends(re.split("[,;\t|]", line[1])) or choices.ends(line[1].split()[:2])
        return line[1] if is_header else ""

    text = re.sub(r"(?m)^[#%]+(?!\S) *(.*)", uncomment, re.sub("\r\n?", "\n", text))
    top = re.match(r"(?:\s*[#%](?![0-9]).*)+", text)  # there the mark needs no space after it
    if top and not any(spelling.startswith(("#", "%")) for spelling in people.spellings):
        text = re.sub(r"[#%]+(.*)", uncomment, top[0]) + text[top.end() :]
    return text
