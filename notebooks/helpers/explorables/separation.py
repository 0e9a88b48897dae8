"""C-separation by clicking: the reader picks two variables, and the nodes that are given."""

from itertools import combinations, product

from IPython.display import HTML

from cgnet import ChainGraph, Tie
from cgnet.data.layout import Node
from helpers.explorables.card import card, controls, menu, subscripts
from helpers.explorables.svg import TIERS, Grid, legend, node, picture, text


def separation_quiz(graph: ChainGraph, first: Node, second: Node) -> HTML:
    """Ask about a graph of L, A and Y on a few units, beginning with these two variables."""
    grid = Grid(len(graph.network), top=64)
    nodes: list[Node] = list(product(TIERS, range(grid.units)))
    names = [subscripts(f"{variable}{unit}") for variable, unit in nodes]
    drawn = [node(*grid.place(*name), *name) for name in nodes]
    links = _links(graph, nodes)

    asked = [text(180, 16, "Click the nodes that are given"), *grid.own_edges()]
    asked += [grid.edge(tie, "true") for tie in sorted(graph.ties)]
    asked += [
        f'<g role="checkbox" tabindex="0" aria-label="Given {name}">{shape}</g>'
        for name, shape in zip(names, drawn, strict=True)
    ]
    answered = [text(180, 16, "What the three steps leave")]
    for u, v, child in links:
        edge = grid.edge(Tie(*nodes[u], *nodes[v]), "own" if child == v else "joined", arrow=False)
        answered.append(f'<g class="link">{edge}</g>')
    answered += [f'<g class="node">{shape}</g>' for shape in drawn]
    answered += legend(296, {"own": "original edge", "joined": "joined parents"})

    body = [
        controls(
            menu("first", "Is", names, nodes.index(first)),
            menu("second", "separated from", names, nodes.index(second)),
        ),
        '<div class="panels">',
        picture(304, "The chain graph", asked, role="group"),
        picture(304, "The augmented graph, without the nodes that are given", answered),
        "</div>",
    ]
    boundaries = [sorted(map(nodes.index, graph.boundary(name))) for name in nodes]
    return card("separation", body, {"names": names, "boundaries": boundaries, "links": links})


def _links(graph: ChainGraph, nodes: list[Node]) -> list[tuple[int, int, int]]:
    """The augmented graph's edges: two ends, and a node that must be kept for it to exist."""
    index = nodes.index
    edges = {(index(u), index(v)) for v in nodes for u in graph.boundary(v) if index(u) < index(v)}
    links = [(u, v, v) for u, v in sorted(edges)]
    for component in graph.blocks():
        parents = {index(u) for v in component for u in graph.boundary(v) - component}
        child = min(map(index, component))
        links += [(*pair, child) for pair in combinations(sorted(parents), 2) if pair not in edges]
    return links
