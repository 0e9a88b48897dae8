"""The same effects by every estimator that applies."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimates
from cgnet.inference.autog import AutoG
from cgnet.inference.propensity import fitted_log_propensity
from cgnet.inference.robust import DoublyRobust, Robust
from cgnet.inference.weighting import check_weighting, erratic_notes, weighted_effects
from cgnet.model.effects import EFFECTS
from cgnet.numerics import Array
from cgnet.search.learning import plan_search

#: The complete graph is fitted only with this many observations for each of its predictors.
OBSERVATIONS_EACH = 5
#: In blocks larger than this, a fitted propensity gives weights that are too erratic to try.
LARGEST_WEIGHTED = 50


def cross_check(analysis: Analysis, known: dict[str, Estimates]) -> dict[str, Estimates]:
    """Each estimator's effects, without computing those that are ``known`` again."""
    found = {}

    def attempt(name: str, compute: Callable[[], Estimates]) -> None:
        with suppress(ValueError):  # it does not apply: too large, or with no joint distribution
            found[name] = known[name] if name in known else compute()

    attempt("robust", lambda: Robust(analysis).effects)
    attempt("auto-g", lambda: AutoG(analysis).effects)
    attempt("complete graph", lambda: _on_complete_graph(analysis))
    with suppress(ValueError):
        data, policies = analysis.data, analysis.policies
        log_propensity = _usable_propensity(analysis)
        weighted = replace(analysis, log_propensity=log_propensity)
        attempt("doubly-robust", lambda: DoublyRobust(weighted).effects)
        attempt("ipw", lambda: weighted_effects(data, *policies, log_propensity, analysis.average))
    if {"ipw", "robust"} <= found.keys():  # weighting takes an outcome that was never seen for 0
        value, error, *_ = found["ipw"]
        found["ipw"] = Estimates(np.where(np.isnan(found["robust"].value), np.nan, value), error)
    return found | known


def as_table(found: dict[str, Estimates]) -> pd.DataFrame:
    return pd.DataFrame({name: effects.value for name, effects in found.items()}, EFFECTS)


def disagreements(found: dict[str, Estimates], independent: int) -> list[str]:
    """The effects for which the graph's answer lies outside the robust 95% interval.

    If the graph is right its answer is the more precise, and the two then differ by less than
    the robust standard error. So this errs towards silence.
    """
    if not {"robust", "auto-g"} <= found.keys():
        return []
    interval = found["robust"].table(pd.Index(EFFECTS), 0.95, independent - 1)
    half_width = (interval["conf_high"] - interval["estimate"]).to_numpy()
    outside = abs(found["auto-g"].value - found["robust"].value) > half_width + 1e-9
    return np.compress(outside, EFFECTS).tolist()


def _on_complete_graph(analysis: Analysis) -> Estimates:
    data = analysis.data
    if len(data.design.block) < OBSERVATIONS_EACH * len(data.layout.column_node):
        raise ValueError("There are too few blocks for the complete graph.")
    complete = plan_search(data, "pooled").into_outcome().candidates
    return AutoG(analysis.on_graph(complete, shared=False)).effects


def _usable_propensity(analysis: Analysis) -> Array:
    data, log_propensity = analysis.data, analysis.log_propensity
    check_weighting(data)
    analysis.check_coin_flips("ipw")
    if log_propensity is None:
        if data.sizes.max() > LARGEST_WEIGHTED:
            raise ValueError("The blocks are too large to weight.")
        log_propensity, _ = fitted_log_propensity(data, None)
    if notes := erratic_notes(data, analysis.policies, log_propensity):
        raise ValueError(*notes)
    return log_propensity
