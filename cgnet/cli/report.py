"""An analysis as text, as JSON and as tables. Each is fit for sharing, and quotes no row.

Column names and labels come from the user's file, and stay text in each of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import simplejson

from cgnet.data.blocks import Blocks
from cgnet.data.description import observed_means, shareable_variables
from cgnet.graph.adjacency import Tie
from cgnet.inference.crosschecks import CrossChecks
from cgnet.inference.result import Estimate
from cgnet.inference.ties import tie_frequencies
from cgnet.messages import Message, Wording, option, reason, worded
from cgnet.version import VERSION

#: One search takes a few seconds at most, with this many features in a member and in a block.
QUICK_IN_MEMBER, QUICK_IN_BLOCK = 25, 150
_TIE_COLUMNS = ["tie", *Tie._fields, "frequency", "selected", "meaning", "coefficient", "offsets"]


@dataclass(frozen=True)
class Report:
    """The result of ``cgnet analyze``. ``wording`` turns the options in advice into flags.

    ``checked`` says whether to do the slow work: the search, its resamples and the cross-checks.
    None leaves out all of it but a search that is quick.
    """

    name: str
    result: Estimate
    settings: dict[str, Any]
    command: str
    wording: Wording
    checked: bool | None

    def text(self) -> str:
        variables = self.variables.reset_index().to_string(index=False)
        summary = self.result.words.text(self.wording, checks=bool(self.checked))
        parts = [f"{self.name}: {self.size}", variables, summary]
        if self._resampled and len(ties := self.kept_ties.dropna(subset="frequency")):
            ties = ties[["tie", "frequency"]]
            parts.append(ties.to_string(index=False, max_rows=60, float_format="%.2f"))
        return "\n\n".join(parts)

    def json(self) -> str:
        checks, roles, searched = self.checks, self.result.words.roles, self.no_ties is None
        network = self.result.words.network() if self.no_ties is None else [self.no_ties]
        content = {
            "effects": self.result.tidy().to_dict("index"),
            "sentences": self.result.sentences(),
            "who_affects_whom": self.who_affects_whom,
            "role_effects": None if roles is None else roles.to_dict("records"),
            "observed": observed_means(self.data).to_dict("records"),
            "prior_share": self.result.prior_share.to_dict(),
            "checks": checks.table().to_dict(),
            "skipped_checks": {name: self.word(why) for name, why in checks.skipped.items()},
            "verdict": checks.verdict(),
            "record": self.result.words.methods.record(),
            "methods": self.result.words.methods.paragraph(),
            "version": VERSION,
            "network": [self.word(sentence) for sentence in network],
            "ties": self.kept_ties[list(Tie._fields)].to_dict("records") if searched else None,
            "tie_frequency": self.ties.to_dict("records") if searched else None,
            "warnings": self.warnings,
            "notes": self.notes,
            "failed_resamples": len(self.result.failures),
            "blocks": self.data.n_blocks,
            "rows": self.data.sizes.sum(),
            "units": self.data.units,
            "variables": self.variables.to_dict("index"),
            "settings": self.settings,
            "command": self.command,
        }
        return as_json(content)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "effects.csv": self.result.tidy().rename_axis("effect").reset_index(),
            "checks.csv": self.checks.table().rename_axis("effect").reset_index(),
            "ties.csv": self.ties,
            "variables.csv": self.variables.reset_index(),
            "curve.csv": self.result.curve().reset_index(),
            "units.csv": self.units,
        }

    def word(self, message: str) -> str:
        return worded(message, self.wording)

    @property
    def data(self) -> Blocks:
        return self.result.analysis.data

    @property
    def size(self) -> str:
        data = self.data
        if data.measured is not None:
            return data.extent
        return f"{data.sizes.sum():,} people, in {len(data):,} blocks of {data.grouping.size_range}"

    @cached_property
    def variables(self) -> pd.DataFrame:
        return shareable_variables(self.data)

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
    def checks(self) -> CrossChecks:
        checks = self.result.words.checks
        return checks.run() if self.checked else checks

    @property
    def no_ties(self) -> str | None:
        """Why there is no graph, if there is none."""
        layout = self.data.layout
        few = len(layout.feature_tier) <= QUICK_IN_MEMBER
        quick = self.checked is None and few and len(layout.column_node) <= QUICK_IN_BLOCK
        if quick or self._resampled or self.result.answer.rests_on_graph:
            return self.result.words.no_graph
        ask = option("checks", True)
        return Message("The search for ties was not run. To run it, use ", ask, ".")

    @cached_property
    def frequencies(self) -> tuple[pd.DataFrame, str | None]:
        """The ties of the graph and of any resamples, and why the resamples failed, if they did."""
        why = None
        try:
            if self._resampled:
                return self.result.tie_frequency, None
        except (ValueError, MemoryError) as error:
            why = Message("The search could not be repeated on resampled data. ", reason(error))
        return tie_frequencies(self.result.graph, []), why

    @cached_property
    def ties(self) -> pd.DataFrame:
        """The ties of the graph and of the resamples. Only the former have a coefficient."""
        if self.no_ties:
            return pd.DataFrame(columns=_TIE_COLUMNS).astype({"selected": bool})
        return self.frequencies[0].join(self.result.words.ties).reset_index()

    @property
    def kept_ties(self) -> pd.DataFrame:
        return self.ties[self.ties["selected"]]

    @property
    def units(self) -> pd.DataFrame:
        """The effects between roles. Those from a graph's model have no intervals."""
        pair = ["treatment_of", "outcome_of"]
        if self.data.units is None:
            return pd.DataFrame(columns=[*pair, "estimate"])
        if self.result.answer.rests_on_graph:
            cells = self.result.unit_effects().unstack().rename_axis(pair)
            return cells.reset_index(name="estimate")
        return self.result.role_effects().set_index(pair).reset_index()

    @property
    def _resampled(self) -> bool:
        """Whether tie frequencies were asked for, or come free with the intervals' resamples."""
        return bool(self.checked or self.result.resamples)


def as_json(content: dict[str, Any]) -> str:
    """JSON has no NaN or Infinity, so those become null."""
    return simplejson.dumps(content, indent=2, ignore_nan=True, default=np.generic.item)
