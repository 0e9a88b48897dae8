"""Pieces of SVG, and chain graphs of L, A and Y on a few units numbered from 0."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from math import gcd, hypot
from typing import Any

from cgnet import Tie
from cgnet.plots import BLUE, GREY, RED

Point = tuple[float, float]
TIERS = ("L", "A", "Y")
WIDTH, RADIUS = 360, 16
INK, SKY = "#222", "#56B4E9"
#: The colour, width and dashes of each kind of line.
STROKES = {
    "axis": (INK, 1, "none"),
    "own": (GREY, 1, "none"),
    "true": (BLUE, 2.2, "none"),
    "false": (RED, 1.2, "none"),
    "absent": (INK, 2.2, "4 4"),
    "joined": (RED, 1.2, "5 4"),
    "tally": (SKY, 10, "none"),
}


def picture(height: int, description: str, parts: Iterable[str], role: str = "img") -> str:
    opening = (
        f'<svg viewBox="0 0 {WIDTH} {height}" role="{role}" aria-label="{description}" '
        f'font-size="13" text-anchor="middle" fill="{INK}">'
    )
    return "\n".join([opening, *parts, "</svg>"])


def text(x: float, y: float, words: object, anchor: str = "middle", colour: str = INK) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def dot(x: float, y: float, radius: float, fill: str, rim: str = "none") -> str:
    return f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius}" fill="{fill}" stroke="{rim}"/>'


def line(points: Iterable[Point], kind: str) -> str:
    return _path("M" + "L".join(map(_point, points)), kind)


def node(x: float, y: float, variable: str, unit: object) -> str:
    return (
        f'{dot(x, y, RADIUS, "#fff", INK)}<text x="{x:.0f}" y="{y + 4:.0f}" font-size="15">'
        f'{variable}<tspan dy="3" font-size="11">{unit}</tspan></text>'
    )


def legend(y: float, labels: Mapping[str, str]) -> list[str]:
    """A row that names some kinds of line."""
    step = (WIDTH - 20) / len(labels)
    return [
        line([(16 + k * step, y - 4), (38 + k * step, y - 4)], kind)
        + text(43 + k * step, y, label, "start")
        for k, (kind, label) in enumerate(labels.items())
    ]


@dataclass(frozen=True)
class Grid:
    """Where a chain graph's nodes go: units in columns and tiers in rows."""

    units: int
    top: int = 36

    def place(self, variable: str, unit: Any) -> Point:
        across = (WIDTH - 96) * unit / (self.units - 1)
        return 48 + across, self.top + 92 * TIERS.index(variable)

    def nodes(self) -> list[str]:
        return [node(*self.place(*name), *name) for name in product(TIERS, range(self.units))]

    def own_edges(self) -> list[str]:
        return [
            self.edge(Tie(source, unit, target, unit), "own")
            for unit in range(self.units)
            for source, target in ("LA", "AY", "LY")
        ]

    def edge(self, tie: Tie, kind: str, arrow: bool = True) -> str:
        """An edge between two variables, bent where a straight one would pass through a third."""
        (x0, y0), (x1, y1) = self.place(*tie[:2]), self.place(*tie[2:])
        across = round((x1 - x0) * (self.units - 1) / (WIDTH - 96))
        down = TIERS.index(tie.target) - TIERS.index(tie.source)
        bend = 0 if gcd(across, down) == 1 else 56 / hypot(x1 - x0, y1 - y0)
        if (tie.source, tie.target) == ("Y", "Y") or (not across and x0 < WIDTH / 2):
            bend = -bend
        middle = (x0 + x1) / 2 + bend * (y1 - y0), (y0 + y1) / 2 - bend * (x1 - x0)
        start, end = (_towards(centre, middle, RADIUS + 1) for centre in ((x0, y0), (x1, y1)))
        curve = _path(f"M{_point(start)}Q{_point(middle)} {_point(end)}", kind)
        return curve + _arrowhead(end, middle, kind) if arrow and down else curve


def _towards(start: Point, goal: Point, distance: float) -> Point:
    share = distance / hypot(goal[0] - start[0], goal[1] - start[1])
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


def _arrowhead(tip: Point, behind: Point, kind: str) -> str:
    x, y = _towards(tip, behind, 9)
    dx, dy = 0.45 * (y - tip[1]), 0.45 * (tip[0] - x)
    corners = "L".join(map(_point, [tip, (x + dx, y + dy), (x - dx, y - dy)]))
    return f'<path d="M{corners}z" fill="{STROKES[kind][0]}"/>'


def _path(route: str, kind: str) -> str:
    colour, width, dashes = STROKES[kind]
    return (
        f'<path d="{route}" fill="none" stroke="{colour}" stroke-width="{width}" '
        f'stroke-dasharray="{dashes}"/>'
    )


def _point(point: Point) -> str:
    return "{:z.0f} {:z.0f}".format(*point)
