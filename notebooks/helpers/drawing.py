"""Diagrams that several chapters draw. A node is named by its variable and unit, as "A0"."""

import re
from collections.abc import Iterable, Mapping
from math import gcd
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from cgnet import ChainGraph
from cgnet.plots import BLUE, GREY, RED

#: Fills for nodes: those in question, those that are given, and two for anything else.
YELLOW, SILVER, SKY, PEACH = "#F0E442", "#BBBBBB", "#A6D5F2", "#F5C4A1"
RADIUS = 13
EDGES: dict[str, dict[str, Any]] = {
    "own": {"color": GREY, "linewidth": 1},
    "ties": {"color": BLUE, "linewidth": 1.5},
    "false": {"color": RED, "linewidth": 1.2},
    "joined": {"color": RED, "linewidth": 1.2, "linestyle": "--"},
    "marked": {"color": RED, "linewidth": 2.5},
}


def tex(text: str) -> str:
    """Set each node of a text, written "A0" or "A_0", with its subscript."""
    return re.sub(r"\b([A-Z])_?(\d+)\b", r"$\1_{\2}$", text)


def sketch(
    ax: Axes,
    nodes: str | Mapping[str, tuple[int, int]],
    title: str = "",
    fills: Mapping[str, str] | None = None,
    **edges: str,
) -> None:
    """Draw any small graph, such as `sketch(ax, "A0 Y0 Y1", own="A0>Y0", ties="Y0-Y1")`.

    Nodes stand by unit and tier, unless each is given a place. `fills` maps a colour to the
    nodes that have it, and each keyword is a kind of edge in `EDGES`.
    """
    if isinstance(nodes, str):
        nodes = {name: (int(name[1]), -"LAY".index(name[0])) for name in nodes.split()}
    for kind, listed in edges.items():
        for source, link, target in re.findall(r"(\w+)([->])(\w+)", listed):
            (x0, y0), (x1, y1) = nodes[source], nodes[target]
            # An edge bends where a straight one would pass through another node.
            bend = 0 if gcd(x1 - x0, y1 - y0) == 1 else 0.35 if x0 == x1 else -0.25
            style = {"arrowstyle": "-|>" if link == ">" else "-", "mutation_scale": RADIUS}
            style |= {"shrinkA": RADIUS + 1, "shrinkB": RADIUS + 1, "clip_on": False}
            style |= {"connectionstyle": f"arc3,rad={bend}", **EDGES[kind]}
            ax.add_artist(FancyArrowPatch((x0, y0), (x1, y1), **style))  # type: ignore[arg-type]
    colours = {name: colour for colour, names in (fills or {}).items() for name in names.split()}
    for name, (x, y) in nodes.items():
        fill = colours.get(name, "white")
        ax.scatter(x, y, 4 * RADIUS**2, fill, edgecolors="black", zorder=3, clip_on=False)
        ax.text(x, y, tex(name), ha="center", va="center", fontsize=12, zorder=4)
    xs, ys = zip(*nodes.values(), strict=True)
    ax.set(xlim=(min(xs) - 0.5, max(xs) + 0.5), ylim=(min(ys) - 0.4, max(ys) + 0.4))
    ax.set(xticks=[], yticks=[], title=tex(title), frame_on=False)


def show(
    ax: Axes,
    graph: ChainGraph,
    title: str = "",
    fills: Mapping[str, Iterable[Any]] | None = None,
    truth: ChainGraph | None = None,
) -> None:
    """Draw a chain graph as a panel: titled, with no legend, and with some nodes filled."""
    graph.plot(ax, truth=truth).set_title(tex(title))
    colours = {node: colour for colour, nodes in (fills or {}).items() for node in nodes}
    ax.collections[-1].set_facecolor([colours.get(node, "white") for node in graph.layout.nodes])
    if legend := ax.get_legend():
        legend.remove()
