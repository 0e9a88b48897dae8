"""The report as one HTML page, for a reader who knows the study but not the method."""

import base64
import io
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import jinja2
import pandas as pd

from cgnet.cli.report import Report
from cgnet.cli.settings import WITHHELD
from cgnet.data.description import BANDS, EVERYONE, SMALLEST_GROUP, observed_means
from cgnet.data.variables import Variable
from cgnet.graph.adjacency import Tie
from cgnet.inference.crosschecks import CHECKS
from cgnet.inference.summary import MOST_ROWS, Summary, coefficient, measure, p_value
from cgnet.inference.ties import tie_in_words


@dataclass(frozen=True)
class Page:
    """The numbers and phrases that the template ``report.html`` puts into sentences."""

    report: Report

    def html(self) -> str:
        report = self.report
        names = {"report": report, "result": report.result, "data": report.data}
        return render("report.html", page=self, words=self.words, **names)

    @property
    def words(self) -> Summary:
        return self.report.result.words

    def named(self, column: str) -> str:
        """A column with its variable label, if it has one."""
        label = self.report.data.labels.get(column)
        return f"“{column}” ({label})" if label else f"“{column}”"

    @property
    def measure(self) -> str:
        """What the effects are changes in."""
        outcome = self.report.data.layout.outcome
        return measure(outcome, f"“{outcome.name}”")

    def who_affects_whom(self) -> list[str]:
        """The sentences on the effects between roles, in the page's own units."""
        words = replace(self.words.whom, change=self._change)  # type: ignore[arg-type]
        return [self.report.word(sentence) for sentence in words.sentences()]

    def _change(self, row: pd.Series) -> str:
        points = "" if self.report.data.layout.outcome.continuous else " percentage points"
        verb = "raises" if row["estimate"] > 0 else "lowers"
        return f"{verb} {self.measure} by {self.amount(abs(row['estimate']))}{points}"

    def amount(self, value: float) -> str:
        return amount(value, self.report.data.layout.outcome)

    @property
    def share_treated(self) -> float:
        data = self.report.data
        return data.treatment[data.known(data.layout.treatment.name)].mean()

    def observed(self) -> dict[str, dict[str, Any]]:
        """The cells of the table of means, by the others' and then by own treatment."""
        rows: dict[str, dict[str, Any]] = {band: {} for band in (*BANDS, EVERYONE)}
        for cell in observed_means(self.report.data).to_dict("records"):
            rows[cell["others"]][cell["own"]] = cell
        return {band: cells for band, cells in rows.items() if cells}

    def plot_ties(self) -> Any:
        """The ties' frequencies, with the owner of each variable in their labels."""
        from cgnet.plots import plot_frequencies

        table, layout = self.report.ties, self.report.data.layout
        ties = table[list(Tie._fields)].itertuples(index=False)
        labels = pd.Index([tie_in_words(layout, Tie(*tie)) for tie in ties])
        return plot_frequencies(table.set_axis(labels), MOST_ROWS, None)


def render(template: str, **names: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cgnet", "cli"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"image": _image, "p_value": p_value, "coefficient": coefficient}
    environment.tests["nan"] = math.isnan
    environment.globals |= {"CHECKS": CHECKS, "MOST_ROWS": MOST_ROWS, "FEWEST": SMALLEST_GROUP}
    environment.globals["withheld"] = WITHHELD
    return environment.get_template(template).render(**names)


def amount(value: float, outcome: Variable) -> str:
    """A mean or an effect: in percent for a binary outcome, and otherwise in its own units."""
    if math.isnan(value):
        return "–"
    digits = max(0, 2 - math.floor(math.log10(outcome.scale * 2)))
    if not outcome.continuous:
        value, digits = 100 * value, 1
    if 10**-digits / 20 < abs(value) < 10**-digits:  # so that a small value keeps its sign
        digits += 1
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def _image(plot: Callable[[], Any]) -> str:
    """A plot as an SVG image whose text the browser sets, so that labels may be in any script."""
    import matplotlib.pyplot as plt

    image = io.StringIO()
    with warnings.catch_warnings(), plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "0"}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = plot().figure
        try:
            figure.savefig(image, format="svg", bbox_inches="tight", metadata={"Date": None})
        finally:
            plt.close(figure)
    svg = re.sub(r"[\x00-\x08\x0b-\x1f]", "", image.getvalue())  # which XML forbids
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()
