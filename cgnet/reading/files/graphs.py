"""Files that hold a network and not a table, through networkx, numpy and scipy."""

import io
import re
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from cgnet.reading.files.content import File, Refusal
from cgnet.reading.files.text import decode

#: networkx needs some thirty times a file's size in memory.
MAX_GRAPH_BYTES = 10**8


def _text(file: File) -> str:
    if len(file.content) > MAX_GRAPH_BYTES:
        raise Refusal(
            f"{file.name} holds over {MAX_GRAPH_BYTES / 1e6:,.0f} MB, the limit for its format. "
            "Save its ties as CSV, with the columns source and target."
        )
    text = decode(file, ()).lstrip("\ufeff \t\r\n")
    if "<!ENTITY" in text:
        raise Refusal(f"{file.name} defines XML entities, which are unsafe. Save it without them.")
    return text


def _gml(file: File) -> nx.Graph:
    """networkx refuses a repeated tie, unless the file says that it may have some."""
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", _text(file), count=1)
    return nx.parse_gml(text, label=None)


def _pajek(file: File) -> nx.Graph:
    """One section at a time, since networkx takes every later section for more of the first."""
    text = re.sub(r"(?im)^[ \t]*(%|\*network).*", "", _text(file).replace("\r", "\n"))
    _, vertices, *sections = re.split(r"(?m)^[ \t]*\*", text)
    count, *labels = filter(str.strip, vertices.splitlines())
    top = [f"*vertices {count.split()[1]}", *labels] if labels else ["*vertices 0"]
    graphs = []
    for section in sections:
        if not re.match(r"(?i)(arcs|edges|matrix)\s*$", heading := section.splitlines()[0]):
            raise Refusal(
                f"{file.name} has a section *{heading[:40]}, which is not read. Save one kind of "
                "tie in each file, under *Arcs or *Edges."
            )
        graphs.append(nx.parse_pajek([*top, *f"*{section}".splitlines()]))
        if labels and len(graphs[-1]) != len(labels):
            raise Refusal(f"Give each vertex in {file.name} one line, and a label of its own.")
    kind = nx.DiGraph if any(x.is_directed() and x.size() for x in graphs) else nx.Graph
    graph = nx.compose_all(map(kind, graphs))
    for attributes in graph.nodes.values():
        attributes.clear()  # the one called id is the vertex's number, and not its label
    return graph


def _matrix_market(file: File) -> Any:
    from scipy.io import mminfo, mmread

    file.check_size(8 * mminfo(io.BytesIO(file.content))[2])
    return mmread(io.BytesIO(file.content))


_TOP = rb"(?:\xef\xbb\xbf)?\s*+"
#: By a pattern for the first bytes of a file: the name of its format, and what reads it.
FORMATS: dict[bytes, tuple[str, Callable[[File], Any]]] = {
    _TOP + rb"(?=<).{0,5000}<graphml": ("GraphML", lambda file: nx.parse_graphml(_text(file))),
    _TOP + rb"(?=<).{0,5000}<gexf": ("GEXF", lambda file: nx.read_gexf(io.StringIO(_text(file)))),
    _TOP + rb"(?:[^\n]*\n){0,10}\s*graph\s*\[": ("GML", _gml),
    _TOP + rb"(?:[^\n]*\n){0,100}[ \t]*\*(?i:vertices)\s+\d": ("Pajek", _pajek),
    rb"%%MatrixMarket": ("Matrix Market", _matrix_market),
    rb"\x93NUMPY": ("a numpy array", lambda file: np.load(io.BytesIO(file.content))),
    rb"PK\x03\x04.{26}\w+\.npy": (
        "a scipy matrix",
        lambda x: sparse.load_npz(io.BytesIO(x.content)),
    ),
}
