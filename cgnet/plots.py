"""The figures behind the ``plot`` methods, drawn from tables and plain values.

Callers import this module only when asked for a figure, because matplotlib is slow to load.
Names from the data are never read as mathematics.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from cgnet.numerics import Array, Sparse

BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#999999"
_MARKS: dict[str, dict[str, Any]] = {
    "correct": {"color": BLUE, "linestyle": "-"},
    "false": {"color": RED, "linestyle": "-"},
    "missed": {"color": "black", "linestyle": ":"},
}


@contextmanager
def canvas(ax: Axes | None, width: float = 6, height: float = 3.4) -> Iterator[Axes]:
    """The given axes, or new ones in the book's style."""
    with plt.style.context(["cgnet.book", {"text.parse_math": False}]):
        yield plt.subplots(figsize=(width, height))[1] if ax is None else ax


def plot_graph(
    names: Sequence[str],
    units: Sequence[Hashable],
    tiers: Array,
    within: Array,
    ties: Array,
    true_ties: Array | None,
    ax: Axes | None,
) -> Axes:
    """Draw a node for each variable (row) of each unit (column), numbered row by row.

    ``tiers`` is by node. The three matrices mark each edge once, by [target, source]. A node
    holds its name with its unit as a subscript. What does not fit there goes on the axes.
    """
    m, rows = len(units), len(names)
    place = [(column, -row) for row in range(rows) for column in range(m)]
    with canvas(ax, min(1.2 + 1.1 * m, 12), 0.6 + 0.95 * rows) as ax:
        across = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi
        radius = min(12.0, 0.27 * across / m)

        def edge(target: int, source: int, **style: Any) -> None:
            (x0, y0), (x1, y1) = place[source], place[target]
            # An edge bends where a straight one would pass through another node.
            bend = 0.0 if np.gcd(x1 - x0, y1 - y0) == 1 else 0.9 / (2 + abs(x1 - x0) + abs(y1 - y0))
            bend *= (1 if y1 < 0 else -1) * (1.6 if x0 == x1 else 1 if y0 == y1 else 1.3)
            directed = tiers[source] < tiers[target]
            arrow = FancyArrowPatch(
                (x0, y0),
                (x1, y1),
                arrowstyle="-|>" if directed else "-",
                connectionstyle=f"arc3,rad={bend}",
                shrinkA=radius + 1,
                shrinkB=radius + 1,
                mutation_scale=radius,
                clip_on=False,
                **style,
            )
            ax.add_artist(arrow)

        for target, source in np.argwhere(within):
            edge(target, source, color=GREY, linewidth=1)
        width = 1.3 if ties.sum() < 100 else 0.5
        for mark, cells in _marked(ties, true_ties):
            for target, source in cells:
                edge(target, source, linewidth=width, **_MARKS[mark])
        xs, ys = np.transpose(place)
        ax.scatter(xs, ys, s=4 * radius**2, c="white", edgecolors="black", zorder=3)
        ax.set(xlim=(-0.5, m - 0.5), ylim=(0.35 - rows, 0.55), xticks=[], yticks=[])
        named = radius > 7 and all(len(str(name)) <= 2 for name in names)
        subscripted = named and _fit_as_subscripts(names, units)
        if named:
            font: dict[str, Any] = {"fontsize": radius * 0.95, "parse_math": subscripted}
            for x, y in place:
                label = f"${names[-y]}_{{{units[x]}}}$" if subscripted else names[-y]
                ax.text(x, y, label, ha="center", va="center", zorder=4, **font)
        else:
            _ticks(ax, "y", -np.arange(rows), names)
        if not subscripted:
            _ticks(ax, "x", range(m), units)
            ax.set_xlabel("unit")
        ax.tick_params(length=0)
        ax.set_frame_on(False)
        if true_ties is not None:
            _legend(ax)
    return ax


def plot_network(
    units: Sequence[Hashable], pairs: Array, true_pairs: Array | None, ax: Axes | None
) -> Axes:
    """Draw the units on a circle. The matrices mark each tied pair once."""
    with canvas(ax, 3.8, 3.6) as ax:
        place = _circle(ax, units, first=np.pi / 2)
        for mark, cells in _marked(pairs, true_pairs):
            for pair in cells:
                ax.plot(*place[:, pair], linewidth=1.5, zorder=1, **_MARKS[mark])
        if true_pairs is not None:
            _legend(ax)
    return ax


