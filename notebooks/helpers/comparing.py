"""Pictures that the chapters on estimates and studies share."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from cgnet.colors import STYLES
from cgnet.plots import BLUE, GREY

#: The method whose colour an answer takes, by the words that its name starts with.
METHODS = {
    "robust": "robust",
    "auto-g": "auto-g",
    "learned graph": "auto-g",
    "complete graph": "complete",
    "empty graph": "empty",
    "doubly": "doubly-robust",
    "ipw": "ipw",
    "weighting": "ipw",
}


def style(name: str) -> dict[str, Any]:
    """A method's colour and marker. A variant, named after a comma, is hollow."""
    method = next((METHODS[start] for start in METHODS if name.lower().startswith(start)), None)
    found = STYLES[method] if method else {"color": "black", "marker": "x"}
    return {**found, "markerfacecolor": "white"} if "," in name else dict(found)


def forest(answers: Mapping[str, pd.DataFrame], label: str, truth: pd.Series | None = None) -> None:
    """Draw several answers to the same questions, from tables like that of `Estimate.tidy`."""
    rows = next(iter(answers.values())).index
    _, ax = plt.subplots(figsize=(6.4, 1.2 + 0.19 * len(rows) * (len(answers) + 1)))
    offsets = (np.arange(len(answers)) - (len(answers) - 1) / 2) / (len(answers) + 1)
    for offset, (name, table) in zip(offsets, answers.items(), strict=True):
        y = np.arange(len(rows)) + offset
        half = table["conf_high"] - table["estimate"]
        ax.errorbar(table["estimate"], y, xerr=half, linestyle="", label=name, **style(name))
    if truth is not None:
        at = np.arange(len(rows))
        ax.vlines(truth[rows], at - 0.45, at + 0.45, "black", ":", label="truth")
    ax.axvline(0, color=GREY, linewidth=1)
    if len(rows) == 1 and truth is None:  # the axis is then free to name the answers
        ax.set_yticks(offsets, list(answers))
    else:
        ax.set_yticks(range(len(rows)), rows)
        ax.figure.legend(loc="outside upper center", ncols=3)
    ax.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    plt.show()


def draw_blocks(ax: Axes, blocks: Sequence[Sequence[int]], title: str = "", width: int = 4) -> None:
    """Draw blocks side by side, with a dot for each member: filled if they are treated."""
    for k, treated in enumerate(blocks):
        row, column = np.divmod(np.arange(len(treated)), width)
        left = k * (width + 1)
        size = min(len(treated), width) - 0.2, row.max() + 0.8
        box = FancyBboxPatch((left - 0.4, -0.4), *size, "round,pad=0.2", fill=False, color=GREY)
        ax.add_patch(box)
        fills = np.where(treated, BLUE, "white").tolist()
        ax.scatter(left + column, row, 55, fills, edgecolors=BLUE)
    ax.set(title=title, aspect="equal")
    ax.margins(0.04)
    ax.axis("off")
