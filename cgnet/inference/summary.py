"""An estimate in words, as plain text and as HTML."""

import textwrap
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cgnet.data.variables import Variable
from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.crosschecks import CrossChecks
from cgnet.inference.methods import Methods
from cgnet.inference.ties import describe_ties, tie_table
from cgnet.inference.whom import BetweenMembers, BetweenRoles, role_name
from cgnet.messages import Message, Option, Wording, counted, is_private, reason, some, worded
from cgnet.numerics import Array

#: A summary is a list of parts: tables, and paragraphs with a sentence or two on each line.
Part: TypeAlias = pd.DataFrame | list[str]
#: A summary cuts a longer table short.
MOST_ROWS = 30
_WITHHELD = Message(
    "These notes quote no ids or values. For those, see ",
    Option("notes", None, "data.notes"),
    ".",
)


@dataclass(frozen=True, eq=False)
class Summary:
    """What the words are made from. The search and the other estimators run only on request."""

    answer: Estimator
    table: pd.DataFrame
    methods: Methods
    checks: CrossChecks
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    roles: pd.DataFrame | None  # the effects between roles, if there are roles

    @property
    def analysis(self) -> Analysis:
        return self.answer.analysis

    def text(self, wording: Wording = str, *, checks: bool = False) -> str:
        return as_text(self._parts(checks), self.number, wording)

    def html(self) -> str:
        return as_html(self._parts(), self.number)

    def number(self, value: float) -> str:
        return number(value, self.analysis.data.layout.outcome)

    @cached_property
    def policies(self) -> tuple[str, str]:
        """The policy in words, and then the one that it is compared with."""
        p, q = self.analysis.chances
        fixed, roles = self.analysis.assignment == "fixed", self.analysis.data.layout.units
        new, old = self.analysis.policy, self.analysis.versus
        return _policy(new, p, fixed, roles), _policy(old, q, fixed, roles)

    def comparisons(self) -> dict[str, str]:
        """What each effect is the effect of."""
        new, old = self.policies
        observed = "the treatment as observed" if self.analysis.chances[1] is None else old
        return {
            "overall": f"Moving everyone from {observed} to {new}",
            "direct": f"Treating one member, while the others have {new},",
            "spillover": f"For an untreated member, moving the others from {old} to {new}",
            "total": f"Treating one member and moving the others from {old} to {new}",
        }

    def sentences(self) -> dict[str, str]:
        return {name: self._sentence(name, what) for name, what in self.comparisons().items()}

    @cached_property
    def whom(self) -> BetweenRoles | BetweenMembers:
        data = self.analysis.data
        if self.roles is None:
            return BetweenMembers(data, self.table.loc["spillover"], self.answer.allows_spillover)
        return BetweenRoles(data, self.roles, self.methods.level, self._change)

    @cached_property
    def ties(self) -> pd.DataFrame:
        return tie_table(self.analysis, self.whom.affects)

    @cached_property
    def no_graph(self) -> str | None:
        """Run the search. If it cannot run, the effects still stand, and this says why."""
        try:
            self.ties  # noqa: B018
        except (ValueError, MemoryError) as error:
            return Message("The ties could not be learned. ", reason(error))
        return None

    def network(self) -> list[str]:
        return [self.no_graph] if self.no_graph else list(describe_ties(self.answer, self.ties))

    def _parts(self, checks: bool = False) -> list[Part]:
        # The checks come first, so that their progress bar covers the search.
        of_checks = self._check_parts() if checks else [[self._not_run()]]
        parts: list[Part] = [
            [self._heading()],
            self.table,
            [f"{effect.capitalize()}: {line}" for effect, line in self.sentences().items()],
            [Message("Warning: ", note) for note in self.warnings],
            [Message("Note: ", note) for note in self.notes],
            [_WITHHELD] * any(map(is_private, self.notes)),
            *self._whom_parts(),
            *(self._tie_parts() if checks or self.answer.rests_on_graph else []),
            *of_checks,
            self.methods.record(),
        ]
        return [part for part in parts if len(part)]

    def _heading(self) -> str:
        data = self.analysis.data
        what = f"Effects of {data.layout.treatment.name} on {data.layout.outcome.name}"
        where = f"{data.n_blocks:,} blocks" if data.measured is None else data.extent
        return f"{what} in {where}. {self.methods.errors()}"

    def _not_run(self) -> str:
        ties = "" if self.answer.rests_on_graph else "the learned ties and "
        ask = Option("checks", True, "summary(checks=True)")
        return Message(f"For {ties}cross-checks by other estimators, use ", ask, ".")

    def _check_parts(self) -> list[Part]:
        checks = self.checks.run()
        verdict = f"Checks: {checks.verdict()}"
        if self.table["estimate"].isna().all():
            return [[verdict]]
        return [[verdict, *checks.reasons()], checks.table()]

    def _sentence(self, effect: str, change: str) -> str:
        row = self.table.loc[effect]
        if np.isnan(row["estimate"]):
            return f"The {effect} effect is not identified from these data."
        if effect == "spillover" and not self.answer.allows_spillover:
            ties = "in the graph" if self.answer.rests_on_graph else "that you allowed"
            return f"No tie {ties} carries spillover, so the model assumes that it is 0."
        return f"{change} {self._change(row)}."

    def _change(self, row: pd.Series) -> str:
        outcome = self.analysis.data.layout.outcome
        words = f"changes {measure(outcome, outcome.name)} by {self.number(row['estimate'])}"
        if np.isnan(row["std_error"]):
            return words
        ends = f"{self.number(row['conf_low'])} to {self.number(row['conf_high'])}"
        return f"{words} ({self.methods.level * 100:g}% interval {ends})"

    def _whom_parts(self) -> list[Part]:
        first, *rest = self.whom.sentences()
        table = self.whom.shown
        if len(table):
            table = table.assign(p_value=table["p_value"].map(p_value))
            table = table.set_index(["outcome_of", "treatment_of"])
        return [[f"Who affects whom: {first}", *rest], *_first_rows(table)]

    def _tie_parts(self) -> list[Part]:
        if self.no_graph:
            return [self.network()]
        table = self.ties.assign(coefficient=self.ties["coefficient"].map(coefficient))
        if self.roles is not None:  # a tie's label then names both owners
            del table["meaning"]
        return [self.network(), *_first_rows(table.loc[:, (table != "").any()])]


