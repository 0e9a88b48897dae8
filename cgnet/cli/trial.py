"""What ``cgnet trial`` found, as text, JSON, tables and a page. None of them quotes a row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cgnet.cli.page import amount, render
from cgnet.cli.report import as_json
from cgnet.inference.summary import measure
from cgnet.messages import Wording, worded
from cgnet.trial.result import EVERYONE, Trial
from cgnet.version import VERSION


@dataclass(frozen=True)
class TrialReport:
    """The template ``trial.html`` puts these into sentences. ``wording`` makes options flags."""

    name: str
    result: Trial
    command: str
    wording: Wording

    def text(self) -> str:
        return f"{self.name}: {self.size}\n\n{self.result.text(self.wording)}"

    def json(self) -> str:
        effects, means = self.result.shareable
        content = {
            "effects": effects.to_dict("records"),
            "means": means.to_dict("records"),
            "p_values": self.result.p_values.to_dict(),
            **self.sentences,
            "version": VERSION,
            "command": self.command,
        }
        return as_json(content)

    def html(self) -> str:
        effects, means = self.result.shareable
        people = self.result.people
        return render(
            "trial.html",
            report=self,
            result=self.result,
            columns=people.columns,
            binary=not people.variable.continuous,
            measure=measure(people.variable, f"“{people.columns.outcome}”"),
            effects=effects.to_dict("records"),
            means=means.drop(columns=["effect", "arm"]).drop_duplicates().to_dict("records"),
            EVERYONE=EVERYONE,
            **self.sentences,
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        effects, means = self.result.shareable
        tests = self.result.p_values.rename_axis("hypothesis").reset_index()
        return {"effects.csv": effects, "means.csv": means, "tests.csv": tests}

    @cached_property
    def sentences(self) -> dict[str, Any]:
        result = self.result
        found = {
            "design": result.design.words(),
            "warnings": result.warnings,
            "notes": result.remarks,
            "methods": result.methods,
        }
        return {name: [worded(x, self.wording) for x in lines] for name, lines in found.items()}

    @property
    def size(self) -> str:
        people = self.result.people
        blocks = f", in {people.n_blocks:,} blocks" if people.n_blocks > 1 else ""
        return f"{len(people):,} people{blocks}"

    def amount(self, value: float) -> str:
        return amount(value, self.result.people.variable)