def plot_arrows(
    roles: Sequence[Hashable], effects: pd.DataFrame, outcome: str, ax: Axes | None
) -> Axes:
    """Draw the roles on a circle, and an arrow for each row of a table of role effects."""
    height, first = (1.25, np.pi / 2) if len(roles) > 2 else (0.5, np.pi)  # a pair lies flat
    with canvas(ax, 4.6, 0.6 + 2.8 * height) as ax:
        place = dict(zip(roles, _circle(ax, roles, first).T, strict=True))
        colors, bend = {"raises": RED, "lowers": BLUE}, 0.15
        for row in effects.to_dict("records"):
            start, end = place[row["treatment_of"]], place[row["outcome_of"]]
            color = colors["raises" if row["estimate"] > 0 else "lowers"]
            style: dict[str, Any] = {"shrinkA": 11, "shrinkB": 11, "mutation_scale": 14}
            style |= {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "color": color}
            ax.add_patch(FancyArrowPatch(start, end, **style))
            if len(effects) <= 12:  # off the middle, where arrows across the circle meet
                dx, dy = end - start
                x, y = start + 0.35 * (end - start) + 0.455 * bend * np.array([dy, -dx])
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
                label = f"{row['estimate']:+.3g}"
                ax.text(x, y, label, ha="center", va="center", color=color, fontsize=9, bbox=box)
        keys = [Line2D([], [], color=c, label=f"{verb} {outcome}") for verb, c in colors.items()]
        title = "treating the role at the tail" if len(effects) else "no effect is supported"
        keys = keys if len(effects) else []
        ax.legend(handles=keys, title=title, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
        ax.set_ylim(-height, height)
    return ax


def plot_people(ties: Mapping[str, Sparse], treated: Array, total: int, ax: Axes | None) -> Axes:
    """Draw some of the ``total`` people of a measured network, with a colour for each edge list.

    ``treated`` is 1 or 0, or -1 where it is missing.
    """
    everyone = nx.from_scipy_sparse_array(sum(ties.values()))
    spread = nx.spring_layout(everyone, weight=None, iterations=150, seed=0)
    place = np.array([spread[person] for person in range(len(treated))])
    with canvas(ax, 6, 4.6) as ax:
        looks = zip(cycle([BLUE, RED, GREEN, GREY, "#CC79A7"]), cycle(["-", "--", ":"]))
        for (name, matrix), (color, dashes) in zip(ties.items(), looks, strict=False):
            ends = place[np.transpose(np.tril((matrix + matrix.T).toarray()).nonzero())]
            style: dict[str, Any] = {"color": color, "linestyle": dashes, "linewidth": 0.7}
            ax.add_collection(LineCollection(list(ends), label=f"ties in {name}", **style))
        kinds = [(1, "treated", "black"), (0, "untreated", "white")]
        for value, label, face in kinds + [(-1, "not known", "silver")] * bool(-1 in treated):
            x, y = place[treated == value].T
            ax.scatter(x, y, s=18, c=face, edgecolors="black", lw=0.7, zorder=3, label=label)
        if len(treated) < total:
            ax.set_title(f"{len(treated)} of the {total:,} people", fontsize="medium")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
        ax.axis("off")
    return ax


def plot_trace(trace: pd.DataFrame, ax: Axes | None) -> Axes:
    with canvas(ax) as ax:
        ax.plot(trace["score"], color=BLUE, linewidth=1)
        for exact, label in ((True, "exact"), (False, "approximate")):
            if len(part := trace["score"][trace["exact"] == exact]):
                size, face = (4 if len(trace) < 150 else 1.5), BLUE if exact else "white"
                ax.plot(part, "o", color=BLUE, markerfacecolor=face, markersize=size, label=label)
        if not trace["exact"].all():
            ax.legend()
        ax.set(xlabel="step", ylabel="score")
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return ax


def plot_effects(table: pd.DataFrame, outcome: str, ax: Axes | None) -> Axes:
    with canvas(ax, 6, max(2.4, 1 + 0.25 * len(table))) as ax:
        y = -np.arange(len(table))
        ax.axvline(0, color=GREY, linewidth=1)
        ax.hlines(y, table["conf_low"], table["conf_high"], color=BLUE, linewidth=2)
        ax.plot(table["estimate"], y, "o", color=BLUE)
        for at in y[table["estimate"].isna()]:
            ax.text(0.5, at, "not identified", ha="center", transform=ax.get_yaxis_transform())
        _ticks(ax, "y", y, table.index, most=len(table))
        ax.set(xlabel=f"effect on {outcome}", ylim=(0.5 - len(table), 0.5))
    return ax


def plot_frequencies(table: pd.DataFrame, most: int, ax: Axes | None) -> Axes:
    shown = table.head(most)
    with canvas(ax, 6, 1.3 + 0.19 * len(shown)) as ax:
        y, kept = -np.arange(len(shown)), shown["selected"].to_numpy(bool)
        for part, color, label in (
            (kept, BLUE, "in the graph"),
            (~kept, GREY, "only in resamples"),
        ):
            if part.any():
                ax.barh(y[part], shown["frequency"][part], color=color, label=label)
        _ticks(ax, "y", y, shown.index)
        top = f" (the top {most} of {len(table)} ties)" if len(table) > most else ""
        ax.set(xlim=(0, 1), xlabel=f"share of resamples that selected the tie{top}")
        ax.set_ylim(0.3 - max(len(shown), 1), 0.7)
        if len(shown):
            ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        else:
            ax.text(0.5, 0, "no tie was ever selected", ha="center")
    return ax


def plot_matrix(matrix: pd.DataFrame, outcome: str, ax: Axes | None) -> Axes:
    with canvas(ax, 5.2, 4) as ax:
        limit = np.abs(matrix.fillna(0).to_numpy()).max() or 1.0
        image = ax.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit)
        ax.figure.colorbar(image, ax=ax, label=f"effect on {outcome}", shrink=0.8)
        for axis in "xy":
            _ticks(ax, axis, range(len(matrix)), matrix.index)
        ax.set(xlabel="unit treated", ylabel="unit whose outcome changes")
    return ax


