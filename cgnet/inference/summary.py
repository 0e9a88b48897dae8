"""An estimate in words, as plain text and as HTML."""

import textwrap
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cgnet.graph.adjacency import legal_ties
from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.crosschecks import cross_check, differing
from cgnet.inference.estimates import Estimates
from cgnet.inference.ties import describe_ties, tie_table
from cgnet.inference.whom import BetweenMembers, BetweenRoles, role_name
from cgnet.messages import Message, Wording, counted, some, worded
from cgnet.model.effects import EFFECTS
from cgnet.numerics import Array
from cgnet.version import VERSION

#: A summary is a list of parts: tables, and paragraphs with a sentence or two on each line.
Part: TypeAlias = pd.DataFrame | list[str]
#: A summary cuts a longer table short.
MOST_ROWS = 30


@dataclass(frozen=True, eq=False)
class Summary:
    """What the words are made from. The other estimators run only if their checks are wanted."""

    analysis: Analysis
    answer: Estimator
    table: pd.DataFrame
    level: float
    n_resamples: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    roles: pd.DataFrame | None  # the effects between roles, if there are roles

    @cached_property
    def _cross_checks(self) -> dict[str, Estimates]:
        return cross_check(self.answer)

    def checks(self) -> pd.DataFrame:
        return pd.DataFrame({name: one.value for name, one in self._cross_checks.items()}, EFFECTS)

    def text(self, wording: Wording = str) -> str:
        def written(part: Part) -> str:
            if isinstance(part, pd.DataFrame):
                return part.to_string(float_format=self.number, na_rep="-")
            lines = (worded(line, wording) for line in part)
            wrapper = textwrap.TextWrapper(88, subsequent_indent="  ", break_on_hyphens=False)
            return "\n".join(map(wrapper.fill, lines))

        return "\n\n".join(map(written, self._parts()))

    def html(self) -> str:
        def written(part: Part) -> str:
            if isinstance(part, pd.DataFrame):
                return part.to_html(float_format=self.number, na_rep="-", border=0)
            return "".join(f"<p>{escape(line)}</p>" for line in part)

        body = "".join(map(written, self._parts()))
        return f'<div class="cgnet-estimate tex2jax_ignore mathjax_ignore">{body}</div>'

    def number(self, value: float) -> str:
        """Four decimals, or as many as an outcome in other units needs."""
        digits = max(0, 4 - int(np.floor(np.log10(self.analysis.data.layout.outcome.scale * 2))))
        return f"{round(value, digits) + 0.0:.{digits}f}"  # adding 0.0 turns -0.0 into 0.0

    def sentences(self) -> dict[str, str]:
        p, q = self.analysis.chances
        fixed, roles = self.analysis.assignment == "fixed", self.analysis.data.layout.units
        new = _policy(self.analysis.policy, p, fixed, roles)
        old = _policy(self.analysis.versus, q, fixed, roles)
        observed = "the treatment as observed" if q is None else old
        changes = {
            "overall": f"Moving everyone from {observed} to {new}",
            "direct": f"Treating one member, while the others have {new},",
            "spillover": f"For an untreated member, moving the others from {old} to {new}",
            "total": f"Treating one member and moving the others from {old} to {new}",
        }
        return {effect: self._sentence(effect, change) for effect, change in changes.items()}

    def verdict(self) -> str:
        """Which estimates differ from the robust one, and what that suggests."""
        found, graph = self._cross_checks, "learned graph" if self.analysis.plan else "given graph"
        compared = differing(found)
        if not compared:
            return "No other estimator gives these effects, so they could not be cross-checked."
        lines = [
            f"The {name} estimate differs from the robust one by more than chance, for these "
            f"effects: {some(effects)}."
            for name, effects in compared.items()
            if effects
        ]
        if not lines:
            return (
                f"These estimates agree with the robust one to within chance: {some(compared)}. "
                "That does not confirm any of them: all assume no unmeasured confounding, and all "
                "but ipw model the outcome in a similar way."
            )
        if compared.get("doubly-robust") or compared.get("ipw"):
            cause = "Either the regression or the model of who is treated is wrong. If the "
            cause += "treatment's probabilities are known, prefer the doubly robust estimate."
        else:
            cause = f"The {graph} may miss weak ties, or a graph's model may mistake a shared "
            cause += "cause for contagion. Prefer the robust estimate."
        return " ".join([*lines, cause])

    @cached_property
    def whom(self) -> BetweenRoles | BetweenMembers:
        data = self.analysis.data
        if self.roles is None:
            return BetweenMembers(data, self.table.loc["spillover"], self.answer.allows_spillover)
        return BetweenRoles(data, self.roles, self.level, self._change)

    @cached_property
    def ties(self) -> pd.DataFrame:
        return tie_table(self.analysis, self.whom.affects)

    def network(self) -> list[str]:
        return list(describe_ties(self.analysis, self.ties, self.answer.name))

    def record(self) -> list[str]:
        """What was run, and what was assumed."""
        analysis, data = self.analysis, self.analysis.data
        covariates = [variable.name for variable in data.layout.covariates]
        columns = [
            *([f"block {some(data.keys.blocks)}"] if data.keys.blocks else []),
            *([f"person {data.keys.id}"] if data.keys.id else []),
            *([f"unit {data.keys.unit}"] if data.keys.unit else []),
            f"treatment {data.layout.treatment.name}",
            f"outcome {data.layout.outcome.name}",
            f"covariates {some(covariates, 20)}" if covariates else "no covariates",
        ]
        search = analysis.plan.method if analysis.plan else "none"
        equal = "block" if analysis.average == "blocks" and data.keys.blocks else "individual"
        by_block = (
            analysis.resamples_blocks if self.answer.name == "auto-g" else analysis.has_blocks
        )
        apart = "Blocks are independent"
        if not by_block:
            apart = "Influence travels only along the listed ties and fades within a few steps"
        assumed = (
            f"{apart}, and the covariates include every common cause of treatments and outcomes. "
            "The data cannot confirm either assumption."
        )
        if data.measured is not None:
            assumed += " Nor can they tell contagion from unmeasured similarity between neighbours."
        if not by_block:
            assumed += " Ties that the survey missed make the spillover look smaller than it is."
        if (analysis.allowed.adjacency.matrix != legal_ties(data.layout)).any():
            assumed += " The only ties are those that you allowed."
            if self.roles is not None:
                assumed += " The effects between roles do not assume that, so they can check it."
        if data.gaps:
            assumed += " Whether a value is missing depends only on what was recorded."
        return [
            f"Estimator: {self.answer.name}. {self.answer.description}",
            f"Assumed: {assumed}",
            f"Run: cgnet {VERSION}; search {search}; {'; '.join(columns)}. "
            f"Each {equal} counts equally.",
        ]

    def _parts(self) -> list[Part]:
        parts: list[Part] = [
            [self._heading()],
            self.table,
            [f"{effect.capitalize()}: {line}" for effect, line in self.sentences().items()],
            [Message("Warning: ", note) for note in self.warnings],
            [Message("Note: ", note) for note in self.notes],
            *self._whom_parts(),
            *self._tie_parts(),
            [f"Checks: {self.verdict()}"],
            self.checks(),
            self.record(),
        ]
        return [part for part in parts if len(part)]

    def _heading(self) -> str:
        data = self.analysis.data
        what = f"Effects of {data.layout.treatment.name} on {data.layout.outcome.name}"
        if self.n_resamples > 1:
            graph = "each with its own search" if self.analysis.plan else "on the given graph"
            drawn = "resamples of the blocks"
            if not self.analysis.resamples_blocks:
                drawn = "sets of outcomes drawn from the fitted model"
            how = f"Intervals come from {self.n_resamples} {drawn}, {graph}."
        elif self.answer.name == "auto-g":
            how = "There are no intervals without at least two bootstrap resamples."
        elif self.analysis.has_blocks:
            how = "Intervals come from the jackknife, leaving out each block in turn."
        else:
            how = "Intervals allow for dependence between people within two steps of each other."
        where = f"{data.n_blocks:,} blocks" if data.measured is None else data.extent
        return f"{what} in {where}. {how}"

    def _sentence(self, effect: str, change: str) -> str:
        row = self.table.loc[effect]
        if np.isnan(row["estimate"]):
            return f"The {effect} effect is not identified from these data."
        if effect == "spillover" and not self.answer.allows_spillover:
            ties = "in the graph" if self.answer.name == "auto-g" else "that you allowed"
            return f"No tie {ties} carries spillover, so the model assumes that it is 0."
        return f"{change} {self._change(row)}."

    def _change(self, row: pd.Series) -> str:
        outcome = self.analysis.data.layout.outcome
        measure = f"the mean of {outcome.name}"
        if not outcome.continuous:
            measure = f"the probability that {outcome.name} is {outcome.levels[1]}"
        words = f"changes {measure} by {self.number(row['estimate'])}"
        if np.isnan(row["std_error"]):
            return words
        ends = f"{self.number(row['conf_low'])} to {self.number(row['conf_high'])}"
        return f"{words} ({self.level * 100:g}% interval {ends})"

    def _whom_parts(self) -> list[Part]:
        first, *rest = self.whom.sentences()
        table = self.whom.shown
        if len(table):
            table = table.assign(p_value=table["p_value"].map(p_value))
            table = table.set_index(["outcome_of", "treatment_of"])
        return [[f"Who affects whom: {first}", *rest], *_first_rows(table)]

    def _tie_parts(self) -> list[Part]:
        table = self.ties.assign(coefficient=self.ties["coefficient"].map(coefficient))
        return [self.network(), *_first_rows(table.loc[:, (table != "").any()])]


