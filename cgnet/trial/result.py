"""What ``analyze_trial`` returns."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cgnet.data.description import SMALLEST_GROUP
from cgnet.inference.summary import Part, as_html, as_text, measure, number, p_value
from cgnet.messages import Message, Wording, worded
from cgnet.trial.design import Design
from cgnet.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The group that holds everyone.
EVERYONE = "all"
KEYS = ["effect", "arm", "group"]
DIFFERENCE = ["estimate", "std_error", "conf_low", "conf_high", "df"]
RATIO = ["ratio", "ratio_low", "ratio_high"]


class Trial:
    """The effects in a randomised trial, from ``analyze_trial``.

    Attributes
    ----------
    means : DataFrame
        Two rows for each row of :meth:`tidy`, one for each ``condition`` that it compares. They
        hold the weighted ``mean`` outcome, and the numbers of ``people`` and ``blocks`` behind it.
    warnings : tuple of str
        Anything that limits trust in the result.
    notes : tuple of str
        What was assumed in reading the table. They may quote ids and cells.
    """

    def __init__(
        self,
        design: Design,
        effects: pd.DataFrame,
        means: pd.DataFrame,
        warnings: tuple[str, ...],
        level: float,
        seed: int,
    ) -> None:
        self.design, self.people, self._effects, self._seed = design, design.people, effects, seed
        self.means, self.warnings, self.level = means, warnings, level
        self.notes = tuple(self.people.notes)

    def tidy(self) -> pd.DataFrame:
        """A row for each ``effect``, ``arm`` and ``group``, which is "all" or a level of ``by``.

        It has the difference of the two means, with its standard error, interval and degrees of
        freedom. If no outcome is negative, it has their ratio and its interval too. A number that
        the data cannot give is NaN, and a warning says why.
        """
        ratios = RATIO if self.people.has_ratios else []
        return self._effects.reindex(columns=KEYS + DIFFERENCE + ratios)

    @cached_property
    def p_values(self) -> pd.Series:
        """Randomisation tests of "no effect" and, if people were randomised, of "no spillover".

        The first hypothesis is that nobody's outcome depends on anyone's treatment, and the second
        that it depends only on their own. The tests run when first asked for. They list every
        assignment if there are at most 2,000, and otherwise draw that many.
        """
        return pd.Series(self.design.p_values(np.random.default_rng(self._seed)), name="p_value")

    def summary(self) -> str:
        """The design, the means, the effects, the tests and any warnings. It quotes no row."""
        return self.text(str)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the effects of the summary, and their intervals."""
        from cgnet.plots import plot_effects

        effects, columns = self.shareable[0], self.people.columns
        names = effects["effect"]
        if columns.arm is not None:
            names = names + ", arm " + effects["arm"].astype(str)
        if columns.by is not None:
            group = f", {columns.by} " + effects["group"].astype(str)
            names = names + group.where(effects["group"] != EVERYONE, "")
        return plot_effects(effects.set_axis(names), columns.outcome, ax)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._parts(), self.number)

    def text(self, wording: Wording) -> str:
        return as_text(self._parts(), self.number, wording)

    def number(self, value: float) -> str:
        return number(value, self.people.variable)

    @cached_property
    def shareable(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The effects and the means, without any that describe only a few people.

        A hidden mean could be worked out from a total. So an arm's treated and its untreated are
        hidden together, and if the hidden subgroups are still few, so is the smallest other one.
        """
        effects, people = self.tidy(), self.people
        counts = self.means["people"].to_numpy().reshape(-1, 2)
        hidden = ((counts > 0) & (counts < SMALLEST_GROUP)).any(axis=1)
        names = pd.MultiIndex.from_frame(self.means[["condition", "group"]].astype(str))
        of_few = names[(hidden & (effects["effect"] == "direct").to_numpy()).repeat(2)]
        hidden |= names.isin(of_few).reshape(-1, 2).any(axis=1)
        for column, labels in ("arm", people.arm), ("group", people.group):
            rare = [value for k, value in enumerate(labels.values) if labels.is_rare(k)]
            hidden |= effects[column].isin(rare).to_numpy()
        subgroups = effects[effects["group"] != EVERYONE]
        for _, part in subgroups.groupby(["effect", "arm"], dropna=False):
            rows = part.index.to_numpy()
            lost, shown = counts[rows[hidden[rows]]].sum(axis=0), rows[~hidden[rows]]
            for side in np.flatnonzero((lost > 0) & (lost < SMALLEST_GROUP)):
                cover = shown[counts[shown, side] > 0]
                hidden[cover[np.argsort(counts[cover, side])[:1]]] = True
        means = self.means.assign(condition=[worded(name) for name in self.means["condition"]])
        return effects[~hidden], means[~hidden.repeat(2)]

    @property
    def remarks(self) -> list[str]:
        """The notes, and what else a reader of the summary needs to know."""
        found = list(self.notes)
        if hidden := len(self._effects) - len(self.shareable[0]):
            found.append(
                f"For privacy, {hidden} of the {len(self._effects)} effects are not shown. They "
                f"rest on, or would give away, a group of fewer than {SMALLEST_GROUP} people. In "
                "Python, tidy() has them all."
            )
        if self.p_values.isna().any():
            found.append(
                "There is no test of no spillover. It needs untreated people in two arms, and the "
                "same chance of treatment for all the members of a block."
            )
        return found

    @property
    def methods(self) -> list[str]:
        """How the numbers were made, and what they assume."""
        covariates = ", ".join(map(str, self.people.columns.covariates))
        adjusted = f", adjusted for {covariates} by Lin's regression" if covariates else ""
        variance = "the CR2 variance by block"
        reach = "People in different blocks do not affect each other"
        if not self.design.by_block:
            variance = "a variance that adds up covariances within two steps in the network"
            reach = "Influence fades beyond a person's neighbours"
        return [
            f"Method: Each effect is a difference of two Hájek means{adjusted}. People count "
            f"equally. The {self.level * 100:g}% intervals use {variance}, with Satterthwaite's "
            "degrees of freedom (df).",
            f"Assumed: The trial was randomised as described. {reach}.",
            f"Run: cgnet {VERSION}.",
        ]

    def _parts(self) -> list[Part]:
        columns, (effects, means) = self.people.columns, self.shareable
        keys = [
            "effect",
            *["arm"] * (columns.arm is not None),
            *["group"] * (columns.by is not None),
        ]
        effects = effects.set_index(keys).drop(columns=KEYS, errors="ignore")
        for name in effects.columns.intersection(["df", *RATIO]):
            form = "{:.1f}" if name == "df" else "{:.3g}"
            effects[name] = effects[name].map(form.format, na_action="ignore").astype(object)
        groups = ["group"] * (columns.by is not None)
        means = means[["condition", *groups, "mean", "people", "blocks"]].drop_duplicates()
        tests = [f"{name}, p = {p_value(p)}" for name, p in self.p_values.dropna().items()]
        parts: list[Part] = [
            [f"A randomised trial's effects on {measure(self.people.variable, columns.outcome)}."],
            self.design.words(),
            effects,
            means.set_index(["condition", *groups]),
            [f"Randomisation tests: {'; '.join(tests)}.".replace("= <", "< ")],
            [Message("Warning: ", warning) for warning in self.warnings],
            [Message("Note: ", note) for note in self.remarks],
            self.methods,
        ]
        return [part for part in parts if len(part)]
