"""The summary of an experiment as curves, in the manner of the paper's Figure 4.

Two panels fill the width of a page, so that a figure can still be read on a phone.
"""

from collections.abc import Iterable, Sequence
from itertools import cycle, product
from math import ceil
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cgnet.checks import check_choice
from cgnet.colors import OTHER_COLORS, STYLES
from cgnet.experiments import published as paper

PUBLISHED: dict[str, Any] = {"color": "black", "linestyle": ":", "marker": "x", "linewidth": 1.2}
#: A variant of a method keeps the method's colour.
VARIANT: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white"}
#: Table 1 names two graphs after the searches that learn them.
SEARCH_OF = {"homogeneous": "algorithm 3", "heterogeneous": "algorithm 2"}
TITLES = {"rmse": "RMSE", "mean_abs_error": "Mean absolute error"}


def plot_recovery(
    summary: pd.DataFrame,
    regularity: int | None = None,
    published: bool = False,
    *,
    x: str = "blocks",
    measures: Sequence[str] = ("precision", "recall"),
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
    x : str
        The column to draw against: "model", if the models' labels are numbers, or one of your own.
    measures : list of str
        The columns to draw, such as those of recall by type of tie.
    """
    if "method" not in getattr(summary, "columns", ()):
        raise ValueError("plot_recovery takes what figure4 returns. For table1, use plot_errors.")
    has_regularity = "regularity" in summary
    if regularity is not None:
        summary = summary[summary["regularity"] == regularity] if has_regularity else summary[:0]
    if summary.empty:
        raise ValueError(f"The summary has no rows to draw, with regularity={regularity!r}.")
    return _plot(summary, x, measures, True, published and has_regularity and x == "blocks")


def plot_errors(
    summary: pd.DataFrame, *, x: str = "blocks", measures: Sequence[str] = ("bias", "rmse")
) -> Figure:
    """Draw columns of what :func:`table1` returns, as :func:`plot_recovery` does."""
    if "graph" not in getattr(summary, "columns", ()) or summary.empty:
        raise ValueError("plot_errors takes what table1 returns. For figure4, use plot_recovery.")
    return _plot(summary.rename(columns={"graph": "method"}), x, measures, False, False)


def _plot(
    summary: pd.DataFrame, x: str, measures: Sequence[str], shares: bool, published: bool
) -> Figure:
    """A panel for each measure in each design, which is whatever varies apart from ``x``."""
    check_choice("x", x, list(summary))
    measures = [measures] if isinstance(measures, str) else measures
    for measure in measures:
        check_choice("Each of measures", measure, [c for c in summary if f"{c}_mcse" in summary])
    own = "model" in summary
    keys = [key for key in ("model", "block_size", "regularity") if key in summary and key != x]
    if x != "blocks":  # a user's parameter goes with their models
        keys = ["blocks"] if own else [*keys, "blocks"]
    if not keys or summary.duplicated([*keys, x, "method"]).any():
        raise ValueError(f"A curve would have several points at one {x}. Select fewer rows.")
    designs = list(summary.groupby(keys, sort=not own, dropna=False))
    across = summary["regularity"].nunique() if "regularity" in keys and x == "blocks" else 1
    styles, theirs = _styles(summary["method"].dropna().unique()), paper.figure4()
    blocks = sorted(summary["blocks"].unique()) if x == "blocks" else None
    with plt.style.context("cgnet.book"):
        figure, axes = panels(ceil(len(designs) / across), len(measures) * across, blocks, shares)
        for ax, ((_, cells), measure) in zip(axes.flat, product(designs, measures), strict=False):
            name = TITLES.get(measure, measure[0].upper() + measure[1:].replace("_", " "))
            ax.set_title(f"{name}\n{_title(cells[keys].iloc[0].dropna())}")
            for method, style in styles.items():
                curve = cells[cells["method"] == method].sort_values(x)
                label = method.replace("algorithm", "Algorithm")
                draw_curve(ax, curve, measure, x, label=label, **style)
                if published and measure in theirs:
                    points = theirs.merge(curve[["block_size", "regularity", "method"]][:1])
                    ax.plot(points[x], points[measure], **PUBLISHED | {"color": style["color"]})
        plt.setp(axes[-1], xlabel=x.replace("_", " "))
        handles = list(axes[0, 0].containers)
        if published:
            handles.append(Line2D([], [], label="published", **PUBLISHED))
        columns = min(len(handles), 5) if across > 1 else 2
        figure.legend(handles=handles, loc="outside upper center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * max(len(handles) / columns - 3, 0))
    return figure


def panels(
    rows: int, columns: int, blocks: Sequence[int] | None, shares: bool = True
) -> tuple[Figure, Any]:
    """A grid of axes, by default each for a share against the number of blocks."""
    size = (0.4 + 2.35 * columns, 0.8 + 2.1 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, dpi=125, sharey=shares, squeeze=False)
    for ax in axes.flat:
        if blocks is not None:
            ax.set(xscale="log", xlim=(min(blocks) / 1.15, max(blocks) * 1.15))
            ax.set_xticks(blocks, map(str, blocks))
        ax.set_ylim((-0.04, 1.04) if shares else None, auto=not shares)
        ax.minorticks_off()
        ax.grid(axis="y", color="0.92")
    plt.setp(axes[-1], xlabel="blocks")
    return figure, axes


def draw_curve(
    ax: Axes, cells: pd.DataFrame, measure: str, x: str = "blocks", **style: Any
) -> None:
    """Draw a measure, with bars of two Monte Carlo errors."""
    ax.errorbar(cells[x], cells[measure], 2 * cells[f"{measure}_mcse"].fillna(0), **style)


def _title(design: pd.Series) -> str:
    if "model" in design:
        label = design["model"]
        return fill(label, 24) if isinstance(label, str) else f"model {label:g}"
    named = (
        f"{value:g} blocks" if key == "blocks" else f"{key.replace('_', ' ')} {value:g}"
        for key, value in design.items()
    )
    return ", ".join(named)


def _styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The style of each method, variant such as "algorithm 2, extended BIC", or stranger."""
    styles, others = {}, zip(cycle("Xs^od"), cycle(OTHER_COLORS))
    for method in methods:
        name, _, variant = method.partition(", ")
        if style := STYLES.get(SEARCH_OF.get(name, name)):
            styles[method] = style | VARIANT if variant else style
        else:
            styles[method] = dict(zip(("marker", "color"), next(others), strict=True))
    return styles