def p_value(p: float) -> str:
    return "-" if np.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}"


def coefficient(value: float) -> str:
    """With its sign, and three significant digits, since each tie has units of its own."""
    return "-" if np.isnan(value) else f"{value:+#.3g}".rstrip(".")


def _first_rows(table: pd.DataFrame) -> list[Part]:
    more = len(table) - MOST_ROWS
    return [table.head(MOST_ROWS), [f"And {counted(more, 'more row')}."] if more > 0 else []]


def _policy(policy: Any, chances: Array | None, fixed: bool, roles: Sequence[Hashable]) -> str:
    """A policy in words. Its ``chances`` are in the order of the roles, however it was given."""
    if chances is None:
        return "the observed treated share"
    if isinstance(policy, str):
        return f"the {'treatment' if set(chances) <= {0, 1} else 'probabilities'} given by {policy}"
    if fixed:
        return f"a fixed treated share of {chances[0] * 100:g}%"
    if not np.ptp(chances):
        return _chance(chances[0])
    parts = []
    for chance in np.unique(chances)[::-1]:
        who = some(role_name(roles[k]) for k in np.flatnonzero(chances == chance).tolist())
        what = {0: "no treatment", 1: "treatment"}.get(chance) or _chance(chance)
        parts.append(f"{what} for {who}")
    return " and ".join(parts) if len(parts) <= 4 else "a chance of treatment that differs by role"


def _chance(chance: float) -> str:
    percent = f"{chance * 100:g}"
    starts_with_vowel = percent.startswith("8") or percent.partition(".")[0] in ("11", "18")
    return f"{'an' if starts_with_vowel else 'a'} {percent}% chance of treatment"