def plot_curve(curve: pd.DataFrame, outcome: str, ax: Axes | None) -> Axes:
    with canvas(ax) as ax:
        band = curve["conf_low"], curve["conf_high"]
        ax.fill_between(curve.index, *band, color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(curve["estimate"], color=BLUE)
        known = curve["estimate"].notna()
        alone = curve[known & ~known.shift(fill_value=False) & ~known.shift(-1, fill_value=False)]
        if len(alone):  # which a line would not show
            ax.vlines(alone.index, alone["conf_low"], alone["conf_high"], color=BLUE, clip_on=False)
            ax.plot(alone["estimate"], "o", color=BLUE, clip_on=False)
        ax.set(xlabel="probability of treatment", ylabel=f"mean of {outcome}", xlim=(0, 1))
    return ax


def _circle(ax: Axes, units: Sequence[Hashable], first: float) -> Array:
    """Draw named units clockwise from the angle ``first``, and return their [x or y, unit]."""
    angle = first - 2 * np.pi * np.arange(len(units)) / len(units)
    place = np.array([np.cos(angle), np.sin(angle)])
    inside = max(len(str(unit)) for unit in units) <= 2 and len(units) <= 16
    ax.scatter(place[0], place[1], s=280 if inside else 40, c="white", edgecolors="black", zorder=2)
    for unit, (x, y) in zip(units, place.T * (1 if inside else 1.12), strict=True):
        side = "center" if inside or abs(x) < 0.3 else "left" if x > 0 else "right"
        ax.text(x, y, str(unit), ha=side, va="center", fontsize=9)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.25), aspect="equal")
    ax.axis("off")
    return place


def _fit_as_subscripts(names: Sequence[str], units: Sequence[Hashable]) -> bool:
    """Whether each name and unit make up to three letters or digits, which are safe as TeX."""
    labels = (f"{name}{unit}" for name in names for unit in units)
    return all(len(label) <= 3 and label.isascii() and label.isalnum() for label in labels)


def _marked(found: Array, true: Array | None) -> list[tuple[str, Array]]:
    """The cells that are correct, false and missed."""
    if true is None:
        true = found
    elif true.shape != found.shape:
        raise ValueError("truth must be a graph on the same variables and units.")
    masks = (found & true, found & ~true, true & ~found)
    return [(mark, np.argwhere(mask)) for mark, mask in zip(_MARKS, masks, strict=True)]


def _legend(ax: Axes) -> None:
    ax.legend(
        handles=[Line2D([], [], label=mark, **style) for mark, style in _MARKS.items()],
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2 if ax.get_xlabel() else 0),
        ncols=3,
        columnspacing=1,
        handlelength=1.4,
        borderaxespad=0,
    )


def _ticks(ax: Axes, axis: str, at: Iterable[float], names: Iterable[Any], most: int = 40) -> None:
    labels = [str(name) for name in names]
    every = 1 + len(labels) // (most + 1)
    style: dict[str, Any] = {"parse_math": False, "fontsize": 9 if len(labels) < 20 else 7}
    if axis == "x" and sum(map(len, labels)) > 30 and max(map(len, labels)) > 3:
        style |= {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    getattr(ax, f"set_{axis}ticks")(list(at)[::every], labels[::every], **style)
