"""The paper's estimator: auto-g-computation on the learned graph, taken as the truth."""

from functools import cached_property

import numpy as np
import pandas as pd

from cgnet.data.variables import COVARIATE, OUTCOME
from cgnet.inference.analysis import Analysis, Estimates
from cgnet.inference.positivity import positivity_notes, unidentified
from cgnet.model.effects import Effects, observed_draws
from cgnet.numerics import Array
from cgnet.score.conditionals import SEPARATION


class AutoG:
    """It has no standard errors of its own. ``effort`` multiplies the number of draws."""

    name = "auto-g"
    description = (
        "The paper's auto-g-computation. It assumes that every tie missing from the graph is "
        "exactly zero, and that each conditional distribution is a logistic or linear regression."
    )

    def __init__(self, analysis: Analysis, effort: float = 1.0) -> None:
        self.analysis, self._effort = analysis, effort
        model = analysis.outcome_model.distribution
        draws = int(effort * observed_draws(analysis.data.n_blocks))
        self._effects = Effects(model, None, analysis.average, draws, analysis.seed)

    @property
    def effects(self) -> Estimates:
        """The overall, direct, spillover and total effects."""
        lost = unidentified(self.analysis.data, *self.analysis.chances)
        return Estimates(np.where(lost, np.nan, self._table["estimate"]))

    @property
    def simulation_error(self) -> Array:
        return self._table["simulation_error"].to_numpy()

    @property
    def notes(self) -> tuple[str, ...]:
        """Anything that limits trust in the effects."""
        analysis, (search, graph, _) = self.analysis, self.analysis.learned
        notes, of_fit = search.warnings if search else (), analysis.outcome_model.warnings
        said = any(note.startswith(SEPARATION) for note in notes)
        notes += tuple(note for note in of_fit if not (said and note.startswith(SEPARATION)))
        notes += self._effects.notes
        return notes + positivity_notes(analysis.data, graph, *analysis.chances)

    @property
    def allows_spillover(self) -> bool:
        """Whether a spillover could have come out as anything but zero."""
        tier, ties = self.analysis.data.layout.variable_tier, self.analysis.learned.graph.adjacency
        return ties.types[tier == OUTCOME][:, tier != COVARIATE].any()

    def curve(self, policies: Array) -> Estimates:
        """The mean outcome under each probability of treatment."""
        return Estimates(self._effects.curve(policies))

    def unit_effects(self) -> tuple[Array, tuple[str, ...]]:
        """[i, j]: the effect of treating unit j on unit i under the policy, and any warning."""
        return self._effects.response(self.analysis.chances[0]).effect, ()

    @cached_property
    def _table(self) -> pd.DataFrame:
        with_errors = self._effort >= 1  # they take longer, and a resample needs none
        return self._effects.table(self.analysis.policy, self.analysis.versus, with_errors)
