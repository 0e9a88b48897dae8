"""Small functions that several chapters use."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.formatters import format_display_data
from IPython.display import display

import cgnet

GLUE_PREFIX = "application/papermill.record/"


def glue(name: str, value: Any) -> None:
    """Store a value, unseen, for the book's pages to quote.

    This writes the same output as `myst_nb.glue`, which takes seconds to import.
    """
    forms, _ = format_display_data(value)
    hidden = {GLUE_PREFIX + kind: form for kind, form in forms.items()}
    display(hidden, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": GLUE_PREFIX}})


def quote(spec: str, **numbers: Any) -> None:
    """Format numbers for the text to quote."""
    for name, number in numbers.items():
        glue(name, format(number, spec).replace("-", "−"))


def quote_speed_up(function: str) -> None:
    """Quote the stored benchmark's ratio of a function of `cgnet.paper` to the library."""
    results = json.loads((Path(__file__).parents[2] / "benchmarks" / "results.json").read_bytes())
    rounds = [one for one in results["small_module"]["rounds"] if one["function"] == function]
    ratio = np.median([one["rival"] / one["ours"] for one in rounds])
    quote(",.0f", speed_up=float(f"{ratio:.2g}"))


def with_errors(grouped: Any, digits: int) -> pd.DataFrame | pd.Series:
    """Each group's mean and its Monte Carlo standard error, as text."""
    text = f"{{:.{digits}f}}".format
    return grouped.mean().map(text) + " ± " + grouped.sem().map(text)


def from_arrays(treatments: np.ndarray, outcomes: np.ndarray) -> cgnet.Blocks:
    """Blocks from two arrays, each with a row for each block and a column for each unit."""
    block, unit = np.indices(treatments.shape).reshape(2, -1)
    table = pd.DataFrame({"block": block, "unit": unit, "A": treatments.flat, "Y": outcomes.flat})
    return cgnet.Blocks.from_frame(table, block="block", unit="unit", treatment="A", outcome="Y")
