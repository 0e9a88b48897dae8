"""An analysis as text, as JSON, and as a folder with an HTML report and CSV tables.

Column names and labels come from the user's file, and stay text in each of them.
"""

import base64
import io
import json
import math
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from cgnet.data.blocks import Blocks
from cgnet.graph.adjacency import Tie
from cgnet.inference.result import Estimate
from cgnet.inference.summary import coefficient, p_value
from cgnet.messages import Wording, worded
from cgnet.version import VERSION

FILES = (
    "report.html",
    "effects.csv",
    "checks.csv",
    "ties.csv",
    "variables.csv",
    "curve.csv",
    "units.csv",
)


@dataclass(frozen=True)
class Report:
    """The result of ``cgnet analyze``. ``wording`` turns the options in advice into flags."""

    name: str
    data: Blocks
    result: Estimate
    settings: dict[str, Any]
    wording: Wording

    def text(self) -> str:
        variables = self.data.describe().reset_index().to_string(index=False)
        head = f"{self.name}: {self.size}"
        parts = [head, variables, self.result.words.text(self.wording)]
        # Frequencies take 200 searches, so the text has them only if resamples were run anyway.
        if self.result.resamples and "frequency" in self.kept_ties:
            ties = self.kept_ties[["tie", "frequency"]]
            parts.append(ties.to_string(index=False, max_rows=60, float_format="%.2f"))
        return "\n\n".join(parts)

    def json(self) -> str:
        ties, roles = self.ties, self.result.words.roles
        content = {
            "effects": self.result.tidy().to_dict("index"),
            "sentences": self.result.sentences(),
            "who_affects_whom": self.who_affects_whom,
            "role_effects": None if roles is None else roles.to_dict("records"),
            "prior_share": self.result.prior_share.to_dict(),
            "checks": self.result.checks.to_dict(),
            "verdict": self.result.words.verdict(),
            "record": self.result.words.record(),
            "version": VERSION,
            "network": [self.word(sentence) for sentence in self.result.words.network()],
            "ties": ties.loc[ties["selected"], list(Tie._fields)].to_dict("records"),
            "tie_frequency": ties.to_dict("records"),
            "warnings": self.warnings,
            "notes": self.notes,
            "failed_resamples": len(self.result.failures),
            "blocks": self.data.n_blocks,
            "rows": self.data.sizes.sum(),
            "units": self.data.units,
            "variables": self.data.describe().to_dict("index"),
            "settings": self.settings,
        }
        text = json.dumps(content, default=lambda numpy_value: numpy_value.item())
        # JSON has no NaN or Infinity, so those become null.
        return json.dumps(json.loads(text, parse_constant=lambda constant: None), indent=2)

    def html(self) -> str:
        layout = self.data.layout
        title = f"Effects of {layout.treatment.name} on {layout.outcome.name}"
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("cgnet", "cli"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        environment.filters |= {"cell": _cell, "image": _image}
        template = environment.get_template("report.html")
        return template.render(title=title, report=self, result=self.result)

    def write(self, folder: Path) -> list[Path]:
        """Make every file first, then move them in, so that a failure changes nothing."""
        files = {"report.html": self.html()} | {k: _csv(v) for k, v in self.tables.items()}
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".cgnet-", dir=folder) as staging:
            for name, content in files.items():
                Path(staging, name).write_bytes(content.encode(errors="replace"))
            for name in files:
                Path(staging, name).replace(folder / name)
        return [folder / name for name in files]

    def word(self, message: str) -> str:
        return worded(message, self.wording)

    @property
    def size(self) -> str:
        data = self.data
        if data.measured is not None:
            return data.extent
        return f"{data.sizes.sum():,} rows, in {len(data):,} blocks of {data.grouping.size_range}"

    @property
    def notes(self) -> list[str]:
        return [self.word(note) for note in self.result.words.notes]

    @property
    def warnings(self) -> list[str]:
        return [self.word(warning) for warning in self.result.warnings]

    @property
    def who_affects_whom(self) -> list[str]:
        return [self.word(sentence) for sentence in self.result.words.whom.sentences()]

    @property
    def shown_roles(self) -> pd.DataFrame:
        table = self.result.words.whom.shown
        return table.assign(p_value=table["p_value"].map(p_value))

    @cached_property
    def ties(self) -> pd.DataFrame:
        """The ties of the graph and of the resamples. Only the former have a coefficient."""
        return self.result.tie_frequency.join(self.result.words.ties).reset_index()

    @property
    def kept_ties(self) -> pd.DataFrame:
        kept = self.ties.loc[self.ties["selected"], ["tie", "coefficient", "frequency", "offsets"]]
        kept = kept.assign(coefficient=kept["coefficient"].map(coefficient))
        return kept.loc[:, (kept.notna() & (kept != "")).any()]

    @property
    def units(self) -> pd.DataFrame:
        """The effects between roles. With auto-g they are its model's, and have no intervals."""
        pair = ["treatment_of", "outcome_of"]
        if self.data.units is None:
            return pd.DataFrame(columns=[*pair, "estimate"])
        if self.result.estimator == "auto-g":
            cells = self.result.unit_effects().unstack().rename_axis(pair)
            return cells.reset_index(name="estimate")
        return self.result.role_effects().set_index(pair).reset_index()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        return {
            "effects.csv": result.tidy().rename_axis("effect").reset_index(),
            "checks.csv": result.checks.rename_axis("effect").reset_index(),
            "ties.csv": self.ties,
            "variables.csv": self.data.describe().reset_index(),
            "curve.csv": result.curve().reset_index(),
            "units.csv": self.units,
        }


def check_folder(folder: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse, before the analysis starts, a folder that could not take the report."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise ValueError(f"{existing} is not a folder that can be written to. Change --out.")
    sources = [path for path in inputs if path and path.exists()]
    for target in (folder / name for name in FILES):
        if target.is_dir() or (target.exists() and any(map(target.samefile, sources))):
            what = "a folder" if target.is_dir() else "an input file"
            raise ValueError(f"The report would replace {target}, which is {what}. Change --out.")


def _csv(table: pd.DataFrame) -> str:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    return table.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")


def _cell(value: Any, number: Callable[[float], str]) -> Any:
    if not isinstance(value, float):
        return value
    return "–" if math.isnan(value) else number(value)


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
