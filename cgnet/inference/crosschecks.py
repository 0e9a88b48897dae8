"""The same effects by every estimator that applies, and whether they agree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimator, Learned
from cgnet.inference.autog import AutoG
from cgnet.inference.estimates import Estimates, pooled
from cgnet.inference.estimators import answer_by
from cgnet.inference.robust.estimators import DoublyRobust, Robust
from cgnet.inference.weighting import erratic_notes, fitted_log_propensity, weighted_effects
from cgnet.messages import Message, reason, some
from cgnet.model.effects import EFFECTS
from cgnet.numerics import Array
from cgnet.parallel import progress_bar
from cgnet.search.learning import plan_search

#: The complete graph is fitted only with this many observations for each of its predictors.
OBSERVATIONS_EACH = 5
#: In blocks larger than this, a fitted propensity gives weights that are too erratic to try.
LARGEST_WEIGHTED = 50


class Check(NamedTuple):
    compute: Callable[["CrossChecks"], Estimates]
    meaning: str  # for a reader who does not know the name
    weights: bool = False  # whether it rests on a model of who is treated


@dataclass(eq=False)
class CrossChecks:
    """The effects that each check ``found``, and why any were ``skipped``, by name.

    Until ``run`` is called, the only effects are the answer's own.
    """

    answer: Estimator
    progress: bool
    has_run: bool = False
    found: dict[str, Estimates] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def run(self) -> "CrossChecks":
        for name in () if self.has_run else progress_bar(CHECKS, "Checks", self.progress):
            try:
                self.found[name] = self._compute(name)
            except (ValueError, MemoryError) as error:
                self.skipped[name] = reason(error)
        self.has_run = True
        return self

    def table(self) -> pd.DataFrame:
        found = self.found or {self.answer.name: self.answer.effects}
        return pd.DataFrame({name: one.value for name, one in found.items()}, EFFECTS)

    def verdict(self) -> str:
        """Which estimates differ from the robust one, and what that suggests."""
        identified = np.isfinite(self.answer.effects.value)
        if not identified.any():
            return "No effect is identified, so there is nothing to cross-check."
        if not self.has_run:
            return "The effects were not cross-checked by other estimators."
        if not (compared := self._differing()):
            return "No other estimate could be compared with an interval of the robust one."
        lines = [
            f"The {name} estimate differs from the robust one by more than chance, for these "
            f"effects: {some(effects)}."
            for name, effects in compared.items()
            if effects
        ]
        if not lines:
            which = some(np.compress(identified, EFFECTS))
            only = "" if identified.all() else f" That holds only for these effects: {which}."
            return (
                f"These estimates agree with the robust one to within chance: {some(compared)}."
                f"{only} Agreement does not confirm them, because a common cause that was not "
                "recorded would mislead them all alike."
            )
        if any(effects and CHECKS[name].weights for name, effects in compared.items()):
            cause = "Either the regression or the model of who is treated is wrong. If the "
            cause += "treatment's probabilities are known, prefer the doubly robust estimate."
        else:
            graph = "learned graph" if self.answer.analysis.plan else "given graph"
            cause = f"The {graph} may miss weak ties, or a graph's model may mistake a shared "
            cause += "cause for contagion. Prefer the robust estimate."
        return " ".join([*lines, cause])

    def reasons(self) -> Iterator[str]:
        """A sentence for each reason why some checks could not run."""
        for why in dict.fromkeys(self.skipped.values()):
            names = some(name for name in self.skipped if self.skipped[name] == why)
            yield Message(f"Could not run: {names}. ", why)

    def _compute(self, name: str) -> Estimates:
        if name == self.answer.name:
            return self.answer.effects
        analysis = self.answer.analysis
        policies = zip((analysis.policy, analysis.versus), analysis.chances, strict=True)
        if any(isinstance(policy, str) and p is not None for policy, p in policies):
            raise ValueError("Only the robust estimate answers a policy that follows a covariate.")
        if analysis.assignment == "fixed":
            raise ValueError("Only the robust estimate answers a policy that treats a fixed share.")
        return CHECKS[name].compute(self)

    def _differing(self) -> dict[str, list[str]]:
        """For each check that shares an effect with the robust one, those where the two differ.

        An estimate differs if it lies outside the robust 95% interval, and the robust one outside
        its own, if it has one. Two estimates from the same data differ less than that by chance
        alone, so this errs towards silence.
        """
        others, compared = dict(self.found), {}
        if (reference := others.pop(Robust.name, None)) is None:
            return {}
        robust = reference.table(0.95)

        def outside(value: pd.Series, table: pd.DataFrame) -> pd.Series:
            return (value < table["conf_low"] - 1e-9) | (value > table["conf_high"] + 1e-9)

        for name, estimates in others.items():
            other = estimates.table(0.95)
            if (other["estimate"] + robust["conf_low"]).notna().any():
                apart = outside(robust["estimate"], other) | other["conf_low"].isna()
                compared[name] = robust.index[outside(other["estimate"], robust) & apart].tolist()
        return compared

    def robust(self) -> Estimates:
        return answer_by(Robust, self.answer.analysis).effects

    def auto_g(self) -> Estimates:
        return answer_by(AutoG, self.answer.analysis).effects

    def complete_graph(self) -> Estimates:
        analysis, data = self.answer.analysis, self.answer.analysis.data
        if len(data.design.block) < OBSERVATIONS_EACH * len(data.layout.column_node):
            raise ValueError("There are too few observations to fit every possible tie.")
        complete = plan_search(data, "pooled").into_outcome().candidates
        known = Learned(None, complete, shared=False)
        return answer_by(AutoG, replace(analysis, known=known)).effects

    def doubly_robust(self) -> Estimates:
        return pooled([DoublyRobust(one).effects for one, _ in self._weighted()])

    def ipw(self) -> Estimates:
        found = pooled(
            [weighted_effects(x.data, *x.chances, log, x.average) for x, log in self._weighted()]
        )
        if reference := self.found.get(Robust.name):  # weighting leaves out unseen patterns
            found.value[np.isnan(reference.value)] = np.nan
        return found

    def _weighted(self) -> Iterator[tuple[Analysis, Array]]:
        """Each imputation with its log propensity, unless the weights would be erratic."""
        for one, log_propensity in self._propensities:
            if erratic := erratic_notes(one.data, one.chances, log_propensity):
                raise ValueError(erratic[0])
            yield replace(one, log_propensity=log_propensity), log_propensity

    @cached_property
    def _propensities(self) -> list[tuple[Analysis, Array]]:
        analysis, data = self.answer.analysis, self.answer.analysis.data
        if (given := analysis.log_propensity) is not None:
            return [(one, given) for one in analysis.imputed]
        if data.measured is not None:
            raise ValueError("Weighting does not apply to a measured network.")
        if data.layout.treatment in data.block_variables:
            raise ValueError("Whole blocks were treated, so weighting needs their known chances.")
        if data.sizes.max() > LARGEST_WEIGHTED:
            raise ValueError(f"Weights are erratic in blocks of over {LARGEST_WEIGHTED} members.")
        return [(one, fitted_log_propensity(one.data, None)[0]) for one in analysis.imputed]


CHECKS = {
    Robust.name: Check(CrossChecks.robust, "A flexible regression, which needs no graph of ties"),
    AutoG.name: Check(CrossChecks.auto_g, "Simulation from a model with only the graph's ties"),
    "complete graph": Check(CrossChecks.complete_graph, "Simulation from a model with every tie"),
    DoublyRobust.name: Check(
        CrossChecks.doubly_robust, "The regression, corrected by weighting its errors", weights=True
    ),
    "ipw": Check(
        CrossChecks.ipw, "Outcomes weighted by the inverse chance of their treatments", weights=True
    ),
}
