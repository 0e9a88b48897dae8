"""The same effects by every estimator that applies."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cgnet.inference.analysis import Analysis, Estimator, Learned
from cgnet.inference.estimates import Estimates, pooled
from cgnet.inference.estimators import answer_by
from cgnet.inference.robust.estimators import DoublyRobust
from cgnet.inference.weighting import erratic_notes, fitted_log_propensity, weighted_effects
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
    weighted: list[Analysis] = []
    with suppress(ValueError):
        weighted = _with_propensity(analysis)
    if weighted:
        attempt("doubly-robust", lambda: pooled([DoublyRobust(one).effects for one in weighted]))
        found["ipw"] = pooled([_by_weighting(one) for one in weighted])
        if "robust" in found:  # weighting leaves out the patterns that were never seen
            found["ipw"].value[np.isnan(found["robust"].value)] = np.nan
    return found | own


def _with_propensity(analysis: Analysis) -> list[Analysis]:
    """The analysis of each imputation, or none if its weights would be erratic."""
    copies = analysis.imputed if DoublyRobust.imputes(analysis) else [analysis]
    if analysis.log_propensity is None:
        if analysis.data.measured is not None or analysis.data.sizes.max() > LARGEST_WEIGHTED:
            return []
        copies = [replace(x, log_propensity=fitted_log_propensity(x.data, None)[0]) for x in copies]
    first = copies[0]
    return [] if erratic_notes(first.data, first.chances, first.log_propensity) else copies


def _by_weighting(analysis: Analysis) -> Estimates:
    data, log_propensity = analysis.data, analysis.log_propensity
    return weighted_effects(data, *analysis.chances, log_propensity, analysis.average)


def _on_complete_graph(analysis: Analysis) -> Estimates:
    complete = plan_search(analysis.data, "pooled").into_outcome().candidates
    known = Learned(None, complete, shared=False)
    return answer_by("auto-g", replace(analysis, known=known)).effects
