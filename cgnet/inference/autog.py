"""The paper's estimator: auto-g-computation on the learned graph, taken as the truth."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from cgnet.data.variables import COVARIATE, OUTCOME
from cgnet.inference.analysis import Analysis, Estimates, Estimator
from cgnet.inference.positivity import positivity_notes, unidentified
from cgnet.model.effects import EFFECTS, Effects, observed_draws
from cgnet.numerics import Array
from cgnet.score.conditionals import SEPARATION


class AutoG:
    """An ``Answer`` with no standard errors of its own.

    ``effort`` multiplies the default number of draws, and ``batches`` says whether to make them
    in batches, which give the simulation error.
    """

    description = (
        "The paper's auto-g-computation. It takes every tie that is not in the graph to be "
        "exactly zero, and each conditional to be logistic or linear."
    )

    def __init__(self, analysis: Analysis, effort: float = 1.0, batches: bool = True) -> None:
        analysis.check_coin_flips("auto-g")
        self.analysis, self.batches = analysis, batches
        self.model = analysis.outcome_model(analysis.learned)
        draws = int(effort * observed_draws(analysis.data.n_blocks))
        self._effects = Effects(
            self.model.distribution, None, analysis.average, draws, analysis.seed
        )

    @property
    def effects(self) -> Estimates:
        lost = np.isin(EFFECTS, unidentified(self.analysis.data, *self.analysis.policies))
        return _without_errors(np.where(lost, np.nan, self._table["estimate"]))

    @property
    def simulation_error(self) -> Array:
        return self._table["simulation_error"].to_numpy()

    @property
    def notes(self) -> tuple[str, ...]:
        analysis, (search, graph, _) = self.analysis, self.analysis.learned
        notes = search.warnings if search else ()
        said = any(note.startswith(SEPARATION) for note in notes)
        notes += tuple(x for x in self.model.warnings if not (said and x.startswith(SEPARATION)))
        return (
            notes + self._effects.notes + positivity_notes(analysis.data, graph, *analysis.policies)
        )

    @property
    def allows_spillover(self) -> bool:
        tier = self.analysis.data.layout.variable_tier
        return self.model.graph.adjacency.types[tier == OUTCOME][:, tier != COVARIATE].any()

    def curve(self, policies: Array) -> Estimates:
        return _without_errors(self._effects.curve(policies))

    def unit_effects(self) -> tuple[Array, tuple[str, ...]]:
        policy, _ = self.analysis.policies
        return self._effects.response(policy).effect, ()

    def for_resamples(self, curve: bool = False) -> Estimator:
        return partial(AutoG, effort=0.125 if curve else 0.25, batches=False)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._effects.table(self.analysis.policy, self.analysis.versus, self.batches)


def _without_errors(values: Array) -> Estimates:
    return Estimates(values, np.full(len(values), np.nan))
