"""The same effects by every estimator that applies."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimator, Learned
from cgnet.inference.estimates import Estimates, pooled
from cgnet.inference.estimators import answer_by
from cgnet.inference.robust.estimators import DoublyRobust
from cgnet.inference.weighting import erratic_notes, fitted_log_propensity, weighted_effects
from cgnet.numerics import Array
from cgnet.search.learning import plan_search

#: The complete graph is fitted only with this many observations for each of its predictors.
OBSERVATIONS_EACH = 5
#: In blocks larger than this, a fitted propensity gives weights that are too erratic to try.
LARGEST_WEIGHTED = 50


def cross_check(answer: Estimator) -> dict[str, Estimates]:
    """Each estimator's effects, without computing those of this answer again."""
    analysis, data, found = answer.analysis, answer.analysis.data, {}
    own = {answer.name: answer.effects}
    policies = zip((analysis.policy, analysis.versus), analysis.chances, strict=True)
    by_covariate = any(isinstance(policy, str) and p is not None for policy, p in policies)
    if by_covariate or analysis.assignment == "fixed":  # only the robust estimate answers these
        return own

    def attempt(name: str, compute: Callable[[], Estimates]) -> None:
        with suppress(ValueError):  # it does not apply: too large, or with no joint distribution
            found[name] = own.get(name) or compute()

    attempt("robust", lambda: answer_by("robust", analysis).effects)
    attempt("auto-g", lambda: answer_by("auto-g", analysis).effects)
    if len(data.design.block) >= OBSERVATIONS_EACH * len(data.layout.column_node):
        attempt("complete graph", lambda: _on_complete_graph(analysis))
    weighted: list[tuple[Analysis, Array]] = []
    with suppress(ValueError):
        weighted = _with_propensity(analysis)
    if weighted:
        doubly = (DoublyRobust(replace(one, log_propensity=x)).effects for one, x in weighted)
        attempt("doubly-robust", lambda: pooled(list(doubly)))
        found["ipw"] = pooled(
            [weighted_effects(one.data, *one.chances, x, one.average) for one, x in weighted]
        )
        if "robust" in found:  # weighting leaves out the patterns that were never seen
            found["ipw"].value[np.isnan(found["robust"].value)] = np.nan
    return found | own


def differing(found: dict[str, Estimates]) -> dict[str, list[str]]:
    """For each estimator that shares an effect with the robust one, those where the two differ.

    An estimate differs if it lies outside the robust 95% interval, and the robust one outside its
    own, if it has one. Two estimates from the same data differ less than that by chance alone, so
    this errs towards silence.
    """
    if "robust" not in found:
        return {}
    robust, compared = found["robust"].table(0.95), {}

    def outside(value: pd.Series, table: pd.DataFrame) -> pd.Series:
        return (value < table["conf_low"] - 1e-9) | (value > table["conf_high"] + 1e-9)

    for name, estimates in found.items():
        other = estimates.table(0.95)
        if name != "robust" and (other["estimate"] + robust["conf_low"]).notna().any():
            apart = outside(robust["estimate"], other) | other["conf_low"].isna()
            compared[name] = robust.index[outside(other["estimate"], robust) & apart].tolist()
    return compared


def _with_propensity(analysis: Analysis) -> list[tuple[Analysis, Array]]:
    """Each imputation with its log propensity, or none if the weights would be erratic."""
    data, given = analysis.data, analysis.log_propensity
    if given is None and (data.measured is not None or data.sizes.max() > LARGEST_WEIGHTED):
        return []
    found = []
    for one in analysis.imputed:
        log_propensity = fitted_log_propensity(one.data, None)[0] if given is None else given
        if erratic_notes(one.data, one.chances, log_propensity):
            return []
        found.append((one, log_propensity))
    return found


def _on_complete_graph(analysis: Analysis) -> Estimates:
    complete = plan_search(analysis.data, "pooled").into_outcome().candidates
    known = Learned(None, complete, shared=False)
    return answer_by("auto-g", replace(analysis, known=known)).effects