def as_text(parts: list[Part], number: Callable[[float], str], wording: Wording) -> str:
    def written(part: Part) -> str:
        if isinstance(part, pd.DataFrame):
            return part.to_string(float_format=number, na_rep="-")
        lines = (worded(line, wording) for line in part)
        wrapper = textwrap.TextWrapper(88, subsequent_indent="  ", break_on_hyphens=False)
        return "\n".join(map(wrapper.fill, lines))

    return "\n\n".join(map(written, parts))


def as_html(parts: list[Part], number: Callable[[float], str]) -> str:
    def written(part: Part) -> str:
        if isinstance(part, pd.DataFrame):
            return part.to_html(float_format=number, na_rep="-", border=0)
        return "".join(f"<p>{escape(worded(line))}</p>" for line in part)

    body = "".join(map(written, parts))
    return f'<div class="cgnet-estimate tex2jax_ignore mathjax_ignore">{body}</div>'


def number(value: float, outcome: Variable) -> str:
    """Four decimals, or as many as an outcome in other units needs."""
    digits = max(0, 4 - int(np.floor(np.log10(outcome.scale * 2))))
    return f"{round(value, digits) + 0.0:.{digits}f}"  # adding 0.0 turns -0.0 into 0.0


def measure(outcome: Variable, name: str) -> str:
    """What an effect on this outcome is a change in."""
    if outcome.continuous:
        return f"the mean of {name}"
    return f"the probability that {name} is {outcome.levels[1]}"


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
