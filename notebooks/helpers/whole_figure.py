"""The whole of Figure 4 in the paper's arrangement, with the published points on it."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cgnet.colors import STYLES
from cgnet.experiments.figures import VARIANT, draw_curve

#: The block size and regularity of each panel, in each half of the figure.
PANELS = [[(4, 2), (4, 3)], [(8, 2), (8, 3)], [(16, 2), (32, 2)]]
#: Each search is drawn a little to one side, so that equal values do not hide each other.
SHIFTS = {"algorithm 2": 0.88, "algorithm 3": 0.96, "algorithm 4": 1.04, "algorithm 5": 1.13}
CROSS: dict[str, Any] = {"marker": "x", "markersize": 7, "markeredgewidth": 1.6, "ls": "none"}


def whole_figure(ours: pd.DataFrame, second: pd.DataFrame, published: pd.DataFrame) -> Figure:
    """Precision on the left and recall on the right. The second interpretation is dashed."""
    figure = plt.figure(figsize=(8.2, 6.6), dpi=140)
    key, body = figure.subfigures(2, 1, height_ratios=[1, 11], squeeze=False).flat
    numbers = sorted({*ours["blocks"], *published["blocks"]})
    for half, measure in zip(body.subfigures(1, 2), ("precision", "recall"), strict=True):
        half.suptitle(measure.capitalize(), fontweight="bold")
        half.supxlabel("number of blocks", fontsize="medium")
        axes = half.subplots(3, 2, sharex=True, sharey=True)
        for ax, (size, regularity) in zip(axes.flat, sum(PANELS, []), strict=True):
            panel = f"block_size == {size} and regularity == {regularity}"
            shown = list(SHIFTS) if size <= 8 else ["algorithm 3"]  # as in the paper
            for method in shown:
                cell = f"{panel} and method == '{method}'"
                _draw(ax, measure, method, *(x.query(cell) for x in (ours, second, published)))
            ax.set(title=f"size {size}, regularity {regularity}", xscale="log", ylim=(-0.05, 1.07))
            ax.set_xticks(numbers, numbers, fontsize="small")
            ax.minorticks_off()
            ax.grid(axis="y", color="0.92")
    key.legend(handles=_key(), loc="center", ncols=4, fontsize="medium")
    return figure


def _draw(
    ax: Axes,
    measure: str,
    method: str,
    ours: pd.DataFrame,
    second: pd.DataFrame,
    published: pd.DataFrame,
) -> None:
    def shifted(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(blocks=table["blocks"] * SHIFTS[method])

    style: dict[str, Any] = STYLES[method] | {"markersize": 3.5, "linewidth": 1.2}
    draw_curve(ax, shifted(ours), measure, **style)
    if method == "algorithm 5":
        draw_curve(ax, shifted(second), measure, **style | VARIANT)
    ax.plot("blocks", measure, data=shifted(published), color=style["color"], zorder=4, **CROSS)


def _key() -> list[Line2D]:
    """Each search above a kind of mark, in the order in which a legend fills its columns."""
    marks: dict[str, dict[str, Any]] = {
        "ours": {"color": "0.3", "marker": "o"},
        "published": {"color": "0.3"} | CROSS,
        " ": {"linestyle": "none"},
        "second interpretation": STYLES["algorithm 5"] | VARIANT,
    }
    handles = []
    for method, (label, mark) in zip(SHIFTS, marks.items(), strict=True):
        for text, style in [(method.capitalize(), STYLES[method]), (label, mark)]:
            handles.append(Line2D([], [], label=text, **style))
    return handles
