"""The same effects by every estimator that applies."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cgnet.inference.analysis import Analysis, Estimates, Learned
from cgnet.inference.autog import AutoG
from cgnet.inference.robust.estimators import DoublyRobust, Robust
from cgnet.inference.weighting import erratic_notes, fitted_log_propensity, weighted_effects
from cgnet.search.learning import plan_search

#: The complete graph is fitted only with this many observations for each of its predictors.
OBSERVATIONS_EACH = 5
#: In blocks larger than this, a fitted propensity gives weights that are too erratic to try.
LARGEST_WEIGHTED = 50


def cross_check(answer: AutoG | Robust) -> dict[str, Estimates]:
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

    attempt("robust", lambda: Robust(analysis).effects)
    attempt("auto-g", lambda: AutoG(analysis).effects)
    if len(data.design.block) >= OBSERVATIONS_EACH * len(data.layout.column_node):
        attempt("complete graph", lambda: _on_complete_graph(analysis))
    log_propensity, chances = analysis.log_propensity, analysis.chances
    if log_propensity is None and data.measured is None and data.sizes.max() <= LARGEST_WEIGHTED:
        with suppress(ValueError):
            log_propensity, _ = fitted_log_propensity(data, None)
    if log_propensity is not None and not erratic_notes(data, chances, log_propensity):
        weighted = replace(analysis, log_propensity=log_propensity)
        attempt("doubly-robust", lambda: DoublyRobust(weighted).effects)
        found["ipw"] = weighted_effects(data, *chances, log_propensity, analysis.average)
        if "robust" in found:  # weighting takes an outcome that was never seen for 0
            found["ipw"].value[np.isnan(found["robust"].value)] = np.nan
    return found | own


def _on_complete_graph(analysis: Analysis) -> Estimates:
    complete = plan_search(analysis.data, "pooled").into_outcome().candidates
    return AutoG(replace(analysis, known=Learned(None, complete, shared=False))).effects
