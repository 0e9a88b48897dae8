"""Precision and recall against the number of blocks, in the manner of the paper's Figure 4.

Two panels fill the width of a page, so that a figure can still be read on a phone.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from math import ceil
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cgnet.colors import STYLES
from cgnet.experiments import published as paper

PUBLISHED: dict[str, Any] = {"color": "black", "linestyle": ":", "marker": "x", "linewidth": 1.2}
#: A variant of a method, or another reading of it, keeps the method's colour.
VARIANT: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white"}


def plot_recovery(
    summary: pd.DataFrame, regularity: int | None = None, published: bool = False
) -> Figure:
    """Draw precision and recall, a row for each model, with bars of two Monte Carlo errors.

    Parameters
    ----------
    summary : DataFrame
        What :func:`figure4` returns, or the summary of another study of ties.
    regularity : int, optional
        Draw only this regularity.
    published : bool
        Add the paper's points for the same cells and labels, as crosses on dotted lines.
    """
    if not {"blocks", "method", "precision", "recall"} <= set(getattr(summary, "columns", ())):
        raise ValueError(
            "plot_recovery takes what figure4 returns: precision and recall, by method and number "
            "of blocks. What table1 returns is best read as a table."
        )
    if regularity is not None:
        summary = summary[summary.reindex(columns=["regularity"])["regularity"] == regularity]
    if summary.empty:
        raise ValueError(f"The summary has no rows to draw, with regularity={regularity!r}.")
    # A row for each model, or for each of the paper's block sizes with its regularities across.
    keys = summary.columns[: summary.columns.get_loc("blocks")]
    keys = ["model"] if "model" in keys else list(keys)
    designs = list(summary.groupby(keys, sort="model" not in keys, dropna=False))
    across = summary["regularity"].nunique() if "regularity" in keys else 1
    methods, theirs = summary["method"].dropna().unique(), paper.figure4()
    styles = dict(zip(methods, _styles(methods), strict=True))
    with plt.style.context("cgnet.book"):
        blocks = sorted(summary["blocks"].unique())
        figure, axes = panels(ceil(len(designs) / across), 2 * across, blocks)
        for ax, ((values, cells), measure) in zip(
            axes.flat, product(designs, ("precision", "recall")), strict=False
        ):
            design = dict(zip(keys, values, strict=True))
            ax.set_title(f"{measure.capitalize()}\n{_title(design)}")
            for method, style in styles.items():
                curve = cells[cells["method"] == method]
                label = method.replace("algorithm", "Algorithm")
                draw_curve(ax, curve, measure, label=label, **style)
                if published and keys == ["block_size", "regularity"]:
                    points = theirs.merge(pd.DataFrame([design | {"method": method}]))
                    ax.plot(
                        points["blocks"], points[measure], **PUBLISHED | {"color": style["color"]}
                    )
        for ax in axes.flat[2 * len(designs) :]:
            ax.remove()
        handles = list(axes[0, 0].containers)
        if published and keys == ["block_size", "regularity"]:
            handles.append(Line2D([], [], label="published", **PUBLISHED))
        columns = min(len(handles), 5) if across > 1 else 2
        figure.legend(handles=handles, loc="outside upper center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * max(len(handles) / columns - 3, 0))
    return figure


def panels(rows: int, columns: int, blocks: Sequence[int]) -> tuple[Figure, Any]:
    """A grid of axes, each for a share against the number of blocks."""
    size = (0.4 + 2.35 * columns, 0.8 + 2.1 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, dpi=125, sharey=True, squeeze=False)
    for ax in axes.flat:
        ax.set(xscale="log", xlim=(min(blocks) / 1.15, max(blocks) * 1.15), ylim=(-0.04, 1.04))
        ax.set_xticks(blocks, map(str, blocks))
        ax.minorticks_off()
        ax.grid(axis="y", color="0.92")
    for ax in axes[-1]:
        ax.set_xlabel("blocks")
    return figure, axes


def draw_curve(ax: Axes, cells: pd.DataFrame, measure: str, **style: Any) -> None:
    """Draw a measure against the number of blocks, with bars of two Monte Carlo errors."""
    ax.errorbar(cells["blocks"], cells[measure], 2 * cells[f"{measure}_mcse"].fillna(0), **style)


def _title(design: dict[str, Any]) -> str:
    words = (x if isinstance(x, str) else f"{k.replace('_', ' ')} {x:g}" for k, x in design.items())
    return fill(", ".join(words), 30)


def _styles(methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    """The style of each method, variant such as "algorithm 2, extended BIC", or stranger."""
    taken = [STYLES.get(method.partition(", ")[0]) for method in methods]
    spare = cycle([style for style in STYLES.values() if style not in taken] or STYLES.values())
    for method, style in zip(methods, taken, strict=True):
        yield style | VARIANT if style and ", " in method else style or next(spare)
