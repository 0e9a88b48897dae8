"""Precision and recall against the number of blocks, in the manner of the paper's Figure 4.

Two panels fill the width of a page, so that a figure can still be read on a phone.
"""

from collections.abc import Sequence
from itertools import product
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
#: A variant of a method keeps the method's colour.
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
    has = set(getattr(summary, "columns", ()))
    keys = [key for key in ("model", "block_size", "regularity") if key in has]
    if not keys or not {"blocks", "method", "precision", "recall"} <= has:
        raise ValueError(
            "plot_recovery takes what figure4 returns: precision and recall, by model, method and "
            "number of blocks. What table1 returns is best read as a table."
        )
    if regularity is not None:
        summary = (
            summary[summary["regularity"] == regularity] if "regularity" in has else summary[:0]
        )
    if summary.empty:
        raise ValueError(f"The summary has no rows to draw, with regularity={regularity!r}.")
    designs = list(summary.groupby(keys, sort="model" not in has, dropna=False))
    across = 1 if "model" in has else summary.groupby("block_size")[keys[-1]].nunique().max()
    methods, published = summary["method"].dropna().unique(), published and "regularity" in has
    theirs = paper.figure4()
    with plt.style.context("cgnet.book"):
        blocks = sorted(summary["blocks"].unique())
        figure, axes = panels(ceil(len(designs) / across), 2 * across, blocks)
        drawn = product(designs, ("precision", "recall"))
        for ax, ((_, cells), measure) in zip(axes.flat, drawn, strict=False):
            ax.set_title(f"{measure.capitalize()}\n{_title(cells[keys].iloc[0].dropna())}")
            for number, method in enumerate(methods):
                curve, style = cells[cells["method"] == method], _style(method, number)
                label = method.replace("algorithm", "Algorithm")
                draw_curve(ax, curve, measure, label=label, **style)
                if published:
                    points = theirs.merge(curve[["block_size", "regularity", "method"]][:1])
                    ax.plot(
                        points["blocks"], points[measure], **PUBLISHED | {"color": style["color"]}
                    )
        handles = list(axes[0, 0].containers)
        if published:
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


def _title(design: pd.Series) -> str:
    if "model" in design:
        return fill(design["model"], 24)
    return ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in design.items())


def _style(method: str, number: int) -> dict[str, Any]:
    """The style of a method, of a variant such as "algorithm 2, extended BIC", or of a stranger."""
    name, _, variant = method.partition(", ")
    colors = plt.rcParams["axes.prop_cycle"].by_key()["color"][::-1]  # the paper's have the first
    rounds, place = divmod(number, len(colors))  # the marker changes when the colours repeat
    style = STYLES.get(name, {"color": colors[place], "marker": ".*+1"[rounds % 4]})
    return style | VARIANT if variant else style
