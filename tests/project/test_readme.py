"""The README's figures are those of the stored runs."""

import math
import re

from cgnet import experiments
from tools import ROOT
from tools.copies.contents import Book

RESULTS = ROOT / "notebooks" / "results"
FIGURE = re.compile(r"\d+\.\d+|\d+%")


def claims():
    """The README's own words around each figure, with the figure worked out afresh."""
    recall = experiments.summary(RESULTS, "figure4").query("blocks == 2000")["recall"]
    yield f"at least {math.floor(100 * recall.min())}% of the true ties"

    glued, notebooks = Book(ROOT).glued, ROOT / "notebooks"

    def quoted(chapter, name):
        """A figure that a chapter works out from several runs. nbval holds it to those."""
        return float(glued[notebooks / f"{chapter}.ipynb", name].strip("'%"))

    telling, agree = (quoted("figure-4", name) for name in ("telling", "agree_main"))
    yield f"Of the {telling:.0f} published points that can tell methods apart, {agree:.0f} agree"
    fewer = max(quoted("choices", f"fewer_{graph}") for graph in ("homogeneous", "heterogeneous"))
    yield f"up to {fewer:.1f} times the variance"

    payoff = experiments.summary(RESULTS / "robust", "robust-payoff").query("effect == 'spillover'")
    rmse = payoff.pivot(index=["trial", "blocks"], columns="estimator", values="rmse")
    learned, robust = (rmse[name] / rmse["complete graph"] for name in ("learned graph", "robust"))
    yield f"is {learned['strong ties on a ring of 8', 2000]:.2f} times what it is"
    yield f"up to {learned.max():.1f} times as large"
    yield f"is {robust.min():.1f} to {robust.max():.1f} times what it is"

    real = experiments.summary(RESULTS / "roles", "roles-real")
    real = real.set_index("trial").loc["voters, own effects only"].iloc[0]
    yield f"in over {10 * math.floor(10 * real['false_arrow_share'])}% of data sets"
    yield f"such an effect in about {real['false_effect_share']:.0%}"

    placebo = experiments.summary(RESULTS / "placebo", "placebo")["coverage"]
    yield f"covered zero at least {math.floor(100 * placebo.min())}% of the time"

    typical, cells = (quoted("coverage", name) for name in ("typical", "cells"))
    yield f"95% intervals cover the true effect a median of {typical:.0f}% of the time"
    yield f"across the {cells:.0f} settings"


def test_every_figure_in_the_results_is_a_stored_one():
    readme = (ROOT / "README.md").read_text("utf-8")
    text = " ".join(readme.partition("## Results")[2].partition("\n## ")[0].split())
    for claim in claims():
        assert claim in text
        text = text.replace(claim, "")
    assert FIGURE.findall(text) == [], "add this figure to claims()"
