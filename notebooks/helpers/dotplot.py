"""Our numbers beside the published ones, as small pictures for the page of verdicts.

That page has no code, and can take only text and HTML from a chapter. So these are SVG, written
out with rounded coordinates to be the same on every machine.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from helpers.common import glue

LEFT, RIGHT, TOP, ROW = 124, 342, 62, 26
CIRCLE = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"
CROSS = "m-5-5l10 10m0-10l-10 10"
STYLE = (
    "display: block; max-width: 30rem; margin: 1rem auto; background: #fff; border-radius: 0.25rem"
)


@dataclass
class Picture:
    """A picture for the page, which is its description anywhere else."""

    svg: str
    description: str

    def _repr_html_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return repr(self.description)


def quote_dots(
    name: str, title: str, table: pd.DataFrame, colours: Sequence[str], ticks: Sequence[float]
) -> None:
    """Glue a dot plot with a row for each row of the table, and a mark for each column.

    The first column is a dot, a column called "published" is a cross, and any other is hollow.
    """
    bottom = TOP + ROW * len(table)

    def x(value: float) -> int:
        return round(LEFT + (RIGHT - LEFT) * (value - ticks[0]) / (ticks[-1] - ticks[0]))

    def mark(column: str, across: int, down: int, colour: str) -> str:
        shape, stroke = (CROSS, "#000") if column == "published" else (CIRCLE, colour)
        fill = colour if column == table.columns[0] else "none"
        return f'<path d="M{across} {down}{shape}" stroke="{stroke}" fill="{fill}"/>'

    parts = [f'<text x="180" y="20" font-weight="bold" text-anchor="middle">{title}</text>']
    for across, column in zip((16, 130, 266), table.columns, strict=False):
        parts += [
            mark(column, across, 41, "#555"),
            f'<text x="{across + 10}" y="45">{column}</text>',
        ]
    for tick in ticks:
        label = f"{tick:g}".replace("-", "−")
        parts.append(f'<path d="M{x(tick)} {TOP}V{bottom}" stroke="#eee"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 16}" text-anchor="middle">{label}</text>')
    for k, ((label, row), colour) in enumerate(zip(table.iterrows(), colours, strict=True)):
        down, values = TOP + ROW * k + ROW // 2, row.dropna()
        parts.append(f'<text x="{LEFT - 14}" y="{down + 4}" text-anchor="end">{label}</text>')
        parts.append(f'<path d="M{x(values.min())} {down}H{x(values.max())}" stroke="#ccc"/>')
        parts += [mark(column, x(value), down, colour) for column, value in values.items()]

    description = f"{title}. " + " ".join(_in_words(*row) for row in table.iterrows())
    svg = (
        f'<svg viewBox="0 0 360 {bottom + 26}" role="img" aria-label="{description}" '
        f'font-size="13" fill="#222" stroke-width="1.6" style="{STYLE}">{"".join(parts)}</svg>'
    )
    glue(name, Picture(svg, description))


def _in_words(label: str, row: Mapping[str, float]) -> str:
    known = [f"{column} {value:.3f}" for column, value in row.items() if pd.notna(value)]
    return f"{label}: {', '.join(known)}."
