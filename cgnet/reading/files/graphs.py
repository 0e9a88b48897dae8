"""Files that hold a network and not a table."""

import io
import re
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from cgnet.reading.files.file import File, Refusal

#: networkx needs some thirty times a file's size in memory.
MAX_GRAPH_BYTES = 10**8
_VERTEX = re.compile(r'\s*(\d+)\s+("[^"]*"|\S+)')


def _text(file: File) -> str:
    if len(file.content) > MAX_GRAPH_BYTES:
        raise Refusal(
            f"{file.name} holds over {MAX_GRAPH_BYTES / 1e6:,.0f} MB, the limit for its format. "
            "Save its ties as CSV, with the columns source and target."
        )
    text = file.text().lstrip()
    if "<!ENTITY" in text:
        raise Refusal(f"{file.name} defines XML entities, which are unsafe. Save it without them.")
    return text


def graphml(file: File) -> nx.Graph:
    return nx.parse_graphml(_text(file))


def gexf(file: File) -> nx.Graph:
    """Programs spell the namespace in several ways, and networkx knows only some of them."""
    known = 'xmlns="http://www.gexf.net/1.2draft"'
    return nx.read_gexf(io.StringIO(re.sub(r'xmlns="[^"]*gexf\.net[^"]*"', known, _text(file))))


def gml(file: File) -> nx.Graph:
    """networkx refuses a repeated tie, unless the file says that it may have some."""
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", _text(file), count=1)
    return nx.parse_gml(text, label=None)


def pajek(file: File) -> nx.Graph:
    """networkx takes a comment for a row of a matrix, and a later section for more of the first."""
    text = re.sub(r"(?im)^[ \t]*(%|\*network).*", "", _text(file).replace("\r", "\n"))
    parts = re.split(r"(?m)^[ \t]*\*", text)[1:]
    (first, *vertices), *sections = ([*filter(str.strip, part.splitlines())] for part in parts)
    _, count, *modes = first.split()
    if modes:
        raise Refusal(f"{file.name} has two modes. Project it onto the people, and save that.")
    labels = {int(x[1]): x[2].strip('"') for x in map(_VERTEX.match, vertices) if x}
    if vertices and len(set(labels.values())) != int(count):
        raise Refusal(f"Give each vertex in {file.name} one line, and a label of its own.")
    ties: dict[str, list[Any]] = {"arcs": [], "edges": []}
    for heading, *lines in sections:
        if (kind := heading.strip().lower()) in ties:
            ties[kind] += [(*line.split(), "1")[:3] for line in lines]
        elif kind == "matrix":
            cells = np.array(" ".join(lines).split(), float).reshape(int(count), int(count))
            ties["arcs"] += [(i + 1, j + 1, 1) for i, j in np.argwhere(cells)]
        else:
            raise Refusal(
                f"{file.name} has a section *{heading[:40]}, which is not read. Save one kind of "
                "tie in each file, under *Arcs or *Edges."
            )
    graph = nx.MultiDiGraph() if ties["arcs"] else nx.MultiGraph()
    graph.add_nodes_from(labels.values())
    both_ways = [(j, i, weight) for i, j, weight in ties["edges"] if ties["arcs"]]
    for *ends, weight in ties["arcs"] + ties["edges"] + both_ways:
        graph.add_edge(*(labels[int(end)] if labels else int(end) for end in ends), weight=weight)
    return graph


def matrix_market(file: File) -> Any:
    from scipy.io import mminfo, mmread

    file.check_size(8 * mminfo(io.BytesIO(file.content))[2])
    return mmread(io.BytesIO(file.content))


def array(file: File) -> Any:
    return (np.load if file.suffix == ".npy" else sparse.load_npz)(io.BytesIO(file.content))
